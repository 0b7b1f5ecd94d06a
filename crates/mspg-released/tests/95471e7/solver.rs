//! The items of `mspg-core`.

use mspg::{
    ActiveBound, Bounds, Context, Coordinates, Error, Fallback, GradientCheck, History, IntoBound,
    Iteration, Method, Minima, Minimum, Norm, Observer, Oracle, ProgressTable, Real, Record, Run,
    Side, Solution, Solver, Spectral, Status, WithGradient, WithoutGradient, check_gradient,
    minimize,
    nalgebra::{DVector, Vector2},
    try_with_gradient, try_without_gradient, with_gradient, without_gradient,
};
use serde::{Serialize, de::DeserializeOwned};
use std::{
    convert::Infallible,
    fmt::{Debug, Display, LowerExp},
    hash::Hash,
    io::{Stdout, Write},
    ops::ControlFlow,
    panic::{RefUnwindSafe, UnwindSafe},
    path::Path,
    str::FromStr,
    time::Duration,
};

type Slopes = fn(&[f64], &mut [f64]) -> f64;
type Values = fn(&[f64]) -> f64;

implements!(
    ActiveBound, Bounds, Bounds<f32>, Error, Error<String>, Fallback, GradientCheck, History, Method,
    Minima, Minima<f32, String>, Minimum, Norm, Record, Side, Solution, Solution<f32>, Solver, Spectral,
    Status: Clone + Debug + PartialEq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static
);
implements!(Run, Run<f32>, WithGradient<Slopes, f64>, WithoutGradient<Values, f64, f64>: Clone + Debug + Send + Sync + Unpin);
implements!(Context<'static>, Context<'static, f32>, ProgressTable, ProgressTable<Vec<u8>>: Debug + Send + Sync + Unpin);
implements!(Iteration<'static>, Iteration<'static, f32>: Copy + Debug + Send + Sync + Unpin);
implements!(ActiveBound, GradientCheck, Record, WithGradient<Slopes, f64>: Copy);
implements!(Fallback, Method, Norm, Side, Status: Copy + Eq + Hash);
implements!(Fallback, Method, Norm, Status: Serialize + DeserializeOwned);
implements!(Fallback, History, Method, Norm, Solver, Spectral: Default);
implements!(GradientCheck, Method, Solution, Solution<f32>, Status: Display);
implements!(Method: FromStr<Err = Error>);
implements!(Error<String>: From<String>);
implements!(f32, f64: Real);
implements!(History, ProgressTable, ProgressTable<Vec<u8>>: Observer + Observer<f32>);
implements!(
    [f64; 2], Vec<f64>, Box<[f64]>, &[f64], &mut [f64], &Vec<f64>, DVector<f64>, Vector2<f64>: Coordinates<f64>
);
implements!(f64, [f64; 2], Vec<f64>, &[f64], &[f64; 2], &Vec<f64>, &DVector<f64>: IntoBound<f64>);
implements!(f32, Vec<f32>: IntoBound<f32>);
implements!(&mut Spring, Box<Spring>, Box<dyn Oracle<Error = Infallible>>, &mut dyn Oracle<Error = Infallible>: Oracle);

