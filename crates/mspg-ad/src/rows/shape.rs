//! What a program is compiled from: a trace without its numbers.

use std::cmp::Ordering;

use crate::number::{Function, Operator};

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
