//! The Hessian by differences of gradients, or of values alone.
//!
//! It is measured in a basis with a step `d_j` for each variable, as the products `d_j'H d_k`. The
//! steps begin along the variables. The stopping test may replace some, and have them measured again.

use super::{
    lengths::Lengths,
    noise::Noise,
    sample::Sample,
    step_selection::{Demand, Interruption, RANGE, RESOLVED, Selection, StepRange, StepSelection},
};
use crate::{
    kernels::{Step, Workspace},
    linalg::triangle,
    problem::{Error, Real, reserve},
};
use alloc::vec::Vec;
use num_traits::Float;

/// A variable with no effect is moved by up to this many times its size, which covers any likely
/// unit. Its products with the others are then taken at the second number, close by.
const FARTHEST: f64 = 1e12;
const NEAR: f64 = 0.1;
/// A step of the test's own may grow by this factor, whose square is about all that rounding allows
/// a condition number to be.
const MOST_GROWTH: f64 = 1e7;

/// The shortest steps have curvatures in this range, as shares of one that is resolved.
const SHORTEST_BY_VALUES: [f64; 2] = [0.3, 5.0];
const SHORTEST_BY_GRADIENTS: [f64; 2] = [0.3, 30.0];
/// A derivative pushes its variable onto a bound if it is this share of the curvature, or more.
const LEAST_MULTIPLIER: f64 = 0.02;

/// How much to measure.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Extent {
    /// Each variable's step, central difference and curvature.
    #[default]
    Diagonal,
    /// The products of the free variables too.
    Reduced,
    /// Those of all the variables, since a Newton step may release any.
    Full,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Role {
    /// Its variable is fixed, or its bound is active.
    #[default]
    Active,
    Unmeasured,
    Measured,
    /// The stopping test's findings: a positive pivot, no curvature, or a decrease and no minimum.
    Pivot,
    Flat,
    Descent,
}

/// One step of the basis.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Direction {
    pub role: Role,
    /// As it was measured.
    pub sample: Sample,
    /// Whether that curvature is positive beyond doubt.
    pub is_curved: bool,
    /// Whether a longer step was tried, and the objective was not quadratic along it.
    pub is_cut_short: bool,
    /// Whether the test has replaced the step, and had it measured again.
    pub is_weak: bool,
    /// The step along its variable alone.
    pub first_step: f64,
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct DifferencedHessian {
    pub extent: Extent,
    pub directions: Vec<Direction>,
    /// The lower triangle of the products, row by row, unless only the diagonal is wanted.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub products: Vec<f64>,
    /// A row for each step, once the test has begun to change them.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub steps: Vec<f64>,
    /// What rounding the variables adds to the noise, along the test's own steps.
    pub extra_noise: f64,
    /// Whether the steps are to be as short as the noise allows.
    pub has_shortest_steps: bool,
    /// Whether a variable with no effect is moved by no more than its size.
    pub stays_near: bool,
    /// A jump in value up to this size may count as noise.
    pub negligible_jump: f64,
    /// The direction being measured. From values, each product takes one more point, which is at
    /// that step plus this multiple of another.
    current: usize,
    pair: Option<(usize, f64)>,
    selection: StepSelection,
}

/// Whether the trial point has to be evaluated, or the Hessian is complete.
type IsPending = Result<bool, Interruption>;

impl DifferencedHessian {
    pub(crate) fn reserve<E>(&mut self, n: usize, extent: Extent) -> Result<(), Error<E>> {
        let (products, steps) = match extent {
            Extent::Diagonal => (0, 0),
            Extent::Reduced => (triangle(n), n * n),
            Extent::Full => (triangle(n), 0),
        };
        reserve(&mut self.directions, n, "the Hessian")?;
        reserve(&mut self.products, products, "the Hessian")?;
        reserve(&mut self.steps, steps, "the Hessian")
    }