/// An objective's error need only print, and may borrow.
fn errors<'a, E: Debug + Display + 'a>(error: Error<E>, text: Error<&'static str>) {
    const BORROWED: &Error = &Error::NoVariables;
    let _: Error<&'a str> = text;
    let _: Option<&(dyn std::error::Error + 'static)> = std::error::Error::source(&error);
    let _: &(dyn std::error::Error + 'a) = &error;
    let _: [Error<E>; 11] = [
        Error::NoVariables,
        Error::LengthMismatch { what: "x", expected: 1usize, found: 2usize },
        Error::CrossedBounds { index: 0usize, lower: 1f64, upper: 0f64 },
        Error::InvalidBound { index: 0usize, lower: 1f64, upper: 0f64 },
        Error::InvalidStart { index: 0usize, value: 0f64 },
        Error::NotFiniteAtStart { value: 0f64 },
        Error::InvalidOption { name: "a", value: String::new(), expected: "b" },
        Error::NothingAsked,
        Error::OutOfMemory { what: "x", bytes: 1u128 },
        Error::Differentiation { reason: String::new() },
        Error::Checkpoint { reason: String::new() },
    ];
    if let Error::Objective { error, best, .. } = error {
        let _: (E, Option<Box<Solution<f64>>>) = (error, best);
    }
}

fn floats<F: Real>(x: F) {
    fn implied<F>(_: F)
    where
        F: num_traits::Float + Debug + Display + LowerExp + Default + Send + Sync + 'static,
        F: Serialize + DeserializeOwned,
    {
    }
    implied(x);
}

fn options() {
    let _: fn() -> Solver = Solver::new;
    let _: fn(Method) -> Solver = Solver::paper;
    let _: fn(Solver, Method) -> Solver = Solver::method;
    let _: fn(Solver, Spectral) -> Solver = Solver::spectral;
    let _: fn(Solver, Norm) -> Solver = Solver::gradient_norm;
    let _: fn(Solver, Duration) -> Solver = Solver::time_limit;
    let _: [fn(Solver, f64) -> Solver; 2] = [Solver::gradient_tolerance, Solver::step_tolerance];
    let _: [fn(Solver, usize) -> Solver; 4] =
        [Solver::memory, Solver::max_iterations, Solver::max_evaluations, Solver::threads];

    let _: [fn() -> Spectral; 2] = [Spectral::new, Spectral::paper];
    let _: fn(Spectral, usize) -> Spectral = Spectral::history;
    let _: fn(Spectral, bool) -> Spectral = Spectral::search_first_step;
    let _: fn(Spectral, Fallback) -> Spectral = Spectral::fallback;
    let _: [fn(Spectral, f64, f64) -> Spectral; 2] =
        [Spectral::backtracking, Spectral::curvature_range];
    let _: [fn(Spectral, f64) -> Spectral; 3] = [
        Spectral::sufficient_decrease,
        Spectral::replacement_curvature,
        Spectral::first_step_length,
    ];
}

fn bounds<F: Real>(lower: impl IntoBound<F>, upper: impl IntoBound<F>) {
    let _: Bounds<F> = Bounds::new(lower, upper);
    let _: fn(F, F) -> Bounds<F> = Bounds::uniform;
    let _: fn() -> Bounds<F> = Bounds::none;
    let _: [fn(&Bounds<F>, usize) -> F; 2] = [Bounds::lower, Bounds::upper];
    let _: fn(&Bounds<F>, usize, usize, u64) -> Result<Vec<Vec<F>>, Error> = Bounds::sample;
}

fn closures<F: Real, E>(
    both: impl FnMut(&[F], &mut [F]) -> F,
    try_both: impl FnMut(&[F], &mut [F]) -> Result<F, E>,
    value: impl FnMut(&[F]) -> F,
    try_value: impl FnMut(&[F]) -> Result<F, E>,
) {
    fn is_oracle<F, E>(_: impl Oracle<F, Error = E>) {}
    let f: WithGradient<_, F> = with_gradient::<F, _>(both);
    is_oracle::<F, Infallible>(f);
    let f: WithGradient<_, Result<F, E>> = try_with_gradient::<F, E, _>(try_both);
    is_oracle::<F, E>(f);
    let f: WithoutGradient<_, F, F> = without_gradient::<F, _>(value);
    is_oracle::<F, Infallible>(f);
    let f: WithoutGradient<_, F, Result<F, E>> = try_without_gradient::<F, E, _>(try_value);
    is_oracle::<F, E>(f);
}

/// Nothing more is asked of an oracle or its error than this.
fn calls<F: Real, O: Oracle<F>>(
    f: impl Fn() -> O,
    x: &(impl Coordinates<F> + ?Sized),
    bounds: &Bounds<F>,
    solver: &Solver,
) {
    let _: Result<Solution<F>, Error<O::Error>> = minimize::<F, O>(f(), x, bounds);
    let _: Result<Solution<F>, Error<O::Error>> = solver.minimize::<F, O>(f(), x, bounds);
    let _: Result<GradientCheck, Error<O::Error>> = check_gradient::<F, O>(f(), x, bounds);

    let started: Result<Run<F>, Error> = solver.start::<F>(x, bounds);
    let mut run = started.unwrap();
    let _: Result<&Solution<F>, Error<O::Error>> = run.solve::<O>(f());
    let observer: &mut dyn Observer<F> = &mut |_: &Iteration<'_, F>| ControlFlow::Continue(());
    let _: Result<&Solution<F>, Error<O::Error>> = run.solve_observed::<O>(f(), observer);
    let _: [Result<(), Error>; 3] =
        [run.restart(x, bounds), run.warm_restart(x, bounds), run.tell(F::zero(), x)];
}

fn many_starts<F: Real, O>(f: O, starts: &[impl Coordinates<F>], bounds: &Bounds<F>)
where
    O: Oracle<F, Error: Send> + Clone + Sync,
{
    let found: Result<Minima<F, O::Error>, Error<O::Error>> =
        Solver::new().minimize_many::<F, O>(f, starts, bounds);
    let Ok(found) = found else { return };
    let _: Option<&Solution<F>> = found.best();
    let _: Vec<(usize, Solution<F>)> = found.unconverged;
    let _: Vec<(usize, Error<O::Error>)> = found.failures;
    let minima: Vec<Minimum<F>> = found.minima;
    for Minimum { solution, starts, .. } in minima {
        let _: (Solution<F>, Vec<usize>) = (solution, starts);
    }
}

fn runs<F: Real>(run: &Run<F>, path: impl AsRef<Path> + Copy) {
    let _: fn(&mut Run<F>) -> Option<&[F]> = Run::ask;
    let _: fn(&mut Run<F>) = Run::stop;
    let _: fn(&Run<F>) -> Option<Iteration<'_, F>> = Run::iteration;
    let _: fn(&Run<F>) -> Option<&Solution<F>> = Run::solution;
    let _: [fn(&mut Run<F>, usize); 2] = [Run::set_max_iterations, Run::set_max_evaluations];
    let _: fn(&Run<F>) -> Result<Vec<u8>, Error> = Run::to_bytes;
    let _: fn(&[u8], usize) -> Result<Run<F>, Error> = Run::from_bytes;
    let _: (Result<(), Error>, Result<Run<F>, Error>) = (run.save(path), Run::load(path, 1usize));
}

fn results<F: Real>(solution: Solution<F>, check: GradientCheck) {
    let _: (&Bounds<F>, DVector<F>) = (solution.bounds(), solution.to_vector());
    for active in solution.active_bounds() {
        let ActiveBound::<F> { index, side, multiplier, .. } = active;
        let _: (usize, F) = (index, multiplier);
        let (Side::Lower | Side::Upper) = side;
    }
    let Solution {
        x,
        value,
        gradient,
        status,
        iterations,
        evaluations,
        projected_gradient_norm,
        ..
    } = solution;
    let _: ([Vec<F>; 2], [F; 2], [usize; 2]) =
        ([x, gradient], [value, projected_gradient_norm], [iterations, evaluations]);
    let _: (Status, bool, &'static str) = (status, status.is_converged(), status.name());

    let GradientCheck { index, given, estimated, relative_error, .. } = check;
    let _: (usize, [f64; 3], bool) = (index, [given, estimated, relative_error], check.agrees());
}

fn observers<'a, F: Real, W: Write>(at: &Iteration<'a, F>, writer: W) {
    let Iteration { number, evaluations, x, value, gradient, projected_gradient_norm, run, .. } =
        *at;
    let _: ([usize; 2], [&'a [F]; 2], [F; 2], &'a Run<F>) =
        ([number, evaluations], [x, gradient], [value, projected_gradient_norm], run);
    let _: ProgressTable<Stdout> = ProgressTable::stdout();
    let mut table: ProgressTable<W> = ProgressTable::new(writer).every(2usize);
    let _: ControlFlow<()> = table.observe(at);
    let history: History = History::new();
    let records: &[Record] = history.records();
    let Record { number, evaluations, value, projected_gradient_norm, .. } = records[0];
    let _: ([usize; 2], [f64; 2]) = ([number, evaluations], [value, projected_gradient_norm]);
}

/// The least that the two traits ask for.
struct Spring;

impl Oracle for Spring {
    type Error = Infallible;

    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        gradient[0] = x[0] - 2.0;
        Ok(0.5 * gradient[0] * gradient[0])
    }
}

impl Observer for Spring {
    fn observe(&mut self, _: &Iteration<'_>) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

/// A wrapper that passes its context on.
struct Wrapper<O>(O);

impl<F, O: Oracle<F>> Oracle<F> for Wrapper<O> {
    type Error = O::Error;

    fn evaluate(&mut self, x: &[F], gradient: &mut [F]) -> Result<F, Error<O::Error>> {
        self.0.evaluate(x, gradient)
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_, F>,
        x: &[F],
        gradient: &mut [F],
    ) -> Result<F, Error<O::Error>> {
        self.0.evaluate_in(context, x, gradient)
    }
}

#[test]
fn a_users_oracle_is_minimised() {
    for name in ["auto", "mspg", "spg2"] {
        let method: Method = name.parse().unwrap();
        assert_eq!(method.to_string(), name);
        let mut run =
            Solver::new().method(method).start(&[0.0], &Bounds::uniform(0.0, 1.0)).unwrap();
        let best = run.solve_observed(Wrapper(Spring), &mut Spring).unwrap();
        assert_eq!((best.status, &best.x[..]), (Status::Converged, &[1.0][..]));
    }
}

/// Binary formats store a variant by its place.
#[test]
fn variants_keep_their_places_and_names() {
    assert_eq!([Method::Auto, Method::Mspg, Method::Spg2].map(|method| method as u8), [0, 1, 2]);
    assert_eq!([Norm::Max, Norm::Euclidean].map(|norm| norm as u8), [0, 1]);
    assert_eq!(
        [Fallback::PerVariable, Fallback::AllVariables].map(|reading| reading as u8),
        [0, 1]
    );
    let statuses = [
        (Status::Converged, "converged"),
        (Status::PrecisionLimit, "precision limit"),
        (Status::GradientMismatch, "gradient mismatch"),
        (Status::Unbounded, "unbounded"),
        (Status::NoFiniteValue, "no finite value"),
        (Status::IterationLimit, "iteration limit"),
        (Status::EvaluationLimit, "evaluation limit"),
        (Status::TimeLimit, "time limit"),
        (Status::Stopped, "stopped"),
        (Status::ObjectiveFailed, "objective failed"),
    ];
    for (place, (status, name)) in statuses.into_iter().enumerate() {
        assert_eq!((status as usize, status.name()), (place, name));
    }
}
