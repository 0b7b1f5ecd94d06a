//! The augmented Lagrangian of Powell, Hestenes and Rockafellar, as an objective for the box solver:
//!
//! `f(x) + Σ ρ/2 dist(c(x) - λ/ρ, [lower, upper])²`

use std::cell::RefCell;
use std::ops::ControlFlow;

use mspg_core::internal::{Cost, admits, retype, squares_request};
use mspg_core::{Context, Error, Hessian, Iteration, Oracle, Run, Status};

use crate::hessian::add_outer_product;
use crate::penalty::Penalty;
use crate::problem::Problem;
use crate::rows::{Outcome, Point};

/// A subproblem is solved once its gradient is this share of what the update of the multipliers will
/// add to it. This is a relative error criterion like Eckstein and Silva's: loose at first, and exact in the limit.
const RELATIVE_ERROR: f64 = 0.1;
/// A penalty is too small if it lets the scaled violation reach this, or grow by this factor.
const MOST_VIOLATION: f64 = 10.0;
/// A sparse factor of least squares cannot afford a longer row than this.
const LONGEST_SQUARED_ROW: usize = 4096;

/// How a run on a subproblem has ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending {
    /// It was accurate enough before the run's own test.
    Solved,
    OutOfBudget,
    /// The violation has grown far, so the penalty is too small.
    Runaway,
    Diverged,
    Run(Status),
}

pub(crate) struct Subproblem<'s, 'p> {
    pub problem: &'s mut Problem<'p>,
    /// The multipliers `λ` and the penalties `ρ`, by row.
    estimates: &'s [f64],
    penalties: &'s [f64],
    /// Without it, this is the sum of the squared violations.
    has_objective: bool,
    /// Whether the run may take it for least squares.
    pub gives_squares: bool,
    /// The first-order update of the multipliers at the trial point, and whether that has all its derivatives.
    updated: Vec<f64>,
    is_complete: bool,
    change: Vec<f64>,
}

impl<'s, 'p> Subproblem<'s, 'p> {
    pub(crate) fn new(
        problem: &'s mut Problem<'p>,
        (estimates, penalties): (&'s [f64], &'s [f64]),
        has_objective: bool,
    ) -> Self {
        let (updated, change) = (vec![0.0; estimates.len()], Vec::new());
        let gives_squares =
            problem.current.jacobian.spans.iter().all(|row| row.len() <= LONGEST_SQUARED_ROW);
        Self {
            problem,
            estimates,
            penalties,
            has_objective,
            gives_squares,
            updated,
            is_complete: false,
            change,
        }
    }

    /// Minimises it from the iterate, which follows the run, within a `budget` of gradients.
    pub(crate) fn minimise(
        mut self,
        run: &mut Run,
        penalty: &Penalty,
        budget: usize,
    ) -> Outcome<Ending> {
        let Problem { current, progress, bounds, .. } = &*self.problem;
        let most = MOST_VIOLATION * penalty.violation(self.problem).max(1.0);
        let most_violation: Vec<f64> = penalty.rows.iter().map(|scale| most * scale).collect();
        let calls = if progress.is_differenced { current.x.len() + 1 } else { 1 };
        let last = progress.evaluations.saturating_add(budget.saturating_mul(calls));
        run.warm_restart(&current.x, bounds).map_err(retype)?;
        let ending =
            self.drive(run, |subproblem, at| subproblem.follow(at, &most_violation, last))?;
        let Some(result) = run.solution() else { return Ok(ending) };
        let is_stale = result.x != self.problem.current.x || self.problem.progress.is_differenced;
        if is_stale && !self.problem.move_to(&result.x)? {
            return Ok(Ending::Run(Status::NoFiniteValue));
        }
        self.update_multipliers(false);
        self.problem.multipliers.copy_from_slice(&self.updated);
        Ok(ending)
    }

