//! The oracle that differentiates a whole objective.

use std::convert::Infallible;
use std::{array, fmt, mem};

use mspg_core::internal::{Cost, admits};
use mspg_core::{Error, Hessian, Oracle};

use crate::curvature::{Columns, Curvature};
use crate::forward::{Dual, Pass};
use crate::memory::{check_length, refill};
use crate::objective::{Body, CHUNK, Call, Chunked, Expanded, FEW};
use crate::tape::Tape;
use crate::{Objective, stamp};

/// The cost of a Hessian in forward mode, in gradients.
const SQUARE_COST: f64 = 4.0;
/// The work of recording a node and sweeping it, in units of about a nanosecond.
const NODE_WORK: f64 = 3.0;

/// Gives a named [`Objective`], or a reference to one, its gradient.
///
/// ```
/// use mspg_ad::{Objective, Scalar, with_autodiff};
/// # use mspg_core::Oracle;
///
/// struct Volume;
///
/// impl Objective for Volume {
///     fn value<T: Scalar>(&self, x: &[T]) -> T {
///         x.iter().product()
///     }
/// }
/// let mut gradient = [0.0; 3];
/// assert_eq!(with_autodiff(Volume).evaluate(&[2.0, 3.0, 4.0], &mut gradient), Ok(24.0));
/// assert_eq!(gradient, [12.0, 8.0, 6.0]);
/// ```
pub fn with_autodiff<O: Objective>(objective: O) -> Autodiff<O> {
    Autodiff::new(objective)
}

/// Wraps the closure that [`objective!`](crate::objective!) writes.
pub fn expanded<C: Fn(Call<'_>)>(closure: C) -> Autodiff<Expanded<C>> {
    Autodiff::new(Expanded(closure))
}

/// An objective with its derivatives, from [`objective!`](crate::objective!) or [`with_autodiff`].
#[derive(Clone)]
#[must_use]
pub struct Autodiff<B> {
    body: B,
    mode: Mode,
    tape: Tape,
    /// The argument of forward mode, when it takes several passes or settles ties.
    variables: Vec<Chunked>,
    columns: Columns,
}

/// How an [`Autodiff`] finds the gradient. The modes agree to rounding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// Forward for up to four variables, where it is the cheaper, and reverse for more.
    #[default]
    Auto,
    /// Dual numbers: one pass for every eight variables, and no tape.
    Forward,
    /// A tape: a constant multiple of one evaluation, with memory for each operation.
    Reverse,
}

impl<B> Autodiff<B> {
    fn new(body: B) -> Self {
        Self {
            body,
            mode: Mode::Auto,
            tape: Tape::default(),
            variables: Vec::new(),
            columns: Columns::default(),
        }
    }

    /// Forces a way to differentiate. The default is [`Mode::Auto`].
    pub fn mode(mut self, mode: Mode) -> Self {
        self.mode = mode;
        self
    }
}

impl<B: Body> Autodiff<B> {
    /// The variables are an array in plain sight, so that work on absent lanes folds away.
    fn one_pass(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        let pass = Pass::new();
        let variables = pass.variables(array::from_fn(|i| x.get(i).copied().unwrap_or(0.0)));
        let result = self.body.forward(&variables[..x.len()]);
        if result.is_unsettled() {
            self.many_passes(x, gradient)
        } else {
            finish(pass, result, gradient)
        }
    }

    #[inline(never)]
    fn many_passes(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        let variables = &mut self.variables;
        refill(variables, x.iter().map(|&x| x.into()), "the dual numbers")?;
        let mut value = 0.0;
        for (gradient, first) in gradient.chunks_mut(CHUNK).zip((0..).step_by(CHUNK)) {
            let (pass, active) = (Pass::new(), first..first + gradient.len());
            active.clone().for_each(|i| variables[i] = pass.variable(x[i], i - first, 1.0));
            value = finish(pass, self.body.chunked(variables), gradient)?;
            active.for_each(|i| variables[i] = x[i].into());
        }
        Ok(value)
    }

    #[inline(never)]
    fn square(&mut self, x: &[f64], hessian: &mut Hessian) -> Result<(), Error> {
        let pass = Pass::new();
        let inner = pass.variables(array::from_fn(|i| x.get(i).copied().unwrap_or(0.0)));
        let variables: [_; FEW] = array::from_fn(|i| pass.variable(inner[i], i, 1.0));
        let partials = pass.partials(self.body.square(&variables[..x.len()]));
        for (i, partial) in
            partials.ok_or_else(stamp::foreign_number)?.into_iter().enumerate().take(x.len())
        {
            let row = pass.partials(partial).ok_or_else(stamp::foreign_number)?;
            (0..=i).for_each(|j| hessian.add(i, j, row[j]));
        }
        Ok(())
    }
}

/// Takes the value and gradient from the result of a forward pass.
#[inline(always)]
fn finish<const K: usize, const SETTLES: bool>(
    pass: Pass,
    result: Dual<K, SETTLES>,
    gradient: &mut [f64],
) -> Result<f64, Error> {
    let partials = pass.partials(result).ok_or_else(stamp::foreign_number)?;
    for (lane, partial) in partials.into_iter().enumerate() {
        if let Some(entry) = gradient.get_mut(lane) {
            *entry = partial + 0.0; // An absent lane holds -0.
        }
    }
    Ok(result.value)
}

impl<B: Body> Oracle for Autodiff<B> {
    type Error = Infallible;

    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        check_length("the gradient", x.len(), gradient.len())?;
        match self.mode {
            Mode::Auto | Mode::Forward if x.len() <= FEW => self.one_pass(x, gradient),
            Mode::Forward => self.many_passes(x, gradient),
            _ => self.tape.differentiate(x, gradient, |x| self.body.reverse(x)),
        }
    }

    fn add_hessian(&mut self, x: &[f64], hessian: &mut Hessian) -> Result<bool, Error> {
        if x.len() > FEW {
            let (mut columns, work) =
                (mem::take(&mut self.columns), NODE_WORK * self.tape.nodes() as f64);
            columns.add(x.len(), work, hessian, &mut |along, product| {
                self.product(x, along, product)
            })?;
            self.columns = columns;
        } else if admits(hessian, Cost { gradients: SQUARE_COST, ..Cost::default() }) {
            self.square(x, hessian)?;
        }
        Ok(true)
    }
}

impl<B: Body> Curvature for Autodiff<B> {
    fn product(&mut self, x: &[f64], direction: &[f64], product: &mut [f64]) -> Result<(), Error> {
        self.tape.product(x, direction, product, |x| self.body.second(x))
    }
}

impl<B> fmt::Debug for Autodiff<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Autodiff").field("mode", &self.mode).finish_non_exhaustive()
    }
}
