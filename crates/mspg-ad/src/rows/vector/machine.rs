//! Runs a program on a block of rows.
//!
//! Every width works on chunks of eight rows, with no fused multiply-add, so all give the same bits.

use std::array;
use std::cell::Cell;
use std::cmp::Ordering;

use fearless_simd::{f64x8, mask64x8, prelude::*};
use mspg_core::Error;
use mspg_core::internal::{dispatch, level, reserve};
use prefetch_index::prefetch_index;

use super::functions;
use super::program::{Action, BLOCK, CHUNKS, LANES, Place, Program, Step, Target};
use crate::column::Column;
use crate::number::{Function, Operator};
use crate::rows::data::{Selection, Table};
use crate::rows::shape::Node;
use crate::rows::trace::Trace;
use crate::scalar::Special;

/// A sum or a factor above this may hide an underflow in the other.
const MODERATE: f64 = 1e150;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Chunk([f64; LANES]);

#[derive(Default)]
pub(crate) struct Machine {
    memory: Vec<Chunk>,
    /// The dot products of the last block, and of all that were kept.
    dots: Vec<f64>,
    sums: Vec<f64>,
    /// The columns of the last block.
    columns: Vec<[[f64; LANES]; CHUNKS]>,
}

/// A block's worth of chunks, at a [`Place`].
#[derive(Clone, Copy)]
struct Operand<'a> {
    chunks: &'a [Cell<Chunk>; CHUNKS],
    stride: usize,
}

impl Operand<'_> {
    #[inline(always)]
    fn get<S: Simd>(self, simd: S, k: usize) -> f64x8<S> {
        f64x8::load_array(simd, self.chunk(k))
    }

    #[inline(always)]
    fn chunk(self, k: usize) -> [f64; LANES] {
        self.chunks[k * self.stride % CHUNKS].get().0
    }
}

impl Machine {
    /// Computes the uniforms, and clears the sums. Returns whether their factors are of use.
    pub(crate) fn prepare(
        &mut self,
        program: &Program,
        trace: &Trace,
        [x, direction]: [&[f64]; 2],
    ) -> Result<bool, Error> {
        let Self { memory, dots, sums, columns, .. } = self;
        let length = program.chunks as usize + CHUNKS;
        if memory.len() < length {
            reserve(memory, length, "a block of rows")?;
            memory.resize(length, Chunk::default());
        }
        let (memory, mut are_moderate) = (&mut memory[..program.uniforms.len()], true);
        for (at, &node) in program.uniforms.iter().enumerate() {
            let value = match node {
                Node::Constant(k) => trace.constants[k],
                Node::Parameter(k) => x[trace.variables[k]],
                Node::Seed(k) => direction[trace.variables[k]],
                Node::Literal(bits) => f64::from_bits(bits),
                Node::Unary(function, a) => function.of(memory[a].0[0]),
                Node::Binary(Operator::Mul, a, b) => memory[a].0[0] * memory[b].0[0],
                Node::Binary(operator, a, b) => operator.of(memory[a].0[0], memory[b].0[0]),
                Node::Column(_) => f64::NAN,
            };
            memory[at] = Chunk([value; LANES]);
            are_moderate &= value.abs() < MODERATE;
        }
        dots.resize(program.sums.len(), 0.0);
        sums.clear();
        sums.resize(program.sums.len(), 0.0);
        if columns.len() < program.kept.len() {
            reserve(columns, program.kept.len(), "a block of the Jacobian")?;
            columns.resize(program.kept.len(), Default::default());
        }
        let mut factors = program.sums.iter().chain(&program.kept);
        Ok(are_moderate || factors.all(|&(_, scale)| memory[scale].0[0].abs() < MODERATE))
    }

