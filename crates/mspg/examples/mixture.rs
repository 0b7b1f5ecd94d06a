//! The shares of a mixture, from its spectrum. They sum to one, and their errors know that.
//!
//! `cargo run --release --example mixture`
#![allow(clippy::print_stdout)]

use mspg::{Bounds, Constraint, minimize_constrained, objective, residuals, uncertainty};

const SHARES: [f64; 4] = [0.55, 0.3, 0.15, 0.0];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Four pure spectra whose bands overlap, and that of the mixture, with noise.
    let band =
        |centre: f64| (0..100).map(move |i| (-((f64::from(i) - centre) / 15.0).powi(2)).exp());
    let pure = [30.0, 42.0, 55.0, 70.0].map(|centre| band(centre).collect::<Vec<_>>());
    let mut random = fastrand::Rng::with_seed(3);
    let reading = |i: usize| {
        let mean: f64 = pure.iter().zip(SHARES).map(|(spectrum, share)| share * spectrum[i]).sum();
        mean + 0.05 * (random.f64() - 0.5)
    };
    let mixture: Vec<f64> = (0..100).map(reading).collect();

    let mut f =
        residuals!([&pure[0], &pure[1], &pure[2], &pure[3], &mixture], |p, [a, b, c, d, y]| {
            p[0] * a + p[1] * b + p[2] * c + p[3] * d - y
        });
    let total = Constraint::linear(&[1.0; 4]).equal_to(1.0).named("total");
    let fit = minimize_constrained(&mut f, &[0.25; 4], &Bounds::uniform(0.0, 1.0), [total])?;
    let errors = uncertainty(f, &fit)?;
    println!("{}", errors.report(&["first", "second", "third", "fourth"]));

    assert!(fit.status.is_converged(), "{fit}");
    for (j, share) in SHARES.into_iter().enumerate() {
        assert!((fit.x[j] - share).abs() <= 3.0 * errors.standard_errors[j].unwrap_or(0.0));
    }
    assert!(
        errors.estimate(objective!(|p| p[0] + p[1] + p[2] + p[3]), 0.95)?.standard_error < 1e-6
    );
    Ok(())
}
