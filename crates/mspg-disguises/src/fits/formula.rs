//! A residual as an expression, so that every form and language evaluates the same one.

use num_dual::DualNum;
use std::{fmt, ops};

/// A float, or a number that carries derivatives.
pub trait Number: DualNum<Primitive = f64> + Copy {}

impl<T: DualNum<Primitive = f64> + Copy> Number for T {}

/// A function of the parameters and a row. It prints in prefix notation.
#[derive(Clone, Debug)]
pub struct Formula(Node);

#[derive(Clone, Debug)]
enum Node {
    Constant(f64),
    Parameter(usize),
    Column(usize),
    /// The sum of the products of parameters and columns, from this index on.
    Dot(usize),
    Unary(Function, Box<Formula>),
    Binary(char, Box<[Formula; 2]>),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Function {
    Exp,
    Sin,
    Tanh,
    Square,
}

impl Formula {
    pub(super) fn constant(value: f64) -> Self {
        Self(Node::Constant(value))
    }

    pub(super) fn parameter(index: usize) -> Self {
        Self(Node::Parameter(index))
    }

    pub(super) fn column(index: usize) -> Self {
        Self(Node::Column(index))
    }

    pub(super) fn dot(first: usize) -> Self {
        Self(Node::Dot(first))
    }

    pub(super) fn apply(self, function: Function) -> Self {
        Self(Node::Unary(function, Box::new(self)))
    }

    /// The value on one row.
    pub fn value<T: Number, C: Copy + Into<T>>(&self, p: &[T], row: &[C]) -> T {
        match &self.0 {
            Node::Constant(value) => T::from(*value),
            Node::Parameter(i) => p[*i],
            Node::Column(j) => row[*j].into(),
            Node::Dot(i) => p[*i..].iter().zip(&row[*i..]).map(|(&p, &c)| p * c.into()).sum(),
            Node::Unary(function, inner) => {
                let a = inner.value(p, row);
                match function {
                    Function::Exp => a.exp(),
                    Function::Sin => a.sin(),
                    Function::Tanh => a.tanh(),
                    Function::Square => a * a,
                }
            }
            Node::Binary(operator, sides) => {
                let (a, b) = (sides[0].value(p, row), sides[1].value(p, row));
                match operator {
                    '+' => a + b,
                    '-' => a - b,
                    '*' => a * b,
                    _ => a / b,
                }
            }
        }
    }

    /// Adds `adjoint` times its gradient to `gradient`, by reverse mode. It returns a running error
    /// analysis: the sum of the squared effects of a relative error of 1 in each operation.
    pub(super) fn pull_back(
        &self,
        p: &[f64],
        row: &[f64],
        adjoint: f64,
        gradient: &mut [f64],
    ) -> f64 {
        let value: f64 = self.value(p, row);
        let inherited = match &self.0 {
            Node::Constant(_) | Node::Column(_) => return 0.0,
            Node::Parameter(i) => {
                gradient[*i] += adjoint;
                return 0.0;
            }
            Node::Dot(first) => (*first..p.len()).fold(0.0, |sum, i| {
                gradient[i] += adjoint * row[i];
                sum + (adjoint * row[i] * p[i]).powi(2) + (adjoint * value).powi(2)
            }),
            Node::Unary(function, inner) => {
                let a: f64 = inner.value(p, row);
                let derivative = match function {
                    Function::Exp => value,
                    Function::Sin => a.cos(),
                    Function::Tanh => a.cosh().powi(-2),
                    Function::Square => 2.0 * a,
                };
                inner.pull_back(p, row, adjoint * derivative, gradient)
            }
            Node::Binary(operator, sides) => {
                let side = |k: usize| -> f64 { sides[k].value(p, row) };
                let [left, right] = match operator {
                    '+' => [1.0, 1.0],
                    '-' => [1.0, -1.0],
                    '*' => [side(1), side(0)],
                    _ => [1.0 / side(1), -value / side(1)],
                };
                sides[0].pull_back(p, row, adjoint * left, gradient)
                    + sides[1].pull_back(p, row, adjoint * right, gradient)
            }
        };
        inherited + (adjoint * value).powi(2)
    }
}

macro_rules! operators {
    ($($Trait:ident $method:ident $sign:literal),*) => {$(
        impl ops::$Trait for Formula {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                Self(Node::Binary($sign, Box::new([self, other])))
            }
        }
    )*};
}

operators!(Add add '+', Sub sub '-', Mul mul '*', Div div '/');

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Node::Constant(value) => write!(f, "Constant {value}"),
            Node::Parameter(i) => write!(f, "Parameter {i}"),
            Node::Column(j) => write!(f, "Column {j}"),
            Node::Dot(first) => write!(f, "Dot {first}"),
            Node::Unary(function, inner) => write!(f, "{function:?} {inner}"),
            Node::Binary(operator, sides) => write!(f, "{operator} {} {}", sides[0], sides[1]),
        }
    }
}
