//! The iteration, and its stopping test.

use super::curvature::{Curvature, measure};
use super::merit::Merit;
use super::qp::{Linear, Qp, dot};
use crate::matrix::{Entry, largest};
use crate::problem::Problem;
use crate::rows::Outcome;

/// Up to this many variables the steps come first. Beyond the second number they cost too much.
const SMALL: usize = 32;
const MOST_VARIABLES: usize = 256;
/// Between those, the box solver first gets so many gradients, or the square of the variables over the second number.
const LEAST_BUDGET: usize = 200;
const DELAY: usize = 16;
/// The most steps: so many, and so many more for each variable.
const MOST_STEPS: [usize; 2] = [100, 5];
/// They are given up after so many in a row have been cut to the share that follows.
const MOST_SHORT_STEPS: usize = 6;
const SHORT: f64 = 0.1;
/// A variable's error is judged against its size, down to this share of its typical one.
const SIZE_FLOOR: f64 = 1e-4;
/// A reduction is negligible if it is this many squared tolerances of the change in value so far.
const NEGLIGIBLE: f64 = 100.0;
/// A negligible step is still taken once, since it doubles the digits, unless it is this share of the tolerance.
const NOT_WORTH_TAKING: f64 = 1e-3;
/// A step of this many tolerances is near a solution. The measured curvature holds that far. And such steps may
/// raise the merit by what noise could, since the gradient sees further than the value.
const NEAR: f64 = 100.0;
/// They are given up after so many of those have failed to be the shortest yet.
const MOST_STALLS: usize = 8;
/// A row depends on others to within this share: if the Jacobian is exact, and if it is differenced.
const DEPENDENCE: [f64; 2] = [1e-11, 1e-7];

pub(crate) fn is_small(problem: &Problem<'_>) -> bool {
    problem.sides.len() <= SMALL
}

/// The gradients that the box solver may take before the steps get a turn, if they ever do.
pub(crate) fn budget(problem: &Problem<'_>) -> Option<usize> {
    let n = problem.sides.len();
    (n <= MOST_VARIABLES).then(|| (n * n / DELAY).max(LEAST_BUDGET))
}

/// Whether to take the steps before this `iteration` of the outer loop. Differences make gradients
/// dearer than any step. Least squares first gets near its minimum by the Levenberg-Marquardt method.
pub(crate) fn is_due(problem: &Problem<'_>, iteration: usize, has_failed: bool) -> bool {
    let is_worth = |budget| {
        is_small(problem)
            || problem.is_differenced()
            || has_failed
            || problem.progress.evaluations >= budget
    };
    budget(problem).is_some_and(is_worth)
        && (iteration > 0 || !problem.is_least_squares())
        && problem.current.is_finite()
}

struct Sqp<'s, 'p> {
    problem: &'s mut Problem<'p>,
    qp: Qp,
    merit: Merit,
    /// The normals of the bounds.
    units: Vec<Entry>,
    /// Those of the quadratic program.
    multipliers: Vec<f64>,
    /// The step's length relative to the variables, and whether it is within the tolerance.
    length: f64,
    is_negligible: bool,
    /// Whether `B` has the measured curvature, and whether a negligible step has been taken with that.
    is_measured: bool,
    is_polished: bool,
    is_first: bool,
    total_change: f64,
    shortest: f64,
    stalls: usize,
    short_steps: usize,
}

/// Takes steps from the iterate for as long as they succeed. Returns whether they have converged.
pub(crate) fn accelerate(problem: &mut Problem<'_>) -> Outcome<bool> {
    let (n, mut sqp) = (problem.sides.len(), Sqp::new(problem));
    for _ in 0..MOST_STEPS[0] + MOST_STEPS[1] * n {
        if !sqp.solve_model() || sqp.stalls >= MOST_STALLS || sqp.short_steps >= MOST_SHORT_STEPS {
            break;
        }
        let (is_kkt, has_own_test) =
            (sqp.is_kkt(), sqp.problem.settings.gradient_tolerance.is_none());
        let is_near = is_kkt || sqp.length <= sqp.near();
        if is_near && sqp.problem.refine_differences()? {
            continue;
        } else if is_near && has_own_test && !sqp.is_measured {
            if !sqp.measure()? {
                break;
            }
        } else if is_kkt {
            sqp.problem.progress.accuracy = sqp.is_measured.then_some(sqp.length);
            sqp.problem.multipliers = sqp.multipliers;
            return sqp.problem.has_flat_steps().map(|has_them| !has_them);
        } else {
            // A search may fail for want of a better gradient, or of a better matrix.
            let goes_on = sqp.step()?
                || sqp.restart_with_accurate_differences()?
                || !sqp.is_measured && sqp.measure()?;
            if !goes_on || sqp.problem.has_diverged() {
                break;
            }
        }
    }
    Ok(false)
}

fn first_model(problem: &Problem<'_>) -> Qp {
    Qp::new((0..problem.sides.len()).map(|j| problem.size(j)).collect(), problem.reference_scale())
}

impl<'s, 'p> Sqp<'s, 'p> {
    fn new(problem: &'s mut Problem<'p>) -> Self {
        let (n, m) = (problem.sides.len(), problem.multipliers.len());
        Self {
            qp: first_model(problem),
            merit: Merit::new(m),
            units: (0..n).map(|j| (j, 1.0)).collect(),
            multipliers: vec![0.0; m],
            length: f64::INFINITY,
            is_negligible: false,
            is_measured: false,
            is_polished: false,
            is_first: true,
            total_change: 0.0,
            shortest: f64::INFINITY,
            stalls: 0,
            short_steps: 0,
            problem,
        }
    }

    fn near(&self) -> f64 {
        NEAR * self.problem.loose_tolerance()
    }

