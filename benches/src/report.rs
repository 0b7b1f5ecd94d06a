//! What a section has to say.

use mspg_report::table::{Style, Table};

enum Part {
    Table(Table),
    Text(String),
}

#[derive(Default)]
pub(crate) struct Report {
    parts: Vec<Part>,
    pub(crate) chart: Option<String>,
}

impl Report {
    pub(crate) fn table(&mut self, table: Table) {
        self.parts.push(Part::Table(table));
    }

    pub(crate) fn text(&mut self, text: impl Into<String>) {
        self.parts.push(Part::Text(text.into()));
    }

    pub(crate) fn render(&self, style: Style) -> String {
        let render = |part: &Part| match part {
            Part::Table(table) => table.render(style),
            Part::Text(text) => text.clone(),
        };
        self.parts.iter().map(render).collect::<Vec<_>>().join("\n\n")
    }
}

/// With commas between the thousands.
pub(crate) fn count(n: usize) -> String {
    if n < 1000 { n.to_string() } else { format!("{},{:03}", count(n / 1000), n % 1000) }
}
