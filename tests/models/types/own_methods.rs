//! A type's own methods, operators and indices mean what they mean in Rust, whatever their names.

use crate::inspect::{agrees, structure};
use crate::near;
use inlp::nalgebra::{Unit, Vector2, Vector3};
use inlp::{Real, Status, Variable, differentiable, nlp};
use std::ops::{Add, Div, Index, Mul, Sub};

/// Each method has the name of a list's, a matrix's or a number's, and another meaning.
#[derive(Clone, Copy, Debug, Variable)]
struct Interval<T = f64> {
    centre: T,
    half: T,
}

const UNIT: Interval = Interval { centre: 0.5, half: 0.5 };

impl<T: Real> Interval<T> {
    fn min(&self) -> T {
        self.centre - self.half
    }

    fn max(&self) -> T {
        self.centre + self.half
    }

    fn amax(&self) -> T {
        self.centre * self.half
    }

    fn abs(self) -> Self {
        Self { centre: self.half.sin(), half: self.centre }
    }

    fn sum(self) -> T {
        self.centre * 10.0 + self.half
    }

    fn lp_norm(&self, _: i32) -> T {
        self.half.exp()
    }

    fn len(&self) -> T {
        self.half * 2.0
    }

    fn sqrt(self) -> Self {
        Self { centre: self.centre.sqrt(), half: self.half * self.centre }
    }

    fn powf(self, power: T) -> Self {
        Self { centre: self.centre * power, half: self.half + power }
    }

    fn floor(&self) -> T {
        self.min() * 3.0
    }

    fn log(&self) -> Vector2<T> {
        Vector2::new(self.centre.ln(), self.half)
    }

    fn iter(&self) -> impl Iterator<Item = T> {
        [self.min(), self.max(), self.half].into_iter()
    }

    fn at(&self, share: T) -> T {
        self.min() + self.len() * share
    }

    fn to_vec(self) -> Vec<T> {
        vec![self.min(), self.max()]
    }
}

/// Only its centre moves.
impl<T: Real> Add<f64> for Interval<T> {
    type Output = Self;

    fn add(self, shift: f64) -> Self {
        Self { centre: self.centre + shift, ..self }
    }
}

impl<T: Real> Mul<T> for Interval<T> {
    type Output = Self;

    fn mul(self, factor: T) -> Self {
        Self { centre: self.centre * factor, half: self.half * factor * factor }
    }
}

#[test]
fn the_widest_interval_within_its_own_min_and_max() {
    let model = nlp! { var i: Interval = UNIT; max i.half; s.t. i.min() >= -1.0; i.max() <= 3.0 };
    near(&[model.solve().unwrap().i.half], &[2.0]);
}

#[test]
fn methods_with_the_names_of_kinks_are_not_lifted() {
    // The least of f(i) + |i - UNIT|², by the gradient of each f.
    macro_rules! least {
        ($i:ident => $term:expr) => {{
            let model =
                nlp! { var $i: Interval = UNIT; min $term + ($i.centre - 0.5).powi(2) + ($i.half - 0.5).powi(2) };
            let solution = model.solve().unwrap();
            let $i = solution.i;
            near(&[solution.objective()], &[$term + ($i.centre - 0.5).powi(2) + ($i.half - 0.5).powi(2)]);
            [$i.centre, $i.half]
        }};
    }
    near(&least!(i => i.max()), &[0.0, 0.0]);
    near(&least!(i => -i.min()), &[1.0, 0.0]);
    near(&least!(i => i.amax()), &[1.0 / 3.0, 1.0 / 3.0]);
    near(&least!(i => i.lp_norm(1))[..1], &[0.5]);
    near(&least!(i => i.abs().sum())[..1], &[0.0]);
    near(&least!(i => i.abs().max())[..1], &[0.0]);
}

#[test]
fn an_extension_trait_gives_an_array_its_max() {
    trait Soft<T> {
        fn max(&self) -> T;
    }
    impl<T: Real> Soft<T> for [T; 2] {
        fn max(&self) -> T {
            (self[0].exp() + self[1].exp()).ln()
        }
    }
    type Pair = [f64; 2];
    let model = nlp! {
        var p: [f64; 2] = [0.1, 0.2];
        var q: Pair = [0.1, 0.2];
        min p.max() + q.max() + (0..2).map(|k| p[k] * p[k] + q[k] * q[k]).sum();
    };
    near(&[model.solve().unwrap().objective()], &[2.0 * (2.0_f64.ln() - 0.125)]);
}