    /// Runs until `judge`, which sees each iterate, gives an ending.
    pub(crate) fn drive(
        &mut self,
        run: &mut Run,
        judge: impl Fn(&mut Self, &Iteration<'_>) -> Outcome<Option<Ending>>,
    ) -> Outcome<Ending> {
        let (shared, mut verdict) = (RefCell::new(self), Ok(None));
        let mut observer = |iteration: &Iteration<'_>| {
            verdict = judge(&mut shared.borrow_mut(), iteration);
            if verdict == Ok(None) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let ending =
            match run.solve_observed(Shared(&shared), &mut observer).map(|result| result.status) {
                Err(Error::NotFiniteAtStart { .. }) => Ending::Run(Status::NoFiniteValue),
                Ok(Status::Unbounded) => Ending::Diverged,
                status => Ending::Run(status?),
            };
        Ok(verdict?.unwrap_or(ending))
    }

    /// Takes a step of the run as a step of the solve, and says whether to stop. The budget ends with the `last` evaluation.
    fn follow(
        &mut self,
        at: &Iteration<'_>,
        most_violation: &[f64],
        last: usize,
    ) -> Outcome<Option<Ending>> {
        let problem = &mut *self.problem;
        let is_spent = (problem.progress.evaluations >= last).then_some(Ending::OutOfBudget);
        if at.number == 0 || !self.is_complete || at.x != problem.trial.x {
            return Ok(is_spent);
        }
        self.is_complete = false;
        problem.multipliers.copy_from_slice(&self.updated);
        problem.accept()?;
        if problem.excesses().zip(most_violation).any(|(excess, &most)| excess.abs() > most) {
            return Ok(Some(Ending::Runaway));
        } else if problem.has_diverged() {
            return Ok(Some(Ending::Diverged));
        }
        self.updated.iter_mut().zip(self.estimates).for_each(|(new, old)| *new -= old);
        self.change.clear();
        self.change.resize(at.x.len(), 0.0);
        problem.current.jacobian.subtract_transposed(&self.updated, &mut self.change);
        let change = problem.stationarity(at.x, &self.change);
        let is_solved = problem.stationarity(at.x, at.gradient) <= RELATIVE_ERROR * change
            && !problem.is_feasible_and_complementary(&problem.multipliers);
        Ok(is_solved.then_some(Ending::Solved).or(is_spent))
    }

    /// The first-order update, at the trial point or else at the iterate. Gives the penalty term there.
    fn update_multipliers(&mut self, is_at_trial: bool) -> f64 {
        let Problem { current, trial, rows, .. } = &*self.problem;
        let (mut sum, values) = (0.0, if is_at_trial { &trial.values } else { &current.values });
        for (i, ((&value, &estimate), &penalty)) in
            values.iter().zip(self.estimates).zip(self.penalties).enumerate()
        {
            let distance = rows.excess(i, value - estimate / penalty);
            self.updated[i] = 0.0 - penalty * distance;
            sum += 0.5 * penalty * distance * distance;
        }
        sum
    }

    /// The rows whose penalty has curvature.
    fn penalised(&self) -> impl Iterator<Item = usize> + Clone {
        let limits = &self.problem.rows.limits;
        (0..limits.len()).filter(|&i| self.updated[i] != 0.0 || limits[i][0] == limits[i][1])
    }
}

impl Oracle for Subproblem<'_, '_> {
    type Error = Status;

    fn evaluate(&mut self, _: &[f64], _: &mut [f64]) -> Outcome<f64> {
        Err(Error::NothingAsked)
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_>,
        x: &[f64],
        gradient: &mut [f64],
    ) -> Outcome<f64> {
        self.is_complete = false;
        self.problem.evaluate_rows_at(x)?;
        if !self.problem.has_finite_rows() {
            gradient.fill(f64::NAN);
            return Ok(f64::NAN);
        }
        let penalty = self.update_multipliers(true);
        if self.has_objective {
            self.is_complete = self.problem.evaluate_objective_in(context, x)?;
        } else {
            (self.problem.trial.value, self.is_complete) = (0.0, true);
            self.problem.trial.gradient.fill(0.0);
        }
        if self.is_complete {
            self.problem.difference_rows()?;
        }
        let Point { value, gradient: own, jacobian, .. } = &self.problem.trial;
        gradient.copy_from_slice(own);
        jacobian.subtract_transposed(&self.updated, gradient);
        // Least squares with a penalty is still least squares, for the Levenberg-Marquardt method.
        if let Some(request) = squares_request(context, x).filter(|_| self.gives_squares) {
            let rows = self.penalised().map(|i| {
                let root = (0.5 * self.penalties[i]).sqrt();
                let entries = jacobian.row(i).iter().map(move |&(j, entry)| (j, root * entry));
                (-0.5 * self.updated[i] / root, entries)
            });
            request.add_penalty(rows, self.has_objective).map_err(retype)?;
        }
        Ok(value + penalty)
    }

    /// That of the Lagrangian at the updated multipliers, and the penalty's own `J'ρJ`.
    fn add_hessian(&mut self, x: &[f64], hessian: &mut Hessian) -> Outcome<bool> {
        let lengths = self.penalised().map(|i| self.problem.current.jacobian.row(i).len() as f64);
        let entries = lengths.map(|length| 0.5 * length * (length + 1.0)).sum();
        if !admits(hessian, Cost { entries, ..Cost::default() }) {
            return Ok(true);
        }
        self.is_complete = false;
        let at = if self.has_objective
            && x == self.problem.current.x
            && !self.problem.progress.is_differenced
        {
            self.update_multipliers(false);
            self.problem.current.clone()
        } else {
            self.problem.evaluate_rows_at(x)?;
            match self.has_objective {
                true => self.problem.complete(f64::INFINITY).map(drop)?,
                false => self.problem.difference_rows()?,
            }
            self.update_multipliers(true);
            self.problem.trial.clone()
        };
        if self.has_objective {
            self.problem.add_objective_hessian(&at, hessian)?;
        }
        self.problem.add_constraint_hessians((&at, &self.updated), hessian)?;
        if admits(hessian, Cost::default()) {
            self.problem.progress.hessians += 1;
            self.penalised()
                .for_each(|i| add_outer_product(hessian, at.jacobian.row(i), self.penalties[i]));
        }
        Ok(true)
    }
}

/// A run and its observer both use the subproblem, in turn.
struct Shared<'a, O>(&'a RefCell<O>);

impl<O: Oracle> Oracle for Shared<'_, O> {
    type Error = O::Error;

    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error<O::Error>> {
        self.0.borrow_mut().evaluate(x, gradient)
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_>,
        x: &[f64],
        gradient: &mut [f64],
    ) -> Result<f64, Error<O::Error>> {
        self.0.borrow_mut().evaluate_in(context, x, gradient)
    }

    fn add_hessian(&mut self, x: &[f64], hessian: &mut Hessian) -> Result<bool, Error<O::Error>> {
        self.0.borrow_mut().add_hessian(x, hessian)
    }
}
