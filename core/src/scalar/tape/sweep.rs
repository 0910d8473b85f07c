//! The order of the sweeps, and their buffers.

use super::Taped;
use super::panels::{self, PANEL};
use super::plan::{Plan, Plans, Size};
use super::recorder::{Record, index};
use crate::scalar::carrier::{blunted, strong_product};
use crate::simd::{Kernel, LANES, Simd, dispatch_narrow};
use core::array::from_fn;

/// What to differentiate, and where to put the results.
pub struct Request<'a> {
    pub outputs: &'a [Taped],
    pub jacobian: &'a mut [f64],
    /// The weights and the Hessian.
    pub second_order: Option<(&'a [f64], &'a mut [f64])>,
}

impl Request<'_> {
    /// Makes every result NaN.
    pub fn refuse(&mut self) {
        self.jacobian.fill(f64::NAN);
        if let Some((_, hessian)) = &mut self.second_order {
            hessian.fill(f64::NAN);
        }
    }
}

#[derive(Debug, Default)]
pub struct Workspace {
    plans: Plans,
    /// The nodes of a first- and a second-order plan of every kernel that room was reserved for.
    reserved: usize,
    /// The gradients, `M` where the Hessian is `M + Mᵀ`, the cofactors and the adjoints.
    numbers: Vec<f64>,
}

/// The most room that is set aside for the plans of other kernels.
const SHARED_NODES: usize = 1 << 14;

/// The buffers start on a cache line, which holds this many numbers.
const LINE: usize = 8;

impl Workspace {
    /// An upper bound on what [`reserve`](Self::reserve) allocates for a kernel of this size.
    pub fn bytes(size: Size) -> f64 {
        if !size.has_offsets() {
            return f64::INFINITY;
        }
        (Self::most_numbers(size) * size_of::<f64>()) as f64 + size.nodes as f64 * Plans::BYTES_PER_NODE as f64
    }

    /// Makes room for any recording of this size, and for the plans of one more kernel that has `nodes` nodes.
    pub fn reserve(&mut self, size: Size, nodes: usize) {
        self.reserved = (self.reserved + 2 * nodes).min(SHARED_NODES);
        self.plans.reserve(self.reserved + size.nodes, size.nodes);
        at_least(&mut self.numbers, Self::most_numbers(size));
    }

    fn most_numbers(size: Size) -> usize {
        Self::lengths(size, size.nodes, size.width).iter().sum::<usize>() + LINE
    }

    #[inline(always)]
    fn lengths(size: Size, rows: usize, curved_width: usize) -> [usize; 4] {
        let side = curved_width.next_multiple_of(LANES);
        let cofactors = (rows - size.width) * side.min(PANEL);
        let [half, cofactors, adjoints] =
            if size.second_order { [side * side, cofactors, 2 * size.nodes] } else { [0; 3] };
        [rows * size.stride(), half, cofactors, adjoints]
    }

    /// Sweeps with plain products, and again with strong ones only if some result is not finite.
    #[inline(always)]
    pub fn differentiate(&mut self, records: &mut [Record], width: usize, mut request: Request<'_>) {
        let size = Size { nodes: records.len(), width, second_order: request.second_order.is_some() };
        let Some(plan) = self.plans.find(records, request.outputs, size) else { return request.refuse() };
        let lengths = Self::lengths(size, plan.rows, plan.curved_width);
        at_least(&mut self.numbers, lengths.iter().sum::<usize>() + LINE);
        let skipped = self.numbers.as_ptr().addr().wrapping_neg() / size_of::<f64>() % LINE;
        let (gradients, rest) = self.numbers[skipped..].split_at_mut(lengths[0]);
        let (half, rest) = rest.split_at_mut(lengths[1]);
        let (cofactors, adjoints) = rest[..lengths[2] + lengths[3]].split_at_mut(lengths[2]);
        let mut sweep = Sweep { plan, records, stride: size.stride(), gradients, half, cofactors, adjoints, request };
        if !dispatch_narrow(&mut sweep) {
            sweep.strongly();
        }
    }
}

/// A fresh buffer is not copied, and what is never used of it is never touched.
#[inline(always)]
fn at_least(buffer: &mut Vec<f64>, length: usize) {
    if buffer.len() < length {
        *buffer = vec![0.0; length];
    }
}

