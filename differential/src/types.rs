//! The types that half of the models have among their variables.

use inlp::nalgebra::{Complex, DMatrix, Isometry2, Vector2};
use inlp::{Real, Variable};
use inlp_core::random::Random;
use std::collections::BTreeMap;
use std::ops::{Add, Index, Mul};

pub const GAINS: [Option<f64>; 4] = [Some(1.5), None, Some(0.5), Some(2.0)];
pub const WHEEL: Wheel = Wheel { hub: Vector2::new(1.0, 1.0), load: 1.0 };

/// Its operators and methods have the names of a vector's, a list's and a number's, and other meanings.
#[derive(Clone, Copy, Debug, Variable)]
pub struct Wheel<T = f64> {
    pub hub: Vector2<T>,
    pub load: T,
}

impl<D: Real> Add for Wheel<D> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { hub: self.hub + other.hub.yx(), load: self.load * other.load }
    }
}

impl<D: Real> Mul<D> for Wheel<D> {
    type Output = Self;

    fn mul(self, factor: D) -> Self {
        Self { hub: self.hub * factor, load: self.load + factor }
    }
}

impl<D> Index<usize> for Wheel<D> {
    type Output = D;

    fn index(&self, index: usize) -> &D {
        if index.is_multiple_of(3) { &self.load } else { &self.hub[index % 2] }
    }
}

/// A constant with operators of its own.
#[derive(Clone, Copy)]
pub struct Gain(pub f64);

impl<D: Real> Mul<D> for Gain {
    type Output = D;

    fn mul(self, x: D) -> D {
        (x * self.0).sin()
    }
}

impl<D: Real> Add<D> for Gain {
    type Output = D;

    #[expect(clippy::suspicious_arithmetic_impl, reason = "it must differ from a sum")]
    fn add(self, x: D) -> D {
        (x - self.0).cos()
    }
}

impl<D: Real> Wheel<D> {
    pub fn max(&self) -> D {
        self.load * self.hub.x
    }

    pub fn amax(&self) -> D {
        self.load - self.hub.y
    }

    pub fn abs(self) -> Self {
        Self { hub: self.hub.yx(), load: -self.load }
    }

    pub fn sqrt(self) -> Self {
        self + self
    }

    pub fn sum(&self) -> D {
        self.load * 3.0 + self.hub.y.cos()
    }

    pub fn len(&self) -> D {
        self.hub.norm()
    }

    pub fn iter(&self) -> impl Iterator<Item = D> {
        [self.load * self.load, self.hub.y].into_iter()
    }

    pub fn at(&self, share: D) -> D {
        self.load * share + self.hub.x
    }

    pub fn dot(&self, other: &Self) -> D {
        self.load.sin() * other.hub.x
    }

    pub fn numbers(&self) -> [D; 3] {
        [self.hub.x, self.hub.y, self.load]
    }
}

pub fn polar<D: Real>(p: Vector2<D>) -> (D, D) {
    (p.norm(), p.y.atan2(p.x))
}

/// What a model names from outside.
#[derive(Clone, Copy)]
pub struct Constants {
    pub data: [f64; 4],
    pub a: f64,
    pub t: f64,
}

impl Constants {
    pub const FIRST: Self = Self { data: [0.7, -1.3, 0.4, 2.1], a: 0.6, t: 1.7 };

    /// Zeros, ones and repeats are common, since those are what code may have been specialised for.
    pub fn random(random: &mut Random) -> Self {
        let mut next = || [0.0, 1.0, 0.7, random.between(-2.0, 2.0), random.between(0.0, 2.0)][random.below(5)];
        Self { data: std::array::from_fn(|_| next()), a: next(), t: next() }
    }
}

/// The values of all the variables.
pub struct Point {
    pub x: [f64; 4],
    pub v: Vec<f64>,
    pub y: f64,
    pub p: Vector2<f64>,
    pub typed: Typed,
}

/// The values of the variables that only half of the models have.
pub struct Typed {
    pub w: Vec<Wheel>,
    pub m: DMatrix<f64>,
    pub r: Vec<Vec<f64>>,
    pub z: Isometry2<f64>,
    pub c: Complex<f64>,
    pub q: BTreeMap<usize, f64>,
}

impl Typed {
    pub const SIZE: usize = 30;

    pub fn new(at: &[f64]) -> Self {
        Self {
            w: at[..12].chunks(3).map(|w| Wheel { hub: Vector2::new(w[0], w[1]), load: w[2] }).collect(),
            m: DMatrix::from_column_slice(2, 4, &at[12..20]),
            r: vec![vec![at[20]], vec![], at[21..23].to_vec()],
            z: Isometry2::new(Vector2::new(at[23], at[24]), at[25]),
            c: Complex::new(at[26], at[27]),
            q: BTreeMap::from([(0, at[28]), (1, at[29])]),
        }
    }
}
