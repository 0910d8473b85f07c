//! No verdict, rate or variance depends on where zero lies, and the iterations hardly do.

use inlp::nalgebra::{Isometry2, UnitComplex, Vector2, Vector3};
use inlp::{Hessian, Options, Real, Status, nlp, numerically};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

/// The three rows add up to `0 <= -5` seconds, in Unix time as they do from an epoch of zero.
#[test]
fn contradictory_rows_in_unix_time_are_infeasible() {
    for epoch in [0.0, 1.7e9] {
        let model = nlp! {
            var t: [f64; 2] = [epoch; 2];
            min 2.0 * (t[1] - t[0]);
            s.t.
                3.0 * t[1] - 2.0 * t[0] <= epoch - 10.0;
                2.0 * t[0] + t[1] >= 3.0 * epoch - 10.0;
                4.0 * t[0] - 2.0 * t[1] <= 2.0 * epoch - 5.0;
        };
        assert_eq!(status!(model.solve()), Status::Infeasible, "epoch {epoch}");
    }
}

/// The variables lie near 1e6 and vary by 1e-2. The model is feasible, and `f64` resolves its rows to 1e-9, so they should hold to 1e-5.
#[test]
fn a_success_far_from_the_origin_keeps_its_rows() {
    let start = [1140701.580167892, 811016.2962892434, 1292049.7675928243];
    let lower = [1140701.5350880856, 811016.2835562282, 1292049.7468142747];
    let upper = [1140701.591533614, 811016.3161798682, 1292049.7571413955];
    let model = nlp! {
        var x: [f64; 3] = start in lower..=upper;
        min 0.0;
        s.t.
            -0.2205621082357446 * x[1] + 1.3995411229165822 * x[2] + 0.9676934858344157 * x[0] <= 2733246.777558085;
            -1.8546300835188034 * x[2] + 0.9254460795680257 * x[0] - 1.1111140479155162 * x[1] >= -2241748.1823562584;
    };
    let solution = model.solve().unwrap();
    assert!(solution.violation() < 1e-5, "{} with a violation of {}", solution.status(), solution.violation());
}

/// The readings lie on a line of slope 0.002 over ten minutes of Unix time.
#[test]
fn a_line_against_unix_time() {
    let seen: Vec<_> = (0..30).map(|k| (1.7e9 + 20.0 * f64::from(k), 5.0 + 0.04 * f64::from(k))).collect();
    let fit = nlp! {
        var slope: f64 = 0.0;
        var offset: f64 = 0.0;
        min seen.iter().map(|(t, y)| (slope * t + offset - y).powi(2)).sum();
    }
    .solve()
    .unwrap();
    assert!((fit.slope / 0.002 - 1.0).abs() < 1e-4, "{}", fit.slope);
}

/// With no limit active this is one linear system. In map coordinates it needs no more iterations than near the origin.
#[test]
fn a_regulator_in_map_coordinates_takes_few_iterations() {
    nlp! {
        model Trolley;
        param now: [f64; 2];
        param goal: f64;
        var x: Vec<[f64; 2]> = vec![now; 31];
        var u: Vec<f64> = vec![0.0; 30] in -1.0..=1.0;
        min (0..30).map(|k| (x[k + 1][0] - goal).powi(2) + 0.1 * x[k + 1][1].powi(2) + 0.01 * u[k].powi(2)).sum();
        s.t. x[0] == now; for k in 0..30 { x[k + 1] == [x[k][0] + 0.1 * x[k][1], x[k][1] + 0.1 * u[k]] }
    }
    let worst = |goal: f64| {
        let mut solver = Trolley { now: [goal, 0.0], goal }.solver(Options::default()).unwrap();
        let counts = [0.0, 0.001, 0.01, 0.04].map(|miss| {
            solver.params_mut().now = [goal + miss, 0.0];
            solver.solve().unwrap().iterations()
        });
        counts.into_iter().max().unwrap()
    };
    let (near, far) = (worst(0.0), worst(5_334_000.0));
    assert!(far <= near + 3, "{near} iterations at the origin, {far} at a northing of 5,334 km");
}

