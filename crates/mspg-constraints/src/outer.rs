//! The safeguarded augmented Lagrangian method of Birgin and Martínez, *Practical Augmented
//! Lagrangian Methods for Constrained Optimization* (2014).

use mspg_core::internal::retype;
use mspg_core::{Method, Run, Solver, Status};

use crate::acceleration::{self, accelerate};
use crate::penalty::Penalty;
use crate::problem::Problem;
use crate::restoration::{Restoration, is_nearly_stationary, restore};
use crate::rows::Outcome;
use crate::subproblem::{Ending, Subproblem};

/// Unless an iteration leaves at most the share `τ` of the infeasibility, the penalty grows by the
/// factor `γ`. Newton steps hardly feel a larger penalty, so they ask for more.
const TAU: f64 = 0.5;
const NEWTON_TAU: f64 = 0.01;
const GAMMA: f64 = 10.0;
/// The first `ρ`. Under Newton steps it is `γ` times this.
const FIRST_PENALTY: f64 = 30.0;
/// Beyond this penalty, rounding leaves nothing of the objective.
const MOST_PENALTY: f64 = 1e16;
/// Beyond this one, rounding may look like a wrong gradient.
const LARGE_PENALTY: f64 = 1e8;
/// The gradients that a subproblem may take at first. They double whenever they run out.
const FIRST_BUDGET: usize = 1000;
/// A point is nearly feasible within this scaled violation.
const NEARLY_FEASIBLE: f64 = 1e-4;
/// Beyond this one, it is far from feasible.
const DISTANT: f64 = 1e-2;
/// An iteration is stagnant if it leaves this share of the violation.
const STAGNANT: f64 = 0.9;
/// Feasibility is restored after so many of those in a row: where the violation is nearly stationary, and in any case.
const PATIENCE: [usize; 2] = [2, 4];
/// A solve fails after so many iterations that gain nothing, or this many in all.
const MOST_FAILURES: usize = 4;
const MOST_ITERATIONS: usize = 200;

struct Outer<'o, 'p> {
    problem: &'o mut Problem<'p>,
    solver: &'o Solver,
    penalty: Penalty,
    /// The box solver's run, which keeps its curvature from one subproblem to the next.
    run: Option<Run>,
    takes_newton_steps: bool,
    budget: usize,
    start: Vec<f64>,
    /// Whether any point has been feasible, and the last one that was.
    feasible: Option<Vec<f64>>,
    last_infeasibility: f64,
    stagnant: usize,
    failures: usize,
}

pub(crate) fn solve(problem: &mut Problem<'_>, solver: &Solver) -> Outcome<Status> {
    problem.start()?;
    problem.set_first_scales();
    problem.show()?;
    let start = problem.current.x.clone();
    let mut outer = Outer {
        solver,
        penalty: Penalty::new(problem, FIRST_PENALTY),
        run: None,
        takes_newton_steps: false,
        budget: acceleration::budget(problem).unwrap_or(FIRST_BUDGET),
        feasible: problem.is_feasible().then(|| start.clone()),
        start,
        last_infeasibility: f64::INFINITY,
        stagnant: 0,
        failures: 0,
        problem,
    };
    outer.iterate()
}

impl Outer<'_, '_> {
    fn iterate(&mut self) -> Outcome<Status> {
        let mut failure = Status::PrecisionLimit;
        for iteration in 0..MOST_ITERATIONS {
            // The acceleration process may end the solve, or else give the subproblem a better start.
            if self.stagnant == 0
                && acceleration::is_due(self.problem, iteration, self.failures > 0)
                && let Some(status) = self.accelerate()?
            {
                return Ok(status);
            }

            // Steps 1 and 2: minimise the augmented Lagrangian over the box, and update the multipliers.
            self.prepare()?;
            let estimates = self.penalty.safeguarded(&self.problem.multipliers);
            let (before, value) = (self.problem.current.x.clone(), self.problem.current.value);
            let violation = self.penalty.violation(self.problem);
            let ending = self.minimise(&estimates)?;

            if ending == Ending::Diverged
                && let Some(status) = self.judge_divergence()?
            {
                return Ok(status);
            } else if matches!(ending, Ending::Diverged | Ending::Runaway) {
                self.problem.move_to(&before)?;
                self.problem.multipliers = estimates;
                self.penalty.level *= GAMMA;
            } else if self.renew_scales(&before)? {
                continue;
            } else if self.has_converged(ending)? {
                return Ok(Status::Converged);
            } else {
                self.update_penalty(ending, estimates, value);
            }

            match ending {
                Ending::Run(Status::GradientMismatch) if self.penalty.level > LARGE_PENALTY => {}
                Ending::Run(own @ (Status::GradientMismatch | Status::NoFiniteValue)) => {
                    failure = own
                }
                _ => {}
            }
            if self.is_infeasible(violation)? {
                return Ok(Status::Infeasible);
            } else if self.failures >= MOST_FAILURES || self.penalty.level > MOST_PENALTY {
                break;
            }
        }
        Ok(failure)
    }

