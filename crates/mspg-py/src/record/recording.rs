//! All that has been recorded of a model, and when that is compared with real calls.

use mspg_core::Bounds;
use pyo3::{exceptions::PyNotImplementedError, prelude::*};

use super::{
    columns::Columns, comparison::gives, expression::Expression, guard::Guard, model::Model,
    reader::read,
};
use crate::exit::attach;

/// A fit starts again for each new branch, so a model with more is sooner fitted by differences.
const MOST_BRANCHES: usize = 32;
/// To see whether a parameter has been lost, it is moved by the first share of its size, or of 1 at
/// zero. If that leaves the branch, it is moved by the second.
const MOVES: [f64; 2] = [1e-3, 1e-6];
const MISMATCH: &str = "a real call gives other values than its recording. It may keep state, draw \
    random numbers, compute in single precision, or change an array that has another name";
const LOST: &str = "its recording lacks the effect of a parameter, as when the model treats one \
    value of it specially";

/// Why a model is not recorded.
pub(crate) type Refusal = String;

/// One way through the model's `if` statements.
struct Branch {
    guards: Vec<Py<Guard>>,
    expression: Expression,
}

pub(crate) struct Recording<'a> {
    model: &'a Model,
    columns: Columns,
    branches: Vec<Branch>,
}

impl<'a> Recording<'a> {
    pub(crate) fn new(model: &'a Model) -> Self {
        Self { model, columns: Columns::new(model.shape.clone()), branches: Vec::new() }
    }

    pub(crate) fn columns(&self) -> &[Vec<f64>] {
        &self.columns.all
    }

    /// The instructions of its longest branch.
    pub(crate) fn length(&self) -> usize {
        self.branches.iter().map(|branch| branch.expression.len()).max().unwrap_or(0)
    }

    pub(crate) fn has_guards(&self) -> bool {
        self.branches.iter().any(|branch| !branch.guards.is_empty())
    }

    /// The branch that the model takes at a point, if that has been recorded.
    pub(crate) fn branch_at(&self, point: &[f64]) -> Option<usize> {
        self.branches
            .iter()
            .position(|branch| branch.guards.iter().all(|own| own.get().holds(point)))
    }

    pub(crate) fn expression(&self, branch: usize) -> &Expression {
        &self.branches[branch].expression
    }

    /// The branch that the model takes at a point. A new one is recorded, and compared with a real call.
    ///
    /// # Errors
    ///
    /// The outer one is an exception of the real call.
    pub(crate) fn cover(&mut self, point: &[f64]) -> PyResult<Result<usize, Refusal>> {
        if let Some(branch) = self.branch_at(point) {
            return Ok(Ok(branch));
        } else if self.branches.len() == MOST_BRANCHES {
            return Ok(Err(format!(
                "its conditions on the parameters come out in over {MOST_BRANCHES} ways"
            )));
        }
        let recorded = attach(|py| {
            let branch = self.model.record(py, point).and_then(|(node, guards)| {
                Ok(Branch { guards, expression: read(&node, point, &mut self.columns)? })
            });
            match branch {
                Err(error) if error.is_instance_of::<PyNotImplementedError>(py) => {
                    Ok(Err(error.value(py).to_string()))
                }
                branch => branch.map(Ok),
            }
        })?;
        let branch = match recorded {
            Ok(branch) => branch,
            Err(refusal) => return Ok(Err(refusal)),
        };
        if !self.agrees(&branch.expression, point)? {
            return Ok(Err(MISMATCH.into()));
        }
        self.branches.push(branch);
        Ok(Ok(self.branches.len() - 1))
    }

    /// Compares a branch with a real call.
    pub(crate) fn check(&self, branch: usize, point: &[f64]) -> PyResult<Result<(), Refusal>> {
        Ok(if self.agrees(self.expression(branch), point)? { Ok(()) } else { Err(MISMATCH.into()) })
    }

    /// The same on each side of a point, along some parameters. A branch can have the right values
    /// and lack a derivative, as that of `max(0, a)` does at zero.
    pub(crate) fn check_around(
        &self,
        branch: usize,
        (point, bounds): (&[f64], &Bounds),
        parameters: &[usize],
    ) -> PyResult<Result<(), Refusal>> {
        for side in [1.0, -1.0] {
            let moved_by = |share: f64| {
                let mut moved = point.to_vec();
                for &k in parameters {
                    // Unequal moves keep no tie between two parameters.
                    let size = if point[k] == 0.0 { 1.0 } else { point[k].abs() };
                    let step = side * share * size / (k as f64 + 2.0).ln();
                    moved[k] = (point[k] + step).clamp(bounds.lower(k), bounds.upper(k));
                }
                moved
            };
            let far = Some(moved_by(MOVES[0])).filter(|own| self.branch_at(own) == Some(branch));
            let moved = far.unwrap_or_else(|| moved_by(MOVES[1]));
            if moved != point && !self.agrees(self.expression(branch), &moved)? {
                return Ok(Err(LOST.into()));
            }
        }
        Ok(Ok(()))
    }

    fn agrees(&self, expression: &Expression, point: &[f64]) -> PyResult<bool> {
        self.model.call(point, |values| gives(expression, (&self.columns, point), values))
    }
}
