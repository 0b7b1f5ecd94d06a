//! The Rust tutorial shows the code of its example, and what that prints.

use std::cell::RefCell;

thread_local! {
    static PRINTED: RefCell<String> = RefCell::default();
}

macro_rules! println {
    ($($arguments:tt)*) => {{
        let line = format!($($arguments)*) + "\n";
        crate::PRINTED.with_borrow_mut(|all| *all += &line)
    }};
}

#[path = "../../crates/mspg/examples/tutorial.rs"]
mod example;

/// The lines of the page's blocks in this language.
fn shown(language: &str) -> Vec<&'static str> {
    let blocks = include_str!("../../docs/tutorials/rust.md").split("```").skip(1).step_by(2);
    lines(blocks.filter_map(|block| block.strip_prefix(language)).flat_map(str::lines))
}

fn lines<'a>(all: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    all.map(str::trim).filter(|line| !line.is_empty()).collect()
}

#[test]
fn the_page_shows_the_example() {
    let source = include_str!("../../crates/mspg/examples/tutorial.rs").replace("pub(crate) ", "");
    let (mut program, mut page) =
        (lines(source.lines().skip_while(|line| !line.starts_with("use "))), shown("rust"));
    // The page shows the end of `main` before its body.
    let end = page.iter().position(|line| *line == "Ok(())").unwrap();
    page.drain(end - 1..end + 2);
    program.truncate(program.len() - 2);
    assert_eq!(page, program);
}

#[test]
fn the_page_shows_what_the_example_prints() {
    example::main().unwrap();
    assert_eq!(shown("text"), lines(PRINTED.take().lines()));
}
