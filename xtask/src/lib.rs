//! What the commands share with each other and with the benchmarks.

pub mod docs;
pub mod figures;
pub mod machine;
pub mod shell;
pub mod table;
