//! Plots the table on standard input in `target/NAME.svg`, as for the tutorial: `cargo run --example plot NAME < table`.
//!
//! The table's fields are parted by commas, and its first line names the columns. Each is drawn against the first.
//! Lines with no comma are passed over.

#[allow(dead_code, reason = "a table has no solve times")]
mod report;

use report::{Panel, draw};
use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let name = std::env::args().nth(1).ok_or("name the plot")?;
    let text = std::io::read_to_string(std::io::stdin())?;
    let mut rows = (1..).zip(text.lines()).filter(|(_, line)| line.contains(','));
    let columns = Vec::from_iter(rows.next().ok_or("there is no table")?.1.split(',').map(str::trim));
    let mut lines = Vec::from_iter(columns[1..].iter().map(|&column| (column, Vec::new())));
    for (number, row) in rows {
        let fields = Vec::from_iter(row.split(',').map_while(|field| field.trim().parse::<f64>().ok()));
        if fields.len() != columns.len() || !fields.iter().all(|field| field.is_finite()) {
            return Err(format!("line {number} does not have {} finite numbers", columns.len()).into());
        }
        lines.iter_mut().zip(&fields[1..]).for_each(|((_, points), &value)| points.push((fields[0], value)));
    }
    if lines.len() > 3 || lines[0].1.is_empty() {
        return Err("a plot needs at least one row, and at most four columns".into());
    }
    draw(&name, &[Panel { axes: [columns[0], ""], lines }])
}
