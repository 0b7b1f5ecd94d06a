//! Expressions with no repeats, each known as a product of what varies by row and what does not.
//!
//! A factor that is the same for every row is applied once, to the sum. That saves about half the
//! operations of a gradient.

use std::collections::HashMap;

use crate::number::{Function, Operator};
use crate::rows::shape::{Id, Node, Shape};
use crate::scalar::Special;

pub(super) const ONE: Id = 0;

/// A uniform factor times one that varies, or times [`ONE`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Term {
    pub scale: Id,
    pub vector: Id,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Vertex {
    pub node: Node,
    pub varies: bool,
    /// Whether it depends differentiably on some parameter.
    pub is_active: bool,
    pub term: Term,
}

/// Operands come before their uses.
pub(super) struct Graph {
    pub vertices: Vec<Vertex>,
    known: HashMap<Node, Id>,
}

impl Node {
    pub(super) fn renumbered(self, ids: &[Id]) -> Self {
        match self {
            Self::Unary(function, a) => Self::Unary(function, ids[a]),
            Self::Binary(operator, a, b) => Self::Binary(operator, ids[a], ids[b]),
            leaf => leaf,
        }
    }
}

impl Graph {
    /// The graph of a shape, with the vertex of each of its nodes.
    pub(super) fn of(shape: &Shape) -> (Self, Vec<Id>) {
        let room = 8 * shape.nodes.len();
        let mut graph =
            Self { vertices: Vec::with_capacity(room), known: HashMap::with_capacity(room) };
        graph.literal(1.0);
        let ids = graph.import(shape, |_, _| None);
        (graph, ids)
    }

    /// Adds a shape's nodes, but for those that `substitute` has a vertex for.
    pub(super) fn import(
        &mut self,
        shape: &Shape,
        mut substitute: impl FnMut(&mut Self, Node) -> Option<Id>,
    ) -> Vec<Id> {
        let mut ids = Vec::with_capacity(shape.nodes.len());
        for &node in &shape.nodes {
            let id = substitute(self, node).unwrap_or_else(|| self.insert(node.renumbered(&ids)));
            ids.push(id);
        }
        ids
    }

    pub(super) fn insert(&mut self, node: Node) -> Id {
        if let Some(&id) = self.known.get(&node) {
            return id;
        }
        let any = |test: fn(&Vertex) -> bool| node.operands().any(|id| test(&self.vertices[id]));
        let varies = matches!(node, Node::Column(_)) || any(|vertex| vertex.varies);
        let is_active = match node {
            Node::Parameter(_) => true,
            Node::Unary(Function::Special(Special::Frozen), _) => false,
            Node::Binary(Operator::Step, ..) => false,
            _ => any(|vertex| vertex.is_active),
        };
        let term = if varies { self.factors(node) } else { None };
        let id = self.vertices.len();
        let whole = if varies { [ONE, id] } else { [id, ONE] };
        let term = term.unwrap_or(Term { scale: whole[0], vector: whole[1] });
        self.vertices.push(Vertex { node, varies, is_active, term });
        self.known.insert(node, id);
        id
    }

    fn factors(&mut self, node: Node) -> Option<Term> {
        let is_uniform = |id: Id| !self.vertices[id].varies;
        match node {
            Node::Unary(Function::Neg, a) => Some(self.multiple(-1.0, self.term(a))),
            Node::Binary(Operator::Mul, a, b) if is_uniform(a) || is_uniform(b) => {
                Some(self.times(self.term(a), self.term(b)))
            }
            Node::Binary(Operator::Div, a, b) if is_uniform(b) => Some(self.over(self.term(a), b)),
            _ => None,
        }
    }

    pub(super) fn term(&self, id: Id) -> Term {
        self.vertices[id].term
    }

    pub(super) fn literal(&mut self, value: f64) -> Id {
        self.insert(Node::Literal(value.to_bits()))
    }

    pub(super) fn binary(&mut self, operator: Operator, a: Id, b: Id) -> Id {
        self.insert(Node::Binary(operator, a, b))
    }

    pub(super) fn product(&mut self, a: Id, b: Id) -> Id {
        match (self.vertices[a].node, self.vertices[b].node) {
            _ if a == ONE || b == ONE => a.max(b),
            (Node::Literal(a), Node::Literal(b)) => {
                self.literal(f64::from_bits(a) * f64::from_bits(b))
            }
            _ => self.binary(Operator::Mul, a.min(b), a.max(b)),
        }
    }

    /// The vertex that a term comes to.
    pub(super) fn whole(&mut self, term: Term) -> Id {
        self.product(term.scale, term.vector)
    }

    pub(super) fn times(&mut self, a: Term, b: Term) -> Term {
        Term { scale: self.product(a.scale, b.scale), vector: self.product(a.vector, b.vector) }
    }

    pub(super) fn multiple(&mut self, factor: f64, term: Term) -> Term {
        let factor = self.literal(factor);
        Term { scale: self.product(factor, term.scale), ..term }
    }

    /// Divides by way of the reciprocal, which other terms then share.
    pub(super) fn over(&mut self, term: Term, divisor: Id) -> Term {
        let Term { scale, vector } = self.term(divisor);
        let [scale, vector] = [scale, vector]
            .map(|id| if id == ONE { ONE } else { self.insert(Node::Unary(Function::Recip, id)) });
        self.times(term, Term { scale, vector })
    }

    pub(super) fn plus(&mut self, a: Term, b: Term) -> Term {
        if a.vector == b.vector {
            Term { scale: self.binary(Operator::Add, a.scale, b.scale), ..a }
        } else if a.scale == b.scale {
            Term { vector: self.binary(Operator::Add, a.vector, b.vector), ..a }
        } else {
            let (a, b) = (self.whole(a), self.whole(b));
            Term { scale: ONE, vector: self.binary(Operator::Add, a, b) }
        }
    }
}
