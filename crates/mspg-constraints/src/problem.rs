//! The user's functions, with the iterate, the counts and the limits on them.

use std::mem;
use std::time::Instant;

use mspg_core::internal::Pattern;
use mspg_core::internal::constrained::{
    Account, Evaluator, Settings, evaluate_in, undefined_constraint,
};
use mspg_core::{Bounds, Context, Error, Oracle, Status};

use crate::differences::Differences;
use crate::observer::{ConstrainedIteration, ConstrainedObserver};
use crate::rows::{Outcome, Point, Rows, check_time};

/// A start with no finite derivative is moved into the box by these shares of its size.
const PERTURBATIONS: [f64; 3] = [1e-8, 1e-6, 1e-4];

pub(crate) struct Problem<'p> {
    pub objective: &'p mut dyn Oracle<Error = Status>,
    pub rows: Rows<'p>,
    pub bounds: &'p Bounds,
    /// Each variable's lower and upper bound.
    pub sides: Vec<[f64; 2]>,
    pub settings: Settings,
    pub feasibility_tolerance: Option<f64>,
    pub evaluator: Evaluator,
    pub observer: Option<&'p mut dyn ConstrainedObserver>,
    pub deadline: Option<Instant>,
    /// The iterate, with the estimates of the multipliers there, and the point last evaluated.
    pub current: Point,
    pub multipliers: Vec<f64>,
    pub trial: Point,
    pub scales: Scales,
    pub progress: Progress,
    pub sparsity: Sparsity,
}

#[derive(Default)]
pub(crate) struct Scales {
    /// The size of each variable, as far as its own magnitude does not tell.
    pub typical: Vec<f64>,
    /// The change in the objective's scaled gradient over those sizes. It is measured only where it matters.
    pub curvature: f64,
    /// The objective's scale when they were last stale.
    pub last: f64,
    /// The magnitude at which a variable has diverged, and the value at which the objective has.
    pub horizon: f64,
    pub far_below: f64,
}

/// What is known of where the Lagrangian's Hessian has entries.
#[derive(Default)]
pub(crate) struct Sparsity {
    /// The width of the objective's band, if that is to be differenced.
    pub band: Option<usize>,
    /// Variables that share no curved row, and a hash of the entries that they were found for.
    pub groups: Vec<Vec<usize>>,
    pub hash: usize,
}

#[derive(Default)]
pub(crate) struct Progress {
    pub iterations: usize,
    pub evaluations: usize,
    pub hessians: usize,
    /// Whether the objective's gradient is a finite difference.
    pub is_differenced: bool,
    /// That of a differenced objective, if it is far above rounding.
    pub noise: f64,
    /// What its accurate differences keep.
    pub differences: Option<Box<Differences>>,
    /// The row that was not finite at the last trial point where something was not.
    pub undefined: Option<usize>,
    /// What the stopping test has found.
    pub accuracy: Option<f64>,
    pub undetermined: Vec<usize>,
    /// What the last restoration has found.
    pub conflicting: Vec<usize>,
}