/// Repeatable, and between -0.5 and 0.5.
fn noise(k: usize) -> f64 {
    ((k * k * 7919 + 13 * k) % 10007) as f64 / 10007.0 - 0.5
}

fn log2<D: Real>(error: Isometry2<D>) -> Vector3<D> {
    error.translation.vector.push(error.rotation.angle())
}

/// The solution of three laps of a block, which start at `origin`.
fn laps(origin: Isometry2<f64>, options: Options) -> Result<(f64, usize), inlp::Error> {
    let step = |k: usize| Isometry2::new(Vector2::x(), if k.is_multiple_of(10) { FRAC_PI_2 } else { 0.0 });
    let mut edges: Vec<_> =
        (1..=120).map(|k| (k - 1, k, step(k) * Isometry2::rotation(0.005 + 0.05 * noise(k)))).collect();
    let mut start = vec![origin];
    edges.iter().for_each(|&(from, _, moved)| start.push(start[from] * moved));
    edges.extend((40..=120).map(|k| (k - 40, k, Isometry2::identity())));
    let solution = nlp! {
        var pose: Vec<Isometry2<f64>> = start.clone();
        min 25.0 * edges.iter().map(|&(a, b, moved)| log2((pose[a] * moved).inverse() * pose[b]).norm_squared()).sum();
        s.t. pose[0] == origin;
    }
    .solve_with(options)?;
    Ok((solution.objective(), solution.iterations()))
}

/// Moving a graph to UTM coordinates changes no residual, so it has the same optimum, and should take about as long.
#[test]
fn a_pose_graph_solves_in_map_coordinates() {
    let (near, iterations) = laps(Isometry2::identity(), Options::default()).unwrap();
    let (far, far_iterations) = laps(Isometry2::translation(5e5, 5e6), Options::default()).unwrap();
    assert!((far / near - 1.0).abs() < 1e-6 && far_iterations <= 3 * iterations, "{far} after {far_iterations}");
}

/// The position has unit variance on each axis, so its range to any beacon has a variance of 1.
#[test]
fn the_variance_of_a_range_in_map_coordinates() {
    let (east, north) = (500_000.0, 5_400_000.0);
    let model = nlp! { var p: [f64; 2] = [east, north]; min 0.5 * ((p[0] - east).powi(2) + (p[1] - north).powi(2)) };
    let mut solver = model.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    let variance = solver.covariance(|v| [(v.p[0] - east - 3.0).hypot(v.p[1] - north - 4.0)]).unwrap()[0];
    assert!((variance - 1.0).abs() < 1e-4, "{variance}");
}

fn gauss_newton() -> Options {
    Options::default().hessian(Hessian::GaussNewton)
}

/// One reading with a deviation of 0.1 gives a variance of 0.01, whichever way the robot faces.
#[test]
fn the_variance_of_a_heading_is_the_same_facing_west() {
    let seen = UnitComplex::new(PI);
    let model = nlp! {
        var heading: UnitComplex<f64> = UnitComplex::new(2.8);
        min 0.5 * ((seen.inverse() * heading).angle() / 0.1).powi(2);
    };
    let mut solver = model.solver(gauss_newton()).unwrap();
    solver.solve().unwrap();
    let variance = solver.covariance(|v| [v.heading.angle()]).unwrap()[0];
    assert!((variance - 0.01).abs() < 1e-8, "{variance}");
}

nlp! {
    model Fenced;
    param origin: f64;
    param pull: f64;
    param gap: f64;
    var p: [f64; 2] = [origin + 3.0; 2] in origin..;
    min 0.5 * (p[0] - origin - gap - pull).powi(2) + 0.5 * (p[1] - origin + 1.0).powi(2);
}

