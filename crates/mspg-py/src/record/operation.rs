//! The operations of a recording, under NumPy's names. Python writes other functions in terms of these.

use std::f64::consts::{LN_2, LOG2_E, LOG10_E, PI};

use mspg_ad::{
    __expansion::{Reverse, Second, Symbol},
    Complex, Scalar,
    internal::{bessel_j, digamma, faddeeva},
    special,
};

/// A whole exponent up to this size is taken by repeated squaring.
const MOST_SQUARED: f64 = 64.0;

/// A scalar that a recording runs on.
pub(crate) trait Number: Scalar {
    /// Whether it stands for many rows at once.
    const IS_TRACED: bool = false;
}
impl Number for f64 {}
impl Number for Reverse {}
impl Number for Second {}
impl Number for Symbol {
    const IS_TRACED: bool = true;
}

#[derive(Clone, Copy)]
pub(crate) enum Value<T> {
    Real(T),
    Complex(Complex<T>),
}

impl<T: Scalar> From<T> for Value<T> {
    fn from(x: T) -> Self {
        Self::Real(x)
    }
}

impl<T: Scalar> From<Complex<T>> for Value<T> {
    fn from(z: Complex<T>) -> Self {
        Self::Complex(z)
    }
}

impl<T: Scalar> Value<T> {
    pub(crate) fn undefined() -> Self {
        Self::Real(f64::NAN.into())
    }

    pub(crate) fn is_complex(self) -> bool {
        matches!(self, Self::Complex(_))
    }

    pub(crate) fn complex(self) -> Complex<T> {
        match self {
            Self::Real(x) => x.into(),
            Self::Complex(z) => z,
        }
    }

    pub(crate) fn real(self) -> T {
        self.complex().re
    }
}

/// Rules of the form `"name" Name: real rule, complex rule;`. Some have no complex rule.
macro_rules! unary {
    (|$x:ident, $z:ident| $($name:literal $Name:ident: $real:expr $(, $complex:expr)?;)*) => {
        #[derive(Clone, Copy)]
        pub(super) enum Unary {
            $($Name,)*
            /// A constant exponent, which is whole or not.
            Powi(i32),
            Powf(f64),
            /// A constant base, by its log.
            PowerOf(f64),
        }

        impl Unary {
            pub(super) fn named(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$Name),)*
                    _ => None,
                }
            }

            pub(super) fn of<T: Number>(self, operand: Value<T>) -> Option<Value<T>> {
                Some(match (self, operand) {
                    $(
                        (Self::$Name, Value::Real($x)) => $real.into(),
                        $((Self::$Name, Value::Complex($z)) => $complex.into(),)?
                    )*
                    (Self::Powi(n), Value::Real(x)) => x.powi(n).into(),
                    (Self::Powi(n), Value::Complex(z)) => z.powi(n).into(),
                    (Self::Powf(p), Value::Real(x)) => x.powf(p).into(),
                    (Self::Powf(p), Value::Complex(z)) => z.powf(p).into(),
                    (Self::PowerOf(ln), Value::Real(x)) => (x * ln).exp().into(),
                    (Self::PowerOf(ln), Value::Complex(z)) => (z * ln).exp().into(),
                    _ => return None,
                })
            }
        }
    };
}

// Where the engine has no vector code for a function, the rule uses one that it has.
unary! {
    |x, z|
    "negative" Negative: -x, -z;
    "absolute" Absolute: x.abs(), z.abs();
    "real" Real: x, z.re;
    "imag" Imag: x * 0.0, z.im;
    "conjugate" Conjugate: x, z.conj();
    "angle" Angle: T::from(if x < 0.0 { PI } else { 0.0 }), z.arg();
    "sqrt" Sqrt: x.sqrt(), z.sqrt();
    "cbrt" Cbrt: x.cbrt();
    "exp" Exp: x.exp(), z.exp();
    "exp2" Exp2: (x * LN_2).exp(), (z * LN_2).exp();
    "expm1" Expm1: x.exp_m1(), (z * 0.5).exp() * sinh(z * 0.5) * 2.0;
    "log" Log: x.ln(), z.ln();
    "log2" Log2: x.ln() * LOG2_E, z.ln() * LOG2_E;
    "log10" Log10: x.ln() * LOG10_E, z.ln() * LOG10_E;
    "log1p" Log1p: x.ln_1p();
    "sin" Sin: x.sin(), -Complex::i() * sinh(Complex::i() * z);
    "cos" Cos: x.cos(), cosh(Complex::i() * z);
    "tan" Tan: x.sin() / x.cos(), -Complex::i() * (Complex::i() * z).tanh();
    "sinh" Sinh: x.sinh(), sinh(z);
    "cosh" Cosh: x.cosh(), cosh(z);
    "tanh" Tanh: x.tanh(), z.tanh();
    "arcsin" Arcsin: x.asin();
    "arccos" Arccos: x.acos();
    "arctan" Arctan: x.atan(), ((1.0 - Complex::i() * z).ln() - (1.0 + Complex::i() * z).ln()) * Complex::i() * 0.5;
    "arcsinh" Arcsinh: x.asinh();
    "arccosh" Arccosh: x.acosh();
    "arctanh" Arctanh: x.atanh();
    "erf" Erf: special::erf(x), 1.0 - erfc(z);
    "erfc" Erfc: special::erfc(x), erfc(z);
    "ndtr" Ndtr: special::normal_cdf(x);
    "log_ndtr" LogNdtr: special::ln_normal_cdf(x);
    "expit" Expit: special::sigmoid(x);
    "softplus" Softplus: special::softplus(x);
    "gammaln" Gammaln: special::ln_gamma(x);
    "psi" Psi: digamma(x);
    "j0" J0: bessel_j(0, x);
    "j1" J1: bessel_j(1, x);
    "wofz" Wofz: faddeeva(Complex::from(x)), faddeeva(z);
}

