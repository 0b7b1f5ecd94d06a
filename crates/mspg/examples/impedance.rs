//! Complex residuals: the impedance spectrum of a Randles cell, with a constant-phase element.
//!
//! `cargo run --release --example impedance [FOLDER]` writes `impedance.svg`.
#![allow(clippy::print_stdout)]

mod support;

use mspg::{Bounds, Complex, Scalar, minimize, objective, residuals, uncertainty};
use std::error::Error;
use support::{COLOURS, GREY, Plot, normal, spread};

const NAMES: [&str; 5] = ["electrolyte", "charge transfer", "Q", "exponent", "Warburg"];
const TRUTH: [f64; 5] = [20.0, 130.0, 4e-5, 0.85, 35.0];
/// The noise of each part, as a share of the modulus.
const NOISE: f64 = 0.01;

fn impedance<T: Scalar>(p: &[T], omega: T) -> Complex<T> {
    let s = Complex::i() * omega;
    let faradaic = p[1] + p[4] / s.sqrt();
    p[0] + (faradaic.recip() + p[2] * s.powf(p[3])).recip()
}

/// The effective capacitance of the double layer, in µF.
fn capacitance<T: Scalar>(p: &[T]) -> T {
    1e6 * (p[1] * p[2]).powd(p[3].recip()) / p[1]
}

fn frequencies(count: usize) -> Vec<f64> {
    spread(-1.2, 5.5, count).into_iter().map(|power| 10f64.powf(power)).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let (omega, mut random) = (frequencies(60), fastrand::Rng::with_seed(1));
    let (mut re, mut im, mut weights) = (Vec::new(), Vec::new(), Vec::new());
    for clean in omega.iter().map(|&omega| impedance(&TRUTH, omega)) {
        let z =
            clean + Complex::new(normal(&mut random), normal(&mut random)) * NOISE * clean.abs();
        re.push(z.re);
        im.push(z.im);
        weights.push(1.0 / z.norm_sqr());
    }

    let f = residuals!([&omega, &re, &im], |p, [omega, re, im]| -> Complex<_> {
        impedance(p, omega) - Complex::new(re, im)
    });
    let mut f = f.weights(&weights);
    let bounds = Bounds::new(0.0, [1e4, 1e4, 1.0, 1.0, 1e4]);
    let fit = minimize(&mut f, &[10.0, 100.0, 1e-5, 0.9, 10.0], &bounds)?;
    assert!(fit.status.is_converged());

    let errors = uncertainty(f, &fit)?;
    println!("{}", errors.report(&NAMES));
    let [low, high] = errors.estimate(objective!(|p| capacitance(p)), 0.95)?.interval;
    println!("The capacitance is from {low:.2} to {high:.2} µF, with 95% confidence.");
    assert!(low < capacitance(&TRUTH) && capacitance(&TRUTH) < high);

    let curve = frequencies(200).into_iter().map(|omega| impedance(&fit.x, omega));
    let (x, y): (Vec<f64>, Vec<f64>) = curve.map(|z| (z.re, -z.im)).unzip();
    let mut plot = Plot::new(("Re Z, in Ω", 260, 50), ("−Im Z, in Ω", 150, 50));
    plot.line(&x, y, COLOURS[0]);
    plot.points(&re, &im.iter().map(|im| -im).collect::<Vec<_>>(), GREY);
    Ok(plot.save("impedance.svg")?)
}
