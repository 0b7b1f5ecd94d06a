//! The generated parts of the manual.

use crate::{
    machine,
    shell::{root, say},
};
use anyhow::{Context, Result};
use std::fs;

/// Replaces what stands between `<!-- begin NAME -->` and `<!-- end NAME -->` in a page of `docs/results/`.
pub fn refresh(page: &str, name: &str, content: &str) -> Result<()> {
    let new = splice(&read(page)?, name, content).with_context(|| {
        format!("docs/results/{page} needs `<!-- begin {name} -->` and then `<!-- end {name} -->`")
    })?;
    write(page, &new)
}

/// As [`refresh`], and adds a line that names this machine.
pub fn refresh_with_machine(page: &str, name: &str, content: &str) -> Result<()> {
    refresh(page, name, &format!("{}\n\n{}", content.trim(), machine::sentence()))
}

/// A page of `docs/results/`.
pub fn read(page: &str) -> Result<String> {
    fs::read_to_string(root().join("docs/results").join(page))
        .with_context(|| format!("cannot read docs/results/{page}"))
}

/// Replaces a file of `docs/results/` in one step, so that an interruption loses no hand-written text.
pub fn write(file: &str, content: &str) -> Result<()> {
    let path = root().join("docs/results").join(file);
    let draft = path.with_extension("draft");
    (fs::write(&draft, content).and_then(|()| fs::rename(&draft, &path)))
        .with_context(|| format!("cannot write docs/results/{file}"))?;
    say(format_args!("Refreshed docs/results/{file}."))
}

fn splice(page: &str, name: &str, content: &str) -> Option<String> {
    let (begin, end) = (format!("<!-- begin {name} -->"), format!("<!-- end {name} -->"));
    let (before, rest) = page.split_once(&begin)?;
    let (_, after) = rest.split_once(&end)?;
    Some(format!("{before}{begin}\n{}\n{end}{after}", content.trim()))
}

#[cfg(test)]
mod tests {
    use super::splice;

    #[test]
    fn only_the_named_part_changes() {
        let page = |a| format!("x\n<!-- begin a -->\n{a}\n<!-- end a -->\n<!-- begin b -->y");
        assert_eq!(splice(&page("old"), "a", "new\n"), Some(page("new")));
        assert_eq!(splice(&page("old"), "b", "new"), None);
    }
}
