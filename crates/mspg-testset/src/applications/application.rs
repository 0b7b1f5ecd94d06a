//! A problem ready to solve, in its generic and hand-coded forms.

use super::formulas::{analytic, image::Image, membrane, system::System};
use crate::paper::Function;
use mspg_ad::{Objective, Scalar};
use mspg_core::{Bounds, Error, Oracle};
use std::convert::Infallible;

/// An objective with its start and bounds, and what is known of its answer.
///
/// As an [`Objective`] it is the generic form, whose value is NaN for the wrong number of variables.
#[derive(Clone, Debug)]
pub struct Application {
    pub(super) name: &'static str,
    pub(super) formula: Formula,
    pub(super) start: Vec<f64>,
    pub(super) bounds: Bounds,
    pub(super) solution: Option<Vec<f64>>,
}

#[derive(Clone, Debug)]
pub(super) enum Formula {
    Wood,
    ChainedRosenbrock,
    ExponentialSum,
    /// A membrane of unit stiffness under an even load.
    Uniform {
        side: usize,
        load: f64,
    },
    Membrane(Vec<membrane::Row>),
    LeastSquares(System),
    Deblurring(Image),
}

impl Application {
    /// A short name, such as `torsion`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The usual start, which is within the bounds.
    pub fn start(&self) -> &[f64] {
        &self.start
    }

    /// The box.
    pub fn bounds(&self) -> &Bounds {
        &self.bounds
    }

    /// The minimiser, where it is known in closed form.
    pub fn solution(&self) -> Option<&[f64]> {
        self.solution.as_deref()
    }

    /// The same function with a gradient written by hand. Its evaluations allocate nothing.
    pub fn hand_coded(&self) -> impl Oracle<Error = Infallible> + Clone + Send + Sync {
        let scratch =
            if let Formula::Deblurring(_) = self.formula { 2 * self.start.len() } else { 0 };
        HandCoded { problem: self, scratch: vec![0.0; scratch] }
    }
}

impl Objective for Application {
    fn value<T: Scalar>(&self, x: &[T]) -> T {
        match &self.formula {
            _ if x.len() != self.start.len() => T::from(f64::NAN),
            Formula::Wood => Function::Hs38.value(x),
            Formula::ChainedRosenbrock => analytic::rosenbrock_value(x),
            Formula::ExponentialSum => analytic::exponential_value(x),
            &Formula::Uniform { side, load } => membrane::value(side, membrane::uniform(load), x),
            Formula::Membrane(rows) => membrane::value(rows.len(), |i| rows[i], x),
            Formula::LeastSquares(system) => system.value(x),
            Formula::Deblurring(image) => image.value(x),
        }
    }
}

#[derive(Clone)]
struct HandCoded<'a> {
    problem: &'a Application,
    scratch: Vec<f64>,
}

impl Oracle for HandCoded<'_> {
    type Error = Infallible;

    fn evaluate(&mut self, x: &[f64], g: &mut [f64]) -> Result<f64, Error> {
        let expected = self.problem.start.len();
        for (what, found) in [("the point", x.len()), ("the gradient", g.len())] {
            if found != expected {
                return Err(Error::LengthMismatch { what, expected, found });
            }
        }
        Ok(match &self.problem.formula {
            Formula::Wood => analytic::wood_gradient(x, g),
            Formula::ChainedRosenbrock => analytic::rosenbrock_gradient(x, g),
            Formula::ExponentialSum => analytic::exponential_gradient(x, g),
            &Formula::Uniform { side, load } => {
                membrane::gradient(side, membrane::uniform(load), x, g)
            }
            Formula::Membrane(rows) => membrane::gradient(rows.len(), |i| rows[i], x, g),
            Formula::LeastSquares(system) => system.gradient(x, g),
            Formula::Deblurring(image) => image.gradient(x, g, &mut self.scratch),
        })
    }
}
