//! A quadratic model of the objective, as its slopes and curvatures along a set of probes.
//!
//! The probes begin along the variables, and elimination makes them conjugate.

use super::sample::Sample;
use crate::{
    basics::{Error, Real, reserve},
    kernels::Workspace,
};
use alloc::vec::Vec;

#[derive(Clone, Debug, Default)]
pub(crate) struct Basis {
    pub(super) n: usize,
    pub axes: Vec<Axis>,
    /// A row of `n` for each axis: its probe, and its products with the others through the Hessian.
    pub probes: Vec<f64>,
    pub products: Vec<f64>,
    pub summary: Summary,
}

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Summary {
    pub(super) passes: u8,
    /// The largest curvature along a variable's probe.
    pub(super) strongest: f64,
    /// What the model has gained since it was measured.
    pub(super) gained: f64,
}

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Axis {
    pub(super) kind: Kind,
    pub(super) slope: f64,
    /// The curvature as it was measured, and as the pass before predicted.
    pub(super) measured: f64,
    pub(super) predicted: Option<f64>,
    /// Whether it was too long once.
    pub(super) has_shrunk: bool,
    /// Whether no longer probe is to be had.
    pub(super) is_longest: bool,
    /// Whether its variable is on a bound. It comes last, so that it stays out of the other axes.
    pub(super) is_on_bound: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Kind {
    /// To be measured again.
    Due,
    /// Measured, and not yet made conjugate.
    #[default]
    Fresh,
    Curved,
    /// It rises, but not as a parabola does.
    Bent,
    Level,
    Downhill,
}

impl Kind {
    pub(super) fn has_minimum(self) -> bool {
        matches!(self, Self::Curved | Self::Bent)
    }
}

impl Basis {
    pub(super) fn reserve<E>(&mut self, n: usize) -> Result<(), Error<E>> {
        reserve(&mut self.axes, n, "the last check")?;
        reserve(&mut self.probes, n * n, "the last check")?;
        reserve(&mut self.products, n * n, "the last check")?;
        self.n = n;
        Ok(())
    }

    pub(super) fn clear(&mut self) {
        self.axes.clear();
        self.probes.clear();
        self.products.clear();
        self.summary = Summary::default();
    }

    pub(super) fn probe(&self, j: usize) -> &[f64] {
        &self.probes[j * self.n..][..self.n]
    }

    pub(super) fn curvature(&self, j: usize) -> f64 {
        self.products[j * self.n + j]
    }

    pub(super) fn curved(&self) -> impl Iterator<Item = usize> {
        (0..self.axes.len()).filter(|&j| self.axes[j].kind.has_minimum())
    }

    /// The change in value at a multiple of a probe.
    pub(super) fn change(&self, j: usize, t: f64) -> f64 {
        t * (self.axes[j].slope + 0.5 * t * self.curvature(j))
    }

    pub(super) fn set_product(&mut self, j: usize, k: usize, product: f64) {
        let product = if product.is_finite() { product } else { 0.0 };
        (self.products[j * self.n + k], self.products[k * self.n + j]) = (product, product);
    }

    /// Adds an axis for a variable, and returns its index.
    pub(super) fn push(&mut self, is_on_bound: bool, is_longest: bool) -> usize {
        self.axes.push(Axis { is_on_bound, is_longest, ..Axis::default() });
        self.probes.resize(self.axes.len() * self.n, 0.0);
        self.products.resize(self.axes.len() * self.n, 0.0);
        self.axes.len() - 1
    }

    pub(super) fn set(&mut self, j: usize, probe: &[f64], sample: &Sample) {
        self.probes[j * self.n..][..self.n].copy_from_slice(probe);
        self.set_product(j, j, sample.curvature);
        let axis = &mut self.axes[j];
        (axis.kind, axis.slope, axis.measured) = (Kind::Fresh, sample.slope, sample.curvature);
        if self.summary.passes == 0 && !axis.is_longest {
            self.summary.strongest = self.summary.strongest.max(sample.curvature);
        }
    }

    /// Takes axis `j` out of every axis that has no minimum yet.
    pub(super) fn eliminate(&mut self, j: usize) {
        for k in 0..self.axes.len() {
            let product = self.products[k * self.n + j];
            if !self.axes[k].kind.has_minimum() && product != 0.0 {
                self.add(k, -product / self.curvature(j), j);
                self.set_product(j, k, 0.0);
            }
        }
    }

    /// Adds a multiple of axis `j` to axis `k`.
    pub(super) fn add(&mut self, k: usize, multiple: f64, j: usize) {
        let n = self.n;
        for i in 0..n {
            self.probes[k * n + i] += multiple * self.probes[j * n + i];
        }
        self.axes[k].slope += multiple * self.axes[j].slope;
        let own = self.curvature(k)
            + multiple * (2.0 * self.products[k * n + j] + multiple * self.curvature(j));
        for other in 0..self.axes.len() {
            let product = self.products[k * n + other] + multiple * self.products[j * n + other];
            self.set_product(k, other, product);
        }
        self.set_product(k, k, own);
    }

    /// What the lower end of a probe gains.
    pub(super) fn fall<F: Real>(&self, j: usize, space: &Workspace<F>) -> f64 {
        -self.change(j, self.downhill(j, space))
    }

    /// The end of a probe, or of its reverse, that is lower and within the box.
    pub(super) fn downhill<F: Real>(&self, j: usize, space: &Workspace<F>) -> f64 {
        let [ahead, behind] =
            [1.0, -1.0].map(|sign| sign * space.reach(|i| sign * self.probe(j)[i]).min(1.0));
        if self.change(j, ahead) <= self.change(j, behind) { ahead } else { behind }
    }
}

pub(super) fn add_multiple(to: &mut [f64], multiple: f64, vector: &[f64]) {
    to.iter_mut().zip(vector).for_each(|(to, entry)| *to += multiple * entry);
}
