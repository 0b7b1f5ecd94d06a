//! The chart of time to solution: each peer's time over Auto's, on a logarithmic axis.

use mspg_report::figures::rounded;

/// One problem: basin's and PANOC's time over Auto's, where they solve it.
pub(crate) struct Bars {
    pub(crate) label: String,
    pub(crate) ratios: [Option<f64>; 2],
}

const PEERS: [(&str, &str); 2] = [("basin", "#0072b2"), ("PANOC", "#e69f00")];
const WIDTH: f64 = 790.0;
const LEFT: f64 = 260.0;
const RIGHT: f64 = WIDTH - 50.0;
const TOP: f64 = 86.0;
const ROW: f64 = 32.0;
const BAR: f64 = 12.0;

fn text(x: f64, y: f64, anchor: &str, size: u32, content: &str) -> String {
    format!(
        r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" font-size="{size}">{content}</text>"#
    )
}

fn rectangle(x: f64, y: f64, width: f64, height: f64, fill: &str) -> String {
    format!(
        r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="{fill}"/>"#
    )
}

pub(crate) fn draw(rows: &[Bars]) -> String {
    // The axis runs between powers of two, and always shows some of the losing side.
    let powers = || rows.iter().flat_map(|row| row.ratios).flatten().map(f64::log2);
    let (low, high) = (powers().fold(-1.0, f64::min).floor(), powers().fold(1.0, f64::max).ceil());
    let place = |power: f64| LEFT + (RIGHT - LEFT) * (power - low) / (high - low);
    let (even, bottom) = (place(0.0), TOP + ROW * rows.len() as f64);
    let height = bottom + 54.0;

    let mut shapes = vec![
        rectangle(0.0, 0.0, WIDTH, height, "#fff"),
        text(20.0, 30.0, "start", 18, "How many times longer the peers take than mspg"),
        text(
            20.0,
            50.0,
            "start",
            13,
            "Time to a projected gradient of 1e-5: one thread, the same gradient code, peers at their best settings",
        ),
        text(even - 8.0, bottom + 40.0, "end", 12, "← peer faster"),
        text(even + 8.0, bottom + 40.0, "start", 12, "mspg faster →"),
    ];
    for power in (low as i32..=high as i32).map(f64::from) {
        shapes.push(rectangle(place(power) - 0.5, TOP, 1.0, bottom - TOP, "#e4e4e4"));
        shapes.push(text(place(power), bottom + 18.0, "middle", 12, &format!("{}×", power.exp2())));
    }
    for (k, (name, colour)) in PEERS.into_iter().enumerate() {
        let x = even + 90.0 * k as f64;
        shapes.push(rectangle(x, TOP - 22.0, BAR, BAR, colour));
        shapes.push(text(x + 18.0, TOP - 11.5, "start", 13, name));
    }
    for (i, row) in rows.iter().enumerate() {
        let middle = TOP + ROW * (i as f64 + 0.5);
        shapes.push(text(LEFT - 12.0, middle + 4.5, "end", 13, &row.label));
        for ((ratio, (name, colour)), y) in row.ratios.iter().zip(PEERS).zip([middle - BAR, middle])
        {
            let end = ratio.map_or(even, |ratio| place(ratio.log2()));
            let label = ratio.map_or(format!("{name} or mspg did not solve it"), rounded);
            shapes.push(rectangle(end.min(even), y, (end - even).abs(), BAR - 1.0, colour));
            shapes.push(text(end.max(even) + 5.0, y + 9.5, "start", 11, &label));
        }
    }
    shapes.push(rectangle(even - 0.75, TOP, 1.5, bottom - TOP, "#222"));
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {height}\" width=\"{WIDTH}\" \
         height=\"{height}\" font-family=\"Helvetica, Arial, sans-serif\" fill=\"#222\">\n{}\n</svg>\n",
        shapes.join("\n")
    )
}
