//! What a result says of its constraints. The layer that solves under them is a crate of its own.

use alloc::{format, string::String, vec::Vec};
use core::fmt;

/// The rows that a printed result names in each list.
const SHOWN: usize = 6;

/// The constraints at a [`Solution`](crate::Solution). It is empty for a run within bounds alone.
///
/// A constraint has a row for each of its values, and the rows of all the constraints are numbered in order.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ConstraintReport {
    /// The value of each row.
    pub values: Vec<f64>,
    /// The Lagrange multiplier of each row, for the Lagrangian `f - Σ λ c`.
    ///
    /// It is how fast the minimum rises as the row's limit is raised. So it is positive at a lower
    /// limit, negative at an upper one, and zero for a row that is not active.
    pub multipliers: Vec<f64>,
    /// The most that any row is beyond a limit, in that row's own units.
    pub violation: f64,
    /// The rows that are on a limit, to within the tolerance, or beyond one.
    pub active: Vec<usize>,
    /// Under [`Status::Infeasible`](crate::Status::Infeasible), the rows that cannot all hold within the bounds.
    pub conflicting: Vec<usize>,
    /// Under [`Status::NoFiniteValue`](crate::Status::NoFiniteValue), the row that was NaN or
    /// infinite, unless that was the objective.
    pub undefined: Option<usize>,
    /// Each constraint's name, which may be empty, and its number of rows.
    pub(crate) names: Vec<(String, usize)>,
    /// The active rows of the Jacobian, as a row, a column and an entry, row by row.
    pub(crate) jacobian: Vec<(usize, usize, f64)>,
}

impl ConstraintReport {
    /// The name of a row, such as `budget`, `speed[3]`, or `constraint 0` if it was given none.
    pub fn name(&self, row: usize) -> String {
        let mut index = row;
        for (number, (name, rows)) in self.names.iter().enumerate() {
            if index < *rows {
                return row_name(number, name, (*rows > 1).then_some(index));
            }
            index -= rows;
        }
        format!("row {row}")
    }

    /// A variable's entry of `J'λ`, for each of `n`. It is empty without constraints.
    pub(crate) fn weighted_gradients(&self, n: usize) -> Vec<f64> {
        let mut sums = alloc::vec![0.0; if self.jacobian.is_empty() { 0 } else { n }];
        for &(row, column, entry) in &self.jacobian {
            if let Some((sum, multiplier)) = sums.get_mut(column).zip(self.multipliers.get(row)) {
                *sum += multiplier * entry;
            }
        }
        sums
    }

    /// The names of the first few of some rows, and the number of the others.
    pub(crate) fn list(&self, rows: &[usize]) -> String {
        let names: Vec<_> = rows.iter().take(SHOWN).map(|&row| self.name(row)).collect();
        match rows.len() - names.len() {
            0 => names.join(", "),
            more => format!("{} and {more} more", names.join(", ")),
        }
    }

    /// Its lines of a printed result.
    pub(super) fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.values.is_empty() {
            return Ok(());
        }
        writeln!(f, "  worst violation     {:.2e}", self.violation)?;
        if !self.conflicting.is_empty() {
            return writeln!(f, "  in conflict         {}", self.list(&self.conflicting));
        } else if let Some(row) = self.undefined {
            writeln!(f, "  not finite          {}", self.name(row))?;
        }
        write!(f, "  active constraints  {} of {}", self.active.len(), self.values.len())?;
        match self.active.is_empty() {
            true => writeln!(f),
            false => writeln!(f, ": {}", self.list(&self.active)),
        }
    }
}

/// The name of the constraint of this `number`, or of one of its rows.
pub fn row_name(number: usize, name: &str, index: Option<usize>) -> String {
    let name = if name.is_empty() { format!("constraint {number}") } else { name.into() };
    index.map_or(name.clone(), |index| format!("{name}[{index}]"))
}
