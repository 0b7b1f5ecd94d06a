//! Global fits, several residuals for a row, errors in x, and what a fit says of its uncertainty.

mod complex;
mod global;
mod indices;
mod intervals;
mod orthogonal;
mod report;
mod structures;
mod support;
