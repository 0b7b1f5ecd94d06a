//! A function of the variables, with limits on its values.

use std::fmt;

use mspg_ad::internal::JacobianTape;
use mspg_core::internal::constrained::{Limit, limit};
use mspg_core::{Coordinates, IntoBound};

/// A function `c` of the variables, whose values have to lie within limits: `lower <= c(x) <= upper`.
///
/// Each value is a row. Make the function with [`constraint!`](crate::constraint!) or one of the
/// constructors, and then give its limits. Its closure may share a `RefCell` with the objective, so it is not `Send`.
///
/// ```
/// use mspg_constraints::{Constraint, constraint};
///
/// let constraints: [Constraint; 3] = [
///     Constraint::linear(&[1.0, 1.0, 1.0]).equal_to(1.0).named("budget"),
///     Constraint::linear_rows((0..2).map(|i| [(i, -1.0), (i + 1, 1.0)])).at_least(0.0).named("order"),
///     constraint!(|x| x[0] * x[2]).at_least(0.05).at_most(0.1),
/// ];
/// ```
#[must_use]
pub struct Constraint<'a> {
    pub(crate) definition: Definition,
    /// A linear one has none.
    pub(crate) function: Option<Box<Function<'a>>>,
}

/// Sets the values, and adds to the Jacobian unless that is to be differenced. An error is its message.
pub(crate) type Function<'a> =
    dyn FnMut(&[f64], &mut Vec<f64>, &mut Jacobian) -> Result<(), String> + 'a;

#[derive(Debug)]
pub(crate) struct Definition {
    pub name: String,
    /// The lower and the upper limits.
    pub sides: [Option<Limit<f64>>; 2],
    pub derivatives: Derivatives,
}

#[derive(Debug)]
pub(crate) enum Derivatives {
    /// The rows, columns and entries of the Jacobian, with its number of rows, and of columns if that has been given.
    Constant(Vec<(usize, usize, f64)>, usize, Option<usize>),
    Given,
    /// With the rows and columns of the entries, unless they are everywhere.
    Differenced(Option<Vec<(usize, usize)>>),
}

/// The derivatives of a constraint's rows, as a closure adds them up. What is left out is zero.
#[derive(Debug, Default)]
pub struct Jacobian {
    pub(crate) triplets: Vec<(usize, usize, f64)>,
    /// One tape serves all the constraints of a solve.
    pub(crate) tape: JacobianTape,
}

impl Jacobian {
    /// Adds `value` to the derivative of a row in a variable. Entries may come in any order.
    #[inline]
    pub fn add(&mut self, row: usize, variable: usize, value: f64) {
        self.triplets.push((row, variable, value));
    }
}

/// From a closure that sets the values, and adds to their Jacobian.
pub fn exact<'a>(
    function: impl FnMut(&[f64], &mut Vec<f64>, &mut Jacobian) -> Result<(), String> + 'a,
) -> Constraint<'a> {
    Constraint::new(Derivatives::Given, Some(Box::new(function)))
}

/// From a closure that sets the values.
pub fn differenced<'a>(
    mut function: impl FnMut(&[f64], &mut Vec<f64>) -> Result<(), String> + 'a,
) -> Constraint<'a> {
    let function = move |x: &[f64], values: &mut Vec<f64>, _: &mut Jacobian| function(x, values);
    Constraint::new(Derivatives::Differenced(None), Some(Box::new(function)))
}

/// Makes `values` so many zeros.
fn zeros(values: &mut Vec<f64>, rows: usize) -> &mut [f64] {
    values.clear();
    values.resize(rows, 0.0);
    values
}

impl<'a> Constraint<'a> {
    fn new(derivatives: Derivatives, function: Option<Box<Function<'a>>>) -> Self {
        let definition = Definition { name: String::new(), sides: [None, None], derivatives };
        Self { definition, function }
    }

    /// One linear row, with a coefficient for each variable.
    pub fn linear(coefficients: &(impl Coordinates<f64> + ?Sized)) -> Self {
        let coefficients = coefficients.coordinates();
        let triplets = coefficients.iter().enumerate().map(|(j, &value)| (0, j, value));
        let triplets = triplets.filter(|entry| entry.2 != 0.0).collect();
        Self::new(Derivatives::Constant(triplets, 1, Some(coefficients.len())), None)
    }

    /// Linear rows, each as its pairs of a variable and a coefficient.
    pub fn linear_rows<R: IntoIterator<Item = (usize, f64)>>(
        rows: impl IntoIterator<Item = R>,
    ) -> Self {
        let (mut triplets, mut count) = (Vec::new(), 0);
        for row in rows {
            triplets.extend(row.into_iter().map(|(j, value)| (count, j, value)));
            count += 1;
        }
        Self::new(Derivatives::Constant(triplets, count, None), None)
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
        exact(move |x, values, jacobian| {
            closure(x, zeros(values, rows), jacobian);
            Ok(())
        })
    }

    /// As [`with_jacobian`](Self::with_jacobian), for a closure that can fail. Its error ends the
    /// solve with [`Error::ConstraintFailed`](mspg_core::Error::ConstraintFailed).
    pub fn try_with_jacobian<E: fmt::Display>(
        rows: usize,
        mut closure: impl FnMut(&[f64], &mut [f64], &mut Jacobian) -> Result<(), E> + 'a,
    ) -> Self {
        exact(move |x, values, jacobian| {
            closure(x, zeros(values, rows), jacobian).map_err(|error| error.to_string())
        })
    }

    /// So many `rows`, from a closure that writes their values. The Jacobian is taken by finite
    /// differences, which stay in the box.
    pub fn without_jacobian(rows: usize, mut closure: impl FnMut(&[f64], &mut [f64]) + 'a) -> Self {
        differenced(move |x, values| {
            closure(x, zeros(values, rows));
            Ok(())
        })
    }

    /// As [`without_jacobian`](Self::without_jacobian), for a closure that can fail.
    pub fn try_without_jacobian<E: fmt::Display>(
        rows: usize,
        mut closure: impl FnMut(&[f64], &mut [f64]) -> Result<(), E> + 'a,
    ) -> Self {
        differenced(move |x, values| {
            closure(x, zeros(values, rows)).map_err(|error| error.to_string())
        })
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
        self.definition.sides[0] = Some(limit(lower));
        self
    }

    /// Sets the upper limit, in the same way. With both limits, it is a range.
    pub fn at_most(mut self, upper: impl IntoBound<f64>) -> Self {
        self.definition.sides[1] = Some(limit(upper));
        self
    }

    /// Sets both limits, which makes it an equality.
    pub fn equal_to(mut self, value: impl IntoBound<f64>) -> Self {
        let value = Some(limit(value));
        self.definition.sides = [value.clone(), value];
        self
    }

    /// Names it, for results and errors.
    pub fn named(mut self, name: impl Into<String>) -> Self {
        self.definition.name = name.into();
        self
    }
}

impl fmt::Debug for Constraint<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Constraint").field("name", &self.definition.name).finish_non_exhaustive()
    }
}
