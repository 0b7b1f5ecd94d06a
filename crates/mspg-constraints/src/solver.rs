//! The options, and the calls that start a solve.

use std::cell::Cell;
use std::time::Instant;

use mspg_core::internal::check_length;
use mspg_core::internal::constrained::{map_error, prepare, set_best};
use mspg_core::{Bounds, Context, Coordinates, Error, Hessian, Oracle, Solution, Solver, Status};

use crate::definition::{Constraint, Function};
use crate::observer::ConstrainedObserver;
use crate::outer;
use crate::problem::{Problem, Progress, Scales};
use crate::report::report;
use crate::rows::{Outcome, Part, Point, Rows};

/// Minimises `objective` from `start`, within `bounds` and under `constraints`, with the default options.
///
/// ```
/// use mspg_ad::objective;
/// use mspg_constraints::{constraint, minimize_constrained};
/// use mspg_core::Bounds;
///
/// let disc = constraint!(|x| x[0] * x[0] + x[1] * x[1]).at_most(2.0);
/// let best = minimize_constrained(objective!(|x| x[0] + x[1]), &[0.0, 0.0], &Bounds::none(), [disc])?;
/// assert!(best.status.is_converged() && (best.value + 2.0).abs() < 1e-7);
/// assert!((best.constraints.multipliers[0] + 0.5).abs() < 1e-6);
/// # Ok::<(), mspg_core::Error>(())
/// ```
///
/// # Errors
///
/// As [`ConstrainedSolver::minimize`].
pub fn minimize_constrained<'a, O: Oracle>(
    objective: O,
    start: &(impl Coordinates<f64> + ?Sized),
    bounds: &Bounds,
    constraints: impl AsMut<[Constraint<'a>]>,
) -> Result<Solution, Error<O::Error>> {
    ConstrainedSolver::default().minimize(objective, start, bounds, constraints)
}

/// The augmented Lagrangian method and its options. They are checked when a solve starts.
///
/// ```
/// use mspg_ad::objective;
/// use mspg_constraints::{ConstrainedSolver, Constraint};
/// use mspg_core::{Bounds, Solver};
///
/// // A sweep, in which each solve starts from the last one's point and multipliers.
/// let mut solver = ConstrainedSolver::new(Solver::new().max_evaluations(1000));
/// let (mut f, mut x) = (objective!(|x| x[0].exp() + x[1].exp()), vec![0.0, 1.0]);
/// for total in [1.0, 1.1, 1.2] {
///     let sum = Constraint::linear(&[1.0, 1.0]).equal_to(total);
///     let best = solver.minimize(&mut f, &x, &Bounds::none(), [sum])?;
///     assert!((best.x[0] - total / 2.0).abs() < 1e-6);
///     solver = solver.multipliers(&best.constraints.multipliers);
///     x = best.x;
/// }
/// # Ok::<(), mspg_core::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct ConstrainedSolver {
    solver: Solver,
    feasibility_tolerance: Option<f64>,
    multipliers: Option<Vec<f64>>,
}

impl ConstrainedSolver {
    /// The limits and tolerances of `solver` hold for the whole solve, and its method minimises the subproblems.
    ///
    /// An evaluation is a point at which the objective or the constraints are called. The calls that
    /// difference a constraint are not counted.
    pub fn new(solver: Solver) -> Self {
        Self { solver, ..Self::default() }
    }

    /// The violation that a converged result may have, in each row's own units.
    ///
    /// The default is 1e-8. It is less for a row that the step tolerance could not change by that
    /// much, and more for one whose rounding error is larger. A tolerance that is set holds as it is.
    pub fn feasibility_tolerance(mut self, tolerance: f64) -> Self {
        self.feasibility_tolerance = Some(tolerance);
        self
    }

    /// Starts from these multipliers, one for each row, as a result has them. With that result's
    /// point for the start, this is a warm start.
    pub fn multipliers(mut self, multipliers: &(impl Coordinates<f64> + ?Sized)) -> Self {
        self.multipliers = Some(multipliers.coordinates().to_vec());
        self
    }

    /// Minimises `objective` within `bounds` and under `constraints`, which are an array or a `Vec`, or
    /// a `&mut` to one.
    ///
    /// The start need not meet the constraints. The bounds hold at every evaluation, and the
    /// constraints only at a result that has converged. [`Solution::constraints`] has the multipliers.
    ///
    /// # Errors
    ///
    /// Those of [`Solver::minimize`], [`Error::InvalidConstraint`], [`Error::ConstraintNotFiniteAtStart`]
    /// and [`Error::ConstraintFailed`].
    pub fn minimize<'a, O: Oracle>(
        &self,
        mut objective: O,
        start: &(impl Coordinates<f64> + ?Sized),
        bounds: &Bounds,
        mut constraints: impl AsMut<[Constraint<'a>]>,
    ) -> Result<Solution, Error<O::Error>> {
        self.solve(&mut objective, (start.coordinates(), bounds), constraints.as_mut(), None)
    }

