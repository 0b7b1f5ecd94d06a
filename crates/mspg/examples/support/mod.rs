//! What the examples of fits share: normal noise, and a plot in SVG.
#![allow(dead_code, reason = "each example uses a part")]

use std::{env, fs, io, path::PathBuf};

pub(crate) const COLOURS: [&str; 4] = ["#d95f02", "#1b9e77", "#7570b3", "#e7298a"];
pub(crate) const GREY: &str = "#444";
/// The size of the axes, and the margins to their left and above them.
const SIZE: [f64; 2] = [520.0, 300.0];
const MARGINS: [f64; 2] = [60.0, 15.0];

/// By Box and Muller's method.
pub(crate) fn normal(random: &mut fastrand::Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}

/// So many points, evenly spread from `first` to `last`.
pub(crate) fn spread(first: f64, last: f64, count: usize) -> Vec<f64> {
    (0..count).map(|i| first + (last - first) * i as f64 / (count - 1) as f64).collect()
}

pub(crate) struct Plot {
    ends: [f64; 2],
    svg: String,
}

impl Plot {
    /// Each axis starts at 0. It has a title, an upper end, and a step between its ticks.
    pub(crate) fn new(x: (&str, u32, usize), y: (&str, u32, usize)) -> Self {
        let svg = format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="600" height="360" font-family="sans-serif" font-size="12" text-anchor="middle">
<rect width="600" height="360" fill="white"/><path d="M60 15V315H580" fill="none" stroke="#888"/>
<text x="320" y="352">{}</text><text transform="translate(18 165) rotate(-90)">{}</text>
"##,
            x.0, y.0
        );
        let mut plot = Self { ends: [x.1.into(), y.1.into()], svg };
        for tick in (0..=x.1).step_by(x.2) {
            let [at, _] = plot.place([tick.into(), 0.0]);
            plot.svg += &format!("<text x=\"{at:.1}\" y=\"332\">{tick}</text>\n");
        }
        for tick in (0..=y.1).step_by(y.2) {
            let [_, at] = plot.place([0.0, tick.into()]);
            plot.svg += &format!("<text x=\"42\" y=\"{at:.1}\" dy=\"4\">{tick}</text>\n");
        }
        plot
    }

    fn place(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [MARGINS[0] + SIZE[0] * x / self.ends[0], MARGINS[1] + SIZE[1] * (1.0 - y / self.ends[1])]
    }

    fn path(&mut self, points: impl IntoIterator<Item = [f64; 2]>, style: &str) {
        let places = points.into_iter().map(|point| self.place(point));
        let path: Vec<String> = places.map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
        self.svg += &format!("<path d=\"M{}\" {style}/>\n", path.join(" "));
    }

    pub(crate) fn line(&mut self, x: &[f64], y: impl IntoIterator<Item = f64>, colour: &str) {
        let points = x.iter().zip(y).map(|(&x, y)| [x, y]);
        self.path(points, &format!(r#"fill="none" stroke="{colour}" stroke-width="1.5""#));
    }

    pub(crate) fn band(
        &mut self,
        x: &[f64],
        ends: impl IntoIterator<Item = [f64; 2]>,
        colour: &str,
    ) {
        let sides = x.iter().zip(ends).map(|(&x, [low, high])| ([x, low], [x, high]));
        let (lower, upper): (Vec<_>, Vec<_>) = sides.unzip();
        let outline = lower.into_iter().chain(upper.into_iter().rev());
        self.path(outline, &format!(r#"fill="{colour}" fill-opacity="0.2""#));
    }

    pub(crate) fn points(&mut self, x: &[f64], y: &[f64], colour: &str) {
        for (&x, &y) in x.iter().zip(y) {
            let [x, y] = self.place([x, y]);
            self.svg +=
                &format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"2.5\" fill=\"{colour}\"/>\n");
        }
    }

    /// Writes it into the folder that the command names, or else the current one.
    pub(crate) fn save(self, name: &str) -> io::Result<()> {
        let folder = PathBuf::from(env::args_os().nth(1).unwrap_or_default());
        fs::write(folder.join(name), self.svg + "</svg>\n")
    }
}
