//! The manual's links resolve, its examples are run, and the README's figures are those of their pages.

use mspg_report::shell::root;
use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};
use std::{
    fs,
    path::{Path, PathBuf},
};

fn read(path: &Path) -> String {
    let text = fs::read_to_string(path).unwrap_or_else(|error| panic!("{path:?}: {error}"));
    text.replace("\r\n", "\n")
}

fn pages_under(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let all = entries.flat_map(|path| if path.is_dir() { pages_under(&path) } else { vec![path] });
    all.filter(|path| path.extension().is_some_and(|own| own == "md")).collect()
}

fn links(text: &str) -> Vec<String> {
    let of_event = |event| match event {
        Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
            Some(dest_url.to_string())
        }
        Event::Html(html) | Event::InlineHtml(html) => {
            Some(html.split_once("src=\"")?.1.split_once('"')?.0.to_owned())
        }
        _ => None,
    };
    let all = Parser::new_ext(text, Options::ENABLE_TABLES).filter_map(of_event);
    all.filter(|link| !link.starts_with("https://")).collect()
}

/// The anchor that GitHub gives each heading, and where the heading begins.
fn anchors(text: &str) -> Vec<(String, usize)> {
    let (mut found, mut is_in_heading) = (Vec::<(String, usize)>::new(), false);
    for (event, range) in Parser::new(text).into_offset_iter() {
        match event {
            Event::Start(Tag::Heading { .. }) => {
                found.push((String::new(), range.start));
                is_in_heading = true;
            }
            Event::End(TagEnd::Heading(_)) => is_in_heading = false,
            Event::Text(words) | Event::Code(words) if is_in_heading => {
                let words = words.to_lowercase().replace(' ', "-");
                let kept = words.chars().filter(|c| c.is_alphanumeric() || "-_".contains(*c));
                found.last_mut().unwrap().0.extend(kept);
            }
            _ => {}
        }
    }
    found
}

/// The text that a link on `page` leads to, up to the next heading. A file that is not a page has none.
fn follow(page: &Path, link: &str) -> Option<String> {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let target = if file.is_empty() { page.to_owned() } else { page.parent()?.join(file) };
    if !target.exists() || target.extension().is_none_or(|own| own != "md") {
        return target.exists().then(String::new);
    }
    let text = read(&target);
    if anchor.is_empty() {
        return Some(text);
    }
    let anchors = anchors(&text);
    let index = anchors.iter().position(|own| own.0 == anchor)?;
    let end = anchors.get(index + 1).map_or(text.len(), |next| next.1);
    Some(text[anchors[index].1..end].to_owned())
}

#[test]
fn every_link_resolves() {
    let mut pages = vec![root().join("README.md"), root().join("CONTRIBUTING.md")];
    pages.extend(["docs", "crates"].iter().flat_map(|folder| pages_under(&root().join(folder))));
    let mut broken = Vec::new();
    for page in &pages {
        let links = links(&read(page)).into_iter().filter(|link| follow(page, link).is_none());
        broken.extend(links.map(|link| format!("{}: {link}", page.display())));
    }
    assert!(broken.is_empty(), "{broken:#?}");
    assert_eq!(follow(&pages[0], "docs/README.md#no-such-heading"), None);
}

#[test]
fn the_index_lists_every_page() {
    let docs = root().join("docs");
    let index = docs.join("README.md");
    let listed: Vec<_> = links(&read(&index)).iter().map(|link| docs.join(link)).collect();
    for page in pages_under(&docs) {
        assert!(page == index || listed.contains(&page), "{page:?}");
    }
}

#[test]
fn every_page_with_rust_is_a_test() {
    let tests = ["crates/mspg/src/lib.rs", "crates/mspg-mpi/src/lib.rs", "xtask/tests/tutorial.rs"];
    let tests = tests.map(|file| read(&root().join(file))).concat();
    for page in pages_under(&root().join("docs")) {
        let name = page.strip_prefix(root()).unwrap().to_str().unwrap().replace('\\', "/");
        let text = read(&page);
        assert!(!text.contains("```rust") || tests.contains(&name), "{name} is not run");
        assert!(!text.contains("```rust,"), "{name} has an example that may not be run");
    }
}

fn numbers(text: &str) -> Vec<&str> {
    let words = text.split(|c: char| !(c.is_ascii_digit() || ".,".contains(c)));
    words.map(|word| word.trim_matches(['.', ','])).filter(|word| !word.is_empty()).collect()
}

#[test]
fn each_figure_in_the_readme_stands_on_the_page_that_it_links() {
    let readme = root().join("README.md");
    let section = follow(&readme, "#how-it-compares").unwrap();
    let rows: Vec<_> = section.lines().filter(|row| row.contains("](docs/results/")).collect();
    assert!(rows.len() > 5);
    for row in rows {
        let source = follow(&readme, &links(row)[0]).unwrap();
        // The figures are in bold.
        let figures: Vec<_> = row.split("**").skip(1).step_by(2).flat_map(numbers).collect();
        assert!(!figures.is_empty(), "{row}");
        for figure in figures {
            assert!(numbers(&source).contains(&figure), "{figure} is out of date in: {row}");
        }
    }
}
