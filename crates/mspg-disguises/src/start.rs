//! The disguises of the start. Each fails if no variable can wear it.

use crate::{
    Family,
    coordinates::Axis,
    problem::{GUARD, Problem},
    random::Random,
};

/// Starts every variable at x = 0, except those that an offset puts too far from there.
pub(crate) fn at_zero(
    problem: &Problem,
    family: Family,
    axes: &mut [Axis],
    start: &mut [f64],
) -> Option<()> {
    let mut any = false;
    for ((z, axis), bounds) in start.iter_mut().zip(axes).zip(&problem.bounds) {
        let has_offset = axis.origin != 0.0;
        if bounds.contains(axis.z(0.0)) && (!has_offset || family.is_quadratic()) {
            *z = axis.z(0.0);
        } else if has_offset {
            continue;
        }
        // This makes x exactly zero. If z = 0 is out of bounds, x is a correction to the guess.
        axis.origin = 0.0 - axis.unit * *z;
        any = true;
    }
    any.then_some(())
}

/// Moves some starts to a near bound, unless they must `stay`, or else a bound to the start.
pub(crate) fn on_bounds(
    problem: &mut Problem,
    partner: Option<usize>,
    stay: bool,
    start: &mut [f64],
    random: &mut Random,
) -> Option<()> {
    let mut chosen = random.some(start.len());
    chosen.retain(|&i| Some(i) != partner);
    for &i in &chosen {
        let (bounds, minimum) = (&mut problem.bounds[i], problem.minimum[i]);
        let end = random.pick(&[bounds.lower, bounds.upper]);
        if !stay && end != GUARD && (end - minimum).abs() < 2.0 {
            start[i] = end;
        } else if start[i] != bounds.lower && start[i] != bounds.upper {
            bounds.cut(start[i], minimum - start[i]);
        }
    }
    (!chosen.is_empty()).then_some(())
}
