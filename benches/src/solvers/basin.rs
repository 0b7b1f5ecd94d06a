//! basin's L-BFGS-B, and its faster relatives.

use super::contender::{Contender, Evaluate, Sides, Solved, TOLERANCE, judge, unwatched, watched};
use super::problem::Problem;
use anyhow::{Result, anyhow};
use basin::{
    BoxBounds, ConstraintDescription, ConstraintSet, Constraints, CostFunction, Executor,
    FirstOrderState, Gradient, Lbfgsb, Solver,
    line_search::projected_armijo::ProjectedArmijo,
    solver::lbfgs::model_strategy::{ModelDirection, ProjectedSearch},
};
use mspg::Oracle;
use std::{cell::RefCell, fmt, hint::black_box};

/// The form of the method.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    /// L-BFGS-B as its authors wrote it.
    Reference,
    /// L-BFGS-B with `with_compact_model`.
    Compact,
    /// The same, trying an unconstrained step first.
    InteriorFirst,
    /// Projected L-BFGS, searching along a chord.
    ProjectedChord,
    /// Projected L-BFGS, searching along the projected path.
    ProjectedArmijo,
}

impl Mode {
    /// The modes that are L-BFGS-B, with its Cauchy point.
    pub const LBFGSB: [Self; 3] = [Self::Compact, Self::InteriorFirst, Self::Reference];
    /// The modes that are another method.
    pub const PROJECTED: [Self; 2] = [Self::ProjectedChord, Self::ProjectedArmijo];
}

/// basin's settings.
#[derive(Clone, Copy, Debug)]
pub struct Basin {
    /// The form of the method.
    pub mode: Mode,
    /// The pairs that it keeps.
    pub memory: usize,
}

impl fmt::Display for Basin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}, {}", self.mode, self.memory)
    }
}

impl Contender for Basin {
    fn attempt(self, problem: &dyn Problem, limit: f64) -> Result<Option<Solved<'_>>> {
        let (sides, mut oracle, mut calls) = (Sides::of(problem), problem.hand_coded(), 0);
        let outcome =
            self.run(problem.start(), &sides, watched(&mut oracle, limit, &mut calls), None);
        let Ok(x) = outcome else { return Ok(None) };
        let again = move || {
            black_box(self.run(problem.start(), &sides, unwatched(&mut oracle), None)?);
            Ok(())
        };
        judge(self, problem, &x, calls, Box::new(again))
    }
}

/// A number of iterations, and what to call before the first and after each.
type Steps<'a> = Option<(usize, &'a mut dyn FnMut())>;

impl Basin {
    /// Takes `count` iterations with no test, and calls `lap` before the first and after each.
    pub(crate) fn step(
        self,
        problem: &dyn Problem,
        oracle: impl Oracle,
        count: usize,
        lap: &mut dyn FnMut(),
    ) -> Result<()> {
        self.run(problem.start(), &Sides::of(problem), unwatched(oracle), Some((count, lap)))
            .map(drop)
    }

    /// Runs with no test, until `f` gives `None` or basin gives up.
    pub(crate) fn run_until_stopped(self, start: &[f64], sides: &Sides, f: impl Evaluate) {
        // The caller learns the outcome from the calls of `f`.
        let _ = self.run(start, sides, f, Some((usize::MAX, &mut || ())));
    }

    fn run(
        self,
        start: &[f64],
        sides: &Sides,
        f: impl Evaluate,
        steps: Steps<'_>,
    ) -> Result<Vec<f64>> {
        let problem = Posed { f: RefCell::new(f), sides };
        let solver = Lbfgsb::new()
            .with_m_capacity(self.memory)
            .with_absolute_projected_gradient_tolerance(if steps.is_some() {
                0.0
            } else {
                TOLERANCE
            })
            .with_relative_cost_reduction_tolerance(None);
        let policy = match self.mode {
            Mode::Reference => return drive(problem, solver, start, steps),
            Mode::ProjectedArmijo => {
                let search =
                    ProjectedSearch::Armijo(ProjectedArmijo::new().with_fused_evaluations());
                let solver = solver.with_compact_model().with_projected_search(search);
                return drive(problem, solver, start, steps);
            }
            Mode::Compact => ModelDirection::Bounded,
            Mode::InteriorFirst => ModelDirection::InteriorFirst,
            Mode::ProjectedChord => ModelDirection::ProjectedChord,
        };
        drive(problem, solver.with_compact_model().with_direction_policy(policy), start, steps)
    }
}

fn drive<P, S>(problem: P, solver: S, start: &[f64], steps: Steps<'_>) -> Result<Vec<f64>>
where
    S: Solver<P, FirstOrderState<Vec<f64>>, Error: fmt::Debug>,
{
    let failed = |error| anyhow!("basin failed: {error:?}");
    let executor =
        Executor::new(problem, solver, FirstOrderState::new(start.to_vec())).max_iter(u64::MAX);
    let Some((count, lap)) = steps else {
        return Ok(executor.run().map_err(failed)?.param().clone());
    };
    let mut stepper = executor.into_stepper().map_err(failed)?;
    lap();
    for _ in 0..count {
        stepper.step().map_err(failed)?;
        if stepper.finished().is_some() {
            break;
        }
        lap();
    }
    Ok(Vec::new())
}

struct Posed<'a, E> {
    f: RefCell<E>,
    sides: &'a Sides,
}

#[derive(Debug)]
struct Stopped;

impl<E: Evaluate> CostFunction for Posed<'_, E> {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = Stopped;

    fn cost(&self, x: &Vec<f64>) -> Result<f64, Stopped> {
        Ok(self.cost_and_gradient(x)?.0)
    }
}

impl<E: Evaluate> Gradient for Posed<'_, E> {
    type Gradient = Vec<f64>;

    fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>, Stopped> {
        Ok(self.cost_and_gradient(x)?.1)
    }

    fn cost_and_gradient(&self, x: &Vec<f64>) -> Result<(f64, Vec<f64>), Stopped> {
        let mut gradient = Vec::new();
        Ok((self.cost_and_gradient_into(x, &mut gradient)?, gradient))
    }

    fn cost_and_gradient_into(
        &self,
        x: &Vec<f64>,
        gradient: &mut Vec<f64>,
    ) -> Result<f64, Stopped> {
        gradient.resize(x.len(), 0.0);
        self.f.borrow_mut()(x, gradient).ok_or(Stopped)
    }
}

impl<E: Evaluate> Constraints for Posed<'_, E> {
    type Set = ConstraintSet<BoxBounds<Vec<f64>>>;

    fn constraints(&self) -> <Self::Set as ConstraintDescription>::Borrowed<'_> {
        let bounds = BoxBounds::new(Some(&self.sides.lower), Some(&self.sides.upper));
        ConstraintSet::new().with_bounds(bounds)
    }
}
