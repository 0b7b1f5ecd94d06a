//! Sums a batch of rows, one path through the body at a time.
//!
//! The first row that is left is traced. The rows that branch as it did are sifted out, and its
//! program runs on them in blocks. The sums depend only on the batch, and not on what is cached.

use std::cell::Cell;
use std::ops::Range;

use mspg_core::Error;
use mspg_core::internal::Block;

use super::data::Selection;
use super::jacobian;
use super::job::Job;
use super::shape::Shape;
use super::taped::Taped;
use super::trace::{Symbol, Trace};
use super::vector::{self, BLOCK, Machine, Program, Target};
use crate::memory::make_room;
use crate::totals::{Order, Totals};

/// The rows of a batch: enough to repay a trace, and few enough to share among threads.
pub(super) const BATCH: usize = 32 * BLOCK;
/// A path with fewer rows is not worth a program.
const FEWEST_ROWS: usize = 4;
/// Beyond this many parameters, a step for each pair would be no faster than the tape.
pub(super) const MOST_PAIRED: usize = 256;
/// Beyond this many, the normal equations come sooner from a block of the Jacobian than by such steps.
const FEW_PAIRED: usize = 32;
/// What a trace costs and what the tape costs for a row, in rows sifted, and the number of fruitless
/// passes to allow. When sifting has cost more than it has saved, the tape takes what is left.
const TRACE_COST: usize = 128;
const TAPE_COST: usize = 24;
const FREE_PASSES: usize = 6;
/// A thread forgets its programs when it has this many shapes, or this many steps.
const MOST_SHAPES: usize = 64;
const MOST_STEPS: usize = 1 << 18;

/// The rows of a whole batch, which are quicker to copy than to count.
static OFFSETS: [u16; BATCH] = {
    let (mut offsets, mut row) = ([0; BATCH], 0);
    while row < BATCH {
        (offsets[row], row) = (row as u16, row + 1);
    }
    offsets
};

/// What a thread keeps from one sum to the next, so that many small fits compile their body once.
#[derive(Default)]
pub(super) struct Engine {
    trace: Box<Trace>,
    parameters: Vec<Symbol>,
    entries: Vec<Symbol>,
    compiled: Vec<Compiled>,
    steps: usize,
    machine: Machine,
    taped: Taped,
    block: Block,
    /// The rows that are left, and those on the present path.
    left: Vec<u16>,
    on_path: Vec<u16>,
}

struct Compiled {
    shape: Shape,
    sieve: Program,
    by_order: [Option<Program>; 5],
}

thread_local! {
    static ENGINE: Cell<Option<Box<Engine>>> = const { Cell::new(None) };
}

/// Lends the thread's engine. A sum within a body gets a new one.
pub(super) fn with_engine<T>(work: impl FnOnce(&mut Engine) -> T) -> T {
    let mut engine = ENGINE.try_with(Cell::take).ok().flatten().unwrap_or_default();
    let result = work(&mut engine);
    // This fails only while the thread is ending.
    let _ = ENGINE.try_with(|spare| spare.set(Some(engine)));
    result
}

impl Engine {
    pub(super) fn add(
        &mut self,
        job: &Job<'_>,
        rows: Range<usize>,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        let (first, mut credit) = (rows.start, FREE_PASSES * (rows.len() + TRACE_COST));
        self.left.clear();
        self.left.extend_from_slice(&OFFSETS[..rows.len()]);
        while let Some(&leader) = self.left.first() {
            let Some(rest) = credit.checked_sub(self.left.len() + TRACE_COST) else {
                return self.taped.add(job, Selection { first, offsets: &self.left }, totals);
            };
            let known = self.trace_row(job, first + usize::from(leader))?;
            self.sift(job, first, known)?;
            credit = rest + TAPE_COST * self.on_path.len();
            self.add_path(job, first, known, totals)?;
            // Its own guard may fail it, where a vector function rounds the other way.
            if self.left.first() == Some(&leader) {
                self.taped.add(
                    job,
                    Selection { first, offsets: &[self.left.remove(0)] },
                    totals,
                )?;
            }
            if totals.is_undefined() {
                break;
            }
        }
        Ok(())
    }

