//! The model as a whole: its memory, its damping, and its step.

use super::{
    active_set::beyond,
    exchange::ExchangeResult,
    interior::{Inequality, Interior},
    program::{Activity, Program, Unknown},
};
use crate::{
    kernels::Workspace,
    linalg::triangle,
    oracle::Hessian,
    problem::{Budget, Error, Random, Real, reserve},
};
use alloc::vec::Vec;
use num_traits::Float;

/// The least damping of a singular matrix. Rounding may leave one indefinite by the second number.
const LEAST_DAMPING: f64 = 1e-11;
const ROUNDED_CURVATURE: f64 = 1e-8;
/// The least damping that leaves a minimum is found to within this factor, and then exceeded by the
/// second. A negative curvature shows how wrong the others may be, so no weaker one is to steer.
const BRACKET: f64 = 2.0;
const MARGIN: f64 = 6.0;
/// The scaled matrix has entries of at most 1, so no more damping than this is ever needed.
const MOST_DAMPING: f64 = 1e12;
/// A face's minimum is preferred to an interior point if it gives this share of its decrease.
const AS_GOOD: f64 = 0.999;
/// The inverse iterations that find a direction of negative curvature.
const INVERSE_ITERATIONS: usize = 30;
/// Its multiples keep further from whole numbers than any other's.
const GOLDEN_SECTION: f64 = 0.618_033_988_749_895;
/// The work of an interior iteration beside its factorisation: for each variable, for each entry,
/// and in all. A unit of work is about a nanosecond.
const WORK: [f64; 3] = [40.0, 2.0, 100.0];
const BYTES_PER_VARIABLE: usize =
    size_of::<Unknown>() + 2 * size_of::<Inequality>() + 9 * size_of::<f64>();

#[derive(Clone, Debug, Default)]
pub(crate) struct NewtonModel {
    /// What the objective adds to.
    pub hessian: Hessian,
    /// The work of each factorisation.
    pub work: f64,
    program: Program,
    interior: Interior,
    step: Vec<f64>,
    gradient: Vec<f64>,
}

/// What the model expects of its step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ModelMinimum {
    pub reduction: f64,
    pub damping: f64,
    /// The damped curvature along the step, in the units of the damping.
    pub curvature: f64,
    /// The least share of a variable's curvature that the others left, or zero if that is unknown.
    pub least_pivot: f64,
    pub factorisations: usize,
}

impl NewtonModel {
    /// What a budget leaves for the matrices.
    pub(crate) fn after_vectors(budget: Budget, n: usize) -> Result<Budget, Error> {
        budget.less(n as u128 * BYTES_PER_VARIABLE as u128)
    }

    /// The work of an iteration beside its factorisation.
    pub(crate) fn least_work(n: usize, entries: usize) -> f64 {
        WORK[0] * n as f64 + WORK[1] * entries as f64 + WORK[2]
    }

    fn reserve_vectors(&mut self, n: usize) -> Result<(), Error> {
        const WHAT: &str = "Newton's step";
        let Self { program, interior, step, gradient, .. } = self;
        for vector in [step, gradient, &mut interior.direction, &mut program.shifts] {
            reserve(vector, n, WHAT)?;
        }
        reserve(&mut program.unknowns, n, WHAT)?;
        reserve(&mut interior.inequalities, 2 * n, WHAT)
    }

    /// Finds the memory for any Hessian of `n` variables.
    pub(crate) fn reserve_dense(&mut self, n: usize) -> Result<(), Error> {
        self.hessian.reserve(n)?;
        self.program.matrix.reserve(n, triangle(n) + n)?;
        self.program.factor.reserve(n, triangle(n))?;
        self.reserve_vectors(n)
    }