struct Sweep<'a, 'b> {
    plan: Plan<'a>,
    records: &'a mut [Record],
    stride: usize,
    gradients: &'a mut [f64],
    half: &'a mut [f64],
    cofactors: &'a mut [f64],
    adjoints: &'a mut [f64],
    request: Request<'b>,
}

impl Kernel for &mut Sweep<'_, '_> {
    /// Whether every result is finite.
    type Output = bool;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> bool {
        self.jacobian(simd, |a, b| a * b);
        self.hessian(simd, |a, b| a * b);
        let hessian: &[f64] = self.request.second_order.as_ref().map_or(&[], |(_, hessian)| hessian);
        (total(simd, self.request.jacobian) + total(simd, hessian)).is_finite()
    }
}

#[inline(always)]
fn total<S: Simd>(simd: S, values: &[f64]) -> f64 {
    let ((blocks, rest), mut sum) = (values.as_chunks(), [0.0; LANES]);
    for &block in blocks {
        sum = simd.add(sum, block);
    }
    (sum[0] + sum[2]) + (sum[1] + sum[3]) + rest.iter().sum::<f64>()
}

/// Calls a sweep over as many blocks as `columns` need, up to a whole panel.
macro_rules! at_width {
    ($columns:expr, $sweep:ident $arguments:tt) => {
        match $columns.div_ceil(LANES) {
            1 => panels::$sweep::<_, 1> $arguments,
            2 => panels::$sweep::<_, 2> $arguments,
            3 => panels::$sweep::<_, 3> $arguments,
            _ => panels::$sweep::<_, { PANEL / LANES }> $arguments,
        }
    };
}

impl Sweep<'_, '_> {
    #[cold]
    fn strongly(&mut self) {
        self.jacobian(Strong, strong_product);
        if self.request.second_order.is_some() {
            self.blunt_tips();
        }
        self.hessian(Strong, strong_product);
    }

    #[inline(always)]
    fn jacobian<S: Simd>(&mut self, simd: S, times: impl Fn(f64, f64) -> f64 + Copy) {
        let (plan, Request { outputs, jacobian, second_order }) = (&self.plan, &mut self.request);
        for (panel, columns) in plan.columns.chunks(PANEL).enumerate() {
            let start = panel * PANEL;
            let gradients = &mut self.gradients[if second_order.is_some() { start } else { 0 }..];
            let sources = (plan, &*self.records, (start, self.stride));
            at_width!(columns.len(), push_forward(simd, sources, gradients));
            let (blocks, rest) = columns.as_chunks::<LANES>();
            for (block, &variables) in blocks.iter().enumerate() {
                panels::write_jacobian(plan, outputs, (variables, &gradients[block * LANES..]), jacobian, times);
            }
            for (column, &variable) in (blocks.len() * LANES..).zip(rest) {
                panels::write_jacobian(plan, outputs, ([variable], &gradients[column..]), jacobian, times);
            }
        }
    }

    #[inline(always)]
    fn hessian<S: Simd>(&mut self, simd: S, times: impl Fn(f64, f64) -> f64) {
        let (plan, Some((weights, hessian))) = (&self.plan, &mut self.request.second_order) else { return };
        panels::pull_back(plan, self.records, (self.request.outputs, weights), self.adjoints, times);
        let mut start = 0;
        while start < plan.curved_width {
            let (sources, results) = ((plan, &*self.records, &*self.adjoints), (&mut *self.half, &mut *self.cofactors));
            at_width!(plan.curved_width - start, half_hessian(simd, sources, (start, self.gradients), results));
            start += PANEL;
        }
        panels::write_hessian(plan, self.half, hessian);
    }

    fn blunt_tips(&mut self) {
        for record in &mut self.records[self.plan.columns.len() + 1..] {
            for (partials, operand) in record.partials.iter_mut().zip(record.operands) {
                let role = &self.plan.roles[index(operand)];
                let gradient = &self.gradients[role.gradient as usize..][..self.stride];
                partials[0] = blunted(partials[0], || role.kept && gradient.iter().all(|&entry| entry == 0.0));
            }
        }
    }
}

/// Arithmetic in which an exact zero wins over infinity and NaN.
#[derive(Clone, Copy)]
struct Strong;

impl Simd for Strong {
    #[inline]
    fn fused(self, a: f64, b: f64, c: f64) -> f64 {
        strong_product(a, b) + c
    }

    #[inline]
    fn mul<const N: usize>(self, a: [f64; N], b: [f64; N]) -> [f64; N] {
        from_fn(|lane| strong_product(a[lane], b[lane]))
    }
}
