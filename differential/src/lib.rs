//! A model means what its text means as Rust on `f64`. The build script writes random models, and the tests here hold
//! each to that: values and rows agree, derivatives agree with differences, and a panic is `InvalidModel`. It stays
//! so through any series of calls on a solver.
#![cfg(test)]

mod compare;
mod hygiene;
mod reused;
mod sequence;
mod types;

#[allow(warnings, clippy::all, arithmetic_overflow, unconditional_panic, reason = "the models are random")]
mod models {
    use crate::compare::{compare, valued};
    use crate::sequence::follow;
    use crate::types::{Constants, GAINS, Gain, Point, Typed, WHEEL, Wheel, polar};
    use Axis::{X, Y};
    use inlp::nalgebra::{Complex, DMatrix, Isometry2, Point2, Vector2};
    use inlp::{Real, differentiable, nlp};
    use std::{cell::Cell, collections::BTreeMap};

    const GAIN: f64 = 1.5;
    const LAST: usize = 3;
    const AXES: [Axis; 4] = [X, Y, Y, X];

    #[derive(Clone, Copy)]
    enum Axis {
        X,
        Y,
    }

    macro_rules! twice {
        ($value:expr) => {{
            let a = $value;
            a + a
        }};
    }

    /// Its methods have nalgebra's names, and other meanings.
    struct Spring<T>(T);

    impl<D: Real> Spring<D> {
        fn norm(&self) -> D {
            self.0.sin()
        }

        fn norm_squared(&self) -> D {
            self.0
        }
    }

    impl Spring<f64> {
        fn dot<D: Real>(&self, other: &Vector2<D>) -> D {
            other.x * other.y * self.0
        }
    }

    #[differentiable]
    fn bend(a: f64, b: f64) -> f64 {
        if a > 1.21 { a * b.cos() } else { b - a * a }
    }

    #[differentiable]
    fn push(speed: f64, drag: &mut f64) -> f64 {
        *drag += 0.1 * speed * speed;
        2.0 * speed
    }

    fn total<D: Real>(list: &[D]) -> D {
        list.iter().map(|entry| entry.cos()).sum()
    }

    fn consume<D: Real>(list: Vec<D>) -> D {
        list.into_iter().product()
    }

    include!(concat!(env!("OUT_DIR"), "/models.rs"));
}
