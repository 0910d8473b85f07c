//! `#[differentiable]`: values are those of the plain function, and derivatives those of its finite differences.
#![deny(warnings)]
#![forbid(unsafe_code)]

use inlp::nalgebra::{Matrix2, Matrix3, Point3, UnitQuaternion, Vector2, Vector3};
use inlp::{Real, differentiable, nlp};
use inlp_core::scalar::Dual2;
use std::f64::consts::{self, FRAC_PI_4, PI};

const GRAVITY: f64 = 9.81;
const WEIGHTS: [f64; 3] = [1.0, 0.5, 2.0];

/// Defines each function with the attribute and, in `plain`, without it.
macro_rules! both {
    ($($item:item)*) => {
        $(#[differentiable] $item)*
        mod plain {
            use super::*;
            $($item)*
        }
    };
}

struct Spring {
    stiffness: f64,
    rest: [f64; 2],
}

const SPRING: Spring = Spring { stiffness: 3.0, rest: [0.5, -0.25] };

impl Spring {
    #[differentiable]
    fn energy(&self, at: [f64; 2]) -> f64 {
        0.5 * self.stiffness * Self::distance(at, self.rest).powi(2)
    }

    #[differentiable]
    fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
        (a[0] - b[0]).hypot(a[1] - b[1])
    }
}

trait Cost {
    #[differentiable]
    fn cost(&self, x: f64) -> f64;
}

impl Cost for Spring {
    #[differentiable]
    fn cost(&self, x: f64) -> f64 {
        self.energy([x, 0.0])
    }
}

struct Pair<T> {
    first: T,
    second: T,
}

fn table(i: usize) -> f64 {
    1.0 / (1 + i) as f64
}

fn generic<D: Real>(x: D, gain: f64, offset: D) -> D {
    reach(x, offset) * gain
}

#[differentiable]
fn reach(speed: f64, angle: f64) -> f64 {
    let flight = 2.0 * speed * angle.sin() / GRAVITY;
    flight * speed * angle.cos()
}