    /// Solves the quadratic program at the iterate, and returns whether it is consistent. The bounds follow the rows.
    fn solve_model(&mut self) -> bool {
        let Self { problem, qp, units, multipliers, .. } = self;
        let (point, m) = (&problem.current, multipliers.len());
        let rows = (0..m).map(|i| Linear {
            normal: point.jacobian.row(i),
            limits: problem.rows.limits[i].map(|limit| limit - point.values[i]),
            rounding: problem.rounding(i),
        });
        let bounds =
            units.chunks(1).zip(&problem.sides).zip(&point.x).map(|((normal, sides), x)| Linear {
                normal,
                limits: sides.map(|bound| bound - x),
                rounding: 0.0,
            });
        let constraints: Vec<_> = rows.chain(bounds).collect();
        let dependence = DEPENDENCE[usize::from(problem.rows.are_differenced())];
        let is_consistent = qp.solve(&point.gradient, &constraints, dependence);
        multipliers.fill(0.0);
        for active in &qp.active {
            match active.index.checked_sub(m) {
                None => multipliers[active.index] = active.sign * active.multiplier + 0.0,
                Some(j) => {
                    qp.step[j] = constraints[active.index].limits[usize::from(active.sign < 0.0)]
                }
            }
        }
        self.judge_step();
        is_consistent
    }

    /// The step's part in the null space does not count if errors in the gradient or in the value
    /// explain the reduction that it predicts.
    fn judge_step(&mut self) {
        let Self { problem, qp, multipliers, .. } = self;
        let (q, errors) = (qp.active.len(), problem.gradient_errors(multipliers));
        let mut parts: Vec<f64> = qp.coordinates[q..].iter().map(|w| w.abs()).collect();
        for (row, error) in qp.rows().zip(errors) {
            parts.iter_mut().zip(&row[q..]).for_each(|(part, z)| *part -= error * z.abs());
        }
        let reduction: f64 = parts.iter().map(|part| 0.5 * part.max(0.0).powi(2)).sum();
        let is_noise = reduction <= problem.noise(multipliers);
        let step =
            qp.rows().map(|row| dot(&row[..if is_noise { q } else { row.len() }], &qp.coordinates));
        self.length = largest(step.enumerate().map(|(j, s)| s / problem.size_above(j, SIZE_FLOOR)));
        let tolerance = problem.settings.step_tolerance;
        let negligible = || {
            NEGLIGIBLE * tolerance * tolerance * self.total_change.min(problem.reference_scale())
        };
        self.is_negligible = self.length <= tolerance && (is_noise || reduction <= negligible());
    }

    fn is_kkt(&self) -> bool {
        let (Self { problem, qp, multipliers, .. }, m) = (self, self.multipliers.len());
        let is_final =
            self.is_polished || self.length <= NOT_WORTH_TAKING * problem.settings.step_tolerance;
        (problem.settings.gradient_tolerance.is_some() || self.is_negligible && is_final)
            && qp.active.iter().all(|active| active.index < m || qp.step[active.index - m] == 0.0)
            && problem.is_stationary(multipliers, true)
            && problem.is_feasible_and_complementary(multipliers)
    }

    /// Brings the scales and the curvature up to the iterate, or else leaves it along a negative
    /// curvature. Returns whether it could.
    fn measure(&mut self) -> Outcome<bool> {
        let next: Vec<f64> =
            self.problem.current.x.iter().zip(&self.qp.step).map(|(x, s)| x + s).collect();
        if self.problem.refresh_scales(&next)? {
            (self.total_change, self.shortest) =
                (self.total_change.min(self.problem.reference_scale()), f64::INFINITY);
        }
        match measure(self.problem, &mut self.qp, &self.multipliers)? {
            Curvature::Measured => self.is_measured = true,
            Curvature::Negative => self.problem.accept()?,
            Curvature::Undefined => return Ok(false),
        }
        Ok(true)
    }

    /// Returns whether the differences were forward ones. Any noise in those will have spoilt `B`.
    fn restart_with_accurate_differences(&mut self) -> Outcome<bool> {
        let was_coarse = self.problem.refine_differences()?;
        if was_coarse && self.problem.progress.noise > 0.0 {
            (self.qp, self.is_first) = (first_model(self.problem), true);
        }
        Ok(was_coarse)
    }

    /// Searches along the step, and updates `B` and the multipliers. Returns whether it found a point.
    fn step(&mut self) -> Outcome<bool> {
        let is_near = self.length <= self.near();
        let Self { problem, qp, multipliers, .. } = self;
        let allowance =
            if is_near { problem.settings.step_tolerance * self.total_change } else { 0.0 };
        let Some(t) = self.merit.search(problem, (qp, multipliers), allowance)? else {
            return Ok(false);
        };
        if !self.is_negligible {
            let (old, mut change) = (
                problem.current.lagrangian_gradient(multipliers),
                problem.trial.lagrangian_gradient(multipliers),
            );
            change.iter_mut().zip(old).for_each(|(new, old)| *new -= old);
            qp.update(t, &change, std::mem::take(&mut self.is_first));
        }
        problem
            .multipliers
            .iter_mut()
            .zip(&*multipliers)
            .for_each(|(old, new)| *old += t * (new - *old));
        self.total_change += (problem.trial.value - problem.current.value).abs();
        if is_near {
            self.stalls += usize::from(self.length >= self.shortest);
            self.shortest = self.length.min(self.shortest);
        }
        self.short_steps = if t <= SHORT { self.short_steps + 1 } else { 0 };
        (self.is_measured, self.is_polished) =
            (self.is_measured && is_near, self.is_measured && self.is_negligible);
        problem.accept().map(|()| true)
    }
}
