//! Small formulas of many kinds, each of which can be restated in other units or far from the origin.

use crate::Record;
use inlp::{Options, nlp};
use std::array::from_fn;

const INF: f64 = f64::INFINITY;

/// How a formula is put to the solver: its `x[j]` is `(z[j] - origin(j)) / unit(j)`, and the solver sees `z`.
#[derive(Clone, Copy, Debug)]
pub enum Statement {
    Plain,
    Units,
    Origins,
}

impl Statement {
    fn unit(self, variable: usize) -> f64 {
        if let Self::Units = self { [3e5, 2e-4, 7e2, 5e-7][variable % 4] } else { 1.0 }
    }

    fn origin(self, variable: usize) -> f64 {
        if let Self::Origins = self { [5.3e6, -4.1e5, 7.7e3, 1.2e6][variable % 4] } else { 0.0 }
    }
}

/// Each formula is a name, a start, bounds, an objective and rows with their limits.
macro_rules! formulas {
    ($($name:ident: $n:literal from $start:expr, within $lower:expr, $upper:expr;
       |$x:ident| $objective:expr $(, [$low:expr, $row:expr, $high:expr])*;)*) => {
        pub const FORMULAS: &[(&str, fn(Statement) -> Record)] = &[$((stringify!($name), |how| {
            fn restored<D: inlp::Real>(z: [D; $n], how: Statement) -> [D; $n] {
                from_fn(|j| (z[j] - how.origin(j)) / how.unit(j))
            }
            fn objective<D: inlp::Real>(z: [D; $n], how: Statement) -> D {
                let $x = restored(z, how);
                $objective
            }
            #[allow(unused_variables, reason = "a formula may have no rows")]
            fn row<D: inlp::Real>(z: [D; $n], how: Statement, which: usize) -> D {
                let $x = restored(z, how);
                [$($row,)* D::from(0.0)][which]
            }
            let place = |x: [f64; $n]| -> [f64; $n] { from_fn(|j| how.origin(j) + how.unit(j) * x[j]) };
            let (start, lower, upper) = (place($start), place([$lower; $n]), place([$upper; $n]));
            let limits: &[[f64; 2]] = &[$([$low, $high]),*];
            let model = nlp! {
                var z: [f64; $n] = start in lower..=upper;
                min objective(z, how);
                s.t. for i in 0..limits.len() { limits[i][0] <= row(z, how, i) <= limits[i][1] }
            };
            let mut solver = model.solver(Options::default()).unwrap();
            solve!(solver)
        })),*];
    };
}

formulas! {
    valley: 2 from [-1.2, 1.0], within -INF, INF;
        |x| (x[1] - x[0] * x[0]).powi(2) * 100.0 + (x[0] - 1.0).powi(2);
    singular_minimum: 2 from [3.0, -1.0], within -INF, INF;
        |x| (x[0] + x[1] * 10.0).powi(2) + (x[0] - x[1]).powi(4);
    saddle: 2 from [1.0, 0.0], within -INF, INF;
        |x| x[0] * x[0] + (x[1] * x[1] - 1.0).powi(2);
    can: 2 from [3.0, 1.0], within 0.0, INF;
        |x| x[0] * (x[0] + x[1]), [2.0, x[0] * x[0] * x[1], INF];
    parcel: 3 from [10.0; 3], within 0.0, 42.0;
        |x| -x[0] * x[1] * x[2], [0.0, x[0] + (x[1] + x[2]) * 2.0, 72.0];
    circle: 2 from [0.6, 0.9], within -INF, INF;
        |x| (x[0] * x[0] + x[1] * x[1]) * 2.0 - x[0], [1.0, x[0] * x[0] + x[1] * x[1], 1.0];
    cusp: 2 from [0.2, 0.1], within 0.0, INF;
        |x| (x[0] - 2.0).powi(2) + x[1] * x[1], [0.0, (-x[0] + 1.0).powi(3) - x[1], INF];
    dependent_rows: 3 from [2.0, 0.5, -1.0], within -INF, INF;
        |x| x[0].exp() + x[1] * x[1] + x[2] * x[2],
        [1.0, x[0] * x[1], 1.0], [2.0, x[1] + x[2], 2.0], [3.0, x[0] * x[1] + x[1] + x[2], 3.0];
    complementarity: 2 from [0.3, 0.2], within 0.0, INF;
        |x| (x[0] - 1.0).powi(2) + (x[1] - 1.0).powi(2), [0.0, x[0] * x[1], 0.0];
    entropy: 3 from [1.0; 3], within 0.0, INF;
        |x| x[0] * x[0].ln() + x[1] * (x[1].ln() + 3.0) + x[2] * (x[2].ln() + 7.0), [1.0, x[0] + x[1] + x[2], 1.0];
    disc_and_line: 2 from [0.5, 0.2], within -INF, INF;
        |x| x[0] * x[0], [-INF, x[0] * x[0] + x[1] * x[1], 1.0], [3.0, x[0] + x[1], INF];
    ray: 2 from [1.0, 2.0], within 0.0, INF;
        |x| -x[0] - x[1], [-INF, x[0] - x[1], 1.0];
}
