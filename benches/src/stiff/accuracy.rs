//! The accuracy that every solver must reach.

/// The largest error in a variable, over the largest variable: what mspg's default test asks for.
pub const ACCURACY: f64 = 1e-6;

/// That error, for a point and the minimiser.
pub fn error(x: &[f64], minimiser: &[f64]) -> f64 {
    let largest = |values: &mut dyn Iterator<Item = f64>| values.fold(0.0, |a, b| b.abs().max(a));
    largest(&mut x.iter().zip(minimiser).map(|(x, best)| x - best))
        / largest(&mut minimiser.iter().copied())
}
