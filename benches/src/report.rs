//! What a section has to say, and its verdicts.

use xtask::{
    figures::rounded,
    table::{Style, Table},
};

#[derive(Clone, Copy)]
pub(crate) enum Target {
    AtLeast(f64),
    AtMost(f64),
}

enum Part {
    Table(Table),
    Text(String),
}

#[derive(Default)]
pub(crate) struct Report {
    parts: Vec<Part>,
    pub(crate) met: usize,
    pub(crate) missed: usize,
    pub(crate) chart: Option<String>,
}

impl Report {
    pub(crate) fn table(&mut self, table: Table) {
        self.parts.push(Part::Table(table));
    }

    pub(crate) fn text(&mut self, text: impl Into<String>) {
        self.parts.push(Part::Text(text.into()));
    }

    /// Counts a verdict, and gives its word.
    pub(crate) fn verdict(&mut self, met: bool) -> String {
        *(if met { &mut self.met } else { &mut self.missed }) += 1;
        if met { "met" } else { "MISSED" }.into()
    }

    /// The cells for a figure, its target and the verdict.
    pub(crate) fn judge(&mut self, figure: f64, target: Target) -> [String; 3] {
        let (text, met) = match target {
            Target::AtLeast(least) => (format!("≥ {least}"), figure >= least),
            Target::AtMost(most) => (format!("≤ {most}"), figure <= most),
        };
        [rounded(figure), text, self.verdict(met)]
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
