//! The normal equations, and their right-looking supernodal Cholesky factorisation.

use super::{
    elements::Elements,
    factor::{Room, SparseFactor},
    factoring::System,
    strips::Strips,
    tree::{Front, Tree},
    widths::{by_width, known},
};
use crate::{
    kernels::{dispatch, level},
    problem::{Error, reserve},
};
use alloc::vec::Vec;
use core::array;
use num_traits::Float;

/// A squared pivot below this share of its diagonal entry is what rounding has left of zero.
const LEAST_PIVOT: f64 = 64.0 * f64::EPSILON;
/// A front is factored in panels of so many rows, which stay in the cache.
const PANEL: usize = 64;
/// From these rows and columns on, a block's products repay its packing.
const WORTH_PACKING: [usize; 2] = [4, 16];

/// Some rows, and their width.
#[derive(Clone, Copy)]
struct Rows<'a, const W: usize>(&'a [f64], usize);

/// Writes the upper triangle of `J'J`, with `J'r`, in the layout of the factor.
pub(crate) fn normal_equations(
    tree: &Tree,
    elements: &Elements,
    normal: &mut Vec<f64>,
) -> Result<(), Error> {
    normal.clear();
    reserve(normal, tree.entries(), "the normal equations")?;
    normal.resize(tree.entries(), 0.0);
    let mut room = Room { row: alloc::vec![0.0; tree.widest + 1], ..Room::default() };
    for element in 0..elements.len() {
        by_width!(elements.span(element).len() + 1, W => add_narrow::<W>(tree, (elements, element), normal, &mut room), {
            room.load(tree, elements, element);
            let Room { positions, rows, row, places, strips, .. } = &mut room;
            let rows = Rows::<W>(rows, positions.len() + 1);
            dispatch!(level(), _simd => rows.scatter(tree, positions, 1.0, (normal, 0), (row, places, strips)));
        });
    }
    Ok(())
}

/// Adds an element of few variables, whose inner products all stay in registers.
#[inline(always)]
fn add_narrow<const W: usize>(
    tree: &Tree,
    (elements, element): (&Elements, usize),
    normal: &mut [f64],
    room: &mut Room,
) {
    let ((variables, entries), mut products) = (elements.get(element), [[0.0; W]; W]);
    for row in entries.as_chunks::<W>().0 {
        products = array::from_fn(|i| array::from_fn(|j| products[i][j] + row[i] * row[j]));
    }
    let sorted = &tree.sorted[elements.span(element)][..W - 1];
    let positions: [usize; W] =
        array::from_fn(|k| sorted.get(k).map_or(0, |&own| tree.positions[variables[own]]));
    tree.for_rows(&positions[..W - 1], &mut room.places, |range, places| {
        let (row, later) = (&mut normal[range], &sorted[W - 1 - places.len()..]);
        let products = &products[later[0]];
        places.iter().zip(later).for_each(|(&place, &own)| row[place] += products[own]);
        row[row.len() - 1] += products[W - 1];
    });
}

impl SparseFactor {
    /// Returns whether the equations are positive semidefinite. A column whose pivot is lost in
    /// rounding counts as dependent.
    pub(super) fn by_cholesky(&mut self, system: &System<'_>) -> bool {
        self.entries.copy_from_slice(system.normal);
        if system.is_free.contains(&false) || !system.has_residuals {
            self.remove_fixed(system);
        }
        self.is_rank_deficient = false;
        let Self { tree, entries, room, is_rank_deficient, .. } = self;
        room.row.resize(tree.widest + 1, 0.0);
        tree.fronts.iter().all(|front| {
            by_width!(
                front.width(),
                W => eliminate::<W>(system, front, (entries, is_rank_deficient), room),
                dispatch!(level(), _simd => eliminate::<W>(system, front, (entries, is_rank_deficient), room))
            )
        })
    }

    /// Clears the rows and columns of the fixed variables, whose steps move into the right side.
    fn remove_fixed(&mut self, system: &System<'_>) {
        let Self { tree, entries, vector: gradient, .. } = self;
        system.elements.half_gradient(system.fixed, system.has_residuals, gradient);
        for front in &tree.fronts {
            let (own, width) = (&mut entries[front.entries()], front.width());
            let variables = tree.columns(front).iter().map(|&column| tree.order[column]);
            for (place, j) in variables.enumerate() {
                if !system.is_free[j] {
                    own.chunks_exact_mut(width).for_each(|row| row[place] = 0.0);
                }
                match own.get_mut(place * width..(place + 1) * width) {
                    Some(row) if system.is_free[j] => row[width - 1] = gradient[j],
                    Some(row) => row.fill(0.0),
                    None => {}
                }
            }
        }
    }
}

