//! What every clean objective provides.

use crate::random::Random;
use nalgebra::DMatrix;

/// What the judge needs of a model whose Hessian is dominated by a large weight.
#[derive(Clone, Copy)]
pub(crate) struct Stiffness {
    /// The rise over one width in each variable, without the weighted terms.
    pub(crate) scale: f64,
    /// The error of a value near the minimum, from the rounding of what the weight multiplies.
    pub(crate) rounding: f64,
}

pub(crate) trait Model: Send + Sync {
    /// The value. The gradient is added to `gradient`, if there is one.
    fn evaluate(&self, z: &[f64], gradient: Option<&mut [f64]>) -> f64;

    /// Whether a variable, such as a sigma, makes sense only above zero.
    fn is_positive(&self, _index: usize) -> bool {
        false
    }

    /// For a model whose small eigenvalues would be lost in the error of differences.
    fn exact_hessian(&self, _z: &[f64]) -> Option<DMatrix<f64>> {
        None
    }

    fn stiffness(&self) -> Option<Stiffness> {
        None
    }

    fn value(&self, z: &[f64]) -> f64 {
        self.evaluate(z, None)
    }

    fn gradient(&self, z: &[f64]) -> Vec<f64> {
        let mut gradient = vec![0.0; z.len()];
        self.evaluate(z, Some(&mut gradient));
        gradient
    }
}

/// A model with its data, and the parameters that the data were drawn from.
pub(super) type Sample = (Box<dyn Model>, Vec<f64>);

/// The scatter of a curve's data. Some fits are exact, so that their minimum is zero.
pub(super) fn scatter(random: &mut Random) -> f64 {
    if random.chance(0.2) { 0.0 } else { random.log_uniform(1e-3, 0.1) }
}
