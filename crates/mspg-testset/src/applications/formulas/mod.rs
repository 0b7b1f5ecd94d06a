//! Values and hand-coded gradients. They know nothing of the problems that use them.

pub(super) mod analytic;
pub(super) mod image;
pub(super) mod linear;
pub(super) mod membrane;
pub(super) mod system;
