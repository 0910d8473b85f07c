//! Small models of kinds that users of other solvers have reported, in their own units and with default options.

use inlp::nlp;
use std::f64::consts::{E, TAU};

/// Asserts that each number is within `tolerance` of the right one, relative to that one's size.
#[track_caller]
fn assert_close<const N: usize>(found: [f64; N], right: [f64; N], tolerance: f64) {
    let close = found.iter().zip(right).all(|(found, right)| (found - right).abs() <= tolerance * right.abs());
    assert!(close, "found {found:?}, but the answer is {right:?}");
}

/// A curve without noise, at `count` even steps from `from` to `to`.
fn sample(from: f64, to: f64, count: u32, curve: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
    (0..count).map(|k| from + (to - from) * f64::from(k) / f64::from(count - 1)).map(|x| (x, curve(x))).collect()
}

/// A spectral line whose height is 1e-8 in the user's units, from a start near it. The data is exact.
#[test]
fn faint_spectral_line() {
    let data = sample(1.0, 2.0, 100, |x| 1.2e-8 * (-0.5 * ((x - 1.4) / 0.11).powi(2)).exp());
    let fit = nlp! {
        var height: f64 = 1.5e-8;
        var centre: f64 = 1.6;
        var width: f64 = 0.2;
        min data.iter().map(|(x, y)| (height * (-0.5 * ((x - centre) / width).powi(2)).exp() - y).powi(2)).sum();
    }
    .solve()
    .unwrap();
    assert_close([fit.height, fit.centre, fit.width.abs()], [1.2e-8, 1.4, 0.11], 1e-4);
}

/// The temperature of the microwave background from its radiance in SI units. There is one variable and one minimum.
#[test]
fn black_body_temperature_in_si_units() {
    let gigahertz =
        [34.474, 42.897, 51.322, 60.345, 68.768, 77.78, 490.0, 506.04, 523.27, 539.92, 557.16, 573.8, 591.05];
    let radiance = [70.29, 102.5, 135.4, 169.0, 201.3, 231.5, 32.01, 25.97, 20.6, 17.24, 13.88, 10.52, 9.179];
    let data: Vec<(f64, f64)> = gigahertz.iter().zip(radiance).map(|(f, b)| (f * 1e9, b * 1e-20)).collect();
    let (h, c, k) = (6.626e-34, 3e8, 1.38e-23);
    let fit = nlp! {
        var kelvin: f64 = 1.0;
        let planck = |f: f64| 2.0 * h * f.powi(3) / (c * c) / ((h * f / (k * kelvin)).exp() - 1.0);
        min data.iter().map(|&(f, b)| (planck(f) - b).powi(2)).sum();
    }
    .solve()
    .unwrap();
    assert_close([fit.kelvin], [2.7132393], 1e-4);
}

/// A cross-section in cm² beside counts in the thousands, from a start near the answer.
#[test]
fn decay_with_a_cross_section() {
    let dose: [f64; 8] = [0.0, 0.131, 0.261, 0.377, 0.503, 0.653, 0.784, 0.88];
    let counts = [7349.91, 6889.77, 6354.54, 5952.89, 5709.72, 5599.58, 5618.98, 5405.07];
    let fit = nlp! {
        var area: f64 = 4e-16;
        var drop: f64 = counts[0] - counts[7];
        var floor: f64 = counts[7];
        min dose.iter().zip(counts).map(|(x, y)| (floor + drop * (-x * area / 1.6e-16).exp() - y).powi(2)).sum();
    }
    .solve()
    .unwrap();
    assert_close([fit.area, fit.drop, fit.floor], [4.224978e-16, 2185.239, 5223.292], 1e-5);
}

/// The pH of 0.1 M sodium acetate. The equations have one root with no negative concentration.
#[test]
fn acetate_equilibrium() {
    let mix = nlp! {
        var acid: f64 = 0.0 in 0.0..;
        var acetate: f64 = 0.1 in 0.0..;
        var proton: f64 = 1e-7 in 0.0..;
        var hydroxide: f64 = 1e-7 in 0.0..;
        var sodium: f64 = 0.1 in 0.0..;
        min 0.0;
        s.t.
            mass: acid + acetate == 0.1;
            charge: proton + sodium == hydroxide + acetate;
            water: proton * hydroxide == 1e-14;
            dissociation: acetate * proton == 1.8e-5 * acid;
            inert: sodium == 0.1;
    }
    .solve()
    .unwrap();
    assert_close([mix.proton, mix.hydroxide, mix.acid], [1.341570e-9, 7.453953e-6, 7.452611e-6], 1e-2);
}

/// A parabola whose start and minimum are both near 1e-12, above a bound at zero. The start itself is near enough.
#[test]
fn tiny_answer_above_a_bound() {
    let lowest = nlp! { var x: f64 = 1.1e-12 in 0.0..; min (x - 1e-12).powi(2) }.solve().unwrap();
    assert_close([lowest.x], [1e-12], 0.11);
}

/// A convex sum of powers of 1.5, whose slope is continuous and whose curvature is infinite at the answer.
#[test]
fn powers_of_one_and_a_half() {
    let mut lower = [-6.0; 10];
    lower[3] = 5.5;
    let lowest = nlp! {
        var x: [f64; 10] = std::array::from_fn(|k| (k as f64).cos()) in lower..=6.0;
        min x.iter().map(|v| (v - 5.0).abs().powf(1.5)).sum();
        s.t. 2.0 * x[0].powi(4) >= 32; x[1].powi(2) + x[2].powi(2) >= 8;
    }
    .solve()
    .unwrap();
    assert_close([lowest.objective()], [0.5_f64.powf(1.5)], 1e-4);
}

/// The start is the tip of a cone and a strict maximum, at 40. The nearest minima are at 39.924.
#[test]
fn start_on_the_tip_of_a_cone() {
    let result = nlp! {
        var x: [f64; 2] = [0.0; 2];
        let radius = ((x[0].powi(2) + x[1].powi(2)) / 2.0).sqrt();
        min 20.0 * (-0.2 * radius).exp() - (((TAU * x[0]).cos() + (TAU * x[1]).cos()) / 2.0).exp() + 20.0 + E;
    }
    .solve();
    let lowest = result.unwrap();
    assert!(lowest.objective() < 39.95, "{lowest}");
}
