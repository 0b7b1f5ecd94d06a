//! An order of elimination that keeps the fill small: approximate minimum degree, on a quotient
//! graph whose first cliques are the elements (Amestoy, Davis and Duff, 1996).

use super::elements::Elements;
use crate::problem::{Error, grow};
use alloc::{vec, vec::Vec};
use core::{mem, ops::Range};

/// A variable in more cliques than this gets only a bound on its degree. Reading them all for each
/// dataset would make a shared parameter cost the square of the datasets.
const FEW_CLIQUES: usize = 32;
const ELIMINATED: usize = usize::MAX;

/// Variables that are eliminated together, and then those that they leave joined.
pub(super) struct Supernode {
    pub members: Range<usize>,
    pub pivots: usize,
}

struct Clique {
    members: Range<usize>,
    is_absorbed: bool,
    /// The last step that has met it, and how many of its members were outside that step's clique.
    outside: (usize, usize),
}

#[derive(Clone, Default)]
struct Vertex {
    /// Some may have been absorbed since.
    cliques: Vec<usize>,
    live_cliques: usize,
    degree: usize,
    /// The last step that has met it, and the largest of its cliques which that step has absorbed.
    met: (usize, usize),
}

struct Graph {
    members: Vec<usize>,
    cliques: Vec<Clique>,
    vertices: Vec<Vertex>,
    /// The number of the present step, from 1, and the variables that it joins.
    step: usize,
    joined: Vec<usize>,
}

/// The supernodes in order, with their members. It ends at the first error of `admit`.
pub(super) fn minimum_degree(
    n: usize,
    elements: &Elements,
    admit: &mut dyn FnMut(&Supernode) -> Result<(), Error>,
) -> Result<(Vec<Supernode>, Vec<usize>), Error> {
    let mut graph = Graph::new(n, elements);
    let mut queue = Queue { heads: vec![None; n], ..Queue::default() };
    (0..n).rev().for_each(|j| queue.push(graph.vertices[j].degree, j));
    let mut supernodes = Vec::new();
    while let Some((degree, pivot)) = queue.pop() {
        if degree == graph.vertices[pivot].degree {
            let supernode = graph.eliminate(pivot, &mut queue)?;
            admit(&supernode)?;
            grow(&mut supernodes, 1, "the ordering")?;
            supernodes.push(supernode);
        }
    }
    Ok((supernodes, graph.members))
}

/// A list of variables for each degree. An entry stays when its variable's degree changes.
#[derive(Default)]
struct Queue {
    heads: Vec<Option<usize>>,
    /// Each variable, with the next entry of its list.
    entries: Vec<(usize, Option<usize>)>,
    least: usize,
}

impl Queue {
    fn push(&mut self, degree: usize, j: usize) {
        let next = self.heads[degree].replace(self.entries.len());
        self.entries.push((j, next));
        self.least = self.least.min(degree);
    }

    fn pop(&mut self) -> Option<(usize, usize)> {
        self.least += self.heads[self.least..].iter().position(Option::is_some)?;
        let (j, next) = self.entries[self.heads[self.least]?];
        self.heads[self.least] = next;
        Some((self.least, j))
    }
}

impl Graph {
    fn new(n: usize, elements: &Elements) -> Self {
        let (members, vertices) = (elements.variables.clone(), vec![Vertex::default(); n]);
        let mut graph = Self { members, vertices, cliques: vec![], step: 0, joined: vec![] };
        (0..elements.len()).for_each(|element| graph.add_clique(elements.span(element)));
        let mut counted_for = vec![usize::MAX; n];
        for (j, vertex) in graph.vertices.iter_mut().enumerate() {
            counted_for[j] = j;
            let neighbours = vertex.cliques.iter().flat_map(|&element| elements.get(element).0);
            vertex.degree =
                neighbours.filter(|&&i| mem::replace(&mut counted_for[i], j) != j).count();
        }
        graph
    }

    fn add_clique(&mut self, members: Range<usize>) {
        for &j in &self.members[members.clone()] {
            self.vertices[j].cliques.push(self.cliques.len());
            self.vertices[j].live_cliques += 1;
        }
        self.cliques.push(Clique { members, is_absorbed: false, outside: (0, 0) });
    }

    fn absorb(&mut self, clique: usize) {
        let Clique { members, is_absorbed, .. } = &mut self.cliques[clique];
        if mem::replace(is_absorbed, true) {
            return;
        }
        for &j in &self.members[members.clone()] {
            let vertex = &mut self.vertices[j];
            if vertex.met.0 != self.step {
                vertex.met = (self.step, 0);
                self.joined.push(j);
            }
            vertex.met.1 = vertex.met.1.max(members.len());
            vertex.live_cliques -= 1;
        }
    }

    /// Counts the members that each neighbouring clique has outside the joined variables, and
    /// absorbs those that have none.
    fn count_outside(&mut self) {
        for place in 0..self.joined.len() {
            let vertex = &mut self.vertices[self.joined[place]];
            if vertex.live_cliques > FEW_CLIQUES {
                continue;
            }
            let mut cliques = mem::take(&mut vertex.cliques);
            cliques.retain(|&clique| !self.cliques[clique].is_absorbed);
            for &clique in &cliques {
                let Clique { members, outside, .. } = &mut self.cliques[clique];
                let before = if outside.0 == self.step { outside.1 } else { members.len() };
                *outside = (self.step, before - 1);
                if before == 1 {
                    self.absorb(clique);
                }
            }
            self.vertices[self.joined[place]].cliques = cliques;
        }
    }

    /// Eliminates `pivot`, with every variable that is then in no other clique.
    fn eliminate(&mut self, pivot: usize, queue: &mut Queue) -> Result<Supernode, Error> {
        self.step += 1;
        self.joined.clear();
        self.joined.push(pivot);
        self.vertices[pivot].met = (self.step, 0);
        mem::take(&mut self.vertices[pivot].cliques).into_iter().for_each(|own| self.absorb(own));
        self.count_outside();

        let Self { members, cliques, vertices, step, joined } = self;
        let (first, size) = (members.len(), joined.len());
        grow(members, size, "the ordering")?;
        members.extend(joined.iter().filter(|&&j| vertices[j].live_cliques == 0));
        let pivots = members.len() - first;
        members.extend(joined.iter().filter(|&&j| vertices[j].live_cliques > 0));
        for &j in &*joined {
            let vertex = &mut vertices[j];
            if vertex.live_cliques == 0 {
                *vertex = Vertex { degree: ELIMINATED, ..Vertex::default() };
                continue;
            }
            let mut degree =
                (vertex.degree + (size - vertex.met.1) - pivots).min(queue.heads.len() - 1);
            if vertex.cliques.len() <= FEW_CLIQUES {
                let live =
                    vertex.cliques.iter().map(|&own| &cliques[own]).filter(|own| !own.is_absorbed);
                let beyond = |own: &Clique| match own.outside {
                    (met, outside) if met == *step => outside,
                    _ => own.members.len() - 1,
                };
                degree = degree.min(size - pivots - 1 + live.map(beyond).sum::<usize>());
            }
            if mem::replace(&mut vertex.degree, degree) != degree {
                queue.push(degree, j);
            }
        }
        self.add_clique(first + pivots..first + size);
        Ok(Supernode { members: first..first + size, pivots })
    }
}