    /// Readies it to measure along each variable that `is_wanted`.
    pub(crate) fn reset(
        &mut self,
        n: usize,
        (extent, by_values): (Extent, bool),
        is_wanted: impl Fn(usize) -> bool,
    ) {
        let role = |i: usize| if is_wanted(i) { Role::Unmeasured } else { Role::Active };
        (self.extent, self.selection.sampler.by_values) = (extent, by_values);
        (self.current, self.pair, self.stays_near) = (0, None, false);
        (self.extra_noise, self.has_shortest_steps, self.negligible_jump) = (0.0, false, 0.0);
        self.directions.clear();
        self.directions.extend((0..n).map(|i| Direction { role: role(i), ..Direction::default() }));
        self.steps.clear();
        self.products.clear();
        self.products.resize(if extent == Extent::Diagonal { 0 } else { triangle(n) }, 0.0);
    }

    #[cfg(feature = "serde")]
    pub(crate) fn without_matrices(&self) -> Self {
        Self {
            directions: self.directions.clone(),
            products: Vec::new(),
            steps: Vec::new(),
            ..*self
        }
    }

    /// Whether what a checkpoint gave can serve `n` variables.
    #[cfg(feature = "serde")]
    pub(crate) fn fits(&self, n: usize) -> bool {
        let has_products = self.extent != Extent::Diagonal;
        self.directions.len() == n
            && self.current < n
            && self.pair.is_none_or(|(k, _)| k < n && has_products)
            && self.products.len() == if has_products { triangle(n) } else { 0 }
            && (self.steps.is_empty() || self.steps.len() == n * n)
    }

    pub(crate) fn is_by_values(&self) -> bool {
        self.selection.sampler.by_values
    }

    /// Whether the steps are still along the variables.
    pub(crate) fn is_first_pass(&self) -> bool {
        self.steps.is_empty()
    }

    /// Writes the steps out, so that the test can change them.
    pub(crate) fn end_first_pass(&mut self, extra_noise: f64) {
        let n = self.directions.len();
        self.steps.resize(n * n, 0.0);
        (0..n).for_each(|j| self.steps[j * n + j] = self.directions[j].first_step);
        self.extra_noise = extra_noise;
    }

    /// Variable `i`'s entry of step `j`.
    pub(crate) fn entry(&self, j: usize, i: usize) -> f64 {
        entry(&self.steps, &self.directions, j, i)
    }

    /// Step `j`'s inner product with a vector, which need not be finite where the step is zero.
    pub(crate) fn dot(&self, j: usize, vector: impl Fn(usize) -> f64) -> f64 {
        let support = if self.is_first_pass() { j..j + 1 } else { 0..self.directions.len() };
        let entries = support.map(|i| (i, self.entry(j, i)));
        entries.filter(|&(_, d)| d != 0.0).map(|(i, d)| d * vector(i)).sum()
    }

    /// `d_j'H d_k`.
    pub(crate) fn product(&self, j: usize, k: usize) -> f64 {
        self.products[triangle(j.max(k)) + j.min(k)]
    }

    pub(crate) fn set_product(&mut self, j: usize, k: usize, product: f64) {
        self.products[triangle(j.max(k)) + j.min(k)] =
            if product.is_finite() { product } else { 0.0 };
    }

    /// Turns the products of the first steps into the Hessian's own lower triangle.
    pub(crate) fn unscale(&mut self) -> &[f64] {
        for j in 0..self.directions.len() {
            for k in 0..=j {
                let [a, b] = [j, k].map(|i| self.directions[i].first_step);
                self.set_product(j, k, self.product(j, k) / a / b);
            }
        }
        &self.products
    }

    /// Places the first point of the next direction that is unmeasured.
    pub(crate) fn begin<F: Real>(
        &mut self,
        space: &mut Workspace<F>,
        lengths: &mut Lengths,
        noise: Noise,
    ) -> bool {
        while let Some(j) = self.directions.iter().position(|d| d.role == Role::Unmeasured) {
            let range = self.step_range(space, lengths, j);
            self.selection =
                StepSelection::new(self.is_by_values(), range, self.demand(space, noise));
            (self.current, self.pair) = (j, None);
            let direction = |i: usize| entry(&self.steps, &self.directions, j, i);
            match self.selection.place(space, direction, 1.0) {
                Selection::Pending => return true,
                _ => self.leave_out(j),
            }
        }
        false
    }

