//! Auto's direction: L-BFGS on the free variables, from a step length for each variable.

use super::contest::Contest;
use crate::{
    Error, Real,
    kernels::{Arrival, Dense, Doubt, Fit, Pairs, Placed, Recipe, Space, Step, Vector, reserve},
    solver::Options,
};
use alloc::{vec, vec::Vec};
use num_traits::Float;

/// A few pairs for each variable amount to a full matrix. Once that is out of reach, pairs beyond
/// seven save a few per cent of the evaluations, and cost more than that in time.
pub(super) fn memory(options: &Options, n: usize) -> usize {
    options.memory.unwrap_or(match n {
        0..=32 => (3 * n).clamp(8, 30),
        33..=64 => 15,
        _ => 7,
    })
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(bound = ""))]
pub(crate) struct Auto<F: Real> {
    pairs: Pairs<F>,
    dense: Option<Dense>,
    /// `None` until the diagonals are set.
    contest: Option<Contest>,
    /// The slots in use, oldest first.
    order: Vec<usize>,
    slots: Vec<Slot>,
    /// `s_i'y_j` over the free variables at `j * memory + i`, for `i` no newer than `j`.
    products: Vec<f64>,
    /// Room for the recursion.
    dots: Vec<f64>,
    alphas: Vec<f64>,
    weights: Vec<F>,
}

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Slot {
    /// `s'y` over all the variables.
    curvature: f64,
    /// The curvature at the step's end over that mean one, from the cubic through both ends.
    trend: f64,
    /// One over the free variables' `s'y`, or zero where the bounds have left too little of it.
    weight: f64,
}

impl<F: Real> Auto<F> {
    pub(super) fn new<E>(space: &Space<F>, memory: usize) -> Result<Self, Error<E>> {
        let mut products = Vec::new();
        reserve(&mut products, memory * memory, "the solver's storage")?;
        products.resize(memory * memory, 0.0);
        Ok(Self {
            pairs: Pairs::new(space, memory)?,
            dense: space.is_small().then(|| Dense::new(space.n)),
            contest: None,
            order: Vec::with_capacity(memory),
            slots: vec![Slot::default(); memory],
            products,
            dots: vec![0.0; memory],
            alphas: vec![0.0; memory],
            weights: vec![F::zero(); memory],
        })
    }

    pub(super) fn direction(&mut self) -> &mut Vector<F> {
        &mut self.pairs.direction
    }

    /// Returns whether there were any.
    pub(super) fn forget_pairs(&mut self) -> bool {
        let had_pairs = !self.order.is_empty();
        self.order.clear();
        had_pairs
    }

    /// A warm start keeps the pairs, and the diagonals that they have shaped.
    pub(super) fn restart(&mut self, is_warm: bool) {
        if !is_warm || self.order.is_empty() {
            self.forget_pairs();
            self.contest = None;
        }
    }

    /// Learns from `step`, chooses a direction, and places the trial point at its end.
    pub(super) fn propose(&mut self, space: &mut Space<F>, step: Option<&Step>) -> Placed {
        let mut contest = self.contest.unwrap_or_else(|| self.reset_diagonals(space));
        let is_contested = space.is_small() || contest.is_open();
        let arrival = step.and_then(|step| self.admit(step, space.current.value, is_contested));
        let [bfgs, spectral] = self.update_products(space, arrival);
        if arrival.is_some() {
            contest.note::<F>(is_contested.then_some([bfgs, spectral]));
        }
        self.contest = Some(contest);
        let is_spectral = contest.spectral_leads();

        let count = self.order.len();
        self.first_loop();
        let newest = self.order.iter().copied().rfind(|&slot| self.slots[slot].weight > 0.0);
        let (weights, dots) = (&self.weights[..count], &mut self.dots[..count]);
        let y_e_y = self.pairs.precondition(
            space,
            arrival.map(|arrival| (arrival, bfgs)),
            is_spectral,
            weights,
            newest,
            dots,
        );
        let scale = newest
            .map(|slot| 1.0 / (self.slots[slot].weight * y_e_y))
            .filter(|scale| scale.is_normal())
            .unwrap_or(1.0);
        self.second_loop(scale);
        let placed = self.pairs.place(space, scale, &self.weights[..count]);

        let Some(dense) = self.dense.as_mut().filter(|_| count > 0 && space.trial_touches_box())
        else {
            return placed;
        };
        let update = |&slot: &usize| (slot, self.slots[slot].trend / self.slots[slot].curvature);
        let recipe = Recipe { is_spectral, scale, updates: self.order.iter().map(update) };
        dense.steer(space, &mut self.pairs, recipe);
        space.place_along(&self.pairs.direction, 1.0, 0.0)
    }

