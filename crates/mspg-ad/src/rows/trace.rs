//! A record of what a body does on one row: its operations, and the comparisons that it branched on.
//!
//! Every evaluation traces the body, since it may read data that have changed. It seldom does
//! anything new, so each operation is only compared with that of the last trace. A body that is known
//! to be pure is traced once, unless it branches.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::mem;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::shape::{Guard, Id, Node, Shape};
use crate::number::{Derivative, Function, Number, Operation, Operator};
use crate::stamp;

/// A longer body would need more memory for a block of rows than any cache has.
const MOST_ENTRIES: usize = 1 << 14;

/// The scalar that is traced. Its value is that of the one row.
pub type Symbol = Number<f64, Traced>;

/// A symbol's [`Operand`], below the stamp of its trace. As one word, it is passed in a register.
#[derive(Clone, Copy)]
pub struct Traced(u64);

/// The number of a constant, a variable, a column or an entry, above three bits that say which.
type Operand = u32;
const KIND_BITS: u32 = 3;
const CONSTANT: Operand = 0;
const VARIABLE: Operand = 1;
const ENTRY: Operand = 2;
/// Alone it marks a column, and with [`ENTRY`] any other number that differs between rows.
const VARIES: Operand = 4;

#[derive(Clone, Copy, PartialEq)]
enum Event {
    Unary(Function),
    Binary(Operator),
    /// A comparison came out so, or the one that stands for a reading of the plain value did.
    Outcome(Option<Ordering>),
    Reading(Option<Ordering>),
    Result,
}

#[derive(Default)]
pub(super) struct Trace {
    pub shape: Shape,
    pub constants: Vec<f64>,
    /// The variable that each parameter is.
    pub variables: Vec<usize>,
    /// Whether the body did something that the record does not show.
    pub is_incomplete: bool,
    /// The pure body that it is of, if it holds for that body at any point and on any row.
    pub pure_body: Option<u32>,
    /// For the caller to note where it keeps the shape's programs. A new shape clears it.
    pub compiled: Option<usize>,
    /// Beyond `length`, these are still the last trace's.
    entries: Vec<(Event, [Operand; 2])>,
    length: usize,
    /// Whether the shape is that of the entries.
    is_resolved: bool,
    /// The parameter that each variable is. Entries name parameters, so those of two datasets agree.
    parameter_of_variable: Vec<Option<Operand>>,
    node_of_parameter: Vec<Id>,
    node_of_entry: Vec<Id>,
    stamp: u32,
    /// That of the variables, which serve all the traces at one point.
    variables_stamp: u32,
}

thread_local! {
    static ACTIVE: RefCell<Box<Trace>> = RefCell::default();
}
/// Counts the uses of symbols outside their own trace, on another thread for instance.
static STRAYS: AtomicU32 = AtomicU32::new(0);

/// Makes the row's entries in one trace.
#[derive(Clone, Copy)]
pub(super) struct Inputs(u32);

/// A variable, for the traces that are given this `stamp`.
#[inline]
pub(super) fn variable((i, &value): (usize, &f64), stamp: u32) -> Symbol {
    Number { value, derivative: Traced::new(VARIABLE, i, stamp) }
}

impl Inputs {
    #[inline]
    pub(super) fn column(self, j: usize, value: f64) -> Symbol {
        Number { value, derivative: Traced::new(VARIES, j, self.0) }
    }
}

/// Lends a trace to the thread, and takes it back even from a panic. Traces may nest.
struct Loan<'a>(&'a mut Box<Trace>);

impl Loan<'_> {
    #[inline]
    fn swap(&mut self) {
        // This fails only while the thread is ending, and the symbols are then strays.
        let _ = ACTIVE.try_with(|active| mem::swap(&mut *active.borrow_mut(), self.0));
    }
}

impl Drop for Loan<'_> {
    #[inline]
    fn drop(&mut self) {
        self.swap();
    }
}

impl Trace {
    /// Runs `body`, which may read `n` variables of this stamp, and gives its results.
    pub(super) fn record<R: AsRef<[Symbol]>>(
        self: &mut Box<Self>,
        (n, variables_stamp): (usize, u32),
        body: impl FnOnce(Inputs) -> R,
    ) {
        self.constants.clear();
        self.variables.drain(..).for_each(|i| self.parameter_of_variable[i] = None);
        self.parameter_of_variable.resize(n, None);
        self.variables_stamp = variables_stamp;
        (self.length, self.stamp) = (0, stamp::fresh());
        self.is_incomplete = n > (Operand::MAX >> KIND_BITS) as usize;
        let (inputs, strays) = (Inputs(self.stamp), STRAYS.load(Relaxed));
        let mut loan = Loan(self);
        loan.swap();
        let results = body(inputs);
        drop(loan);
        for result in results.as_ref() {
            self.is_incomplete |= self.is_stray(result.derivative);
            let place = if self.is_incomplete { Traced::none() } else { result.derivative };
            let operand = self.operand(result.value, place);
            self.append(Event::Result, [operand; 2]);
        }
        self.is_incomplete |= STRAYS.load(Relaxed) != strays;
        if !self.is_resolved || self.length < self.entries.len() {
            self.resolve();
        }
    }

    #[inline(always)]
    fn is_stray(&self, place: Traced) -> bool {
        let stamp = (place.0 >> 32) as u32;
        stamp != self.stamp && stamp != self.variables_stamp && !place.is_none()
    }