    /// Adds a block to the sums, unless they would be of no use. Returns whether it did.
    pub(crate) fn add(&mut self, program: &Program, table: Table<'_>, rows: Selection<'_>) -> bool {
        self.run(program, table, rows);
        let are_moderate = |all: &[f64]| all.iter().fold(true, |are, x| are & (x.abs() < MODERATE));
        let is_moderate = are_moderate(&self.dots)
            && self.columns(program).all(|(.., column)| are_moderate(&column[..rows.len()]));
        if is_moderate {
            self.sums.iter_mut().zip(&self.dots).for_each(|(sum, dot)| *sum += dot);
        }
        is_moderate
    }

    pub(crate) fn sums(&self, program: &Program) -> impl Iterator<Item = (Target, f64)> {
        let sums = program.sums.iter().zip(&self.sums);
        sums.map(|(&(target, scale), sum)| (target, self.memory[scale].0[0] * sum))
    }

    /// The columns that the last block has kept, with their factors.
    pub(crate) fn columns(&self, program: &Program) -> impl Iterator<Item = (Target, f64, &[f64])> {
        let columns = program.kept.iter().zip(&self.columns);
        columns.map(|(&(target, scale), own)| (target, self.memory[scale].0[0], own.as_flattened()))
    }

    /// Runs the steps, and returns a bit for each row that passed the guards.
    pub(crate) fn run(&mut self, program: &Program, table: Table<'_>, rows: Selection<'_>) -> u128 {
        let memory = Cell::from_mut(&mut self.memory[..]).as_slice_of_cells();
        let results = (&mut self.dots[..], &mut self.columns[..]);
        dispatch!(level(), simd => run(simd, program, memory, results, table, rows))
    }
}

#[inline(always)]
fn operand(memory: &[Cell<Chunk>], Place { chunk, stride }: Place) -> Operand<'_> {
    let chunks = memory[chunk as usize..chunk as usize + CHUNKS].first_chunk();
    Operand { chunks: chunks.expect("the slice has that length"), stride: stride as usize }
}

