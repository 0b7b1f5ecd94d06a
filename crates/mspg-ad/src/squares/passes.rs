//! The Jacobian of a list of residuals, by passes of forward mode with the fastest scalar that serves.

use mspg_core::Error;

use super::dense::Dense;
use super::source::Query;
use crate::forward::Pass;
use crate::memory::refill;
use crate::objective::{CHUNK, Chunked, Reverse, Second};
use crate::unmasked::{self, Guarded, Unmasked};
use crate::{Scalar, stamp};

/// Chooses a copy of the body, with its argument and a place for its residuals.
pub enum ResidualsCall<'a> {
    /// For the Jacobian.
    Unmasked(&'a [Unmasked], &'a mut Vec<Unmasked>),
    /// For the Jacobian, where a constant is at the edge of a domain.
    Guarded(&'a [Guarded], &'a mut Vec<Guarded>),
    /// For the Jacobian at a tie, or where it is infinite.
    Chunked(&'a [Chunked], &'a mut Vec<Chunked>),
    /// For the gradient alone, in many variables.
    Reverse(&'a [Reverse], &'a mut Vec<Reverse>),
    /// For second derivatives.
    Second(&'a [Second], &'a mut Vec<Second>),
}

pub(super) type Body<'a> = &'a dyn Fn(ResidualsCall<'_>);

#[derive(Clone, Default)]
pub(super) struct Forward {
    unmasked: Passes<Unmasked>,
    guarded: Passes<Guarded>,
    chunked: Passes<Chunked>,
    /// Whether guarded numbers have served where plain ones failed, as they then do at most points.
    needs_guards: bool,
}

impl Forward {
    /// Writes the residuals and their Jacobian.
    pub(super) fn jacobian(
        &mut self,
        body: Body<'_>,
        query: &Query<'_>,
        dense: &mut Dense,
    ) -> Result<(), Error> {
        let ties = unmasked::ties();
        let mut is_done = !self.needs_guards && self.unmasked.run(body, query, dense)?;
        if !is_done {
            is_done = self.guarded.run(body, query, dense)?;
            self.needs_guards |= is_done;
        }
        if is_done && unmasked::ties() == ties || self.chunked.run(body, query, dense)? {
            return Ok(());
        }
        Err(stamp::foreign_number())
    }
}

/// A scalar of forward mode.
trait Dual: Scalar {
    const PER_PASS: usize;
    fn seed(pass: Pass, value: f64, lane: usize) -> Self;
    fn partials_in(self, pass: Pass) -> Option<impl AsRef<[f64]>>;
    fn call<'a>(x: &'a [Self], list: &'a mut Vec<Self>) -> ResidualsCall<'a>;
}

macro_rules! duals {
    ($($Type:ident, $count:expr, $seed:expr, $partials:expr;)*) => {$(
        impl Dual for $Type {
            const PER_PASS: usize = $count;

            fn seed(pass: Pass, value: f64, lane: usize) -> Self {
                $seed(pass, value, lane)
            }

            fn partials_in(self, pass: Pass) -> Option<impl AsRef<[f64]>> {
                $partials(pass, self)
            }

            fn call<'a>(x: &'a [Self], list: &'a mut Vec<Self>) -> ResidualsCall<'a> {
                ResidualsCall::$Type(x, list)
            }
        }
    )*};
}
duals! {
    Unmasked, unmasked::WIDTH, unmasked::variable, unmasked::partials;
    Guarded, unmasked::WIDTH, unmasked::variable, unmasked::partials;
    Chunked, CHUNK, |pass: Pass, value, lane| pass.variable(value, lane, 1.0), Pass::partials;
}

/// The argument and the result of the passes that make a Jacobian.
#[derive(Clone, Default)]
struct Passes<T> {
    variables: Vec<T>,
    list: Vec<T>,
}

impl<T: Dual> Passes<T> {
    /// Writes the residuals and their Jacobian, and returns whether each had its derivatives.
    fn run(&mut self, body: Body<'_>, query: &Query<'_>, dense: &mut Dense) -> Result<bool, Error> {
        let (Self { variables, list }, x) = (self, query.x);
        refill(variables, x.iter().map(|&x| x.into()), "the dual numbers")?;
        for first in (0..x.len().max(1)).step_by(T::PER_PASS) {
            let (pass, active) = (Pass::new(), first..x.len().min(first + T::PER_PASS));
            active.clone().for_each(|i| variables[i] = T::seed(pass, x[i], i - first));
            body(T::call(variables, list));
            if first == 0 {
                dense.begin(list.len(), query)?;
            } else if list.len() != dense.residuals.len() {
                let reason = "it gave two numbers of residuals at one point".into();
                return Err(Error::Differentiation { reason });
            }
            for (row, &residual) in list.iter().enumerate() {
                let Some(partials) = residual.partials_in(pass) else { return Ok(false) };
                let partials = active.clone().zip(partials.as_ref());
                partials.for_each(|(i, &partial)| dense.jacobian[(row, i)] = partial);
                dense.residuals[row] = residual.re();
            }
            active.for_each(|i| variables[i] = x[i].into());
        }
        Ok(true)
    }
}
