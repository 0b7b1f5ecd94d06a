//! Tables that line up, in a terminal and in Markdown.

use std::iter::once;

/// How a report is written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    /// Plain text.
    Text,
    /// Markdown.
    Markdown,
}

impl Style {
    /// The title of a table.
    pub fn heading(self, title: &str) -> String {
        match self {
            Self::Text => title.to_owned(),
            Self::Markdown => format!("### {title}"),
        }
    }
}

/// Rows of text under headings.
#[derive(Clone, Debug)]
pub struct Table {
    headings: Vec<String>,
    flush_right: Vec<bool>,
    rows: Vec<Vec<String>>,
}

impl Table {
    /// An empty table. A heading that starts with `>` sets its column flush right.
    pub fn new(headings: &[&str]) -> Self {
        Self {
            headings: headings.iter().map(|text| text.trim_start_matches('>').into()).collect(),
            flush_right: headings.iter().map(|text| text.starts_with('>')).collect(),
            rows: Vec::new(),
        }
    }

    /// Adds a row. Missing cells are blank.
    pub fn row(&mut self, cells: impl IntoIterator<Item: Into<String>>) {
        let mut cells: Vec<String> = cells.into_iter().map(Into::into).collect();
        cells.resize(self.headings.len(), String::new());
        self.rows.push(cells);
    }

    /// The table, with no line break at its end.
    pub fn render(&self, style: Style) -> String {
        let cells = |k: usize| once(&self.headings).chain(&self.rows).map(move |row| &row[k]);
        let width = |k| cells(k).map(|cell| cell.chars().count()).fold(3, usize::max);
        let columns: Vec<_> =
            (0..).map(width).take(self.headings.len()).zip(&self.flush_right).collect();
        let rule = |&(width, &right): &(usize, &bool)| match style {
            Style::Markdown if right => "-".repeat(width - 1) + ":",
            _ => "-".repeat(width),
        };
        let line = |row: &Vec<String>| {
            let pad = |(cell, &(width, &right)): (&String, &(usize, &bool))| {
                if right { format!("{cell:>width$}") } else { format!("{cell:width$}") }
            };
            let cells: Vec<_> = row.iter().zip(&columns).map(pad).collect();
            match style {
                Style::Text => cells.join("  ").trim_end().to_owned(),
                Style::Markdown => format!("| {} |", cells.join(" | ")),
            }
        };
        let rules = columns.iter().map(rule).collect();
        [&self.headings, &rules]
            .into_iter()
            .chain(&self.rows)
            .map(line)
            .collect::<Vec<_>>()
            .join("\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_line_up() {
        let mut table = Table::new(&["name", ">time"]);
        table.row(["a", "12 µs"]);
        table.row(["b"]);
        assert_eq!(table.render(Style::Text), "name   time\n----  -----\na     12 µs\nb");
        assert_eq!(
            table.render(Style::Markdown),
            "| name |  time |\n| ---- | ----: |\n| a    | 12 µs |\n| b    |       |"
        );
    }
}
