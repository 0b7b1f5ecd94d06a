//! Python's residuals as an oracle. As in SciPy, differences do not count as evaluations.

use std::{cell::RefCell, mem};

use mspg_core::{
    Bounds, Context, Error, Oracle, Solution, Status,
    internal::{
        JacobianDifferences, Linearisation, Pattern, Steps, retype, skips_jacobian, squares_request,
    },
};
use numpy::PyArray1;
use pyo3::{exceptions::PyRuntimeError, prelude::*};

use super::{
    jacobian::{Jacobian, read_pattern},
    loss::AnyLoss,
    problem::Problem,
};
use crate::{exit::attach, objective::Function, solve::Vector};

/// What is known at one point.
#[derive(Default)]
pub(super) struct Point {
    pub x: Vec<f64>,
    pub residuals: Vec<f64>,
    pub at: Linearisation,
    /// It is kept only where the result needs more than `at`.
    pub jacobian: Option<Jacobian>,
    /// Whether it has derivatives, and if so whether standard errors can rest on them.
    is_accurate: Option<bool>,
}

pub(super) struct Residuals<'a> {
    problem: &'a Problem,
    pub bounds: &'a Bounds,
    pub loss: AnyLoss<'a>,
    pub iterate: Point,
    last: Point,
    /// Where the differences have entries, with the columns that move together.
    structure: Option<(Pattern, Vec<Vec<usize>>)>,
    /// The number of rows, once it is known.
    rows: Option<usize>,
    spare: Jacobian,
    scales: Vec<f64>,
    pub evaluations: usize,
    pub jacobians: usize,
}

impl<'a> Residuals<'a> {
    pub(super) fn new(problem: &'a Problem, bounds: &'a Bounds) -> PyResult<Self> {
        let loss = AnyLoss::new(&problem.loss, problem.f_scale)?;
        let (iterate, last, structure, rows, spare, scales, evaluations, jacobians) =
            Default::default();
        Ok(Self {
            problem,
            bounds,
            loss,
            iterate,
            last,
            structure,
            rows,
            spare,
            scales,
            evaluations,
            jacobians,
        })
    }

    /// Makes the last point the iterate.
    pub(super) fn accept(&mut self) {
        mem::swap(&mut self.iterate, &mut self.last);
    }

    /// Sets a point's residuals and value, and leaves it with no derivatives.
    pub(super) fn place(&mut self, point: &mut Point, x: &[f64]) -> Result<(), Error<PyErr>> {
        x.clone_into(&mut point.x);
        attach(|py| -> PyResult<()> {
            self.problem.call(py, x, self.rows)?.as_slice()?.clone_into(&mut point.residuals);
            Ok(())
        })?;
        (self.rows, point.is_accurate) = (Some(point.residuals.len()), None);
        point.jacobian.take().into_iter().for_each(|jacobian| self.spare = jacobian);
        point.at.set_value_alone(x.len(), self.loss.sum(&point.residuals, &mut self.scales)?.0);
        Ok(())
    }

    /// Gives a point its derivatives, straight after it has been placed.
    pub(super) fn linearise(
        &mut self,
        point: &mut Point,
        steps: &Steps,
    ) -> Result<(), Error<PyErr>> {
        self.differentiate(point, steps)?;
        self.factor(point, steps)
    }

    /// Takes in the spare Jacobian, which has been found by these steps.
    fn factor(&mut self, point: &mut Point, steps: &Steps) -> Result<(), Error<PyErr>> {
        let (value, is_sparse) = (point.at.value, self.spare.is_large_and_sparse());
        let scales = self.loss.is_robust().then_some(&self.scales[..]);
        self.spare.linearise((&point.residuals, scales), &mut point.at)?;
        (point.at.value, point.at.is_reweighted) = (value, scales.is_some());
        point.is_accurate = Some(self.spare.errors.is_none() || steps.tolerance.is_some());
        if !self.problem.wants_covariance || is_sparse || scales.is_some() {
            point.jacobian = Some(mem::take(&mut self.spare));
        }
        Ok(())
    }

