//! The types that half of the models have among their variables.

use inlp::nalgebra::{DMatrix, Isometry2, Vector2};
use inlp::{Real, Variable};

pub const GAINS: [Option<f64>; 4] = [Some(1.5), None, Some(0.5), Some(2.0)];
pub const WHEEL: Wheel = Wheel { hub: Vector2::new(1.0, 1.0), load: 1.0 };

/// Its `+` and its `dot` are not a vector's.
#[derive(Clone, Copy, Debug, Variable)]
pub struct Wheel<T = f64> {
    pub hub: Vector2<T>,
    pub load: T,
}

impl<D: Real> std::ops::Add for Wheel<D> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { hub: self.hub + other.hub.yx(), load: self.load * other.load }
    }
}

impl<D: Real> Wheel<D> {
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

/// The values of those variables.
pub struct Typed {
    pub w: Vec<Wheel>,
    pub m: DMatrix<f64>,
    pub r: Vec<Vec<f64>>,
    pub z: Isometry2<f64>,
}

impl Typed {
    pub const SIZE: usize = 26;

    pub fn new(at: &[f64]) -> Self {
        Self {
            w: at[..12].chunks(3).map(|w| Wheel { hub: Vector2::new(w[0], w[1]), load: w[2] }).collect(),
            m: DMatrix::from_column_slice(2, 4, &at[12..20]),
            r: vec![vec![at[20]], vec![], at[21..23].to_vec()],
            z: Isometry2::new(Vector2::new(at[23], at[24]), at[25]),
        }
    }
}
