//! All the constraints, as one list of rows with their limits.

use std::ops::Range;
use std::time::Instant;

use mspg_core::internal::Pattern;
use mspg_core::internal::constrained::{Limit, failed_constraint, invalid_constraint, row_name};
use mspg_core::{Bounds, Error, Status};

use crate::definition::{Definition, Derivatives, Function, Jacobian};
use crate::differences::Differences;
use crate::matrix::{Matrix, product};

/// A limit ends a solve from any depth as an error does, so a status stands for the user's error type.
pub(crate) type Outcome<T> = Result<T, Error<Status>>;

pub(crate) fn check_time(deadline: Option<Instant>) -> Outcome<()> {
    match deadline.is_some_and(|deadline| Instant::now() >= deadline) {
        true => Err(Status::TimeLimit.into()),
        false => Ok(()),
    }
}

/// The functions at one point.
#[derive(Clone, Debug, Default)]
pub(crate) struct Point {
    pub x: Vec<f64>,
    pub value: f64,
    pub gradient: Vec<f64>,
    /// The errors of its components, if they are accurate differences.
    pub errors: Vec<f64>,
    pub values: Vec<f64>,
    pub jacobian: Matrix,
}

impl Point {
    fn evaluate_linear(&mut self, rows: Range<usize>) {
        rows.for_each(|i| self.values[i] = product(self.jacobian.row(i), &self.x));
    }

    pub(crate) fn lagrangian_gradient(&self, multipliers: &[f64]) -> Vec<f64> {
        let mut gradient = self.gradient.clone();
        self.jacobian.subtract_transposed(multipliers, &mut gradient);
        gradient
    }

    /// The first row whose value or derivatives are not finite.
    pub(crate) fn undefined_row(&self) -> Option<usize> {
        (0..self.values.len()).find(|&i| {
            !(self.values[i].is_finite()
                && self.jacobian.row(i).iter().all(|own| own.1.is_finite()))
        })
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.value.is_finite()
            && self.gradient.iter().all(|own| own.is_finite())
            && self.undefined_row().is_none()
    }
}

/// One constraint, in a solve.
pub(crate) struct Part<'p> {
    number: usize,
    definition: &'p Definition,
    function: Option<&'p mut Function<'p>>,
    rows: Range<usize>,
    differences: Option<Box<Differences>>,
}

pub(crate) struct Rows<'p> {
    parts: Vec<Part<'p>>,
    /// The lower and the upper limit of each.
    pub limits: Vec<[f64; 2]>,
    /// The entries of the linear rows, which come first in a Jacobian and never change.
    constant_entries: usize,
    values: Vec<f64>,
    jacobian: Jacobian,
}

impl<'p> Part<'p> {
    pub(crate) fn new(
        number: usize,
        definition: &'p Definition,
        function: Option<&'p mut Function<'p>>,
    ) -> Self {
        Self { number, definition, function, rows: 0..0, differences: None }
    }

    /// Its own, or that of one of its rows.
    fn name(&self, index: Option<usize>) -> String {
        row_name(self.number, &self.definition.name, index.filter(|_| self.rows.len() > 1))
    }

    fn fault(&self, index: Option<usize>, reason: String) -> Error<Status> {
        invalid_constraint(self.name(index), reason)
    }

    fn call(&mut self, x: &[f64], values: &mut Vec<f64>, jacobian: &mut Jacobian) -> Outcome<()> {
        jacobian.triplets.clear();
        let called =
            self.function.as_mut().map_or(Ok(()), |function| function(x, values, jacobian));
        called.map_err(|reason| failed_constraint(self.name(None), reason))
    }

    fn check_count(&self, count: usize) -> Outcome<()> {
        let first = self.rows.len();
        let reason = || format!("has {count} values, but had {first} at the start");
        if count == first { Ok(()) } else { Err(self.fault(None, reason())) }
    }

    fn check_entries(
        &self,
        mut all: impl Iterator<Item = (usize, usize)>,
        n: usize,
    ) -> Outcome<()> {
        let m = self.rows.len();
        all.find(|&(i, j)| i >= m || j >= n).map_or(Ok(()), |(i, j)| {
            let reason = format!("has an entry ({i}, {j}), but its Jacobian is {m} by {n}");
            Err(self.fault(None, reason))
        })
    }

    fn limit(&self, side: &Option<Limit<f64>>, index: usize, absent: f64) -> Outcome<f64> {
        match side {
            None => Ok(absent),
            Some(Limit::Uniform(limit)) => Ok(*limit),
            Some(Limit::Each(each)) if each.len() == self.rows.len() => Ok(each[index]),
            Some(Limit::Each(each)) => {
                let reason = format!("has {} values, but {} limits", self.rows.len(), each.len());
                Err(self.fault(None, reason))
            }
        }
    }

    fn add_limits(&self, limits: &mut Vec<[f64; 2]>) -> Outcome<()> {
        let [lower, upper] = &self.definition.sides;
        if lower.is_none() && upper.is_none() {
            let reason = "has no limits: give it `equal_to`, `at_least` or `at_most`";
            return Err(self.fault(None, reason.into()));
        }
        for index in 0..self.rows.len() {
            let lower = self.limit(lower, index, f64::NEG_INFINITY)?;
            let upper = self.limit(upper, index, f64::INFINITY)?;
            if !(lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
                let reason = format!("has the limits [{lower:?}, {upper:?}], which hold no number");
                return Err(self.fault(Some(index), reason));
            }
            limits.push([lower, upper]);
        }
        Ok(())
    }

