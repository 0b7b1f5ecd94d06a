//! Writes a run in the present version.

use super::{
    envelope::{Header, Sink, VERSION, Writer},
    exact::{self, Exact, Part},
    record::{Best, Curvature, Differences, Iterate, Pair, RECORD, Record, Tag, Vector},
    section::{Heading, to_cbor},
};
use crate::{
    api::Solver,
    driver::State,
    finite_differences::Scheme,
    methods::{AnyMethod, Auto, Mspg, Slot, Spg2},
    problem::{Error, Limit, Real},
};
use alloc::{
    string::{String, ToString},
    vec::Vec,
};

/// A checkpoint that is laid out, and borrows its vectors from the run.
pub(super) struct Plan<'a, F: Real> {
    state: &'a State<F>,
    sections: Vec<(Heading, Payload<'a, F>)>,
}

enum Payload<'a, F> {
    Cbor(Vec<u8>),
    Vector(Vector),
    Floats(&'a [F]),
    Doubles(&'a [f64]),
    Bytes(&'a [u8]),
}

impl<'a, F: Real> Plan<'a, F> {
    pub(super) fn new(state: &'a State<F>, part: Option<Tag>) -> Result<Self, Error> {
        let (mut plan, record) = (Self { state, sections: Vec::new() }, record(state, part));
        plan.add(RECORD.into(), Payload::Cbor(to_cbor(&record)?));
        for vector in record.vectors() {
            plan.add(vector.to_string(), Payload::Vector(vector));
        }
        // A sparse Jacobian may be as large as the data, so such a fit starts again from its iterate.
        if state.is_fitting() && state.fit.method.is_sparse() {
            return Ok(plan);
        }
        let exact = Exact::of(state);
        plan.add(exact::section_name(None), Payload::Cbor(to_cbor(&exact)?));
        for part in exact.parts() {
            let content = match (part, &state.method) {
                (Part::Test(part), _) => Payload::Doubles(part.of(state)),
                (Part::Direction, AnyMethod::Auto(auto)) if !auto.costs.takes_newton_steps => {
                    Payload::Floats(&auto.lbfgs.search.direction.values()[..state.space.n])
                }
                (
                    Part::Direction,
                    AnyMethod::Auto(Auto { newton, .. }) | AnyMethod::Newton(newton),
                ) => Payload::Floats(&newton.search.direction.values()[..state.space.n]),
                (Part::Factor, _) => Payload::Doubles(&state.fit.method.current.at.factor.entries),
                (Part::Products, AnyMethod::Auto(auto)) => {
                    Payload::Doubles(&auto.lbfgs.model.products)
                }
                (Part::FreeSet, AnyMethod::Auto(auto)) => {
                    Payload::Bytes(auto.lbfgs.model.pairs.free.as_flattened())
                }
                _ => continue,
            };
            plan.add(exact::section_name(Some(part)), content);
        }
        Ok(plan)
    }

    fn add(&mut self, name: String, content: Payload<'a, F>) {
        let bytes = match &content {
            Payload::Cbor(cbor) => cbor.len(),
            Payload::Vector(_) => self.state.space.n * size_of::<F>(),
            Payload::Floats(numbers) => size_of_val(*numbers),
            Payload::Doubles(numbers) => size_of_val(*numbers),
            Payload::Bytes(bytes) => bytes.len(),
        };
        self.sections.push((Heading { name, bytes: bytes as u64 }, content));
    }

    pub(super) fn header(&self) -> Header {
        Header {
            version: VERSION,
            float_bits: u8::BITS * size_of::<F>() as u32,
            variables: self.state.space.n as u64,
            body_bytes: self.sections.iter().map(|(heading, _)| heading.whole_bytes()).sum(),
        }
    }

    pub(super) fn write(&self, sink: Sink<'_>) -> Result<(), Error> {
        let mut writer = Writer::begin(sink, self.header())?;
        for (heading, content) in &self.sections {
            heading.write(&mut writer)?;
            match content {
                Payload::Cbor(cbor) => writer.write(cbor),
                Payload::Vector(vector) => write_vector(self.state, *vector, &mut writer),
                Payload::Floats(numbers) => writer.write(numbers),
                Payload::Doubles(numbers) => writer.write(numbers),
                Payload::Bytes(bytes) => writer.write(bytes),
            }?;
        }
        writer.finish()
    }
}

fn record<F: Real>(state: &State<F>, part: Option<Tag>) -> Record {
    let State { options, space, method, best, progress, .. } = state;
    let uniform = |limit: &Limit<F>| match limit {
        Limit::Uniform(bound) => Some(bound.widen()),
        Limit::Each(_) => None,
    };
    let (value, projected_gradient_norm) = if is_best_in_trial(state) {
        (space.trial.value, space.trial.norm)
    } else {
        (best.solution.value.widen(), best.solution.projected_gradient_norm.widen())
    };
    let other = Best::Other { value, projected_gradient_norm };
    Record {
        solver: Solver { options: options.clone() },
        lower: uniform(&space.bounds.lower),
        upper: uniform(&space.bounds.upper),
        iterations: progress.iterations,
        evaluations: progress.evaluations,
        stage: exact::stage(progress.phase, progress.recovery, state.has_iterate()),
        differences: progress.scheme.map(|scheme| match scheme {
            Scheme::Forward => Differences::Forward,
            Scheme::Central => Differences::Central,
        }),
        iterate: progress.divergence.origin.map(|origin| Iterate {
            value: space.current.value,
            projected_gradient_norm: space.current.norm,
            first_value: origin.value,
            variable_limit: origin.variable_limit,
        }),
        best: best.exists().then_some(if best.is_lowest(&space.current) {
            Best::Iterate
        } else {
            other
        }),
        last_pole: progress.divergence.last_pole,
        curvature: curvature(method),
        accuracy: best.solution.accuracy.map(F::widen),
        undetermined: best.solution.undetermined.clone(),
        hessians: progress.hessians,
        takes_newton_steps: matches!(method, AnyMethod::Auto(auto) if auto.costs.takes_newton_steps),
        part,
    }
}

/// Whether the run ended on a lowest point that it has not yet copied.
fn is_best_in_trial<F: Real>(State { space, best, .. }: &State<F>) -> bool {
    best.is_lowest(&space.trial) && best.marks.kept != Some(space.trial.serial)
}

fn curvature<F: Real>(method: &AnyMethod<F>) -> Option<Curvature> {
    match method {
        AnyMethod::Auto(auto) => auto.lbfgs.scaling.map(|scaling| {
            let pair = |&Slot { curvature, end_ratio, .. }: &Slot| Pair { curvature, end_ratio };
            Curvature::QuasiNewton {
                pairs: auto.lbfgs.model.slots[..auto.lbfgs.model.order.len()]
                    .iter()
                    .map(pair)
                    .collect(),
                oldest: auto.lbfgs.model.order.first().copied().unwrap_or(0),
                spectral_lead: scaling.lead,
            }
        }),
        AnyMethod::Mspg(Mspg { last_curvature, search, .. })
        | AnyMethod::Spg2(Spg2 { last_curvature, search, .. }) => {
            let recent_values = search.values.iter().copied().collect();
            Some(Curvature::Spectral { quotient: *last_curvature, recent_values })
        }
        AnyMethod::Newton(_) => None,
    }
}

fn write_vector<F: Real>(
    state: &State<F>,
    vector: Vector,
    writer: &mut Writer<'_>,
) -> Result<(), Error> {
    let (n, mut index) = (state.space.n, 0);
    while let Some(entries) = stretch(state, vector, index).filter(|_| index < n) {
        let entries = &entries[..entries.len().min(n - index)];
        writer.write(entries)?;
        index += entries.len();
    }
    Ok(())
}

/// The entries of a vector that lie together in memory from `index` on, if the run has it.
fn stretch<F: Real>(state: &State<F>, vector: Vector, index: usize) -> Option<&[F]> {
    let State { space, method, best, .. } = state;
    let pairs =
        if let AnyMethod::Auto(auto) = method { Some(&auto.lbfgs.model.pairs) } else { None };
    let whole = match vector {
        Vector::Lower => space.bounds.lower.each()?,
        Vector::Upper => space.bounds.upper.each()?,
        Vector::X => space.current.x.values(),
        Vector::Gradient => space.current.gradient.values(),
        Vector::BestX if is_best_in_trial(state) => space.trial.x.values(),
        Vector::BestGradient if is_best_in_trial(state) => space.trial.gradient.values(),
        Vector::BestX => &best.solution.x,
        Vector::BestGradient => &best.solution.gradient,
        Vector::Asked => space.trial.x.values(),
        Vector::Floors => space.floor.values(),
        Vector::Diagonal => pairs?.diagonals.bfgs.values(),
        Vector::StepSquares => pairs?.diagonals.steps.values(),
        Vector::ChangeSquares => pairs?.diagonals.changes.values(),
        Vector::Step(slot) => return pairs?.steps.values().get(pairs?.locate(slot, index)?),
        Vector::Change(slot) => return pairs?.changes.values().get(pairs?.locate(slot, index)?),
    };
    whole.get(index..).filter(|entries| !entries.is_empty())
}
