//! The operations by name, for a number that is traced and not differentiated.

use crate::scalar::{Scalar, Special};

macro_rules! functions {
    ($($Name:ident $name:ident),*) => {
        /// A function of one number.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Function {
            Neg,
            Special(Special),
            $($Name),*
        }

        impl Function {
            pub(crate) fn of<T: Scalar>(self, x: T) -> T {
                match self {
                    Self::Neg => -x,
                    Self::Special(function) => T::special_function(function, x),
                    $(Self::$Name => x.$name()),*
                }
            }
        }
    };
}
functions!(
    Abs abs, Recip recip, Sqrt sqrt, Cbrt cbrt, Exp exp, Exp2 exp2, ExpM1 exp_m1, Ln ln, Log2 log2,
    Log10 log10, Ln1p ln_1p, Xlogx xlogx, Sin sin, Cos cos, Tan tan, Asin asin, Acos acos, Atan atan,
    Sinh sinh, Cosh cosh, Tanh tanh, Asinh asinh, Acosh acosh, Atanh atanh
);

/// A function of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Pow,
    Min,
    Max,
    Atan2,
    Hypot,
    /// 1 if the first is the greater, 0 if the second is, and NaN at a tie.
    Step,
}

impl Operator {
    #[inline]
    pub(crate) fn of(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Rem => a % b,
            Self::Pow => a.powf(b),
            Self::Min => Scalar::min(a, b),
            Self::Max => Scalar::max(a, b),
            Self::Atan2 => a.atan2(b),
            Self::Hypot => a.hypot(b),
            Self::Step if a > b => 1.0,
            Self::Step if a < b => 0.0,
            Self::Step => f64::NAN,
        }
    }
}

/// What a trace is told of.
#[derive(Clone, Copy, Debug)]
pub enum Operation {
    Unary(Function),
    Binary(Operator),
    /// The code has compared two numbers, and may branch on the answer.
    Comparison,
    /// The same, where the code has taken the plain value of the first, and the second is that value.
    Reading,
}