/// Factors a front's rows, and takes their products from the later ones.
#[inline(always)]
fn eliminate<const W: usize>(
    system: &System<'_>,
    front: &Front,
    (entries, is_rank_deficient): (&mut [f64], &mut bool),
    room: &mut Room,
) -> bool {
    let (tree, width) = (&**system.tree, known::<W>(front.width()));
    for first in (0..front.pivots.len()).step_by(PANEL) {
        let last = front.pivots.len().min(first + PANEL);
        let (panel, later) =
            entries[front.start + first * width..].split_at_mut((last - first) * width);
        for (i, &j) in (first..last).zip(&tree.order[front.pivots.start + first..]) {
            if !system.is_free[j] {
                continue;
            }
            let (earlier, rest) = panel.split_at_mut((i - first) * width);
            let (row, damping) = (&mut rest[..width], Float::powi((system.damping)(j), 2));
            Rows::<W>(earlier, width).add_products(i, -1.0, row);
            row[i] += damping;
            let least = LEAST_PIVOT * front.growth * (Float::powi(system.norms[j], 2) + damping);
            if !(least.is_normal() && row[i] >= -least) {
                return false;
            } else if row[i] <= least {
                *is_rank_deficient = true;
                row.fill(0.0);
                continue;
            }
            let unit = Float::sqrt(row[i]).recip();
            row.iter_mut().for_each(|entry| *entry *= unit);
        }
        let (border, offset) = (&tree.columns(front)[last..], front.start + last * width);
        let room = (&mut room.row[..], &mut room.places, &mut room.strips);
        Rows::<W>(panel, width).scatter(tree, border, -1.0, (later, offset), room);
    }
    true
}

impl<const W: usize> Rows<'_, W> {
    /// Adds `sign` times the inner products of the last columns to the factor's `entries`, which start
    /// at `offset`. Those columns have these `positions`, and then comes that of `z`.
    #[inline(always)]
    fn scatter(
        self,
        tree: &Tree,
        positions: &[usize],
        sign: f64,
        (entries, offset): (&mut [f64], usize),
        (products, places, strips): (&mut [f64], &mut Vec<usize>, &mut Strips),
    ) {
        let width = known::<W>(self.1);
        let (products, count) = (&mut products[..width], positions.len());
        let is_packed =
            W == 0 && self.0.len() >= WORTH_PACKING[0] * width && count >= WORTH_PACKING[1];
        if is_packed {
            strips.pack(self.0, width, count + 1);
        }
        tree.for_rows(
            positions,
            places,
            #[inline(always)]
            |range, places| {
                let column = width - 1 - places.len();
                let products = if is_packed {
                    strips.products(count - places.len())
                } else {
                    products[if W > 0 { 0 } else { column }..].fill(0.0);
                    self.add_products(column, 1.0, products);
                    &products[column..]
                };
                let row = &mut entries[range.start - offset..range.end - offset];
                let done = if W == 0 { add_runs(row, places, sign, products) } else { 0 };
                places[done..]
                    .iter()
                    .zip(&products[done..])
                    .for_each(|(&place, own)| row[place] += sign * own);
                row[row.len() - 1] += sign * products[places.len()];
            },
        );
    }

    /// Adds `sign` times the inner products of one column with itself and the later ones. It may also
    /// change the earlier `sums`, which mean nothing.
    #[inline(always)]
    fn add_products(self, column: usize, sign: f64, sums: &mut [f64]) {
        let Self(mut rest, width) = self;
        if let Some(sums) = sums.first_chunk_mut::<W>().filter(|_| W > 0) {
            let mut own = *sums;
            while let Some((row, later)) = rest.split_first_chunk::<W>() {
                let factor = sign * row[column];
                own = array::from_fn(|j| own[j] + factor * row[j]);
                rest = later;
            }
            return *sums = own;
        }
        let (sums, k) = (&mut sums[column..width], width - column);
        // Four rows at a time save loads and stores of the sums.
        while let Some((four, later)) = rest.split_at_checked(4 * width) {
            let row = |i: usize| &four[i * width + column..][..k];
            let (a, b, c, d) = (row(0), row(1), row(2), row(3));
            let (p, q, r, s) = (sign * a[0], sign * b[0], sign * c[0], sign * d[0]);
            for j in 0..k {
                sums[j] += (p * a[j] + q * b[j]) + (r * c[j] + s * d[j]);
            }
            rest = later;
        }
        while let Some((row, later)) = rest.split_at_checked(width) {
            sums.iter_mut()
                .zip(&row[column..])
                .for_each(|(sum, own)| *sum += sign * row[column] * own);
            rest = later;
        }
    }
}

/// Adds `sign` times some `products` at their `places`, eight at a time, and returns how many.
/// Most places follow one another.
#[inline(always)]
fn add_runs(row: &mut [f64], places: &[usize], sign: f64, products: &[f64]) -> usize {
    let chunks = places.as_chunks::<8>().0;
    for (places, products) in chunks.iter().zip(products.as_chunks::<8>().0) {
        match <&mut [f64; 8]>::try_from(&mut row[places[0]..=places[7]]) {
            Ok(run) => *run = array::from_fn(|k| run[k] + sign * products[k]),
            Err(_) => {
                places.iter().zip(products).for_each(|(&place, own)| row[place] += sign * own)
            }
        }
    }
    8 * chunks.len()
}