    /// Writes the Jacobian into the spare one.
    fn differentiate(&mut self, point: &Point, steps: &Steps) -> Result<(), Error<PyErr>> {
        self.jacobians += 1;
        let Self { problem, spare, structure, .. } = self;
        let (Point { x, residuals, .. }, shape) = (point, (point.residuals.len(), point.x.len()));
        if let Some(jac) = &problem.jac {
            return attach(|py| {
                spare.read(&jac.bind(py).call1((PyArray1::from_slice(py, x),))?, shape)
            });
        }
        let (pattern, groups) = match structure {
            Some(structure) => structure,
            None => structure.insert(find_structure(problem.sparsity.as_ref(), shape)?),
        };
        spare.begin(pattern.clone())?;
        if let Some(function) = &problem.complex_steps {
            return Ok(by_complex_steps(function, x, groups, spare)?);
        }
        let (given, is_parallel) = (problem.steps.as_deref(), problem.map.is_some());
        let differences = JacobianDifferences { x, residuals, pattern, groups, given, is_parallel };
        let probes =
            &mut |points: &[f64], tell: &mut dyn FnMut(&[f64])| problem.probe(points, shape, tell);
        let errors = spare.errors.insert(vec![0.0; x.len()]);
        let room = &mut Default::default();
        Ok(differences.take((steps, self.bounds), probes, &mut spare.entries, errors, room)?)
    }

    /// The point of the result. Its Jacobian is taken again unless it is as accurate as the end needs.
    pub(super) fn finish(
        &mut self,
        x: &[f64],
        solution: Option<&Solution>,
    ) -> Result<Point, Error<PyErr>> {
        let known =
            [&mut self.iterate, &mut self.last].map(mem::take).into_iter().find(|own| own.x == x);
        let (is_known, mut point) = (known.is_some(), known.unwrap_or_default());
        if !is_known {
            self.place(&mut point, x)?;
        }
        let Some(solution) = solution else { return Ok(point) };
        let may_be_minimum = matches!(solution.status, Status::Converged | Status::Stopped);
        if point.is_accurate.is_none_or(|is_accurate| may_be_minimum && !is_accurate) {
            self.loss.sum(&point.residuals, &mut self.scales)?;
            self.linearise(&mut point, &Steps::after(solution))?;
        }
        if let Some(jacobian) = point
            .jacobian
            .as_mut()
            .filter(|_| self.loss.is_robust() && !self.problem.wants_covariance)
        {
            jacobian.scale_rows(&self.loss.correct(&point.residuals)?[0]);
        }
        Ok(point)
    }
}

fn find_structure(
    sparsity: Option<&Function>,
    (rows, n): (usize, usize),
) -> PyResult<(Pattern, Vec<Vec<usize>>)> {
    let pattern = match sparsity {
        Some(function) => attach(|py| read_pattern(&function.bind(py).call0()?, rows))?,
        None => Pattern::dense(rows, n),
    };
    let groups = pattern.groups();
    Ok((pattern, groups))
}

/// `function` gives the sum of each group's columns.
fn by_complex_steps(
    function: &Function,
    x: &[f64],
    groups: &[Vec<usize>],
    Jacobian { pattern, entries, .. }: &mut Jacobian,
) -> PyResult<()> {
    attach(|py| {
        let sums = function.bind(py).call1((PyArray1::from_slice(py, x), groups))?;
        for (group, sum) in groups.iter().zip(sums.try_iter()?) {
            let sum: Vector<'_> = sum?.extract()?;
            let sum = sum.as_slice()?;
            for &j in group {
                pattern
                    .zip(j, &mut entries[pattern.span(j)], [sum; 2], |entry, own, _| *entry = own);
            }
        }
        Ok(())
    })
}

/// The oracle, which shares the residuals with the observer.
pub(super) struct Shared<'s, 'a>(pub &'s RefCell<Residuals<'a>>);

impl Oracle for Shared<'_, '_> {
    type Error = PyErr;

    fn evaluate(&mut self, _: &[f64], _: &mut [f64]) -> Result<f64, Error<PyErr>> {
        Err(PyRuntimeError::new_err("the residuals are evaluated only in a run").into())
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_>,
        x: &[f64],
        gradient: &mut [f64],
    ) -> Result<f64, Error<PyErr>> {
        let own = &mut *self.0.borrow_mut();
        let mut point = mem::take(&mut own.last);
        own.evaluations += 1;
        own.place(&mut point, x)?;
        let value = point.at.value;
        let is_wanted = value.is_finite() && !skips_jacobian(context, value);
        if let Some(request) = squares_request(context, x) {
            // Dense differences are refused before they are taken.
            if own.problem.jac.is_none() && own.problem.sparsity.is_none() {
                request.admits(x.len(), false).map_err(retype)?;
            }
            if is_wanted {
                own.differentiate(&point, &request.steps)?;
                if !own.spare.is_large_and_sparse() {
                    request.admits(x.len(), false).map_err(retype)?;
                }
                own.factor(&mut point, &request.steps)?;
            }
            request.add(&point.at)?;
        }
        gradient.copy_from_slice(&point.at.gradient);
        own.last = point;
        // A restart has a better Jacobian at the same iterate.
        if is_wanted && x == own.iterate.x {
            own.accept();
        }
        Ok(value)
    }
}
