//! The items of `mspg-testset`.

use mspg::{Bounds, Objective, Oracle};
use mspg_testset::{
    Error,
    applications::{
        Application, chained_rosenbrock, deblurring, exponential_sum, journal_bearing,
        least_squares, obstacle, torsion, wood,
    },
    nist::{self, Dataset},
    paper::{Case, Function, Problem, Published},
};
use std::{
    convert::Infallible,
    fmt::{Debug, Display},
    hash::Hash,
    path::{Path, PathBuf},
    str::FromStr,
};

implements!(Application, Dataset, Function: Objective + Clone + Debug + Send + Sync);
implements!(Case, Dataset, Problem, Published: Clone + Debug + PartialEq + Send + Sync);
implements!(Function: Copy + Eq + Hash + Display + FromStr<Err = Error>);
implements!(Published: Copy);
implements!(Error: std::error::Error + Send + Sync);

fn applications(problem: &Application) {
    fn is_oracle(_: impl Oracle<Error = Infallible> + Clone + Send + Sync) {}
    let _: fn() -> Application = wood;
    let _: [fn(usize) -> Result<Application, Error>; 7] = [
        chained_rosenbrock,
        deblurring,
        exponential_sum,
        journal_bearing,
        least_squares,
        obstacle,
        torsion,
    ];
    let _: (&'static str, &[f64], &Bounds, Option<&[f64]>) =
        (problem.name(), problem.start(), problem.bounds(), problem.solution());
    is_oracle(problem.hand_coded());
}

fn datasets(path: impl AsRef<Path>) {
    let _: (usize, Option<&'static str>, f64) =
        (nist::names().len(), nist::names().next(), Dataset::CERTIFIED_DIGITS);
    let _: Result<Dataset, Error> = Dataset::read(path);
    let _: fn(&Dataset) -> &'static str = Dataset::name;
    let _: fn(&Dataset) -> [&[f64]; 2] = Dataset::starts;
    let _: fn(&Dataset) -> &[f64] = Dataset::certified;
    let _: fn(&Dataset) -> f64 = Dataset::certified_value;
    let _: fn(&Dataset, &[f64]) -> f64 = Dataset::digits;
    let _: fn(&Dataset, f64, f64) -> f64 = Dataset::uncertainty;
}

fn problems(path: impl AsRef<Path>, case: Case, row: Published) {
    let _: Result<Problem, Error> = Problem::read(path);
    let _: fn() -> Result<Vec<Problem>, Error> = Problem::all;
    let _: fn(&str) -> Result<Problem, Error> = Problem::named;
    let _: fn(&Problem) -> Function = Problem::function;
    let _: fn(&Problem) -> u32 = Problem::table;
    let _: fn(&Problem) -> Bounds = Problem::bounds;
    let _: fn(&Problem, &str, usize) -> Result<Vec<f64>, Error> = Problem::start;
    let _: fn(&Problem, usize) -> Option<f64> = Problem::minimum;
    let _: fn(&Problem) -> &[Case] = Problem::cases;
    let _: fn(Function) -> &'static str = Function::name;
    let _: fn(Function, usize) -> Result<(), Error> = Function::check_size;
    let _: (usize, String, [Option<Published>; 2]) = (case.n, case.start, [case.mspg, case.spg2]);
    let _: ([usize; 2], [f64; 2]) = ([row.iterations, row.evaluations], [row.seconds, row.norm]);
}

fn errors(error: Error) {
    match error {
        Error::Read { path, cause, .. } => {
            let _: (PathBuf, std::io::Error) = (path, cause);
        }
        Error::Malformed { path, line, cause, .. } => {
            let _: (PathBuf, usize, String) = (path, line, cause);
        }
        Error::Unknown { what, name, known, .. } => {
            let _: (&'static str, String, Vec<String>) = (what, name, known);
        }
        Error::Size { problem, size, rule, .. } => {
            let _: (&'static str, usize, &'static str) = (problem, size, rule);
        }
        _ => {}
    }
}

#[test]
fn the_papers_problems_keep_their_names() {
    use Function::*;
    let all: [Function; 8] = Function::ALL;
    assert_eq!(all, [Hs38, Hs110, Broyden, Trig, CraggLevy, Penalty, TointTrig, Brown]);
    let names = ["HS38", "HS110", "BROYDEN", "TRIG", "CRAGGLEVY", "PENALTY", "TOINTRIG", "BROWN"];
    assert_eq!(names.map(|name| Problem::named(name).unwrap().function()), all);
}
