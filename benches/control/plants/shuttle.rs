//! The shuttle's re-entry with a limit on heating, in SI units, from Betts, "Practical Methods for Optimal Control and
//! Estimation Using Nonlinear Programming", section 6.1. Betts reaches a latitude of 30.6255 degrees.

use inlp::{Real, nlp};
use std::{array::from_fn, f64::consts::PI};

const FREE: f64 = f64::INFINITY;
const DEGREE: f64 = PI / 180.0;
const STEEP: f64 = 89.0 * DEGREE;

/// The Hermite and Simpson defects of one interval.
fn simpson<D: Real, const N: usize>(x: [[D; N]; 3], f: [[D; N]; 3], h: D) -> [[D; N]; 2] {
    [
        from_fn(|i| x[1][i] - (x[0][i] + x[2][i]) * 0.5 - (f[0][i] - f[2][i]) * h / 8.0),
        from_fn(|i| x[2][i] - x[0][i] - (f[0][i] + f[1][i] * 4.0 + f[2][i]) * h / 6.0),
    ]
}

fn glide<D: Real>([h, _, latitude, v, path, azimuth]: [D; 6], [attack, bank]: [D; 2]) -> [D; 6] {
    let (r, a) = (h + 6371203.92, attack / DEGREE);
    let (g, load) =
        (r.powi(-2) * 3.986031954e14, (-h / 7254.24).exp() * v * v * (0.5 * 1.225570827 * 249.9091776 / 92079.2525));
    let (lift, drag) = (load * (a * 0.029244 - 0.20704), load * (a * a * 0.621408e-3 - a * 0.61592e-2 + 0.07854));
    let ground = v / r * path.cos();
    [
        v * path.sin(),
        ground * azimuth.sin() / latitude.cos(),
        ground * azimuth.cos(),
        -drag - g * path.sin(),
        lift / v * bank.cos() + path.cos() * (v / r - g / v),
        lift * bank.sin() / (v * path.cos()) + ground * azimuth.sin() * latitude.tan(),
    ]
}

/// In watts for each square metre.
fn heating<D: Real>(h: D, v: D, attack: D) -> D {
    let a = attack / DEGREE;
    (((-a * 0.10117249e-5 + 0.21286289e-3) * a - 0.19213774e-1) * a + 1.0672181)
        * (-h / (2.0 * 7254.24)).exp()
        * (v / 3048.0).powf(D::from(3.07))
        * (17700.0 * 0.002378_f64.sqrt() * 11356.5)
}

const ENTRY: [f64; 6] = [79248.0, 0.0, 0.0, 7802.88, -DEGREE, 90.0 * DEGREE];
const ARRIVAL: [f64; 6] = [24384.0, 0.0, 0.0, 762.0, -5.0 * DEGREE, 90.0 * DEGREE];

nlp! {
    #[derive(Clone)]
    pub model Shuttle;
    param n: usize;
    var x: Vec<[f64; 6]> = (0..=2 * n)
        .map(|k| from_fn(|i| ENTRY[i] + (ARRIVAL[i] - ENTRY[i]) * k as f64 / (2 * n) as f64))
        .collect()
        in [0.0, -PI, -STEEP, 1.0, -STEEP, -PI]..=[FREE, PI, STEEP, FREE, STEEP, PI];
    var u: Vec<[f64; 2]> = vec![[0.3, -0.7]; 2 * n + 1] in [-90.0 * DEGREE, -STEEP]..=[90.0 * DEGREE, DEGREE];
    var time: f64 = 2000.0 in 100.0..=4000.0;
    min -x[2 * n][2] / DEGREE;
    s.t.
        x[0] == ENTRY;
        for k in (0..2 * n).step_by(2) {
            simpson(
                [x[k], x[k + 1], x[k + 2]],
                [glide(x[k], u[k]), glide(x[k + 1], u[k + 1]), glide(x[k + 2], u[k + 2])],
                time / n as f64,
            ) == 0.0;
            for i in 0..2 { 2.0 * u[k + 1][i] == u[k][i] + u[k + 2][i] }
        }
        for k in 0..=2 * n { heating(x[k][0], x[k][3], u[k][0]) <= 70.0 * 11356.5 }
        for i in [0, 3, 4] { x[2 * n][i] == ARRIVAL[i] }
}
