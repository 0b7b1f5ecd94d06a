//! What `rows!` and `residuals!` would expand to, for a body that is a type and not a closure.

use mspg_ad::__expansion::RowCall;

use super::operation::{Number, Value};

pub(crate) trait Body: Sync {
    /// Whether a row has two results, which are the parts of a complex value.
    fn has_two_results(&self) -> bool {
        false
    }

    fn of_row<T: Number>(&self, x: &[T], row: &[T]) -> Value<T>;
}

pub(crate) fn closure(body: impl Body) -> impl Fn(RowCall<'_>) + Sync {
    macro_rules! answer {
        ($call:ident, $body:ident) => {
            match $body.has_two_results() {
                true => $call.answer_several(|x, row| $body.of_row(x, row).complex()),
                false => $call.answer(|x, row| $body.of_row(x, row).real()),
            }
        };
    }
    move |call| match call {
        RowCall::Symbol(call) => answer!(call, body),
        RowCall::Reverse(call) => answer!(call, body),
        RowCall::Second(call) => answer!(call, body),
    }
}