fn erfc<T: Scalar>(z: Complex<T>) -> Complex<T> {
    let of_right_half = |z: Complex<T>| (-(z * z)).exp() * faddeeva(Complex::i() * z);
    if z.re < 0.0 { 2.0 - of_right_half(-z) } else { of_right_half(z) }
}

fn sinh<T: Scalar>(Complex { re, im }: Complex<T>) -> Complex<T> {
    Complex::new(re.sinh() * im.cos(), re.cosh() * im.sin())
}

fn cosh<T: Scalar>(Complex { re, im }: Complex<T>) -> Complex<T> {
    Complex::new(re.cosh() * im.cos(), re.sinh() * im.sin())
}

impl Unary {
    pub(super) fn with_exponent(p: f64) -> Self {
        match p {
            0.5 => Self::Sqrt,
            _ if p.fract() == 0.0 && p.abs() <= MOST_SQUARED => Self::Powi(p as i32),
            _ => Self::Powf(p),
        }
    }

    pub(super) fn is_transcendental(self) -> bool {
        use Unary::*;
        !matches!(self, Negative | Absolute | Real | Imag | Conjugate | Sqrt | Powi(_))
    }

    pub(super) fn with_base(base: f64) -> Option<Self> {
        base.ln().is_normal().then(|| Self::PowerOf(base.ln()))
    }
}

/// Rules of the form `"name" Name: rule;`. An arithmetic one takes complex operands too.
macro_rules! binary {
    (
        |$a:ident, $b:ident|
        arithmetic { $($any_name:literal $Any:ident: $any:expr;)* }
        real { $($name:literal $Name:ident: $real:expr;)* }
    ) => {
        #[derive(Clone, Copy, PartialEq)]
        pub(super) enum Binary {
            $($Any,)*
            $($Name,)*
        }

        impl Binary {
            pub(super) fn named(name: &str) -> Option<Self> {
                match name {
                    $($any_name => Some(Self::$Any),)*
                    $($name => Some(Self::$Name),)*
                    _ => None,
                }
            }

            #[inline(always)]
            pub(super) fn of<T: Number>(self, a: Value<T>, b: Value<T>) -> Option<Value<T>> {
                Some(match (self, a, b) {
                    $((Self::$Any, Value::Real($a), Value::Real($b)) => $any.into(),)*
                    $((Self::$Name, Value::Real($a), Value::Real($b)) => $real.into(),)*
                    _ => return self.of_complex(a, b),
                })
            }

            #[inline(never)]
            fn of_complex<T: Number>(self, a: Value<T>, b: Value<T>) -> Option<Value<T>> {
                Some(Value::Complex(match (self, a, b) {
                    $(
                        (Self::$Any, Value::Real($a), Value::Complex($b)) => $any,
                        (Self::$Any, Value::Complex($a), Value::Real($b)) => $any,
                        (Self::$Any, Value::Complex($a), Value::Complex($b)) => $any,
                    )*
                    (Self::Power, Value::Complex(z), Value::Real(p)) => z.powf(p),
                    (Self::Power, base, Value::Complex(p)) => (base.complex().ln() * p).exp(),
                    _ => return None,
                }))
            }
        }
    };
}

binary! {
    |a, b|
    arithmetic {
        "add" Add: a + b;
        "subtract" Subtract: a - b;
        "multiply" Multiply: a * b;
        "divide" Divide: a / b;
    }
    real {
        "power" Power: a.powd(b);
        "fmod" Fmod: a % b;
        "fmax" Fmax: Scalar::max(a, b);
        "fmin" Fmin: Scalar::min(a, b);
        "maximum" Maximum: unless_nan([a, b], Scalar::max(a, b));
        "minimum" Minimum: unless_nan([a, b], Scalar::min(a, b));
        "arctan2" Arctan2: a.atan2(b);
        "hypot" Hypot: a.hypot(b);
        "complex" Complex: Complex::new(a, b);
        "less" Less: T::from(f64::from(a < b));
        "less_equal" LessEqual: T::from(f64::from(a <= b));
        "equal" Equal: T::from(f64::from(a == b));
        "not_equal" NotEqual: T::from(f64::from(a != b));
    }
}

/// NumPy's extremes pass a NaN on. A trace needs no test: a NaN there spoils the derivative, and the
/// engine then takes those rows one at a time.
fn unless_nan<T: Number>(operands: [T; 2], extreme: T) -> T {
    if !T::IS_TRACED && operands.iter().any(|x| x.is_nan()) { f64::NAN.into() } else { extreme }
}
