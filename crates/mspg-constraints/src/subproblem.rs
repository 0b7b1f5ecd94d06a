//! The augmented Lagrangian of Powell, Hestenes and Rockafellar, as an objective for the box solver:
//!
//! `f(x) + Σ ρ/2 dist(c(x) - λ/ρ, [lower, upper])²`

use std::cell::RefCell;
use std::ops::ControlFlow;

use mspg_core::internal::{Cost, admits, retype, squares_request};
use mspg_core::{Context, Error, Hessian, Iteration, Oracle, Run, Status};

use crate::penalty::Penalty;
use crate::problem::Problem;
use crate::rows::{Outcome, Point};

/// A subproblem is solved once its gradient is this share of what the update of the multipliers will
/// add to it. This is a relative error criterion like Eckstein and Silva's: loose at first, and exact in the limit.
const RELATIVE_ERROR: f64 = 0.1;
/// A penalty is too small if it lets the scaled violation reach this, or grow by this factor.
const MOST_VIOLATION: f64 = 10.0;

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
        Self {
            problem,
            estimates,
            penalties,
            has_objective,
            gives_squares: true,
            updated,
            is_complete: false,
            change,
        }
    }

    /// Minimises it from the iterate, which follows the run. Gives the run's status, which is
    /// `Stopped` if it was accurate enough before its end, and `Unbounded` if the penalty is too small.
    pub(crate) fn minimise(mut self, run: &mut Run, penalty: &Penalty) -> Outcome<Status> {
        let most = MOST_VIOLATION * penalty.violation(self.problem).max(1.0);
        let most_violation: Vec<f64> = penalty.rows.iter().map(|scale| most * scale).collect();
        run.warm_restart(&self.problem.current.x, self.problem.bounds).map_err(retype)?;
        let status = self.drive(run, |own, at| own.follow(at, &most_violation))?;
        let Some(result) = run.solution() else { return Ok(status) };
        let is_stale = result.x != self.problem.current.x || self.problem.progress.is_differenced;
        if is_stale && !self.problem.move_to(&result.x)? {
            return Ok(Status::NoFiniteValue);
        }
        self.penalty(|problem| &problem.current);
        self.problem.multipliers.copy_from_slice(&self.updated);
        Ok(status)
    }

    /// Runs until `judge`, which sees each iterate, gives a status. Otherwise it gives the run's own.
    pub(crate) fn drive(
        &mut self,
        run: &mut Run,
        judge: impl Fn(&mut Self, &Iteration<'_>) -> Outcome<Option<Status>>,
    ) -> Outcome<Status> {
        let (shared, mut verdict) = (RefCell::new(self), Ok(None));
        let mut observer = |iteration: &Iteration<'_>| {
            verdict = judge(&mut shared.borrow_mut(), iteration);
            if verdict == Ok(None) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let status = match run.solve_observed(Shared(&shared), &mut observer) {
            Err(Error::NotFiniteAtStart { .. }) => Status::NoFiniteValue,
            result => result?.status,
        };
        Ok(verdict?.unwrap_or(status))
    }

    /// Takes a step of the run as a step of the solve, and says whether to stop.
    fn follow(&mut self, at: &Iteration<'_>, most_violation: &[f64]) -> Outcome<Option<Status>> {
        let problem = &mut *self.problem;
        if at.number == 0 || !self.is_complete || at.x != problem.trial.x {
            return Ok(None);
        }
        self.is_complete = false;
        problem.multipliers.copy_from_slice(&self.updated);
        problem.accept()?;
        let mut values = problem.current.values.iter().zip(most_violation).enumerate();
        if values.any(|(i, (&c, &most))| problem.rows.excess(i, c).abs() > most)
            || problem.has_diverged()
        {
            return Ok(Some(Status::Unbounded));
        }
        self.updated.iter_mut().zip(self.estimates).for_each(|(new, old)| *new -= old);
        self.change.clear();
        self.change.resize(at.x.len(), 0.0);
        problem.current.jacobian.subtract_transposed(&self.updated, &mut self.change);
        let change = problem.stationarity(at.x, &self.change);
        let is_solved = problem.stationarity(at.x, at.gradient) <= RELATIVE_ERROR * change
            && !problem.is_complementary(&problem.multipliers);
        Ok(is_solved.then_some(Status::Stopped))
    }

    /// The penalty term at a point. It leaves the updated multipliers.
    fn penalty(&mut self, point: impl for<'a> Fn(&'a Problem<'p>) -> &'a Point) -> f64 {
        let (mut sum, values) = (0.0, &point(self.problem).values);
        for (i, ((&value, &estimate), &penalty)) in
            values.iter().zip(self.estimates).zip(self.penalties).enumerate()
        {
            let distance = self.problem.rows.excess(i, value - estimate / penalty);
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
        let penalty = self.penalty(|problem| &problem.trial);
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
            self.penalty(|problem| &problem.current);
            self.problem.current.clone()
        } else {
            self.problem.evaluate_rows_at(x)?;
            match self.has_objective {
                true => self.problem.complete(f64::INFINITY).map(drop)?,
                false => self.problem.difference_rows()?,
            }
            self.penalty(|problem| &problem.trial);
            self.problem.trial.clone()
        };
        if self.has_objective {
            self.problem.add_objective_hessian(&at, hessian)?;
        }
        self.problem.add_constraint_hessians((&at, &self.updated), hessian)?;
        if admits(hessian, Cost::default()) {
            self.problem.progress.hessians += 1;
            for (row, penalty) in self.penalised().map(|i| (at.jacobian.row(i), self.penalties[i]))
            {
                for (k, &(i, a)) in row.iter().enumerate() {
                    row[..=k].iter().for_each(|&(j, b)| hessian.add(i, j, penalty * a * b));
                }
            }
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