/// The first coordinate ends `gap` clear of its bound, so it follows its target one for one, wherever the origin is.
#[test]
fn a_slack_bound_in_map_coordinates_does_not_hold_the_sensitivity() {
    for (origin, gap) in [0.0, 1e6, 5e6].into_iter().flat_map(|o| [0.1, 0.25, 0.5, 1.0, 2.0].map(|gap| (o, gap))) {
        let mut solver = Fenced { origin, pull: 0.0, gap }.solver(Options::default()).unwrap();
        assert!((solver.solve().unwrap().p[0] - origin - gap).abs() < 1e-3);
        let rate = solver.sensitivity(|model| &mut model.pull).unwrap().p[0];
        assert!((rate - 1.0).abs() < 1e-4, "{rate} at {origin} with a gap of {gap}");
    }
}

nlp! {
    model Slant;
    param height: f64;
    var nanometres: f64 = 0.0;
    min (nanometres - 1e9 * height.hypot(4e-9)).powi(2);
}

/// The hypotenuse of 3 nm and 4 nm grows by 3/5 of the first side's growth.
#[test]
fn the_sensitivity_to_a_length_of_nanometres() {
    let mut solver = Slant { height: 3e-9 }.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    let rate = solver.sensitivity(|model| &mut model.height).unwrap().nanometres * 1e-9;
    assert!((rate - 0.6).abs() < 1e-5, "{rate}");
}

/// A daily cycle, with time in days, is least at three quarters of each day and has no other minimum.
#[test]
fn numerically_sees_a_daily_cycle_after_some_years() {
    let solution = nlp! {
        var day: f64 = 3000.6;
        min numerically(|[day]| [(TAU * day).sin()], [day])[0];
    }
    .solve()
    .unwrap();
    assert!((solution.day.fract() - 0.75).abs() < 1e-4, "{} at {}", solution.status(), solution.day);
}

fn drive<D: Real>([east, north, heading, speed]: [D; 4], [turn, push]: [D; 2]) -> [D; 4] {
    [east + speed * heading.cos() * 0.2, north + speed * heading.sin() * 0.2, heading + turn * 0.2, speed + push * 0.2]
}

/// Moving the start and the goal together changes no cost, so each solve is the first one over again.
#[test]
fn a_warm_solve_on_another_map_costs_what_a_cold_one_does() {
    nlp! {
        model Car;
        param origin: f64;
        var x: Vec<[f64; 4]> = vec![[origin, origin, 0.1, 1.0]; 21];
        var u: Vec<[f64; 2]> = vec![[0.0; 2]; 20] in -1.0..=1.0;
        min (0..20).map(|k| (x[k + 1][0] - origin - 4.0).powi(2) + (x[k + 1][1] - origin - 2.5).powi(2)).sum()
            + 0.1 * u.iter().map(|u| u[0].powi(2) + u[1].powi(2)).sum();
        s.t.
            x[0] == [origin, origin, 0.1, 1.0];
            for k in 0..20 { x[k + 1] == drive(x[k], u[k]); x[k + 1][1] <= origin + 2.3 }
    }
    let mut solver = Car { origin: 0.0 }.solver(Options::default()).unwrap();
    let (cost, iterations) = solver.solve().map(|first| (first.objective(), first.iterations())).unwrap();
    for (origin, error) in [(5.3e6, 1e-7), (1.7e9, 1e-5), (0.0, 1e-10)] {
        solver.params_mut().origin = origin;
        let solution = solver.solve().unwrap();
        assert!((solution.objective() / cost - 1.0).abs() < error, "{} at {origin}", solution.objective());
        assert!(solution.iterations() <= iterations + 5, "{} at {origin}", solution.iterations());
    }
}

/// From an origin in Unix time, `f64` resolves only 2e-7 seconds.
#[test]
fn an_origin_from_the_solve_before_does_not_round_the_answer() {
    nlp! { model Alarm; param due: f64; var t: f64 = due + 3.0; min (t - due).powi(2) }
    let mut solver = Alarm { due: 1.7e9 }.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    solver.params_mut().due = 0.1;
    assert!((solver.solve().unwrap().t - 0.1).abs() < 1e-12);
}
