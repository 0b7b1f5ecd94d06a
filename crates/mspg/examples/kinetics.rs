//! A global fit: the reaction A → B → C, seen at 500 wavelengths. The two rates are shared, and each
//! wavelength has its own absorbance for each species.
//!
//! `cargo run --release --example kinetics [FOLDER]` writes `kinetics.svg`.
#![allow(clippy::print_stdout)]

mod support;

use mspg::{Bounds, Scalar, minimize, objective, pick, residuals, rows, uncertainty};
use std::{error::Error, f64::consts::LN_2};
use support::{COLOURS, Plot, normal, spread};

const RATES: [f64; 2] = [1.2, 0.25];
const WAVELENGTHS: usize = 500;
const TIMES: usize = 40;

fn signal<T: Scalar>(rates: &[T], [of_a, of_b, of_c]: [T; 3], t: T) -> T {
    let a = (-rates[0] * t).exp();
    let b = rates[0] / (rates[1] - rates[0]) * (a - (-rates[1] * t).exp());
    of_a * a + of_b * b + of_c * (1.0 - a - b)
}

/// The two rates, and then three absorbances for each wavelength.
fn model<T: Scalar>(p: &[T], wavelength: T, t: T) -> T {
    signal(&p[..2], pick(&p[2..], wavelength), t)
}

fn main() -> Result<(), Box<dyn Error>> {
    let (times, mut random) = (spread(0.1, 12.0, TIMES), fastrand::Rng::with_seed(1));
    let (mut wavelength, mut t, mut y) = (Vec::new(), Vec::new(), Vec::new());
    for own in (0..WAVELENGTHS).map(|k| k as f64) {
        let spectra =
            [100.0, 250.0, 400.0].map(|peak| 0.5 + 4.0 * (-((own - peak) / 90.0).powi(2)).exp());
        wavelength.extend([own; TIMES]);
        t.extend(&times);
        y.extend(times.iter().map(|&t| signal(&RATES, spectra, t) + 0.1 * normal(&mut random)));
    }

    let mut f =
        residuals!([&wavelength, &t, &y], |p, [wavelength, t, y]| model(p, wavelength, t) - y);
    let start = [vec![2.0, 0.1], vec![1.0; 3 * WAVELENGTHS]].concat();
    let fit = minimize(&mut f, &start, &Bounds::uniform(0.0, 10.0))?;
    assert!(fit.status.is_converged());

    let errors = uncertainty(f, &fit)?;
    let absorbances =
        (0..6).flat_map(|k| ["A", "B", "C"].map(|species| format!("{species} at {k}")));
    let names: Vec<String> =
        ["A → B", "B → C"].map(String::from).into_iter().chain(absorbances).collect();
    println!("{}", errors.report(&names));
    let [low, high] = errors.estimate(objective!(|p| LN_2 / p[1]), 0.95)?.interval;
    println!("The half-life of B is from {low:.3} to {high:.3}, with 95% confidence.");
    assert!(low < LN_2 / RATES[1] && LN_2 / RATES[1] < high);

    let (at, mut plot) = (spread(0.0, 12.0, 121), Plot::new(("time", 12, 2), ("absorbance", 5, 1)));
    for (k, colour) in [100, 250, 400].into_iter().zip(COLOURS) {
        let band = errors.band(rows!([&at], |p, [t]| model(p, (k as f64).into(), t)), 0.95)?;
        plot.band(&at, band.iter().filter_map(|own| own.prediction(1.0)), colour);
        plot.line(&at, band.iter().map(|own| own.value), colour);
        plot.points(&times, &y[k * TIMES..][..TIMES], colour);
    }
    Ok(plot.save("kinetics.svg")?)
}
