//! The Riccati recursion, for chains whose equalities define each state from the stage before.
//!
//! A stage's unknowns `z` give those of its neighbour towards the end of the chain as `G z + g`. With the
//! neighbour's cost to go `P`, and path rows `A` with diagonal `D`, the stage's Hessian is
//!
//! ```text
//! M = H + Gᵀ P G + Aᵀ D⁻¹ A
//! ```
//!
//! Eliminating its inputs leaves the next `P`. An unknown that several stages share, such as a free final time, is
//! carried through them by a row of the identity in `G`. A link and its state have one eigenvalue of each sign, so
//! the inertia is correct if as many pivots are negative as there are border rows.
//!
//! Links with `d > 0` let their states yield, and `(I + P Δ)⁻¹ P` takes the place of `P`.

mod dynamics;
mod factor;
mod layout;
mod moves;
mod solve;
mod stages;

use crate::kkt::shortcut::Shortcut;
use crate::kkt::tiles::WIDEST;
use crate::kkt::{Inertia, Structure, Values};
use inlp_core::simd::{Aligned, LANES, dispatch};
use layout::{Layout, Stage};
use moves::Moves;
pub use stages::Stages;

/// Runs `$kernel::<W>` for a row length. Each one costs build time, so they are powers of two.
macro_rules! dispatch_width {
    ($stride:expr, $($kernel:ident)::+, $($argument:expr),+) => {
        match $stride / LANES {
            2 => dispatch($($kernel)::+::<2>($($argument),+)),
            4 => dispatch($($kernel)::+::<4>($($argument),+)),
            8 => dispatch($($kernel)::+::<8>($($argument),+)),
            _ => dispatch($($kernel)::+::<{ WIDEST / LANES }>($($argument),+)),
        }
    };
}

pub struct Riccati {
    layout: Layout,
    /// How the parts of `K` reach the data, and those of a vector its stages.
    hessian: Moves,
    jacobian: Moves,
    diagonal: Moves,
    primal: Moves,
    dual: Moves,
    /// The values of `K`. What the sparsity leaves out stays zero.
    data: Aligned,
    factors: Aligned,
    /// `1 / d` of the path rows.
    path_weights: Vec<f64>,
    /// Whether any link has `d > 0`.
    is_soft: bool,
    /// Room for `M`, then for `P G` above `D⁻¹ A`.
    scratch: Aligned,
    right_side: Aligned,
    solution: Aligned,
}

impl Riccati {
    pub fn new(structure: Structure<'_>, stages: &Stages) -> Self {
        let layout = Layout::new(structure, stages, stages.stride());
        let (stride, vector_length) = (layout.stride, layout.path_start() + layout.path_rows.len());
        let mut data = Aligned::new(layout.data_rows * stride);
        layout.identity_places.iter().for_each(|&place| data[place as usize] = 1.0);
        for stage in &layout.stages {
            data[(stage.data + Stage::COEFFICIENTS) * stride..][..stride].fill(-1.0);
        }
        let most_paths = layout.stages.iter().map(|stage| stage.paths.len()).max().unwrap_or(0);
        let (hessian, jacobian) = layout.entry_places.split_at(structure.hessian.entry_count());
        let (primal, dual) = layout.node_places.split_at(structure.sizes().0);
        Self {
            hessian: Moves::new(hessian),
            jacobian: Moves::new(jacobian),
            diagonal: Moves::new(&layout.diagonal_places),
            primal: Moves::new(primal),
            dual: Moves::new(dual),
            data,
            factors: Aligned::new(layout.factor_rows * stride),
            path_weights: vec![0.0; layout.path_rows.len()],
            is_soft: false,
            scratch: Aligned::new((2 * stride + most_paths) * stride),
            right_side: Aligned::new(vector_length),
            solution: Aligned::new(vector_length),
            layout,
        }
    }
}

impl Shortcut for Riccati {
    fn factor(&mut self, values: Values<'_>) -> Option<Inertia> {
        let (layout, data, d) = (&self.layout, &mut *self.data, values.dual_diagonal);
        if layout.path_rows.iter().any(|&row| d[row as usize] < f64::MIN_POSITIVE) {
            return None;
        }
        let soft_borders = layout.borders.iter().filter(|border| d[border.row] > 0.0).count();
        self.is_soft = d.iter().filter(|&&d| d > 0.0).count() > layout.path_rows.len() + soft_borders;
        if self.is_soft {
            layout.links.iter().for_each(|&[row, place]| data[place as usize] = d[row as usize]);
        }
        self.hessian.scatter(data, values.hessian);
        self.jacobian.scatter(data, values.jacobian);
        self.diagonal.scatter(data, values.primal_diagonal);
        layout.borders.iter().for_each(|border| data[border.diagonal as usize] = -d[border.row]);
        self.path_weights.iter_mut().zip(&layout.path_rows).for_each(|(weight, &row)| *weight = 1.0 / d[row as usize]);
        dispatch_width!(layout.stride, factor::Factor, self, values)
    }

    fn solve(&mut self, primal: &mut [f64], dual: &mut [f64]) {
        self.primal.scatter(&mut self.right_side, primal);
        self.dual.scatter(&mut self.right_side, dual);
        dispatch_width!(self.layout.stride, solve::Solve, self);
        self.primal.gather(primal, &self.solution);
        self.dual.gather(dual, &self.solution);
    }
}
