//! The matrix that an objective adds its second derivatives to.

use crate::{
    linalg::{Entry, Rows, triangle},
    problem::{Budget, Error, reserve},
};
use alloc::{format, vec::Vec};

/// Up to this many variables, a whole triangle is no larger than a list is likely to be.
const ALWAYS_DENSE: usize = 16;
/// An entry's place in the list, and then in the sorted matrix.
const ENTRY_BYTES: u128 = 32;
const WHAT: &str = "the Hessian";

/// An objective's second derivatives, as it adds them up for a Newton step.
///
/// Give the lower triangle, in any order. What is left out is zero, and the solver finds the
/// pattern: a band costs time and memory in proportion to its size.
#[derive(Clone, Debug, Default)]
pub struct Hessian {
    n: usize,
    /// The entries go to the list, until a whole triangle would take less room.
    list: Vec<Entry>,
    triangle: Vec<f64>,
    /// How long the list may be. Its capacity would make the sums depend on earlier Hessians.
    room: usize,
    /// Whether any entry was given below the diagonal, and above it.
    sides: [bool; 2],
    fault: Option<Error>,
    pub(crate) budget: Budget,
    /// The most gradients' worth of work that it may take, and what its parts have said they do.
    pub(crate) allowance: f64,
    pub(crate) cost: Cost,
    /// What the entries are multiplied by, for a part that has been scaled.
    factor: f64,
}

/// What a part of a Hessian is about to take.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    /// Its work, in gradients of that part.
    pub gradients: f64,
    /// The least work of one of those, in units of about a nanosecond.
    pub gradient_work: f64,
    /// The entries that it may add.
    pub entries: f64,
}

