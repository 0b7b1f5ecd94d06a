//! A function of the variables, with limits on its values.

use std::convert::Infallible;
use std::fmt;

use mspg_core::internal::constrained::numbers;
use mspg_core::{Coordinates, Error, IntoBound};

/// A function `c` of the variables, whose values have to lie within limits: `lower <= c(x) <= upper`.
///
/// Each value is a row. Make the function with [`constraint!`](crate::constraint!) or one of the
/// constructors, and then give its limits. `E` is the objective's error type.
///
/// ```
/// use mspg_constraints::{Constraint, constraint};
///
/// let constraints: [Constraint; 3] = [
///     Constraint::linear(&[1.0, 1.0, 1.0]).equal_to(1.0).named("budget"),
///     Constraint::sparse((0..2).map(|i| [(i, -1.0), (i + 1, 1.0)])).at_least(0.0).named("order"),
///     constraint!(|x| x[0] * x[2]).at_least(0.05).at_most(0.1),
/// ];
/// ```
#[must_use]
pub struct Constraint<'a, E = Infallible> {
    pub(crate) definition: Definition,
    /// A linear one has none.
    pub(crate) function: Option<Box<Function<'a, E>>>,
}

/// Sets the values, and adds to the Jacobian unless that is to be differenced.
pub(crate) type Function<'a, E> =
    dyn FnMut(&[f64], &mut Vec<f64>, &mut Jacobian) -> Result<(), Error<E>> + 'a;

/// One limit for every row, or else one for each.
pub(crate) type Side = Result<f64, Vec<f64>>;

#[derive(Debug)]
pub(crate) struct Definition {
    pub name: String,
    /// The lower and the upper limits.
    pub sides: [Option<Side>; 2],
    pub derivatives: Derivatives,
}

#[derive(Debug)]
pub(crate) enum Derivatives {
    /// The Jacobian, with its number of rows, and of columns if that has been given.
    Constant(Jacobian, usize, Option<usize>),
    Given,
    /// With the rows and columns of the entries, unless they are everywhere.
    Differenced(Option<Vec<(usize, usize)>>),
}

/// The derivatives of a constraint's rows, as a closure adds them up. What is left out is zero.
#[derive(Clone, Debug, Default)]
pub struct Jacobian {
    pub(crate) triplets: Vec<(usize, usize, f64)>,
}

impl Jacobian {
    /// Adds `value` to the derivative of a row in a variable. Entries may come in any order.
    #[inline]
    pub fn add(&mut self, row: usize, variable: usize, value: f64) {
        self.triplets.push((row, variable, value));
    }
}

/// From a closure that sets the values, and adds to their Jacobian.
pub fn exact<'a, E>(
    function: impl FnMut(&[f64], &mut Vec<f64>, &mut Jacobian) -> Result<(), Error<E>> + 'a,
) -> Constraint<'a, E> {
    Constraint::new(Derivatives::Given, Some(Box::new(function)))
}

/// From a closure that sets the values.
pub fn differenced<'a, E>(
    mut function: impl FnMut(&[f64], &mut Vec<f64>) -> Result<(), E> + 'a,
) -> Constraint<'a, E> {
    let function =
        move |x: &[f64], values: &mut Vec<f64>, _: &mut Jacobian| Ok(function(x, values)?);
    Constraint::new(Derivatives::Differenced(None), Some(Box::new(function)))
}

/// Makes `values` so many zeros.
fn zeros(values: &mut Vec<f64>, rows: usize) -> &mut [f64] {
    values.clear();
    values.resize(rows, 0.0);
    values
}

impl<'a, E> Constraint<'a, E> {
    fn new(derivatives: Derivatives, function: Option<Box<Function<'a, E>>>) -> Self {
        let definition = Definition { name: String::new(), sides: [None, None], derivatives };
        Self { definition, function }
    }

    /// One linear row, with a coefficient for each variable.
    pub fn linear(coefficients: &(impl Coordinates<f64> + ?Sized)) -> Self {
        let coefficients = coefficients.coordinates();
        let triplets = coefficients.iter().enumerate().map(|(j, &value)| (0, j, value));
        let jacobian = Jacobian { triplets: triplets.filter(|own| own.2 != 0.0).collect() };
        Self::new(Derivatives::Constant(jacobian, 1, Some(coefficients.len())), None)
    }

