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
use super::job::{Job, RowRoom};
use super::shape::Shape;
use super::taped::Taped;
use super::trace::{self, Symbol, Trace};
use super::vector::{self, BLOCK, Machine, Program};
use crate::memory::refill;
use crate::totals::{Order, Totals};

/// The rows of a batch: enough to repay a trace, and few enough to share among threads.
pub(super) const BATCH: usize = 32 * BLOCK;
/// A path with fewer rows is not worth a program.
pub(super) const FEWEST_ROWS: usize = 4;
/// After a block that the vector code cannot take, runs of so many rows are tried, which grow by this factor.
const SHORTEST_RUN: usize = 8;
const RUN_GROWTH: usize = 4;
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
    /// The variables, with the stamp of the job that they were made for.
    variables: (Vec<Symbol>, u32),
    room: RowRoom<Symbol>,
    results: Vec<Symbol>,
    compiled: Vec<Compiled>,
    steps: usize,
    machine: Machine,
    pub taped: Taped,
    block: Block,
    /// The sums of one element.
    normal: Vec<f64>,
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
            // No guard would keep another row from using the leader's correction.
            let rest = credit.checked_sub(self.left.len() + TRACE_COST);
            let Some(rest) = rest.filter(|_| job.corrections.is_empty()) else {
                return self.taped.add(job, Selection { first, offsets: &self.left }, totals);
            };
            self.trace_row(job, first + usize::from(leader))?;
            let known = self.look_up();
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

    pub(super) fn trace_row(&mut self, job: &Job<'_>, row: usize) -> Result<&Trace, Error> {
        let Self { trace, variables: (variables, stamp), room, results, .. } = self;
        if job.pure_body.is_some() && trace.pure_body == job.pure_body {
            return Ok(trace);
        }
        trace.pure_body = job.pure_body;
        if *stamp != job.stamp {
            let symbols = job.x.iter().enumerate().map(|x| trace::variable(x, job.stamp));
            refill(variables, symbols, "the parameters")?;
            *stamp = job.stamp;
        }
        trace.record((job.x.len(), job.stamp), |inputs| {
            let residuals =
                job.residuals(variables, (row, room), |j, value| inputs.column(j, value));
            results.clear();
            results.push(job.term(residuals));
            residuals.iter().for_each(|&own| results.extend([own, job.weight(own)]));
            results
        });
        Ok(trace)
    }

    /// The place of the trace's shape among those compiled.
    fn look_up(&mut self) -> usize {
        let Self { trace, compiled, steps, .. } = self;
        let same = || compiled.iter().rposition(|known| known.shape == trace.shape);
        if let Some(known) = trace.compiled.or_else(same) {
            return *trace.compiled.insert(known);
        } else if compiled.len() >= MOST_SHAPES || *steps > MOST_STEPS {
            (*compiled, *steps) = Default::default();
        }
        let sieve = vector::sieve(&trace.shape);
        *steps += sieve.size() + trace.shape.nodes.len();
        compiled.push(Compiled { shape: trace.shape.clone(), sieve, by_order: Default::default() });
        *trace.compiled.insert(compiled.len() - 1)
    }

    /// Moves the rows that pass the trace's guards from `left` to `on_path`.
    fn sift(&mut self, job: &Job<'_>, first: usize, known: usize) -> Result<(), Error> {
        let Self { trace, machine, left, on_path, compiled, .. } = self;
        on_path.clear();
        if job.table.is_one_path(&trace.shape, Selection { first, offsets: left }) {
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

    /// Adds the rows that are on the traced path.
    fn add_path(
        &mut self,
        job: &Job<'_>,
        first: usize,
        known: usize,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        let Self { trace, machine, taped, compiled, steps, on_path, block, normal, .. } = self;
        let (rows, variables) = (Selection { first, offsets: on_path }, &trace.variables[..]);
        let has_too_many = matches!(job.order, Order::Hessian) && variables.len() > MOST_PAIRED;
        if trace.is_incomplete || has_too_many || rows.len() < FEWEST_ROWS {
            return taped.add(job, rows, totals);
        }
        let (compiled, has_few) = (&mut compiled[known], variables.len() <= FEW_PAIRED);
        if matches!(job.order, Order::Elements) && has_few && rows.len() > variables.len() {
            let program = compiled.program(Order::GaussNewton, steps);
            let is_summed = machine.prepare(program, trace, [job.x, &[]])?
                && rows.chunks(BLOCK).all(|rows| machine.add(program, job.table, rows));
            if is_summed && jacobian::add_element(variables, machine.sums(program), normal, totals)?
            {
                return Ok(());
            }
        }
        let (order, direction) = match job.order {
            Order::GaussNewton if !has_few => (Order::Jacobian, &[][..]),
            Order::Product(direction) => (job.order, direction),
            order => (order, &[][..]),
        };
        let program = compiled.program(order, steps);
        if !machine.prepare(program, trace, [job.x, direction])? {
            return taped.add(job, rows, totals);
        }
        let (mut rest, mut size) = (rows.offsets, BLOCK);
        while !rest.is_empty() {
            let rows = Selection { first, offsets: &rest[..size.min(rest.len())] };
            let is_added = machine.add(program, job.table, rows);
            // Often one row is at fault, such as that of time zero, so shorter runs are tried first.
            if !is_added && rows.len() > SHORTEST_RUN {
                size = SHORTEST_RUN;
                continue;
            }
            (rest, size) =
                (&rest[rows.len()..], if is_added { BLOCK.min(RUN_GROWTH * size) } else { size });
            if !is_added {
                taped.add(job, rows, totals)?;
                if totals.is_undefined() {
                    return Ok(());
                }
            } else if matches!(order, Order::Jacobian | Order::Elements) {
                for residual in 0..trace.shape.residuals() {
                    let columns = (machine.columns(program), rows.len());
                    jacobian::add(job, (variables, residual), columns, block, totals)?;
                }
            }
        }
        jacobian::add_sums(machine.sums(program), |k| variables[k], totals.parts());
        if matches!(order, Order::Elements) {
            machine.sums(program).for_each(|(_, cost)| totals.elements.add_cost(cost));
        }
        Ok(())
    }
}

impl Compiled {
    /// Compiles it on first use, and then counts its `steps`.
    #[inline]
    fn program(&mut self, order: Order<'_>, steps: &mut usize) -> &Program {
        self.by_order[order.number()].get_or_insert_with(|| {
            let program = vector::sums(&self.shape, order);
            *steps += program.size();
            program
        })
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