    /// Step 3: raise the penalty, unless feasibility and complementarity have improved enough. Where
    /// they hold, and the subproblem has still not been solved, it only makes that hard, and is lowered.
    fn update_penalty(&mut self, ending: Ending, estimates: Vec<f64>, value_before: f64) {
        let Self { problem, penalty, .. } = self;
        if ending == Ending::OutOfBudget {
            let change = (problem.current.value - value_before).abs();
            let negligible = problem.settings.step_tolerance * problem.reference_scale();
            self.failures += usize::from(change <= negligible + problem.progress.noise);
            self.budget *= 2;
            problem.multipliers = estimates;
            if penalty.violation(problem) <= NEARLY_FEASIBLE {
                penalty.level /= GAMMA;
            }
        } else if problem.is_feasible_and_complementary(&problem.multipliers) {
            self.failures += 1;
            penalty.level /= GAMMA;
        } else {
            let changes = problem.multipliers.iter().zip(estimates).map(|(new, old)| new - old);
            let (infeasibility, tau) =
                (penalty.shift(changes), if self.takes_newton_steps { NEWTON_TAU } else { TAU });
            if infeasibility > tau * std::mem::replace(&mut self.last_infeasibility, infeasibility)
            {
                penalty.level *= GAMMA;
            }
        }
    }

    /// Steps that fail may have strayed, so their point is kept only if it is no less feasible.
    fn accelerate(&mut self) -> Outcome<Option<Status>> {
        let (x, multipliers) = (self.problem.current.x.clone(), self.problem.multipliers.clone());
        let violation = self.penalty.violation(self.problem).max(NEARLY_FEASIBLE);
        if accelerate(self.problem)? {
            return Ok(Some(Status::Converged));
        } else if self.problem.has_diverged()
            && let Some(status) = self.judge_divergence()?
        {
            return Ok(Some(status));
        }
        let has_strayed =
            self.problem.has_diverged() || self.penalty.violation(self.problem) > violation;
        if has_strayed {
            self.problem.move_to(&x)?;
        }
        self.renew_scales(&x)?;
        if has_strayed || !self.penalty.has_plausible_multipliers(self.problem) {
            self.problem.multipliers = multipliers;
        }
        Ok(None)
    }

    /// Brings the scales up to the iterate, which was at `other`. If they were stale, it starts
    /// afresh in the new ones, and says so. Scales that have shrunk away from the constraints
    /// would only weaken the penalty, so they wait.
    fn renew_scales(&mut self, other: &[f64]) -> Outcome<bool> {
        let Self { problem, penalty, .. } = self;
        let is_due = penalty.violation(problem) <= NEARLY_FEASIBLE
            || problem.is_feasible()
            || problem.gradient_scale() > problem.scales.last;
        if !is_due || !problem.refresh_scales(other)? {
            return Ok(false);
        }
        *penalty = Penalty::new(problem, penalty.level.max(FIRST_PENALTY));
        if !penalty.has_plausible_multipliers(problem) {
            problem.multipliers.fill(0.0);
        }
        (self.run, self.last_infeasibility, self.stagnant) = (None, f64::INFINITY, 0);
        Ok(true)
    }

    /// Scales the penalty at the iterate, and chooses the method if there is no run yet.
    fn prepare(&mut self) -> Outcome<()> {
        let Self { problem, penalty, .. } = self;
        if self.run.is_none() {
            let is_exact = !problem.is_least_squares() && !problem.progress.is_differenced;
            self.takes_newton_steps = false;
            if is_exact && !acceleration::is_small(problem) {
                self.takes_newton_steps =
                    problem.settings.allows_newton && problem.has_cheap_hessian()?;
                penalty.measure_curvature(problem)?;
            }
            let mut solver = self.solver.clone();
            if self.takes_newton_steps {
                solver = solver.method(Method::Newton);
                penalty.level = penalty.level.max(GAMMA * FIRST_PENALTY);
            }
            self.run = Some(solver.start(&problem.current.x, problem.bounds).map_err(retype)?);
        }
        penalty.rescale(problem);
        Ok(())
    }

