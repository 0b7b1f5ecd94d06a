//! From a graph to steps: only what is needed, fused where it can be, in slots that are reused.

use std::cmp::Ordering;

use super::graph::{Graph, Vertex};
use crate::number::{Function, Operator};
use crate::rows::shape::{Id, Node};

/// The rows of a block. Fewer would not pay for a step's dispatch, and more would leave the cache.
pub(crate) const BLOCK: usize = 128;
pub(super) const LANES: usize = 8;
pub(super) const CHUNKS: usize = BLOCK / LANES;
/// Slots are a chunk longer than they need be, which keeps them from sharing the cache's sets.
const SLOT: u32 = CHUNKS as u32 + 1;

/// What a sum over the rows adds to, by the numbers of the parameters.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Target {
    Value,
    Gradient(usize),
    Curvature(usize, usize),
    /// The columns of a block: the derivative of one of a row's residuals, and that residual itself.
    Partial(usize, usize),
    Residual(usize),
}

/// What a program does with a pair of vertices.
#[derive(Clone, Copy, Debug)]
pub(super) enum Root {
    /// Keeps the rows on which they compare like this.
    Guard(Option<Ordering>),
    /// Sums their products, for a target and with a uniform factor.
    Sum(Target, Id),
    /// Keeps their products, likewise.
    Keep(Target, Id),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    Load(u32),
    Unary(Function),
    Binary(Operator),
    /// `a b + c`, `a b - c` and `c - a b`, each with two roundings.
    MulAdd,
    MulSub,
    SubMul,
    Guard(Option<Ordering>),
    Dot,
    Keep,
}

/// Where some values are in the machine's memory, which has a chunk for each uniform, and then slots.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub chunk: u32,
    /// From one chunk of rows to the next. A uniform's is 0, so that its one chunk stands for all.
    pub stride: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub action: Action,
    pub operands: [Place; 3],
    pub result: Place,
}

#[derive(Debug, Default)]
pub(crate) struct Program {
    /// What is computed once, for all the rows.
    pub(super) uniforms: Vec<Node>,
    pub(super) steps: Vec<Step>,
    /// The memory that it takes.
    pub(super) chunks: u32,
    /// The target of each dot product, and the uniform that is its factor.
    pub(super) sums: Vec<(Target, Id)>,
    /// The same for each column that is kept.
    pub(super) kept: Vec<(Target, Id)>,
}

/// A step that has no slots yet. It repeats an operand if it has fewer than three.
struct Draft {
    action: Action,
    operands: [Id; 3],
    result: Option<Id>,
}

impl Program {
    pub(super) fn new(graph: &Graph, mut roots: Vec<([Id; 2], Root)>) -> Self {
        // Each root comes as soon as it can, which frees its slots.
        roots.sort_by_key(|&([a, b], _)| a.max(b));
        let uses = count_uses(graph, &roots);
        let (mut program, mut uniform_of) = (Self::default(), vec![0; uses.len()]);
        for (id, vertex) in graph.vertices.iter().enumerate() {
            if uses[id] > 0 && !vertex.varies {
                uniform_of[id] = program.uniforms.len();
                program.uniforms.push(vertex.node.renumbered(&uniform_of));
            }
        }
        for &(_, root) in &roots {
            match root {
                Root::Sum(target, scale) => program.sums.push((target, uniform_of[scale])),
                Root::Keep(target, scale) => program.kept.push((target, uniform_of[scale])),
                Root::Guard(_) => {}
            }
        }
        let places = uniform_of.into_iter().map(|k| Place { chunk: k as u32, stride: 0 }).collect();
        program.chunks = program.uniforms.len() as u32;
        program.allocate(&draft(graph, &uses, &roots), places);
        program
    }

    pub(crate) fn size(&self) -> usize {
        self.uniforms.len() + self.steps.len()
    }

    fn allocate(&mut self, drafts: &[Draft], mut places: Vec<Place>) {
        let mut last_use = vec![0; places.len()];
        for (at, draft) in drafts.iter().enumerate() {
            draft.operands.iter().for_each(|&id| last_use[id] = at);
        }
        let mut free = Vec::new();
        for (at, &Draft { action, operands, result }) in drafts.iter().enumerate() {
            for id in operands {
                if last_use[id] == at && places[id].stride > 0 {
                    last_use[id] = usize::MAX;
                    free.push(places[id]);
                }
            }
            let operands = operands.map(|id| places[id]);
            if let Some(id) = result {
                places[id] = free.pop().unwrap_or_else(|| {
                    self.chunks += SLOT;
                    Place { chunk: self.chunks - SLOT, stride: 1 }
                });
            }
            self.steps.push(Step { action, operands, result: places[result.unwrap_or(0)] });
        }
    }
}

fn count_uses(graph: &Graph, roots: &[([Id; 2], Root)]) -> Vec<u32> {
    let mut uses = vec![0; graph.vertices.len()];
    for &(operands, root) in roots {
        operands.iter().for_each(|&id| uses[id] += 1);
        if let Root::Sum(_, scale) | Root::Keep(_, scale) = root {
            uses[scale] += 1;
        }
    }
    for (id, vertex) in graph.vertices.iter().enumerate().rev() {
        if uses[id] > 0 {
            vertex.node.operands().for_each(|operand| uses[operand] += 1);
        }
    }
    uses
}

/// Works backwards, so that a product is known to be fused before it is reached.
fn draft(graph: &Graph, uses: &[u32], mut roots: &[([Id; 2], Root)]) -> Vec<Draft> {
    let (mut drafts, mut is_fused) = (Vec::new(), vec![false; uses.len()]);
    for (id, vertex) in graph.vertices.iter().enumerate().rev() {
        while let Some((&([a, b], root), rest)) = roots.split_last()
            && a.max(b) == id
        {
            let action = match root {
                Root::Guard(how) => Action::Guard(how),
                Root::Sum(..) => Action::Dot,
                Root::Keep(..) => Action::Keep,
            };
            drafts.push(Draft { action, operands: [a, b, b], result: None });
            roots = rest;
        }
        if uses[id] == 0 || !vertex.varies || is_fused[id] {
            continue;
        }
        let mut fuse = |action: Action, product: Id, c: Id| match graph.vertices[product] {
            Vertex { node: Node::Binary(Operator::Mul, a, b), varies: true, .. }
                if uses[product] == 1 =>
            {
                is_fused[product] = true;
                Some((action, [a, b, c]))
            }
            _ => None,
        };
        let (action, operands) = match vertex.node {
            Node::Column(j) => (Action::Load(j), [0; 3]),
            Node::Unary(function, a) => (Action::Unary(function), [a; 3]),
            Node::Binary(operator, a, b) => match operator {
                Operator::Add => fuse(Action::MulAdd, b, a).or_else(|| fuse(Action::MulAdd, a, b)),
                Operator::Sub => fuse(Action::SubMul, b, a).or_else(|| fuse(Action::MulSub, a, b)),
                _ => None,
            }
            .unwrap_or((Action::Binary(operator), [a, b, b])),
            _ => continue,
        };
        drafts.push(Draft { action, operands, result: Some(id) });
    }
    drafts.reverse();
    drafts
}
