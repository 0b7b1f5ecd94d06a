//! A record of what a body does on one row: its operations, and the comparisons that it branched on.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::mem;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::number::{Derivative, Function, Number, Operation, Operator};
use crate::stamp;

/// A longer body would need more memory for a block of rows than any cache has.
const MOST_NODES: usize = 1 << 14;

/// The scalar that is traced. Its value is that of the one row.
pub type Symbol = Number<f64, Traced>;

/// Where a symbol came from, and in which trace.
#[derive(Clone, Copy)]
pub struct Traced {
    origin: Origin,
    stamp: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Constant,
    Variable(usize),
    Column(u32),
    /// A node that is the same for every row, and one that is not.
    Uniform(Id),
    Varying(Id),
}

pub(super) type Id = usize;

/// Inputs are numbered in the order of their use, so that rows which differ only in their constants,
/// or in which variables they read, have one shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Constant(usize),
    Parameter(usize),
    /// A parameter's entry of the direction of a Hessian-vector product.
    Seed(usize),
    Column(u32),
    /// The bits of a number in a derivative rule.
    Literal(u64),
    Unary(Function, Id),
    Binary(Operator, Id, Id),
}

/// A row takes the traced path if each such pair compares as it did there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Guard {
    pub operands: [Id; 2],
    pub outcome: Option<Ordering>,
}

/// All that a program is compiled from.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Shape {
    pub nodes: Vec<Node>,
    pub guards: Vec<Guard>,
    pub results: Vec<Id>,
}

#[derive(Default)]
pub(super) struct Trace {
    pub shape: Shape,
    pub constants: Vec<f64>,
    /// The variable that each parameter is.
    pub variables: Vec<usize>,
    /// Whether the body did something that the record does not show.
    pub is_incomplete: bool,
    node_of_variable: Vec<Option<Id>>,
    stamp: u32,
}

thread_local! {
    static ACTIVE: RefCell<Box<Trace>> = RefCell::default();
}
/// Counts the uses of symbols outside their own trace, on another thread for instance.
static STRAYS: AtomicU32 = AtomicU32::new(0);

/// Makes the inputs of one trace.
#[derive(Clone, Copy)]
pub(super) struct Inputs(u32);

impl Inputs {
    pub(super) fn variable(self, (i, &value): (usize, &f64)) -> Symbol {
        Number { value, derivative: Traced { origin: Origin::Variable(i), stamp: self.0 } }
    }

    pub(super) fn column(self, j: usize, value: f64) -> Symbol {
        Number { value, derivative: Traced { origin: Origin::Column(j as u32), stamp: self.0 } }
    }
}

/// Lends a trace to the thread, and takes it back even from a panic. Traces may nest.
struct Loan<'a>(&'a mut Box<Trace>);

impl Loan<'_> {
    fn swap(&mut self) {
        // This fails only while the thread is ending, and the symbols are then strays.
        let _ = ACTIVE.try_with(|active| mem::swap(&mut *active.borrow_mut(), self.0));
    }
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        self.swap();
    }
}

impl Trace {
    /// Runs `body`, which may read `n` variables, and returns whether it gave its results.
    pub(super) fn record<const K: usize>(
        self: &mut Box<Self>,
        n: usize,
        body: impl FnOnce(Inputs) -> Option<[Symbol; K]>,
    ) -> bool {
        self.clear(n);
        let (inputs, strays) = (Inputs(self.stamp), STRAYS.load(Relaxed));
        let mut loan = Loan(self);
        loan.swap();
        let results = body(inputs);
        drop(loan);
        for result in results.iter().flatten() {
            let is_stray = self.is_stray(result.derivative);
            self.is_incomplete |= is_stray;
            let place = if is_stray { Traced::none() } else { result.derivative };
            let id = self.node_of((result.value, place));
            self.shape.results.push(id);
        }
        self.is_incomplete |= STRAYS.load(Relaxed) != strays;
        results.is_some()
    }

    fn clear(&mut self, n: usize) {
        self.variables.drain(..).for_each(|i| self.node_of_variable[i] = None);
        self.node_of_variable.resize(n, None);
        self.shape.nodes.clear();
        self.shape.guards.clear();
        self.shape.results.clear();
        self.constants.clear();
        (self.is_incomplete, self.stamp) = (false, stamp::fresh());
    }

    #[inline(always)]
    fn push(&mut self, node: Node) -> Id {
        self.shape.nodes.push(node);
        self.shape.nodes.len() - 1
    }

    fn is_stray(&self, place: Traced) -> bool {
        place.origin != Origin::Constant && place.stamp != self.stamp
    }

    #[inline(always)]
    fn node_of(&mut self, (value, place): (f64, Traced)) -> Id {
        match place.origin {
            Origin::Uniform(id) | Origin::Varying(id) => id,
            Origin::Column(j) => self.push(Node::Column(j)),
            Origin::Constant => {
                self.constants.push(value);
                self.push(Node::Constant(self.constants.len() - 1))
            }
            Origin::Variable(i) => self.node_of_variable[i].unwrap_or_else(|| {
                self.variables.push(i);
                let id = self.push(Node::Parameter(self.variables.len() - 1));
                *self.node_of_variable[i].insert(id)
            }),
        }
    }

    #[inline(always)]
    fn note(&mut self, operation: Operation, [a, b]: [(f64, Traced); 2]) -> Traced {
        if self.is_stray(a.1) || self.is_stray(b.1) {
            return Traced::stray();
        } else if self.is_incomplete
            || self.shape.nodes.len() + self.shape.guards.len() > MOST_NODES
        {
            self.is_incomplete = true;
            return Traced::none();
        }
        let varies = a.1.depends_on_row() || b.1.depends_on_row();
        let node = match operation {
            Operation::Unary(function) => Node::Unary(function, self.node_of(a)),
            Operation::Binary(operator) => Node::Binary(operator, self.node_of(a), self.node_of(b)),
            // Every evaluation traces anew, so a branch on the parameters alone needs no guard.
            Operation::Comparison => {
                if varies {
                    let operands = [self.node_of(a), self.node_of(b)];
                    self.shape.guards.push(Guard { operands, outcome: a.0.partial_cmp(&b.0) });
                }
                return Traced::none();
            }
        };
        let origin = if varies { Origin::Varying } else { Origin::Uniform }(self.push(node));
        Traced { origin, stamp: self.stamp }
    }
}

impl Traced {
    fn depends_on_row(self) -> bool {
        matches!(self.origin, Origin::Column(_) | Origin::Varying(_))
    }

    #[cold]
    fn stray() -> Self {
        STRAYS.fetch_add(1, Relaxed);
        Self::none()
    }

    /// For what only a derivative can do, such as settling a tie.
    fn give_up(self) -> Self {
        if self.origin != Origin::Constant {
            let _ = ACTIVE.try_with(|active| active.borrow_mut().is_incomplete = true);
        }
        self
    }
}

impl Derivative<f64> for Traced {
    const TRACES: bool = true;

    fn trace(operation: Operation, operands: [(f64, Self); 2]) -> Self {
        if operands.iter().all(|(_, place)| place.origin == Origin::Constant) {
            return Self::none();
        }
        let noted = ACTIVE.try_with(|active| active.borrow_mut().note(operation, operands));
        noted.unwrap_or_else(|_| Self::stray())
    }

    #[inline]
    fn none() -> Self {
        Self { origin: Origin::Constant, stamp: 0 }
    }

    fn is_none(self) -> bool {
        self.origin == Origin::Constant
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
