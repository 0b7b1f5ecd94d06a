//! What the comparison program and the criterion benchmarks share.

pub mod ceres;
pub mod constrained;
pub mod fits;
pub mod global;
pub mod gradients;
pub mod iteration;
pub mod rows;
pub mod small;
pub mod solvers;
pub mod stiff;
pub mod timing;

/// A chain of pendulums with soft springs: a sum of terms that costs much more than an iteration.
pub fn pendulums() -> impl mspg::Differentiable + Clone {
    mspg::terms!(mspg::Windows, |_, [a, b, c]| {
        (b - a).cosh().ln() + (1.0 - (a - 2.0 * b + c).cos()) + (-b * b).exp() * (3.0 * b).sin()
    })
}
