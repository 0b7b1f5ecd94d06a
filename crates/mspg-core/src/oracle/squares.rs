//! How a run sees the residuals in an objective.
//!
//! A run offers a request with an evaluation. Each sum of squares that is evaluated at the run's own
//! point adds its linearisation to it. If they account for the whole value and gradient, the
//! objective is least squares, whatever wraps or adds up its parts.

use super::linearisation::{Derivatives, Linearisation};
use crate::{
    finite_differences::Steps,
    linalg::{Tree, norm},
    problem::{Bounds, Budget, EmptyOnClone, Error},
};
use alloc::{boxed::Box, sync::Arc, vec::Vec};
use num_traits::Float;

/// The factors that a fit holds at once, and as many again for a sum over many rows.
const FACTORS: u128 = 8;
/// Beyond this many variables a factor costs many gradients, and a well-conditioned fit can do without
/// it. First-order steps then come first, for `n (n - FEW_VARIABLES) / DELAY` evaluations.
const FEW_VARIABLES: usize = 256;
const DELAY: usize = 800;
/// The parts' sums differ from the whole by this much rounding.
const VALUE_ROUNDING: f64 = 32.0 * f64::EPSILON;
const GRADIENT_ROUNDING: f64 = 1e-12;
/// The relative error of careful differences, until the conditioning is known.
const CAREFUL: f64 = 1e-7;

/// A request for linearisations, and their sum.
#[derive(Clone, Debug, Default)]
pub struct SquaresRequest {
    pub(crate) sum: Linearisation,
    pub(crate) has_parts: bool,
    /// Whether some part would have answered later in the run.
    pub(crate) is_deferred: bool,
    /// The address and the length of the point. A wrapper that changes the point has to copy it.
    point: (usize, usize),
    /// What the part being evaluated is multiplied by.
    pub(crate) scale: f64,
    pub(crate) budget: Budget,
    /// The first-order evaluations so far, unless the run has no other method to use.
    pub(crate) spent: Option<usize>,
    /// The box of the point.
    pub bounds: Option<Bounds>,
    /// Whether the normal equations have failed lately, and so are not worth trying.
    pub needs_qr: bool,
    /// Whether the sum is to be composed, or added over ranks, which only a dense factor can be.
    pub needs_dense: bool,
    /// The first variable of each part's corrections, in an orthogonal distance regression.
    corrections: Vec<usize>,
    /// The layout of the last sparse sum's factor.
    tree: Option<Arc<Tree>>,
    /// For a Jacobian by differences.
    pub steps: Steps,
    /// The last request that a part had to itself.
    spare: EmptyOnClone<Option<Box<Self>>>,
    composed: EmptyOnClone<Linearisation>,
}

impl SquaresRequest {
    /// Empties it, for an evaluation at `x`.
    pub(crate) fn open<F>(&mut self, x: &[F]) {
        (self.has_parts, self.is_deferred, self.scale) = (false, false, 1.0);
        self.point = (x.as_ptr().addr(), x.len());
        self.corrections.clear();
    }

    /// Forgets the last run. If it `is_careful`, no forward difference will be relied on.
    pub(crate) fn expect_start(&mut self, is_careful: bool) {
        self.steps.sizes.clear();
        self.steps.lengths.clear();
        self.steps.terms = 0.0;
        self.steps.scales.clear();
        (self.needs_qr, self.steps.tolerance) = (false, is_careful.then_some(CAREFUL));
    }

    /// Another like it, for a part that is evaluated at `x`, which is in the same box or in none.
    pub(crate) fn inner<F>(&mut self, x: &[F], has_box: bool) -> Box<Self> {
        let mut inner = self.spare.take().unwrap_or_default();
        (inner.budget, inner.spent, inner.needs_qr) = (self.budget, self.spent, self.needs_qr);
        (inner.bounds, inner.steps) = match has_box {
            true => (self.bounds.clone(), self.steps.clone()),
            false => (None, Steps::default()),
        };
        (inner.steps.tolerance, inner.needs_dense) = (self.steps.tolerance, true);
        inner.open(x);
        inner
    }

    pub(crate) fn is_for<F>(&self, x: &[F]) -> bool {
        self.point == (x.as_ptr().addr(), x.len()) && self.scale > 0.0 && self.scale.is_finite()
    }

    /// Whether a part is to give a dense factor in `n` variables. If it `is_automatic`ally
    /// differentiated, its gradient costs far less than its Jacobian.
    ///
    /// # Errors
    ///
    /// If there is no room for the factor, in a run that has only Newton steps to fall back on and
    /// no second derivatives for them.
    #[inline]
    pub fn admits(&mut self, n: usize, is_automatic: bool) -> Result<bool, Error> {
        let room = self.room_for(n);
        let delay = n.saturating_sub(FEW_VARIABLES).saturating_mul(n) / DELAY;
        let Some(spent) = self.spent else {
            return room
                .map(|_| true)
                .or_else(|error| if is_automatic { Ok(false) } else { Err(error) });
        };
        let is_deferred = room.is_ok() && is_automatic && spent < delay;
        self.is_deferred |= is_deferred;
        Ok(room.is_ok() && !is_deferred)
    }

    #[inline]
    fn room_for(&self, n: usize) -> Result<(), Error> {
        self.budget.less(FACTORS * size_of::<f64>() as u128 * (n as u128).pow(2)).map(drop)
    }