    /// Linear rows, each as its pairs of a variable and a coefficient.
    pub fn sparse<R: IntoIterator<Item = (usize, f64)>>(rows: impl IntoIterator<Item = R>) -> Self {
        let (mut jacobian, mut count) = (Jacobian::default(), 0);
        for row in rows {
            row.into_iter().for_each(|(j, value)| jacobian.add(count, j, value));
            count += 1;
        }
        Self::new(Derivatives::Constant(jacobian, count, None), None)
    }

    /// So many `rows`, from a closure that writes their values and adds to their Jacobian. It
    /// receives both as zeros.
    ///
    /// ```
    /// use mspg_constraints::Constraint;
    ///
    /// let area: Constraint = Constraint::with_jacobian(1, |x, values, jacobian| {
    ///     values[0] = x[0] * x[1];
    ///     jacobian.add(0, 0, x[1]);
    ///     jacobian.add(0, 1, x[0]);
    /// });
    /// ```
    pub fn with_jacobian(
        rows: usize,
        mut closure: impl FnMut(&[f64], &mut [f64], &mut Jacobian) + 'a,
    ) -> Self {
        Self::try_with_jacobian(rows, move |x, values, jacobian| {
            closure(x, values, jacobian);
            Ok(())
        })
    }

    /// As [`with_jacobian`](Self::with_jacobian), for a closure that can fail. Its error ends the
    /// run as the objective's would.
    pub fn try_with_jacobian(
        rows: usize,
        mut closure: impl FnMut(&[f64], &mut [f64], &mut Jacobian) -> Result<(), E> + 'a,
    ) -> Self {
        exact(move |x, values, jacobian| Ok(closure(x, zeros(values, rows), jacobian)?))
    }

    /// So many `rows`, from a closure that writes their values. The Jacobian is taken by finite
    /// differences, which stay in the box.
    pub fn without_jacobian(rows: usize, mut closure: impl FnMut(&[f64], &mut [f64]) + 'a) -> Self {
        Self::try_without_jacobian(rows, move |x, values| {
            closure(x, values);
            Ok(())
        })
    }

    /// As [`without_jacobian`](Self::without_jacobian), for a closure that can fail.
    pub fn try_without_jacobian(
        rows: usize,
        mut closure: impl FnMut(&[f64], &mut [f64]) -> Result<(), E> + 'a,
    ) -> Self {
        differenced(move |x, values| closure(x, zeros(values, rows)))
    }

    /// Lists each row with each variable that it reads, so that finite differences can move many
    /// variables at once. A constraint that is not differenced has no need of it.
    pub fn sparsity(mut self, entries: impl IntoIterator<Item = (usize, usize)>) -> Self {
        if let Derivatives::Differenced(sparsity) = &mut self.definition.derivatives {
            *sparsity = Some(entries.into_iter().collect());
        }
        self
    }

    /// Sets the lower limit: a number for all the rows, or a list with one for each.
    pub fn at_least(mut self, lower: impl IntoBound<f64>) -> Self {
        self.definition.sides[0] = Some(numbers(lower));
        self
    }

    /// Sets the upper limit, in the same way. With both limits, it is a range.
    pub fn at_most(mut self, upper: impl IntoBound<f64>) -> Self {
        self.definition.sides[1] = Some(numbers(upper));
        self
    }

    /// Sets both limits, which makes it an equality.
    pub fn equal_to(mut self, value: impl IntoBound<f64>) -> Self {
        let value = Some(numbers(value));
        self.definition.sides = [value.clone(), value];
        self
    }

    /// Names it, for results and errors.
    pub fn named(mut self, name: impl Into<String>) -> Self {
        self.definition.name = name.into();
        self
    }
}

impl<E> fmt::Debug for Constraint<'_, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Constraint").field("name", &self.definition.name).finish_non_exhaustive()
    }
}