both! {
    pub fn operators([x, y, z]: [f64; 3]) -> f64 {
        let dt = 0.05;
        let left = 1.0 + x + (2.0 - y) * (3.0 * z) + GRAVITY / (2.0 + x * x) + 7.0 % (y + 3.0);
        -left * dt - (x - 1.0) / 4.0 + (z + 5.0) % 2.0 + -2.0 * PI * consts::E * y + (dt * 2.0 + 1.0) * z
    }

    pub fn accumulators(x: [f64; 3]) -> f64 {
        let (mut total, mut product, mut count) = (0.0, 1.0, 0);
        let mut scale: f64 = WEIGHTS.iter().sum();
        let mut untouched = 1.0;
        for (i, v) in x.iter().enumerate() {
            total += table(i) * (v - i as f64).powf(2.0);
            total -= 0.25;
            product *= v;
            product /= 2.0;
            scale = scale * v + WEIGHTS[i];
            untouched *= table(i);
            count += 1;
        }
        while count < 5 {
            (total, product) = (product.sin(), total + 1.0);
            count += 1;
        }
        total * product + scale * untouched / f64::from(count) + count as f64
    }

    pub fn branches([x, y, z]: [f64; 3]) -> f64 {
        if x < -0.5 {
            return 0.0;
        } else if 0.6 <= y && !(-0.1..0.1).contains(&z) {
            return WEIGHTS.iter().sum();
        }
        let gain = if z > x { 2.0 } else { table(2) };
        let floor = match (y > 0.0, z.is_nan()) {
            (true, false) => y * y,
            _ => 0.5,
        };
        let mut root = 1.0;
        let found = loop {
            root = 0.5 * (root + (2.0 + x) / root);
            if (root * root - 2.0 - x).abs() < 1e-14 {
                break root;
            } else if root.is_infinite() {
                break 0.0;
            }
        };
        gain * floor * found + f64::from(u8::from(x != y)) * z
    }

    pub fn iterators(x: [f64; 3]) -> f64 {
        let squares: f64 = x.iter().map(|v| v * v).sum();
        let weighted = x.iter().zip(&WEIGHTS).rev().map(|(v, w)| w * v.exp()).sum::<f64>();
        let largest = x.into_iter().map(f64::abs).fold(f64::NEG_INFINITY, f64::max);
        let horner = WEIGHTS.iter().fold(0.0, |sum, w| sum * x[0] + w);
        let steps = x.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum::<f64>();
        let positive = x.iter().filter(|v| **v > 0.0).count() as f64;
        let least = x.iter().copied().min_by(f64::total_cmp).unwrap_or(0.0);
        let indexed: f64 = (0..x.len()).map(|i| table(i) * x[i].cos()).product();
        let ones = x.iter().map(|_| 1.0).sum::<f64>() / x.len() as f64;
        squares * weighted + largest * horner + positive * steps + least * indexed + ones * x.iter().product::<f64>()
    }

    pub fn closures([x, y, z]: [f64; 3]) -> f64 {
        let square = |v| v * v;
        let ramp = |v: f64, i: usize| -> f64 { if v < 0.0 { return 0.0; } v * table(i) + x };
        let half = |v: f64| v / 2.0;
        let mut total = 0.0;
        [x, y].iter().for_each(|v| total += square(*v));
        total * square(3.0) + ramp(y, 1) * ramp(2.0, 2) + table(half(4.0) as usize) * euler(|v| -v * z, y)
    }

    pub fn euler<F>(rate: F, start: f64) -> f64 where F: Fn(f64) -> f64 {
        start + 0.1 * rate(start) + rate(0.5)
    }

    pub fn collections(x: [f64; 3]) -> f64 {
        let mut grid = [[0.0; 2]; 2];
        grid[0][1] = x[0] * x[1];
        let mut list = Vec::new();
        list.push(x[2].exp());
        list.extend_from_slice(&[1.0, 2.0]);
        list.push(3.0);
        let mut padded = vec![1.0; 4];
        for (entry, v) in padded.iter_mut().zip(x) {
            *entry += v;
        }
        let mut doubled = [0.0; 3];
        double(&x, &mut doubled);
        let (radius, angle, quadrant) = polar((x[0], 2.0));
        let first = x[1];
        let Pair { first, second } = Pair { first, second: 0.5 };
        let corner = [grid[0][1], 1.0, x.len() as f64];
        let root = checked_root(x[0]).unwrap_or(1.0);
        dot(&list, &padded) * dot(&doubled, &corner) + radius * angle * quadrant as f64 + first * second * root
    }

    pub fn double(from: &[f64], to: &mut [f64]) {
        to.iter_mut().enumerate().for_each(|(i, entry)| *entry = 2.0 * from[i]);
    }

    pub fn dot(a: &[f64], b: &[f64]) -> f64 {
        assert_eq!(a.len(), b.len());
        assert!(a.iter().all(|v| *v < 1e9), "{a:?} is too large");
        a.iter().zip(b).map(|(a, b)| a * b).sum()
    }

    pub fn polar((x, y): (f64, f64)) -> (f64, f64, usize) {
        if y == 0.0 { (x, 0.0, 0) } else { (f64::hypot(x, y), f64::atan2(y, x), 1) }
    }

    pub fn checked_root(x: f64) -> Option<f64> {
        if x < -0.5 {
            return None;
        }
        if x < 0.0 { Some(0.0) } else { Some(f64::sqrt(x + 1.0)) }
    }

    pub fn matrices([x, y, z]: [f64; 3]) -> f64 {
        let (a, tilt) = (Matrix3::new(1.0, 2.0, 0.0, 0.0, 1.0, 3.0, 0.5, 0.0, 1.0), UnitQuaternion::from_euler_angles(0.1, 0.2, 0.3));
        let p = Vector3::new(x, y, 1.0);
        let mut q: Vector3<f64> = Vector3::zeros();
        q += z * (a * p) - 2.0 * p / 3.0 + GRAVITY * Vector3::z() * x;
        q *= 0.5;
        q.x += 1.0;
        let mut m = Matrix2::identity();
        m[(0, 1)] = z;
        let turned = UnitQuaternion::from_euler_angles(x, 0.0, y) * (tilt * -q);
        turned.cross(&p).norm() + Vector3::y().dot(&q) + quadratic(&m, Vector2::new(2.0, y))
    }

    pub fn quadratic(m: &Matrix2<f64>, v: Vector2<f64>) -> f64 {
        0.5 * v.dot(&(m * v))
    }

    pub fn methods([x, y, z]: [f64; 3]) -> f64 {
        let powers = 2.0_f64.powf(x) + (y + 2.0).powf(z) + (y + 2.0).log(10.0) + x.mul_add(2.0, y) + GRAVITY.max(z);
        let limited = x.max(0.0) + y.min(z) + z.clamp(-0.5, 0.5) + x.abs().copysign(-1.0) + y.signum();
        let angles = x.to_degrees() * y.to_radians() + (9.0 * z).rem_euclid(PI) + (9.0 * z).div_euclid(PI);
        powers * limited + angles * x.midpoint(1.0) + f64::sin(y) * f64::cos(1.0) + (3.0 * x).round_ties_even()
    }

    pub fn shadowing([x, y, _]: [f64; 3]) -> f64 {
        let gain = 2.0_f64;
        let entry = table(gain as usize);
        let gain = gain * x;
        let x = 3;
        let r#type = table(x) * gain;
        r#type * entry * y
    }

    #[allow(clippy::needless_late_init)]
    pub fn idioms(x: [f64; 3]) -> f64 {
        const HALF: f64 = 1.0 / 2.0;
        let late;
        if x[0] > 0.0 { late = x[1] } else { late = HALF }
        let sign = 'sign: { if x[2] < 0.0 { break 'sign -1.0; } 1.0 };
        let Ok(series) = exponential(x[1], 4) else { return 0.0 };
        let running = x.iter().scan(1.0, |total, v| { *total *= v; Some(*total) }).sum::<f64>();
        let scaled: [f64; 3] = std::array::from_fn(|i| WEIGHTS[i] / (2.0 + x[i]));
        let above = WEIGHTS.iter().position(|w| *w > 2.0 * x[0]).map_or(0.0, table);
        let distance = inlp::nalgebra::distance(&scaled.into(), &Point3::new(1.0, 2.0, 3.0));
        late * sign * series + running * above + distance
    }

    pub fn exponential(x: f64, terms: i32) -> Result<f64, String> {
        match terms {
            ..0 => Err(format!("no series for {x}")),
            0 => Ok(1.0),
            _ => Ok(exponential(x, terms - 1)? + x.powi(terms) / (1..=terms).product::<i32>() as f64),
        }
    }

    pub fn calls([x, y, z]: [f64; 3]) -> f64 {
        reach(x, 0.3) * reach(2.0, 0.4) + generic(y, 2.0, 0.7) * SPRING.energy([z, 1.0]) + SPRING.cost(y) * power::<3, _>(x)
    }
}

