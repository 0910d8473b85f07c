//! Series of calls on models whose terms repeat often enough to be compiled, and whose sizes and keys change.

use crate::sequence::follow;
use inlp::nalgebra::{DMatrix, DVector, Isometry2, UnitQuaternion, Vector2, Vector3};
use inlp::{Real, nlp, ode::rk4};
use inlp_core::random::Random;
use std::collections::HashMap;

const SEEDS: u64 = 30;

/// Runs a series for each seed, and requires that most of their solves and steps were checked.
fn each_seed(series: impl Fn(u64, &mut Random) -> usize) {
    let checked: usize = (0..SEEDS).map(|seed| series(seed, &mut Random::new(SEEDS + seed))).sum();
    assert!(checked > 6 * SEEDS as usize, "only {checked} points were checked");
}

/// Zeros and ones put starts on ties.
fn number(random: &mut Random) -> f64 {
    [0.0, 1.0, random.between(-1.0, 1.0), random.between(-1.0, 1.0)][random.below(4)]
}

/// Mostly the same, so that the solver is not rebuilt.
fn length(random: &mut Random) -> usize {
    if random.below(5) == 0 { 9 } else { 20 }
}

fn logarithm<D: Real>(error: Isometry2<D>) -> Vector3<D> {
    error.translation.vector.push(error.rotation.angle())
}

nlp! {
    #[derive(Clone)]
    model Odometry;
    param moves: Vec<Isometry2<f64>>;
    param start: Vec<Isometry2<f64>>;
    var pose: Vec<Isometry2<f64>> = start.clone();
    min moves.iter().enumerate().map(|(k, moved)| logarithm((pose[k] * moved).inverse() * pose[k + 1]).norm_squared()).sum();
    s.t. pose[0] == start[0];
}

/// The start follows the moves exactly, or stands still.
fn odometry(random: &mut Random) -> Odometry {
    let moves = Vec::from_iter((0..length(random)).map(|_| Isometry2::new(Vector2::x(), 0.3 * number(random))));
    let (mut start, is_still) = (vec![Isometry2::identity()], random.below(3) == 0);
    moves.iter().for_each(|moved| start.push(if is_still { start[0] } else { start[start.len() - 1] * moved }));
    Odometry { moves, start }
}

#[test]
fn a_sliding_window_of_poses() {
    each_seed(|seed, random| {
        follow(
            seed,
            odometry(random),
            |model, random| *model = odometry(random),
            |model, s| {
                let errors = model
                    .moves
                    .iter()
                    .zip(s.pose.windows(2))
                    .map(|(moved, pair)| (pair[0] * moved).inverse() * pair[1]);
                (vec![s.objective()], Some(vec![errors.map(|error| logarithm(error).norm_squared()).sum()]))
            },
        )
    });
}

/// A mass with drag, whose friction has a branch at rest.
fn advance<D: Real>(x: [D; 4], push: D, drag: f64) -> [D; 4] {
    let rate = |[_, _, u, v]: [D; 4]| {
        let friction = if u > 0.0 { u * u } else { -u * u } * drag;
        [u, v, push - friction, -v * u.hypot(v) * drag]
    };
    rk4(rate, x, D::from(0.1))
}

nlp! {
    #[derive(Clone)]
    model Tracking;
    param now: [f64; 4];
    param drag: f64;
    param slopes: Vec<f64>;
    var x: Vec<[f64; 4]> = vec![now; slopes.len() + 1];
    var u: Vec<f64> = vec![0.0; slopes.len()] in -1.0..=1.0;
    min (0..u.len()).map(|k| (x[k + 1][0] - slopes[k]).powi(2) + drag * u[k].abs() + u[k].powi(2)).sum();
    s.t.
        x[0] == now;
        motion: for k in 0..u.len() { x[k + 1] == advance(x[k], u[k] + slopes[k], drag) }
        speed: for k in 0..u.len() { x[k + 1][2].max(x[k + 1][3] * drag) <= 3.0 }
}

fn tracking(random: &mut Random) -> Tracking {
    let slopes = (0..length(random)).map(|_| number(random)).collect();
    Tracking { now: std::array::from_fn(|_| number(random)), drag: number(random).abs(), slopes }
}

#[test]
fn a_controller_with_branches_and_kinks() {
    each_seed(|seed, random| {
        follow(
            seed,
            tracking(random),
            |model, random| *model = tracking(random),
            |Tracking { drag, slopes, .. }, s| {
                let (x, u, stages) = (&s.x, &s.u, 0..slopes.len());
                let cost =
                    stages.clone().map(|k| (x[k + 1][0] - slopes[k]).powi(2) + drag * u[k].abs() + u[k].powi(2)).sum();
                let gaps =
                    stages.flat_map(|k| (0..4).map(move |i| x[k + 1][i] - advance(x[k], u[k] + slopes[k], *drag)[i]));
                let wanted = [cost].into_iter().chain(gaps).chain(x[1..].iter().map(|x| x[2].max(x[3] * drag)));
                ([&[s.objective()][..], &s.rows().motion, &s.rows().speed].concat(), Some(wanted.collect()))
            },
        )
    });
}

fn spread<D: Real>(table: &[Vec<D>], turns: &HashMap<usize, UnitQuaternion<D>>, row: usize) -> D {
    table[row].iter().map(|&entry| (entry - turns[&row].scaled_axis().x).powi(2)).sum()
}

nlp! {
    #[derive(Clone)]
    model Lists;
    param table: Vec<Vec<f64>>;
    param gains: DMatrix<f64>;
    var r: Vec<Vec<f64>> = table.clone();
    var m: DMatrix<f64> = DMatrix::repeat(gains.nrows(), gains.ncols(), table[0][0]);
    var turn: HashMap<usize, UnitQuaternion<f64>> = (0..table.len()).map(|row| (row, UnitQuaternion::identity())).collect();
    min (0..table.len()).map(|row| spread(&r, &turn, row) + (r[row][0] - table[row][0]).cosh()).sum() + (m - gains).norm_squared();
    s.t. columns: for k in 0..gains.ncols() { (gains.transpose() * m.column(k)).norm_squared() <= 1.0 }
}

/// The sizes change while the counts stay.
fn lists(random: &mut Random) -> Lists {
    let (lengths, [rows, columns]) = [([2, 2, 2], [2, 6]), ([2, 2, 2], [2, 6]), ([1, 3, 2], [3, 4])][random.below(3)];
    let table = lengths.map(|length| (0..length).map(|_| number(random)).collect()).to_vec();
    Lists { table, gains: DMatrix::from_fn(rows, columns, |_, _| number(random)) }
}

#[test]
fn lists_matrices_and_maps_that_kernels_take_whole() {
    each_seed(|seed, random| {
        follow(
            seed,
            lists(random),
            |model, random| *model = lists(random),
            |Lists { table, gains }, s| {
                let rows =
                    (0..table.len()).map(|row| spread(&s.r, &s.turn, row) + (s.r[row][0] - table[row][0]).cosh());
                let columns = s.m.column_iter().map(|column| DVector::norm_squared(&(gains.transpose() * column)));
                let wanted = [rows.sum::<f64>() + (&s.m - gains).norm_squared()].into_iter().chain(columns);
                ([&[s.objective()][..], &s.rows().columns].concat(), Some(wanted.collect()))
            },
        )
    });
}
