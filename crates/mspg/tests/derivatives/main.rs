//! Tests of automatic differentiation. They build with num-dual's `ndarray` feature.

mod covariance;
mod edges;
mod hessians;
mod isolation;
mod linear;
mod lists;
mod macros;
mod matrices;
mod random_programs;
mod rows;
mod rules;
mod special;
mod support;
mod terms;
mod ties;
mod uncertainty;
