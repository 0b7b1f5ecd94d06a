//! Reads version 1, whose body is the private structs of its time in postcard's encoding: every
//! field in order, with no names.

mod body;
mod frozen;
mod stream;

pub(super) use body::read;
