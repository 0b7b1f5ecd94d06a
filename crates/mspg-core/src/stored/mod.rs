//! The serialised forms of public types.
//!
//! Users keep these, so a name here is for good, whatever becomes of the field behind it. A new
//! field needs a default.

mod bounds;
mod floats;
mod form;
mod results;
mod solver;