    /// As [`minimize`](Self::minimize), and shows `observer` the start and each accepted step.
    ///
    /// # Errors
    ///
    /// As [`minimize`](Self::minimize).
    pub fn minimize_observed<'a, O: Oracle>(
        &self,
        mut objective: O,
        start: &(impl Coordinates<f64> + ?Sized),
        bounds: &Bounds,
        mut constraints: impl AsMut<[Constraint<'a>]>,
        observer: &mut dyn ConstrainedObserver,
    ) -> Result<Solution, Error<O::Error>> {
        self.solve(
            &mut objective,
            (start.coordinates(), bounds),
            constraints.as_mut(),
            Some(observer),
        )
    }

    /// Sets the user's error aside, so that the method is compiled once and not for each type of error.
    fn solve<E>(
        &self,
        objective: &mut dyn Oracle<Error = E>,
        point: (&[f64], &Bounds),
        constraints: &mut [Constraint<'_>],
        observer: Option<&mut dyn ConstrainedObserver>,
    ) -> Result<Solution, Error<E>> {
        if objective.__replicas().is_some() {
            let (value, expected) =
                ("a sum over MPI ranks".into(), "on one process, under constraints");
            return Err(Error::InvalidOption { name: "the objective", value, expected });
        }
        let raised = &Cell::new(None);
        let parts = constraints.iter_mut().enumerate().map(|(number, own)| {
            let function =
                own.function.as_deref_mut().map(|function| -> &mut Function<'_> { function });
            Part::new(number, &own.definition, function)
        });
        let observer = observer.map(|own| -> &mut dyn ConstrainedObserver { own });
        let outcome =
            self.solve_erased(&mut Erased(objective, raised), point, parts.collect(), observer);
        match (raised.take(), outcome) {
            (Some(mut error), best) => {
                best.into_iter().for_each(|best| set_best(&mut error, best));
                Err(error)
            }
            (None, outcome) => outcome.map_err(|error| {
                map_error(error, |status| Error::Differentiation { reason: status.to_string() })
            }),
        }
    }

    fn solve_erased<'p>(
        &self,
        objective: &'p mut dyn Oracle<Error = Status>,
        (start, bounds): (&[f64], &'p Bounds),
        parts: Vec<Part<'p>>,
        observer: Option<&'p mut dyn ConstrainedObserver>,
    ) -> Outcome<Solution> {
        let (settings, solver, evaluator) = prepare(&self.solver, start, bounds)?;
        let deadline = settings.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        let feasibility_tolerance = self.feasibility_tolerance;
        check(
            "feasibility_tolerance",
            feasibility_tolerance.filter(|own| !(*own > 0.0 && own.is_finite())),
            "positive and finite",
        )?;
        let sides: Vec<_> = (0..start.len()).map(|j| [bounds.lower(j), bounds.upper(j)]).collect();
        let x =
            start.iter().zip(&sides).map(|(x, [lower, upper])| x.clamp(*lower, *upper)).collect();
        let mut trial =
            Point { x, value: f64::NAN, gradient: vec![f64::NAN; start.len()], ..Point::default() };
        let rows = Rows::new(parts, &mut trial)?;
        let multipliers = self.multipliers.clone().unwrap_or_else(|| vec![0.0; rows.limits.len()]);
        check_length("the list of multipliers", rows.limits.len(), multipliers.len())?;
        check("a multiplier", multipliers.iter().copied().find(|own| !own.is_finite()), "finite")?;
        let (current, scales, progress) =
            (Point::default(), Scales::default(), Progress::default());
        let mut problem = Problem {
            objective,
            rows,
            bounds,
            sides,
            settings,
            feasibility_tolerance,
            evaluator,
            observer,
            deadline,
            current,
            multipliers,
            trial,
            scales,
            progress,
            sparsity: Default::default(),
        };
        match outer::solve(&mut problem, &solver) {
            Ok(status) | Err(Error::Objective { error: status, .. }) => Ok(report(problem, status)),
            Err(mut error) => {
                set_best(&mut error, report(problem, Status::ObjectiveFailed));
                Err(error)
            }
        }
    }
}

fn check(name: &'static str, bad: Option<f64>, expected: &'static str) -> Outcome<()> {
    bad.map_or(Ok(()), |own| {
        Err(Error::InvalidOption { name, value: format!("{own:?}"), expected })
    })
}

fn set_aside<T, E>(raised: &Cell<Option<Error<E>>>, result: Result<T, Error<E>>) -> Outcome<T> {
    result.map_err(|error| {
        map_error(error, |own| {
            raised.set(Some(own.into()));
            Status::ObjectiveFailed.into()
        })
    })
}

/// The objective, with its own errors set aside.
struct Erased<'a, E>(&'a mut dyn Oracle<Error = E>, &'a Cell<Option<Error<E>>>);

impl<E> Oracle for Erased<'_, E> {
    type Error = Status;

    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> Outcome<f64> {
        set_aside(self.1, self.0.evaluate(x, gradient))
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_>,
        x: &[f64],
        gradient: &mut [f64],
    ) -> Outcome<f64> {
        set_aside(self.1, self.0.evaluate_in(context, x, gradient))
    }

    fn add_hessian(&mut self, x: &[f64], hessian: &mut Hessian) -> Outcome<bool> {
        set_aside(self.1, self.0.add_hessian(x, hessian))
    }
}
