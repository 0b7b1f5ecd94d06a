//! Straight-line code for one row.

use mspg_ad::special::voigt;

use super::operation::{Binary, Number, Unary, Value};

/// The derivative of a number above the first may overflow. A result below the second has none that matters.
const HUGE: f64 = 1e300;
const TINY: f64 = 1e-150;

/// Its operands are the places of earlier ones.
pub(super) enum Instruction {
    Constant(f64),
    Parameter(usize),
    Column(usize),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
    /// SciPy's `voigt_profile`. By way of `wofz` it would cancel near a width of zero.
    Voigt([usize; 3]),
    /// The option that a label numbers, and whether any option is complex.
    Choose(usize, Box<[usize]>, bool),
}

/// Its value is that of its last instruction.
pub(crate) struct Expression {
    instructions: Vec<Instruction>,
    has_complex_values: bool,
}

impl Expression {
    pub(super) fn new(instructions: Vec<Instruction>, has_complex_values: bool) -> Self {
        Self { instructions, has_complex_values }
    }

    pub(super) fn len(&self) -> usize {
        self.instructions.len()
    }

    pub(crate) fn evaluate<T: Number>(
        &self,
        parameter: &dyn Fn(usize) -> T,
        row: &[T],
    ) -> Value<T> {
        self.perturbed(0.0, parameter, row)
    }

    /// With each inexact result off by this `share`, to show what rounding can do to the value.
    pub(super) fn perturbed<T: Number>(
        &self,
        share: f64,
        parameter: &dyn Fn(usize) -> T,
        row: &[T],
    ) -> Value<T> {
        // Real values alone take less than half the room, and need no tests of their kind.
        match self.has_complex_values {
            true => self.run(share, parameter, row, |own| own),
            false => self.run(share, parameter, row, Value::real),
        }
    }

    fn run<T: Number, Stored: Copy + Into<Value<T>>>(
        &self,
        share: f64,
        parameter: &dyn Fn(usize) -> T,
        row: &[T],
        store: impl Fn(Value<T>) -> Stored,
    ) -> Value<T> {
        let (mut values, mut has_pole) = (Vec::<Stored>::with_capacity(self.len()), false);
        for (i, instruction) in self.instructions.iter().enumerate() {
            let value = |own: usize| values[own].into();
            let mut result =
                instruction.run(value, parameter, row).unwrap_or_else(Value::undefined);
            if share != 0.0 && instruction.is_inexact() {
                // The factors differ, so that they do not cancel in a difference.
                let factor = Value::Real(T::from(1.0 + share * ((i % 7) as f64 - 2.5) / 3.5));
                result = Binary::Multiply.of(result, factor).unwrap_or(result);
            }
            // `1 / (1 + k / 0)` is 0 for any `k`, but the chain rule makes its derivative `0 ∞`. The
            // engine takes a row with such a derivative by itself.
            if T::NDERIV > 0
                && !T::IS_TRACED
                && !has_pole
                && let Value::Real(x) = result
            {
                match instruction.is_saturated(|own| value(own).real(), x.re()) {
                    Some(true) => result = Value::Real(x.re().into()),
                    is_saturated => has_pole = is_saturated.is_none(),
                }
            }
            values.push(store(result));
        }
        values.pop().map_or_else(Value::undefined, Into::into)
    }
}

impl Instruction {
    #[inline(always)]
    pub(super) fn run<T: Number>(
        &self,
        value: impl Fn(usize) -> Value<T>,
        parameter: &dyn Fn(usize) -> T,
        row: &[T],
    ) -> Option<Value<T>> {
        match *self {
            Self::Constant(value) => Some(Value::Real(value.into())),
            Self::Parameter(k) => Some(Value::Real(parameter(k))),
            Self::Column(j) => Some(Value::Real(row[j])),
            Self::Unary(function, a) => function.of(value(a)),
            Self::Binary(operator, a, b) => operator.of(value(a), value(b)),
            Self::Voigt(operands) => {
                let [x, sigma, gamma] = operands.map(|own| value(own).real());
                Some(Value::Real(voigt(x, sigma, gamma)))
            }
            Self::Choose(label, ref options, is_complex) => {
                // By comparisons, which the engine follows for many rows at once.
                let (label, mut low, mut high) = (value(label).real(), 0, options.len() - 1);
                while low < high {
                    let middle = low.midpoint(high);
                    if label > middle as f64 + 0.5 { low = middle + 1 } else { high = middle }
                }
                let chosen = value(options[low]);
                Some(if is_complex { chosen.complex().into() } else { chosen })
            }
        }
    }

    /// Whether NumPy may round it otherwise.
    fn is_inexact(&self) -> bool {
        match *self {
            Self::Unary(function, _) => function.is_transcendental(),
            Self::Binary(operator, ..) => operator == Binary::Power,
            _ => false,
        }
    }

    /// Whether its `result` has no derivative, because it or an operand has overflowed. A zero that
    /// moves with the parameters makes a pole, which has one, and `None` is that.
    fn is_saturated<T: Number>(&self, value: impl Fn(usize) -> T, result: f64) -> Option<bool> {
        let (operands, divisor) = match *self {
            Self::Unary(_, a) => ([a, a], Some(a)),
            Self::Binary(Binary::Power, a, b) => ([a, b], Some(a)),
            Self::Binary(operator, a, b) => ([a, b], (operator == Binary::Divide).then_some(b)),
            _ => return Some(false),
        };
        if !result.is_infinite() {
            return Some(
                result.abs() < TINY && divisor.is_some_and(|own| value(own).re().abs() > HUGE),
            );
        }
        let is_moving_zero = |own: T| own == 0.0 && !T::is_constant_zero(own);
        (!operands.map(value).into_iter().any(is_moving_zero)).then_some(true)
    }
}
