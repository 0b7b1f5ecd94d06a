//! The augmented Lagrangian method of optimization_engine, which has PANOC for its subproblems.

use super::accuracy::{Answer, is_complementary, judge};
use super::problems::{Model, Problem, dot};
use crate::timing::{Job, race};
use anyhow::{Result, ensure};
use optimization_engine::{
    SolverError,
    alm::{AlmCache, AlmOptimizer, AlmProblem, NO_MAPPING},
    constraints::{NoConstraints, Rectangle},
    panoc::PANOCCache,
};
use std::{cell::RefCell, fmt, iter::zip, time::Instant};

/// The values that each setting may take.
const GRID: [&[f64]; 6] = [
    // The initial penalty, and the factor that raises it. It must be more than 1.
    &[1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1e3, 3e3, 1e4],
    &[1.01, 1.5, 2.0, 5.0, 10.0],
    // The initial inner tolerance, and the factor that lowers it.
    &[1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6],
    &[0.7, 0.5, 0.3, 0.1, 0.01],
    // The memory, and whether PANOC keeps its default thresholds on curvature pairs.
    &[2.0, 3.0, 5.0, 10.0, 20.0],
    &[0.0, 1.0],
];

/// The peer's settings, as places in the grid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Alm([usize; 6]);

impl Default for Alm {
    fn default() -> Self {
        Self([2, 2, 1, 3, 2, 0])
    }
}

/// The penalty and the inner tolerance, each with its factor, then the thresholds and the memory.
impl fmt::Display for Alm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [penalty, growth, inner, decay, memory, cautious] = self.values();
        let pairs = if cautious > 0.0 { "default" } else { "all pairs" };
        write!(f, "{penalty} × {growth}, {inner:e} × {decay}, {pairs}, {memory}")
    }
}

impl Alm {
    fn values(self) -> [f64; 6] {
        std::array::from_fn(|k| GRID[k][self.0[k]])
    }

    /// The fastest settings that a local search from these finds in about `budget` seconds, if any
    /// pass within `limit` seconds.
    pub fn tune(
        self,
        problem: &Problem<impl Model>,
        limit: f64,
        budget: f64,
    ) -> Result<Option<(Self, Answer)>> {
        let (clock, mut tried) = (Instant::now(), Vec::new());
        let (mut centre, mut best, mut record) = (self, None, f64::INFINITY);
        // The nearest come first. The time is too rough a function to try only those.
        let distance = |a: Self, b: Self| zip(a.0, b.0).map(|(a, b)| a.abs_diff(b)).sum::<usize>();
        while clock.elapsed().as_secs_f64() < budget {
            let untried = centre.neighbours().filter(|alm| !tried.contains(alm));
            let Some(alm) = untried.min_by_key(|&alm| distance(alm, centre)) else { break };
            tried.push(alm);
            // A run is cut off once it is clearly beaten.
            let attempt = Instant::now();
            let Some(answer) = alm.attempt(problem, limit.min(1.3 * record + 1e-3)) else {
                continue;
            };
            // A long attempt is a fair timing already.
            let mut seconds = attempt.elapsed().as_secs_f64();
            if seconds < 0.02 {
                seconds = race(&mut [alm.again(problem, answer)], 2, 0.0)?[0];
            }
            if seconds < record {
                (centre, best, record) = (alm, Some((alm, answer)), seconds);
            }
        }
        Ok(best)
    }

    /// Those that differ in at most two settings.
    fn neighbours(self) -> impl Iterator<Item = Self> {
        let changes = || (0..GRID.len()).flat_map(|k| (0..GRID[k].len()).map(move |i| (k, i)));
        changes().flat_map(move |(k, i)| {
            changes().map(move |(l, j)| {
                let mut places = self.0;
                (places[k], places[l]) = (i, j);
                Self(places)
            })
        })
    }

    /// Runs until the judge is satisfied, or gives `None` after `limit` seconds. The peer's own
    /// test is scaled by its step length, so the judge's is applied from outside, at every
    /// gradient. That stands in for the loosest final tolerances that pass.
    pub fn attempt(self, problem: &Problem<impl Model>, limit: f64) -> Option<Answer> {
        let (clock, mut gradients, mut answer) = (Instant::now(), 0, None);
        let Problem { bounds: bounds @ [lower, upper], limits, .. } = problem;
        self.run(problem, |x, at| {
            gradients += 1;
            if is_complementary(&at.values, &at.y, limits)
                && is_complementary(x, &at.gradient, bounds)
            {
                // PANOC's iterates may leave the box.
                let x: Vec<_> = (0..x.len()).map(|i| x[i].clamp(lower[i], upper[i])).collect();
                answer = judge(problem, &x, &at.y, gradients);
            }
            answer.is_none() && clock.elapsed().as_secs_f64() < limit
        });
        answer
    }

