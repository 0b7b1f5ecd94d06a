//! Records the model, fits the datasets, checks the recording at the answers, and falls back on
//! differences where that fails.

use std::ops::Range;

use mspg_core::{Error, Solver};
use numpy::PyReadwriteArray1;
use pyo3::prelude::*;
use rayon::prelude::*;

use super::{
    called,
    checks::check_answers,
    constraints::Constraints,
    problem::{Problem, Profile, Request},
    recorded,
    table::{Ending, Record, width},
    watch::Watch,
};
use crate::{
    constraints::Given,
    exit::can_detach,
    messages::exception,
    objective::Function,
    record::{Recording, Refusal},
};

/// Work goes to other threads from this many rows, or from the second number of operations on rows.
/// Less is over before Ctrl-C could matter. A fit's own steps cost as much as the third number of rows.
const MANY_ROWS: usize = 1 << 14;
const MANY_OPERATIONS: usize = 1 << 20;
const ROWS_OF_A_FIT: usize = 256;
const NO_DERIVATIVE: &str = "the fit came to a point where its exact derivative is not finite";

/// Fills in the records that are pending. Returns why some were fitted by differences, and how many.
#[pyfunction]
pub(crate) fn fit_model(
    request: Request<'_>,
    mut table: PyReadwriteArray1<'_, f64>,
    progress: Option<Function>,
    profile: Option<Profile>,
    mut constraints: Option<(Vec<Given>, PyReadwriteArray1<'_, f64>)>,
) -> PyResult<Option<(Refusal, usize)>> {
    let (mut problem, watch) = (Problem::new(&request, profile)?, Watch::new(progress));
    let mut found = None;
    if let Some((given, array)) = &mut constraints {
        problem.constraints = Some(Constraints::new(given, found.insert(array.as_slice_mut()?)));
    }
    let refusal =
        Driver { py: table.py(), problem: &problem, watch: &watch, table: table.as_slice_mut()? }
            .fit()?;
    problem.constraints.iter().zip(found).for_each(|(own, found)| own.write(found));
    Ok(refusal)
}

fn solver(problem: &Problem<'_>) -> Solver {
    problem.options.max_nfev.into_iter().fold(Solver::new(), Solver::max_evaluations)
}

/// The datasets of one fit, and their part of the table.
type Fit<'a> = (Range<usize>, &'a mut [f64]);

/// Runs the fits that are pending.
fn each_fit(
    (problem, watch): (&Problem<'_>, &Watch),
    table: &mut [f64],
    is_in_pool: bool,
    work: &(dyn Fn(Fit<'_>) -> Result<(), Error> + Sync),
) {
    let (n, together) = (
        problem.layout.parameters(),
        if problem.layout.is_global() { problem.datasets() } else { 1 },
    );
    let is_pending =
        |table: &mut [f64]| Record::each(table, n).any(|own| own.ending() == Ending::Pending);
    let run = |(first, table): (usize, &mut [f64])| {
        if is_pending(table) && !watch.is_stopped() {
            work((first..first + together, table))
                .unwrap_or_else(|error| watch.raise(exception(error)));
            watch
                .count(Record::each(table, n).filter(|own| !own.ending().is_provisional()).count());
        }
    };
    match is_in_pool {
        true => table.par_chunks_mut(together * width(n)).enumerate().for_each(run),
        false => table.chunks_mut(together * width(n)).enumerate().for_each(run),
    }
}

struct Driver<'a> {
    py: Python<'a>,
    problem: &'a Problem<'a>,
    watch: &'a Watch,
    table: &'a mut [f64],
}

impl Driver<'_> {
    fn records(&mut self) -> impl Iterator<Item = Record<'_>> {
        Record::each(self.table, self.problem.layout.parameters())
    }

    fn fit(&mut self) -> PyResult<Option<(Refusal, usize)>> {
        let Some(refusal) = self.by_recording()? else { return Ok(None) };
        let count = self.records().filter(|own| own.ending() == Ending::Pending).count();
        let (problem, watch, solver) = (self.problem, self.watch, solver(self.problem).threads(1));
        each_fit((problem, watch), self.table, false, &|fit| {
            watch.poll();
            called::fit((problem, watch), fit, &solver)
        });
        watch.result().map(|()| Some((refusal, count)))
    }

    /// Leaves pending the datasets that the recording cannot serve, and returns why.
    fn by_recording(&mut self) -> PyResult<Option<Refusal>> {
        let (problem, mut recording) = (self.problem, Recording::new(self.problem.model));
        let wanted: Vec<bool> = self.records().map(|own| own.ending() == Ending::Pending).collect();
        let Some(first) = wanted.iter().position(|&own| own) else { return Ok(None) };
        if let Err(refusal) = recording.cover(problem.start(first))? {
            return Ok(Some(refusal));
        }
        let mut refusal = None;
        // A fit that comes to a new branch starts again, so its result does not depend on the others.
        while self.records().any(|own| own.ending() == Ending::Pending) {
            self.run(&recording)?;
            for mut record in self.records().filter(|own| own.ending() == Ending::NewBranch) {
                if refusal.is_none() {
                    refusal = recording.cover(record.values)?.err();
                }
                if recording.branch_at(record.values).is_some() {
                    record.end(Ending::Pending);
                }
            }
        }
        let mismatch = check_answers(problem, &recording, self.table)?.err();
        for (mut record, is_wanted) in self.records().zip(wanted) {
            if record.ending() == Ending::NoDerivative {
                refusal.get_or_insert_with(|| NO_DERIVATIVE.into());
            }
            if record.ending().is_provisional() || is_wanted && mismatch.is_some() {
                record.end(Ending::Pending);
            }
        }
        mismatch.iter().for_each(|_| self.watch.count_again());
        Ok(mismatch.or(refusal))
    }

    /// Fits what is pending, with the interpreter lock released.
    fn run(&mut self, recording: &Recording<'_>) -> PyResult<()> {
        let Self { py, problem, watch, table } = self;
        let rows = (problem.model.rows() + ROWS_OF_A_FIT).saturating_mul(problem.datasets());
        let is_long = rows >= MANY_ROWS || rows * recording.length() >= MANY_OPERATIONS;
        let mut fit_all = |is_in_pool: bool| {
            let solver = if is_in_pool { solver(problem) } else { solver(problem).threads(1) };
            each_fit((problem, watch), table, is_in_pool, &|fit| {
                recorded::fit((problem, recording, watch), fit, &solver)
            });
        };
        let mut work = || {
            if !(is_long
                && can_detach()
                && watch.in_pool(problem.options.threads, &mut || fit_all(true)))
            {
                fit_all(false);
            }
        };
        if can_detach() {
            py.detach(work)
        } else {
            work()
        }
        self.watch.result()
    }
}
