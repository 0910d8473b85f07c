//! Fits under the default options and under Gauss-Newton, where Newton's method alone does badly.

use super::{gauss_newton, noise};
use inlp::nalgebra::{Isometry2, Isometry3, Point3, Vector2, Vector3};
use inlp::{Hessian, Options, Real, Status, loss, nlp};

fn pixel<D: Real>(p: Point3<D>) -> Vector2<D> {
    Vector2::new(p.x / p.z * 1000.0, p.y / p.z * 1000.0)
}

/// Seven directions are free, so the optimum is flat. Newton's method gives the cost to compare with.
#[test]
fn a_bundle_adjustment_with_a_free_gauge_succeeds() {
    let camera = |c: f64| Isometry3::new(Vector3::new(c - 1.0, 0.0, 6.0), Vector3::y() * 0.2 * c);
    let cameras = [0.0, 1.0, 2.0].map(camera);
    let points = Vec::from_iter((0..10).map(|p| Point3::from([5, 6, 7].map(|axis| 4.0 * noise(3 * p + axis)))));
    let sight = |k: usize| pixel(cameras[k % 3] * points[k / 3]) + 5.0 * Vector2::new(noise(2 * k), noise(2 * k + 1));
    let seen = Vec::from_iter((0..30).map(|k| (k % 3, k / 3, sight(k))));
    for options in [Options::default(), gauss_newton()] {
        let model = nlp! {
            var camera: [Isometry3<f64>; 3] = cameras;
            var point: Vec<Point3<f64>> = points.clone();
            min 0.5 * seen.iter().map(|&(c, p, uv)| (pixel(camera[c] * point[p]) - uv).norm_squared()).sum();
        };
        let mut solver = model.solver(options.max_iterations(40)).unwrap();
        assert!((solver.solve().unwrap().objective() - 25.762609243).abs() < 1e-6);
        assert_eq!(solver.marginals(|v| &v.point).unwrap_err().status(), Status::Singular);
    }
}

fn misfit<D: Real>(error: Isometry2<D>) -> D {
    error.translation.vector.norm_squared() + (error.rotation.angle() * 10.0).powi(2)
}

/// The measurements are exact, so the true poses cost nothing. The start has drifted by most of a turn.
#[test]
fn a_graph_is_straightened_from_a_poor_start() {
    let drive = |drift: f64| {
        let moves = (0..400).map(|k| Isometry2::new(Vector2::x(), if k % 25 == 24 { 1.571 } else { drift }));
        Vec::from_iter(moves.scan(Isometry2::identity(), |pose, step| Some(std::mem::replace(pose, *pose * step))))
    };
    let (truth, start) = (drive(0.0), drive(0.012));
    let pairs = (1..400).map(|k| (k - 1, k)).chain((100..400).step_by(7).map(|k| (k - 100, k)));
    let edges = Vec::from_iter(pairs.map(|(from, to)| (from, to, truth[from].inverse() * truth[to])));
    let solution = nlp! {
        var pose: Vec<Isometry2<f64>> = start.clone();
        min edges.iter().map(|&(from, to, seen)| misfit((pose[from] * seen).inverse() * pose[to])).sum();
        s.t. pose[0] == truth[0];
    }
    .solve()
    .unwrap();
    assert!(solution.objective() < 1e-12 && solution.iterations() <= 15, "{solution}");
}

fn ringing<D: Real>(p: [D; 5], t: f64) -> D {
    p[0] * (-p[1] * t).exp() * (p[2] * t + p[3]).sin() + p[4]
}

/// Tukey's loss gives the outliers no pull, so the fit is exact. The points are enough for whole batches and a part of one.
#[test]
fn a_robust_curve_ignores_its_outliers_within_its_bounds() {
    let truth = [2.0, 0.3, 3.0, 0.4, 0.5];
    let point =
        |k: i32| (f64::from(k) / 50.0, ringing(truth, f64::from(k) / 50.0) + if k % 97 == 5 { 40.0 } else { 0.0 });
    let points = Vec::from_iter((0..413).map(point));
    let solution = nlp! {
        var p: [f64; 5] = [1.5, 0.5, 2.8, 0.1, 0.1] in 0.0..;
        min points.iter().map(|&(t, y)| loss::tukey((ringing(p, t) - y).powi(2), 5.0)).sum();
        s.t. p[0] + p[4] == 2.5;
    }
    .solve()
    .unwrap();
    crate::near(&solution.p, &truth);
}

/// Whole Gauss-Newton steps swing ever wider about `x = 0`, where the residuals' curvature is twice the matrix
/// (Fletcher, "Practical methods of optimization", section 6.1).
#[test]
fn damping_stops_steps_that_slowly_diverge() {
    let solution = nlp! {
        var x: f64 = 0.1;
        var y: f64 = 0.1;
        min (x + 1.0).powi(2) + (-2.0 * y * y + x - 1.0).powi(2);
        s.t. y == x.sin();
    }
    .solve_with(gauss_newton().max_iterations(60))
    .unwrap();
    assert!(solution.x.abs() < 1e-6, "{solution}");
}

