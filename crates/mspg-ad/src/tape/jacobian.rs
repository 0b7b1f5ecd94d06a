//! A sparse Jacobian, by a reverse sweep for each result over only the nodes that it depends on.

use std::collections::BinaryHeap;
use std::{fmt, mem};

use mspg_core::Error;

use super::buffers::Buffers;
use super::recorder;
use super::weighted::{CONSTANT, Weighted};
use crate::number::Number;
use crate::stamp;

type Reverse = Number<f64, Weighted>;

/// A tape, with room for those sweeps. Bodies that are called at one point share its variables.
#[derive(Default)]
pub struct JacobianTape {
    buffers: Buffers,
    results: Vec<Reverse>,
    /// Whether a slot has been reached in this sweep. Those that have are in one of the two lists.
    is_reached: Vec<bool>,
    nodes: BinaryHeap<u32>,
    variables: Vec<u32>,
}

impl fmt::Debug for JacobianTape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("JacobianTape").finish_non_exhaustive()
    }
}

impl JacobianTape {
    /// Has to come before the calls at a new point.
    pub fn forget_point(&mut self) {
        self.buffers.held = None;
    }

    /// Writes the `values` of the results that `body` lists, and adds each row, column and entry
    /// in order. An entry is there if the code reads that variable, even where it is zero.
    ///
    /// # Errors
    ///
    /// A lack of memory, or a scalar from another evaluation.
    pub fn differentiate(
        &mut self,
        x: &[f64],
        body: &dyn Fn(&[Reverse], &mut Vec<Reverse>),
        values: &mut Vec<f64>,
        entries: &mut Vec<(usize, usize, f64)>,
    ) -> Result<(), Error> {
        let (Self { buffers, results, is_reached, nodes: pending, variables }, n) = (self, x.len());
        let base = loop {
            let base = buffers.held.map_or_else(|| buffers.prepare(x), |held| Ok(held.1))?;
            buffers.held = Some((0, base));
            let ((), needed) = recorder::record(
                &mut buffers.nodes,
                &mut buffers.adjoints,
                base + n as u64,
                || {
                    body(&buffers.variables, results);
                },
            );
            if needed <= buffers.nodes.len() as u64 {
                break base;
            }
            buffers.grow(n, needed)?;
        };
        let (nodes, adjoints) = (&buffers.nodes, &mut buffers.adjoints);
        adjoints.resize(adjoints.len().max(n + nodes.len()), 0.0);
        is_reached.resize(is_reached.len().max(n + nodes.len()), false);
        values.clear();
        for (row, &Number { value, derivative: Weighted { weight, id } }) in
            results.iter().enumerate()
        {
            values.push(value);
            if id == CONSTANT {
                continue;
            } else if id.wrapping_sub(base) >= (n + nodes.len()) as u64 {
                return Err(stamp::foreign_number());
            }
            // The latest node that has been reached has all of its adjoint.
            let mut edges = [Some(((id - base) as u32, weight)), None];
            loop {
                for (slot, adjoint) in edges.into_iter().flatten() {
                    adjoints[slot as usize] += adjoint;
                    match mem::replace(&mut is_reached[slot as usize], true) {
                        true => {}
                        false if (slot as usize) < n => variables.push(slot),
                        false => pending.push(slot),
                    }
                }
                let Some(slot) = pending.pop().map(|slot| slot as usize) else { break };
                let (node, adjoint) = (nodes[slot - n], mem::take(&mut adjoints[slot]));
                is_reached[slot] = false;
                edges = [0, 1].map(|k| Some((node.operands[k], adjoint * node.weights[k])));
            }
            variables.sort_unstable();
            for j in variables.drain(..).map(|j| j as usize) {
                is_reached[j] = false;
                entries.push((row, j, mem::take(&mut adjoints[j])));
            }
        }
        Ok(())
    }
}
