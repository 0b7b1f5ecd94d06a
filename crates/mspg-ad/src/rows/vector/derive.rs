//! Differentiates a trace, by reverse sweeps that add to its graph.

use super::graph::{Graph, ONE, Term};
use super::program::{Program, Root, Target};
use crate::forward::Pass;
use crate::number::{Function, Operator};
use crate::rows::shape::{Id, Node, Shape};
use crate::rows::trace::Trace;
use crate::stamp;
use crate::totals::Order;

/// The program that finds the rows which take a shape's path.
pub(crate) fn sieve(shape: &Shape) -> Program {
    let (graph, ids) = Graph::of(shape);
    let guards = shape.guards.iter();
    let roots = guards.map(|guard| (guard.operands.map(|id| ids[id]), Root::Guard(guard.outcome)));
    Program::new(&graph, roots.collect())
}

/// The program for the sums of those rows. For QR it keeps each row's derivatives, and sums only the
/// value.
pub(crate) fn sums(shape: &Shape, order: Order<'_>) -> Program {
    let (mut graph, ids) = Graph::of(shape);
    let value = ids[shape.results[0]];
    let residuals = shape.results[1..].as_chunks().0.iter().map(|pair| pair.map(|id| ids[id]));
    let mut sums = vec![(Target::Value, graph.term(value))];
    let mut partials = if order.is_linearisation() { Vec::new() } else { graph.partials(value) };
    match order {
        Order::Gradient => {}
        Order::GaussNewton => residuals.for_each(|own| graph.normal_equations(own, &mut sums)),
        Order::Jacobian | Order::Elements => {
            residuals.enumerate().for_each(|(number, own)| graph.jacobian(number, own, &mut sums));
        }
        Order::Hessian => {
            let roots: Vec<_> =
                partials.iter().map(|&(k, partial)| (k, graph.whole(partial))).collect();
            for (k, root) in roots {
                let row = graph.partials(root).into_iter().filter(|&(l, _)| l <= k);
                sums.extend(row.map(|(l, curvature)| (Target::Curvature(k, l), curvature)));
            }
            partials.clear();
        }
        Order::Product(_) => {
            let rate = graph.along_direction(&partials);
            partials = graph.partials(rate);
        }
    }
    sums.extend(partials.into_iter().map(|(k, partial)| (Target::Gradient(k), partial)));
    let roots = sums.into_iter().map(|(target, Term { scale, vector })| {
        let factors = match graph.vertices[vector].node {
            Node::Binary(Operator::Mul, a, b) => [a, b],
            _ => [vector, ONE],
        };
        let is_kept = matches!(target, Target::Partial(..) | Target::Residual(_));
        (factors, if is_kept { Root::Keep(target, scale) } else { Root::Sum(target, scale) })
    });
    Program::new(&graph, roots.collect())
}

impl Graph {
    /// Adds the terms of `2 J'J` and `2 J'r`, for one residual and its weight.
    fn normal_equations(&mut self, [residual, weight]: [Id; 2], sums: &mut Vec<(Target, Term)>) {
        let partials = self.partials(residual);
        let weight = self.multiple(2.0, self.term(weight));
        for (at, &(k, partial)) in partials.iter().enumerate() {
            let weighted = self.times(weight, partial);
            for &(l, other) in &partials[..=at] {
                sums.push((Target::Curvature(k, l), self.times(weighted, other)));
            }
        }
        let psi = self.times(weight, self.term(residual));
        sums.extend(
            partials.into_iter().map(|(k, own)| (Target::Gradient(k), self.times(psi, own))),
        );
    }

    /// Adds the columns of `[J r]`, for the residual of this `number` and its weight.
    fn jacobian(
        &mut self,
        number: usize,
        [residual, weight]: [Id; 2],
        columns: &mut Vec<(Target, Term)>,
    ) {
        let partials = self.partials(residual).into_iter();
        let root = self.insert(Node::Unary(Function::Sqrt, weight));
        let partials = partials.map(|(k, partial)| (Target::Partial(number, k), partial));
        let all = [(Target::Residual(number), self.term(residual))].into_iter().chain(partials);
        columns.extend(all.map(|(target, term)| (target, self.times(self.term(root), term))));
    }

