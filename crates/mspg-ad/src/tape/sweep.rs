//! From a recorded tape to the gradient, and to the side that a tie takes.

use std::mem;

use crate::number::seed;

/// A slot that is the weighted sum of two earlier ones.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) weights: [f64; 2],
    pub(super) operands: [u32; 2],
}

/// Writes the gradient of `weight` times the slot `result`. `adjoints` has room for every slot,
/// and holds zeros before and after.
pub(super) fn gradient(
    nodes: &mut [Node],
    adjoints: &mut Vec<f64>,
    result: usize,
    weight: f64,
    gradient: &mut [f64],
) {
    let n = gradient.len();
    let nodes = &mut nodes[..(result + 1).saturating_sub(n)];
    adjoints.resize(adjoints.len().max(n + nodes.len()), 0.0);
    let adjoints = &mut adjoints[..n + nodes.len()];
    sweep(nodes, adjoints, result, weight);
    // Skipping zero adjoints would be simpler, and wrong: (√x + √y)² would have the derivative 0 at
    // 0.
    if take_and_find_nan(adjoints, gradient) {
        silence_unused(nodes, adjoints, result);
        sweep(nodes, adjoints, result, weight);
        take_and_find_nan(adjoints, gradient);
    }
}

/// The same for some of the `n` variables, which include all that the nodes read. It leaves the
/// nodes as they are, for other results.
pub(super) fn partials(
    nodes: &[Node],
    (adjoints, n): (&mut Vec<f64>, usize),
    (result, weight): (usize, f64),
    variables: &[usize],
    partials: &mut [f64],
) {
    let nodes = &nodes[..(result + 1).saturating_sub(n)];
    adjoints.resize(adjoints.len().max(n + nodes.len()), 0.0);
    let adjoints = &mut adjoints[..n + nodes.len()];
    let mut finds_nan = |nodes: &[Node], adjoints: &mut [f64]| {
        sweep(nodes, adjoints, result, weight);
        variables.iter().zip(&mut *partials).fold(false, |found, (&j, partial)| {
            *partial = mem::take(&mut adjoints[j]);
            found | partial.is_nan()
        })
    };
    if finds_nan(nodes, adjoints) {
        let mut used = nodes.to_vec();
        silence_unused(&mut used, adjoints, result);
        finds_nan(&used, adjoints);
    }
}

/// Passes each node's adjoint on to its operands, from the last node to the first.
fn sweep(nodes: &[Node], adjoints: &mut [f64], result: usize, weight: f64) {
    let n = adjoints.len() - nodes.len();
    let mut chain = Chain { link: result, adjoint: weight };
    if let [.., next, last] = nodes {
        // Some processors let no load pass a store to an unknown address, so read these early.
        let mut ahead = (last.operands, next.operands);
        for i in (2..nodes.len()).rev() {
            let node = Node { operands: ahead.0, ..nodes[i] };
            ahead = (ahead.1, nodes[i - 2].operands);
            chain.visit(node, n + i, adjoints);
        }
    }
    for i in (0..nodes.len().min(2)).rev() {
        chain.visit(nodes[i], n + i, adjoints);
    }
    adjoints[chain.link] += chain.adjoint;
}

/// A running total is a chain of first operands. Its adjoint is carried here, in a register, or
/// each link would wait for the store of the one before.
struct Chain {
    link: usize,
    adjoint: f64,
}

impl Chain {
    #[inline(always)]
    fn visit(&mut self, node: Node, slot: usize, adjoints: &mut [f64]) {
        let [first, second] = node.operands.map(|slot| slot as usize);
        let mut adjoint = mem::take(&mut adjoints[slot]);
        if slot == self.link {
            adjoint += self.adjoint;
            *self = Self { link: first, adjoint: adjoint * node.weights[0] };
        } else {
            adjoints[first] += adjoint * node.weights[0];
        }
        adjoints[second] += adjoint * node.weights[1];
    }
}

fn take_and_find_nan(adjoints: &mut [f64], gradient: &mut [f64]) -> bool {
    gradient.iter_mut().zip(adjoints).fold(false, |found, (component, adjoint)| {
        *component = mem::take(adjoint);
        found | component.is_nan()
    })
}

/// Zeroes the weights of the nodes that the result does not depend on, since an infinite one
/// spreads NaN. `used` holds zeros before and after.
#[cold]
fn silence_unused(nodes: &mut [Node], used: &mut [f64], result: usize) {
    let n = used.len() - nodes.len();
    used[result] = 1.0;
    for (node, slot) in nodes.iter_mut().zip(n..used.len()).rev() {
        if used[slot] == 0.0 {
            node.weights = [0.0; 2];
        } else {
            node.operands.into_iter().for_each(|slot| used[slot as usize] = 1.0);
        }
    }
    used.fill(0.0);
}

/// The directional derivative of the slot `root`. A variable that has no seed yet gets the one that
/// gives the first path to it this `sign`.
///
/// `tangents` keeps the results, so all the ties of a recording visit each node once at most. It
/// holds +0 for a slot that none has reached. A node that waits for an operand holds the slot to
/// return to, with its wanted sign, so the search needs no stack.
pub(super) fn tangent(nodes: &[Node], tangents: &mut [f64], root: usize, sign: f64) -> f64 {
    let n = tangents.len() - nodes.len();
    let is_new = |tangent: f64| tangent.to_bits() == 0;
    if !is_new(tangents[root]) {
        return tangents[root];
    }
    if root < n {
        tangents[root] = seed(root).copysign(sign);
        return tangents[root];
    }
    let mut slot = root;
    tangents[root] = (root as f64).copysign(sign);
    loop {
        let Node { weights, operands } = nodes[slot - n];
        let edges = operands.map(|operand| operand as usize).into_iter().zip(weights);
        let edges = edges.filter(|&(_, weight)| weight != 0.0);
        if let Some((operand, weight)) =
            edges.clone().find(|&(operand, _)| is_new(tangents[operand]))
        {
            let sign = tangents[slot] * weight;
            if operand < n {
                tangents[operand] = seed(operand).copysign(sign);
            } else {
                tangents[operand] = (slot as f64).copysign(sign);
                slot = operand;
            }
        } else {
            let tangent: f64 = edges.map(|(operand, weight)| weight * tangents[operand]).sum();
            let back =
                mem::replace(&mut tangents[slot], if is_new(tangent) { -0.0 } else { tangent });
            if slot == root {
                return tangent;
            }
            slot = back.abs() as usize;
        }
    }
}