    /// The multiples of step `j` that may be tried. In the first pass it sets that step.
    fn step_range<F: Real>(
        &mut self,
        space: &Workspace<F>,
        lengths: &mut Lengths,
        j: usize,
    ) -> StepRange {
        let variable = space.variable(j);
        let (longest, if_constant) = if self.is_first_pass() {
            let first = match self.is_by_values() {
                true => lengths.central::<F>(j, variable.x, variable.below + variable.above),
                false => Float::copysign(F::STEP_TOLERANCE * variable.typical, -variable.gradient),
            };
            (self.directions[j].first_step, lengths.each[j]) = (first, Float::abs(first));
            let unit = variable.unit() / Float::abs(first);
            (if self.stays_near { unit } else { FARTHEST * unit }, NEAR * unit)
        } else {
            let growth = |i: usize| Float::abs(self.entry(j, i) / self.directions[i].first_step);
            (MOST_GROWTH / (0..space.n).map(growth).fold(0.0, f64::max), MOST_GROWTH)
        };
        StepRange { shortest: space.shortest_multiple(|i| self.entry(j, i)), longest, if_constant }
    }

    fn demand<F: Real>(&self, space: &Workspace<F>, noise: Noise) -> Demand {
        let (by_values, &Self { extra_noise, negligible_jump, .. }) = (self.is_by_values(), self);
        let resolved = RESOLVED * (noise.at(space) + extra_noise);
        // A gradient shows a variable's curvature long before the values do, unless it is noisy.
        let least = if by_values || !self.is_first_pass() {
            resolved
        } else {
            noise.beyond_rounding(space)
        };
        let [least, most] = if self.has_shortest_steps {
            let [low, high] = if by_values { SHORTEST_BY_VALUES } else { SHORTEST_BY_GRADIENTS };
            [least.min(low * resolved), high * resolved]
        } else {
            [least, if by_values { RANGE * least } else { f64::INFINITY }]
        };
        Demand { least, most, extra_noise, negligible_jump }
    }

    fn leave_out(&mut self, j: usize) {
        self.directions[j].role = if self.is_first_pass() { Role::Active } else { Role::Flat };
    }

    /// Takes the trial point, which `step` leads to, and places the next.
    pub(crate) fn advance<F: Real>(
        &mut self,
        space: &mut Workspace<F>,
        lengths: &mut Lengths,
        noise: Noise,
        step: &Step,
    ) -> IsPending {
        let (j, mut next_pair) = (self.current, 0);
        if let Some((k, t)) = self.pair {
            if !step.change.is_finite() && t > 0.0 && self.place_product(space, k, -t) {
                return Ok(true);
            }
            let other = Sample { curvature: self.product(k, k), ..self.directions[k].sample };
            let apart = self.directions[j].sample.change(1.0) + other.change(t);
            self.set_product(j, k, (step.change - apart) / t);
            next_pair = k + 1;
        } else {
            let direction = |i: usize| entry(&self.steps, &self.directions, j, i);
            match self.selection.advance(space, direction, step, noise) {
                Ok(Selection::Pending) => return Ok(true),
                Ok(Selection::Done { sample, is_curved }) => {
                    self.record(space, lengths, (sample, is_curved), noise.at(space));
                }
                Ok(Selection::NoRoom) => self.leave_out(j),
                // Newton's method makes do without that column, and its search will meet the fault.
                Err(fault)
                    if self.extent == Extent::Full
                        && !matches!(fault, Interruption::SuspectedNoise) =>
                {
                    self.leave_out(j);
                }
                Err(fault) => return Err(fault),
            }
        }
        Ok(self.place_pair(space, next_pair) || self.begin(space, lengths, noise))
    }