    /// The derivative of `root` in each parameter that it depends on.
    fn partials(&mut self, root: Id) -> Vec<(usize, Term)> {
        let (mut adjoints, mut partials) = (vec![None; root + 1], Vec::new());
        adjoints[root] = self.vertices[root].is_active.then(|| self.term(ONE));
        for id in (0..=root).rev() {
            let (Some(adjoint), node) = (adjoints[id], self.vertices[id].node) else { continue };
            if let Node::Parameter(k) = node {
                partials.push((k, adjoint));
            }
            for (side, operand) in node.operands().enumerate() {
                if self.vertices[operand].is_active {
                    let part = self.pull_back(adjoint, id, side);
                    adjoints[operand] =
                        Some(adjoints[operand].map_or(part, |sum| self.plus(sum, part)));
                }
            }
        }
        partials
    }

    fn along_direction(&mut self, partials: &[(usize, Term)]) -> Id {
        let mut rate = None;
        for &(k, partial) in partials {
            let seed = self.insert(Node::Seed(k));
            let part = self.times(self.term(seed), partial);
            rate = Some(rate.map_or(part, |sum| self.plus(sum, part)));
        }
        rate.map_or(ONE, |rate| self.whole(rate))
    }

    /// `adjoint` times the derivative of `y` in one of its operands. At a tie or at the edge of a
    /// domain this is NaN, and the tape then takes those rows.
    fn pull_back(&mut self, adjoint: Term, y: Id, side: usize) -> Term {
        let (operator, a, b) = match self.vertices[y].node {
            Node::Binary(operator, a, b) => (operator, a, b),
            Node::Unary(function, x) => {
                let partial = self.derivative_of(function, x);
                return self.times(adjoint, self.term(partial));
            }
            _ => return adjoint,
        };
        let (own, other, is_first) = if side == 0 { (a, b, true) } else { (b, a, false) };
        let by = |graph: &mut Self, term: Term, id: Id| graph.times(term, graph.term(id));
        let term = match operator {
            Operator::Add | Operator::Sub | Operator::Step => adjoint,
            Operator::Mul => by(self, adjoint, other),
            Operator::Div => {
                let quotient = self.over(adjoint, b);
                by(self, quotient, if is_first { ONE } else { y })
            }
            Operator::Rem if is_first => adjoint,
            Operator::Rem => {
                let removed = self.binary(Operator::Sub, a, y);
                let quotient = self.over(adjoint, b);
                by(self, quotient, removed)
            }
            Operator::Pow => {
                let power = by(self, adjoint, y);
                let (term, factor) = if is_first {
                    (self.over(power, a), b)
                } else {
                    (power, self.insert(Node::Unary(Function::Ln, a)))
                };
                by(self, term, factor)
            }
            Operator::Min | Operator::Max => {
                let (high, low) =
                    if operator == Operator::Max { (own, other) } else { (other, own) };
                let is_chosen = self.binary(Operator::Step, high, low);
                by(self, adjoint, is_chosen)
            }
            Operator::Hypot => {
                let cosine = self.binary(Operator::Div, own, y);
                by(self, adjoint, cosine)
            }
            Operator::Atan2 => {
                let radius = self.binary(Operator::Hypot, a, b);
                let cosine = self.binary(Operator::Div, other, radius);
                let quotient = self.over(adjoint, radius);
                by(self, quotient, cosine)
            }
        };
        let is_negated =
            matches!(operator, Operator::Sub | Operator::Div | Operator::Rem | Operator::Atan2);
        if is_negated && !is_first { self.multiple(-1.0, term) } else { term }
    }

    /// Traces the function's entry in the table of rules, so that there is no second table.
    fn derivative_of(&mut self, function: Function, x: Id) -> Id {
        if function == Function::Abs {
            let zero = self.literal(0.0);
            let [up, down] = [(x, zero), (zero, x)].map(|(a, b)| self.binary(Operator::Step, a, b));
            return self.binary(Operator::Sub, up, down);
        }
        let (mut trace, pass) = (Box::<Trace>::default(), Pass::new());
        trace.record((0, stamp::fresh()), |inputs| {
            pass.partials(function.of(pass.seeded(inputs.column(0, 0.5), 1.0))).unwrap_or_default()
        });
        let ids = self.import(&trace.shape, |graph, node| match node {
            Node::Column(_) => Some(x),
            Node::Constant(k) => Some(graph.literal(trace.constants[k])),
            _ => None,
        });
        ids[trace.shape.results[0]]
    }
}
