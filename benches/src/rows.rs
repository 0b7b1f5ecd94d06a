//! Sums over rows: `rows!`, and a scalar loop with a hand-coded gradient.

use mspg::{Oracle, rows, with_gradient};
use std::{array, convert::Infallible};

/// The rows of each sum.
pub const ROWS: usize = 4000;
const FEATURES: usize = 20;

type Form = Box<dyn Oracle<Error = Infallible>>;

/// One sum, in both forms.
pub struct Sum {
    /// What it is.
    pub name: &'static str,
    /// The point to take it at.
    pub x: Vec<f64>,
    /// By `rows!`, and by hand.
    pub forms: [Form; 2],
}

/// The sums that are measured.
pub fn sums() -> [Sum; 4] {
    let mut random = fastrand::Rng::with_seed(1);
    let times: Vec<f64> = (0..ROWS).map(|i| 1.0 + 250.0 * i as f64 / ROWS as f64).collect();
    let coins: Vec<f64> = (0..ROWS).map(|_| random.bool().into()).collect();
    let features = (0..ROWS).map(|_| array::from_fn(|_| random.f64() - 0.5)).collect();
    let data = || [times.clone(), coins.clone()];
    let plain = rows!(data(), |p, [t, seen]| {
        let u = p[0] * (t / p[1]).ln();
        u.exp() - seen * (p[0].ln() + u)
    });
    let branching = rows!(data(), |p, [t, seen]| {
        let u = p[0] * (t / p[1]).ln();
        if seen > 0.5 { u.exp() - p[0].ln() - u } else { u.exp() }
    });
    [
        peaks(data()),
        logistic(features, coins.clone()),
        weibull("Weibull", Box::new(plain), data()),
        weibull("Weibull, with a random branch", Box::new(branching), data()),
    ]
}

fn peaks([t, y]: [Vec<f64>; 2]) -> Sum {
    let ours = rows!([t.clone(), y.clone()], |p: &[T], [t, y]| {
        let peak = |p: &[T]| p[0] * (-((t - p[1]) / p[2]).powi(2)).exp();
        (p[0] * (-p[1] * t).exp() + peak(&p[2..]) + peak(&p[5..]) - y).powi(2)
    });
    let by_hand = with_gradient(move |p: &[f64], gradient: &mut [f64]| {
        let (mut value, mut sums, inverses) = (0.0, [0.0; 8], [1.0 / p[4], 1.0 / p[7]]);
        for (t, y) in t.iter().zip(&y) {
            let (u, w) = ((t - p[3]) * inverses[0], (t - p[6]) * inverses[1]);
            let (e, f, g) = ((-p[1] * t).exp(), (-u * u).exp(), (-w * w).exp());
            let r = p[0] * e + p[2] * f + p[5] * g - y;
            let partials = [e, e * t, f, f * u, f * u * u, g, g * w, g * w * w];
            sums.iter_mut().zip(partials).for_each(|(sum, partial)| *sum += r * partial);
            value += r * r;
        }
        let (a, b) = (4.0 * p[2] * inverses[0], 4.0 * p[5] * inverses[1]);
        let factors = [2.0, -2.0 * p[0], 2.0, a, a, 2.0, b, b];
        gradient.copy_from_slice(&array::from_fn::<_, 8, _>(|i| factors[i] * sums[i]));
        value
    });
    let x = vec![97.0, 0.009, 100.0, 65.0, 20.0, 70.0, 178.0, 16.5];
    Sum { name: "two peaks", x, forms: [Box::new(ours), Box::new(by_hand)] }
}

fn logistic(features: Vec<[f64; FEATURES]>, labels: Vec<f64>) -> Sum {
    let column = |j: usize| features.iter().map(|row| row[j]).collect();
    let columns: Vec<Vec<f64>> = (0..FEATURES).map(column).chain([labels.clone()]).collect();
    let ours = rows!(columns, |p, row: &[T]| {
        let z: T = p.iter().zip(row).map(|(p, feature)| p * feature).sum();
        z.exp().ln_1p() - row[FEATURES] * z
    });
    let by_hand = with_gradient(move |p: &[f64], gradient: &mut [f64]| {
        let (p, mut value, mut sums) = (&p[..FEATURES], 0.0, [0.0; FEATURES]);
        for (row, label) in features.iter().zip(&labels) {
            // Four partial sums, so that the product vectorises.
            let part = |k: usize| (k..FEATURES).step_by(4).map(|j| row[j] * p[j]).sum::<f64>();
            let z = (part(0) + part(2)) + (part(1) + part(3));
            let odds = z.exp();
            value += odds.ln_1p() - label * z;
            let partial = odds / (1.0 + odds) - label;
            sums.iter_mut().zip(row).for_each(|(sum, feature)| *sum += partial * feature);
        }
        gradient.copy_from_slice(&sums);
        value
    });
    Sum { name: "logistic", x: vec![0.3; FEATURES], forms: [Box::new(ours), Box::new(by_hand)] }
}

/// The loop by hand never branches.
fn weibull(name: &'static str, ours: Form, [t, seen]: [Vec<f64>; 2]) -> Sum {
    let by_hand = with_gradient(move |p: &[f64], gradient: &mut [f64]| {
        let (shape, rate, [mut value, mut events, mut a, mut b]) = (p[0], 1.0 / p[1], [0.0; 4]);
        for (t, seen) in t.iter().zip(&seen) {
            let log = (t * rate).ln();
            let hazard = (shape * log).exp();
            value += hazard - seen * shape * log;
            (events, a, b) = (events + seen, a + (hazard - seen) * log, b + hazard - seen);
        }
        gradient.copy_from_slice(&[a - events / shape, -b * shape * rate]);
        value - events * shape.ln()
    });
    Sum { name, x: vec![1.3, 100.0], forms: [ours, Box::new(by_hand)] }
}
