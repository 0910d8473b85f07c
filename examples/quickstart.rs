//! The can that holds a litre with the least metal.

use inlp::nlp;
use std::f64::consts::PI;

fn main() -> Result<(), inlp::Error> {
    let litre = 1000.0;
    let can = nlp! {
        var radius: f64 = 1.0 in 0.0..;
        var height: f64 = 1.0 in 0.0..;
        min 2.0 * PI * radius * (radius + height);
        s.t. volume: PI * radius.powi(2) * height >= litre;
    }
    .solve()?;
    println!("radius {:.3} cm, height {:.3} cm", can.radius, can.height);
    Ok(())
}
