//! A fit's results, for people to read.

use super::notes::{Notes, Standing};
use super::parameters::Uncertainty;

/// The table has a line for each name, and for at least this many variables.
const LEAST_LISTED: usize = 20;
/// Correlations are sought among so many of the listed variables.
const MOST_CORRELATED: usize = 200;

impl Uncertainty {
    /// The estimates, rounded to their errors, and then the reduced chi-squared, the strong
    /// correlations and any warnings. A variable with no name is `x[i]`.
    ///
    /// It lists every variable that has a name, and the first 20 in any case. The warnings cover
    /// them all. The corrections of [`errors_in`](crate::Residuals::errors_in) are left out.
    ///
    /// ```
    /// use mspg_ad::{residuals, uncertainty};
    /// use mspg_core::{Bounds, minimize};
    ///
    /// let (x, y) = ([4.0, 5.0, 6.0, 7.0, 8.0], [9.0, 11.3, 13.2, 15.1, 16.9]);
    /// let mut f = residuals!([&x, &y], |p, [x, y]| p[0] + p[1] * x + p[2] * x * x - y);
    /// let fit = minimize(&mut f, &[1.0; 3], &Bounds::uniform(0.0, 10.0))?;
    /// assert_eq!(uncertainty(f, &fit)?.report(&["offset", "gain", "bend"]), "\
    /// offset   1.34 ± 0.33
    /// gain    1.960 ± 0.053
    /// bend        0   on its lower bound
    ///
    /// Reduced chi-squared is 0.0280, with 3 degrees of freedom. The noise is estimated as 0.17.
    /// Strong correlations: offset with gain (-0.973).
    /// Warning: bend is on a bound. The errors take it as fixed there.");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn report(&self, names: &[impl AsRef<str>]) -> String {
        let name =
            |j: usize| names.get(j).map_or_else(|| format!("x[{j}]"), |own| own.as_ref().into());
        let listed = self.parameters.min(names.len().max(LEAST_LISTED));
        let searched = listed.min(MOST_CORRELATED);
        let correlated: Vec<usize> =
            (0..searched).filter(|&j| self.standard_errors[j].is_some()).collect();
        let (status, constraints) = (self.fit.status, &self.fit.constraints);
        let notes = Notes {
            name: &name,
            standings: (0..self.fit.x.len()).map(|j| self.standing(j)).collect(),
            noise: self.noise,
            noise_unit: "",
            is_noise_estimated: self.student.is_some(),
            degrees_of_freedom: self.degrees_of_freedom,
            reduced_chi_squared: self.reduced_chi_squared,
            covariance: self.covariance(&correlated).ok().map(|matrix| (correlated, matrix)),
            searched: (searched < self.parameters).then_some(searched),
            failure: (!status.is_converged()).then(|| status.to_string()),
            active: constraints.active.iter().map(|&row| constraints.name(row)).collect(),
        };
        let rest =
            (listed < self.parameters).then(|| format!("\nand {} more", self.parameters - listed));
        let (table, sentences) = (notes.table(&self.fit.x[..listed]), notes.sentences().join("\n"));
        format!("{table}{}\n\n{sentences}", rest.unwrap_or_default()).trim_end().into()
    }

    fn standing(&self, j: usize) -> Standing {
        let bounds = [self.fit.bounds().lower(j), self.fit.bounds().upper(j)];
        match (self.standard_errors[j], Standing::without_error(self.fit.x[j], bounds)) {
            (Some(error), _) => Standing::Estimated(error),
            (None, Standing::Undetermined) if self.undetermined.binary_search(&j).is_err() => {
                Standing::Constrained
            }
            (None, standing) => standing,
        }
    }
}
