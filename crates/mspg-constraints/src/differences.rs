//! The library's Jacobian by differences, for the rows of a constraint or for the objective.

use mspg_core::internal::{JacobianDifferences, JacobianRoom, Pattern, Probes, Steps, reserve};
use mspg_core::{Bounds, Error};

/// The relative error that accurate differences aim at.
pub(crate) const DIFFERENCE_ERROR: f64 = 1e-8;

#[derive(Default)]
pub(crate) struct Differences {
    pub pattern: Pattern,
    /// The Jacobian, by columns, and the estimate of each column's error.
    pub entries: Vec<f64>,
    pub errors: Vec<f64>,
    groups: Vec<Vec<usize>>,
    steps: Steps,
    room: JacobianRoom,
}

impl Differences {
    pub(crate) fn new<E>(pattern: Pattern, start: &[f64]) -> Result<Box<Self>, Error<E>> {
        let mut own =
            Self { groups: pattern.groups(), errors: vec![0.0; start.len()], ..Self::default() };
        reserve(&mut own.entries, pattern.count(), "a Jacobian by differences")?;
        own.entries.resize(pattern.count(), 0.0);
        (own.pattern, own.steps.sizes) = (pattern, start.iter().map(|x| x.abs()).collect());
        Ok(Box::new(own))
    }

    /// At `x`, where the function has these `values`. Unless it `is_accurate`, they are forward differences.
    pub(crate) fn take<E>(
        &mut self,
        (x, values): (&[f64], &[f64]),
        (bounds, is_accurate): (&Bounds, bool),
        probes: &mut Probes<'_, E>,
    ) -> Result<(), E> {
        let Self { pattern, entries, errors, groups, steps, room } = self;
        steps.tolerance = is_accurate.then_some(DIFFERENCE_ERROR);
        JacobianDifferences {
            x,
            residuals: values,
            pattern,
            groups,
            given: None,
            is_parallel: false,
        }
        .take((steps, bounds), probes, entries, errors, room)?;
        let norm = |all: &[f64]| all.iter().map(|own| own * own).sum::<f64>().sqrt();
        let norms: Vec<f64> = (0..x.len()).map(|j| norm(&entries[pattern.span(j)])).collect();
        steps.set_lengths(x, &norms, norm(values));
        Ok(())
    }
}