#[inline(always)]
fn run<S: Simd>(
    simd: S,
    program: &Program,
    memory: &[Cell<Chunk>],
    (dots, columns): (&mut [f64], &mut [[[f64; LANES]; CHUNKS]]),
    table: Table<'_>,
    rows: Selection<'_>,
) -> u128 {
    let (count, mut passed, mut dots) = (rows.len().div_ceil(LANES), u128::MAX, dots.iter_mut());
    let mut columns = columns.iter_mut();
    let lanes = f64x8::load_array(simd, [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
    let is_row = lanes.simd_le(((rows.len() - 1) % LANES) as f64);
    for &Step { action, operands: [a, b, c], result } in &program.steps {
        let (first, second) = (operand(memory, a), operand(memory, b));
        let (third, out) = (|| operand(memory, c), || &operand(memory, result).chunks[..count]);
        macro_rules! each {
            ($out:expr, [$($x:ident = $operand:expr),*] $value:expr) => {{
                let ($($x,)*) = ($($operand,)*);
                for (k, out) in $out.iter().enumerate() {
                    $(let $x = $x.get(simd, k);)*
                    out.set(Chunk($value.to_array()));
                }
            }};
            (|$x:ident| $value:expr) => { each!(out(), [$x = first] $value) };
            (|$x:ident, $y:ident| $value:expr) => { each!(out(), [$x = first, $y = second] $value) };
        }
        // So cheap an operation would cost less than its loop, which a whole block does without.
        macro_rules! unrolled {
            (|$x:ident, $y:ident $(, $z:ident)?| $value:expr) => {
                match out().first_chunk::<CHUNKS>() {
                    Some(whole) => each!(whole, [$x = first, $y = second $(, $z = third())?] $value),
                    None => each!(out(), [$x = first, $y = second $(, $z = third())?] $value),
                }
            };
        }
        match action {
            Action::MulAdd => unrolled!(|a, b, c| a * b + c),
            Action::MulSub => unrolled!(|a, b, c| a * b - c),
            Action::SubMul => unrolled!(|a, b, c| c - a * b),
            Action::Binary(Operator::Add) => unrolled!(|a, b| a + b),
            Action::Binary(Operator::Sub) => unrolled!(|a, b| a - b),
            Action::Binary(Operator::Mul) => unrolled!(|a, b| a * b),
            Action::Binary(Operator::Div) => each!(|a, b| a / b),
            Action::Binary(Operator::Min) => each!(|a, b| (b.simd_lt(a) | a.is_nan()).select(b, a)),
            Action::Binary(Operator::Max) => each!(|a, b| (b.simd_gt(a) | a.is_nan()).select(b, a)),
            Action::Binary(Operator::Step) => each!(|a, b| functions::step(a, b)),
            Action::Binary(Operator::Pow) => each!(|a, b| functions::pow(a, b)),
            Action::Binary(Operator::Hypot) => each!(|a, b| functions::hypot(a, b)),
            Action::Unary(Function::Neg) => each!(|x| -x),
            Action::Unary(Function::Abs) => each!(|x| x.abs()),
            Action::Unary(Function::Recip) => each!(|x| f64x8::splat(simd, 1.0) / x),
            Action::Unary(Function::Sqrt) => each!(|x| x.sqrt()),
            Action::Unary(Function::Exp) => each!(|x| functions::exp(x)),
            Action::Unary(Function::ExpM1) => each!(|x| functions::exp_m1(x)),
            Action::Unary(Function::Ln) => each!(|x| functions::ln(x)),
            Action::Unary(Function::Ln1p) => each!(|x| functions::ln_1p(x)),
            Action::Unary(Function::Sin) => each!(|x| functions::sine(x, false)),
            Action::Unary(Function::Cos) => each!(|x| functions::sine(x, true)),
            Action::Unary(Function::Tanh) => each!(|x| functions::tanh(x)),
            Action::Unary(Function::Special(Special::Softplus)) => {
                each!(|x| functions::softplus(x))
            }
            Action::Unary(Function::Special(Special::Sigmoid)) => each!(|x| functions::sigmoid(x)),
            Action::Unary(Function::Special(Special::Erf)) => each!(|x| functions::erf(x)),
            Action::Unary(Function::Special(Special::Erfc)) => each!(|x| functions::erfc(x)),
            Action::Unary(Function::Special(Special::NormalCdf)) => {
                each!(|x| functions::normal_cdf(x))
            }
            Action::Unary(Function::Special(Special::Frozen)) => each!(|x| x),
            Action::Unary(function) => row_by_row(out(), first, first, &|x, _| function.of(x)),
            Action::Binary(operator) => row_by_row(out(), first, second, &|a, b| operator.of(a, b)),
            Action::Load(j) => load(table.column(j as usize), rows, out()),
            Action::Guard(outcome) => passed &= compare(simd, first, second, outcome, count),
            Action::Keep => {
                if let Some(column) = columns.next() {
                    for (k, out) in column[..count].iter_mut().enumerate() {
                        *out = (first.get(simd, k) * second.get(simd, k)).to_array();
                    }
                }
            }
            Action::Dot => {
                if let Some(sum) = dots.next() {
                    // The common cases are compiled apart, with no strides.
                    let [a, b] = [first, second].map(|operand| Operand { stride: 1, ..operand });
                    let uniform = Operand { stride: 0, ..b };
                    *sum = add_lanes(match (rows.len(), first.stride, second.stride) {
                        (BLOCK, 1, 1) => whole_dot(simd, a, b),
                        (BLOCK, 1, 0) => whole_dot(simd, a, uniform),
                        (_, 1, 1) => dot(simd, a, b, count, is_row),
                        (_, 1, 0) => dot(simd, a, uniform, count, is_row),
                        _ => dot(simd, first, second, count, is_row),
                    });
                }
            }
        }
    }
    passed
}

#[inline(never)]
fn row_by_row(out: &[Cell<Chunk>], a: Operand<'_>, b: Operand<'_>, f: &dyn Fn(f64, f64) -> f64) {
    for (k, out) in out.iter().enumerate() {
        let (a, b) = (a.chunk(k), b.chunk(k));
        out.set(Chunk(array::from_fn(|lane| f(a[lane], b[lane]))));
    }
}

/// The last row fills the last chunk, so that its spare lanes are no slower than the others.
#[inline(always)]
fn load(column: &Column<'_>, rows: Selection<'_>, out: &[Cell<Chunk>]) {
    let mut done = 0;
    if let (Some(values), Some(range)) = (column.as_slice(), rows.as_range()) {
        let (chunks, rest) = values[range].as_chunks();
        for (out, chunk) in out.iter().zip(chunks) {
            // The reads come in bursts, which the processor does not foresee.
            prefetch_index(chunk, BLOCK);
            out.set(Chunk(*chunk));
        }
        done = chunks.len();
        if let (Some(out), Some(&last)) = (out.get(done), rest.last()) {
            return out.set(Chunk(array::from_fn(|lane| *rest.get(lane).unwrap_or(&last))));
        }
    }
    if done < out.len() {
        gather(column, Selection { offsets: &rows.offsets[done * LANES..], ..rows }, &out[done..]);
    }
}

#[inline(never)]
fn gather(column: &Column<'_>, Selection { first, offsets }: Selection<'_>, out: &[Cell<Chunk>]) {
    #[inline(always)]
    fn by(entry: impl Fn(usize) -> f64, offsets: &[u16], out: &[Cell<Chunk>]) {
        let (whole, rest) = offsets.as_chunks::<LANES>();
        let last = rest.last().map(|last| array::from_fn(|lane| *rest.get(lane).unwrap_or(last)));
        for (out, offsets) in out.iter().zip(whole.iter().chain(&last)) {
            out.set(Chunk(array::from_fn(|lane| entry(offsets[lane].into()))));
        }
    }
    match column.as_slice().map(|values| &values[first..]) {
        Some(values) => by(|offset| values[offset], offsets, out),
        None => by(|offset| column.get(first + offset), offsets, out),
    }
}

#[inline(always)]
fn compare<S: Simd>(
    simd: S,
    a: Operand<'_>,
    b: Operand<'_>,
    outcome: Option<Ordering>,
    count: usize,
) -> u128 {
    let mut bytes = [0; CHUNKS];
    for (k, byte) in bytes[..count].iter_mut().enumerate() {
        let (a, b) = (a.get(simd, k), b.get(simd, k));
        let mask = match outcome {
            Some(Ordering::Less) => a.simd_lt(b),
            Some(Ordering::Equal) => a.simd_eq(b),
            Some(Ordering::Greater) => a.simd_gt(b),
            None => a.is_nan() | b.is_nan(),
        };
        *byte = mask.to_bitmask() as u8;
    }
    u128::from_le_bytes(bytes)
}

#[inline(always)]
fn whole_dot<S: Simd>(simd: S, a: Operand<'_>, b: Operand<'_>) -> f64x8<S> {
    // Two sums hide the latency of the additions.
    let [mut even, mut odd] = [f64x8::splat(simd, 0.0); 2];
    for k in 0..CHUNKS / 2 {
        even += a.get(simd, 2 * k) * b.get(simd, 2 * k);
        odd += a.get(simd, 2 * k + 1) * b.get(simd, 2 * k + 1);
    }
    even + odd
}

/// The same over `count` chunks. In the last, only the lanes of `is_row` count.
#[inline(always)]
fn dot<S: Simd>(
    simd: S,
    a: Operand<'_>,
    b: Operand<'_>,
    count: usize,
    is_row: mask64x8<S>,
) -> f64x8<S> {
    let last = (count - 1) % CHUNKS;
    let mut sum = is_row.select(a.get(simd, last) * b.get(simd, last), f64x8::splat(simd, 0.0));
    for k in 0..last {
        sum += a.get(simd, k) * b.get(simd, k);
    }
    sum
}

#[inline(always)]
fn add_lanes<S: Simd>(lanes: f64x8<S>) -> f64 {
    let (low, high) = lanes.split();
    let (low, high) = (low + high).split();
    let pair = low + high;
    pair[0] + pair[1]
}
