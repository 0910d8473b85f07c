//! Provokes every status.

use super::{GENERAL, every_method, using};
use crate::testing::{INF, TestProblem, assert_near};
use crate::{Engine, Hessian, Iteration, Method, Options, Status, Subject};
use core::{ops::ControlFlow, time::Duration};
use inlp_core::tape::Traced;
use std::{cell::Cell, rc::Rc};

fn rosenbrock() -> TestProblem {
    TestProblem::new(&[-1.2, 1.0], |x| (x[1] - x[0] * x[0]).powi(2) * 100.0 + (x[0] - 1.0).powi(2))
}

#[track_caller]
fn assert_status(methods: impl IntoIterator<Item = Method>, problem: impl Fn() -> TestProblem, status: Status) {
    let endings = methods.into_iter().map(|method| (method, problem().solve(using(method)).summary.status));
    let faults: Vec<_> = endings.filter(|&(_, ending)| ending != status).collect();
    assert!(faults.is_empty(), "{faults:?} are not {status}");
}

#[test]
fn unsolved_then_optimal() {
    let mut problem = rosenbrock();
    let mut engine = Engine::new(&mut problem, Options::default()).unwrap();
    assert_eq!(engine.summary().status, Status::Unsolved);
    engine.solve(&mut problem, None).unwrap();
    assert_eq!(engine.summary().status, Status::Optimal);
    assert_near(&engine.point().x, &[1.0, 1.0], 1e-7);
}

#[test]
fn acceptable_where_the_tolerance_is_below_rounding() {
    let mut problem = TestProblem::new(&[1.0], |x| x[0].powi(3) - x[0] * 6.0);
    let solved = problem.solve(Options::default().tolerance(1e-30));
    assert_eq!(solved.summary.status, Status::Acceptable);
    assert_near(&solved.point.x, &[2_f64.sqrt()], 1e-14);
}

#[test]
fn infeasible_names_the_row_and_the_amount() {
    let problem = || {
        let bounded = TestProblem::new(&[0.5], |x| x[0] * x[0]).bounded(&[(0.0, 0.6)]);
        bounded.linear_row(-5.0, &[1.0], INF).row(1.0, |x| x[0] * x[0], INF)
    };
    assert_status(GENERAL, problem, Status::Infeasible);
    for method in GENERAL {
        let failure = problem().solve(using(method)).result.unwrap_err();
        let culprit = failure.culprits[0].unwrap();
        assert_eq!((culprit.subject, failure.culprit_count), (Subject::Row(1), 1), "{method}");
        assert_near(&[culprit.violation.unwrap()], &[0.64], 1e-3);
    }
}

#[test]
fn unbounded() {
    assert_status(GENERAL, || TestProblem::new(&[0.0], |x| -x[0].exp()).bounded(&[(0.0, INF)]), Status::Unbounded);
    let ray = || TestProblem::new(&[0.0, 0.0], |x| x[0] + x[1]).linear_row(1.0, &[1.0, -1.0], 1.0);
    assert_status(GENERAL, ray, Status::Unbounded);
}

#[test]
fn limits_leave_a_point_that_the_next_solve_goes_on_from() {
    for method in every_method() {
        let mut problem = TestProblem::new(&[3.0, 2.0], |x| x[0].cosh() + (x[1] - x[0]).powi(2))
            .bounded(&[(0.0, 4.0), (1.0, 4.0)])
            .row(-INF, |x| (x[0] - 3.0).powi(2), 4.0);
        assert_eq!(
            problem.solve(using(method).time_limit(Duration::ZERO)).summary.status,
            Status::TimeLimit,
            "{method}"
        );
        let mut engine = Engine::new(&mut problem, using(method).max_iterations(1)).unwrap();
        assert_eq!(engine.solve(&mut problem, None).unwrap_err().status, Status::IterationLimit, "{method}");
        assert!((0..200).any(|_| engine.solve(&mut problem, None).is_ok()), "{method}");
        assert_near(&engine.point().x, &[1.0, 1.0], 1e-3);
    }
}

