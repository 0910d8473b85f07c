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
//! A stage with at most four states and four inputs is *narrow*. Its states are padded to four and its sizes are
//! constants, so it stays in registers. It also keeps its closed-loop `G`, which takes the inputs off the path from
//! one stage to the next in a solve.
//!
//! Implicit links, such as those of collocation, are first solved for their states, by `implicit`.
//!
//! Links with `d > 0` let their states yield, and `(I + P Δ)⁻¹ P` takes the place of `P`.

mod blocks;
mod compact;
mod dynamics;
mod factor;
mod implicit;
mod layout;
#[allow(unsafe_code, reason = "copies between ranges that were checked once")]
mod moves;
mod narrow;
mod rows;
mod solve;
mod stages;
mod tally;

use crate::kkt::shortcut::Shortcut;
use crate::kkt::{Inertia, Structure, Values};
use crate::vector::smaller;
pub use compact::Compact;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::simd::{Aligned, BLOCK, dispatch, vectorised};
use layout::{Layout, Stage};
use moves::Moves;
pub use stages::Stages;

/// Runs `$kernel::<W>` for a layout. Only short rows gain by a length that is a constant.
macro_rules! dispatch_width {
    ($layout:expr, $($kernel:ident)::+, $($argument:expr),+) => {
        match $layout.stride / BLOCK {
            1 => dispatch($($kernel)::+::<1>($($argument),+)),
            2 => dispatch($($kernel)::+::<2>($($argument),+)),
            _ => dispatch($($kernel)::+::<{ rows::ANY }>($($argument),+)),
        }
    };
}

/// Evaluates `$body` with `$inputs` as a constant: those of a narrow stage, or 0 for any other.
macro_rules! at_inputs {
    ($count:expr, $inputs:ident => $body:expr) => {
        at_inputs!(@arms $count, $inputs, $body, 1 2 3 4)
    };
    (@arms $count:expr, $inputs:ident, $body:expr, $($value:literal)+) => {
        match $count {
            $($value if const { W == 1 } => {
                const $inputs: usize = $value;
                $body
            })+
            _ => {
                const $inputs: usize = 0;
                $body
            }
        }
    };
}
use at_inputs;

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
    /// Room for `M` and then `P G`, for the tableau of implicit links, or for a solve's vectors.
    scratch: Aligned,
    basis: Vec<u32>,
    right_side: Aligned,
    solution: Aligned,
}

impl Riccati {
    /// `None` if the memory cannot be had.
    pub fn new(structure: Structure<'_>, stages: &Stages) -> Option<Self> {
        let layout = Layout::new(structure, stages, stages.stride());
        let (stride, vector_length) = (layout.stride, layout.path_start() + layout.path_rows.len());
        let mut data = Aligned::try_new(layout.data_rows * stride)?;
        layout.identity_places.iter().for_each(|&place| data[place as usize] = 1.0);
        for stage in &layout.stages {
            data[(stage.data + Stage::COEFFICIENTS) * stride..][..stride].fill(-1.0);
        }
        let most_paths = layout.stages.iter().map(|stage| stage.paths.len()).max()?;
        let (hessian, jacobian) = layout.entry_places.split_at(structure.hessian.entry_count());
        let (primal, dual) = layout.node_places.split_at(structure.sizes().0);
        Some(Self {
            hessian: Moves::new(hessian),
            jacobian: Moves::new(jacobian),
            diagonal: Moves::new(&layout.diagonal_places),
            primal: Moves::new(primal),
            dual: Moves::new(dual),
            data,
            factors: Aligned::try_new(layout.factor_rows * stride)?,
            path_weights: vec![0.0; layout.path_rows.len()],
            is_soft: false,
            scratch: Aligned::try_new((3 * stride + most_paths + 4) * stride)?,
            basis: vec![0; stride],
            right_side: Aligned::try_new(vector_length)?,
            solution: Aligned::try_new(vector_length)?,
            layout,
        })
    }

    /// Puts the values in their places, unless a path row is hard.
    #[inline(always)]
    fn load(&mut self, values: Values<'_>) -> Option<()> {
        let (layout, data, d) = (&self.layout, &mut *self.data, values.dual_diagonal);
        let mut least = f64::INFINITY;
        for (weight, &row) in self.path_weights.iter_mut().zip(&layout.path_rows) {
            (*weight, least) = (1.0 / d[row as usize], smaller(least, d[row as usize]));
        }
        if least < f64::MIN_POSITIVE {
            return None;
        }
        let mut soft_rows = 0;
        for &d in d {
            soft_rows += usize::from(d > 0.0);
        }
        let soft_borders = layout.borders.iter().filter(|border| d[border.row] > 0.0).count();
        self.is_soft = soft_rows > layout.path_rows.len() + soft_borders;
        if self.is_soft {
            layout.links.iter().for_each(|&[row, place]| data[place as usize] = d[row as usize]);
        }
        self.hessian.scatter(data, values.hessian);
        self.jacobian.scatter(data, values.jacobian);
        self.diagonal.scatter(data, values.primal_diagonal);
        layout.borders.iter().for_each(|border| data[border.diagonal as usize] = -d[border.row]);
        Some(())
    }
}

impl Shortcut for Riccati {
    fn factor(&mut self, values: Values<'_>) -> Option<Inertia> {
        vectorised(
            #[inline(always)]
            || self.load(values),
        )?;
        dispatch_width!(self.layout, factor::Factor, self, values)
    }

    fn solve(&mut self, primal: &mut [f64], dual: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                self.primal.scatter(&mut self.right_side, primal);
                self.dual.scatter(&mut self.right_side, dual);
            },
        );
        dispatch_width!(self.layout, solve::Solve, self);
        vectorised(
            #[inline(always)]
            || {
                self.primal.gather(primal, &self.solution);
                self.dual.gather(dual, &self.solution);
            },
        );
    }
}
