//! Adds up an objective whose data are spread over ranks. Each rank runs the whole method on the
//! same variables, so all that the run learns from an evaluation has to be made the same on all.

use super::{
    hessian::{Cost, Hessian},
    interface::{Content, Context, Oracle},
    linearisation::Linearisation,
    squares::SquaresRequest,
};
use crate::{
    linalg::triangle,
    problem::{Error, Real, RollCall, Signature, Task, Team, Workers, check_length, reserve},
};
use alloc::vec::Vec;
use core::fmt::Display;

const WHAT: &str = "the sum over the ranks";
static ONE_THREAD: Workers = Workers::new(Some(1));

/// The ranks of such a sum, and room to work in.
#[derive(Debug)]
pub struct Summation {
    team: Team,
    numbers: Vec<f64>,
    hessian: Hessian,
}

impl Summation {
    /// Over these ranks.
    pub fn new(team: Team) -> Self {
        Self { team, numbers: Vec::new(), hessian: Hessian::default() }
    }

    /// Its ranks.
    pub fn team(&self) -> &Team {
        &self.team
    }

    /// A roll call which checks that every rank is at `x`.
    pub fn roll_call<F: Real>(&self, task: Task, x: &[F]) -> RollCall<'_> {
        self.team.roll_call(task).alike(Signature::of_words(x.iter().map(|x| x.widen().to_bits())))
    }

    /// The whole value and gradient, from this rank's `part`.
    ///
    /// # Errors
    ///
    /// Any rank's error.
    pub fn evaluate<F: Real, O: Oracle<F, Error: Display>>(
        &mut self,
        part: &mut O,
        mut context: Option<&mut Context<'_, F>>,
        x: &[F],
        gradient: &mut [F],
    ) -> Result<F, Error<O::Error>> {
        let ready = check_length("the gradient", x.len(), gradient.len())
            .and_then(|()| reserve(&mut self.numbers, x.len(), WHAT));
        let allowed = context.as_ref().map_or(0, |context| context.differences.calls_left);
        let (result, squares) = match &mut context {
            Some(context) => context.with_own_squares(x, None, |context| {
                self.evaluate_in(part, context, x, gradient, ready)
            }),
            None => (ready.and_then(|()| part.evaluate(x, gradient)), None),
        };
        let mut value = [result.as_ref().map_or(0.0, |value| value.widen())];
        let mut notes = context.as_deref().map(|own| notes(own, allowed)).unwrap_or_default();
        self.roll_call(Task::Sum, x).combining(&mut value, &mut notes).share(result)?;

        self.numbers.clear();
        self.numbers.extend(gradient.iter().map(|entry| entry.widen()));
        self.team.add(&mut self.numbers);
        gradient.iter_mut().zip(&self.numbers).for_each(|(entry, &sum)| *entry = F::narrow(sum));
        if let Some(context) = context {
            self.adopt(notes, allowed, context, x.len());
            if let Some((own, whole)) = squares.zip(context.squares.as_mut()) {
                self.add_squares(*own, whole, x).map_err(Error::retype)?;
            }
        }
        Ok(F::narrow(value[0]))
    }

    fn evaluate_in<F: Real, O: Oracle<F>>(
        &self,
        part: &mut O,
        context: &mut Context<'_, F>,
        x: &[F],
        gradient: &mut [F],
        ready: Result<(), Error<O::Error>>,
    ) -> Result<F, Error<O::Error>> {
        if context.slices.is_some() {
            let expected = "in a plain run, without `over`: its variables are on every rank";
            let value = "summed over ranks".into();
            return Err(Error::InvalidOption { name: "the objective", value, expected });
        }
        context.replicas = Some(self.team.clone());
        ready?;
        // A share of the value cannot tell whether the gradient will be wanted.
        let (ceiling, workers) = (context.differences.ceiling, context.workers);
        if ceiling > f64::NEG_INFINITY {
            context.differences.ceiling = f64::INFINITY;
        }
        if !workers.is_limited() {
            context.workers = &ONE_THREAD;
        }
        let result = part.evaluate_in(context, x, gradient);
        (context.differences.ceiling, context.workers) = (ceiling, workers);
        result
    }

    /// Adds to `whole` the linearisations that every rank has in its `own` request.
    fn add_squares<F: Real>(
        &self,
        mut own: SquaresRequest,
        whole: &mut SquaresRequest,
        x: &[F],
    ) -> Result<(), Error> {
        let [has_parts, is_deferred] = self.team.anywhere([own.has_parts, own.is_deferred]);
        whole.is_deferred |= is_deferred;
        if !has_parts {
            return Ok(());
        }
        let begun = if own.has_parts { Ok(()) } else { own.sum.begin(x.len()) };
        self.add_linearisations(&mut own.sum, begun, (Task::Sum, x))?;
        self.roll_call(Task::Sum, x).share(whole.add(&own.sum))
    }

    /// Makes each rank's linearisation the sum of all, unless one has failed to have `begun` its own.
    ///
    /// # Errors
    ///
    /// Any rank's lack of memory.
    pub fn add_linearisations<F: Real>(
        &self,
        own: &mut Linearisation,
        begun: Result<(), Error>,
        (task, x): (Task, &[F]),
    ) -> Result<(), Error> {
        let mut room = Linearisation::default();
        self.roll_call(task, x).share(begun.and_then(|()| room.begin(x.len())))?;
        own.add_over(&self.team, &mut room);
        Ok(())
    }

    /// Takes the largest of all the ranks' [`notes`].
    fn adopt<F>(&self, notes: [f64; 5], allowed: usize, context: &mut Context<'_, F>, n: usize) {
        let [has_terms, was_used, was_skipped, ran_out, calls] = notes;
        if has_terms > 0.0 {
            context.content = Content::Something;
        }
        let differences = &mut context.differences;
        [differences.was_used, differences.was_skipped, differences.ran_out] =
            [was_used, was_skipped, ran_out].map(|flag| flag > 0.0);
        differences.calls_left = allowed.saturating_sub(calls as usize);
        if let Some(lengths) = differences.lengths.as_mut().filter(|_| was_used > 0.0) {
            lengths.agree(&self.team, n);
        }
    }

    /// Adds the whole Hessian, which is dense, if every rank's `part` has one.
    ///
    /// # Errors
    ///
    /// Any rank's error.
    pub fn add_hessian<F: Real, O: Oracle<F, Error: Display>>(
        &mut self,
        part: &mut O,
        x: &[F],
        whole: &mut Hessian,
    ) -> Result<bool, Error<O::Error>> {
        let own = &mut self.hessian;
        own.begin(x.len(), Ok(whole.budget), whole.allowance);
        let result = part
            .add_hessian(x, own)
            .and_then(|is_given| own.finish().map(|_| is_given).map_err(Error::retype));
        // Auto can do without a Hessian that does not fit, so that must be the same error on all.
        let (result, lacking) = match result {
            Err(Error::OutOfMemory { bytes, .. }) => (Ok(true), bytes as f64),
            other => (other, 0.0),
        };
        let is_missing = f64::from(matches!(result, Ok(false)));
        let mut work = [own.cost.gradient_work];
        let mut most = [is_missing, own.cost.gradients, lacking];
        self.roll_call(Task::Hessian, x).combining(&mut work, &mut most).share(result)?;

        let ([gradient_work], [is_missing, gradients, lacking]) = (work, most);
        let entries = triangle(x.len());
        if is_missing > 0.0 {
            return Ok(false);
        } else if lacking > 0.0 {
            return Err(Error::OutOfMemory { what: WHAT, bytes: lacking as u128 });
        }
        if !whole.admits(Cost { gradients, gradient_work, entries: entries as f64 }) {
            return Ok(true);
        } else if self.team.any(reserve::<_, ()>(&mut self.numbers, entries, WHAT).is_err()) {
            let bytes = entries as u128 * size_of::<f64>() as u128;
            return Err(Error::OutOfMemory { what: WHAT, bytes });
        }
        self.numbers.clear();
        self.numbers.resize(entries, 0.0);
        for (row, column, value) in self.hessian.entries() {
            self.numbers[triangle(row as usize) + column as usize] += value;
        }
        self.team.add(&mut self.numbers);
        whole.add_triangle(&self.numbers);
        Ok(true)
    }
}

/// What an evaluation has left in the context, as numbers of which the largest holds for all.
fn notes<F>(context: &Context<'_, F>, allowed: usize) -> [f64; 5] {
    let has_terms = !matches!(context.content, Content::Nothing(_));
    let differences = &context.differences;
    let flags = [differences.was_used, differences.was_skipped, differences.ran_out];
    let [was_used, was_skipped, ran_out] = flags.map(f64::from);
    let calls = (allowed - differences.calls_left) as f64;
    [has_terms.into(), was_used, was_skipped, ran_out, calls]
}
