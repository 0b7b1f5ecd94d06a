//! Sums whose terms read listed variables.

use std::fmt;

use mspg_core::Error;

use super::batch::{self, Entry};
use super::body::Term;
use super::pattern::{Input, Job, Pattern};
use crate::forward::Pass;
use crate::stamp;

/// The pattern for [`terms!`](crate::terms!) in which a function lists each term's variables.
///
/// ```
/// use mspg_ad::{Indices, terms};
///
/// // Every row of the data reads the same two parameters.
/// let data = [(0.0, 2.0), (1.0, 0.7), (2.0, 0.3)];
/// let misfit = terms!(Indices::new(data.len(), |_| [0, 1]), |i, [size, rate]| {
///     let (t, y) = data[i];
///     (size * (-rate * t).exp() - y).powi(2)
/// });
/// ```
#[derive(Clone, Copy)]
pub struct Indices<F> {
    count: usize,
    variables: F,
}

impl<F> Indices<F> {
    /// `count` terms, of which term `i` reads the variables `variables(i)`.
    pub fn new<const K: usize>(count: usize, variables: F) -> Self
    where
        F: Fn(usize) -> [usize; K],
    {
        Self { count, variables }
    }
}

impl<F> fmt::Debug for Indices<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Indices").field("count", &self.count).finish_non_exhaustive()
    }
}

impl<F: Fn(usize) -> [usize; K] + Sync, const K: usize> Pattern<K> for Indices<F> {
    type Index = usize;

    fn sum(
        &self,
        term: &impl Term<usize, K>,
        Job { x, workers, batch, .. }: Job<'_, K>,
        gradient: &mut [f64],
    ) -> Result<f64, Error> {
        let pass = Pass::new();
        let differentiate = |first: usize, entries: &mut [Entry<K>]| {
            for (entry, i) in entries.iter_mut().zip(first..) {
                let variables = checked(i, (self.variables)(i), x.len())?;
                let inputs = variables.map(|at| x[at]);
                let result = term.gradient(pass.for_term(i), i, inputs);
                let (value, mut partials, unsettled) = result.ok_or_else(stamp::foreign_number)?;
                if unsettled {
                    partials = term.settled(i, inputs).ok_or_else(stamp::foreign_number)?;
                }
                *entry = Entry { value, variables, partials };
            }
            Ok(())
        };
        batch::sum(self.count, &differentiate, workers, batch, gradient)
    }

    fn for_each(&self, n: usize, mut visit: impl FnMut(usize, [Input; K])) -> Result<(), Error> {
        for i in 0..self.count {
            visit(i, checked(i, (self.variables)(i), n)?.map(Input::Variable));
        }
        Ok(())
    }

    fn count(&self, _: usize) -> usize {
        self.count
    }

    fn why_empty(&self, _: usize) -> Option<String> {
        (self.count == 0).then(|| "its list of terms is empty".into())
    }
}

macro_rules! lists {
    ($($List:ty $(where $N:ident)?),*) => {$(
        impl<const K: usize $(, const $N: usize)?> Pattern<K> for $List {
            type Index = usize;

            fn sum(
                &self,
                term: &impl Term<usize, K>,
                job: Job<'_, K>,
                gradient: &mut [f64],
            ) -> Result<f64, Error> {
                let list = &self[..];
                Indices::new(list.len(), move |i| list[i]).sum(term, job, gradient)
            }

            fn for_each(&self, n: usize, visit: impl FnMut(usize, [Input; K])) -> Result<(), Error> {
                Indices::new(self.len(), |i| self[i]).for_each(n, visit)
            }

            fn count(&self, _: usize) -> usize {
                self.len()
            }

            fn why_empty(&self, n: usize) -> Option<String> {
                Indices::new(self.len(), |i| self[i]).why_empty(n)
            }
        }
    )*};
}
lists!(
    Vec<[usize; K]>, &Vec<[usize; K]>, &[[usize; K]],
    [[usize; K]; N] where N, &[[usize; K]; N] where N
);

#[inline(always)]
fn checked<const K: usize>(
    term: usize,
    variables: [usize; K],
    n: usize,
) -> Result<[usize; K], Error> {
    #[cold]
    fn out_of_range(term: usize, variable: usize, n: usize) -> Error {
        let reason = format!("term {term} reads variable {variable}, but the variables are 0..{n}");
        Error::Differentiation { reason }
    }
    for variable in variables {
        if variable >= n {
            return Err(out_of_range(term, variable, n));
        }
    }
    Ok(variables)
}
