//! A row's choice of its own parameters.

use std::cell::Cell;
use std::{array, fmt};

use crate::Scalar;

/// The `N` parameters of one dataset, from a list that has `N` for each: `parameters[N * index..][..N]`.
///
/// ```
/// use mspg_ad::{pick, residuals};
///
/// // One shared rate, and then a height and a base for each of two datasets.
/// let (set, t, y) = ([0.0, 1.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0], [3.0, 5.0, 2.0, 3.1]);
/// let f = residuals!([&set, &t, &y], |p, [set, t, y]| {
///     let [height, base] = pick(&p[1..], set);
///     height * (-p[0] * t).exp() + base - y
/// });
/// ```
///
/// The index is a scalar, such as an entry of the row, or a float. In a body over rows, an index that
/// is not a whole number, or is outside the list, gives an
/// [`Error::InvalidData`](mspg_core::Error::InvalidData) that names the row. Anywhere else it gives NaN.
///
/// A plain index, such as `p[1 + 2 * set.re() as usize]`, is as fast. But its cast silently rounds a
/// fraction, and takes a negative number as 0. A row may pick by several columns, as in a two-way
/// layout. Rows that are not sorted by dataset cost a sorted copy of the columns.
#[inline]
pub fn pick<T: Scalar, const N: usize>(parameters: &[T], index: impl Into<T>) -> [T; N] {
    let (index, count) = (index.into().re(), parameters.len() / N.max(1));
    let whole = index as usize;
    if whole as f64 == index && whole < count {
        return array::from_fn(|k| parameters[N * whole + k]);
    }
    BAD_INDEX.set(Some(BadIndex { index, size: N, length: parameters.len() }));
    [f64::NAN.into(); N]
}

#[derive(Clone, Copy)]
pub(super) struct BadIndex {
    index: f64,
    size: usize,
    length: usize,
}

thread_local! {
    static BAD_INDEX: Cell<Option<BadIndex>> = const { Cell::new(None) };
}

/// The last that [`pick`] has met on this thread, since this was last called.
#[inline]
pub(super) fn take_bad_index() -> Option<BadIndex> {
    BAD_INDEX.take()
}

impl fmt::Display for BadIndex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { index, size, length } = self;
        write!(f, "gives `pick` the index {index}, ")?;
        if index.floor() != *index {
            return f.write_str("which is not a whole number");
        }
        write!(
            f,
            "which is outside the parameters: it has {length}, with {size} for each index from 0"
        )
    }
}
