//! Small models of kinds that defeat other solvers. Expected values are closed forms, or come from a search along one variable.

use inlp::{Status, nlp};

const INF: f64 = f64::INFINITY;

/// Solves a model, and wants its objective at one of the local minima given.
macro_rules! solves {
    ($name:ident to $minima:expr; $($model:tt)*) => {
        #[test]
        fn $name() {
            let solution = nlp! { $($model)* }.solve().unwrap();
            let is_near = |minimum: &f64| (solution.objective() - minimum).abs() <= 1e-6 * minimum.abs().max(1.0);
            assert!($minima.iter().any(is_near) && solution.violation() <= 1e-6, "{solution}");
        }
    };
}

macro_rules! fails {
    ($name:ident as $status:ident; $($model:tt)*) => {
        #[test]
        fn $name() {
            assert_eq!(nlp! { $($model)* }.solve().unwrap_err().status(), Status::$status);
        }
    };
}

/// The least value of a function that has one minimum between `low` and `high`, by trisection.
fn least(function: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    for _ in 0..100 {
        let (left, right) = ((2.0 * low + high) / 3.0, (low + 2.0 * high) / 3.0);
        (low, high) = if function(left) < function(right) { (low, right) } else { (left, high) };
    }
    function(low)
}

fn rosenbrock_at_roots() -> [f64; 2] {
    [-1.0, 1.0].map(|sign| 5.0 + sign * 5_f64.sqrt()).map(|x| (1.0 - x).powi(2) + 100.0 * (10.0 - x - x * x).powi(2))
}

fn distance_to_hyperbola(x: f64) -> f64 {
    (x - 5.0).powi(2) + (5.0 / x - 8.0).powi(2)
}

solves! { squared_norm_at_its_optimum to [0.0];
    var x: [f64; 2] = [1.0, 2.0];
    min ((x[0] - 1.0).powi(2) + (x[1] - 2.0).powi(2)).sqrt().powi(2);
}

solves! { powers_zero_and_one_at_zero to [1.75];
    var x: f64 = 0.0;
    min (x - 1.0).powi(2) + x.powf(1.0) + x.powf(0.0);
}

solves! { power_2_5_at_zero to [least(|x| (x - 1.0).powi(2) + x.powf(2.5), 0.0, 1.0)];
    var x: f64 = 0.0;
    min (x - 1.0).powi(2) + x.powf(2.5);
}

solves! { tanh_far_out to [1.0];
    var x: f64 = 800.0;
    min (x - 790.0).powi(2) + x.tanh();
}

// The first two rows are active, and the second gives x from y.
solves! { start_on_a_singular_bound to [least(|y| y + (y.powi(-2) - 0.5).max(1.0 / (y + 0.5) - 0.1), 0.5, 1.4)];
    var x: f64 = 0.0 in 0.0..;
    var y: f64 = 0.0 in 0.0..;
    min x + y;
    s.t. y - 1.0 / (x + 0.1) >= -0.5; x - y.powi(-2) >= -0.5; 4.0 / (x + y + 0.1) >= 1.0;
}

solves! { more_equalities_than_variables to rosenbrock_at_roots();
    var x: [f64; 2] = [0.0; 2];
    min (1.0 - x[0]).powi(2) + 100.0 * (x[1] - x[0].powi(2)).powi(2);
    s.t. x[0] + x[1] == 10; x[0] * x[1] == 20; x[0] * x[1] == 20;
}

solves! { dependent_equalities to [0.5];
    var x: [f64; 3] = [0.0; 3];
    min x[0].powi(2) + x[1].powi(2) + x[2].powi(2);
    s.t. x[0] + x[1] == 1; 2.0 * x[0] + 2.0 * x[1] == 2;
}

solves! { zero_jacobian_at_the_start to [(0.1, 1.5), (-9.0, -0.1)].map(|(a, b)| least(distance_to_hyperbola, a, b));
    var x: [f64; 2] = [0.0; 2];
    min (x[0] - 5.0).powi(2) + (x[1] - 8.0).powi(2);
    s.t. x[0] * x[1] == 5;
}

solves! { fixed_variable to [3.0];
    var x: [f64; 2] = [0.0, 3.0] in [1.0, -10.0]..=[1.0, 10.0];
    min x[0] * (3.0 + x[1].powi(2));
}

solves! { line_search_jams to [1.0];
    var x: [f64; 3] = [-2.0, 3.0, 1.0] in [-INF, 0.0, 0.0]..;
    min x[0];
    s.t. x[0].powi(2) - x[1] == 1; x[0] - x[2] == 0.5;
}

solves! { tiny_row_is_not_infeasible to [1.0];
    var x: f64 = 0.0;
    min x.powi(2);
    s.t. 0.0001 * (x - 1.0) == 0;
}

solves! { symmetric_start_hides_a_maximum to [-100.0];
    var x: [f64; 2] = [2.0; 2] in 0.0..=100.0;
    min -x[0].powi(2) - x[1].powi(2);
    s.t. x[0] + x[1] <= 10;
}

solves! { huge_first_gradient to [0.1];
    var x: f64 = 1e-12 in 1e-12..=10.0;
    min 1.0 / x;
}

solves! { tiny_box to [0.5];
    var x: f64 = 1e-12 in 5e-13..=1.5e-12;
    min 1e12 * x;
}

solves! { undefined_below_the_bound to [0.0];
    var x: f64 = 1.0 in 0.0..;
    min x + x.powf(1.5);
}

solves! { state_pinned_on_its_bound to [0.0];
    var x: [f64; 3] = [0.0; 3] in [0.0, 0.0, -1.0]..=[INF, INF, 1.0];
    min x[2].powi(2) + x[1].powi(2);
    s.t. x[0] == 0; x[1] - x[0] - 0.1 * x[2] == 0;
}

fails! { row_against_bound as Infeasible;
    var x: f64 = 0.5 in 0.0..=0.6;
    min x.powi(3) + x.powi(2);
    s.t. x >= 0.7;
}

fails! { curves_that_never_meet as Infeasible;
    var x: [f64; 2] = [0.0; 2];
    min 0.0;
    s.t. x[1] - x[0].exp() == 0; x[0] - x[1].powi(2) == 0;
}

fails! { unbounded_exponential as Unbounded;
    var x: f64 = 0.0 in 0.0..;
    min -x.exp();
}
