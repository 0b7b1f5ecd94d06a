//! How the commands and the benchmarks report: tables, figures, the terminal and the manual.

pub mod docs;
pub mod figures;
pub mod machine;
pub mod mpi;
pub mod shell;
pub mod table;
