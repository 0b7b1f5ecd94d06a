//! The one place that decodes input files, and that turns a position into a line number.

use crate::Error;
use std::{fmt::Display, fs, path::Path};

/// A file's text, without its byte-order mark.
pub(crate) struct Source<'a> {
    path: &'a Path,
    pub(crate) text: &'a str,
}

impl<'a> Source<'a> {
    pub(crate) fn decode(path: &'a Path, bytes: &'a [u8]) -> Result<Self, Error> {
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        let text = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let source = Self { path, text };
        // UTF-16 without a mark can pass for UTF-8, but for its zero bytes.
        match text.find('\0').or((text.len() < bytes.len()).then_some(text.len())) {
            Some(offset) => Err(source.error_at(offset, "not UTF-8 text; save the file as UTF-8")),
            None => Ok(source),
        }
    }

    pub(crate) fn error_at(&self, offset: usize, cause: impl Display) -> Error {
        let breaks = self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        self.error_on(breaks + 1, cause)
    }

    pub(crate) fn error_on(&self, line: usize, cause: impl Display) -> Error {
        Error::Malformed { path: self.path.to_owned(), line, cause: cause.to_string() }
    }
}

pub(crate) fn read(path: &Path) -> Result<Vec<u8>, Error> {
    fs::read(path).map_err(|cause| Error::Read { path: path.to_owned(), cause })
}
