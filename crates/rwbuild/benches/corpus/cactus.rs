//! A cactus plot as SVG: how many problems each tool solves within a time.

const LEFT: f64 = 70.0;
const RIGHT: f64 = 620.0;
const TOP: f64 = 20.0;
const BOTTOM: f64 = 340.0;
/// The foot of the logarithmic time axis, in seconds.
const SHORTEST: f64 = 0.001;
const COLORS: [&str; 2] = ["#0b62c4", "#c2570c"];

/// A tool, and its time for each problem that it solved.
pub(crate) struct Curve<'a> {
    pub(crate) name: &'a str,
    pub(crate) times: Vec<f64>,
}

/// The powers of ten that are well below `longest`, and then `longest` itself.
fn time_ticks(longest: f64) -> Vec<f64> {
    let mut ticks: Vec<f64> = (-3..6).map(|power| 10f64.powi(power)).collect();
    ticks.retain(|&time| time < longest / 1.5);
    ticks.push(longest);
    ticks
}

/// The smallest round distance between ticks that gives at most ten of them.
fn count_step(problems: usize) -> usize {
    let mut steps = (0..9).flat_map(|power| [1, 2, 5].map(|digit| digit * 10usize.pow(power)));
    steps.find(|step| problems / step <= 10).unwrap_or(problems)
}

pub(crate) fn plot(curves: &[Curve], problems: usize, timeout: f64) -> String {
    let longest = timeout.max(1.0);
    let x = |count: usize| LEFT + (RIGHT - LEFT) * count as f64 / problems.max(1) as f64;
    let y = |time: f64| {
        let height = (time.clamp(SHORTEST, longest) / SHORTEST).ln();
        BOTTOM - (BOTTOM - TOP) * height / (longest / SHORTEST).ln()
    };
    let text = |x: f64, y: f64, attributes: &str, text: &str| {
        format!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\" {attributes}>{}</text>\n",
            quick_xml::escape::escape(text)
        )
    };
    let grid = |path: String| format!("<path d=\"{path}\" stroke=\"#ddd\"/>\n");

    let mut svg = String::from(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 640 390\" \
         font-family=\"sans-serif\" font-size=\"13\">\n\
         <rect width=\"640\" height=\"390\" fill=\"white\"/>\n",
    );
    for time in time_ticks(longest) {
        let label = if time < 1.0 {
            format!("{:.0} ms", time * 1000.0)
        } else {
            format!("{time} s")
        };
        svg += &grid(format!("M{LEFT} {:.1}H{RIGHT}", y(time)));
        svg += &text(LEFT - 8.0, y(time) + 4.0, "text-anchor=\"end\"", &label);
    }
    for count in (0..=problems).step_by(count_step(problems)) {
        svg += &grid(format!("M{:.1} {TOP}V{BOTTOM}", x(count)));
        svg += &text(
            x(count),
            BOTTOM + 18.0,
            "text-anchor=\"middle\"",
            &count.to_string(),
        );
    }
    let caption = format!("Problems solved within this time each, of {problems}");
    svg += &text(
        LEFT.midpoint(RIGHT),
        BOTTOM + 40.0,
        "text-anchor=\"middle\"",
        &caption,
    );

    for (index, (Curve { name, times }, color)) in curves.iter().zip(COLORS).enumerate() {
        let mut times = times.clone();
        times.sort_by(f64::total_cmp);
        let points: String = times
            .iter()
            .zip(1..)
            .map(|(&time, count)| format!("{:.1},{:.1} ", x(count), y(time)))
            .collect();
        svg += &format!(
            "<polyline points=\"{points}\" fill=\"none\" stroke=\"{color}\" stroke-width=\"2\"/>\n"
        );
        let style = format!("fill=\"{color}\" font-weight=\"bold\"");
        svg += &text(
            LEFT + 12.0,
            TOP + 20.0 * (index + 1) as f64,
            &style,
            &format!("{name}: {}", times.len()),
        );
    }
    svg + "</svg>\n"
}