    fn reset_diagonals(&mut self, space: &Space<F>) -> Contest {
        // The entries of a large start are more often a field with zeros in it than a list of
        // units, and a small problem soon corrects a wrong guess.
        let doubt = if space.is_small() {
            Doubt { if_small: 10.0, if_large: 10.0 }
        } else {
            Doubt { if_small: f64::INFINITY, if_large: 1e3 }
        };
        self.pairs.diagonals.reset(space, doubt);
        Contest::default()
    }

    /// Gives a slot to a step along which the objective curves upwards.
    fn admit(&mut self, step: &Step, value: f64, is_contested: bool) -> Option<Arrival> {
        let curvature = step.curvature;
        if curvature <= F::ROUNDING * Float::abs(step.slope)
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
        let gain = 6.0 * (step.implied_change() - step.change);
        let is_above_noise = Float::abs(gain) > 1e3 * F::ROUNDING * Float::abs(value)
            && step.relative_length > 10.0 * F::STEP_TOLERANCE;
        let trend = if is_above_noise { (1.0 + gain / curvature).clamp(0.1, 10.0) } else { 1.0 };
        self.slots[slot] = Slot { curvature, trend, weight: 0.0 };
        Some(Arrival { slot, curvature, is_contested })
    }

    /// Leaves `S'g` in `dots`, and brings `products` and the slots' weights up to date.
    fn update_products(&mut self, space: &Space<F>, arrival: Option<Arrival>) -> [Fit; 2] {
        let (memory, count) = (self.slots.len(), self.order.len());
        let on_change = match arrival {
            Some(Arrival { slot, .. }) => &mut self.products[slot * memory..][..count],
            None => &mut self.alphas[..count],
        };
        let (fits, has_changed) =
            self.pairs.project(space, arrival, &mut self.dots[..count], on_change);
        if has_changed {
            let older = &self.order[..count - usize::from(arrival.is_some())];
            self.pairs.regroup(space, older, count, &mut self.products);
        }
        for (index, slot) in self.slots[..count].iter_mut().enumerate() {
            let free = self.products[index * memory + index];
            slot.weight = if free > 1e3 * F::ROUNDING * slot.curvature { 1.0 / free } else { 0.0 };
        }
        fits
    }

    /// The two loops of L-BFGS, on inner products in place of vectors.
    fn first_loop(&mut self) {
        let (memory, count) = (self.slots.len(), self.order.len());
        for &j in self.order.iter().rev() {
            let alpha = self.dots[j] * self.slots[j].weight;
            (self.alphas[j], self.weights[j]) = (alpha, F::narrow(alpha));
            // The newer slots are done with, so it does no harm to go over them too.
            for (dot, product) in self.dots[..count].iter_mut().zip(&self.products[j * memory..]) {
                *dot -= alpha * product;
            }
        }
    }

    fn second_loop(&mut self, scale: f64) {
        let (memory, count) = (self.slots.len(), self.order.len());
        self.dots[..count].iter_mut().for_each(|dot| *dot *= scale);
        for (age, &i) in self.order.iter().enumerate() {
            let Slot { trend, weight, .. } = self.slots[i];
            let share = self.alphas[i] / trend - self.dots[i] * weight;
            self.weights[i] = F::narrow(share);
            for &j in &self.order[age + 1..] {
                self.dots[j] += share * self.products[j * memory + i];
            }
        }
    }
}