/// The first trial point takes all the time. It and every later one are refused, so only the limit ends the search.
#[test]
fn the_time_limit_ends_a_search() {
    const LIMIT: Duration = Duration::from_millis(100);
    for method in every_method() {
        let trials = Rc::new(Cell::new(None));
        let counter = trials.clone();
        let mut problem = TestProblem::new(&[3.0, 2.0], move |x| {
            let Some(count) = counter.get() else { return x[0].cosh() + x[1].cosh() };
            counter.set(Some(count + 1));
            std::thread::sleep(if count == 0 { LIMIT } else { Duration::ZERO });
            x[0] * f64::NAN
        });
        let mut engine = Engine::new(&mut problem, using(method).time_limit(LIMIT)).unwrap();
        let mut begin_counting = |_: &crate::Iteration<'_>| {
            trials.set(trials.get().or(Some(0)));
            ControlFlow::Continue(())
        };
        let failure = engine.solve(&mut problem, Some(&mut begin_counting)).unwrap_err();
        assert_eq!(failure.status, Status::TimeLimit, "{method}");
        assert!(trials.get() <= Some(2), "{method}: {trials:?}");
    }
}

#[test]
fn the_time_limit_follows_the_given_clock() {
    thread_local!(static HOURS: Cell<u64> = const { Cell::new(1000) });
    let options = Options::default().clock(|| Duration::from_hours(HOURS.get())).time_limit(Duration::from_hours(3));
    let mut problem = rosenbrock();
    let mut engine = Engine::new(&mut problem, options).unwrap();
    let mut take_an_hour = |_: &Iteration<'_>| {
        HOURS.set(HOURS.get() + 1);
        ControlFlow::Continue(())
    };
    assert_eq!(engine.solve(&mut problem, Some(&mut take_an_hour)).unwrap_err().status, Status::TimeLimit);
    assert_eq!(engine.summary().statistics.total_time, Duration::from_hours(3));
}

#[test]
fn stopped_by_the_callback() {
    let mut problem = rosenbrock();
    let mut engine = Engine::new(&mut problem, Options::default()).unwrap();
    let mut stop =
        |seen: &Iteration<'_>| if seen.number < 3 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
    assert_eq!(engine.solve(&mut problem, Some(&mut stop)).unwrap_err().status, Status::Stopped);
    assert_eq!(engine.summary().iterations, 3);
}

#[test]
fn not_finite() {
    assert_status(every_method(), || TestProblem::new(&[-1.0], |x| x[0].ln()), Status::NotFinite);
    for start in [f64::NAN, INF] {
        assert_status(every_method(), || TestProblem::new(&[start], |x| x[0] * x[0]), Status::NotFinite);
    }
    assert_status(every_method(), || rosenbrock().linear_row(f64::NAN, &[1.0, 1.0], INF), Status::NotFinite);
}

/// The objective falls toward a cliff, so there is no minimum and no way on.
#[test]
fn stalled() {
    let cliff = || TestProblem::new(&[0.0], |x| if x[0] < 1.0 { -x[0] } else { Traced::from(f64::NAN) });
    assert_status(every_method(), cliff, Status::Stalled);
}

#[test]
fn invalid_model_and_unsupported() {
    let refusal =
        |mut problem: TestProblem, options| Engine::new(&mut problem, options).err().map(|failure| failure.status);
    assert_eq!(refusal(rosenbrock().bounded(&[(2.0, 1.0); 2]), Options::default()), Some(Status::InvalidModel));
    for tolerance in [0.0, -1.0, f64::NAN, INF] {
        assert_eq!(refusal(rosenbrock(), Options::default().tolerance(tolerance)), Some(Status::InvalidModel));
    }
    let exact = Options::default().hessian(Hessian::Exact);
    assert_eq!(refusal(rosenbrock().without_hessian(), exact), Some(Status::Unsupported));
}
