//! The safeguarded augmented Lagrangian method of Birgin and Martínez,
//! *Practical Augmented Lagrangian Methods for Constrained Optimization* (2014).

use mspg_core::internal::retype;
use mspg_core::{Method, Run, Solver, Status};

use crate::acceleration::{accelerate, is_small, is_worthwhile};
use crate::penalty::Penalty;
use crate::problem::Problem;
use crate::restoration::{Restoration, is_nearly_stationary, restore};
use crate::rows::Outcome;
use crate::subproblem::Subproblem;

/// Unless an iteration leaves at most this share `τ` of the infeasibility, the penalty grows by the
/// factor `γ`. Newton steps hardly feel a larger penalty, so they have the second share.
const PROGRESS: [f64; 2] = [0.5, 0.01];
const GROWTH: f64 = 10.0;
/// Beyond this penalty, rounding leaves nothing of the objective.
const MOST_PENALTY: f64 = 1e16;
/// The scales follow the iterate for so many iterations.
const RESCALINGS: usize = 3;
/// An iteration is stagnant if it leaves this share of the violation. Feasibility is restored after
/// so many in a row: where the violation is nearly stationary, and in any case.
const STAGNATION: (f64, [usize; 2]) = (0.9, [2, 4]);
/// A solve fails after so many feasible iterates that do not pass the stopping test, or this many in all.
const MOST_FAILURES: usize = 4;
const MOST_ITERATIONS: usize = 100;
/// The share of the objective's gradient that the multipliers may leave unbalanced: after the box
/// solver's own test has passed, and without it.
const STATIONARITY: (f64, f64) = (1e-4, 1e-6);

struct Outer<'o, 'p> {
    problem: &'o mut Problem<'p>,
    solver: &'o Solver,
    penalty: Penalty,
    /// The box solver's run, which keeps its curvature from one subproblem to the next.
    run: Option<Run>,
    takes_newton_steps: bool,
    /// The last point that was feasible, or else the start.
    anchor: Vec<f64>,
    is_anchor_feasible: bool,
    stagnant: usize,
}

pub(crate) fn solve(problem: &mut Problem<'_>, solver: &Solver) -> Outcome<Status> {
    problem.start()?;
    problem.set_first_scales();
    problem.show()?;
    let (anchor, is_anchor_feasible) = (problem.current.x.clone(), problem.is_feasible());
    let (penalty, run, takes_newton_steps) = (Penalty::new(problem), None, false);
    Outer {
        problem,
        solver,
        penalty,
        run,
        takes_newton_steps,
        anchor,
        is_anchor_feasible,
        stagnant: 0,
    }
    .iterate()
}

impl Outer<'_, '_> {
    fn iterate(&mut self) -> Outcome<Status> {
        let (mut status, mut failures, mut last_infeasibility) =
            (Status::PrecisionLimit, 0, f64::INFINITY);
        for iteration in 0..MOST_ITERATIONS {
            // The acceleration process may end the solve, or else give the subproblem a better start.
            if self.stagnant == 0
                && is_worthwhile(self.problem, iteration, failures > 0)
                && let Some(status) = self.accelerate()?
            {
                return Ok(status);
            }
            if (1..RESCALINGS).contains(&iteration) {
                self.penalty.rescale(self.problem);
            }

            // Steps 1 and 2: minimise the augmented Lagrangian over the box, and update the multipliers.
            let estimates = self.penalty.safeguarded(&self.problem.multipliers);
            let (before, violation) =
                (self.problem.current.x.clone(), self.penalty.violation(self.problem));
            status = self.minimise(&estimates)?;

            // Step 3: raise the penalty, unless feasibility and complementarity have improved enough.
            if status == Status::Unbounded {
                if self.problem.is_feasible() {
                    return Ok(status);
                }
                self.problem.move_to(&before)?;
                self.problem.multipliers = estimates;
                self.penalty.multiply(GROWTH);
            } else if !self.problem.is_complementary(&self.problem.multipliers) {
                let changes =
                    self.problem.multipliers.iter().zip(&estimates).map(|(new, old)| new - old);
                let infeasibility = self.penalty.shift(changes);
                if infeasibility
                    > PROGRESS[usize::from(self.takes_newton_steps)] * last_infeasibility
                {
                    self.penalty.multiply(GROWTH);
                }
                last_infeasibility = infeasibility;
            } else if self.has_converged(status)? {
                return Ok(Status::Converged);
            } else {
                // The penalty has done its work, and only makes the subproblem hard.
                self.penalty.multiply(GROWTH.recip());
                failures += 1;
            }

            if self.is_infeasible(violation)? {
                return Ok(Status::Infeasible);
            } else if failures >= MOST_FAILURES || self.penalty.level > MOST_PENALTY {
                break;
            }
        }
        let is_telling = matches!(status, Status::GradientMismatch | Status::NoFiniteValue);
        Ok(if is_telling { status } else { Status::PrecisionLimit })
    }