impl Problem<'_> {
    /// Completes the evaluation of the start, which is the trial point, and makes it the iterate.
    pub(crate) fn start(&mut self) -> Outcome<()> {
        self.current = self.trial.clone();
        if let Some(i) = self.trial.values.iter().position(|value| !value.is_finite()) {
            return Err(undefined_constraint(self.rows.name(i), self.trial.values[i]));
        }
        self.progress.evaluations = 1;
        let completed = self.complete(f64::INFINITY);
        mem::swap(&mut self.current, &mut self.trial);
        if completed.map(|_| !self.current.value.is_finite())? {
            return Err(Error::NotFiniteAtStart { value: self.current.value });
        }
        for share in PERTURBATIONS {
            if self.current.is_finite() {
                break;
            }
            self.evaluate_rows(|x, _, [lower, upper]| {
                let step = share * if x == 0.0 { 1.0 } else { x.abs() }.min(upper - lower);
                if x + step <= upper { x + step } else { x - step }
            })?;
            if self.complete(f64::INFINITY)? {
                mem::swap(&mut self.current, &mut self.trial);
            }
        }
        Ok(())
    }

    /// Counts an evaluation, unless that would exceed a limit.
    fn count_evaluation(&mut self) -> Outcome<()> {
        if self.progress.evaluations >= self.settings.max_evaluations {
            return Err(Status::EvaluationLimit.into());
        }
        check_time(self.deadline)?;
        self.progress.evaluations += 1;
        Ok(())
    }

    /// Begins an evaluation, with the constraints' values. `place` gives a variable of the trial point
    /// from that of the iterate, its index and its bounds. The result is projected on the box.
    pub(crate) fn evaluate_rows(
        &mut self,
        place: impl Fn(f64, usize, [f64; 2]) -> f64,
    ) -> Outcome<()> {
        let variables = self.current.x.iter().zip(&self.sides).zip(&mut self.trial.x);
        for (j, ((&x, &sides), trial)) in variables.enumerate() {
            *trial = place(x, j, sides).max(sides[0]).min(sides[1]);
        }
        self.evaluate_placed_rows()
    }

    /// The same at a point of the box.
    pub(crate) fn evaluate_rows_at(&mut self, x: &[f64]) -> Outcome<()> {
        self.trial.x.copy_from_slice(x);
        self.evaluate_placed_rows()
    }

    /// The same where the trial point is.
    pub(crate) fn evaluate_placed_rows(&mut self) -> Outcome<()> {
        self.count_evaluation()?;
        self.rows.evaluate(&mut self.trial)
    }

    /// Evaluates only the objective there, and returns whether it is defined.
    pub(crate) fn evaluate_objective_alone(&mut self) -> Outcome<bool> {
        self.count_evaluation()?;
        self.complete_objective(f64::INFINITY)
    }

    /// Whether the constraints' values at the trial point are finite.
    pub(crate) fn has_finite_rows(&mut self) -> bool {
        let row = self.trial.values.iter().position(|value| !value.is_finite());
        self.progress.undefined = row.or(self.progress.undefined);
        row.is_none()
    }

    /// Completes the trial point's Jacobian.
    pub(crate) fn difference_rows(&mut self) -> Outcome<()> {
        self.rows.difference(
            &mut self.trial,
            (self.bounds, self.evaluator.is_central),
            self.deadline,
        )
    }

    fn calls_left(&self) -> usize {
        self.settings.max_evaluations - self.progress.evaluations + 1
    }

    /// Notes the objective's answer at the trial point, and returns whether that has a gradient.
    fn take(&mut self, account: Account) -> Outcome<bool> {
        self.trial.value = account.value;
        self.progress.evaluations += account.calls - 1;
        self.progress.is_differenced |= account.is_differenced;
        if !account.value.is_finite() {
            self.progress.undefined = None;
        }
        match account.ran_out {
            true => Err(Status::EvaluationLimit.into()),
            false => Ok(account.value.is_finite() && !account.lacks_gradient),
        }
    }

    /// Evaluates the objective at the trial point for a run, whose own copy of that point is `x`.
    pub(crate) fn evaluate_objective_in(
        &mut self,
        context: &mut Context<'_>,
        x: &[f64],
    ) -> Outcome<bool> {
        let (calls, point) = (self.calls_left(), (x, &mut self.trial.gradient[..]));
        let account = evaluate_in(context, self.objective, point, calls)?;
        self.take(account)
    }

    /// The same between runs. Above the `ceiling` it takes no differences.
    fn evaluate_objective(&mut self, ceiling: f64) -> Outcome<bool> {
        let (limits, Point { x, gradient, .. }) = ((ceiling, self.calls_left()), &mut self.trial);
        let account =
            self.evaluator.evaluate(self.objective, (x, gradient), self.bounds, limits)?;
        self.take(account)
    }

    /// Its value there, with no differences.
    pub(crate) fn value_alone(&mut self) -> Outcome<f64> {
        self.count_evaluation()?;
        self.evaluate_objective(f64::NEG_INFINITY).map(|_| self.trial.value)
    }

    /// Takes its gradient there by accurate differences.
    fn difference_objective(&mut self) -> Outcome<()> {
        let (x, value, bounds) = (self.trial.x.clone(), self.trial.value, self.bounds);
        let mut own = match self.progress.differences.take() {
            Some(own) => own,
            None => Differences::new(Pattern::dense(1, x.len()), &self.scales.typical)?,
        };
        own.take((&x, &[value]), (bounds, true), &mut |probe, tell| {
            self.trial.x.copy_from_slice(probe);
            self.value_alone().map(|value| tell(&[value]))
        })?;
        (self.trial.x, self.trial.value) = (x, value);
        self.trial.gradient.clone_from(&own.entries);
        self.trial.errors.clone_from(&own.errors);
        self.progress.differences = Some(own);
        Ok(())
    }

    /// Evaluates it with a whole gradient, and returns `true`, unless it is undefined or above the `ceiling`.
    fn complete_objective(&mut self, ceiling: f64) -> Outcome<bool> {
        let is_noisy = self.progress.noise > 0.0;
        let is_refined = self.progress.is_differenced
            && self.evaluator.is_central
            && !(self.evaluator.has_given_steps || is_noisy);
        if is_noisy {
            self.set_noisy_steps();
        }
        let has_gradient =
            self.evaluate_objective(if is_refined { f64::NEG_INFINITY } else { ceiling })?;
        if !(self.trial.value.is_finite() && self.trial.value <= ceiling) {
            return Ok(false);
        } else if is_refined {
            self.difference_objective()?;
        } else if !has_gradient {
            // The differenced part of a sum has judged by its own value.
            return self.evaluate_objective_alone();
        }
        Ok(true)
    }

    /// Completes an evaluation between runs. Returns whether all is finite, and the objective is at
    /// most the `ceiling`.
    pub(crate) fn complete(&mut self, ceiling: f64) -> Outcome<bool> {
        if !(self.has_finite_rows() && self.complete_objective(ceiling)?) {
            return Ok(false);
        }
        self.difference_rows()?;
        let is_finite = self.trial.is_finite();
        if !is_finite {
            self.progress.undefined = self.trial.undefined_row();
        }
        Ok(is_finite)
    }

    /// Makes `x` the iterate, with no step counted, if the objective is defined there.
    pub(crate) fn move_to(&mut self, x: &[f64]) -> Outcome<bool> {
        self.trial.value = f64::NAN;
        self.evaluate_rows_at(x)?;
        self.complete(f64::INFINITY)?;
        let is_defined = self.trial.value.is_finite();
        if is_defined {
            mem::swap(&mut self.current, &mut self.trial);
        }
        Ok(is_defined)
    }

    /// The step tolerance, but no tighter than by default. Probes and safeguards go by this.
    pub(crate) fn loose_tolerance(&self) -> f64 {
        self.settings.step_tolerance.max(1e-6)
    }

    pub(crate) fn is_least_squares(&self) -> bool {
        self.evaluator.is_least_squares == Some(true)
    }

    /// Whether some derivative is a finite difference.
    pub(crate) fn is_differenced(&self) -> bool {
        self.progress.is_differenced || self.rows.are_differenced()
    }

    /// Replaces forward differences by accurate ones for good. Returns whether there were any.
    pub(crate) fn refine_differences(&mut self) -> Outcome<bool> {
        if !self.is_differenced() || mem::replace(&mut self.evaluator.is_central, true) {
            return Ok(false);
        }
        if self.progress.is_differenced && !self.evaluator.has_given_steps {
            self.measure_noise()?;
        }
        let x = self.current.x.clone();
        if self.progress.noise > 0.0 {
            // The scales came from differences that were mostly noise.
            self.move_to(&x)?;
            self.set_first_scales();
        }
        self.move_to(&x)
    }

    /// Makes the trial point the iterate, as a step.
    pub(crate) fn accept(&mut self) -> Outcome<()> {
        mem::swap(&mut self.current, &mut self.trial);
        self.progress.iterations += 1;
        self.show()
    }

    /// Shows the iterate to the observer, and ends the solve if it is to be the last.
    pub(crate) fn show(&mut self) -> Outcome<()> {
        if let Some(observer) = self.observer.take() {
            let verdict = observer.observe(&ConstrainedIteration {
                number: self.progress.iterations,
                evaluations: self.progress.evaluations,
                x: &self.current.x,
                value: self.current.value,
                violation: self.violation(),
                multipliers: &self.multipliers,
                projected_gradient_norm: self.projected_gradient_norm(&self.multipliers),
            });
            self.observer = Some(observer);
            if verdict.is_break() {
                return Err(Status::Stopped.into());
            }
        }
        match self.progress.iterations < self.settings.max_iterations {
            true => Ok(()),
            false => Err(Status::IterationLimit.into()),
        }
    }
}
