//! The energy of a loaded membrane on a square grid, stored row by row.
//!
//! Each node outside the last row and column owns its edges to the right and downwards. The edges
//! that this leaves out join two fixed nodes.

use mspg_ad::Scalar;

/// The coefficients of one row of nodes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    /// The stiffness of the edges within the row.
    pub(crate) along: f64,
    /// The stiffness of the edges to the next row.
    pub(crate) across: f64,
    pub(crate) load: f64,
}

/// As a closure, so that the unit stiffness folds away.
pub(crate) fn uniform(load: f64) -> impl Fn(usize) -> Row {
    move |_| Row { along: 1.0, across: 1.0, load }
}

pub(crate) fn value<T: Scalar>(side: usize, row: impl Fn(usize) -> Row, x: &[T]) -> T {
    let energy = |i: usize| {
        let Row { along, across, load } = row(i);
        let (here, below) = x[i * side..][..2 * side].split_at(side);
        let node = |((&x, &right), &below): ((&T, &T), &T)| {
            0.5 * (along * (right - x).powi(2) + across * (below - x).powi(2)) - load * x
        };
        here.iter().zip(&here[1..]).zip(below).map(node).sum::<T>()
    };
    (0..side - 1).map(energy).sum()
}

pub(crate) fn gradient(side: usize, row: impl Fn(usize) -> Row, x: &[f64], g: &mut [f64]) -> f64 {
    let (last, mut total) = (side - 1, 0.0);
    g[..side].fill(0.0);
    for i in 0..last {
        let Row { along, across, load } = row(i);
        let (here, below) = x[i * side..][..2 * side].split_at(side);
        let (g_here, g_below) = g[i * side..][..2 * side].split_at_mut(side);
        let nodes = here.iter().zip(&here[1..]).zip(below);
        let (mut energy, mut from_left) = (0.0, 0.0);
        for (((&x, &right), &below), (g, g_below)) in
            nodes.zip(g_here.iter_mut().zip(&mut *g_below))
        {
            let (to_right, to_below) = (along * (right - x), across * (below - x));
            energy += 0.5 * (to_right * (right - x) + to_below * (below - x)) - load * x;
            *g += from_left - to_right - to_below - load;
            (*g_below, from_left) = (to_below, to_right);
        }
        g_here[last] += from_left;
        g_below[last] = 0.0;
        total += energy;
    }
    total
}
