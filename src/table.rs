//! A solution as a table.

use crate::solution::{Columns, Record};
use core::fmt;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// How many lines of a long variable or label are shown at each end.
const SHOWN: usize = 6;

/// A line's name, and its index among the variables or the rows. Lines that are left out have none.
type Line = (String, Option<usize>);

impl fmt::Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let summary = &self.summary;
        let plural = if summary.iterations == 1 { "" } else { "s" };
        writeln!(f, "{} after {} iteration{plural} of {}", summary.status, summary.iterations, summary.method)?;
        write!(f, "objective {}, largest violation {:.1e}", number(summary.objective), summary.violation)?;
        let Some(layout) = &self.layout else { return Ok(()) };
        let (mut variables, mut rows) = (Vec::new(), Vec::new());
        for block in &layout.variables {
            let line = |at| (layout.name_of(block.start + at).to_string(), Some(block.start + at));
            add_lines(&mut variables, block.range().len(), f.alternate(), line);
        }
        for (label, indices) in &layout.labels {
            let name = |at| if indices.len() == 1 { (*label).to_owned() } else { format!("{label}[{at}]") };
            add_lines(&mut rows, indices.len(), f.alternate(), |at| (name(at), Some(indices[at] as usize)));
        }
        let width =
            variables.iter().chain(&rows).map(|(name, _)| name.chars().count()).fold("variable".len(), usize::max);
        self.variables.write(f, "variable", width, &variables)?;
        self.rows.write(f, "row", width, &rows)
    }
}

fn add_lines(lines: &mut Vec<Line>, count: usize, shows_all: bool, line: impl Fn(usize) -> Line) {
    if shows_all || count <= 2 * SHOWN + 1 {
        return lines.extend((0..count).map(line));
    }
    lines.extend((0..SHOWN).map(&line));
    lines.push((format!("({} more)", count - 2 * SHOWN), None));
    lines.extend((count - SHOWN..count).map(line));
}

impl Columns {
    fn write(&self, f: &mut fmt::Formatter<'_>, title: &str, width: usize, lines: &[Line]) -> fmt::Result {
        let write_line =
            |f: &mut fmt::Formatter<'_>, name: &str, [value, lower, upper, active, multiplier]: [&str; 5]| {
                let line = format!("{name:width$} {value:>14} {lower:>14} {upper:>14} {active:>7} {multiplier:>14}");
                write!(f, "\n{}", line.trim_end())
            };
        if !lines.is_empty() {
            writeln!(f)?;
            write_line(f, title, ["value", "lower", "upper", "active", "multiplier"])?;
        }
        lines.iter().try_for_each(|(name, index)| {
            let cells = index.map(|index| self.cells(index)).unwrap_or_default();
            write_line(f, name, cells.each_ref().map(String::as_str))
        })
    }

    fn cells(&self, index: usize) -> [String; 5] {
        let [value, lower, upper, multiplier] =
            [&self.values, &self.lower, &self.upper, &self.multipliers].map(|column| column[index]);
        let (end, gap) =
            if value - lower <= upper - value { ("lower", value - lower) } else { ("upper", upper - value) };
        // At the end of an interior-point solve, one of a gap and its multiplier is tiny beside the other.
        let active = if lower == upper { Some("equal") } else { (gap <= multiplier.abs().max(1e-9)).then_some(end) };
        let limit = |limit: f64| if limit.is_infinite() { String::new() } else { number(limit) };
        let multiplier = active.map(|_| number(multiplier)).unwrap_or_default();
        [number(value), limit(lower), limit(upper), active.unwrap_or_default().to_owned(), multiplier]
    }
}

/// Seven significant digits, without trailing zeros.
fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.6e}").parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) { format!("{rounded}") } else { format!("{rounded:e}") }
}
