//! The derivatives of a recording in few variables, with a dense gradient for each node.
//!
//! Gradients `g` go forward and scalar adjoints `w` go back. The weighted Hessian is `Σ w f_ab g_a g_bᵀ`.

use super::recording::{Kind, Recording};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::room::make_room;
use crate::simd::{Kernel, LANES, Lanes, Simd};

/// The buffers, and the results of the last recording.
#[derive(Debug, Default)]
pub struct Dense {
    /// The vectors that a gradient takes.
    stride: usize,
    gradients: Vec<Lanes>,
    partials: Vec<[f64; 5]>,
    adjoints: Vec<f64>,
    hessian: Vec<Lanes>,
}

impl Dense {
    /// Makes room for a path of this length and width. Returns false if there is none.
    pub fn reserve(&mut self, length: usize, width: usize) -> bool {
        let stride = width.div_ceil(LANES);
        self.clear();
        make_room(&mut self.gradients, length * stride)
            && make_room(&mut self.partials, length)
            && make_room(&mut self.adjoints, length)
            && make_room(&mut self.hessian, width * stride)
    }

    fn clear(&mut self) {
        self.gradients.clear();
        self.partials.clear();
        self.adjoints.clear();
        self.hessian.clear();
    }

    /// Differentiates to first order, or with weights to second. It knows no rule for special points.
    pub fn differentiate(&mut self, recording: &Recording, weights: Option<&[f64]>) {
        self.stride = recording.columns.len().div_ceil(LANES);
        self.clear();
        crate::simd::dispatch_narrow(Sweeps { dense: self, recording, weights });
    }

    /// The gradient of a node, and some zeros.
    #[inline(always)]
    pub fn gradient(&self, node: u32) -> &[f64] {
        self.gradients[node as usize * self.stride..][..self.stride].as_flattened()
    }

    /// A row of the Hessian's lower triangle.
    #[inline(always)]
    pub fn hessian_row(&self, lane: usize) -> &[f64] {
        &self.hessian[lane * self.stride..].as_flattened()[..=lane]
    }

    #[inline(always)]
    fn push_gradients(&mut self, simd: impl Simd, recording: &Recording) {
        let (path, stride) = (&recording.path, self.stride);
        self.gradients.resize(path.nodes.len() * stride, [0.0; LANES]);
        for (index, node) in path.nodes.iter().enumerate() {
            let (shape, mut partials) = (path.shape(index), recording.derivatives(index));
            partials.iter_mut().zip(shape).for_each(|(partial, counts)| *partial = if counts { *partial } else { 0.0 });
            self.partials.push(partials);
            let (earlier, rest) = self.gradients.split_at_mut(index * stride);
            if node.kind == Kind::Input {
                rest.as_flattened_mut()[node.operands[0] as usize] = 1.0;
            } else if shape[0] || shape[1] {
                let [a, b] = node.operands.map(|operand| &earlier[operand as usize * stride..][..stride]);
                for ((own, &a), &b) in rest.iter_mut().zip(a).zip(b) {
                    *own = simd.mul_add([partials[0]; LANES], a, simd.mul([partials[1]; LANES], b));
                }
            }
        }
    }

    #[inline(always)]
    fn add_curvature(&mut self, simd: impl Simd, recording: &Recording, weights: &[f64]) {
        let (path, stride, width) = (&recording.path, self.stride, recording.columns.len());
        self.hessian.resize(width * stride, [0.0; LANES]);
        self.adjoints.resize(path.nodes.len(), 0.0);
        path.outputs.iter().zip(weights).for_each(|(&output, weight)| self.adjoints[output as usize] += weight);
        for (index, node) in path.nodes.iter().enumerate().rev() {
            if self.adjoints[index] == 0.0 || matches!(node.kind, Kind::Input | Kind::Constant | Kind::Tangent) {
                continue;
            }
            let [by_a, by_b, aa, bb, ab] = self.partials[index].map(|partial| partial * self.adjoints[index]);
            self.adjoints[node.operands[0] as usize] += by_a;
            self.adjoints[node.operands[1] as usize] += by_b;
            if aa == 0.0 && bb == 0.0 && ab == 0.0 {
                continue;
            }
            let [a, b] = node.operands.map(|operand| &self.gradients[operand as usize * stride..][..stride]);
            let slopes = a.as_flattened().iter().zip(b.as_flattened());
            for (lane, (row, (&at_a, &at_b))) in self.hessian.chunks_exact_mut(stride).zip(slopes).enumerate() {
                let (times_a, times_b) = (aa * at_a + ab * at_b, ab * at_a + bb * at_b);
                for ((entry, &a), &b) in row[..=lane / LANES].iter_mut().zip(a).zip(b) {
                    *entry = simd.mul_add([times_a; LANES], a, simd.mul_add([times_b; LANES], b, *entry));
                }
            }
        }
    }
}

struct Sweeps<'a> {
    dense: &'a mut Dense,
    recording: &'a Recording,
    weights: Option<&'a [f64]>,
}

impl Kernel for Sweeps<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        self.dense.push_gradients(simd, self.recording);
        if let Some(weights) = self.weights.filter(|_| self.dense.stride > 0) {
            self.dense.add_curvature(simd, self.recording, weights);
        }
    }
}
