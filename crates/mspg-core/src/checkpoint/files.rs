//! The public calls for checkpoints in files.

use super::{
    disk,
    load::{self, Loaded},
    parts,
    save::Plan,
};
use crate::{
    api::Run,
    problem::{Error, Real, Team},
};
use std::path::Path;

impl<F: Real> Run<F> {
    /// Writes a checkpoint to a file, with no copy of the run in memory. A kill at any moment
    /// leaves the old file or the new one.
    ///
    /// It goes by way of a file beside it, whose name ends in `.partial`, and clears any such
    /// files that killed saves to the same path have left. A writer locks its file, which protects
    /// it from other containers and machines. A partial file is kept while another process has its
    /// number, and on a file system that has no locks.
    ///
    /// Where the variables are spread over MPI ranks, every rank has to call it.
    ///
    /// # Errors
    ///
    /// The file could not be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        if !self.state.space.team.is_alone() {
            return parts::save(self, path.as_ref());
        }
        disk::write(path.as_ref(), |sink| Plan::new(&self.state, None)?.write(sink))
    }

    /// Reads a file from [`save`](Self::save), for a problem of `n` variables. It needs no more
    /// memory than the run.
    ///
    /// # Errors
    ///
    /// The file could not be read, or as [`from_bytes`](Self::from_bytes).
    pub fn load(path: impl AsRef<Path>, n: usize) -> Result<Self, Error> {
        let path = path.as_ref();
        Ok(Self::loaded(match disk::read(path, |source| load::read(source, n))? {
            Loaded::Run(state) => state,
            Loaded::Index(index) => parts::read(path, &index, &Team::default(), n)?,
        }))
    }
}