#[test]
fn the_largest_entry_of_a_unit_vector_is_lifted() {
    let model = nlp! { var n: Unit<Vector3<f64>> = Unit::new_normalize(Vector3::new(-1.0, -2.0, -1.5)); min n.max() };
    near(&[model.solve().unwrap().objective()], &[-(1.0_f64 / 3.0).sqrt()]);
}

#[test]
fn a_maximum_passes_over_a_deviation_from_nan() {
    let data = [1.0, f64::NAN, 3.0];
    let model = nlp! { var x: f64 = 0.3; min data.iter().map(|c| (x - c).abs()).fold(0.0, f64::max) };
    let solution = model.solve().unwrap();
    near(&[solution.x, solution.objective()], &[2.0, 1.0]);
    assert_eq!(nlp! { var x: f64 = 0.3; min (x - data[1]).abs() }.solve().unwrap_err().status(), Status::NotFinite);
}

#[differentiable]
fn doubled_length(i: Interval<f64>) -> f64 {
    2.0 * i.len()
}

#[test]
fn a_length_is_a_count_or_a_number_as_its_type_says() {
    type Parts = Vec<Interval>;
    fn square<D: Real>(x: D) -> D {
        x * x
    }
    let model = nlp! {
        var parts: Parts = vec![UNIT; 2];
        let n = parts.len();
        let first = parts[0].len();
        min parts.iter().map(|part| part.len()).sum() / n as f64 + first.powi(3) + square(parts[n - 1].len());
        s.t. for k in 0..n { parts[k].len() * parts[k].centre <= 1.0 } doubled_length(parts[0]) == 0.0;
    };
    agrees(model, &|x| {
        let objective = x[1] + x[3] + (2.0 * x[1]).powi(3) + (2.0 * x[3]).powi(2);
        vec![objective, 2.0 * x[1] * x[0] - 1.0, 2.0 * x[3] * x[2] - 1.0, 4.0 * x[1]]
    });
}

#[test]
fn methods_with_the_names_of_a_numbers() {
    let model = nlp! {
        var i: Interval = UNIT;
        let root = i.sqrt();
        min root.half + i.floor() + i.log().norm() + i.powf(2.0).half + (root * 3.0).half;
        s.t. i.sqrt() + 1.0 == UNIT; root * -2.0 == 0.0;
    };
    agrees(model, &|x| {
        let i = Interval { centre: x[0], half: x[1] };
        let (root, shifted, scaled) = (i.sqrt(), i.sqrt() + 1.0, i.sqrt() * -2.0);
        let objective = root.half + i.floor() + i.log().norm() + i.powf(2.0).half + (root * 3.0).half;
        vec![objective, shifted.centre - 0.5, shifted.half - 0.5, scaled.centre, scaled.half]
    });
}

#[test]
fn a_sum_runs_over_a_structs_own_iterator() {
    let model = nlp! {
        var i: Interval = UNIT;
        min i.iter().map(|end| end * end).sum() + i.iter().sum() + i.iter().skip(1).map(|end| end.sin()).sum().exp();
    };
    agrees(model, &|x| {
        let ends = [x[0] - x[1], x[0] + x[1], x[1]];
        vec![ends.iter().map(|end| end * end + end).sum::<f64>() + (ends[1].sin() + ends[2].sin()).exp()]
    });
    let error = nlp! { var i: Interval = UNIT; min 0.0; s.t. for end in i.iter() { end >= 0.0 } }.solve().unwrap_err();
    assert!(error.to_string().contains("its own index, iterator or length"), "{error}");
}

#[derive(Clone, Copy)]
enum Joint {
    Wrist,
}

/// It counts from one, and from its tip.
#[derive(Clone, Copy, Debug, Variable)]
struct Arm<T = f64> {
    angles: [T; 3],
}

impl<T> Index<usize> for Arm<T> {
    type Output = T;

    fn index(&self, joint: usize) -> &T {
        &self.angles[joint - 1]
    }
}

