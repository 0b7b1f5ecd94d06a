//! Bad files and bad requests.

use std::path::PathBuf;

/// Why a problem could not be had.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read.
    #[error("cannot read {}: {cause}", path.display())]
    #[non_exhaustive]
    Read {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: std::io::Error,
    },
    /// A file holds a mistake.
    #[error("{}:{line}: {cause}", path.display())]
    #[non_exhaustive]
    Malformed {
        /// The file.
        path: PathBuf,
        /// The line, counted from 1.
        line: usize,
        /// The mistake.
        cause: String,
    },
    /// Nothing has this name.
    #[error("there is no {what} `{name}`; choose from {}", known.join(", "))]
    #[non_exhaustive]
    Unknown {
        /// The kind of thing asked for.
        what: &'static str,
        /// The name given.
        name: String,
        /// The names that exist.
        known: Vec<String>,
    },
    /// The problem cannot be posed at this size.
    #[error("{problem} needs {rule}, not {size}")]
    #[non_exhaustive]
    Size {
        /// The problem's name.
        problem: &'static str,
        /// The size given.
        size: usize,
        /// The sizes that it takes.
        rule: &'static str,
    },
}

impl Error {
    pub(crate) fn unknown(
        what: &'static str,
        name: &str,
        known: impl IntoIterator<Item: ToString>,
    ) -> Self {
        let known = known.into_iter().map(|name| name.to_string()).collect();
        Self::Unknown { what, name: name.to_owned(), known }
    }
}
