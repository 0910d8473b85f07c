//! Every source of second derivatives serves every method that takes any.

use super::{GENERAL, using};
use crate::testing::{TestProblem, assert_near};
use crate::{Hessian, Method};

#[test]
fn hs71_is_solved_with_every_hessian() {
    for method in GENERAL.into_iter().filter(|&method| using(method).hessians() != inlp_core::model::Hessians::None) {
        for hessian in [Hessian::Exact, Hessian::Bfgs, Hessian::Sr1, Hessian::Lbfgs] {
            let problem = TestProblem::hs71();
            let mut problem = if hessian == Hessian::Exact { problem } else { problem.without_hessian() };
            let solved = problem.solve(using(method).hessian(hessian));
            assert_eq!(solved.result, Ok(()), "{method}, {hessian}");
            assert_near(&solved.point.x, &TestProblem::HS71_SOLUTION, 1e-6);
            let is_active_set =
                matches!(method, Method::Sqp | Method::Sl1qp | Method::Slqp | Method::LinearlyConstrained);
            assert!(!is_active_set || solved.point.x[0] == 1.0, "{method} meets an active bound exactly");
        }
    }
}