    /// Whether a part that is differentiated automatically is to give a sparse Jacobian. The widest
    /// front of the factor counts as a dense factor would, once an evaluation has shown it.
    ///
    /// # Errors
    ///
    /// As for [`admits`](Self::admits).
    pub fn admits_sparse(&mut self) -> Result<bool, Error> {
        let known = self.tree.as_ref().filter(|_| self.spent.is_some_and(|spent| spent > 0));
        self.admits(known.map_or(0, |tree| tree.widest), true)
    }

    /// Notes where a part's corrections of a predictor begin.
    ///
    /// # Errors
    ///
    /// If another part has the same ones.
    pub fn note_corrections(&mut self, first: usize) -> Result<(), Error> {
        if self.corrections.contains(&first) {
            let reason = "two parts of a sum have the same corrections: give the second `errors_in` \
                the start and the bounds that the first has returned";
            return Err(Error::InvalidData { reason: reason.into() });
        }
        self.corrections.push(first);
        Ok(())
    }

    /// Lays out the factor of a sparse sum, and returns whether the run is to use it.
    pub(crate) fn analyse(&mut self) -> Result<bool, Error> {
        let Some(sparse) = &self.sum.sparse else { return Ok(true) };
        let (n, is_automatic) = (self.sum.len(), self.sum.derivatives == Derivatives::Automatic);
        let tree = match self.tree.take().filter(|tree| tree.is_for(n, &sparse.elements)) {
            Some(tree) => tree,
            None => {
                match Tree::new(n, &sparse.elements, self.budget, &|width| self.room_for(width)) {
                    Ok(tree) => Arc::new(tree),
                    Err(_) if is_automatic || self.spent.is_some() => return Ok(false),
                    Err(error) => return Err(error),
                }
            }
        };
        self.tree = Some(Arc::clone(&tree));
        match (self.admits(tree.widest, is_automatic)?, &mut self.sum.sparse) {
            (true, Some(sparse)) => sparse
                .layout
                .set(&tree, (&sparse.elements, &sparse.norms), &self.sum.errors)
                .map(|()| true),
            _ => Ok(false),
        }
    }

    /// Adds a part's.
    ///
    /// # Errors
    ///
    /// A lack of memory.
    pub fn add<E>(&mut self, part: &Linearisation) -> Result<(), Error<E>> {
        match core::mem::replace(&mut self.has_parts, true) {
            true => self.sum.add(part, self.scale),
            false => self.sum.copy(part, self.scale),
        }
    }

    /// The same, for a part that is not needed again.
    ///
    /// # Errors
    ///
    /// A lack of memory.
    #[inline]
    pub fn take<E>(&mut self, part: &mut Linearisation) -> Result<(), Error<E>> {
        if self.has_parts || self.scale != 1.0 {
            return self.add(part);
        }
        core::mem::swap(&mut self.sum, part);
        self.has_parts = true;
        Ok(())
    }

    /// Adds the rows of a penalty, unless it is added to an objective that has no squares.
    ///
    /// # Errors
    ///
    /// A lack of memory.
    pub fn add_penalty<R: Iterator<Item = (usize, f64)> + Clone>(
        &mut self,
        rows: impl Iterator<Item = (f64, R)>,
        has_objective: bool,
    ) -> Result<(), Error> {
        let n = self.point.1;
        let is_sparse = if has_objective { self.sum.is_sparse() } else { n > FEW_VARIABLES };
        let is_wanted = match has_objective {
            true => self.has_parts,
            false if is_sparse => self.admits_sparse()?,
            false => self.admits(n, true)?,
        };
        if is_wanted {
            let mut part = core::mem::take(&mut *self.composed);
            part.set_rows((n, is_sparse), rows)?;
            self.add(&part)?;
            *self.composed = part;
        }
        Ok(())
    }

    /// Adds the sum of an [`inner`](Self::inner) request, whose point was a linear map of `n` variables.
    pub(crate) fn add_composed(
        &mut self,
        inner: Box<Self>,
        n: usize,
        transpose: &dyn Fn(&[f64], &mut [f64]),
    ) -> Result<(), Error> {
        self.is_deferred |= inner.is_deferred;
        if inner.has_parts && self.admits(n, true)? {
            let mut part = core::mem::take(&mut *self.composed);
            part.compose((&inner.sum, n), transpose)?;
            self.add(&part)?;
            *self.composed = part;
        }
        *self.spare = Some(inner);
        Ok(())
    }

    /// Whether the parts are the whole objective, which has this value and perhaps this gradient.
    pub(crate) fn explains(&self, value: f64, gradient: Option<impl Iterator<Item = f64>>) -> bool {
        let sum = &self.sum;
        let agrees = |(j, (whole, parts)): (usize, (f64, &f64))| {
            let size = || norm([*parts, sum.column_norm(j) * Float::sqrt(value)].into_iter());
            whole == *parts
                || !parts.is_finite()
                || Float::abs(whole - parts) <= GRADIENT_ROUNDING * size()
        };
        self.has_parts
            && Float::abs(value - sum.value) <= VALUE_ROUNDING * value
            && gradient.is_none_or(|whole| whole.zip(&sum.gradient).enumerate().all(agrees))
    }
}
