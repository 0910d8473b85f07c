//! A quasi-Newton estimate `B` of `Zᵀ ∇²L Z`, in the coordinates of a [`NullSpace`].

mod system;

pub use system::ReducedSystem;

use super::NullSpace;
use crate::hessian::{DENSE_LIMIT, LEAST_COSINE, add_outer_product, damp, multiply};
use crate::nlp::{Nlp, require_room};
use crate::vector::{add_scaled, dot, norm, scale};
use crate::{Failure, Status};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// `B`, its copy in a change of basis, and the two squares of a [`ReducedSystem`], for each entry of a square.
const BYTES_PER_ENTRY: f64 = 28.0;
/// A pair with less than this share of the modelled curvature is damped, or rounding would cost `B` its definiteness.
const STEEPEST_FALL: f64 = 1e-6;
/// How many times its size a coordinate may move where `B` is flat: before `B` has learned anything, and after.
const FIRST_REACH: f64 = 1.0;
const REACH: f64 = 1e3;

pub struct ReducedHessian {
    /// The lower triangle, row by row.
    values: Vec<f64>,
    /// The entries of `w` that are its coordinates.
    coordinates: Vec<u32>,
    /// Whether it has learned nothing since its reset.
    is_fresh: bool,
    product: Vec<f64>,
    row: Vec<f64>,
    /// `B S` in a change of basis.
    half_changed: Vec<f64>,
    system: ReducedSystem,
}

impl ReducedHessian {
    pub fn new(nlp: &Nlp) -> Result<Self, Failure> {
        let size = NullSpace::expected_freedom(nlp);
        require_room_for(size)?;
        Ok(Self {
            values: Vec::with_capacity(size * (size + 1) / 2),
            coordinates: Vec::with_capacity(size),
            is_fresh: true,
            product: Vec::with_capacity(size),
            row: Vec::with_capacity(size),
            half_changed: Vec::with_capacity(size * size),
            system: ReducedSystem::with_capacity(size),
        })
    }

    /// Makes the next [`Self::follow`] a reset.
    pub fn forget(&mut self) {
        self.is_fresh = true;
        self.coordinates.clear();
    }

    /// Whether it is in the coordinates of this basis.
    pub fn fits(&self, space: &NullSpace) -> bool {
        self.coordinates == space.nonbasic()
    }

    /// Starts again from nearly the identity in `x`, which is the same estimate whatever the basis.
    ///
    /// Its diagonal is uneven, since steps that keep a model's symmetry can end on a saddle that first derivatives
    /// cannot tell from a minimum.
    pub fn reset(&mut self, nlp: &Nlp, space: &NullSpace) -> Result<(), Failure> {
        let size = space.freedom();
        if size > self.product.capacity() {
            require_room_for(size)?;
        }
        self.adopt(space);
        self.is_fresh = true;
        let weight = |variable: usize| 1.0 + 0.05 * (variable as f64 * core::f64::consts::SQRT_2).fract();
        for (coordinate, &index) in space.nonbasic().iter().enumerate().filter(|&(_, &index)| (index as usize) < nlp.n)
        {
            self.values[coordinate * (coordinate + 3) / 2] = weight(index as usize);
        }
        for (index, row) in space.basic_rows().filter(|&(index, _)| index < nlp.n) {
            add_outer_product(&mut self.values, weight(index), row);
        }
        Ok(())
    }

    /// Becomes zero in the coordinates of `space`.
    fn adopt(&mut self, space: &NullSpace) {
        let size = space.freedom();
        self.coordinates.clear();
        self.coordinates.extend(space.nonbasic());
        self.values.clear();
        self.values.resize(size * (size + 1) / 2, 0.0);
        self.product.resize(size, 0.0);
        self.row.resize(size, 0.0);
    }

