//! Residuals with no Jacobian.

use mspg_core::internal::{
    Derivatives, EmptyOnClone, JacobianDifferences, JacobianRoom, Pattern, Steps, allows_call,
    skips_jacobian,
};
use mspg_core::{Bounds, Context, Error, Oracle, try_without_gradient};

use super::Residuals;
use super::dense::Dense;
use super::source::{MOST_DENSE, Query, Source};
use super::supplied::Outcome;
use crate::memory::{Scratch, zeros};
use crate::totals::Totals;

const WHAT: &str = "the Jacobian";

/// The residuals of [`without_jacobian`].
#[derive(Clone)]
pub struct WithoutJacobian<C> {
    rows: usize,
    /// Where the Jacobian has entries, unless that is everywhere.
    sparsity: Option<Pattern>,
    closure: C,
    dense: EmptyOnClone<Dense>,
    room: EmptyOnClone<Room>,
}

/// What differences need beside the Jacobian.
#[derive(Default)]
struct Room {
    groups: Vec<Vec<usize>>,
    /// The residuals at a probe.
    probe: Scratch,
    /// The norm of each column's error.
    errors: Scratch,
    differences: JacobianRoom,
}

/// Least squares from a closure that writes `rows` residuals, whose Jacobian is differenced. It
/// receives them as zeros. It may return a `Result`, whose error ends the run.
///
/// ```
/// use mspg_ad::without_jacobian;
/// use mspg_core::{Bounds, minimize};
///
/// let f = without_jacobian(2, |x, r| r.copy_from_slice(&[x[0] * x[1] - 6.0, x[0] - 2.0]));
/// assert!((minimize(f, &[1.0, 1.0], &Bounds::none())?.x[1] - 3.0).abs() < 1e-6);
/// # Ok::<(), mspg_core::Error>(())
/// ```
pub fn without_jacobian<'a, C, R>(rows: usize, closure: C) -> Residuals<'a, WithoutJacobian<C>>
where
    C: FnMut(&[f64], &mut [f64]) -> R,
    R: Outcome,
{
    Residuals::new(WithoutJacobian {
        rows,
        sparsity: None,
        closure,
        dense: EmptyOnClone::default(),
        room: EmptyOnClone::default(),
    })
}

/// The same, for a Jacobian that has this pattern.
pub(crate) fn with_pattern<'a, C: FnMut(&[f64], &mut [f64])>(
    pattern: Pattern,
    closure: C,
) -> Residuals<'a, WithoutJacobian<C>> {
    let mut residuals = without_jacobian(pattern.shape().0, closure);
    residuals.source.sparsity = pattern.is_sparse().then_some(pattern);
    residuals
}

impl<C: FnMut(&[f64], &mut [f64]) -> R, R: Outcome> WithoutJacobian<C> {
    /// Writes the weighted residuals.
    fn call(
        closure: &mut C,
        query: &Query<'_>,
        x: &[f64],
        into: &mut [f64],
    ) -> Result<(), R::Error> {
        into.fill(0.0);
        closure(x, into).into_result().map(|()| query.weigh(into))
    }

    /// For a method that knows nothing of residuals, and differences their sum as it would any value.
    fn as_value(
        &mut self,
        context: &mut Context<'_>,
        query: &Query<'_>,
        totals: &mut Totals,
    ) -> Result<(), Error<R::Error>> {
        let Self { rows, closure, room, .. } = self;
        query.check_rows(*rows)?;
        let residuals = room.probe.of_length(*rows, WHAT)?;
        let mut value = try_without_gradient(|x: &[f64]| {
            Self::call(closure, query, x, residuals).map(|()| query.loss().total(residuals))
        });
        totals.begin(query.x.len(), query.order)?;
        *totals.value() = value.evaluate_in(context, query.x, totals.gradient())?;
        Ok(())
    }

