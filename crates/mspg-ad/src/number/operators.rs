//! Arithmetic and comparisons, with floats and references on either side.

use std::cmp::Ordering;
use std::iter::{Product, Sum};
use std::ops::{
    Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign,
};

use super::{Derivative, Function, Number, Operator};
use crate::Scalar;

/// One operator on one pair of types, each by value and by reference.
macro_rules! operator {
    ($Op:ident::$op:ident, |$a:ident: $A:ty, $b:ident: $C:ty| $rule:expr) => {
        impl<B: Scalar, D: Derivative<B>> $Op<$C> for $A {
            type Output = Number<B, D>;

            #[inline(always)]
            fn $op(self, $b: $C) -> Number<B, D> {
                traced!(Operator::$Op, self.into(), $b.into());
                let $a = self;
                $rule
            }
        }
        operator!(@borrowed $Op::$op, $A, $C, [$A, &$C] [&$A, $C] [&$A, &$C]);
    };
    (@borrowed $Op:ident::$op:ident, $A:ty, $C:ty, $([$Left:ty, $Right:ty])*) => {$(
        impl<B: Scalar, D: Derivative<B>> $Op<$Right> for $Left {
            type Output = Number<B, D>;

            #[inline(always)]
            fn $op(self, other: $Right) -> Number<B, D> {
                <$A as $Op<$C>>::$op(self.to_owned(), other.to_owned())
            }
        }
    )*};
}

operator!(Add::add, |a: Number<B, D>, b: Number<B, D>| Number {
    value: a.value + b.value,
    derivative: a.derivative.plus(b.derivative)
});
operator!(Add::add, |a: Number<B, D>, b: f64| Number { value: a.value + b, ..a });
operator!(Add::add, |a: f64, b: Number<B, D>| b + a);

operator!(Sub::sub, |a: Number<B, D>, b: Number<B, D>| a + -b);
operator!(Sub::sub, |a: Number<B, D>, b: f64| Number { value: a.value - b, ..a });
operator!(Sub::sub, |a: f64, b: Number<B, D>| -b + a);

operator!(Mul::mul, |a: Number<B, D>, b: Number<B, D>| {
    a.binary(b, a.value * b.value, [b.value, a.value]).with_factor(a).with_factor(b)
});
operator!(Mul::mul, |a: Number<B, D>, b: f64| {
    a.unary(a.value * b, b.into()).with_factor(b.into())
});
operator!(Mul::mul, |a: f64, b: Number<B, D>| b * a);

operator!(Div::div, |a: Number<B, D>, b: Number<B, D>| {
    let (quotient, reciprocal) = (a.value / b.value, b.value.recip());
    a.binary(b, quotient, [reciprocal, -quotient * reciprocal]).with_factor(a)
});
operator!(Div::div, |a: Number<B, D>, b: f64| a.unary(a.value / b, b.recip().into()));
operator!(Div::div, |a: f64, b: Number<B, D>| {
    let quotient = B::from(a) / b.value;
    b.unary(quotient, -quotient / b.value).with_factor(a.into())
});

operator!(Rem::rem, |a: Number<B, D>, b: Number<B, D>| {
    let remainder = a.value % b.value;
    // Not `(a / b).trunc()`, which the rounding of the quotient can put off by one.
    let multiples = ((a.re() - remainder.re()) / b.re()).round();
    a.binary(b, remainder, [1.0.into(), (-multiples).into()])
});
operator!(Rem::rem, |a: Number<B, D>, b: f64| Number { value: a.value % b, ..a });
operator!(Rem::rem, |a: f64, b: Number<B, D>| Number::constant(a) % b);

macro_rules! assignments {
    ($($Assign:ident::$assign:ident $op:tt),*) => {$(
        assignments!(@each $Assign::$assign $op: Number<B, D>, &Number<B, D>, f64, &f64);
    )*};
    (@each $Assign:ident::$assign:ident $op:tt: $($Right:ty),*) => {$(
        impl<B: Scalar, D: Derivative<B>> $Assign<$Right> for Number<B, D> {
            #[inline(always)]
            fn $assign(&mut self, other: $Right) {
                *self = *self $op other;
            }
        }
    )*};
}
assignments!(
    AddAssign::add_assign +, SubAssign::sub_assign -, MulAssign::mul_assign *,
    DivAssign::div_assign /, RemAssign::rem_assign %
);

impl<B: Scalar, D: Derivative<B>> Neg for Number<B, D> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        traced!(Function::Neg, self);
        self.unary(-self.value, (-1.0).into())
    }
}

impl<B: Scalar, D: Derivative<B>> Neg for &Number<B, D> {
    type Output = Number<B, D>;

    #[inline(always)]
    fn neg(self) -> Number<B, D> {
        -*self
    }
}

macro_rules! folds {
    ($($Fold:ident::$fold:ident($Item:ty) = $start:literal, $op:tt;)*) => {$(
        impl<'a, B: Scalar, D: Derivative<B>> $Fold<$Item> for Number<B, D> {
            #[inline(always)]
            fn $fold<I: Iterator<Item = $Item>>(items: I) -> Self {
                // A loop, since `fold` is often left as a call, which hides the variables.
                let mut total = Self::constant($start);
                for item in items {
                    total $op item;
                }
                total
            }
        }
    )*};
}
folds! {
    Sum::sum(Self) = 0.0, +=;
    Sum::sum(&'a Self) = 0.0, +=;
    Product::product(Self) = 1.0, *=;
    Product::product(&'a Self) = 1.0, *=;
}

macro_rules! comparisons {
    ($([$Left:ty, $Right:ty])*) => {$(
        impl<B: Scalar, D: Derivative<B>> PartialEq<$Right> for $Left {
            #[inline(always)]
            fn eq(&self, other: &$Right) -> bool {
                let (a, b) = Number::<B, D>::compared((*self).into(), (*other).into());
 a == b
            }
        }

        impl<B: Scalar, D: Derivative<B>> PartialOrd<$Right> for $Left {
            #[inline(always)]
            fn partial_cmp(&self, other: &$Right) -> Option<Ordering> {
                let (a, b) = Number::<B, D>::compared((*self).into(), (*other).into());
 a.partial_cmp(&b)
            }
        }
    )*};
}
comparisons!([Number<B, D>, Number<B, D>] [Number<B, D>, f64] [f64, Number<B, D>]);
