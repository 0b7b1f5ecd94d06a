//! A least-squares fit with its uncertainty: a peak on a background, and the curve's confidence band.
//!
//! `cargo run --release --example curve [FOLDER]` writes `curve.svg`.
#![allow(clippy::print_stdout)]

use mspg::nalgebra::DVector;
use mspg::{Bounds, Oracle, Scalar, covariance, minimize, objective, profile_interval, residuals};
use std::{env, error::Error, fmt::Write, fs, path::PathBuf};

const NAMES: [&str; 4] = ["height", "centre", "width", "background"];
const TRUTH: [f64; 4] = [5.0, 4.0, 0.9, 1.5];
const ROWS: usize = 34;
/// Student's quantile for 95%, with the 30 rows that the four parameters leave.
const QUANTILE: f64 = 2.042;

fn peak<T: Scalar>(p: &[T], x: T) -> T {
    p[0] * (-0.5 * ((x - p[1]) / p[2]).powi(2)).exp() + p[3]
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut random = fastrand::Rng::with_seed(2);
    let x: Vec<f64> = (0..ROWS).map(|i| 10.0 * (i as f64 + 0.5) / ROWS as f64).collect();
    let y: Vec<f64> = x.iter().map(|&x| peak(&TRUTH, x) + 1.6 * (random.f64() - 0.5)).collect();

    let mut f = residuals!([&x, &y], |p, [x, y]| peak(p, x) - y);
    let fit = minimize(&mut f, &[1.0, 5.0, 2.0, 0.0], &Bounds::new([0.0, 0.0, 0.01, -10.0], 10.0))?;
    assert!(fit.status.is_converged());

    let uncertainty = covariance(&mut f, &fit)?;
    println!("{}", uncertainty.table(&NAMES));
    let [low, high] = profile_interval(f, &fit, 2, 0.95)?;
    println!("The width is from {low:.3} to {high:.3}, with 95% confidence.");
    assert!(low < TRUTH[2] && TRUTH[2] < high);

    // The curve's variance at a point is g' C g, where g is its gradient in the free parameters.
    let mut band = Vec::new();
    for at in (0..=200).map(|i| 0.05 * f64::from(i)) {
        let mut gradient = DVector::zeros(NAMES.len());
        let value = objective!(|p| peak(p, at.into())).evaluate(&fit.x, gradient.as_mut_slice())?;
        let gradient = gradient.select_rows(&uncertainty.free);
        band.push([at, value, QUANTILE * gradient.dot(&(&uncertainty.matrix * &gradient)).sqrt()]);
    }
    let folder = PathBuf::from(env::args_os().nth(1).unwrap_or_default());
    Ok(fs::write(folder.join("curve.svg"), picture(&x, &y, &band)?)?)
}

fn picture(x: &[f64], y: &[f64], band: &[[f64; 3]]) -> Result<String, std::fmt::Error> {
    let place = |x: f64, y: f64| (30.0 + 56.0 * x, 330.0 - 40.0 * y);
    let line = |side: f64| {
        let points = band.iter().map(move |&[x, y, reach]| place(x, y + side * reach));
        points.map(|(x, y)| format!("{x:.1},{y:.1} "))
    };
    let (outline, curve): (String, String) =
        (line(1.0).chain(line(-1.0).rev()).collect(), line(0.0).collect());
    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="610" height="360" font-family="sans-serif" font-size="12">
<rect width="610" height="360" fill="white"/><path d="M30 10V330H590" fill="none" stroke="#888"/>
<polygon points="{outline}" fill="#fbd9b5"/>
<polyline points="{curve}" fill="none" stroke="#d95f02" stroke-width="2"/>
"##
    );
    for (x, y) in x.iter().zip(y).map(|(&x, &y)| place(x, y)) {
        writeln!(svg, r##"<circle cx="{x:.1}" cy="{y:.1}" r="3" fill="#444"/>"##)?;
    }
    for tick in (0..=10).step_by(2) {
        let (x, y) = place(tick.into(), tick.into());
        writeln!(svg, r#"<text x="{x}" y="348" text-anchor="middle">{tick}</text>"#)?;
        writeln!(svg, r#"<text x="24" y="{}" text-anchor="end">{tick}</text>"#, y + 4.0)?;
    }
    Ok(svg + "</svg>\n")
}