/// The Gauss-Newton matrix is positive at the start, which is a saddle. The minima cost 5 (1 - 1/4) each.
#[test]
fn the_hybrid_leaves_a_saddle() {
    fn cost<D: Real>(x: [D; 5]) -> D {
        x.into_iter().map(|x| (x * x - 1.0).powi(2) + x * x).sum()
    }
    let solution = nlp! { var x: [f64; 5] = [0.0; 5]; min cost(x); }.solve().unwrap();
    crate::near(&[solution.objective()], &[3.75]);
}

/// Charges that repel are a function of squares with a negative slope. Four of them settle at the corners of a
/// tetrahedron, whose edge `d` balances `1 / d²` against `d / 2`.
#[test]
fn what_is_no_fit_goes_on_by_newtons_method() {
    let start = Vec::from_iter((0..4).map(|k| Vector3::from([1, 2, 3].map(|axis| noise(3 * k + axis)))));
    for hessian in [Hessian::Auto, Hessian::GaussNewton] {
        let solution = nlp! {
            var p: Vec<Vector3<f64>> = start.clone();
            min (0..4).map(|i| p[i].norm_squared() + (0..i).map(|j| (p[i] - p[j]).norm().recip()).sum()).sum();
        }
        .solve_with(Options::default().hessian(hessian))
        .unwrap();
        crate::near(&[(solution.p[0] - solution.p[3]).norm()], &[2.0_f64.cbrt()]);
    }
}

/// From this start of NIST's MGH17, Gauss-Newton steps send one rate to where its decay is over before the second point.
#[test]
fn a_rate_that_is_thrown_onto_a_plateau_gets_a_second_run() {
    fn decays<D: Real>(b: [D; 5], t: f64) -> D {
        b[0] + b[1] * (-b[3] * t).exp() + b[2] * (-b[4] * t).exp()
    }
    let truth = [0.375, 1.936, -1.465, 0.01287, 0.02212];
    let points = Vec::from_iter((0..33).map(|k| 10.0 * f64::from(k)).map(|t| (t, decays(truth, t))));
    let solution = nlp! {
        var b: [f64; 5] = [50.0, 150.0, -100.0, 1.0, 2.0];
        min points.iter().map(|&(t, y)| (decays(b, t) - y).powi(2)).sum();
    }
    .solve()
    .unwrap();
    assert!(solution.objective() < 1e-12, "{solution}");
}

/// At an amplitude of zero the matrix is singular, but the fit has no free gauge, and so is not cut short as if it had.
#[test]
fn a_singular_start_still_ends_optimal() {
    let truth = [2.0, 0.3, 3.0, 0.4, 0.5];
    let points = Vec::from_iter((0..200).map(|k| (k as f64 / 50.0, ringing(truth, k as f64 / 50.0) + noise(k))));
    let solution = nlp! {
        var p: [f64; 5] = [0.0, 0.5, 2.8, 0.1, 0.1];
        min points.iter().map(|&(t, y)| (ringing(p, t) - y).powi(2)).sum();
    }
    .solve()
    .unwrap();
    assert_eq!(solution.status(), Status::Optimal);
}

/// In map coordinates each residual rounds by a nanometre, which hides the gain of the last steps.
#[test]
fn a_graph_in_map_coordinates_takes_no_more_steps() {
    let solve = |north: f64| {
        let place = |k: usize| Isometry2::new(Vector2::new(0.0, north), 0.0) * Isometry2::rotation(0.02 * k as f64);
        let truth = Vec::from_iter((0..300).map(|k| place(k) * Isometry2::translation(40.0, 0.0)));
        let error =
            |k: usize| Isometry2::new(0.3 * Vector2::new(noise(3 * k), noise(3 * k + 1)), 0.02 * noise(3 * k + 2));
        let pairs = (1..300).map(|k| (k - 1, k)).chain((9..300).map(|k| (k - 9, k)));
        let edges = Vec::from_iter(pairs.zip(0..).map(|((a, b), k)| (a, b, truth[a].inverse() * truth[b] * error(k))));
        let model = nlp! {
            var pose: Vec<Isometry2<f64>> = truth.clone();
            min edges.iter().map(|&(from, to, seen)| misfit((pose[from] * seen).inverse() * pose[to])).sum();
            s.t. pose[0] == truth[0];
        };
        model.solve().map(|solution| (solution.objective(), solution.iterations())).unwrap()
    };
    let (near, far) = (solve(0.0), solve(5e6));
    assert!((far.0 - near.0).abs() < 1e-6 && far.1 <= near.1, "{near:?} {far:?}");
}