#[differentiable]
fn power<const N: usize>(x: f64) -> f64 {
    [x; N].iter().product()
}

#[differentiable]
fn interpolate(#[constant] heights: &[f64], #[constant] step: f64, x: f64) -> f64 {
    let cell = ((x / step).floor() as usize).min(heights.len() - 2);
    let slope = (heights[cell + 1] - heights[cell]) / step;
    heights[cell] + slope * (x - cell as f64 * step)
}

const POINTS: [[f64; 3]; 5] =
    [[0.3, 0.2, 0.7], [-0.2, -0.6, 0.4], [0.8, 0.45, -0.9], [-0.7, 0.1, 0.2], [0.1, 0.9, 0.55]];

type Function<D> = fn([D; 3]) -> D;

fn compare(plain: Function<f64>, value: Function<f64>, dual: Function<Dual2<3>>) {
    const STEP: f64 = 1e-4;
    for point in POINTS {
        assert_eq!(value(point), plain(point), "at {point:?}");
        for (i, j) in (0..3).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let unit = |k, l| f64::from(k == l);
            let moved =
                |a: f64, b: f64| plain(std::array::from_fn(|k| point[k] + STEP * (a * unit(k, i) + b * unit(k, j))));
            let first = (moved(1.0, 0.0) - moved(-1.0, 0.0)) / (2.0 * STEP);
            let second =
                (moved(1.0, 1.0) - moved(1.0, -1.0) - moved(-1.0, 1.0) + moved(-1.0, -1.0)) / (4.0 * STEP * STEP);
            let exact = dual(std::array::from_fn(|k| Dual2::variable(point[k], k)));
            for (got, want) in
                [(exact.value(), plain(point)), (exact.gradient()[i], first), (exact.hessian()[i][j], second)]
            {
                assert!((got - want).abs() < 1e-4 * (1.0 + want.abs()), "({i}, {j}) at {point:?}: {got} is not {want}");
            }
        }
    }
}