    fn minimise(&mut self, estimates: &[f64]) -> Outcome<Ending> {
        let Self { problem, penalty, run: Some(run), .. } = self else {
            return Ok(Ending::OutOfBudget);
        };
        Subproblem::new(problem, (estimates, &penalty.each()), true).minimise(
            run,
            penalty,
            self.budget,
        )
    }

    /// Whether the KKT conditions hold at the iterate, where a subproblem has had this `ending`.
    fn has_converged(&mut self, ending: Ending) -> Outcome<bool> {
        let problem = &mut *self.problem;
        if !problem.is_feasible_and_complementary(&problem.multipliers) {
            return Ok(false);
        }
        // The box solver refines the objective's differences, but takes the rows' as they come.
        let was_coarse = problem.refine_differences()? && problem.rows.are_differenced();
        let is_confirmed = ending == Ending::Run(Status::Converged) && !was_coarse;
        if !problem.is_stationary(&problem.multipliers, is_confirmed) {
            return Ok(false);
        } else if let Some(result) =
            self.run.as_ref().and_then(Run::solution).filter(|_| is_confirmed)
        {
            problem.progress.accuracy = result.accuracy;
            problem.progress.undetermined.clone_from(&result.undetermined);
        }
        Ok(true)
    }

    /// The objective is unbounded if a point as far away as the iterate is feasible. Rounding may hide
    /// a contradiction out there, so a point near the start has to be feasible too.
    fn judge_divergence(&mut self) -> Outcome<Option<Status>> {
        let Self { problem, solver, start, .. } = self;
        let far = problem.current.x.clone();
        if self.feasible.is_none() {
            problem.move_to(start)?;
            match restore(problem, solver, Some(start))? {
                (Restoration::Feasible, x) => self.feasible = Some(x),
                (Restoration::Infeasible, x) => {
                    return problem.move_to(&x).map(|_| Some(Status::Infeasible));
                }
                (Restoration::Inconclusive, _) => return Ok(None),
            }
            problem.move_to(&far)?;
        }
        if !problem.is_feasible()
            && let (Restoration::Feasible, x) = restore(problem, solver, None)?
        {
            problem.move_to(&x)?;
        }
        if problem.is_feasible() && problem.is_far_below() {
            return Ok(Some(Status::Unbounded));
        }
        problem.move_to(&far).map(|_| None)
    }

    /// Restores feasibility if the iterations have stopped improving on the `violation` before them.
    /// Returns whether that is impossible, and then leaves the iterate where the violation is least.
    fn is_infeasible(&mut self, violation: f64) -> Outcome<bool> {
        let Self { problem, penalty, .. } = self;
        if problem.is_feasible() {
            (self.feasible, self.stagnant) = (Some(problem.current.x.clone()), 0);
            return Ok(false);
        }
        let is_stagnant = penalty.violation(problem) > STAGNANT * violation;
        self.stagnant = if is_stagnant { self.stagnant + 1 } else { 0 };
        if self.stagnant < PATIENCE[0]
            || self.stagnant < PATIENCE[1] && !is_nearly_stationary(problem, &penalty.rows)
        {
            return Ok(false);
        }
        self.stagnant = 0;
        match restore(problem, self.solver, Some(self.feasible.as_ref().unwrap_or(&self.start)))? {
            (Restoration::Feasible, x) => {
                penalty.level *= GAMMA;
                // Linear rows have no local minimum of the violation to escape from, so the point
                // serves only to give the scales of a distant feasible set.
                if problem.rows.nonlinear().next().is_some() || violation > DISTANT {
                    problem.move_to(&x)?;
                    self.renew_scales(&x)?;
                }
                self.feasible = Some(x);
                Ok(false)
            }
            (Restoration::Infeasible, x) if self.feasible.is_none() => {
                problem.move_to(&x).map(|_| true)
            }
            _ => Ok(false),
        }
    }
}