    /// The run that gave `answer`. It stops by count, and so pays for no test.
    pub fn again(self, problem: &Problem<impl Model>, answer: Answer) -> Job<'_> {
        Box::new(move || {
            let mut left = answer.gradients;
            self.run(problem, |_, _| {
                left -= 1;
                left > 0
            });
            ensure!(left == 0, "the augmented Lagrangian did not repeat its run");
            Ok(())
        })
    }

    /// Runs until `goes_on`, which sees each gradient, says no, or the peer gives up. The augmented
    /// Lagrangian is written here, since that of `AlmFactory` allocates in every call.
    fn run(self, problem: &Problem<impl Model>, goes_on: impl FnMut(&[f64], &Point) -> bool) {
        const TINY: f64 = f64::MIN_POSITIVE;
        let [penalty, growth, inner, decay, memory, cautious] = self.values();
        let Problem { model, start, bounds, limits, .. } = problem;
        let (n, m) = (start.len(), limits[0].len());
        let at = Point { gradient: vec![0.0; n], values: vec![0.0; m], y: vec![0.0; m] };
        // It asks for the value and then the gradient at one point; one evaluation serves both.
        let state = RefCell::new((at, None, goes_on));
        let cost = |x: &[f64], xi: &[f64], value: &mut f64| {
            let (at, kept_for, _) = &mut *state.borrow_mut();
            (*value, *kept_for) = (at.evaluate(problem, x, xi), Some(x.as_ptr()));
            Ok(())
        };
        let gradient = |x: &[f64], xi: &[f64], gradient: &mut [f64]| {
            let (at, kept_for, goes_on) = &mut *state.borrow_mut();
            if kept_for.take() != Some(x.as_ptr()) {
                at.evaluate(problem, x, xi);
            }
            model.subtract_transposed(x, &at.y, &mut at.gradient);
            gradient.copy_from_slice(&at.gradient);
            goes_on(x, at).then_some(()).ok_or(SolverError::Cost("stopped"))
        };
        let constraints = |x: &[f64], values: &mut [f64]| {
            model.constraints(x, values);
            Ok(())
        };

        // PANOC's own tolerance would override a looser inner one.
        let mut cache = PANOCCache::new(n, f64::MAX, memory as usize);
        if cautious == 0.0 {
            cache = cache.with_cbfgs_parameters(1.0, TINY, 0.0);
        }
        let [bounds, limits] =
            [bounds, limits].map(|[lower, upper]| Rectangle::new(Some(lower), Some(upper)));
        let multipliers = Some(NoConstraints::new());
        let posed = AlmProblem::new(
            bounds,
            Some(limits),
            multipliers,
            cost,
            gradient,
            Some(constraints),
            NO_MAPPING,
            m,
            0,
        );
        // The callers learn the outcome from `goes_on`.
        let _ = AlmOptimizer::new(&mut AlmCache::new(cache, m, 0), posed)
            .with_epsilon_tolerance(1e-14)
            .with_delta_tolerance(TINY)
            .with_max_outer_iterations(1000)
            .with_initial_penalty(penalty)
            .with_penalty_update_factor(growth)
            .with_initial_inner_tolerance(inner)
            .with_inner_tolerance_update_factor(decay)
            .solve(&mut start.clone());
    }
}

/// The last evaluation.
struct Point {
    gradient: Vec<f64>,
    values: Vec<f64>,
    /// The first-order estimates of the multipliers, with the judge's signs.
    y: Vec<f64>,
}

impl Point {
    /// The augmented Lagrangian. `xi` holds the penalty and then the peer's multipliers.
    fn evaluate(&mut self, problem: &Problem<impl Model>, x: &[f64], xi: &[f64]) -> f64 {
        let (penalty, inverse, [lower, upper]) = (xi[0], 1.0 / xi[0], &problem.limits);
        problem.model.constraints(x, &mut self.values);
        let rows = zip(zip(&self.values, &xi[1..]), zip(lower, upper));
        for (y, ((value, multiplier), (&lower, &upper))) in zip(&mut self.y, rows) {
            let shifted = value + multiplier * inverse;
            *y = penalty * (shifted.max(lower).min(upper) - shifted);
        }
        problem.model.objective(x, &mut self.gradient) + 0.5 * inverse * dot(&self.y, &self.y)
    }
}