    /// Returns the place of its shape among those compiled.
    fn trace_row(&mut self, job: &Job<'_>, row: usize) -> Result<usize, Error> {
        let Self { trace, parameters, entries, compiled, steps, .. } = self;
        make_room(parameters, job.x.len(), "the parameters")?;
        let fits = trace.record(job.x.len(), |inputs| {
            parameters.extend(job.x.iter().enumerate().map(|x| inputs.variable(x)));
            let residual = job.residual(parameters, (row, entries), |j, v| inputs.column(j, v))?;
            Some([job.term(residual), residual, job.weight(residual)])
        });
        if !fits {
            return Err(job.misfit());
        }
        let same = || compiled.iter().rposition(|known| known.shape == trace.shape);
        if let Some(known) = trace.compiled.or_else(same) {
            return Ok(*trace.compiled.insert(known));
        } else if compiled.len() >= MOST_SHAPES || *steps > MOST_STEPS {
            (*compiled, *steps) = Default::default();
        }
        let sieve = vector::sieve(&trace.shape);
        *steps += sieve.size() + trace.shape.nodes.len();
        compiled.push(Compiled { shape: trace.shape.clone(), sieve, by_order: Default::default() });
        Ok(*trace.compiled.insert(compiled.len() - 1))
    }

    /// Moves the rows that pass the trace's guards from `left` to `on_path`.
    fn sift(&mut self, job: &Job<'_>, first: usize, known: usize) -> Result<(), Error> {
        let Self { trace, machine, left, on_path, compiled, .. } = self;
        on_path.clear();
        if trace.shape.guards.is_empty() {
            std::mem::swap(left, on_path);
            return Ok(());
        }
        let (sieve, mut kept) = (&compiled[known].sieve, 0);
        machine.prepare(sieve, trace, [job.x, &[]])?;
        for start in (0..left.len()).step_by(BLOCK) {
            let offsets = &left[start..left.len().min(start + BLOCK)];
            let (passed, count) =
                (machine.run(sieve, job.table, Selection { first, offsets }), offsets.len());
            let all = u128::MAX >> (BLOCK - count);
            if passed & all == all {
                on_path.extend_from_slice(offsets);
                continue;
            }
            on_path.extend(ones(passed & all).map(|lane| offsets[lane]));
            for lane in ones(!passed & all) {
                left[kept] = left[start + lane];
                kept += 1;
            }
        }
        left.truncate(kept);
        Ok(())
    }

    fn add_path(
        &mut self,
        job: &Job<'_>,
        first: usize,
        known: usize,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        let Self { trace, machine, taped, compiled, steps, on_path, block, .. } = self;
        let rows = Selection { first, offsets: on_path };
        let (order, direction) = match job.order {
            Order::GaussNewton if trace.variables.len() > FEW_PAIRED => (Order::Jacobian, &[][..]),
            Order::Product(direction) => (job.order, direction),
            order => (order, &[][..]),
        };
        let has_too_many = matches!(order, Order::Hessian) && trace.variables.len() > MOST_PAIRED;
        if trace.is_incomplete || has_too_many || rows.len() < FEWEST_ROWS {
            return taped.add(job, rows, totals);
        }
        let program = compiled[known].by_order[order.number()].get_or_insert_with(|| {
            let program = vector::sums(&trace.shape, order);
            *steps += program.size();
            program
        });
        if !machine.prepare(program, trace, [job.x, direction])? {
            return taped.add(job, rows, totals);
        }
        for rows in rows.chunks(BLOCK) {
            if !machine.add(program, job.table, rows) {
                taped.add(job, rows, totals)?;
                if totals.is_undefined() {
                    return Ok(());
                }
            } else if matches!(order, Order::Jacobian) {
                let columns = (machine.columns(program), rows.len());
                jacobian::add(job, &trace.variables, columns, block, totals)?;
            }
        }
        let (variables, (value, gradient, curvatures)) = (&trace.variables[..], totals.parts());
        for (target, sum) in machine.sums(program) {
            *match target {
                Target::Value => &mut *value,
                Target::Residual => continue,
                Target::Gradient(k) => &mut gradient[variables[k]],
                Target::Curvature(k, l) => {
                    let (i, j) = (variables[k].max(variables[l]), variables[k].min(variables[l]));
                    &mut curvatures[i * (i + 1) / 2 + j]
                }
            } += sum;
        }
        Ok(())
    }
}

/// The places of the bits that are set.
fn ones(bits: u128) -> impl Iterator<Item = usize> {
    let of_half = |mut bits: u64, base: usize| {
        (0..bits.count_ones()).map(move |_| {
            let place = bits.trailing_zeros() as usize;
            bits &= bits - 1;
            base + place
        })
    };
    of_half(bits as u64, 0).chain(of_half((bits >> 64) as u64, 64))
}
