//! One scalar type, with one table of derivative rules, for every way to carry derivatives.

/// Leaves a rule early, for a number that is only traced.
macro_rules! traced {
    ($function:expr, $x:expr) => {
        if D::TRACES {
            return Number::traced_unary($function, $x);
        }
    };
    ($operator:expr, $a:expr, $b:expr) => {
        if D::TRACES {
            return Number::traced_binary($operator, $a, $b);
        }
    };
}

mod chain_rule;
mod dual_num;
mod element;
mod field;
mod functions;
mod operation;
mod operators;
mod ties;
mod traits;

pub(crate) use chain_rule::{Derivative, Number};
pub(crate) use operation::{Function, Operation, Operator};
pub(crate) use ties::seed;
