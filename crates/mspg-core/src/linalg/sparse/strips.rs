//! The inner products of the columns of a wide block. As in Goto and van de Geijn's matrix product,
//! the block is packed into narrow strips, and a tile of products stays in registers.

use crate::{
    kernels::{dispatch, level},
    linalg::vectors::rows,
};
use alloc::vec::Vec;
use core::array;
use fearless_simd::{f64x8, prelude::*};

const STRIP: usize = 8;
/// The rows of a tile. At AVX2 they take half of the registers.
const TILE: usize = 4;

#[derive(Clone, Debug, Default)]
pub(super) struct Strips {
    /// Strip by strip, and row by row in each.
    packed: Vec<[f64; STRIP]>,
    depth: usize,
    /// The products of one tile's columns with the others.
    products: [Vec<[f64; STRIP]>; TILE],
}

impl Strips {
    /// Takes the last `count` columns of some rows of this `width`.
    pub(super) fn pack(&mut self, entries: &[f64], width: usize, count: usize) {
        self.depth = entries.len() / width;
        self.packed.resize(count.div_ceil(STRIP) * self.depth, [0.0; STRIP]);
        self.products.iter_mut().for_each(|own| own.resize(count.div_ceil(STRIP), [0.0; STRIP]));
        for (i, row) in rows(entries, width).enumerate() {
            let (whole, rest) = row[width - count..].as_chunks();
            let last = array::from_fn(|j| rest.get(j).copied().unwrap_or(0.0));
            let strips = self.packed.chunks_exact_mut(self.depth);
            strips.zip(whole.iter().chain([&last])).for_each(|(strip, own)| strip[i] = *own);
        }
    }

    /// The products of a column with itself and the later ones, and then some zeros. The columns
    /// have to be asked for in turn.
    pub(super) fn products(&mut self, column: usize) -> &[f64] {
        if column.is_multiple_of(TILE) {
            dispatch!(level(), simd => self.multiply(simd, column));
        }
        &self.products[column % TILE].as_flattened()[column..]
    }

    #[inline(always)]
    fn multiply<S: Simd>(&mut self, simd: S, column: usize) {
        let (first, offset) = (column / STRIP, column % STRIP / TILE * TILE);
        let own = &self.packed[first * self.depth..][..self.depth];
        for (k, other) in self.packed.chunks_exact(self.depth).enumerate().skip(first) {
            let mut sums = [f64x8::splat(simd, 0.0); TILE];
            for (a, &b) in own.iter().zip(other) {
                let b = f64x8::load_array(simd, b);
                for (i, sum) in sums.iter_mut().enumerate() {
                    *sum += b * a[offset + i];
                }
            }
            for (products, sum) in self.products.iter_mut().zip(sums) {
                products[k] = sum.to_array();
            }
        }
    }
}
