//! The public calls for checkpoints in memory.

use super::{
    envelope::refusal,
    load::{self, Loaded},
    save::Plan,
};
use crate::{
    api::Run,
    driver::State,
    problem::{Error, Real, reserve},
};
use alloc::vec::Vec;

impl<F: Real> Run<F> {
    /// The run as a checkpoint: its options, its bounds and all that it has learnt, but not its
    /// objective. Every later release reads it.
    ///
    /// # Errors
    ///
    /// A lack of memory.
    ///
    #[doc = include_str!("format.md")]
    pub fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        self.check_is_whole()?;
        let (plan, mut bytes) = (Plan::new(&self.state, None)?, Vec::new());
        let length = plan.header().whole_bytes().try_into().unwrap_or(usize::MAX);
        reserve(&mut bytes, length, "the checkpoint")?;
        plan.write(&mut |more| {
            bytes.extend_from_slice(more);
            Ok(())
        })?;
        Ok(bytes)
    }

    /// The run in a checkpoint, for a problem of `n` variables. Given the same objective and
    /// release, it goes on to the same bits as an unbroken run. Its time limit starts afresh.
    ///
    /// # Errors
    ///
    /// The bytes are not a checkpoint, are cut short or damaged, come from a newer release, or hold
    /// another number of variables or another float type; or a lack of memory. A file with a right
    /// checksum is refused too if its lengths, options, counts or points are impossible. Any other
    /// changed number in such a file goes unnoticed, but causes no panic.
    pub fn from_bytes(mut bytes: &[u8], n: usize) -> Result<Self, Error> {
        let mut source = |buffer: &mut [u8]| {
            let (first, rest) = bytes.split_at(buffer.len().min(bytes.len()));
            buffer[..first.len()].copy_from_slice(first);
            bytes = rest;
            Ok(first.len())
        };
        match load::read(&mut source, n)? {
            Loaded::Run(state) => Ok(Self::loaded(state)),
            Loaded::Index(_) => Err(refusal("it only names the files of its ranks: use `load`")),
        }
    }

    pub(super) fn loaded(state: State<F>) -> Self {
        let mut run = Self::of(state);
        if run.ending().is_some() {
            run.stop();
        }
        run
    }
}
