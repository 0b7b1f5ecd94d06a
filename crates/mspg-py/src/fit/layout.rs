//! Which variable of a fit each parameter of each dataset is.

use std::ops::Range;

/// The shared parameters come first, and then each dataset's own.
pub(super) struct Layout {
    /// Each parameter's variable in the first dataset, and how far it moves from one to the next.
    places: Vec<(usize, usize)>,
    shared: usize,
}

impl Layout {
    pub(super) fn new(is_shared: &[bool]) -> Self {
        let shared = is_shared.iter().filter(|&&own| own).count();
        let (mut next, stride) = ([shared, 0], [is_shared.len() - shared, 0]);
        let place = |&is_shared: &bool| {
            let kind = usize::from(is_shared);
            next[kind] += 1;
            (next[kind] - 1, stride[kind])
        };
        Self { places: is_shared.iter().map(place).collect(), shared }
    }

    pub(super) fn parameters(&self) -> usize {
        self.places.len()
    }

    /// Whether all the datasets make one fit.
    pub(super) fn is_global(&self) -> bool {
        self.shared > 0
    }

    pub(super) fn variables(&self, datasets: usize) -> usize {
        self.shared + datasets * (self.parameters() - self.shared)
    }

    /// `dataset` counts from the first of the fit.
    #[inline]
    pub(super) fn variable(&self, dataset: usize, parameter: usize) -> usize {
        let (first, stride) = self.places[parameter];
        first + dataset * stride
    }

    pub(super) fn of_dataset(&self, dataset: usize) -> impl Iterator<Item = usize> + Clone {
        (0..self.parameters()).map(move |k| self.variable(dataset, k))
    }

    /// The datasets that read a variable, of so many.
    pub(super) fn readers(&self, variable: usize, datasets: usize) -> Range<usize> {
        let Some(own) = variable.checked_sub(self.shared) else { return 0..datasets };
        let dataset = own / (self.parameters() - self.shared);
        dataset..dataset + 1
    }

    /// The variables, from an entry for each dataset and parameter.
    pub(super) fn gather(&self, datasets: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<f64> {
        let mut variables = vec![0.0; self.variables(datasets)];
        for dataset in 0..datasets {
            self.of_dataset(dataset)
                .enumerate()
                .for_each(|(k, j)| variables[j] = entry(dataset, k));
        }
        variables
    }
}
