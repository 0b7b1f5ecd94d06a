//! Errors in x: a detector that saturates, calibrated against standards that are themselves uncertain.
//!
//! `cargo run --release --example calibration [FOLDER]` writes `calibration.svg`.
#![allow(clippy::print_stdout)]

mod support;

use mspg::{Bounds, Scalar, minimize, objective, residuals, rows, uncertainty};
use std::error::Error;
use support::{COLOURS, GREY, Plot, normal, spread};

const NAMES: [&str; 2] = ["top", "half point"];
const TRUTH: [f64; 2] = [12.0, 4.0];
const ROWS: usize = 14;
/// The standard deviations of a standard's concentration, and of its response.
const OF_X: f64 = 0.3;
const OF_Y: f64 = 0.2;

fn response<T: Scalar>(p: &[T], x: T) -> T {
    p[0] * x / (p[1] + x)
}

fn concentration<T: Scalar>(p: &[T], response: f64) -> T {
    p[1] * response / (p[0] - response)
}

fn main() -> Result<(), Box<dyn Error>> {
    let (exact, mut random) = (spread(1.0, 11.0, ROWS), fastrand::Rng::with_seed(1));
    let x: Vec<f64> = exact.iter().map(|x| x + OF_X * normal(&mut random)).collect();
    let y: Vec<f64> =
        exact.iter().map(|&x| response(&TRUTH, x) + OF_Y * normal(&mut random)).collect();

    let f = residuals!([&x, &y], |p, [x, y]| response(p, x) - y);
    let f = f.weights([OF_Y.powi(-2); ROWS]).noise(1.0);
    let (mut f, start, bounds) =
        f.errors_in(0, [OF_X.powi(-2); ROWS], &[10.0, 1.0], &Bounds::uniform(0.0, 100.0));
    let fit = minimize(&mut f, &start, &bounds)?;
    assert!(fit.status.is_converged());

    let errors = uncertainty(f, &fit)?;
    println!("{}", errors.report(&NAMES));
    let [low, high] = errors.estimate(objective!(|p| concentration(p, 6.0)), 0.95)?.interval;
    println!(
        "The response is 6 at a concentration from {low:.2} to {high:.2}, with 95% confidence."
    );
    assert!(low < concentration(&TRUTH, 6.0) && concentration(&TRUTH, 6.0) < high);

    let at = spread(0.0, 12.0, 121);
    let band = errors.band(rows!([&at], |p, [x]| response(p, x)), 0.95)?;
    let mut plot = Plot::new(("concentration", 12, 2), ("response", 10, 2));
    plot.band(&at, band.iter().map(|own| own.interval), COLOURS[0]);
    plot.line(&at, band.iter().map(|own| own.value), COLOURS[0]);
    for (&x, &y) in x.iter().zip(&y) {
        plot.line(&[x - OF_X, x + OF_X], [y, y], GREY);
        plot.line(&[x, x], [y - OF_Y, y + OF_Y], GREY);
    }
    Ok(plot.save("calibration.svg")?)
}
