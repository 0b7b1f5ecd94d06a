//! The two-loop recursion of L-BFGS (Nocedal and Wright's Algorithm 7.4), on the free variables and
//! from a diagonal matrix. It runs on inner products in place of vectors.
//!
//! So an iteration makes four passes whatever its memory, and reads each `s` twice and each `y` once.
//! The compact form would have to rebuild `Y'DY` in every iteration, as the diagonal `D` changes.

use crate::{
    kernels::{DiagonalFit, NewPair, Pairs, Placed, Step, Vector, Workspace},
    problem::{Error, Real, check_room, reserve},
};
use alloc::{vec, vec::Vec};
use num_traits::Float;

/// A cubic corrects a pair's curvature only if its term spans this many roundings of the value,
/// and the step is long. Otherwise it would fit noise.
const CUBIC_SIGNAL: f64 = 1e3;

/// It changes the curvature by at most this factor either way, being only a cubic.
const MOST_CORRECTION: f64 = 10.0;
/// A pair is used only if the free variables have this many roundings of its `s'y`. Less may be
/// what is left by cancellation.
const LEAST_FREE_CURVATURE: f64 = 1e3;

#[derive(Clone, Debug)]
pub(crate) struct Recursion<F: Real> {
    pub pairs: Pairs<F>,
    /// The slots in use, oldest first.
    pub order: Vec<usize>,
    pub slots: Vec<Slot>,
    /// `s_i'y_j` over the free variables, for `i` no newer than `j`, at `j * memory + i` and at
    /// `i * memory + j`. So each loop reads whole rows.
    pub products: Vec<f64>,
    /// For each slot: `s'q` in the first loop, and `y'r` in the second.
    dots: Vec<f64>,
    alphas: Vec<f64>,
    /// The multiple of its `y` that the first loop subtracts, or of its `s` that the second adds.
    coefficients: Vec<F>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Slot {
    /// `s'y` over all the variables.
    pub curvature: f64,
    /// The curvature at the step's end over that mean one, from the cubic through both ends.
    pub end_ratio: f64,
    /// One over the free variables' `s'y`, or zero where the bounds have left too little of it.
    rho: f64,
}

impl Slot {
    pub(crate) fn new(curvature: f64, end_ratio: f64) -> Self {
        Self { curvature, end_ratio, rho: 0.0 }
    }
}

/// The inverse Hessian before any update: a multiple of one of the diagonals.
#[derive(Clone, Copy, Debug)]
pub(crate) struct InitialMatrix {
    pub is_spectral: bool,
    pub scale: f64,
}

impl<F: Real> Recursion<F> {
    pub(crate) fn new<E>(space: &Workspace<F>, memory: usize) -> Result<Self, Error<E>> {
        // Every rank gathers each one's products.
        check_room::<f64, E>(space.team.count(), memory * memory)?;
        let mut products = Vec::new();
        reserve(&mut products, memory * memory, "the solver's storage")?;
        products.resize(memory * memory, 0.0);
        Ok(Self {
            pairs: Pairs::new(space, memory)?,
            order: Vec::with_capacity(memory),
            slots: vec![Slot::default(); memory],
            products,
            dots: vec![0.0; memory],
            alphas: vec![0.0; memory],
            coefficients: vec![F::zero(); memory],
        })
    }

    pub(crate) fn has_pairs(&self) -> bool {
        !self.order.is_empty()
    }

    pub(crate) fn forget_pairs(&mut self) {
        self.order.clear();
    }

    /// Each pair's slot, oldest first, and what stands for its `1 / s'y`.
    pub(super) fn updates(&self) -> impl Iterator<Item = (usize, f64)> {
        self.order
            .iter()
            .map(|&slot| (slot, self.slots[slot].end_ratio / self.slots[slot].curvature))
    }

    /// Gives a slot to a step along which the objective curves upwards.
    pub(crate) fn admit(
        &mut self,
        step: &Step,
        value: f64,
        tracks_spectral: bool,
    ) -> Option<NewPair> {
        let curvature = step.curvature;
        if curvature <= F::ROUNDING * Float::abs(step.derivative)
            || !F::narrow(1.0 / curvature).is_normal()
        {
            return None;
        }
        let slot = if self.order.len() == self.slots.len() {
            self.order.remove(0)
        } else {
            self.order.len()
        };
        self.order.push(slot);
        // The curvature of the cubic through both ends, at the far one, less its mean.
        let cubic_term = 6.0 * (step.implied_change() - step.change);
        let is_above_noise =
            Float::abs(cubic_term) > CUBIC_SIGNAL * F::ROUNDING * Float::abs(value) && step.is_long;
        let end_ratio = if is_above_noise { 1.0 + cubic_term / curvature } else { 1.0 };
        let end_ratio = end_ratio.clamp(1.0 / MOST_CORRECTION, MOST_CORRECTION);
        self.slots[slot] = Slot::new(curvature, end_ratio);
        Some(NewPair { slot, curvature, tracks_spectral })
    }

