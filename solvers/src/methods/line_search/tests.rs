use crate::testing::{TestProblem, assert_near};
use crate::{Method, Options, Status};

#[test]
fn hock_schittkowski_71() {
    let solved = TestProblem::hs71().solve(Options::default().method(Method::LineSearch));
    assert_eq!((solved.result, solved.summary.status), (Ok(()), Status::Optimal));
    assert_near(&solved.point.x, &TestProblem::HS71_SOLUTION, 1e-6);
    assert_near(&solved.point.row_multipliers, &[0.5522937, -0.1614686], 1e-6);
}
