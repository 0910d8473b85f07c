//! Pose-graph optimisation. A robot drives three laps of a block on drifting odometry, and recognises places that it
//! has passed, three of them wrongly. A robust loss ignores those, and `marginals` gives each pose its error ellipse.
//! The poses are `Isometry2`s, so no angle is ever wrapped by hand.

mod report;

use inlp::nalgebra::{DMatrix, Isometry2, Vector2};
use inlp::{Options, Real, loss, nlp};
use report::{Panel, report};
use std::f64::consts::{FRAC_PI_2, TAU};

const SIDE: usize = 10;
const LAP: usize = 4 * SIDE;

/// What the robot has measured of the pose `to`, as seen from `from`.
struct Edge {
    from: usize,
    to: usize,
    measured: Isometry2<f64>,
}

/// The squared error in units of the noise, which is 3 cm and 0.02 rad.
fn misfit<D: Real>(error: Isometry2<D>) -> D {
    (error.translation.vector.norm_squared() / 0.03_f64.powi(2)) + (error.rotation.angle() / 0.02).powi(2)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let moves = (1..=3 * LAP).map(|k| Isometry2::new(Vector2::x(), if k % SIDE == 0 { FRAC_PI_2 } else { 0.0 }));
    let truth = drive(moves);
    let measure = |from: usize, to: usize| {
        let noise = |phase: f64| (phase * (from * from + to) as f64).sin();
        let error = Isometry2::new(0.03 * Vector2::new(noise(1.3), noise(2.9)), 0.02 * noise(0.7) + 0.006);
        Edge { from, to, measured: truth[from].inverse() * truth[to] * error }
    };
    let odometry: Vec<_> = (1..truth.len()).map(|k| measure(k - 1, k)).collect();
    let reckoned = drive(odometry.iter().map(|edge| edge.measured));
    let closures = (LAP..truth.len()).step_by(4).map(|k| measure(k % LAP, k));
    let mistaken = [(5, 63), (17, 111), (30, 88)].map(|(from, to)| Edge { from, to, measured: Isometry2::identity() });
    let closures: Vec<_> = closures.chain(mistaken).collect();

    let model = nlp! {
        var pose: Vec<Isometry2<f64>> = reckoned.clone();
        min 0.5 * odometry.iter().map(|edge| misfit((pose[edge.from] * edge.measured).inverse() * pose[edge.to])).sum()
            + 0.5 * closures.iter().map(|edge| {
                loss::cauchy(misfit((pose[edge.from] * edge.measured).inverse() * pose[edge.to]), 3.0)
            }).sum();
        s.t. pose[0] == Isometry2::identity();
    };
    let mut solver = model.solver(Options::default())?;
    let solution = solver.solve()?;
    let (optimised, time) = (solution.pose.clone(), solution.statistics().total_time);
    let covariances = solver.marginals(|v| &v.pose)?;

    let line = |poses: &[Isometry2<f64>]| poses.iter().map(|pose| (pose.translation.x, pose.translation.y)).collect();
    let mut panels = [("odometry", &reckoned), ("optimised", &optimised)].map(|(name, poses)| {
        let gaps = poses.iter().zip(&truth).map(|(pose, truth)| (truth.inverse() * pose).translation.vector.norm());
        println!("{name}: at most {:.2} m from the truth", gaps.fold(0.0, f64::max));
        Panel { axes: ["x (m)", "y (m)"], lines: vec![(name, line(poses)), ("truth", line(&truth[..=LAP]))] }
    });
    let ellipses = (3..LAP).step_by(4).map(|k| ("95% ellipses", ellipse(&optimised[k], &covariances[k])));
    panels[1].lines.extend(ellipses);
    report("pose_graph", vec![time], &panels)
}

/// The outline of the region that holds the position with a probability of 95%.
fn ellipse(pose: &Isometry2<f64>, covariance: &DMatrix<f64>) -> Vec<(f64, f64)> {
    let principal = covariance.fixed_view::<2, 2>(0, 0).symmetric_eigen();
    let radii = principal.eigenvalues.map(|variance| (-2.0 * 0.05_f64.ln() * variance).sqrt());
    let angles = (0..=24).map(|k| TAU * k as f64 / 24.0);
    let offsets =
        angles.map(|angle| principal.eigenvectors * Vector2::new(radii.x * angle.cos(), radii.y * angle.sin()));
    offsets.map(|offset| (pose.translation.x + offset.x, pose.translation.y + offset.y)).collect()
}

/// The poses that these moves lead through, from the origin.
fn drive(moves: impl Iterator<Item = Isometry2<f64>>) -> Vec<Isometry2<f64>> {
    let mut poses = vec![Isometry2::identity()];
    moves.for_each(|step| poses.push(poses[poses.len() - 1] * step));
    poses
}
