use super::Funnel;
use super::direction::Kind;
use crate::driver::script;
use crate::methods::{Algorithm, Start, Stride};
use crate::testing::{INF, TestProblem, assert_near};
use crate::{Engine, Hessian, Method, Options, Status, Subject};
use std::cell::RefCell;

/// What one iteration did.
#[derive(Clone, Copy, Debug)]
pub struct Record {
    pub mu: f64,
    pub kind: Kind,
    /// The funnel's width and the violation, each before and after.
    pub widths: [f64; 2],
    pub violations: [f64; 2],
}

thread_local! {
    pub static RECORDS: RefCell<Vec<Record>> = const { RefCell::new(Vec::new()) };
}

fn options() -> Options {
    Options::default().method(Method::Funnel)
}

#[test]
fn every_hessian_solves_hock_schittkowski_71() {
    for hessian in [Hessian::Exact, Hessian::Bfgs, Hessian::Sr1, Hessian::Lbfgs] {
        let solved = TestProblem::hs71().solve(options().hessian(hessian));
        assert_eq!(solved.summary.status, Status::Optimal, "{hessian}");
        assert_near(&solved.point.x, &TestProblem::HS71_SOLUTION, 1e-6);
    }
}

/// The paper's Lemma 3.1.
#[test]
fn the_funnel_holds_every_iterate_and_never_widens_within_a_barrier_problem() {
    let (mut random, mut narrowings, mut objective_steps) = (inlp_core::random::Random::new(1), 0, 0);
    for _ in 0..20 {
        RECORDS.take();
        let mut problem = TestProblem::hs71();
        problem.start.fill_with(|| random.between(1.0, 5.0));
        assert_eq!(problem.solve(options()).summary.status, Status::Optimal);
        let records = RECORDS.take();
        for record @ Record { kind, widths, violations, .. } in &records {
            assert!(violations[1] <= widths[1] + 1e-11 && widths[1] <= widths[0], "{record:?}");
            match kind {
                Kind::Objective => assert_eq!(widths[0], widths[1]),
                Kind::Violation => assert!(violations[1] <= violations[0] + 1e-11, "{record:?}"),
            }
            narrowings += usize::from(widths[1] < widths[0]);
            objective_steps += usize::from(*kind == Kind::Objective);
        }
        for pair in records.windows(2).filter(|pair| pair[0].mu == pair[1].mu) {
            assert!(pair[1].widths[0] <= pair[0].widths[1], "{pair:?}");
        }
    }
    assert!(narrowings >= 20 && objective_steps >= 20);
}

/// The second row is the square of the first, so the Jacobian has rank 1 everywhere.
#[test]
fn a_rank_deficient_jacobian() {
    let solved = TestProblem::new(&[2.0, 0.5], |x| x[0] + x[1])
        .row(2.0, |x| x[0] * x[0] + x[1] * x[1], 2.0)
        .row(4.0, |x| (x[0] * x[0] + x[1] * x[1]).powi(2), 4.0)
        .solve(options());
    assert_eq!(solved.summary.status, Status::Optimal);
    assert_near(&solved.point.x, &[-1.0, -1.0], 1e-7);
    let y = &solved.point.row_multipliers;
    assert_near(&[y[0] + 4.0 * y[1]], &[-0.5], 1e-6);
}

/// `x² + y² + 1` is least at the origin, where its gradient vanishes.
#[test]
fn stops_at_an_infeasible_stationary_point() {
    let solved =
        TestProblem::new(&[1.0, 2.0], |x| x[0]).row(0.0, |x| x[0] * x[0] + x[1] * x[1] + 1.0, 0.0).solve(options());
    let failure = solved.result.unwrap_err();
    assert_eq!((failure.status, failure.culprits[0].unwrap().subject), (Status::Infeasible, Subject::Row(0)));
    assert_near(&solved.point.x, &[0.0, 0.0], 1e-3);
}

#[test]
fn a_symmetric_start_does_not_end_at_a_maximum() {
    let solved = TestProblem::new(&[2.0, 2.0], |x| -x[0] * x[0] - x[1] * x[1])
        .bounded(&[(0.0, 100.0); 2])
        .linear_row(-INF, &[1.0, 1.0], 10.0)
        .solve(options());
    assert_near(&[solved.summary.objective], &[-100.0], 1e-5);
}

#[test]
fn a_warm_start_follows_a_bound_that_became_active() {
    let mut problem = TestProblem::new(&[0.0, 0.0], |x| (x[0] - 2.0).powi(2) + x[1] * x[1]);
    problem = problem.linear_row(1.0, &[1.0, 1.0], 1.0);
    let mut engine = Engine::new(&mut problem, options()).unwrap();
    for (upper, expected) in [(INF, [1.5, -0.5]), (1.25, [1.25, -0.25])] {
        problem.bounds[0].1 = upper;
        engine.solve(&mut problem, None).unwrap();
        assert_near(&engine.point().x, &expected, 1e-6);
    }
    engine.solve(&mut problem, None).unwrap();
    assert_eq!(engine.summary().iterations, 0);
}

/// Condition (23). Newton's whole step on `sqrt(1 + x²)` leads from `x` to `-x³`.
#[test]
fn an_f_iteration_lowers_the_objective() {
    script::run(TestProblem::new(&[2.0], |x| (x[0] * x[0] + 1.0).sqrt()), |context, iterate| {
        let mut method = Funnel::new(context.nlp, Hessian::Exact).unwrap();
        method.begin(context, iterate, Start::Cold).unwrap();
        assert_eq!(method.step(context, iterate), Ok(Stride::Moved(0.25)));
        assert_near(iterate.at.x(), &[-0.5], 1e-9);
    });
}

/// Condition (25). Newton's whole step on `atan x = 0` leads from 2 to -3.54, where the row misses by more.
#[test]
fn an_h_iteration_lowers_the_violation() {
    script::run(TestProblem::new(&[2.0], |x| x[0] * 0.0).row(0.0, |x| x[0].atan(), 0.0), |context, iterate| {
        let mut method = Funnel::new(context.nlp, Hessian::Exact).unwrap();
        method.begin(context, iterate, Start::Cold).unwrap();
        assert_eq!(method.step(context, iterate), Ok(Stride::Moved(0.5)));
        assert_near(iterate.at.x(), &[2.0 - 2.5 * 2_f64.atan()], 1e-6);
    });
}

/// Estimate (26). On a quadratic, Newton's whole step leaves the bound's multiplier equal to the slope.
#[test]
fn a_whole_step_balances_a_quadratic_with_its_bound() {
    let problem = TestProblem::new(&[2.0], |x| (x[0] - 0.5).powi(2) * 0.5).bounded(&[(0.0, INF)]);
    script::run(problem, |context, iterate| {
        let mut method = Funnel::new(context.nlp, Hessian::Exact).unwrap();
        method.begin(context, iterate, Start::Cold).unwrap();
        assert_eq!(method.step(context, iterate), Ok(Stride::Moved(1.0)));
        assert_near(&iterate.z, &[iterate.at.w[0] - 0.5], 1e-5);
    });
}
