//! The Newton step that two methods take: its damping, and the start of its search.

use crate::{
    basics::Real,
    kernels::{Step, Workspace},
    quadratic::{Minimum, Model},
    search::{Failure, Wolfe},
};

/// A step counts as shortened if the search kept less than this share of it.
const WHOLE: f64 = 0.9;
/// The damping then rises by this share of what would have shortened it as much. More would turn
/// the next step away from a curved valley's floor.
const RISE: f64 = 0.2;
/// Otherwise it falls by this factor, and ends below this share of the curvature along the step.
const FALL: f64 = 10.0;
const NEGLIGIBLE: f64 = 1e-3;
/// A Hessian that needed more than this was wrong by decades, and says nothing of the next one.
const MOST: f64 = 1e4;

/// The multiple of each variable's own curvature that is added to the Hessian.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Damping {
    pub level: f64,
    /// The slope and the stiffness of the step that is being searched.
    planned: Option<(f64, f64)>,
}

impl Damping {
    /// Learns how much of its step the objective bore out.
    pub(super) fn adapt(&mut self, step: Option<&Step>) {
        let (Some((slope, stiffness)), Some(step)) = (self.planned.take(), step) else { return };
        let t = step.slope / slope;
        let level = if t < WHOLE {
            self.level + RISE * stiffness * (1.0 / t - 1.0)
        } else {
            self.level / (FALL * t)
        };
        let is_of_use = level > NEGLIGIBLE * stiffness && level < MOST && level.is_normal();
        self.level = if is_of_use { level.max(0.0) } else { 0.0 };
    }
}

/// What a method needs for a Newton step, once the loop has the model.
pub(crate) struct SecondOrder<'a, F> {
    pub damping: &'a mut Damping,
    pub search: &'a mut Wolfe<F>,
}

impl<F: Real> SecondOrder<'_, F> {
    /// Begins a search along the model's step.
    pub(crate) fn propose(
        self,
        space: &mut Workspace<F>,
        model: &Model,
        minimum: &Minimum,
    ) -> Result<(), Failure> {
        let direction = &mut self.search.direction;
        for (i, d) in direction.values_mut()[..space.n].iter_mut().enumerate() {
            *d = F::narrow(model.step::<F>(i).clamp(-F::HUGE_VALUE, F::HUGE_VALUE));
        }
        let placed = space.place_along(direction, 1.0, 0.0);
        self.damping.planned = Some((placed.slope, minimum.stiffness));
        self.search.begin(space, placed)?;
        self.search.bracket.is_newtons = true;
        Ok(())
    }
}
