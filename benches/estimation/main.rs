//! Times pose graphs with default options, and prints one JSON line for each.
//!
//! An argument is the name of a generated graph or the path of a g2o file. With none, all the generated graphs run. If
//! `PEER_INPUT` is set, the graph is also written there for benches/peers/ceres.cc.

mod graph;
mod walk;

use graph::Graph;
use inlp::nalgebra::{Isometry2, Isometry3, Quaternion, SMatrix, SVector, Unit, Vector2, Vector3, Vector6};
use inlp::{Real, loss, nlp};
use std::{error::Error, process::ExitCode, time::Instant};

const NEVER: usize = usize::MAX;
/// A name, the number of poses, whether they are in space, and how many closures there are for each false one.
const GENERATED: [(&str, usize, bool, usize); 5] = [
    ("streets", 3_000, false, NEVER),
    ("streets_x10", 30_000, false, NEVER),
    ("streets_cauchy", 3_000, false, 50),
    ("space", 3_000, true, NEVER),
    ("space_cauchy", 3_000, true, 50),
];
const REPEATS: usize = 3;
/// The scale of Cauchy's loss, in deviations.
const OUTLIER: f64 = 3.0;

fn cost<D: Real, const N: usize>(residual: SVector<D, N>, is_robust: bool) -> D {
    if is_robust { loss::cauchy(residual.norm_squared(), OUTLIER) } else { residual.norm_squared() }
}

fn planar<D: Real>(error: Isometry2<D>) -> Vector3<D> {
    error.translation.vector.push(error.rotation.angle())
}

fn spatial<D: Real>(error: Isometry3<D>) -> Vector6<D> {
    Vector6::from_iterator(
        error.translation.vector.iter().copied().chain(error.rotation.imag().iter().map(|&v| v * 2.0)),
    )
}

/// The best time of building and solving the model, and the iterations and the objective.
macro_rules! timed {
    ($graph:expr, $is_robust:expr, $pose:ty, $freedoms:literal, $read:expr, $coordinates:ident) => {{
        let (read, is_robust): (fn(&[f64]) -> $pose, bool) = ($read, $is_robust);
        let start = Vec::from_iter($graph.poses.iter().map(|pose| read(pose)));
        let edges = Vec::from_iter($graph.edges.iter().map(|edge| {
            let root = SMatrix::<f64, $freedoms, $freedoms>::from_column_slice(edge.root.as_slice());
            (edge.from, edge.to, read(&edge.measured), root)
        }));
        let mut best = (f64::INFINITY, 0, 0.0);
        for _ in 0..REPEATS {
            let clock = Instant::now();
            let solution = nlp! {
                var pose: Vec<$pose> = start.clone();
                min 0.5 * edges.iter().map(|&(from, to, measured, root)| {
                    cost(root * $coordinates((pose[from] * measured).inverse() * pose[to]), is_robust)
                }).sum();
                s.t. pose[0] == start[0];
            }
            .solve()?;
            best = (clock.elapsed().as_secs_f64().min(best.0), solution.iterations(), solution.objective());
        }
        best
    }};
}

fn run(name: &str) -> Result<(), Box<dyn Error>> {
    let (graph, is_robust) = match GENERATED.iter().find(|generated| generated.0 == name) {
        Some(&(_, count, is_spatial, false_every)) => {
            (walk::walk(count, is_spatial, false_every), false_every != NEVER)
        }
        None => (Graph::parse(&String::from_utf8_lossy(&std::fs::read(name)?))?, false),
    };
    if let Some(path) = std::env::var_os("PEER_INPUT") {
        std::fs::write(path, for_peer(&graph, is_robust))?;
    }
    let (seconds, iterations, objective) = if graph.poses[0].len() == 3 {
        timed!(graph, is_robust, Isometry2<f64>, 3, |p| Isometry2::new(Vector2::new(p[0], p[1]), p[2]), planar)
    } else {
        let read = |p: &[f64]| {
            let turn = Unit::new_normalize(Quaternion::new(p[6], p[3], p[4], p[5]));
            Isometry3::from_parts([p[0], p[1], p[2]].into(), turn)
        };
        timed!(graph, is_robust, Isometry3<f64>, 6, read, spatial)
    };
    println!(
        r#"{{"workload": {name:?}, "seconds": {seconds:.3e}, "iterations": {iterations}, "objective": {objective}}}"#
    );
    Ok(())
}

/// The size of a pose, the counts and the loss's scale. Then each pose, and each edge with its root by columns.
fn for_peer(graph: &Graph, is_robust: bool) -> String {
    let counts = [graph.poses[0].len(), graph.poses.len(), graph.edges.len()].map(|count| count as f64);
    let mut numbers = [&counts[..], &[if is_robust { OUTLIER } else { 0.0 }], &graph.poses.concat()].concat();
    for edge in &graph.edges {
        numbers.extend([&[edge.from as f64, edge.to as f64], &edge.measured[..], edge.root.as_slice()].concat());
    }
    numbers.iter().map(|number| format!("{number}\n")).collect()
}

fn main() -> ExitCode {
    let mut names = Vec::from_iter(std::env::args().skip(1).filter(|word| !word.starts_with('-')));
    if names.is_empty() {
        names.extend(GENERATED.map(|generated| generated.0.to_owned()));
    }
    for name in names {
        if let Err(error) = run(&name) {
            eprintln!("{name}: {error}");
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}