    /// Steps that fail may have strayed. Their point is kept unless it is less feasible, and their
    /// multipliers unless those would shift a limit by more than its row's scale.
    fn accelerate(&mut self) -> Outcome<Option<Status>> {
        let Self { problem, penalty, .. } = self;
        let (x, multipliers) = (problem.current.x.clone(), problem.multipliers.clone());
        let violation = penalty.violation(problem).max(STATIONARITY.0);
        if let Some(status) = accelerate(problem)? {
            return Ok(Some(status));
        }
        let has_strayed = penalty.violation(problem) > violation && problem.move_to(&x)?;
        if self.run.is_none() {
            *penalty = Penalty::new(problem);
        }
        if has_strayed || penalty.shift(problem.multipliers.iter().copied()) > 1.0 {
            problem.multipliers = multipliers;
        }
        Ok(None)
    }

    fn minimise(&mut self, estimates: &[f64]) -> Outcome<Status> {
        let Self { problem, penalty, .. } = self;
        let run = match &mut self.run {
            Some(run) => run,
            none => {
                let mut solver = self.solver.clone();
                if !is_small(problem)
                    && !problem.is_least_squares()
                    && !problem.progress.is_differenced
                {
                    self.takes_newton_steps =
                        problem.settings.allows_newton && problem.has_narrow_hessian()?;
                    penalty.match_curvature(problem)?;
                }
                if self.takes_newton_steps {
                    solver = solver.method(Method::Newton);
                    penalty.multiply(GROWTH);
                }
                none.insert(solver.start(&problem.current.x, problem.bounds).map_err(retype)?)
            }
        };
        Subproblem::new(problem, (estimates, &penalty.each()), true).minimise(run, penalty)
    }

    /// Whether the Lagrangian is stationary at a complementary iterate, where the box solver has ended with this `status`.
    fn has_converged(&mut self, status: Status) -> Outcome<bool> {
        if self.problem.rows.are_differenced() && self.problem.refine_differences()? {
            return Ok(false);
        }
        self.problem.refine_differences()?;
        let problem = &mut *self.problem;
        let (point, multipliers) = (&problem.current, &problem.multipliers);
        let has_converged = match (problem.settings.gradient_tolerance, status) {
            (Some(tolerance), _) => problem.projected_gradient_norm(multipliers) <= tolerance,
            (None, Status::Converged) => {
                multipliers.iter().all(|&own| own == 0.0)
                    || problem.is_stationary(multipliers, STATIONARITY.0, problem.reference_scale())
            }
            _ => problem.is_stationary(
                multipliers,
                STATIONARITY.1,
                problem.stationarity(&point.x, &point.gradient),
            ),
        };
        if let Some(result) = self.run.as_ref().and_then(Run::solution) {
            problem.progress.accuracy = result.accuracy;
            problem.progress.undetermined.clone_from(&result.undetermined);
        }
        Ok(has_converged)
    }

    /// Restores feasibility if the iterations have stopped improving on the `violation` before them.
    /// Returns whether that is impossible, and then leaves the iterate where the violation is least.
    fn is_infeasible(&mut self, violation: f64) -> Outcome<bool> {
        let Self { problem, penalty, anchor, .. } = self;
        if problem.is_feasible() {
            anchor.clone_from(&problem.current.x);
            (self.is_anchor_feasible, self.stagnant) = (true, 0);
            return Ok(false);
        }
        self.stagnant = if penalty.violation(problem) > STAGNATION.0 * violation {
            self.stagnant + 1
        } else {
            0
        };
        let [first, last] = STAGNATION.1;
        if self.stagnant < first
            || self.stagnant < last && !is_nearly_stationary(problem, &penalty.rows)
        {
            return Ok(false);
        }
        self.stagnant = 0;
        match restore(problem, self.solver, anchor)? {
            (Restoration::Feasible, x) => {
                problem.move_to(&x)?;
                (*anchor, self.is_anchor_feasible) = (x, true);
                Ok(false)
            }
            (Restoration::Infeasible, x) if !self.is_anchor_feasible => {
                problem.move_to(&x).map(|_| true)
            }
            _ => Ok(false),
        }
    }
}
