//! Every carrier is held to the same closed forms.

/// Checks a function of `x` and `y` at a point against `[f_x, f_y]` and `[f_xx, f_xy, f_yy]`, and its value against
/// the same text evaluated with `f64`.
macro_rules! check {
    (|$x:ident, $y:ident| $body:expr, at $point:expr, $gradient:expr, $hessian:expr) => {{
        let point: [f64; 2] = $point;
        let [$x, $y] = std::hint::black_box(point);
        let expected = Expected { text: stringify!($body), point, value: $body, gradient: $gradient, hessian: $hessian };
        expected.compare(|$x, $y| $body, |$x, $y| $body, |$x, $y| $body, |$x, $y| $body, |$x, $y| $body);
    }};
    (|$x:ident| $body:expr, at $point:expr, $first:expr, $second:expr) => {
        check!(|$x, _unrelated| $body, at [$point, 0.7], [$first, 0.0], [$second, 0.0, 0.0])
    };
}

mod functions;
mod interop;
mod singularities;

use super::{Dual, Dual2, SparseDual};
use crate::tape::Traced;
use crate::tape::tests::{METHODS, directly};

struct Expected {
    text: &'static str,
    point: [f64; 2],
    value: f64,
    gradient: [f64; 2],
    hessian: [f64; 3],
}

type Function<D> = fn(D, D) -> D;

/// What `Dual` is without `std`.
type Own = SparseDual<2, 2>;

/// Its first lane is left out, and its variables are in the opposite order.
type Own2 = SparseDual<3, 9>;

impl Expected {
    fn compare(
        &self,
        dual: Function<Dual<2>>,
        own: Function<Own>,
        own2: Function<Own2>,
        dual2: Function<Dual2<2>>,
        traced: Function<Traced>,
    ) {
        let [x, y] = self.point;
        let result = dual(Dual::variable(x, 0), Dual::variable(y, 1));
        self.holds("Dual", result.value(), result.gradient(), self.hessian);
        let ours = own(Own::variable(x, 0), Own::variable(y, 1));
        assert_eq!((ours.value(), ours.gradient()), (result.value(), result.gradient()), "{}", self.text);

        let (result, mut triangle) = (own2(Own2::variable(x, 2), Own2::variable(y, 1)), [0.0; 6]);
        result.curvatures().for_each(|(at, curvature)| triangle[at] = curvature);
        let ([_, by_y, by_x], [_, _, yy, _, xy, xx]) = (result.gradient(), triangle);
        self.holds("SparseDual", result.value(), [by_x, by_y], [xx, xy, yy]);

        let result = dual2(Dual2::variable(x, 0), Dual2::variable(y, 1));
        let [[xx, xy], [yx, yy]] = result.hessian();
        self.holds("Dual2", result.value(), result.gradient(), [xx, xy, yy]);
        self.holds("Dual2, transposed", result.value(), result.gradient(), [xx, yx, yy]);

        for method in METHODS {
            let found = directly(&self.point, &[1.0], method, &|at| vec![traced(at[0], at[1])]);
            self.holds(
                "Traced",
                found.values[0],
                found.jacobian.try_into().unwrap(),
                found.hessian.try_into().unwrap(),
            );
        }
    }

    fn holds(&self, carrier: &str, value: f64, gradient: [f64; 2], hessian: [f64; 3]) {
        let context = format!("{} at {:?} with {carrier}", self.text, self.point);
        assert_eq!(value, self.value, "{context}");
        for (got, want) in gradient.into_iter().zip(self.gradient).chain(hessian.into_iter().zip(self.hessian)) {
            let close = got == want || want.is_finite() && (got - want).abs() <= 1e-12 * want.abs();
            assert!(close, "{context}: got {gradient:?} {hessian:?}, want {:?} {:?}", self.gradient, self.hessian);
        }
    }
}
