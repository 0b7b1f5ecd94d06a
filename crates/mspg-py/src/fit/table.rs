//! The results: a record of floats for each dataset, as `_fit/table.py` names them.

use mspg_core::Status;

/// How a dataset's fit has ended. Results are pickled with these numbers, so they never change.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ending {
    /// It is still to be fitted.
    Pending,
    /// Python has found a fault in its data.
    InvalidData,
    /// All its rows are left out.
    NoData,
    UndefinedStart,
    /// It has come to a branch that is not recorded, at its values.
    NewBranch,
    /// It has failed at a point where the recording has a value, but no finite derivative.
    NoDerivative,
    /// A fit along the profile has ended lower than the fit itself, or has failed.
    LowerProfile,
    FailedProfile,
    Solved(Status),
}

const ENDINGS: [Ending; 16] = [
    Ending::Pending,
    Ending::Solved(Status::Converged),
    Ending::InvalidData,
    Ending::NoData,
    Ending::UndefinedStart,
    Ending::NewBranch,
    Ending::NoDerivative,
    Ending::LowerProfile,
    Ending::FailedProfile,
    Ending::Solved(Status::PrecisionLimit),
    Ending::Solved(Status::GradientMismatch),
    Ending::Solved(Status::Unbounded),
    Ending::Solved(Status::NoFiniteValue),
    Ending::Solved(Status::IterationLimit),
    Ending::Solved(Status::EvaluationLimit),
    Ending::Solved(Status::Infeasible),
];

impl Ending {
    pub(super) fn numbered(number: usize) -> Self {
        ENDINGS.get(number).copied().unwrap_or(Self::Pending)
    }

    /// Whether it is still to be fitted, in one way or another.
    pub(super) fn is_provisional(self) -> bool {
        matches!(self, Self::Pending | Self::NewBranch | Self::NoDerivative)
    }

    /// The other statuses come from options that these fits do not have.
    fn number(self) -> usize {
        ENDINGS.iter().position(|&own| own == self).unwrap_or(0)
    }
}

/// The floats before a record's vectors.
const SCALARS: usize = 7;

pub(super) fn width(parameters: usize) -> usize {
    SCALARS + parameters * (2 + parameters)
}

/// One dataset's part of the table.
pub(super) struct Record<'a> {
    ending: &'a mut f64,
    pub evaluations: &'a mut f64,
    pub cost: &'a mut f64,
    pub noise: &'a mut f64,
    pub freedom: &'a mut f64,
    pub interval: [&'a mut f64; 2],
    pub values: &'a mut [f64],
    pub errors: &'a mut [f64],
    pub covariance: &'a mut [f64],
}

impl<'a> Record<'a> {
    pub(super) fn each(table: &'a mut [f64], n: usize) -> impl Iterator<Item = Self> {
        table.chunks_mut(width(n)).filter_map(move |floats| {
            let (scalars, vectors) = floats.split_first_chunk_mut::<SCALARS>()?;
            let [ending, evaluations, cost, noise, freedom, low, high] = scalars;
            let (values, rest) = vectors.split_at_mut(n);
            let (errors, covariance) = rest.split_at_mut(n);
            Some(Self {
                ending,
                evaluations,
                cost,
                noise,
                freedom,
                interval: [low, high],
                values,
                errors,
                covariance,
            })
        })
    }

    pub(super) fn ending(&self) -> Ending {
        Ending::numbered(*self.ending as usize)
    }

    pub(super) fn end(&mut self, ending: Ending) {
        *self.ending = ending.number() as f64;
    }
}

/// Ends some records with no results.
pub(super) fn clear(table: &mut [f64], n: usize, ending: Ending) {
    table.fill(f64::NAN);
    for mut record in Record::each(table, n) {
        record.end(ending);
        *record.evaluations = 0.0;
    }
}
