//! Auto's direction: L-BFGS on the free variables, from a step length for each variable.

use crate::{
    Error, Real,
    kernels::{Dense, Diagonals, Fit, Pairs, Space, Step, Vector},
    knob,
    solver::Options,
};
use alloc::{vec, vec::Vec};
use num_traits::Float;

pub(super) fn memory(options: &Options, n: usize) -> usize {
    options.memory.unwrap_or(match n {
        0..=100 => knob(5, 30.0) as usize,
        _ => knob(6, 10.0) as usize,
    })
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(bound = ""))]
pub(crate) struct Auto<F: Real> {
    pub direction: Vector<F>,
    diagonals: Diagonals<F>,
    has_diagonals: bool,
    /// The BFGS diagonal's fading misfit, less the spectral one's.
    spectral_lead: f64,
    pairs: Pairs<F>,
    dense: Option<Dense>,
    memory: usize,
    /// The slots in use, oldest first.
    order: Vec<usize>,
    /// Each pair's `s'y` over all the variables.
    curvatures: Vec<f64>,
    /// `s_i'y_j` over the free variables at `j * memory + i`, for `i` no newer than `j`.
    products: Vec<f64>,
    biggs: Vec<f64>,
    /// Room for the recursion.
    dots: Vec<f64>,
    alphas: Vec<f64>,
    weights: Vec<F>,
}

impl<F: Real> Auto<F> {
    pub(super) fn new<E>(space: &Space<F>, memory: usize) -> Result<Self, Error<E>> {
        Ok(Self {
            direction: Vector::new(space.n)?,
            diagonals: Diagonals::new(space.n)?,
            has_diagonals: false,
            spectral_lead: 0.0,
            pairs: Pairs::new(space, memory)?,
            dense: (space.n <= knob(40, 32.0) as usize).then(|| Dense::new(space.n)),
            memory,
            order: Vec::with_capacity(memory),
            curvatures: vec![0.0; memory],
            products: vec![0.0; memory * memory],
            dots: vec![0.0; memory],
            biggs: vec![1.0; memory],
            alphas: vec![0.0; memory],
            weights: vec![F::zero(); memory],
        })
    }

    /// Returns whether there were any.
    pub(super) fn forget_pairs(&mut self) -> bool {
        let had_pairs = !self.order.is_empty();
        self.order.clear();
        had_pairs
    }

    pub(super) fn forget_all(&mut self) {
        self.forget_pairs();
        self.has_diagonals = false;
    }

    pub(super) fn choose_direction(&mut self, space: &mut Space<F>, step: Option<&Step>) {
        if !core::mem::replace(&mut self.has_diagonals, true) {
            self.diagonals.reset(space, knob(7, 1.0));
            self.spectral_lead = 0.0;
        }
        let is_convex = |step: &&Step| {
            step.curvature > F::ROUNDING * Float::abs(step.slope)
                && F::narrow(1.0 / step.curvature).is_finite()
        };
        let newest = step.filter(is_convex).map(|step| {
            self.update_diagonals(space, step.curvature);
            let slot = self.claim_slot(step.curvature);
            let theta = knob(36, 6.0) * (step.implied_change() - step.change) / step.curvature;
            let noise = 1e3 * F::ROUNDING * Float::abs(space.current.value) / step.curvature;
            self.biggs[slot] = if Float::abs(theta) > noise && step.relative_length > 1e-5 {
                (1.0 + theta).clamp(knob(37, 0.1), knob(38, 10.0))
            } else {
                1.0
            };
            if knob(39, 0.0) > 0.0 {
                for &j in &self.order {
                    if j != slot {
                        self.biggs[j] = 1.0;
                    }
                }
            }
            slot
        });
        self.update_products(space, newest);
        self.recurse(space);
    }

    fn update_diagonals(&mut self, space: &Space<F>, curvature: f64) {
        let [bfgs, spectral] = self.diagonals.score_and_fade(space, curvature);
        // Zero for a diagonal that maps y to a multiple of s.
        let misfit =
            |fit: Fit| ((fit.step / curvature) * (fit.change / curvature) - 1.0).max(F::ROUNDING);
        let lead = Float::ln(misfit(bfgs) / misfit(spectral));
        self.spectral_lead = 0.5 * self.spectral_lead + if lead.is_finite() { lead } else { 0.0 };
        self.diagonals.update_bfgs(space, curvature, bfgs);
    }

    fn claim_slot(&mut self, curvature: f64) -> usize {
        let slot =
            if self.order.len() == self.memory { self.order.remove(0) } else { self.order.len() };
        self.order.push(slot);
        self.curvatures[slot] = curvature;
        slot
    }

    /// Stores the newest pair, leaves `S'g` in `dots`, and brings `products` up to date.
    fn update_products(&mut self, space: &mut Space<F>, newest: Option<usize>) {
        let (memory, count) = (self.memory, self.order.len());
        let on_change = match newest {
            Some(slot) => &mut self.products[slot * memory..][..count],
            None => &mut self.alphas[..count],
        };
        if self.pairs.project_on_steps(
            space,
            &self.diagonals,
            newest,
            &mut self.dots[..count],
            on_change,
        ) {
            for slot in (0..count).filter(|&slot| Some(slot) != newest) {
                self.pairs.regroup(space, slot, &mut self.products[slot * memory..][..count]);
            }
        }
    }

    /// The two-loop recursion, on inner products in place of vectors.
    fn recurse(&mut self, space: &Space<F>) {
        let Self { biggs, order, memory, products, curvatures, dots, alphas, weights, .. } = self;
        let count = order.len();
        let product = |s: usize, y: usize| products[y * *memory + s];
        // The bounds may have taken nearly all of a pair's curvature.
        let safe = knob(8, 1e-8);
        let is_safe = |slot: usize| product(slot, slot) > safe * curvatures[slot];

        for (age, &j) in order.iter().enumerate().rev() {
            alphas[j] = if is_safe(j) { dots[j] / product(j, j) } else { 0.0 };
            weights[j] = F::narrow(alphas[j]);
            for &i in &order[..age] {
                dots[i] -= alphas[j] * product(i, j);
            }
        }

        let is_spectral = self.spectral_lead > knob(9, 2.0 * Float::ln(3.0));
        let newest = order.iter().copied().rfind(|&slot| is_safe(slot));
        let y_e_y = self.pairs.precondition(
            space,
            (&self.diagonals, is_spectral),
            (&weights[..count], newest),
            &mut self.direction,
            &mut dots[..count],
        );
        let scale = newest
            .map(|slot| product(slot, slot) / y_e_y)
            .filter(|scale| scale.is_normal())
            .unwrap_or(1.0)
            * knob(10, 1.0);

        for (age, &j) in order.iter().enumerate() {
            if is_safe(j) {
                let on_change = order[..age]
                    .iter()
                    .fold(scale * dots[j], |sum, &i| sum + alphas[i] * product(i, j));
                alphas[j] = alphas[j] / biggs[j] - on_change / product(j, j);
            }
            weights[j] = F::narrow(alphas[j]);
        }
        self.pairs.finish_direction(space, scale, &weights[..count], &mut self.direction);
        if let Some(dense) = &mut self.dense
            && count > 0
            && (knob(41, 0.0) > 0.0 || Dense::is_needed(space, &self.direction))
        {
            dense.reset(&self.diagonals, is_spectral, scale * knob(42, 1.0));
            for &slot in order.iter() {
                dense.update(&self.pairs, slot, biggs[slot] / curvatures[slot]);
            }
            dense.minimise(space, &mut self.direction);
        }
    }
}
