//! NIST's `.dat` format. Fields are found by their labels, so blank lines and spacing do not matter.

use super::{
    Dataset,
    model::{MODELS, Model, names},
};
use crate::{
    Error,
    source::{self, Source},
};
use mspg_ad::Objective;
use std::path::Path;

impl Dataset {
    /// Reads one of NIST's files, and checks that the model, the data and the certified parameters
    /// give the certified sum of squares. An error gives the file, the line and the cause.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        parse(&Source::decode(path, &source::read(path)?)?)
    }
}

/// What follows a label on one line.
struct Field<'a> {
    source: &'a Source<'a>,
    line: usize,
    text: &'a str,
}

impl<'a> Field<'a> {
    /// The last line that starts with `label`: the first `Data:` is only a description.
    fn find(source: &'a Source<'a>, label: &str) -> Result<Self, Error> {
        let labelled = |field: Self| Some(Self { text: field.text.strip_prefix(label)?, ..field });
        let missing =
            || source.error_at(source.text.len(), format!("no line starts with `{label}`"));
        Self::lines(source).filter_map(labelled).last().ok_or_else(missing)
    }

    fn lines(source: &'a Source<'a>) -> impl Iterator<Item = Self> {
        let field = move |(line, text): (usize, &'a str)| Self { source, line, text: text.trim() };
        (1..).zip(source.text.lines()).map(field).filter(|field| !field.text.is_empty())
    }

    fn numbers(&self, count: usize) -> Result<Vec<f64>, Error> {
        let number = |word: &str| {
            let finite = word.parse().ok().filter(|number: &f64| number.is_finite());
            finite.ok_or_else(|| self.error(format!("`{word}` is not a finite number")))
        };
        let numbers: Vec<_> = self.text.split_whitespace().map(number).collect::<Result<_, _>>()?;
        if numbers.len() != count {
            return Err(self.error(format!("expected {count} numbers, found {}", numbers.len())));
        }
        Ok(numbers)
    }

    fn error(&self, cause: impl std::fmt::Display) -> Error {
        self.source.error_on(self.line, cause)
    }
}

fn parse(source: &Source<'_>) -> Result<Dataset, Error> {
    let title = Field::find(source, "Dataset Name:")?;
    let name = title.text.split_whitespace().next().unwrap_or_default();
    let &(name, model, parameters) = (MODELS.iter().find(|(known, ..)| *known == name))
        .ok_or_else(|| title.error(Error::unknown("data set", name, names())))?;

    // Two starts, the certified value and its standard deviation.
    let row = |i| Field::find(source, &format!("b{i} ="))?.numbers(4);
    let rows: Vec<_> = (1..=parameters).map(row).collect::<Result<_, _>>()?;
    let column = |k: usize| rows.iter().map(|row| row[k]).collect();

    let squares = Field::find(source, "Residual Sum of Squares:")?;
    let dataset = Dataset {
        name,
        model,
        starts: [column(0), column(1)],
        certified: column(2),
        certified_errors: column(3),
        certified_value: squares.numbers(1)?[0],
        observations: observations(source, model)?,
    };

    // The certified parameters are rounded, and the models magnify that.
    let (found, certified) = (dataset.value(&dataset.certified), dataset.certified_value);
    if (found - certified).abs() <= dataset.uncertainty(certified, 1e-9) {
        return Ok(dataset);
    }
    Err(squares.error(format!(
        "the certified parameters give a sum of squares of {found:e} on these data, not \
         {certified:e}; the file has been changed"
    )))
}

fn observations(source: &Source<'_>, model: Model) -> Result<Vec<(f64, [f64; 2])>, Error> {
    let observation = |field: Field<'_>| match model {
        Model::Nelson => field.numbers(3).map(|row| (row[0].ln(), [row[1], row[2]])),
        _ => field.numbers(2).map(|row| (row[0], [row[1], 0.0])),
    };
    let count = Field::find(source, "Number of Observations:")?;
    let header = Field::find(source, "Data:")?.line.max(count.line);
    let rows = Field::lines(source).filter(|field| field.line > header);
    let rows: Vec<_> = rows.map(observation).collect::<Result<_, _>>()?;
    if count.numbers(1)?[0] != rows.len() as f64 {
        let (stated, found) = (count.text.trim(), rows.len());
        return Err(count.error(format!("{stated} observations are stated, but {found} follow")));
    }
    Ok(rows)
}
