//! A solver written for this one model: Levenberg-Marquardt on the Schur complement, with hand-coded
//! derivatives, matrices of fixed size, and Nielsen's rule for the damping. It has no bounds.

use super::problem::{Answer, GlobalFit, OWN, ROWS, SHARED};
use mspg::nalgebra::{Matrix2, Matrix3, Matrix3x2, Vector2, Vector3};

const MOST_EVALUATIONS: usize = 200;

/// One dataset's blocks of `J'J`, and its part of `J'r`.
#[derive(Clone, Default)]
struct Own {
    diagonal: Matrix3<f64>,
    border: Matrix3x2<f64>,
    gradient: Vector3<f64>,
}

#[derive(Clone, Default)]
struct Equations {
    cost: f64,
    shared: Matrix2<f64>,
    gradient: Vector2<f64>,
    own: Vec<Own>,
}

impl Equations {
    fn evaluate(&mut self, fit: &GlobalFit, x: &[f64]) {
        let (mut cost, mut shared, mut gradient) = (0.0, Matrix2::zeros(), Vector2::zeros());
        self.own.clear();
        for ((t, y), p) in fit.t.chunks(ROWS).zip(fit.y.chunks(ROWS)).zip(x[SHARED..].chunks(OWN)) {
            // The exponentials come first, so that no call interrupts the sums.
            let mut decays = [[0.0; 2]; ROWS];
            decays
                .iter_mut()
                .zip(t)
                .for_each(|(to, t)| *to = [(-x[0] * t).exp(), (-x[1] * t).exp()]);
            let mut own = Own::default();
            for ((t, y), [fast, slow]) in t.iter().zip(y).zip(decays) {
                let residual = p[0] * fast + p[1] * slow + p[2] - y;
                let (of_own, of_shared) =
                    (Vector3::new(fast, slow, 1.0), Vector2::new(p[0] * fast, p[1] * slow) * -t);
                own.diagonal += of_own * of_own.transpose();
                own.border += of_own * of_shared.transpose();
                own.gradient += of_own * residual;
                shared += of_shared * of_shared.transpose();
                gradient += of_shared * residual;
                cost += residual * residual;
            }
            self.own.push(own);
        }
        (self.cost, self.shared, self.gradient) = (cost, shared, gradient);
    }

    /// Inverts each dataset's damped block, and then the Schur complement. Gives that one, with the
    /// reduced gradient.
    fn eliminate(
        &self,
        damping: f64,
        inverses: &mut Vec<Matrix3<f64>>,
    ) -> Option<(Matrix2<f64>, Vector2<f64>)> {
        let mut complement =
            self.shared + Matrix2::from_diagonal(&self.shared.diagonal()) * damping;
        let mut gradient = self.gradient;
        inverses.clear();
        for Own { diagonal, border, gradient: own } in &self.own {
            let inverse = (diagonal + Matrix3::from_diagonal(&diagonal.diagonal()) * damping)
                .try_inverse()?;
            let multipliers = border.transpose() * inverse;
            complement -= multipliers * border;
            gradient -= multipliers * own;
            inverses.push(inverse);
        }
        Some((complement.try_inverse()?, gradient))
    }

    /// Writes the step, and gives its predicted reduction.
    fn step(
        &self,
        damping: f64,
        inverses: &mut Vec<Matrix3<f64>>,
        step: &mut Vec<f64>,
    ) -> Option<f64> {
        let (inverse, gradient) = self.eliminate(damping, inverses)?;
        let shared = -inverse * gradient;
        let mut reduction =
            shared.dot(&(self.shared.diagonal().component_mul(&shared) * damping - self.gradient));
        step.clear();
        step.extend(&shared);
        for (own, inverse) in self.own.iter().zip(inverses) {
            let s = -*inverse * (own.gradient + own.border * shared);
            reduction +=
                s.dot(&(own.diagonal.diagonal().component_mul(&s) * damping - own.gradient));
            step.extend(&s);
        }
        Some(reduction)
    }

    fn errors(&self, variance: f64, inverses: &mut Vec<Matrix3<f64>>) -> Option<Vec<f64>> {
        let (shared, _) = self.eliminate(0.0, inverses)?;
        let mut variances = shared.diagonal().as_slice().to_vec();
        for (own, inverse) in self.own.iter().zip(inverses) {
            let multipliers = *inverse * own.border;
            variances
                .extend(&(*inverse + multipliers * shared * multipliers.transpose()).diagonal());
        }
        Some(variances.into_iter().map(|own| (variance * own).sqrt()).collect())
    }
}

/// Fits rows that are in the datasets' order, from a first `damping`, until a step moves no
/// parameter by more than this share of itself.
pub fn solve(fit: &GlobalFit, mut damping: f64, tolerance: f64) -> Option<Answer> {
    let (mut at, mut next, mut inverses, mut step) = <(Equations, Equations, _, _)>::default();
    let (mut x, mut trial, mut growth) = (fit.start.clone(), fit.start.clone(), 2.0);
    at.evaluate(fit, &x);
    for evaluations in 1..MOST_EVALUATIONS {
        let reduction = at.step(damping, &mut inverses, &mut step)?;
        trial.iter_mut().zip(&x).zip(&step).for_each(|((trial, x), s)| *trial = x + s);
        if step.iter().zip(&x).all(|(s, x)| s.abs() <= tolerance * x.abs()) {
            let errors = at.errors(at.cost / (fit.t.len() - x.len()) as f64, &mut inverses)?;
            return Some(Answer { x: trial, errors, evaluations });
        }
        next.evaluate(fit, &trial);
        // Rounding hides so slight a reduction, and the model is then trusted.
        let ratio =
            if reduction < 1e-12 * at.cost { 1.0 } else { (at.cost - next.cost) / reduction };
        if ratio > 0.0 {
            std::mem::swap(&mut at, &mut next);
            std::mem::swap(&mut x, &mut trial);
            (damping, growth) = (damping * (1.0 - (2.0 * ratio - 1.0).powi(3)).max(1.0 / 3.0), 2.0);
        } else {
            (damping, growth) = (damping * growth, 2.0 * growth);
        }
    }
    None
}
