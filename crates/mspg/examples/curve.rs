//! A least-squares fit with its uncertainty: a peak on a background, its area, and the curve's bands.
//!
//! `cargo run --release --example curve [FOLDER]` writes `curve.svg`.
#![allow(clippy::print_stdout)]

mod support;

use mspg::{Bounds, Scalar, minimize, objective, profile_interval, residuals, rows, uncertainty};
use std::{error::Error, f64::consts::TAU};
use support::{COLOURS, GREY, Plot, normal, spread};

const NAMES: [&str; 4] = ["height", "centre", "width", "background"];
const TRUTH: [f64; 4] = [5.0, 4.0, 0.9, 1.5];

fn peak<T: Scalar>(p: &[T], x: T) -> T {
    p[0] * (-0.5 * ((x - p[1]) / p[2]).powi(2)).exp() + p[3]
}

fn main() -> Result<(), Box<dyn Error>> {
    let (x, mut random) = (spread(0.2, 9.8, 34), fastrand::Rng::with_seed(2));
    let y: Vec<f64> = x.iter().map(|&x| peak(&TRUTH, x) + 0.4 * normal(&mut random)).collect();

    let mut f = residuals!([&x, &y], |p, [x, y]| peak(p, x) - y);
    let fit = minimize(&mut f, &[1.0, 5.0, 2.0, 0.0], &Bounds::new([0.0, 0.0, 0.01, -10.0], 10.0))?;
    assert!(fit.status.is_converged());

    let errors = uncertainty(&mut f, &fit)?;
    println!("{}", errors.report(&NAMES));
    let area = errors.estimate(objective!(|p| TAU.sqrt() * p[0] * p[2]), 0.95)?;
    println!("The area is {:.2} ± {:.2}.", area.value, area.standard_error);
    let [low, high] = profile_interval(f, &fit, 2, 0.95)?;
    println!("The width is from {low:.3} to {high:.3}, with 95% confidence.");
    assert!(low < TRUTH[2] && TRUTH[2] < high);

    let at = spread(0.0, 10.0, 201);
    let band = errors.band(rows!([&at], |p, [x]| peak(p, x)), 0.95)?;
    let mut plot = Plot::new(("x", 10, 2), ("y", 8, 2));
    plot.band(&at, band.iter().filter_map(|own| own.prediction(1.0)), COLOURS[0]);
    plot.band(&at, band.iter().map(|own| own.interval), COLOURS[0]);
    plot.line(&at, band.iter().map(|own| own.value), COLOURS[0]);
    plot.points(&x, &y, GREY);
    Ok(plot.save("curve.svg")?)
}