    #[inline(always)]
    fn operand(&mut self, value: f64, place: Traced) -> Operand {
        let operand = place.0 as Operand;
        if operand % (1 << KIND_BITS) == VARIABLE {
            let i = (operand >> KIND_BITS) as usize;
            return *self.parameter_of_variable[i].get_or_insert_with(|| {
                self.variables.push(i);
                (self.variables.len() as Operand - 1) << KIND_BITS | VARIABLE
            });
        } else if !place.is_none() {
            return operand;
        }
        self.constants.push(value);
        (self.constants.len() as Operand - 1) << KIND_BITS | CONSTANT
    }

    #[inline(always)]
    fn append(&mut self, event: Event, operands: [Operand; 2]) {
        if self.entries.get(self.length) != Some(&(event, operands)) {
            self.depart(event, operands);
        }
        self.length += 1;
    }

    #[cold]
    fn depart(&mut self, event: Event, operands: [Operand; 2]) {
        self.is_resolved = false;
        self.entries.truncate(self.length);
        self.entries.push((event, operands));
    }

    #[inline(always)]
    fn note(&mut self, operation: Operation, [a, b]: [(f64, Traced); 2]) -> Traced {
        let varies = (a.1.0 | b.1.0) as Operand & VARIES;
        if self.is_stray(a.1) || self.is_stray(b.1) {
            return Traced::stray();
        } else if self.is_incomplete || self.length > MOST_ENTRIES {
            self.is_incomplete = true;
            return Traced::none();
        } else if matches!(operation, Operation::Comparison | Operation::Reading) {
            self.pure_body = None;
            // Every evaluation then traces anew, so a branch on the parameters alone needs no guard.
            if varies == 0 {
                return Traced::none();
            }
        }
        let operands = [self.operand(a.0, a.1), self.operand(b.0, b.1)];
        let event = match operation {
            Operation::Comparison => Event::Outcome(a.0.partial_cmp(&b.0)),
            Operation::Reading => Event::Reading(a.0.partial_cmp(&b.0)),
            Operation::Unary(function) => Event::Unary(function),
            Operation::Binary(operator) => Event::Binary(operator),
        };
        self.append(event, operands);
        Traced::new(ENTRY | varies, self.length - 1, self.stamp)
    }

    /// Makes the shape from the entries.
    fn resolve(&mut self) {
        self.node_of_parameter.clear();
        self.node_of_entry.clear();
        self.shape.nodes.clear();
        self.shape.guards.clear();
        self.shape.results.clear();
        self.entries.truncate(self.length);
        for at in 0..self.length {
            let (event, [a, b]) = self.entries[at];
            let first = self.node_of(a);
            let operands = [first, if a == b { first } else { self.node_of(b) }];
            match event {
                Event::Unary(function) => _ = self.push(Node::Unary(function, first)),
                Event::Binary(operator) => {
                    self.push(Node::Binary(operator, first, operands[1]));
                }
                Event::Outcome(outcome) | Event::Reading(outcome) => {
                    let is_reading = matches!(event, Event::Reading(_));
                    self.shape.guards.push(Guard { operands, outcome, is_reading })
                }
                Event::Result => self.shape.results.push(first),
            }
            self.node_of_entry.push(self.shape.nodes.len() - 1);
        }
        (self.is_resolved, self.compiled) = (true, None);
    }

    fn push(&mut self, node: Node) -> Id {
        self.shape.nodes.push(node);
        self.shape.nodes.len() - 1
    }

    fn node_of(&mut self, operand: Operand) -> Id {
        let i = (operand >> KIND_BITS) as usize;
        match operand % (1 << KIND_BITS) {
            CONSTANT => self.push(Node::Constant(i)),
            VARIES => self.push(Node::Column(i as u32)),
            VARIABLE => self.node_of_parameter.get(i).copied().unwrap_or_else(|| {
                let id = self.push(Node::Parameter(i));
                self.node_of_parameter.push(id);
                id
            }),
            _ => self.node_of_entry[i],
        }
    }
}

#[inline(never)]
fn note(operation: Operation, a: f64, of_a: Traced, b: f64, of_b: Traced) -> Traced {
    let noted =
        ACTIVE.try_with(|active| active.borrow_mut().note(operation, [(a, of_a), (b, of_b)]));
    noted.unwrap_or_else(|_| Traced::stray())
}

impl Traced {
    #[inline(always)]
    fn new(kind: Operand, number: usize, stamp: u32) -> Self {
        Self(u64::from(stamp) << 32 | u64::from((number as Operand) << KIND_BITS | kind))
    }

    #[cold]
    fn stray() -> Self {
        STRAYS.fetch_add(1, Relaxed);
        Self::none()
    }

    /// For what only a derivative can do, such as settling a tie.
    fn give_up(self) -> Self {
        if !self.is_none() {
            let _ = ACTIVE.try_with(|active| active.borrow_mut().is_incomplete = true);
        }
        self
    }
}

impl Derivative<f64> for Traced {
    const TRACES: bool = true;

    #[inline(always)]
    fn trace(operation: Operation, [a, b]: [(f64, Self); 2]) -> Self {
        if a.1.is_none() && b.1.is_none() {
            Self::none()
        } else {
            note(operation, a.0, a.1, b.0, b.1)
        }
    }

    #[inline(always)]
    fn none() -> Self {
        Self(0)
    }

    #[inline(always)]
    fn is_none(self) -> bool {
        self.0 == 0
    }

    fn scaled(self, _: f64) -> Self {
        self.give_up()
    }

    fn plus(self, other: Self) -> Self {
        other.give_up();
        self.give_up()
    }

    fn tangent(self, _: f64) -> f64 {
        self.give_up();
        0.0
    }
}