impl Hessian {
    /// Adds `value` to the second derivative in two variables. An entry above the diagonal is
    /// passed over, so a whole symmetric matrix will do as well as its lower triangle.
    ///
    /// An index that is out of range ends the run with an error, as does giving the upper triangle
    /// alone.
    #[inline]
    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        let value = self.factor * value;
        if row.max(column) >= self.n {
            return self.refuse(row, column);
        } else if value == 0.0 {
            return;
        }
        self.sides[usize::from(column > row)] |= column != row;
        if column > row {
            return;
        } else if self.triangle.is_empty() && self.list.len() == self.room {
            self.grow();
        }
        if let Some(entry) = self.triangle.get_mut(triangle(row) + column) {
            *entry += value;
        } else if self.list.len() < self.room {
            self.list.push((row as u32, column as u32, value));
        }
    }

    #[cold]
    fn refuse(&mut self, row: usize, column: usize) {
        let n = self.n;
        self.fault.get_or_insert_with(|| Error::Differentiation {
            reason: format!(
                "its Hessian has an entry ({row}, {column}), but the variables are 0..{n}"
            ),
        });
    }

    #[cold]
    fn grow(&mut self) {
        if self.fault.is_none() {
            let wanted = (self.room + self.room / 4).max(self.n);
            let outcome = if self.n > ALWAYS_DENSE && 2 * wanted < triangle(self.n) {
                (self.budget.less(wanted as u128 * ENTRY_BYTES))
                    .and_then(|_| reserve(&mut self.list, wanted, WHAT))
                    .map(|()| self.room = wanted)
            } else {
                self.make_dense()
            };
            self.fault = outcome.err();
        }
    }

    fn make_dense(&mut self) -> Result<(), Error> {
        self.budget.less(triangle(self.n) as u128 * ENTRY_BYTES)?;
        reserve(&mut self.triangle, triangle(self.n), WHAT)?;
        self.triangle.resize(triangle(self.n), 0.0);
        for (row, column, value) in self.list.drain(..) {
            self.triangle[triangle(row as usize) + column as usize] += value;
        }
        Ok(())
    }

    /// Makes room for every entry.
    pub(crate) fn reserve(&mut self, n: usize) -> Result<(), Error> {
        reserve(&mut self.list, if n > ALWAYS_DENSE { triangle(n) / 2 } else { 0 }, WHAT)?;
        reserve(&mut self.triangle, triangle(n), WHAT)
    }

    /// Becomes the zero matrix of `n` variables.
    pub(crate) fn begin(&mut self, n: usize, budget: Result<Budget, Error>, allowance: f64) {
        (self.n, self.budget, self.allowance) = (n, budget.clone().unwrap_or_default(), allowance);
        (self.room, self.sides, self.cost) = Default::default();
        self.factor = 1.0;
        self.list.clear();
        self.triangle.clear();
        // Indices have 32 bits.
        let too_many =
            u32::try_from(n).is_err().then(|| Budget::new(0).less(n as u128 * ENTRY_BYTES));
        self.fault = too_many.unwrap_or(budget).err();
    }

    pub(crate) fn scaled<T>(&mut self, factor: f64, add: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.factor;
        self.factor *= factor;
        let result = add(self);
        self.factor = outer;
        result
    }

    /// Notes what a part is about to take, and returns whether it is to go on.
    pub(crate) fn admits(&mut self, part: Cost) -> bool {
        self.cost.gradients += part.gradients;
        self.cost.gradient_work += part.gradient_work;
        self.cost.entries += part.entries;
        self.cost.entries = self.cost.entries.min(triangle(self.n) as f64);
        self.has_room(self.cost.entries) && self.is_affordable()
    }

    /// Whether so many entries are within its budget. If not, that is its fault.
    pub(super) fn has_room(&mut self, entries: f64) -> bool {
        if let Err(error) = self.budget.less((entries as u128).saturating_mul(ENTRY_BYTES)) {
            self.fault.get_or_insert(error);
        }
        self.fault.is_none()
    }

    /// Adds a lower triangle, which is stored row by row.
    pub(crate) fn add_triangle(&mut self, entries: &[f64]) {
        if entries.len() != triangle(self.n) {
            // A wrapper has given its part some of the variables.
            let places = (0..).flat_map(|i| (0..=i).map(move |j| (i, j)));
            return places.zip(entries).for_each(|((i, j), &value)| self.add(i, j, value));
        } else if self.triangle.is_empty() && self.fault.is_none() {
            self.fault = self.make_dense().err();
        }
        let pairs = self.triangle.iter_mut().zip(entries);
        pairs.for_each(|(entry, value)| *entry += self.factor * value);
        self.sides[0] = true;
    }

    pub(crate) fn is_affordable(&self) -> bool {
        self.cost.gradients <= self.allowance
    }

    /// Reports what went wrong while it was added up, and gives the budget that it leaves.
    pub(crate) fn finish(&mut self) -> Result<Budget, Error> {
        if let Some(error) = self.fault.take() {
            return Err(error);
        } else if self.sides == [false, true] {
            let reason = "its Hessian has only entries above the diagonal; give those below".into();
            return Err(Error::Differentiation { reason });
        }
        self.budget.less((self.list.len() + self.triangle.len()) as u128 * ENTRY_BYTES)
    }

    /// Those of the lower triangle that are not zero. A place may have several.
    pub(super) fn entries(&self) -> impl Iterator<Item = Entry> + Clone {
        let rows = if self.triangle.is_empty() { 0 } else { self.n };
        let of_row = |i: usize| {
            let row = (0..).zip(&self.triangle[triangle(i)..triangle(i + 1)]);
            row.filter(|(_, value)| **value != 0.0).map(move |(j, &value)| (i as u32, j, value))
        };
        self.list.iter().copied().chain((0..rows).flat_map(of_row))
    }

    /// Writes its lower triangle, merged and with a whole diagonal.
    pub(crate) fn write(&self, matrix: &mut Rows) -> Result<(), Error> {
        if !self.triangle.is_empty() {
            return matrix.fill_triangle(self.n, &self.triangle);
        }
        let diagonal = (0..self.n as u32).map(|i| (i, i, 0.0));
        matrix.fill(self.n, self.list.iter().copied().chain(diagonal)).map(|()| matrix.merge())
    }
}