    /// Writes the Jacobian and its columns' errors, unless the run has run out of calls. Returns whether it did.
    fn difference(
        &mut self,
        mut context: Option<&mut Context<'_>>,
        query: &Query<'_>,
    ) -> Result<bool, Error<R::Error>> {
        let (Self { rows, sparsity, closure, dense, room: EmptyOnClone(room) }, x) =
            (self, query.x);
        let whole = Pattern::dense(*rows, x.len());
        let pattern = sparsity.as_ref().unwrap_or(&whole);
        let Dense { residuals, jacobian, .. } = &mut **dense;
        let probe = room.probe.of_length(*rows, WHAT)?;
        let errors = room.errors.of_length(x.len(), WHAT)?;
        if room.groups.iter().map(Vec::len).sum::<usize>() != x.len() {
            room.groups = pattern.groups();
        }
        let mut probes = |point: &[f64], tell: &mut dyn FnMut(&[f64])| {
            if !context.as_deref_mut().is_none_or(allows_call) {
                return Err(None);
            }
            Self::call(closure, query, point, probe).map(|()| tell(probe)).map_err(Some)
        };
        let (groups, alone) = (&room.groups, (&Steps::most_accurate(), &Bounds::none()));
        let differences =
            JacobianDifferences { x, residuals, pattern, groups, given: None, is_parallel: false };
        let terms = query.differences.unwrap_or(alone);
        match differences.take(
            terms,
            &mut probes,
            jacobian.as_mut_slice(),
            errors,
            &mut room.differences,
        ) {
            Err(Some(error)) => Err(error.into()),
            outcome => Ok(outcome.is_ok()),
        }
    }
}

impl<C: FnMut(&[f64], &mut [f64]) -> R, R: Outcome> Source for WithoutJacobian<C> {
    type Error = R::Error;
    const DERIVATIVES: Derivatives = Derivatives::Differenced;

    fn sum(
        &mut self,
        mut context: Option<&mut Context<'_>>,
        query: Query<'_>,
        totals: &mut Totals,
    ) -> Result<(), Error<R::Error>> {
        if let Some(context) = context.as_deref_mut().filter(|_| !query.order.is_linearisation()) {
            return self.as_value(context, &query, totals);
        }
        let whole = Pattern::dense(self.rows, query.x.len());
        self.dense.begin_pattern(self.sparsity.as_ref().unwrap_or(&whole), &query)?;
        Self::call(&mut self.closure, &query, query.x, &mut self.dense.residuals)?;
        let value = query.loss().total(&self.dense.residuals);
        let is_wanted = value.is_finite()
            && !context.as_deref_mut().is_some_and(|run| skips_jacobian(run, value));
        if !(is_wanted && self.difference(context, &query)?) {
            return totals.set_value_alone(query.x.len(), query.order, value);
        }
        let pattern = self.sparsity.as_ref().unwrap_or(&whole);
        self.dense.sum_pattern(pattern, &query, totals)?;
        if query.order.is_linearisation() {
            totals
                .linearisation
                .set_errors((pattern, self.dense.jacobian.as_slice()), &self.room.errors);
        }
        Ok(())
    }

    fn is_sparse(&mut self, query: Query<'_>) -> Result<bool, Error<R::Error>> {
        Ok(self.sparsity.is_some() && query.x.len() > MOST_DENSE)
    }

    fn count(&mut self, query: Query<'_>) -> Result<usize, Error<R::Error>> {
        Ok(query.count(self.rows))
    }

    fn each(
        &mut self,
        query: Query<'_>,
        visit: &mut dyn FnMut(f64),
    ) -> Result<(), Error<R::Error>> {
        query.check_rows(self.rows)?;
        let mut residuals = zeros(self.rows, WHAT)?;
        Self::call(&mut self.closure, &query, query.x, &mut residuals)?;
        (0..self.rows).filter(|&row| query.counts(row)).for_each(|row| visit(residuals[row]));
        Ok(())
    }
}
