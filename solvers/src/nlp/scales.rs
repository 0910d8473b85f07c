//! The units that methods and verdicts work in, where each variable, each row and the objective is of about size 1.
//!
//! The model's own unit stands wherever it is near the measured size, so a well-scaled model is left as it is.

use crate::tuning::{LARGEST_FACTOR, ORDINARY_FUNCTION, ORDINARY_VARIABLE, SIMILAR_SCALES};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// Every factor is a power of two, so scaling rounds nothing.
pub struct Scales {
    /// The model's `x` is the scaled one times this.
    pub variables: Vec<f64>,
    /// Scaled values are the model's times these.
    pub rows: Vec<f64>,
    pub objective: f64,
    /// What the tolerance on the objective refers to, scaled: the model's 1, unless the objective is far smaller.
    pub objective_unit: f64,
    /// The typical `|x|`, scaled.
    pub sizes: Vec<f64>,
    /// What is taken off each variable and each row before it is scaled. It is empty where all are zero.
    pub origins: Vec<f64>,
    /// Whether a cold start has measured them all. A time limit may end it half way.
    pub is_measured: bool,
}

impl Scales {
    pub fn new(n: usize, m: usize) -> Self {
        let (variables, rows, sizes, origins) = (vec![1.0; n], vec![1.0; m], vec![1.0; n], Vec::with_capacity(n + m));
        Self { variables, rows, objective: 1.0, objective_unit: 1.0, sizes, origins, is_measured: false }
    }

    /// Room for a copy. It has no factors, which stands for the model's units, and its pages are untouched.
    pub fn spare(n: usize, m: usize) -> Self {
        let (variables, rows, sizes) = (Vec::with_capacity(n), Vec::with_capacity(m), Vec::with_capacity(n));
        Self { variables, rows, sizes, origins: Vec::with_capacity(n + m), ..Self::new(0, 0) }
    }

    /// Makes it [`Self::spare`] again.
    pub fn forget(&mut self) {
        [&mut self.variables, &mut self.rows, &mut self.sizes].into_iter().for_each(Vec::clear);
        self.clear();
    }

    /// Returns to the model's units.
    pub fn clear(&mut self) {
        [&mut self.variables, &mut self.rows, &mut self.sizes].into_iter().for_each(|factors| factors.fill(1.0));
        self.origins.clear();
        (self.objective, self.objective_unit, self.is_measured) = (1.0, 1.0, false);
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.variables.clone_from(&other.variables);
        self.rows.clone_from(&other.rows);
        self.sizes.clone_from(&other.sizes);
        self.origins.clone_from(&other.origins);
        (self.objective, self.objective_unit) = (other.objective, other.objective_unit);
        self.is_measured = other.is_measured;
    }

    #[inline]
    pub fn has_origins(&self) -> bool {
        !self.origins.is_empty()
    }

    /// That of an entry of `w`, in the model's units.
    #[inline]
    pub fn origin(&self, index: usize) -> f64 {
        self.origins.get(index).copied().unwrap_or(0.0)
    }

    /// The scaled distance of a variable from the model's own zero, which sets its rounding.
    pub fn magnitude(&self, variable: usize, x: f64) -> f64 {
        (x + self.origin(variable) / self.variables[variable]).abs()
    }

    pub fn is_similar_to(&self, other: &Self) -> bool {
        let pairs = self.variables.iter().zip(&other.variables).chain(self.rows.iter().zip(&other.rows));
        pairs.chain([(&self.objective, &other.objective)]).all(|(a, b)| (a / b).max(b / a) < SIMILAR_SCALES)
    }

    /// Takes `sizes` as measured in the model's units, and gives each variable a unit to match.
    pub fn fit_variables(&mut self) {
        for (unit, size) in self.variables.iter_mut().zip(&mut self.sizes) {
            *unit = if (ORDINARY_VARIABLE.0..=ORDINARY_VARIABLE.1).contains(size) { 1.0 } else { power_of_two(*size) };
            *size /= *unit;
        }
    }

    /// What a change of this variable is compared with, where it has the value `x`.
    #[inline]
    pub fn size(&self, variable: usize, x: f64) -> f64 {
        crate::vector::larger(self.sizes[variable], x.abs())
    }

    /// The length below which distances in this entry of `w` count absolutely.
    #[inline]
    pub fn least_length(&self, index: usize) -> f64 {
        self.sizes.get(index).map_or(1.0, |size| size.min(1.0))
    }

    /// Sets the objective's factor. Its unit never grows beyond that in `old` scales, or a steep wall would excuse anything.
    pub fn fit_objective(&mut self, factor: f64, old: &Self) {
        (self.objective, self.objective_unit) = (factor, (factor * old.objective_unit / old.objective).min(1.0));
    }

    /// What the tolerance on a row refers to, scaled: the model's 1, unless the row is far smaller.
    #[inline]
    pub fn row_unit(&self, row: usize) -> f64 {
        self.rows[row].min(1.0)
    }
}

/// The factor of a function with this largest scaled slope. A small slope may be an accident of the point, so it
/// counts only if the function's `extent` is small too.
pub fn function_factor(slope: f64, extent: impl FnOnce() -> f64) -> f64 {
    let (least, most) = ORDINARY_FUNCTION;
    if slope >= least {
        return if slope > most { power_of_two(most / slope) } else { 1.0 };
    }
    let size = slope.max(extent());
    if size > 0.0 && size < least { power_of_two(1.0 / size) } else { 1.0 }
}

fn power_of_two(near: f64) -> f64 {
    let exponent = near.clamp(1.0 / LARGEST_FACTOR, LARGEST_FACTOR).log2().round() as i32;
    f64::from_bits(((1023 + exponent) as u64) << 52)
}
