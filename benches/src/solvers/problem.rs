//! What a solver is given.

use mspg::{Bounds, Oracle};
use mspg_testset::applications::Application;
use std::convert::Infallible;

/// A value and gradient, as every solver calls it.
pub type HandCoded<'a> = Box<dyn Oracle<Error = Infallible> + 'a>;

/// An objective with a hand-coded gradient, its start and its box.
pub trait Problem {
    /// A short name.
    fn name(&self) -> &'static str;
    /// The start.
    fn start(&self) -> &[f64];
    /// The box.
    fn bounds(&self) -> &Bounds;
    /// The objective.
    fn hand_coded(&self) -> HandCoded<'_>;
}

impl Problem for Application {
    fn name(&self) -> &'static str {
        self.name()
    }

    fn start(&self) -> &[f64] {
        self.start()
    }

    fn bounds(&self) -> &Bounds {
        self.bounds()
    }

    fn hand_coded(&self) -> HandCoded<'_> {
        Box::new(self.hand_coded())
    }
}
