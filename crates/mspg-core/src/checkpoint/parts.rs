//! The checkpoint of a run over ranks: a file for each rank's part, and an [`Index`] of them.
//!
//! Saves take turns between two sets of files. The index is replaced only once every part of the new
//! set is on disk, and the old set is removed only after that. So a kill leaves one whole set.

use super::{
    assembly::Assembly,
    disk,
    envelope::{Header, Reader, refusal},
    index::{INDEX, Index},
    load,
    record::Tag,
    save::Plan,
    section::Heading,
};
use crate::{
    api::{Run, SlicedRun},
    driver::State,
    problem::{Error, Real, Task, Team},
};
use alloc::{format, vec::Vec};
use std::{
    fs,
    hash::{BuildHasher, RandomState},
    path::{Path, PathBuf},
};

/// A stamp travels as a float.
const STAMP_BITS: u32 = 52;

fn part_path(path: &Path, set: u8, rank: usize) -> PathBuf {
    let mut name = path.as_os_str().to_os_string();
    name.push(format!(".{}{rank}", ['a', 'b'][usize::from(set)]));
    name.into()
}

fn lengths(team: &Team) -> Vec<usize> {
    team.starts().windows(2).map(|ends| ends[1] - ends[0]).collect()
}

/// The header of a file, and its index if it is one.
fn peek(path: &Path) -> Result<(Header, Option<Index>), Error> {
    disk::read(path, |source| {
        let (mut reader, header) = Reader::begin(source)?;
        let first = if header.version > 1 { Some(Heading::read(&mut reader)?) } else { None };
        let Some(first) = first.filter(|first| first.name == INDEX) else {
            return Ok((header, None));
        };
        let index = Index::read(&first, &mut reader, header.variables as usize);
        reader.finish()?;
        Ok((header, Some(index?)))
    })
}

/// The set that the checkpoint at `path` does not use. One that is damaged uses none.
fn spare_set(path: &Path) -> Result<u8, Error> {
    match fs::File::open(path) {
        Err(error) if error.kind() != std::io::ErrorKind::NotFound => peek(path).map(|_| 0),
        _ => Ok(peek(path).ok().and_then(|(_, index)| index).map_or(0, |index| 1 - index.set)),
    }
}

/// Collective.
pub(super) fn save<F: Real>(run: &Run<F>, path: &Path) -> Result<(), Error> {
    let team = &run.state.space.team;
    let (rank, is_first) = (team.rank(), team.rank() == 0);
    let set = if is_first { spare_set(path) } else { Ok(0) };
    let stamp = if is_first { RandomState::new().hash_one(()) >> (64 - STAMP_BITS) } else { 0 };
    let mut choice = [f64::from(*set.as_ref().unwrap_or(&0)), stamp as f64];
    team.roll_call(Task::Save).alike(run.signature()).combining(&mut [], &mut choice).share(set)?;
    let index = Index { set: choice[0] as u8, stamp: choice[1] as u64, lengths: lengths(team) };

    let tag = Some(Tag { stamp: index.stamp, rank });
    let part = part_path(path, index.set, rank);
    let written = disk::write(&part, |sink| Plan::new(&run.state, tag)?.write(sink));
    team.roll_call(Task::Save).share(written)?;
    let named = if is_first { disk::write(path, |sink| index.write::<F>(sink)) } else { Ok(()) };
    team.roll_call(Task::Save).share(named)?;

    // An earlier job may have had more ranks. A file that stays does no harm.
    for (set, first) in [(1 - index.set, rank), (index.set, rank + team.count())] {
        let mut ranks = (first..).step_by(team.count());
        ranks.find(|&rank| fs::remove_file(part_path(path, set, rank)).is_err());
    }
    Ok(())
}

/// Reads the parts that overlap this process's `n` variables.
pub(super) fn read<F: Real>(
    path: &Path,
    index: &Index,
    team: &Team,
    n: usize,
) -> Result<State<F>, Error> {
    let (slice, has_same_slices) = (team.slice(n), lengths(team) == index.lengths);
    let (mut assembly, mut end) = (Assembly::new(team, n), 0);
    for (rank, &length) in index.lengths.iter().enumerate() {
        let stored = end..end + length;
        end = stored.end;
        let is_wanted = match n {
            _ if has_same_slices => rank == team.rank(),
            // For the record alone.
            0 => rank == 0,
            _ => stored.start.max(slice.start) < stored.end.min(slice.end),
        };
        if is_wanted {
            let place = (stored, Some(Tag { stamp: index.stamp, rank }));
            add(&mut assembly, &part_path(path, index.set, rank), place, has_same_slices)?;
        }
    }
    assembly.finish().map_err(|error| disk::naming("read", path, error))
}

fn add<F: Real>(
    assembly: &mut Assembly<F>,
    path: &Path,
    place: (core::ops::Range<usize>, Option<Tag>),
    is_own: bool,
) -> Result<(), Error> {
    disk::read(path, |source| {
        load::read_body::<F, _>(source, place.0.len(), |version, reader| {
            if version == 1 {
                return Err(refusal("it is of version 1: load and save it in one process first"));
            }
            assembly.add(&Heading::read(reader)?, reader, place, is_own)
        })
    })
}

impl<F: Real> SlicedRun<F> {
    /// Collective. As [`Run::load`], for a team that was told this rank's `n`.
    pub fn load(team: &Team, path: &Path, n: usize) -> Result<Self, Error> {
        // Only the first rank needs to see the index, so that parts may lie on each node's own disk.
        let read_index = || {
            let (header, index) = peek(path)?;
            let checked = load::check::<F>(header, team.total(n));
            checked.map(|()| index).map_err(|error| disk::naming("read", path, error))
        };
        let index = if team.rank() == 0 { read_index() } else { Ok(None) };
        let index = team.roll_call(Task::Load).share(index)?;
        let numbers = index.iter().flat_map(|Index { set, stamp, lengths }| {
            [f64::from(*set), *stamp as f64].into_iter().chain(lengths.iter().map(|&n| n as f64))
        });
        let state = match &team.broadcast(0, numbers)[..] {
            [set, stamp, lengths @ ..] => {
                let lengths = lengths.iter().map(|&length| length as usize).collect();
                read(path, &Index { set: *set as u8, stamp: *stamp as u64, lengths }, team, n)
            }
            _ => {
                let mut assembly = Assembly::new(team, n);
                add(&mut assembly, path, (0..team.total(n), None), false)
                    .and_then(|()| assembly.finish())
            }
        };
        let run = state.map(Run::loaded);
        let signature = run.as_ref().map(Run::signature).unwrap_or_default();
        team.roll_call(Task::Load).alike(signature).share(run).map(Self)
    }
}