    /// Takes the Hessian that has been added up, and gives the work of each factorisation of a
    /// step. It can be minimised only if that work is `affordable`.
    pub(crate) fn assemble(&mut self, n: usize, affordable: f64) -> Result<f64, Error> {
        let budget = self.hessian.finish()?;
        let Program { matrix, factor, .. } = &mut self.program;
        self.hessian.write(matrix)?;
        let beside = Self::least_work(n, matrix.count());
        let work = factor.analyse(matrix, budget, affordable - beside)?;
        if work <= affordable - beside {
            self.reserve_vectors(n)?;
        }
        self.work = work + beside;
        Ok(self.work)
    }

    /// Places the trial point a tolerance away in each variable that is free to move and has no
    /// curvature to go by. Returns whether there is one.
    pub(crate) fn place_off_singularities<F: Real>(&mut self, space: &mut Workspace<F>) -> bool {
        let view = space.view();
        self.step.clear();
        self.step.extend((0..space.n).map(|i| {
            let (variable, curvature) = (view.variable(i), self.program.matrix.split(i).1);
            let is_singular =
                !curvature.is_finite() || curvature == 0.0 && variable.gradient != 0.0;
            let is_active = variable.gradient != 0.0 && variable.room(-variable.gradient) == 0.0;
            if !is_singular || is_active {
                return 0.0;
            }
            // Random moves would leave some neighbours level. The square bends every line of them.
            let share = Float::powi(Float::fract(GOLDEN_SECTION * (i + 1) as f64), 2);
            let d = share * F::STEP_TOLERANCE * variable.typical;
            if variable.room(d) > d { d } else { -d }
        }));
        self.step.iter().any(|&d| d != 0.0) && space.place(|_, i| self.step[i])
    }

    /// Finds the step, with more than this `damping` if it takes that for there to be a minimum.
    /// It is told the decrease so far, and one that does not matter.
    pub(crate) fn minimise<F: Real>(
        &mut self,
        space: &Workspace<F>,
        damping: f64,
        [total_decrease, insignificant]: [f64; 2],
    ) -> ModelMinimum {
        self.program.pose(space, total_decrease, insignificant);
        self.program.factorisations = 0;
        self.step.resize(space.n, 0.0);
        self.gradient.resize(space.n, 0.0);
        self.program.damping = damping;
        let is_convex = self.convexify();
        let least_pivot = self.program.factor.least_pivot;
        if !(is_convex && (self.descend() || self.lock_active() && self.descend())) {
            self.follow_gradient();
        }
        let Self { program, step, gradient, .. } = self;
        let reduction = -program.evaluate(step, gradient);
        let length: f64 = step.iter().zip(&program.unknowns).map(|(s, u)| s * u.scale * s).sum();
        ModelMinimum {
            reduction,
            damping: program.damping,
            curvature: 2.0 * (-reduction - program.derivative(step)) / length,
            least_pivot: least_pivot.min(program.factor.least_pivot),
            factorisations: program.factorisations,
        }
    }

    /// Raises the damping until the first face has a minimum, and leaves that face factored.
    fn convexify(&mut self) -> bool {
        let program = &mut self.program;
        let mut short = program.damping;
        let mut suffices = |damping: f64| {
            program.damping = damping;
            program.factor_face()
        };
        if suffices(short) || short < LEAST_DAMPING && suffices(LEAST_DAMPING) {
            return true;
        }
        short = short.max(LEAST_DAMPING);
        let mut enough = (BRACKET * short).max(1.0);
        while !suffices(enough) {
            (short, enough) = (enough, enough * enough.max(BRACKET));
            if short > MOST_DAMPING {
                return false;
            }
        }
        while enough > BRACKET * short {
            let middle = Float::sqrt(short * enough);
            *(if suffices(middle) { &mut enough } else { &mut short }) = middle;
        }
        suffices(MARGIN * enough)
    }