    /// Finds the free variables, and brings the products up to date over them. Returns the fits of
    /// the BFGS and the spectral diagonal to a new pair.
    pub(crate) fn update_products(
        &mut self,
        space: &Workspace<F>,
        new_pair: Option<NewPair>,
        direction: &mut Vector<F>,
    ) -> [DiagonalFit; 2] {
        let (memory, count) = (self.slots.len(), self.order.len());
        space.team.share_out(&mut self.products[..count * memory]);
        let on_change = match new_pair {
            Some(NewPair { slot, .. }) => &mut self.products[slot * memory..][..count],
            None => &mut self.alphas[..count],
        };
        let (fits, has_changed) =
            self.pairs.products(space, new_pair, direction, &mut self.dots[..count], on_change);
        if has_changed {
            let older = &self.order[..count - usize::from(new_pair.is_some())];
            self.pairs.correct_products(space, older, count, &mut self.products);
        }
        let sums = [&mut self.dots[..count], &mut self.products[..count * memory]];
        let fits = Pairs::total(space, fits, sums);
        let unchanged = if has_changed || !space.team.is_alone() {
            0
        } else {
            count - usize::from(new_pair.is_some())
        };
        for (age, &j) in self.order.iter().enumerate().skip(unchanged) {
            for &i in &self.order[..age] {
                self.products[i * memory + j] = self.products[j * memory + i];
            }
        }
        for (index, slot) in self.slots[..count].iter_mut().enumerate() {
            let free = self.products[index * memory + index];
            slot.rho = if free > LEAST_FREE_CURVATURE * F::ROUNDING * slot.curvature {
                1.0 / free
            } else {
                0.0
            };
        }
        fits
    }

    /// After [`update_products`](Self::update_products): writes the quasi-Newton `direction`, and
    /// places the trial point at its end. A new pair comes with the BFGS diagonal's fit to it.
    pub(crate) fn solve(
        &mut self,
        space: &mut Workspace<F>,
        new_pair: Option<(NewPair, DiagonalFit)>,
        is_spectral: bool,
        direction: &mut Vector<F>,
    ) -> (Placed, InitialMatrix) {
        let count = self.order.len();
        self.first_loop();
        let newest = self.order.iter().copied().rfind(|&slot| self.slots[slot].rho > 0.0);
        let (coefficients, dots) = (&self.coefficients[..count], &mut self.dots[..count]);
        let y_e_y = self.pairs.precondition(
            space,
            new_pair,
            is_spectral,
            coefficients,
            newest,
            direction,
            dots,
        );
        // The usual `s'y / y'y`, in the diagonal's metric.
        let scale = newest
            .map(|slot| 1.0 / (self.slots[slot].rho * y_e_y))
            .filter(|scale| scale.is_normal())
            .unwrap_or(1.0);
        self.second_loop(scale);
        let placed = self.pairs.place(space, scale, &self.coefficients[..count], direction);
        (placed, InitialMatrix { is_spectral, scale })
    }

    fn first_loop(&mut self) {
        let (memory, count) = (self.slots.len(), self.order.len());
        let (dots, slots) = (&mut self.dots[..count], &self.slots[..count]);
        let (alphas, coefficients) = (&mut self.alphas[..count], &mut self.coefficients[..count]);
        for &j in self.order.iter().rev() {
            let alpha = dots[j] * slots[j].rho;
            (alphas[j], coefficients[j]) = (alpha, F::narrow(alpha));
            add_row(dots, -alpha, &self.products[j * memory..]);
        }
    }

    fn second_loop(&mut self, scale: f64) {
        let (memory, count) = (self.slots.len(), self.order.len());
        let (dots, slots) = (&mut self.dots[..count], &self.slots[..count]);
        let (alphas, coefficients) = (&self.alphas[..count], &mut self.coefficients[..count]);
        dots.iter_mut().for_each(|dot| *dot *= scale);
        for &i in &self.order {
            let alpha_less_beta = alphas[i] / slots[i].end_ratio - dots[i] * slots[i].rho;
            coefficients[i] = F::narrow(alpha_less_beta);
            add_row(dots, alpha_less_beta, &self.products[i * memory..]);
        }
    }
}

/// It does no harm to go over the slots that a loop is done with.
#[inline]
fn add_row(dots: &mut [f64], factor: f64, row: &[f64]) {
    dots.iter_mut().zip(row).for_each(|(dot, product)| *dot += factor * product);
}
