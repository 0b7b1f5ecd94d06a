//! Constraints beyond the bounds, tested as a user writes them.

mod support;

mod answers;
mod degenerate;
mod fits;
mod input;
mod large;
mod properties;
mod runs;
mod starts;
mod statuses;
