//! Convex programmes with planted answers, put to the solver in many ways. `SEED` chooses another sample.

mod dressing;
mod planting;
mod programme;

use dressing::{Dress, dress};
use inlp::{Options, Status};
use inlp_core::random::Random;
use planting::{Family, Planted, Twin, plant};
use programme::{Convex, Data};

const INF: f64 = f64::INFINITY;

trait Draws {
    fn chance(&mut self, share: f64) -> bool;

    /// Ten to a power between these.
    fn decades(&mut self, low: f64, high: f64) -> f64;

    /// Of either sign, and between 0.2 and 2 in size.
    fn signed(&mut self) -> f64;
}

impl Draws for Random {
    fn chance(&mut self, share: f64) -> bool {
        self.between(0.0, 1.0) < share
    }

    fn decades(&mut self, low: f64, high: f64) -> f64 {
        crate::power_of_ten(self, low, high)
    }

    fn signed(&mut self) -> f64 {
        self.between(0.2, 2.0) * if self.chance(0.5) { 1.0 } else { -1.0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Mark {
    Right,
    /// No verdict was given.
    Failed,
    False,
}

#[derive(Clone, Copy, Debug)]
struct Outcome {
    mark: Mark,
    status: Status,
    violation: f64,
    excess: f64,
}

/// Solves a dressed programme, and judges the answer in the plain one, a hundred thousand default tolerances wide.
fn judge(planted: &Planted, dressed: Data, how: Dress, options: Options) -> Outcome {
    let tolerance = if let Dress::Tolerance(tolerance) = how { tolerance } else { 1e-8 };
    let model = Convex { d: dressed };
    let (status, violation, excess) = match model.solve_with(options.tolerance(tolerance)) {
        Ok(solution) => {
            let x: Vec<f64> =
                (0..solution.x.len()).map(|j| (solution.x[j] - model.d.origin[j]) / model.d.unit[j]).collect();
            let least = planted.data.objective(&planted.best);
            (solution.status(), planted.data.violation(&x), (planted.data.objective(&x) - least) / (1.0 + least.abs()))
        }
        Err(error) => (error.status(), 0.0, 0.0),
    };
    let allowed = (100.0 * tolerance).max(1e-3);
    let is_true = match status {
        Status::Optimal | Status::Acceptable => {
            planted.twin == Twin::Solvable && violation <= allowed && excess <= allowed
        }
        Status::Infeasible => planted.twin == Twin::Infeasible,
        Status::Unbounded => planted.twin == Twin::Unbounded,
        _ => return Outcome { mark: Mark::Failed, status, violation, excess },
    };
    Outcome { mark: if is_true { Mark::Right } else { Mark::False }, status, violation, excess }
}

const MAP: Dress = Dress::Offset(1e6, 1e-2);
const TIMESTAMPS: Dress = Dress::Offset(1.7e9, 60.0);

/// The twin, its dress, how many programmes, and their least and largest size.
const BATCHES: [(Twin, Dress, u64, [f64; 2]); 20] = [
    (Twin::Solvable, Dress::Plain, 15, [2.0, 60.0]),
    (Twin::Solvable, Dress::Units, 15, [2.0, 60.0]),
    (Twin::Solvable, Dress::UnitsFromZero, 15, [2.0, 60.0]),
    (Twin::Solvable, Dress::Offset(1e6, 1.0), 7, [2.0, 40.0]),
    (Twin::Solvable, MAP, 7, [2.0, 30.0]),
    (Twin::Solvable, TIMESTAMPS, 5, [2.0, 30.0]),
    (Twin::Solvable, Dress::Huge(1e20), 10, [2.0, 60.0]),
    (Twin::Solvable, Dress::Huge(f64::MAX), 5, [2.0, 40.0]),
    (Twin::Solvable, Dress::Tolerance(1e-3), 10, [2.0, 60.0]),
    (Twin::Solvable, Dress::Tolerance(1e-6), 5, [2.0, 60.0]),
    (Twin::Solvable, Dress::Tolerance(1e-12), 10, [2.0, 60.0]),
    (Twin::Infeasible, Dress::Plain, 5, [2.0, 20.0]),
    (Twin::Infeasible, Dress::Units, 5, [2.0, 20.0]),
    (Twin::Infeasible, Dress::Offset(1e6, 1.0), 5, [2.0, 20.0]),
    (Twin::Infeasible, MAP, 5, [2.0, 20.0]),
    (Twin::Infeasible, TIMESTAMPS, 5, [2.0, 20.0]),
    (Twin::Infeasible, Dress::Huge(f64::MAX), 5, [2.0, 20.0]),
    (Twin::Unbounded, Dress::Plain, 5, [2.0, 20.0]),
    (Twin::Unbounded, Dress::Units, 5, [2.0, 20.0]),
    (Twin::Unbounded, MAP, 5, [2.0, 20.0]),
];

/// No verdict may be false, and at least 98% of the programmes must get the right one.
fn check(family: Family) {
    let base: u64 = std::env::var("SEED").map_or(0, |seed| seed.parse().expect("SEED is a whole number"));
    let mut random = Random::new(8 * base + family as u64);
    let (mut totals, mut report, mut falsehoods) = ([0; 3], String::new(), String::new());
    for (twin, how, count, [least, largest]) in BATCHES {
        let mut counts = [0; 3];
        for index in 0..count {
            let n = random.decades(least.log10(), largest.log10()).round() as usize;
            let planted = plant(family, twin, n, &mut random);
            let Outcome { mark, status, violation, excess } =
                judge(&planted, dress(&planted.data, how, &mut random), how, Options::default());
            counts[mark as usize] += 1;
            totals[mark as usize] += 1;
            if mark == Mark::False {
                falsehoods += &format!(
                    "{twin:?} {how:?}, number {index}, n = {n}: {status}, violation {violation:.1e}, excess {excess:.1e}\n"
                );
            }
        }
        let [right, failed, wrong] = counts;
        report +=
            &format!("  {right:3} right {failed:3} failed {wrong:3} false  {twin:?} {how:?}, n up to {largest}\n");
    }
    let [right, failed, wrong] = totals;
    println!("{family:?}: {right} right, {failed} failed, {wrong} false\n{report}");
    assert!(wrong == 0, "false verdicts:\n{falsehoods}");
    assert!(100 * right >= 98 * (right + failed), "{failed} of {} got no verdict", right + failed);
}

#[test]
fn linear_programmes() {
    check(Family::Linear);
}

#[test]
fn degenerate_linear_programmes() {
    check(Family::DegenerateLinear);
}

#[test]
fn quadratic_programmes() {
    check(Family::Quadratic);
}

#[test]
fn rank_deficient_programmes() {
    check(Family::RankDeficient);
}

#[test]
fn ill_conditioned_programmes() {
    check(Family::IllConditioned);
}

#[test]
fn cone_programmes() {
    check(Family::Cone);
}

#[test]
fn entropy_programmes() {
    check(Family::Entropy);
}

#[test]
fn geometric_programmes() {
    check(Family::Geometric);
}