    /// Keeps what it has learned through a change of basis: `B = SᵀB S`, where `S` holds the new `Z`'s rows for the
    /// old coordinates. A change in the degrees of freedom resets it.
    pub fn follow(&mut self, nlp: &Nlp, space: &NullSpace) -> Result<(), Failure> {
        let size = space.freedom();
        if self.fits(space) {
            return Ok(());
        }
        if self.is_fresh || size != self.coordinates.len() {
            return self.reset(nlp, space);
        }
        let Self { values, coordinates, half_changed, row, .. } = self;
        half_changed.clear();
        half_changed.resize(size * size, 0.0);
        for (i, out) in half_changed.chunks_exact_mut(size).enumerate() {
            for (j, &index) in coordinates.iter().enumerate() {
                space.add_row(index as usize, values[i.max(j) * (i.max(j) + 1) / 2 + i.min(j)], out);
            }
        }
        values.fill(0.0);
        for (&index, half) in coordinates.iter().zip(half_changed.chunks_exact(size)) {
            row.fill(0.0);
            space.add_row(index as usize, 1.0, row);
            for (i, &entry) in row.iter().enumerate().filter(|(_, entry)| **entry != 0.0) {
                add_scaled(&mut values[i * (i + 1) / 2..][..=i], entry, half);
            }
        }
        coordinates.copy_from_slice(space.nonbasic());
        Ok(())
    }

    /// The BFGS formula. A pair with no positive curvature cannot enter it. If `flattens`, Powell's damping then
    /// lowers `B` along the step, so that steps can grow where the Lagrangian is linear. Otherwise it is skipped.
    pub fn update_bfgs(&mut self, step: &[f64], change: &mut [f64], flattens: bool) {
        let modelled = self.prepare(step, change);
        let is_curved = dot(step, change) > LEAST_COSINE * norm(step) * norm(change);
        if !(modelled > 0.0 && (is_curved || flattens)) {
            return;
        }
        if !is_curved {
            change.fill(0.0);
        }
        if !is_curved || dot(step, change) < STEEPEST_FALL * modelled {
            damp(step, change, &self.product);
        }
        add_outer_product(&mut self.values, -1.0 / modelled, &self.product);
        add_outer_product(&mut self.values, 1.0 / dot(step, change), change);
    }

    /// The symmetric rank-one formula, skipped where its denominator vanishes.
    pub fn update_sr1(&mut self, step: &[f64], change: &mut [f64]) {
        self.prepare(step, change);
        add_scaled(change, -1.0, &self.product);
        let denominator = dot(step, change);
        if denominator.abs() > LEAST_COSINE * norm(step) * norm(change) {
            add_outer_product(&mut self.values, 1.0 / denominator, change);
        }
    }

    /// Scales a fresh estimate to the first curvature measured. Leaves `B step` in `product` and returns `stepᵀB step`.
    fn prepare(&mut self, step: &[f64], change: &[f64]) -> f64 {
        multiply(&self.values, step, &mut self.product);
        let ratio = dot(step, change) / dot(step, &self.product);
        if core::mem::take(&mut self.is_fresh) && ratio > 0.0 {
            let factor = ratio.clamp(1e-4, 1e8);
            scale(&mut self.values, factor);
            scale(&mut self.product, factor);
        }
        dot(step, &self.product)
    }

    /// A system that holds `B`, for the caller to add its barrier terms to and solve with `right_side`.
    ///
    /// A diagonal term in proportion to `right_side` keeps the solution within reach of `w`, and vanishes at the end.
    pub fn system(&mut self, w: &[f64], right_side: &[f64]) -> &mut ReducedSystem {
        self.system.load(self.coordinates.len(), &self.values);
        let reach = if self.is_fresh { FIRST_REACH } else { REACH };
        for (coordinate, (&index, force)) in self.coordinates.iter().zip(right_side).enumerate() {
            self.system.add_to_diagonal(coordinate, force.abs() / (reach * w[index as usize].abs().max(1.0)));
        }
        &mut self.system
    }
}

fn require_room_for(freedom: usize) -> Result<(), Failure> {
    if freedom > DENSE_LIMIT {
        let reason = "this method keeps a dense matrix over at most 10,000 degrees of freedom: use Method::LineSearch";
        return Err(Failure::new(Status::Unsupported, reason));
    }
    require_room((freedom as f64).powi(2), BYTES_PER_ENTRY)
}
