//! Finds the problem files, which the crate embeds.

use std::path::Path;

fn main() {
    // `problems` is a link in a checkout and a folder in a package. Where git cannot make links,
    // as on most Windows machines, it is a plain file, and only the long way round works.
    let folder = if Path::new("problems").is_dir() { "problems" } else { "../../problems" };
    println!("cargo::rustc-env=PROBLEMS={folder}");
    println!("cargo::rerun-if-changed=build.rs");
}
