//! Prints a closed loop's solve times, and plots its run.

use std::{error::Error, fmt::Write, ops::Range, time::Duration};

const COLOURS: [&str; 3] = ["#0072b2", "#d55e00", "#787878"];
/// The width and the height of a panel, in pixels, and where its chart lies within it.
const PANEL: [usize; 2] = [440, 380];
const CHART: [Range<f64>; 2] = [68.0..426.0, 324.0..14.0];
/// The share of the values' range that is left clear above them.
const LEGEND_ROOM: f64 = 0.2;

/// One chart: its axes' names, and lines under up to three names. Lines of one name share a colour.
pub struct Panel<'a> {
    pub axes: [&'a str; 2],
    pub lines: Vec<(&'a str, Vec<(f64, f64)>)>,
}

/// Pairs each value with its time.
#[allow(dead_code, reason = "a map has no time")]
pub fn over_time(interval: f64, values: impl IntoIterator<Item = f64>) -> Vec<(f64, f64)> {
    values.into_iter().enumerate().map(|(sample, value)| (interval * sample as f64, value)).collect()
}

/// Prints the mean, the median and the worst time, and draws the panels.
pub fn report(name: &str, mut times: Vec<Duration>, panels: &[Panel<'_>]) -> Result<(), Box<dyn Error>> {
    times.sort();
    let (count, mean) = (times.len(), times.iter().sum::<Duration>() / times.len() as u32);
    println!("{count} solves: mean {mean:.0?}, median {:.0?}, worst {:.0?}", times[count / 2], times[count - 1]);
    draw(name, panels)
}

/// Writes the panels side by side to `target/<name>.svg`.
pub fn draw(name: &str, panels: &[Panel<'_>]) -> Result<(), Box<dyn Error>> {
    std::fs::create_dir_all("target")?;
    let path = format!("target/{name}.svg");
    let (width, height) = (PANEL[0] * panels.len(), PANEL[1]);
    let mut svg = format!("<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' ");
    svg += "font-family='sans-serif' font-size='13' text-anchor='middle'>\n<rect width='100%' height='100%' fill='white'/>\n";
    for (number, panel) in panels.iter().enumerate() {
        writeln!(svg, "<g transform='translate({})'>", PANEL[0] * number)?;
        panel.draw(&mut svg)?;
        svg += "</g>\n";
    }
    std::fs::write(&path, svg + "</svg>\n")?;
    println!("plotted in {path}");
    Ok(())
}

/// Up to eight round values within a range, with their texts.
fn ticks(range: &Range<f64>) -> impl Iterator<Item = (f64, String)> {
    let least = (range.end - range.start) / 8.0;
    let decade = 10_f64.powf(least.log10().floor());
    let step = [1.0, 2.0, 5.0].into_iter().find(|digit| digit * decade >= least).unwrap_or(10.0) * decade;
    let decimals = (-step.log10().floor()).max(0.0) as usize;
    let values = ((range.start / step).ceil() as i64..=(range.end / step).floor() as i64).map(move |k| k as f64 * step);
    values.map(move |value| (value, format!("{value:.decimals$}")))
}

impl Panel<'_> {
    fn draw(&self, svg: &mut String) -> std::fmt::Result {
        let spans = [self.span(|point| point.0, 0.03), self.span(|point| point.1, LEGEND_ROOM)];
        let pixel = |axis: usize, value: f64| {
            let (from, to) = (&spans[axis], &CHART[axis]);
            to.start + (value - from.start) / (from.end - from.start) * (to.end - to.start)
        };
        let [Range { start: left, end: right }, Range { start: bottom, end: top }] = CHART;
        for (x, text) in ticks(&spans[0]).map(|(value, text)| (pixel(0, value), text)) {
            writeln!(svg, "<path d='M{x:.1} {top}V{bottom}' stroke='#e6e6e6'/>")?;
            writeln!(svg, "<text x='{x:.1}' y='{bottom}' dy='18'>{text}</text>")?;
        }
        for (y, text) in ticks(&spans[1]).map(|(value, text)| (pixel(1, value), text)) {
            writeln!(svg, "<path d='M{left} {y:.1}H{right}' stroke='#e6e6e6'/>")?;
            writeln!(svg, "<text x='{left}' y='{y:.1}' dx='-6' dy='4' text-anchor='end'>{text}</text>")?;
        }
        writeln!(svg, "<path d='M{left} {top}V{bottom}H{right}' stroke='black' fill='none'/>")?;
        writeln!(svg, "<text x='{}' y='{bottom}' dy='40'>{}</text>", (left + right) / 2.0, self.axes[0])?;
        writeln!(svg, "<text transform='translate(20 {}) rotate(-90)'>{}</text>", (top + bottom) / 2.0, self.axes[1])?;
        for ((lines, colour), row) in self.lines.chunk_by(|a, b| a.0 == b.0).zip(COLOURS).zip(1..) {
            for (_, points) in lines {
                *svg += "<polyline points='";
                points.iter().try_for_each(|&(x, y)| write!(svg, "{:.1},{:.1} ", pixel(0, x), pixel(1, y)))?;
                writeln!(svg, "' stroke='{colour}' stroke-width='2' fill='none'/>")?;
            }
            let label = lines[0].0;
            writeln!(
                svg,
                "<text x='{right}' y='{top}' dy='{}' text-anchor='end' fill='{colour}'>{label}</text>",
                16 * row
            )?;
        }
        Ok(())
    }

    fn span(&self, coordinate: impl Fn(&(f64, f64)) -> f64, room_above: f64) -> Range<f64> {
        let values = self.lines.iter().flat_map(|(_, points)| points).map(coordinate);
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let width = if high > low { high - low } else { 1.0 };
        low - 0.03 * width..high + room_above * width
    }
}
