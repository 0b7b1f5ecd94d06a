//! A maximum-likelihood fit with standard errors: a radioactive decay, seen over a background.
//!
//! `cargo run --release --example likelihood`
#![allow(clippy::print_stdout)]

use mspg::{Bounds, covariance, minimize, rows};
use std::error::Error;

const NAMES: [&str; 3] = ["activity", "lifetime", "background"];
const TRUTH: [f64; 3] = [200.0, 12.0, 5.0];

fn main() -> Result<(), Box<dyn Error>> {
    let (times, counts) = simulate();

    // The negative logarithm of the Poisson likelihood, less a constant.
    let mut f = rows!([&times, &counts], |x, [time, count]| {
        let (activity, lifetime, background) = (x[0], x[1], x[2]);
        let expected = activity * (-time / lifetime).exp() + background;
        expected - count * expected.ln()
    });

    // Lending `f` keeps it for the second derivatives.
    let fit = minimize(&mut f, &[1.0, 1.0, 1.0], &Bounds::new([0.0, 0.1, 0.0], f64::INFINITY))?;
    println!("{fit}\n");
    assert!(fit.status.is_converged());

    for (i, error) in covariance(f, &fit)?.standard_errors.into_iter().enumerate() {
        let error = error.ok_or("a parameter on its bound has no standard error")?;
        println!("{:>10} = {:6.2} ± {error:.2}   (truly {})", NAMES[i], fit.x[i], TRUTH[i]);
        assert!((fit.x[i] - TRUTH[i]).abs() < 3.0 * error && error < 0.1 * TRUTH[i]);
    }
    Ok(())
}

/// The events in each of 100 seconds.
fn simulate() -> (Vec<f64>, Vec<f64>) {
    let [activity, lifetime, background] = TRUTH;
    let mut random = fastrand::Rng::with_seed(1);
    let mut poisson = |mean: f64| {
        let mut clock = 0.0;
        let arrivals = std::iter::repeat_with(|| {
            clock -= random.f64().ln();
            clock
        });
        arrivals.take_while(|&arrival| arrival < mean).count() as f64
    };
    let times = (0..100).map(f64::from);
    times.map(|time| (time, poisson(activity * (-time / lifetime).exp() + background))).collect()
}