    /// Minimises from the first face, and returns whether the model was convex enough for that.
    fn descend(&mut self) -> bool {
        let Self { program, interior, step, gradient, .. } = self;
        match program.exchange(step, gradient) {
            ExchangeResult::Settled => {}
            ExchangeResult::Unsettled if interior.minimise(program, step, gradient) => {
                let (inside, on_face) = (program.evaluate(step, gradient), &mut interior.direction);
                on_face.resize(step.len(), 0.0);
                let outcome = program.factor_face().then(|| program.exchange(on_face, gradient));
                let has_face = outcome.is_some_and(|outcome| outcome != ExchangeResult::Indefinite);
                if has_face && program.evaluate(on_face, gradient) <= (AS_GOOD * inside).min(0.0) {
                    core::mem::swap(step, on_face);
                } else if inside >= 0.0 {
                    step.fill(0.0);
                }
            }
            ExchangeResult::Unsettled | ExchangeResult::Indefinite => return false,
        }
        let derivative = program.derivative(step);
        derivative <= 0.0 && derivative.is_finite()
    }

    /// Goes back to the first face, and keeps to it: only there is the model known to be convex.
    fn lock_active(&mut self) -> bool {
        for unknown in &mut self.program.unknowns {
            let is_free = unknown.first_activity == Activity::Free;
            unknown.activity = if is_free { Activity::Free } else { Activity::Locked };
        }
        self.program.factor_face()
    }

    /// The last resort, where the Hessian overflows.
    fn follow_gradient(&mut self) {
        for (s, unknown) in self.step.iter_mut().zip(&self.program.unknowns) {
            let is_free = unknown.first_activity == Activity::Free;
            *s = if is_free { -unknown.gradient / unknown.scale } else { 0.0 };
        }
        self.program.clip(&mut self.step);
        self.program.damping = 1.0;
    }

    /// After a [`minimise`](Self::minimise) that had to damp: makes the step a direction of negative
    /// curvature, of any length and sign. Returns whether there is one.
    pub(crate) fn find_negative_curvature(&mut self) -> bool {
        // The nearer the damping is to the curvature, the sooner that direction stands out.
        self.program.damping /= MARGIN;
        if self.program.damping <= ROUNDED_CURVATURE || !self.lock_active() {
            return false;
        }
        let (Self { program, step, .. }, mut random) = (self, Random(0));
        let unit = program.unknowns.iter().fold(0.0, |largest, unknown| unknown.scale.max(largest));
        for (s, unknown) in step.iter_mut().zip(&program.unknowns) {
            let is_free = unknown.activity == Activity::Free;
            *s = if is_free {
                (random.share() - 0.5) * Float::sqrt(unit / unknown.scale)
            } else {
                0.0
            };
        }
        for _ in 0..INVERSE_ITERATIONS {
            let largest = step.iter().fold(0.0, |largest, s| Float::abs(*s).max(largest));
            step.iter_mut().zip(&program.unknowns).for_each(|(s, u)| *s *= u.scale / largest);
            program.solve(step);
        }
        step.iter().all(|s| s.is_finite())
    }

    /// A variable's entry of the step.
    pub(crate) fn step<F: Real>(&self, i: usize) -> f64 {
        let (s, unknown) = (self.step[i], &self.program.unknowns[i]);
        if s == unknown.lower || s == unknown.upper { beyond::<F>(s) } else { s }
    }

    /// A variable's own curvature, or what stands for it.
    pub(crate) fn scale(&self, i: usize) -> f64 {
        self.program.unknowns[i].scale
    }

    /// Multiplies the step to the trial point by the Hessian, and returns the curvature along it.
    pub(crate) fn multiply<F: Real>(&mut self, space: &Workspace<F>, changes: &mut [f64]) -> f64 {
        let moves = &mut self.gradient;
        moves.iter_mut().enumerate().for_each(|(i, moved)| *moved = space.moved(i));
        self.program.matrix.symmetric_product(moves, changes);
        moves.iter().zip(changes).map(|(moved, change)| moved * *change).sum()
    }
}
