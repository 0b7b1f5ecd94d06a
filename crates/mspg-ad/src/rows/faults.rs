//! Turns a body's failure on a row into an error that names the row.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Mutex, PoisonError};

use mspg_core::Error;

use super::pick::take_bad_index;

/// How the messages of the standard library's panics begin, for an index outside a slice.
const INDEX_PANICS: [&str; 3] = ["index out of bounds", "range start index", "range end index"];

/// The first row that is at fault in one sum, and why. A misfit of the pattern has no row.
#[derive(Default)]
pub(super) struct Faults(Mutex<Option<(Option<usize>, String)>>);

impl Faults {
    /// Runs the body on a row of so many columns, and returns whether its results can be used.
    /// `call` returns whether it gave any.
    #[inline]
    pub(super) fn watch(
        &self,
        (row, columns): (usize, usize),
        call: &mut impl FnMut() -> bool,
    ) -> bool {
        take_bad_index();
        match (catch_unwind(AssertUnwindSafe(call)), take_bad_index()) {
            (Ok(true), None) => return true,
            (Ok(_), Some(index)) => self.note(Some(row), index.to_string()),
            (Ok(false), None) => self.note(None, misfit(columns)),
            (Err(panic), _) => self.note(Some(row), bad_index(panic)),
        }
        false
    }

    #[cold]
    fn note(&self, row: Option<usize>, reason: String) {
        let mut first = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if first.as_ref().is_none_or(|first| row < first.0) {
            *first = Some((row, reason));
        }
    }

    /// `original` gives a row's number in the user's columns.
    #[inline]
    pub(super) fn finish(self, original: impl FnOnce(usize) -> usize) -> Result<(), Error> {
        let reason = match self.0.into_inner().unwrap_or_else(PoisonError::into_inner) {
            None => return Ok(()),
            Some((None, reason)) => reason,
            Some((Some(row), reason)) => format!("row {} {reason}", original(row)),
        };
        Err(Error::InvalidData { reason })
    }
}

#[cold]
fn misfit(columns: usize) -> String {
    format!("there are {columns} columns, and the body's pattern has another number")
}

/// Any other panic is the user's own, and goes on.
#[cold]
fn bad_index(panic: Box<dyn Any + Send>) -> String {
    let is_of_index =
        |message: &&String| INDEX_PANICS.iter().any(|start| message.starts_with(start));
    match panic.downcast_ref::<String>().filter(is_of_index) {
        Some(message) => {
            format!("has an index outside the parameters, or another slice ({message})")
        }
        None => resume_unwind(panic),
    }
}
