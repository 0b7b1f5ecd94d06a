//! A function with its bounds, starts, minima and published figures.

use super::Function;
use crate::{Error, size::Size};
use mspg_core::Bounds;
use std::collections::BTreeMap;

/// What one file in `problems/` describes.
#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    pub(super) function: Function,
    pub(super) table: u32,
    pub(super) lower: f64,
    pub(super) upper: f64,
    pub(super) starts: BTreeMap<String, Vec<f64>>,
    /// By size. `None` stands for every other size.
    pub(super) minima: BTreeMap<Option<usize>, f64>,
    pub(super) cases: Vec<Case>,
}

/// One row of the paper's tables.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Case {
    /// The number of variables.
    pub n: usize,
    /// The name of the start.
    pub start: String,
    /// The figures for MSPG, unless it did not converge in 5000 iterations.
    pub mspg: Option<Published>,
    /// The same for SPG2.
    pub spg2: Option<Published>,
}

/// What the paper prints for one method on one case.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Published {
    /// Iterations.
    pub iterations: usize,
    /// Evaluations of the objective, which sometimes leave out the start.
    pub evaluations: usize,
    /// Processor time, in MATLAB 7.1.
    pub seconds: f64,
    /// The final 2-norm of the projected gradient.
    pub norm: f64,
}

impl Problem {
    /// The objective.
    pub fn function(&self) -> Function {
        self.function
    }

    /// The number of its table in the paper.
    pub fn table(&self) -> u32 {
        self.table
    }

    /// The box, which suits every size.
    pub fn bounds(&self) -> Bounds {
        Bounds::uniform(self.lower, self.upper)
    }

    /// The start called `name`, with `n` variables.
    pub fn start(&self, name: &str, n: usize) -> Result<Vec<f64>, Error> {
        self.function.check_size(n)?;
        let unknown = || Error::unknown("start", name, self.starts.keys());
        let pattern = self.starts.get(name).ok_or_else(unknown)?;
        Size::new(self.function.name(), n).vector(n, |i| pattern[i % pattern.len()])
    }

    /// The global minimum at size `n`, if it is known.
    pub fn minimum(&self, n: usize) -> Option<f64> {
        self.minima.get(&Some(n)).or(self.minima.get(&None)).copied()
    }

    /// The rows of its table. There is at least one.
    pub fn cases(&self) -> &[Case] {
        &self.cases
    }
}
