//! Every way to differentiate a recording, against hyper-dual numbers.

mod compiled;
mod implicit;
mod swept;

use super::{Direct, Method, Pattern, Recording, Target, Traced};
use crate::random::Random;
use crate::scalar::Real;
use num_dual::HyperDual64;

type Kernel<'a> = &'a dyn Fn(&[Traced]) -> Vec<Traced>;

/// The outputs, their dense Jacobian and the lower triangle of their weighted Hessian.
#[derive(Debug)]
pub struct Expansion {
    pub values: Vec<f64>,
    pub jacobian: Vec<f64>,
    pub hessian: Vec<f64>,
}

impl Expansion {
    /// From entries in the order of a pattern.
    fn spread(values: Vec<f64>, pattern: &Pattern, slopes: &[f64], curvatures: &[f64]) -> Self {
        let width = pattern.width();
        let (mut jacobian, mut hessian) = (vec![0.0; values.len() * width], vec![0.0; width * (width + 1) / 2]);
        for ([row, lane], &slope) in pattern.jacobian.entries().zip(slopes) {
            jacobian[row as usize * width + lane as usize] = slope;
        }
        for ([a, b], &curvature) in pattern.hessian.entries().zip(curvatures) {
            hessian[(a * (a + 1) / 2 + b) as usize] = curvature;
        }
        Self { values, jacobian, hessian }
    }

    #[track_caller]
    fn assert_near(&self, other: &Self) {
        let all = |each: &Self| [&each.values[..], &each.jacobian, &each.hessian].concat();
        // Hyper-dual numbers have no rule for a constant at a special point.
        let is_near = |(a, b): (f64, f64)| a == b || (a - b).abs() <= 1e-10 * b.abs().max(1.0) || b.is_nan();
        assert!(
            all(self).len() == all(other).len() && all(self).into_iter().zip(all(other)).all(is_near),
            "{self:?} is not {other:?}"
        );
    }
}

fn record(point: &[f64], kernel: Kernel<'_>) -> Recording {
    let (mut recording, lanes) = (Recording::default(), Vec::from_iter(0..point.len() as u32));
    let variables: Vec<_> = point.iter().enumerate().map(|(column, &value)| Traced::variable(value, column)).collect();
    recording.record(point.len(), &lanes, &mut || kernel(&variables).iter().for_each(Traced::output));
    recording
}

fn exact_pattern(recording: &Recording) -> Pattern {
    let mut direct = Direct::default();
    assert!(direct.outline(recording, true));
    direct.pattern(recording, None).unwrap()
}

/// `None` if the derivatives do not fit the pattern.
fn within(recording: &mut Recording, pattern: &Pattern, weights: Option<&[f64]>) -> Option<Expansion> {
    let (mut slopes, mut curvatures) =
        (vec![f64::NAN; pattern.jacobian.entry_count()], vec![0.0; pattern.hessian.entry_count()]);
    let slots = &Vec::from_iter(0..curvatures.len() as u32);
    let target = Target { jacobian: &mut slopes, weights, is_gauss_newton: false, slots, hessian: &mut curvatures };
    Direct::default().differentiate(recording, pattern, target).ok()?;
    Some(Expansion::spread(recording.results.clone(), pattern, &slopes, &curvatures))
}

/// By one method. A dense pattern, and the Jacobian alone, must give the same as the exact pattern with the Hessian.
pub fn directly(point: &[f64], weights: &[f64], method: Method, kernel: Kernel<'_>) -> Expansion {
    let mut recording = record(point, kernel);
    let [exact, dense] = [exact_pattern(&recording), Pattern::dense(point.len(), weights.len(), true)]
        .map(|pattern| Pattern { methods: [method; 2], ..pattern });
    let found = within(&mut recording, &exact, Some(weights)).unwrap();
    within(&mut recording, &dense, Some(weights)).unwrap().assert_near(&found);
    for pattern in [exact, dense] {
        let first_order = within(&mut recording, &pattern, None).unwrap();
        Expansion { hessian: found.hessian.clone(), ..first_order }.assert_near(&found);
    }
    found
}

pub const METHODS: [Method; 2] = [Method::Vector, Method::Sparse];

/// A seeded kernel of bounded operations, with branches, kinks and dot products. `constant` may differ between its runs.
fn program<D: Real>(seed: u64, variables: &[D], constant: f64, outputs: usize) -> Vec<D> {
    let (mut random, mut values) = (Random::new(seed), variables.to_vec());
    values.extend([D::from(0.3), D::one(), D::zero()]);
    for _ in 0..60 {
        let [a, b] = [(); 2].map(|()| values[random.below(values.len())]);
        values.push(match random.below(22) {
            0 | 1 => a + b,
            2 => a * constant - b,
            3..6 => a * b,
            6 => a / (b * b + 1.0),
            7 => (-a).sin() + (b * 7.0).cos(),
            8 => a.atan() * 2.0 - 0.1,
            9 => (a * a + 0.5).sqrt().recip(),
            10 => (a.powi(2) + 1.0).powf(b.tanh()),
            11 => a.max(b * 0.7 + 0.11).powi(3).sin(),
            12 if seed.is_multiple_of(2) => {
                if a > 0.213 {
                    b.cos()
                } else {
                    a * b
                }
            }
            13 => (a * a + 2.0).atan2(b),
            14 => variables.iter().map(|&x| x * random.between(-0.3, 0.3)).sum::<D>().tanh(),
            15 => (-a * a).exp() + (b * b).ln_1p() - (a * a + 0.7).ln(),
            16 => (a + 0.123).abs() * (b * b + 1.0).powi(-2),
            17 => a * 0.0 - b * 1.0 + a * -1.0 + 0.0,
            18 => D::from(2.0) / (a * a + 1.0).powf(D::from(0.7)) + (b * b + 1.0).cbrt(),
            _ => a - b * 0.5,
        });
    }
    (0..outputs).map(|_| values[values.len() - 1 - random.below(40)]).collect()
}

fn by_hyper_duals(point: &[f64], weights: &[f64], kernel: &dyn Fn(&[HyperDual64]) -> Vec<HyperDual64>) -> Expansion {
    let (width, mut values) = (point.len(), Vec::new());
    let (mut jacobian, mut hessian) = (vec![0.0; weights.len() * width], Vec::new());
    for (i, j) in (0..width).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let seeded: Vec<_> =
            (0..width).map(|k| HyperDual64::new(point[k], (k == i).into(), (k == j).into(), 0.0)).collect();
        let outputs = kernel(&seeded);
        hessian.push(outputs.iter().zip(weights).map(|(output, weight)| output.eps1eps2 * weight).sum());
        outputs.iter().enumerate().for_each(|(row, output)| jacobian[row * width + i] = output.eps1);
        values = outputs.iter().map(|output| output.re).collect();
    }
    Expansion { values, jacobian, hessian }
}

fn draw(random: &mut Random, count: usize) -> Vec<f64> {
    (0..count).map(|_| random.between(-1.0, 1.0)).collect()
}
