//! A loop over a few entries costs more than its arithmetic, so short rows have code for each width.

/// `by_width!(width, W => body)` runs the body with the constant `W`, which is the width if that is
/// small, and otherwise 0. Another body for that case may follow.
macro_rules! by_width {
    (@ [$($w:literal)*] $width:expr, $W:ident => $body:expr, $wide:expr) => {
        match $width {
            $($w => { const $W: usize = $w; $body })*
            _ => { const $W: usize = 0; $wide }
        }
    };
    ($width:expr, $W:ident => $body:expr, $wide:expr) => {
        by_width!(@ [3 4 5 6 7 8] $width, $W => $body, $wide)
    };
    ($width:expr, $W:ident => $body:expr) => { by_width!($width, $W => $body, $body) };
}
pub(super) use by_width;

/// A width, as a constant if `W` has it.
#[inline(always)]
pub(super) fn known<const W: usize>(width: usize) -> usize {
    if W > 0 { W } else { width }
}
