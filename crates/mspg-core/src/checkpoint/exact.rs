//! What a run needs beyond its record to go on to the same bits: the private structs, as they are.
//!
//! Its sections are named by a fingerprint of their layout, so a release with another layout passes
//! them over. It holds no length or index, and its counters saturate, so no value in it can cause a
//! panic. Keep it so.

use super::{
    envelope::{damage, ensure},
    record::{Fault, Stage},
};
use crate::{
    basics::{Error, Real},
    methods::{AnyMethod, Mspg, Spg2},
    run::{Marks, Next, Purpose, Remedies, State},
    search::{Backtracking, Bracket, Failure, Noise},
    stopping::{Probe, StepHistory},
};
use alloc::{format, string::String};
use serde::{Deserialize, Serialize};

/// The test below says when this has to change, and to what. A field or part whose meaning changes
/// must be renamed, so that it does.
const FINGERPRINT: u32 = 0x6a5b9ad8;

/// The sections after the main one, which only Auto has.
pub(super) const PARTS: [Part; 3] = [Part::Direction, Part::Products, Part::FreeSet];

#[derive(Clone, Copy, Debug)]
pub(super) enum Part {
    Direction,
    Products,
    FreeSet,
}

pub(super) fn section_name(part: Option<Part>) -> String {
    match part {
        None => format!("exact.{FINGERPRINT:08x}"),
        Some(part) => format!("exact.{FINGERPRINT:08x}.{part:?}"),
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Exact {
    next: Next,
    noise: Noise,
    steps: StepHistory,
    remedies: Remedies,
    marks: Marks,
    iterate_serial: usize,
    method: OfMethod,
}

#[derive(Serialize, Deserialize)]
enum OfMethod {
    Auto { bracket: Bracket, spectral_behind: u32 },
    Spectral(Backtracking),
}

/// As much of `next` as the record holds.
pub(super) fn stage(next: Next) -> Stage {
    match next {
        Next::Evaluate(Purpose::Start { .. }) => Stage::Start,
        Next::Evaluate(Purpose::Search) => Stage::Search,
        Next::Evaluate(Purpose::Probe(Probe { after, .. }) | Purpose::LostProbe(after)) => {
            Stage::Check(after.map(|failure| match failure {
                Failure::NoMove | Failure::Rounding => Fault::Rounding,
                Failure::Mismatch => Fault::Mismatch,
                Failure::Undefined => Fault::Undefined,
            }))
        }
        Next::End(status) => Stage::Ended(status),
    }
}

impl Exact {
    pub(super) fn of<F: Real>(State { space, method, best, progress, .. }: &State<F>) -> Self {
        Self {
            next: progress.next,
            noise: progress.noise,
            steps: progress.steps,
            remedies: progress.remedies,
            marks: best.marks,
            iterate_serial: space.current.serial,
            method: match method {
                AnyMethod::Auto(auto) => OfMethod::Auto {
                    bracket: auto.search.bracket,
                    spectral_behind: auto.scaling.unwrap_or_default().behind,
                },
                AnyMethod::Mspg(Mspg { search, .. }) | AnyMethod::Spg2(Spg2 { search, .. }) => {
                    OfMethod::Spectral(search.backtracking)
                }
            },
        }
    }

    /// Completes a state that has its record.
    pub(super) fn apply<F: Real>(self, state: &mut State<F>) -> Result<(), Error> {
        const FAULT: &str = "its exact state contradicts its record";
        // A point that has not been evaluated has the serial number 0.
        ensure((self.iterate_serial > 0) == state.has_iterate(), FAULT)?;
        let State { space, method, best, progress, .. } = state;
        ensure(stage(self.next) == stage(progress.next), FAULT)?;
        let has_lowest = self.marks.lowest.map(|(_, serial)| serial > 0);
        ensure(has_lowest == best.exists().then_some(true), FAULT)?;
        ensure(self.marks.kept.is_none() || best.exists(), FAULT)?;
        (progress.next, progress.noise) = (self.next, self.noise);
        (progress.steps, progress.remedies) = (self.steps, self.remedies);
        (best.marks, space.current.serial) = (self.marks, self.iterate_serial);
        match (self.method, method) {
            (OfMethod::Auto { bracket, spectral_behind }, AnyMethod::Auto(auto)) => {
                auto.search.bracket = bracket;
                if let Some(scaling) = &mut auto.scaling {
                    scaling.behind = spectral_behind;
                }
            }
            (
                OfMethod::Spectral(backtracking),
                AnyMethod::Mspg(Mspg { search, .. }) | AnyMethod::Spg2(Spg2 { search, .. }),
            ) => search.backtracking = backtracking,
            _ => return Err(damage(FAULT)),
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_reflection::{Tracer, TracerConfig};

    #[test]
    fn the_fingerprint_follows_the_layout() {
        let mut tracer = Tracer::new(TracerConfig::default());
        // An enum needs a tracing of its own, and the registry names any that lacks one.
        tracer.trace_simple_type::<Failure>().unwrap();
        tracer.trace_simple_type::<crate::basics::Status>().unwrap();
        tracer.trace_simple_type::<crate::stopping::Values>().unwrap();
        tracer.trace_simple_type::<Purpose>().unwrap();
        tracer.trace_simple_type::<Next>().unwrap();
        tracer.trace_simple_type::<OfMethod>().unwrap();
        tracer.trace_simple_type::<Exact>().unwrap();
        let layout = format!("{:?} {PARTS:?}", tracer.registry().unwrap());
        let found = crc32fast::hash(layout.as_bytes());
        assert!(found == FINGERPRINT, "the layout has changed: set FINGERPRINT to {found:#010x}");
    }
}
