//! A column of data or of weights, from any of the usual containers.

use std::borrow::Cow;
use std::ops::Range;

use nalgebra::{Dim, IsContiguous, Matrix, Storage, U1, VectorView};
use ndarray::{ArrayBase, ArrayView1, ArrayView2, Data, Ix1, Ix2, ViewRepr};

#[derive(Clone, Debug)]
pub enum Column<'a> {
    Contiguous(Cow<'a, [f64]>),
    // The alias `ArrayView1` would make the lifetime invariant.
    Strided(ArrayBase<ViewRepr<&'a f64>, Ix1, f64>),
}

impl Column<'_> {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Contiguous(values) => values.len(),
            Self::Strided(values) => values.len(),
        }
    }

    #[inline]
    pub(crate) fn get(&self, row: usize) -> f64 {
        match self {
            Self::Contiguous(values) => values[row],
            Self::Strided(values) => values[row],
        }
    }

    #[inline]
    pub(crate) fn as_slice(&self) -> Option<&[f64]> {
        if let Self::Contiguous(values) = self { Some(values) } else { None }
    }

    /// Whether some rows all have the first one's entry.
    pub(crate) fn is_constant(&self, mut rows: Range<usize>) -> bool {
        let first = self.get(rows.start);
        match self.as_slice() {
            Some(values) => values[rows].iter().fold(true, |are, &value| are & (value == first)),
            None => rows.all(|row| self.get(row) == first),
        }
    }

    /// The first row that fails a test.
    pub(crate) fn find(&self, is_bad: impl Fn(f64) -> bool) -> Option<usize> {
        // A pass with no early exit vectorises.
        let has_one = |values: &[f64]| values.iter().fold(false, |any, &value| any | is_bad(value));
        let may_have_one = self.as_slice().is_none_or(has_one);
        may_have_one.then(|| (0..self.len()).find(|&row| is_bad(self.get(row))))?
    }
}

/// One column of `f64`: a slice, array or `Vec`, an nalgebra vector or column, or a one-dimensional
/// ndarray. A reference or view is borrowed, and anything else is owned. The trait is sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a column of `f64`",
    note = "use a slice, array or `Vec` of `f64`, an nalgebra vector, or a one-dimensional ndarray"
)]
pub trait IntoColumn<'a>: ToColumn<'a> {}
impl<'a, C: ToColumn<'a>> IntoColumn<'a> for C {}

pub trait ToColumn<'a> {
    fn to_column(self) -> Column<'a>;
}

/// For the macros.
pub fn column<'a>(values: impl IntoColumn<'a>) -> Column<'a> {
    values.to_column()
}

/// Any number of columns.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a list of columns of `f64`",
    note = "write `[&a, &b]`, or use a `Vec` or slice of columns, or a matrix with a row for each row"
)]
pub trait IntoColumns<'a> {
    fn to_columns(self) -> Vec<Column<'a>>;
}

macro_rules! conversions {
    ($Trait:ident::$method:ident -> $Output:ty; $([$($generics:tt)*] $Type:ty: |$x:ident| $converted:expr;)*) => {$(
        impl<'a, $($generics)*> $Trait<'a> for $Type {
            fn $method(self) -> $Output {
                let $x = self;
                $converted
            }
        }
    )*};
}

conversions! {
    ToColumn::to_column -> Column<'a>;
    [] &'a [f64]: |values| Column::Contiguous(values.into());
    [] Vec<f64>: |values| Column::Contiguous(values.into());
    [] &'a Vec<f64>: |values| values[..].to_column();
    [] &'a Box<[f64]>: |values| values[..].to_column();
    [const N: usize] [f64; N]: |values| values.to_vec().to_column();
    [const N: usize] &'a [f64; N]: |values| values[..].to_column();
    ['b: 'a] &&'b [f64]: |values| (*values).to_column();
    ['b: 'a] &&'b Vec<f64>: |values| (*values).to_column();
    ['b: 'a] &&'b nalgebra::DVector<f64>: |values| (*values).to_column();
    [] ArrayView1<'a, f64>: |view| view.to_slice().map_or(Column::Strided(view), <&[f64]>::to_column);
    [] ndarray::Array1<f64>: |values| values.to_vec().to_column();
    [S: Data<Elem = f64>] &'a ArrayBase<S, Ix1>: |values| values.view().to_column();
    [] nalgebra::DVector<f64>: |values| Vec::from(values.data).to_column();
    [R: Dim, S: Storage<f64, R> + IsContiguous] &'a Matrix<f64, R, U1, S>: |v| v.as_slice().to_column();
    [R: Dim, CS: Dim] VectorView<'a, f64, R, U1, CS>: |view| view.data.into_slice().to_column();
}

conversions! {
    IntoColumns::to_columns -> Vec<Column<'a>>;
    [C: ToColumn<'a>] Vec<C>: |columns| columns.into_iter().map(C::to_column).collect();
    [C: ToColumn<'a>, const K: usize] [C; K]: |columns| Vec::from(columns).to_columns();
    [] ArrayView2<'a, f64>: |view| {
        (0..view.ncols()).map(|j| view.index_axis_move(ndarray::Axis(1), j).to_column()).collect()
    };
    [S: Data<Elem = f64>] &'a ArrayBase<S, Ix2>: |matrix| matrix.view().to_columns();
    [R: Dim, C: Dim, S: Storage<f64, R, C, RStride = U1>] &'a Matrix<f64, R, C, S>: |matrix| {
        matrix.column_iter().map(ToColumn::to_column).collect()
    };
}

macro_rules! lists {
    ($([$($generics:tt)*] $List:ty),*) => {$(
        impl<'a, C, $($generics)*> IntoColumns<'a> for &'a $List
        where
            &'a C: ToColumn<'a>,
        {
            fn to_columns(self) -> Vec<Column<'a>> {
                self.iter().map(ToColumn::to_column).collect()
            }
        }
    )*};
}
lists!([][C], [] & [C], [] Vec<C>, [] &Vec<C>, [const K: usize] [C; K]);

impl<'a> ToColumn<'a> for Column<'a> {
    fn to_column(self) -> Self {
        self
    }
}