macro_rules! compared {
    ($($name:ident)*) => {
        mod agree_with_the_plain_function {
            $(#[test] fn $name() { super::compare(super::plain::$name, super::$name, super::$name); })*
        }
    };
}

compared!(operators accumulators branches iterators closures collections matrices methods shadowing idioms calls);

#[test]
fn literals_infer_f64() {
    assert!((reach(20.0, 0.5).abs() - 400.0 * 1.0_f64.sin() / GRAVITY).abs() < 1e-12);
    assert_eq!(polar((3.0, 4.0)).0.sqrt(), 5.0_f64.sqrt());
    assert_eq!(dot(&[1.0, 2.0], &[3.0, 4.0]).to_bits(), 11.0_f64.to_bits());
    assert_eq!(SPRING.energy([0.5, 0.75]).recip(), 1.0 / 1.5);
    assert_eq!(euler(|v| v.abs(), 10.0), 11.5);
}

#[differentiable]
fn energy(x: [f64; 3]) -> f64 {
    let mut total = 0.0;
    #[allow(clippy::needless_range_loop)]
    for i in 0..3 {
        total += 0.5 * GRAVITY * (x[i] - i as f64).powf(2.0);
    }
    total
}

#[test]
fn a_model_calls_plain_functions() {
    let solution = nlp! { var angle: f64 = 0.2 in 0.0..=1.5; max reach(20.0, angle) }.solve().unwrap();
    assert!((solution.angle - FRAC_PI_4).abs() < 1e-6);
    assert!((solution.objective() - reach(20.0, solution.angle)).abs() < 1e-9);

    let solution = nlp! { var x: [f64; 3] = [0.0; 3]; min energy(x) }.solve().unwrap();
    assert!((0..3).all(|i| (solution.x[i] - i as f64).abs() < 1e-6));
}

#[test]
fn any_argument_may_be_a_constant() {
    let (list, m, pair) = (vec![3.0, 4.0], Matrix2::new(2.0, 0.0, 0.0, 2.0), (3.0, 4.0));
    let slice = &WEIGHTS[..2];
    let solution = nlp! {
        var x: [f64; 2] = [0.0; 2];
        var p: Vector2<f64> = Vector2::new(1.0, 1.0);
        min dot(&x, &x) - dot(&list, &x) - dot(&x, slice) - dot(&[2.0, 1.5], &x) + quadratic(&m, p) - polar(pair).0 * p.x;
    }
    .solve()
    .unwrap();
    assert!(solution.x.iter().all(|x| (x - 3.0).abs() < 1e-6));
    assert!((solution.p - Vector2::new(2.5, 0.0)).norm() < 1e-6);
}

#[test]
fn a_model_calls_methods_and_keeps_tables_constant() {
    let heights = vec![0.0, 1.0, 3.0, 6.0];
    let solution = nlp! {
        var x: f64 = 0.2 in 0.0..=1.5;
        var y: f64 = 0.0;
        min SPRING.energy([x, y]);
        s.t. interpolate(&heights, 0.5, x) >= 2.0;
    }
    .solve()
    .unwrap();
    assert!((solution.x - 0.75).abs() < 1e-6 && (solution.y + 0.25).abs() < 1e-6);
}

#[test]
fn generated_names_meet_none_of_the_users() {
    struct F64(f64);
    struct Operand;

    #[differentiable]
    fn scaled(__item: f64, a: &F64, _: Operand) -> f64 {
        let (__local0, b) = (2.0 * a.0, [__item].map(f64::sqrt));
        __local0 * b.into_iter().fold(0.0, f64::max)
    }
    assert_eq!(scaled(9.0, &F64(5.0), Operand), 30.0);
}
