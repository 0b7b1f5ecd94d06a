//! From a recorded tape to the gradient.

use super::recorder::Node;

/// Writes the gradient of `weight` times the slot `result`. `adjoints` has room for every slot.
pub(super) fn gradient(
    nodes: &mut [Node],
    adjoints: &mut Vec<f64>,
    result: usize,
    weight: f64,
    gradient: &mut [f64],
) {
    let n = gradient.len();
    let nodes = &mut nodes[..(result + 1).saturating_sub(n)];
    let mut spread = |nodes: &mut [Node], silence: bool| {
        if silence {
            silence_unused(nodes, seeded(adjoints, n + nodes.len(), result, 1.0));
        }
        sweep(nodes, seeded(adjoints, n + nodes.len(), result, weight));
        gradient.iter_mut().zip(&*adjoints).fold(false, |any_nan, (slope, &adjoint)| {
            *slope = adjoint;
            any_nan | adjoint.is_nan()
        })
    };
    // Skipping zero adjoints would be simpler, and wrong: (√x + √y)² would have slope 0 at 0.
    if spread(nodes, false) {
        spread(nodes, true);
    }
}

fn seeded(adjoints: &mut Vec<f64>, slots: usize, result: usize, weight: f64) -> &mut [f64] {
    adjoints.clear();
    adjoints.resize(slots, 0.0);
    adjoints[result] = weight;
    adjoints
}

fn sweep(nodes: &[Node], adjoints: &mut [f64]) {
    let n = adjoints.len() - nodes.len();
    for (node, slot) in nodes.iter().zip(n..adjoints.len()).rev() {
        let adjoint = adjoints[slot];
        adjoints[node.slots[0] as usize] += adjoint * node.weights[0];
        adjoints[node.slots[1] as usize] += adjoint * node.weights[1];
    }
}

/// Zeroes the weights of the nodes that the result does not depend on, since an infinite one
/// would spread NaN. `used` starts with only the result marked.
#[cold]
fn silence_unused(nodes: &mut [Node], used: &mut [f64]) {
    let n = used.len() - nodes.len();
    for (node, slot) in nodes.iter_mut().zip(n..used.len()).rev() {
        if used[slot] == 0.0 {
            node.weights = [0.0; 2];
        } else {
            node.slots.iter().for_each(|&slot| used[slot as usize] = 1.0);
        }
    }
}
