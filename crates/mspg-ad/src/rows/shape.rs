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
    /// Whether the body took the plain value of the first.
    pub is_reading: bool,
}

/// All that a program is compiled from.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Shape {
    pub nodes: Vec<Node>,
    pub guards: Vec<Guard>,
    /// The row's term, and then each residual with its weight in `J'J`.
    pub results: Vec<Id>,
}

impl Node {
    pub(super) fn operands(self) -> impl Iterator<Item = Id> + Clone {
        let (ids, count) = match self {
            Self::Unary(_, a) => ([a, a], 1),
            Self::Binary(_, a, b) => ([a, b], 2),
            _ => ([0; 2], 0),
        };
        ids.into_iter().take(count)
    }
}

impl Shape {
    /// The number of residuals.
    pub(super) fn residuals(&self) -> usize {
        self.results.len() / 2
    }

    /// The columns behind the plain values that the body took, where those depend on no parameter.
    pub(super) fn columns_read(&self) -> Vec<usize> {
        let (mut is_active, mut is_read) = (Vec::new(), vec![false; self.nodes.len()]);
        for node in &self.nodes {
            is_active.push(
                matches!(node, Node::Parameter(_)) || node.operands().any(|id| is_active[id]),
            );
        }
        let readings = self.guards.iter().filter(|guard| guard.is_reading);
        readings.map(|guard| guard.operands[0]).for_each(|id| is_read[id] = !is_active[id]);
        let mut columns = Vec::new();
        for (id, node) in self.nodes.iter().enumerate().rev() {
            match node {
                Node::Column(j) if is_read[id] => columns.push(*j as usize),
                _ if is_read[id] => node.operands().for_each(|operand| is_read[operand] = true),
                _ => {}
            }
        }
        columns
    }
}