    fn prepare_differences(
        &mut self,
        sparsity: Option<&[(usize, usize)]>,
        x: &[f64],
    ) -> Outcome<()> {
        let (m, n) = (self.rows.len(), x.len());
        self.check_entries(sparsity.into_iter().flatten().copied(), n)?;
        let pattern = sparsity.map_or(Pattern::dense(m, n), |all| Pattern::of_entries((m, n), all));
        self.differences = Some(Differences::new(pattern, x)?);
        Ok(())
    }
}

impl<'p> Rows<'p> {
    /// Checks the constraints, and evaluates their values at the first `point`.
    pub(crate) fn new(mut parts: Vec<Part<'p>>, point: &mut Point) -> Outcome<Self> {
        let (mut values, mut jacobian, mut limits) = <(Vec<f64>, Jacobian, Vec<_>)>::default();
        let (n, mut given) = (point.x.len(), Vec::new());
        for part in &mut parts {
            part.call(&point.x, &mut values, &mut jacobian)?;
            if let Derivatives::Constant(triplets, rows, columns) = &part.definition.derivatives {
                if let Some(count) = columns.filter(|&count| count != n) {
                    let reason = format!("has {count} coefficients, but there are {n} variables");
                    return Err(part.fault(None, reason));
                }
                jacobian.triplets.extend_from_slice(triplets);
                values.resize(*rows, 0.0);
            }
            part.rows = limits.len()..limits.len() + values.len();
            part.add_limits(&mut limits)?;
            part.check_entries(jacobian.triplets.iter().map(|own| (own.0, own.1)), n)?;
            point.values.extend_from_slice(&values);
            point.jacobian.spans.resize(limits.len(), 0..0);
            match &part.definition.derivatives {
                Derivatives::Constant(..) => {
                    point.jacobian.append(part.rows.clone(), &mut jacobian.triplets);
                    point.evaluate_linear(part.rows.clone());
                }
                Derivatives::Given => given.push((part.rows.clone(), jacobian.triplets.clone())),
                Derivatives::Differenced(sparsity) => {
                    part.prepare_differences(sparsity.as_deref(), &point.x)?;
                }
            }
        }
        let constant_entries = point.jacobian.entries.len();
        given
            .into_iter()
            .for_each(|(rows, mut triplets)| point.jacobian.append(rows, &mut triplets));
        Ok(Self { parts, limits, constant_entries, values, jacobian })
    }

    /// Evaluates their values, with the derivatives that come with those.
    pub(crate) fn evaluate(&mut self, point: &mut Point) -> Outcome<()> {
        let Self { parts, values, jacobian, .. } = self;
        point.jacobian.entries.truncate(self.constant_entries);
        jacobian.tape.forget_point();
        for part in parts {
            if part.function.is_none() {
                point.evaluate_linear(part.rows.clone());
                continue;
            }
            part.call(&point.x, values, jacobian)?;
            part.check_count(values.len())?;
            part.check_entries(jacobian.triplets.iter().map(|own| (own.0, own.1)), point.x.len())?;
            point.values[part.rows.clone()].copy_from_slice(values);
            point.jacobian.append(part.rows.clone(), &mut jacobian.triplets);
        }
        Ok(())
    }

    /// Adds the other derivatives, by differences within some bounds, which may have to be accurate.
    pub(crate) fn difference(
        &mut self,
        point: &mut Point,
        terms: (&Bounds, bool),
        deadline: Option<Instant>,
    ) -> Outcome<()> {
        let Self { parts, values, jacobian, .. } = self;
        for part in parts {
            let Some(mut own) = part.differences.take() else { continue };
            let at = (&point.x[..], &point.values[part.rows.clone()]);
            let mut probes = |x: &[f64], tell: &mut dyn FnMut(&[f64])| {
                check_time(deadline)?;
                part.call(x, values, jacobian)?;
                part.check_count(values.len()).map(|()| tell(values))
            };
            own.take(at, terms, &mut probes)?;
            let places = own.pattern.places().zip(&own.entries).filter(|(_, entry)| **entry != 0.0);
            jacobian.triplets.clear();
            jacobian.triplets.extend(places.map(|((i, j), &entry)| (i, j, entry)));
            point.jacobian.append(part.rows.clone(), &mut jacobian.triplets);
            part.differences = Some(own);
        }
        Ok(())
    }

    pub(crate) fn are_differenced(&self) -> bool {
        self.parts.iter().any(|part| part.differences.is_some())
    }

    /// Those that may have curvature.
    pub(crate) fn nonlinear(&self) -> impl Iterator<Item = usize> + Clone {
        self.parts.iter().filter(|part| part.function.is_some()).flat_map(|part| part.rows.clone())
    }

    /// How far a `value` is above its row's upper limit, or else below its lower one, which is negative.
    #[inline]
    pub(crate) fn excess(&self, row: usize, value: f64) -> f64 {
        let [lower, upper] = self.limits[row];
        value
            - if value < lower {
                lower
            } else if value > upper {
                upper
            } else {
                value
            }
    }

    /// Each constraint's name and number of rows.
    pub(crate) fn names(&self) -> Vec<(String, usize)> {
        self.parts.iter().map(|part| (part.definition.name.clone(), part.rows.len())).collect()
    }

    pub(crate) fn name(&self, row: usize) -> String {
        let part = &self.parts[self.parts.partition_point(|part| part.rows.end <= row)];
        part.name(Some(row - part.rows.start))
    }
}
