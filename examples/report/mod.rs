//! Prints a closed loop's solve times, and plots its run.

use plotters::prelude::*;
use std::{error::Error, ops::Range, time::Duration};

const COLOURS: [RGBColor; 3] = [RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(120, 120, 120)];
/// The share of the values' range that is left clear above them.
const LEGEND_ROOM: f64 = 0.2;

/// One chart: its axes' names, and up to three named lines.
pub struct Panel<'a> {
    pub axes: [&'a str; 2],
    pub lines: Vec<(&'a str, Vec<(f64, f64)>)>,
}

/// Pairs each value with its time.
#[allow(dead_code, reason = "a map has no time")]
pub fn over_time(interval: f64, values: impl IntoIterator<Item = f64>) -> Vec<(f64, f64)> {
    values.into_iter().enumerate().map(|(sample, value)| (interval * sample as f64, value)).collect()
}

/// Prints the mean, the median and the worst time, and writes the panels side by side to `target/<name>.svg`.
pub fn report(name: &str, mut times: Vec<Duration>, panels: &[Panel<'_>]) -> Result<(), Box<dyn Error>> {
    times.sort();
    let (count, mean) = (times.len(), times.iter().sum::<Duration>() / times.len() as u32);
    println!("{count} solves: mean {mean:.0?}, median {:.0?}, worst {:.0?}", times[count / 2], times[count - 1]);
    std::fs::create_dir_all("target")?;
    let path = format!("target/{name}.svg");
    let canvas = SVGBackend::new(&path, (440 * panels.len() as u32, 380)).into_drawing_area();
    canvas.fill(&WHITE)?;
    for (area, panel) in canvas.split_evenly((1, panels.len())).iter().zip(panels) {
        let mut frame = ChartBuilder::on(area);
        frame.margin(14).x_label_area_size(42).y_label_area_size(54);
        let mut chart =
            frame.build_cartesian_2d(panel.span(|point| point.0, 0.03), panel.span(|point| point.1, LEGEND_ROOM))?;
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0).bold_line_style(BLACK.mix(0.1)).x_labels(8).label_style(("sans-serif", 15));
        mesh.x_desc(panel.axes[0]).y_desc(panel.axes[1]).draw()?;
        for ((label, points), colour) in panel.lines.iter().zip(COLOURS) {
            let style = colour.stroke_width(2);
            let line = chart.draw_series(LineSeries::new(points.iter().copied(), style))?;
            line.label(*label).legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
        }
        let mut legend = chart.configure_series_labels();
        legend.position(SeriesLabelPosition::UpperRight).label_font(("sans-serif", 15)).draw()?;
    }
    canvas.present()?;
    println!("plotted in {path}");
    Ok(())
}

impl Panel<'_> {
    fn span(&self, coordinate: impl Fn(&(f64, f64)) -> f64, room_above: f64) -> Range<f64> {
        let values = self.lines.iter().flat_map(|(_, points)| points).map(coordinate);
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        low - 0.03 * (high - low)..high + room_above * (high - low)
    }
}