    /// Keeps the step that has been selected. A gradient gives its products with the others too.
    fn record<F: Real>(
        &mut self,
        space: &mut Workspace<F>,
        lengths: &mut Lengths,
        (mut sample, is_curved): (Sample, bool),
        noise: f64,
    ) {
        let (j, n, by_values) = (self.current, space.n, self.is_by_values());
        let step = |i: usize| space.moved(i) / self.selection.sampler.last_multiple;
        let mut role = Role::Measured;
        if self.is_first_pass() {
            let d = step(j);
            if is_curved || Float::abs(sample.derivative) > RESOLVED * noise {
                lengths.each[j] = Float::abs(d);
            } else if by_values && Float::abs(sample.derivative) <= noise {
                sample.derivative = 0.0;
            }
            // Its minimum is at or beyond a bound that is within the step.
            let room = space.variable(j).room(-d) / Float::abs(d);
            let least = (room + LEAST_MULTIPLIER) * Float::abs(sample.curvature);
            // A one-sided difference weighs its three values by 3/2, 2 and 1/2.
            let error = if by_values { 4.0 * noise } else { 0.0 };
            let is_active = room < 1.0 && sample.derivative > least + error;
            if is_active && self.extent != Extent::Full {
                role = Role::Active;
            }
            self.directions[j].first_step = d;
        } else {
            self.steps[j * n..][..n].iter_mut().enumerate().for_each(|(i, d)| *d = step(i));
        }
        self.directions[j] = Direction {
            role,
            sample,
            is_curved,
            is_cut_short: self.selection.is_cut_short,
            is_weak: !self.is_first_pass(),
            ..self.directions[j]
        };
        if self.extent != Extent::Diagonal {
            for k in (0..n).filter(|_| !by_values) {
                self.set_product(j, k, self.dot(k, |i| space.gradient_change(i)));
            }
            self.set_product(j, j, sample.curvature);
        }
    }

    /// Places the point for the next product that values have to give, from direction `first` on.
    fn place_pair<F: Real>(&mut self, space: &mut Workspace<F>, first: usize) -> bool {
        let (j, role) = (self.current, self.directions[self.current].role);
        let is_wanted =
            self.is_by_values() && self.extent != Extent::Diagonal && role == Role::Measured;
        for k in (first..space.n).filter(|&k| is_wanted && k != j) {
            if matches!(self.directions[k].role, Role::Active | Role::Unmeasured) {
                continue;
            }
            self.set_product(j, k, 0.0);
            if self.place_product(space, k, 1.0) || self.place_product(space, k, -1.0) {
                return true;
            }
        }
        false
    }

    /// Places the point at the current step plus `t` times step `k`, if that is in the box.
    fn place_product<F: Real>(&mut self, space: &mut Workspace<F>, k: usize, t: f64) -> bool {
        let step = |i: usize| self.entry(self.current, i) + t * self.entry(k, i);
        let is_placed = space.reach(step) >= 1.0 && space.place(|_, i| step(i));
        self.pair = is_placed.then_some((k, t));
        is_placed
    }

    /// Makes the central differences along the variables the iterate's gradient.
    pub(crate) fn replace_gradient<F: Real>(
        &self,
        space: &mut Workspace<F>,
        lengths: &mut Lengths,
        noise: f64,
    ) {
        let gradient = space.current.gradient.values_mut();
        let mut least = f64::INFINITY;
        for (entry, direction) in gradient.iter_mut().zip(&self.directions) {
            let Direction { sample, first_step, is_curved, role, .. } = *direction;
            *entry =
                F::narrow(if first_step == 0.0 { 0.0 } else { sample.derivative / first_step });
            if is_curved && role != Role::Active {
                least = least.min(sample.curvature);
            }
        }
        lengths.calibrate::<F>(noise / least);
    }
}

fn entry(steps: &[f64], directions: &[Direction], j: usize, i: usize) -> f64 {
    match steps.get(j * directions.len() + i) {
        Some(&entry) => entry,
        None if i == j => directions[j].first_step,
        None => 0.0,
    }
}
