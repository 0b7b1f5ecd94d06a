//! Shares what only one rank knows before any acts on it, so that none is left waiting.
//!
//! Every roll call has the same length. So a rank that has failed, and gone ahead to a later one,
//! meets the others at whichever they reach first.

use super::{
    error::{Error, Show},
    team::{Team, fold},
};
use alloc::{boxed::Box, format, string::String, vec::Vec};
use core::{fmt, sync::atomic::Ordering::Relaxed};

/// A rank's row: its task, its signature, the digest of any fault, and the numbers to combine.
const HEADING: usize = 3;
const ROW: usize = HEADING + 17;
/// The most characters of a cause that other ranks are told.
const LONGEST_CAUSE: usize = 2000;

/// What the ranks are doing together.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "`WORDS` has them")]
pub enum Task {
    Start,
    Solve,
    Edges,
    Evaluate,
    Observe,
    Save,
    Load,
    Sum,
    Hessian,
    Covariance,
}

const OPTIONS: &str = "its options, its float type or its counts differ from those of rank 0";
const POINT: &str = "its variables differ from those of rank 0. An objective that is summed over \
    the ranks needs the same start, bounds and options on all";
/// What a rank is doing in each task, and what another signature means there.
const WORDS: [(&str, &str); 10] = [
    ("starting a run", OPTIONS),
    ("solving", OPTIONS),
    ("evaluating a stencil", "its grid, stencil or range differs from that of rank 0"),
    ("finishing an evaluation", OPTIONS),
    ("finishing an iteration", OPTIONS),
    ("saving a checkpoint", OPTIONS),
    ("loading a checkpoint", OPTIONS),
    ("evaluating a sum", POINT),
    ("taking second derivatives", POINT),
    ("taking a covariance", POINT),
];

/// A hash of what has to be the same on every rank.
#[derive(Clone, Copy, Debug, Default)]
pub struct Signature(u64);

impl Signature {
    /// Of anything that prints.
    pub fn of(what: impl fmt::Debug) -> Self {
        Self::of_words(format!("{what:?}").bytes().map(u64::from))
    }

    /// Of a list of numbers.
    pub fn of_words(words: impl Iterator<Item = u64>) -> Self {
        let mix = |hash: u64, word: u64| {
            let product = (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            product ^ (product >> 32)
        };
        Self(words.fold(1, mix))
    }

    /// Exact, and never zero.
    fn number(self) -> f64 {
        ((self.0 >> 12) + 1) as f64
    }
}

/// One roll call, which can also combine a few numbers.
#[derive(Debug)]
pub struct RollCall<'a> {
    team: &'a Team,
    task: Task,
    signature: Signature,
    sums: &'a mut [f64],
    maxima: &'a mut [f64],
}

enum RankStatus {
    Present,
    /// Every rank has the same error already.
    Alike,
    Fault(usize, String),
}

impl Team {
    /// A roll call with nothing to compare or combine.
    pub fn roll_call(&self, task: Task) -> RollCall<'_> {
        let signature = Signature::default();
        RollCall { team: self, task, signature, sums: &mut [], maxima: &mut [] }
    }

    /// Whether the last roll call gave every rank an error, so that none expects another.
    pub fn has_failed(&self) -> bool {
        self.0.as_ref().is_some_and(|members| members.has_failed.load(Relaxed))
    }
}

impl<'a> RollCall<'a> {
    /// Makes it an error for the ranks to differ in this.
    #[must_use]
    pub fn alike(self, signature: Signature) -> Self {
        Self { signature, ..self }
    }

    /// Has it sum the first numbers over the ranks, and take the largest of the second.
    #[must_use]
    pub fn combining(self, sums: &'a mut [f64], maxima: &'a mut [f64]) -> Self {
        Self { sums, maxima, ..self }
    }

    /// Collective. Gives this rank's result if no rank has an error.
    ///
    /// # Errors
    ///
    /// On every rank: the error that all have, or else the first rank's that has one.
    pub fn share<T, E: fmt::Display>(self, result: Result<T, Error<E>>) -> Result<T, Error<E>> {
        self.share_with(result, E::fmt)
    }

    /// The same, where the objective's error may not be known to print.
    pub(crate) fn share_with<T, E>(
        self,
        result: Result<T, Error<E>>,
        show: Show<E>,
    ) -> Result<T, Error<E>> {
        let fault = result.as_ref().err().map(|error| error.describe(show));
        match self.call(fault.as_deref()) {
            RankStatus::Present | RankStatus::Alike => result,
            RankStatus::Fault(rank, reason) => {
                Err(Error::OnRank { rank, reason, own: result.err().map(Box::new), best: None })
            }
        }
    }

    fn call(self, fault: Option<&str>) -> RankStatus {
        let Self { team, task, signature, sums, maxima } = self;
        let Some(members) = &team.0 else { return RankStatus::Present };
        let same_calls = "Every rank must make the same calls";
        if let Some(rank) = members.stray.load(Relaxed).checked_sub(1) {
            return RankStatus::Fault(rank, format!("it is out of step with rank 0. {same_calls}"));
        }
        let digest = fault.map_or(0.0, |fault| Signature::of(fault).number());
        let mut own =
            [&[f64::from(task as u8), signature.number(), digest], &*sums, maxima].concat();
        assert!(own.len() <= ROW);
        own.resize(ROW, 0.0);
        let all = team.gather(&own);
        let rows = || all.chunks_exact(ROW);
        let differing = |k: usize| rows().position(|row| row[k] != all[k]);

        let outcome = if let Some(rank) = rows().position(|row| row[2] != 0.0) {
            if differing(2).is_none() {
                RankStatus::Alike
            } else {
                RankStatus::Fault(rank, tell(team, rank, fault.unwrap_or_default()))
            }
        } else if let Some(rank) = differing(0) {
            members.stray.store(rank + 1, Relaxed);
            let [its, first] = [rank, 0].map(|rank| WORDS[all[rank * ROW] as usize].0);
            RankStatus::Fault(rank, format!("it is {its}, while rank 0 is {first}. {same_calls}"))
        } else if let Some(rank) = differing(1) {
            RankStatus::Fault(rank, WORDS[task as usize].1.into())
        } else {
            fold(rows().map(|row| &row[HEADING..]), sums.iter_mut(), maxima);
            RankStatus::Present
        };
        members.has_failed.store(!matches!(outcome, RankStatus::Present), Relaxed);
        outcome
    }
}

/// The text that one rank has.
fn tell(team: &Team, root: usize, text: &str) -> String {
    let letters = text.chars().take(LONGEST_CAUSE).map(|letter| f64::from(u32::from(letter)));
    let letters: Vec<f64> = team.broadcast(root, letters);
    letters.into_iter().filter_map(|letter| char::from_u32(letter as u32)).collect()
}