impl<T> Index<Joint> for Arm<T> {
    type Output = T;

    fn index(&self, _: Joint) -> &T {
        &self.angles[2]
    }
}

impl<T> Index<(usize, bool)> for Arm<T> {
    type Output = T;

    fn index(&self, (joint, is_from_tip): (usize, bool)) -> &T {
        &self.angles[if is_from_tip { 2 - joint } else { joint }]
    }
}

impl<T> Arm<T> {
    fn len(&self) -> usize {
        2
    }

    fn iter(&self) -> impl Iterator<Item = &T> {
        self.angles.iter().rev().take(2)
    }
}

#[test]
fn a_structs_own_indices_are_linear_and_sparse() {
    let wrist = Joint::Wrist;
    let model = nlp! {
        var arms: Vec<Arm> = vec![Arm { angles: [0.0; 3] }; 2];
        min (0..3).map(|k| if arms[0][1] > 0.0 && k > 0 { arms[1][k] * arms[1][wrist] } else { 0.0 }).sum();
        s.t.
            for k in 0..arms[0].len() { arms[0][k + 1] == 0.0 }
            arms[1][Joint::Wrist] + arms[1][(2, true)] == 0.0;
            for angle in arms[1].iter() { angle == 0.0 }
    };
    assert_eq!(structure(model.clone()).jacobian, [(0, 0), (1, 1), (2, 3), (2, 5), (3, 5), (4, 4)]);
    agrees(model, &|x| vec![(x[3] + x[4]) * x[5], x[0], x[1], x[5] + x[3], x[5], x[4]]);
}

#[test]
fn an_index_that_follows_the_values_is_an_error() {
    #[derive(Clone, Copy, Debug, Variable)]
    struct Sorted<T = f64>(T, T);
    impl<T: Real> Index<usize> for Sorted<T> {
        type Output = T;
        fn index(&self, rank: usize) -> &T {
            if (self.0 < self.1) == (rank == 0) { &self.0 } else { &self.1 }
        }
    }
    let error = nlp! { var s: Sorted = Sorted(1.0, 0.0); min s[0] }.solve().unwrap_err();
    assert_eq!(error.status(), Status::InvalidModel);
}

/// A constant that is neither `Copy` nor made of numbers.
#[derive(Clone)]
struct Gain(Vec<f64>);

macro_rules! gain_operators {
    ($($operator:ident $method:ident $function:ident)*) => {$(
        #[allow(clippy::suspicious_arithmetic_impl)]
        impl<T: Real> $operator<T> for &Gain {
            type Output = T;

            fn $method(self, x: T) -> T {
                (x * self.0[0]).$function()
            }
        }
    )*};
}

gain_operators!(Mul mul exp Add add sin Sub sub cos Div div tanh);

#[test]
fn a_constant_has_its_own_operators() {
    let (gain, gains) = (&Gain(vec![0.5]), [Gain(vec![0.25]), Gain(vec![0.75])]);
    let model = nlp! {
        var x: [f64; 2] = [0.0; 2];
        min gain * x[0].powi(2) + 2.0 * (gain + x[1]) + gain * (0..2).map(|k| x[k].powi(2)).sum();
        s.t. for (k, own) in gains.iter().enumerate().filter(|_| true) { own * x[k] + x[0] == 0.0; own - x[k] == x[1] }
            gain / x[0] == 0.0; &gain.clone() * x[1] == 0.0;
    };
    agrees(model, &|x| {
        let objective = gain * x[0].powi(2) + 2.0 * (gain + x[1]) + gain * (x[0].powi(2) + x[1].powi(2));
        let rows = gains.iter().zip(x).flat_map(|(own, &entry)| [own * entry + x[0], (own - entry) - x[1]]);
        [objective].into_iter().chain(rows).chain([gain / x[0], gain * x[1]]).collect()
    });
}

#[test]
fn a_constant_of_a_generic_struct_meets_a_number() {
    fn around<D: Real>(centre: D) -> Interval<D> {
        Interval { centre, half: centre * centre }
    }
    let model = nlp! {
        var t: f64 = 0.0;
        min (UNIT * t).max() + UNIT.at(t).powi(2);
        s.t. UNIT * t == 0.0; around(t) * 3.0 == UNIT; around(t) + 1.0 == 0.0;
    };
    agrees(model, &|x| {
        let t = x[0];
        vec![0.5 * t + 1.5 * t * t, 0.5 * t, 0.5 * t * t, 3.0 * t - 0.5, 9.0 * t * t - 0.5, t + 1.0, t * t]
    });
}

