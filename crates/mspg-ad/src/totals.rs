//! What a sum over data is asked for, and the one vector that it adds up.

use mspg_core::internal::{Block, Elements, EmptyOnClone, Linearisation, add_triangle};
use mspg_core::{Error, Hessian};

use crate::memory::Scratch;

/// The derivatives that are wanted.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Order<'a> {
    /// The value and the gradient.
    Gradient,
    /// A linearisation, which may come from the normal equations. Those are summed as curvatures.
    GaussNewton,
    /// A linearisation by QR.
    Jacobian,
    /// A sparse linearisation, whose sums have no room for each variable.
    Elements,
    /// The curvatures alone.
    Hessian,
    /// The Hessian times this direction, in the gradient's place.
    Product(&'a [f64]),
}

impl Order<'_> {
    pub(crate) fn is_linearisation(self) -> bool {
        matches!(self, Self::GaussNewton | Self::Jacobian | Self::Elements)
    }

    pub(crate) fn number(self) -> usize {
        match self {
            Self::Gradient => 0,
            Self::GaussNewton => 1,
            Self::Hessian => 2,
            Self::Product(_) => 3,
            Self::Jacobian | Self::Elements => 4,
        }
    }
}

/// The value, the gradient, and any Hessian as a lower triangle, row by row.
#[derive(Clone, Default)]
pub struct Totals {
    n: usize,
    entries: Scratch,
    pub(crate) elements: EmptyOnClone<Elements>,
    pub(crate) linearisation: Linearisation,
}

#[inline]
pub(crate) fn triangle(n: usize) -> usize {
    n.saturating_mul(n + 1) / 2
}

impl Totals {
    /// Becomes zero.
    pub(crate) fn begin<E>(&mut self, n: usize, order: Order<'_>) -> Result<(), Error<E>> {
        let n = if matches!(order, Order::Elements) {
            if let Some(last) = self.linearisation.take_elements() {
                *self.elements = last;
            }
            self.elements.clear();
            0
        } else {
            n
        };
        let has_curvatures = matches!(order, Order::GaussNewton | Order::Hessian);
        let length = 1 + n + if has_curvatures { triangle(n) } else { 0 };
        self.n = n;
        self.entries.of_length(length, "the sums over the data")?.fill(0.0);
        if matches!(order, Order::Jacobian) { self.linearisation.begin(n) } else { Ok(()) }
    }

    /// Becomes a value that has no derivatives.
    pub(crate) fn set_value_alone<E>(
        &mut self,
        n: usize,
        order: Order<'_>,
        value: f64,
    ) -> Result<(), Error<E>> {
        self.begin(n, Order::Gradient)?;
        *self.value() = value;
        self.gradient().fill(f64::NAN);
        if order.is_linearisation() {
            self.linearisation.begin(n)?;
            self.linearisation.value = value;
            self.linearisation.gradient.fill(f64::NAN);
        }
        Ok(())
    }

    pub(crate) fn value(&mut self) -> &mut f64 {
        &mut self.entries[0]
    }

    pub(crate) fn gradient(&mut self) -> &mut [f64] {
        &mut self.entries[1..=self.n]
    }

    /// The value, the gradient and the lower triangle.
    #[inline]
    pub(crate) fn parts(&mut self) -> (&mut f64, &mut [f64], &mut [f64]) {
        let (value, rest) = self.entries.split_at_mut(1);
        let (gradient, lower) = rest.split_at_mut(self.n);
        (&mut value[0], gradient, lower)
    }

    /// Row `i`, up to its diagonal.
    pub(crate) fn curvatures(&mut self, i: usize) -> &mut [f64] {
        &mut self.entries[1 + self.n + triangle(i)..][..=i]
    }

    pub(crate) fn add(&mut self, other: &Self, order: Order<'_>) -> Result<(), Error> {
        self.entries.iter_mut().zip(&*other.entries).for_each(|(sum, part)| *sum += part);
        match order {
            Order::Jacobian => self.linearisation.add(&other.linearisation, 1.0),
            Order::Elements => self.elements.append(&other.elements, 1.0),
            _ => Ok(()),
        }
    }

    /// Adds some rows of `[J r]`. For a sparse linearisation they have only these `variables`.
    pub(crate) fn add_rows(
        &mut self,
        order: Order<'_>,
        variables: &[usize],
        block: &mut Block,
    ) -> Result<(), Error> {
        if matches!(order, Order::Elements) {
            return self.elements.add_rows(variables, block);
        }
        self.linearisation.add_rows(block);
        Ok(())
    }

    /// Completes the linearisation, and returns whether it could: the normal equations may not serve.
    pub(crate) fn linearise(&mut self, n: usize, order: Order<'_>) -> Result<bool, Error> {
        let (is_undefined, Self { entries, elements, linearisation, .. }) =
            (self.is_undefined(), self);
        match order {
            Order::GaussNewton => linearisation.begin(n)?,
            Order::Elements => linearisation.set_elements(n, std::mem::take(elements)),
            _ => {}
        }
        linearisation.value = entries[0];
        if is_undefined {
            linearisation.gradient.fill(f64::NAN);
        }
        let is_summed = matches!(order, Order::GaussNewton) && !is_undefined;
        Ok(!is_summed || linearisation.set_normal_equations(&entries[1 + n..], &entries[1..=n]))
    }

    /// If the value is not finite, no more rows can change that, and no derivative means anything.
    pub(crate) fn is_undefined(&mut self) -> bool {
        let is_undefined = !self.entries[0].is_finite();
        if is_undefined {
            self.entries[1..].fill(f64::NAN);
        }
        is_undefined
    }

    /// Writes the gradient, and returns the value.
    pub(crate) fn read(&mut self, gradient: &mut [f64]) -> f64 {
        gradient.copy_from_slice(self.gradient());
        *self.value()
    }

    pub(crate) fn add_to(&self, hessian: &mut Hessian) {
        add_triangle(hessian, &self.entries[1 + self.n..]);
    }
}
