//! The TOML form of a problem, and the checks on it.

use super::{Case, Function, Problem, Published};
use crate::{
    Error,
    source::{self, Source},
};
use serde::{Deserialize, Deserializer, de};
use std::{collections::BTreeMap, fmt, path::Path};
use toml::Spanned;

macro_rules! embed {
    ($file:literal) => {
        (
            concat!("problems/", $file),
            include_bytes!(concat!("../../", env!("PROBLEMS"), "/", $file)),
        )
    };
}

impl Problem {
    /// The eight built-in problems, in the order of the paper's tables.
    pub fn all() -> Result<Vec<Self>, Error> {
        Function::ALL.iter().map(|function| Self::named(function.name())).collect()
    }

    /// A built-in problem. Its file is part of the crate, so this reads nothing from disk.
    pub fn named(name: &str) -> Result<Self, Error> {
        let (path, bytes): (&str, &[u8]) = match name.parse()? {
            Function::Hs38 => embed!("hs38.toml"),
            Function::Hs110 => embed!("hs110.toml"),
            Function::Broyden => embed!("broyden.toml"),
            Function::Trig => embed!("trig.toml"),
            Function::CraggLevy => embed!("cragglevy.toml"),
            Function::Penalty => embed!("penalty.toml"),
            Function::TointTrig => embed!("tointrig.toml"),
            Function::Brown => embed!("brown.toml"),
        };
        parse(&Source::decode(Path::new(path), bytes)?)
    }

    /// A problem from a TOML file. An error gives the file, the line and the cause.
    ///
    /// The file is UTF-8, with or without a byte-order mark and Windows line ends. It has these keys, and
    /// any other is an error.
    ///
    /// | Key | Meaning |
    /// |---|---|
    /// | `function` | One of the eight names |
    /// | `table` | Its number in the paper |
    /// | `lower`, `upper` | The bounds on every variable; `-inf` and `inf` are allowed |
    /// | `minima` | Optional. Entries such as `{ n = 10, value = -430 }`; one without `n` serves every other size |
    /// | `[starts]` | Named patterns, each repeated to fill n variables |
    /// | `[[case]]` | A row: `n`, `start`, and for `mspg` and `spg2` either `{ iterations, evaluations, seconds, norm }` or `"*"` |
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        parse(&Source::decode(path, &source::read(path)?)?)
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    function: Spanned<String>,
    table: u32,
    lower: Spanned<f64>,
    upper: Spanned<f64>,
    #[serde(default)]
    minima: Vec<Spanned<Minimum>>,
    starts: BTreeMap<String, Spanned<Vec<Finite>>>,
    case: Spanned<Vec<Row>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table such as { n = 10, value = 0 }")]
struct Minimum {
    n: Option<usize>,
    value: Finite,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a [[case]] table")]
struct Row {
    n: Spanned<usize>,
    start: Spanned<String>,
    #[serde(deserialize_with = "figures_or_star")]
    mspg: Option<Published>,
    #[serde(deserialize_with = "figures_or_star")]
    spg2: Option<Published>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Figures {
    iterations: usize,
    evaluations: std::num::NonZeroUsize,
    seconds: Finite,
    norm: Finite,
}

#[derive(Deserialize)]
#[serde(try_from = "f64")]
struct Finite(f64);

impl TryFrom<f64> for Finite {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        if value.is_finite() { Ok(Self(value)) } else { Err(format!("{value} is not finite")) }
    }
}

/// An untagged enum would do this too, but its errors name neither the key nor the cause.
fn figures_or_star<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Published>, D::Error> {
    struct Visitor;
    impl<'de> de::Visitor<'de> for Visitor {
        type Value = Option<Published>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("{ iterations, evaluations, seconds, norm }, or \"*\" for no convergence")
        }

        fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
            if text == "*" {
                Ok(None)
            } else {
                Err(E::invalid_value(de::Unexpected::Str(text), &self))
            }
        }

        fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
            let Figures { iterations, evaluations, seconds: Finite(seconds), norm: Finite(norm) } =
                Figures::deserialize(de::value::MapAccessDeserializer::new(map))?;
            if seconds < 0.0 || norm < 0.0 {
                return Err(de::Error::custom("`seconds` and `norm` cannot be negative"));
            }
            Ok(Some(Published { iterations, evaluations: evaluations.get(), seconds, norm }))
        }
    }
    input.deserialize_any(Visitor)
}

fn parse(source: &Source<'_>) -> Result<Problem, Error> {
    let file: File = toml::from_str(source.text)
        .map_err(|e| source.error_at(e.span().map_or(0, |span| span.start), e.message()))?;
    let function: Function =
        file.function.get_ref().parse().map_err(|e| blame(source, &file.function, e))?;

    let (lower, upper) = (*file.lower.get_ref(), *file.upper.get_ref());
    if upper.is_nan() || upper == f64::NEG_INFINITY {
        return Err(blame(source, &file.upper, format!("`upper` cannot be {upper}")));
    }
    if lower.is_nan() || lower == f64::INFINITY {
        return Err(blame(source, &file.lower, format!("`lower` cannot be {lower}")));
    }
    if lower > upper {
        return Err(blame(source, &file.lower, format!("lower {lower} is above upper {upper}")));
    }

    let mut starts = BTreeMap::new();
    for (name, pattern) in &file.starts {
        if pattern.get_ref().is_empty() {
            return Err(blame(source, pattern, format!("start `{name}` is empty")));
        }
        starts.insert(name.clone(), pattern.get_ref().iter().map(|entry| entry.0).collect());
    }

    let mut minima = BTreeMap::new();
    for entry in &file.minima {
        let &Minimum { n, value: Finite(value) } = entry.get_ref();
        n.map_or(Ok(()), |n| function.check_size(n)).map_err(|e| blame(source, entry, e))?;
        if minima.insert(n, value).is_some() {
            return Err(blame(source, entry, "this size has a minimum already"));
        }
    }

    let cases = cases(source, &file, function)?;
    Ok(Problem { function, table: file.table, lower, upper, starts, minima, cases })
}

fn cases(source: &Source<'_>, file: &File, function: Function) -> Result<Vec<Case>, Error> {
    let mut cases: Vec<Case> = Vec::new();
    for row in file.case.get_ref() {
        let (n, start) = (*row.n.get_ref(), row.start.get_ref().clone());
        function.check_size(n).map_err(|e| blame(source, &row.n, e))?;
        let unknown = || Error::unknown("start", &start, file.starts.keys());
        let pattern =
            file.starts.get(&start).ok_or_else(|| blame(source, &row.start, unknown()))?;
        // This catches a lost entry, and a decimal comma.
        let length = pattern.get_ref().len();
        if !n.is_multiple_of(length) {
            let cause = format!("the {length} entries of start `{start}` do not divide n = {n}");
            return Err(blame(source, &row.n, cause));
        }
        if cases.iter().any(|case| case.n == n && case.start == start) {
            return Err(blame(source, &row.n, format!("case {n}({start}) is listed twice")));
        }
        cases.push(Case { n, start, mspg: row.mspg, spg2: row.spg2 });
    }
    if cases.is_empty() {
        return Err(blame(source, &file.case, "a problem needs at least one [[case]]"));
    }
    Ok(cases)
}

fn blame<T>(source: &Source<'_>, item: &Spanned<T>, cause: impl fmt::Display) -> Error {
    source.error_at(item.span().start, cause)
}