#[test]
fn a_constants_generic_methods_take_lists_as_rust_passes_them() {
    struct Weights(f64);
    impl Weights {
        fn of_slice<D: Real>(&self, x: &[D], shift: D) -> D {
            x[0] * x[1] * self.0 + shift
        }
        fn of_items<D: Real>(&self, x: impl IntoIterator<Item = D>) -> D {
            x.into_iter().product()
        }
    }
    let weights = Weights(0.5);
    let model = nlp! {
        var x: Vec<f64> = vec![0.0; 2];
        var y: [f64; 2] = [0.0; 2];
        min weights.of_slice(&x, y[0]) + weights.of_slice(&y, 1.0) + weights.of_items(y) + weights.of_items([x[0], 3.0]);
    };
    agrees(model, &|x| vec![0.5 * x[0] * x[1] + x[2] + 1.5 * x[2] * x[3] + 1.0 + 3.0 * x[0]]);
}

#[test]
fn a_start_and_a_bound_call_a_structs_own_to_vec() {
    let model = nlp! { var x: Vec<f64> = UNIT.to_vec() in ..=UNIT.to_vec(); max x.iter().sum() };
    near(&model.solve().unwrap().x, &[0.0, 1.0]);
}

#[test]
fn a_struct_may_have_the_name_of_a_vector() {
    #[derive(Clone, Copy, Debug, Variable)]
    struct Vector2<T = f64> {
        y: T,
        x: T,
    }
    impl<T: Real> Add for Vector2<T> {
        type Output = Self;
        fn add(self, other: Self) -> Self {
            Self { x: self.x * other.x, y: self.y - other.y }
        }
    }
    impl<T: Real> Vector2<T> {
        fn len(&self) -> T {
            self.x.hypot(self.y)
        }
    }
    let start = Vector2 { x: 1.0, y: 2.0 };
    let model = nlp! {
        var p: Vector2<f64> = start;
        var q: Vector2<f64> = start;
        min p.x * q.y + p.len();
        s.t. p + q == start; p == q;
    };
    agrees(model, &|x| {
        vec![x[1] * x[2] + x[0].hypot(x[1]), x[0] - x[2] - 2.0, x[1] * x[3] - 1.0, x[0] - x[2], x[1] - x[3]]
    });
}

#[test]
fn products_with_named_constants_stay_linear() {
    let (dt, load) = (0.5, vec![1.0, 2.0]);
    let found = structure(nlp! {
        var p: Vector3<f64> = Vector3::zeros();
        var t: f64 = 0.0;
        let owned = load.clone();
        min dt * (t - 1.0).powi(2);
        s.t. dt * p - Vector3::x() == Vector3::z() * t; t * load[1] + owned.iter().sum::<f64>() == dt;
    });
    assert_eq!((found.is_linear, found.hessian), (vec![true; 4], vec![(3, 3)]));
}

#[test]
fn a_number_scales_a_call_field_by_field_where_its_struct_has_no_such_operator() {
    #[derive(Clone, Copy, Debug, Variable)]
    struct Pair<T = f64>(T, T);
    fn powers<D: Real>(x: D) -> Pair<D> {
        Pair(x * x, x.powi(3))
    }
    let limit = Pair(1.0, 2.0);
    let model = nlp! {
        var x: f64 = 1.0;
        min x;
        s.t. 2.0 * powers(x) == limit; 3.0 * powers(x) - powers(x + 1.0) / 2.0 == 0.0; powers(x) * 3.0_f64.abs() <= limit;
    };
    agrees(model, &|at| {
        let (x, y) = (at[0], at[0] + 1.0);
        let (square, cube) = (x * x, x.powi(3));
        let mixed = [3.0 * square - y * y / 2.0, 3.0 * cube - y.powi(3) / 2.0];
        [&[x, 2.0 * square - 1.0, 2.0 * cube - 2.0][..], &mixed, &[3.0 * square - 1.0, 3.0 * cube - 2.0]].concat()
    });
}
