//! The sweeps over vectors. Each takes one panel of the variables, `B` blocks wide, which fits in registers.

use super::Taped;
use super::adjoints::Adjoint;
use super::recorder::{CONSTANT, Node, Record};
use crate::simd::{LANES, Lanes, Simd};

/// One vector, aligned so that it never straddles two cache lines.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub struct Block(pub Lanes);

/// The part of a gradient that lies in one panel.
pub type Row<const B: usize> = [Block; B];

#[inline(always)]
fn scaled<S: Simd, const B: usize>(simd: S, factor: f64, row: &Row<B>) -> Row<B> {
    let mut result = *row;
    for block in &mut result {
        block.0 = simd.mul([factor; LANES], block.0);
    }
    result
}

#[inline(always)]
fn add_scaled<S: Simd, const B: usize>(simd: S, sum: &mut Row<B>, factor: f64, row: &Row<B>) {
    for block in 0..B {
        sum[block].0 = simd.mul_add([factor; LANES], row[block].0, sum[block].0);
    }
}

/// Fills in the gradient of every node, in the panel that starts at variable `start`.
/// `None` if a node is not of this recording.
#[inline(always)]
pub fn push_forward<S: Simd, const B: usize>(
    simd: S,
    records: &[Record],
    width: usize,
    start: usize,
    gradients: &mut [Row<B>],
) -> Option<()> {
    let gradients = &mut gradients[..records.len()];
    gradients[..=width].fill([Block::default(); B]);
    for (lane, unit) in gradients[1..=width].iter_mut().skip(start).take(B * LANES).enumerate() {
        unit[lane / LANES].0[lane % LANES] = 1.0;
    }
    for node in width + 1..records.len() {
        let (record, earlier) = (&records[node], &gradients[..node]);
        let mut sum = scaled(simd, record.partials[0][0], earlier.get(record.operands[0] as usize)?);
        add_scaled(simd, &mut sum, record.partials[1][0], earlier.get(record.operands[1] as usize)?);
        gradients[node] = sum;
    }
    Some(())
}

/// Writes the columns of the Jacobian that lie in the panel. `None` if an output is not of this recording.
#[inline(always)]
pub fn write_jacobian<S: Simd, const B: usize>(
    simd: S,
    outputs: &[Taped],
    gradients: &[Row<B>],
    (width, start): (usize, usize),
    jacobian: &mut [f64],
) -> Option<()> {
    for (index, output) in outputs.iter().enumerate() {
        let row = scaled(simd, output.0.slope, gradients.get(output.0.node)?);
        let mut rest = &mut jacobian[index * width + start..(index + 1) * width];
        for block in row {
            if rest.len() < LANES {
                rest.iter_mut().zip(block.0).for_each(|(entry, value)| *entry = value);
                break;
            }
            let whole;
            (whole, rest) = rest.split_at_mut(LANES);
            whole.copy_from_slice(&block.0);
        }
    }
    Some(())
}

/// The vector `c` for which the terms filed under `node`, of gradient `g`, add `g cᵀ + c gᵀ` to the Hessian.
#[inline(always)]
pub fn cofactor<S: Simd, const B: usize>(
    simd: S,
    node: Node,
    records: &[Record],
    adjoints: &[Adjoint],
    gradients: &[Row<B>],
) -> Row<B> {
    let adjoint = &adjoints[node as usize];
    let mut sum = scaled(simd, 0.5 * adjoint.weights[1], &gradients[node as usize]);
    let mut user = adjoint.first_use;
    while user != CONSTANT {
        let (term, [a, b]) = (&adjoints[user as usize], records[user as usize].operands);
        add_scaled(simd, &mut sum, term.cross, &gradients[a.max(b) as usize]);
        user = term.next_use;
    }
    sum
}

/// Adds `Σ g cᵀ` over the `curved` nodes to the rows of `half`, for `g` in one panel and `c` in another.
#[inline(always)]
pub fn add_products<S: Simd, const B: usize>(
    simd: S,
    curved: &[Node],
    gradients: &[Row<B>],
    cofactors: &[Row<B>],
    half: &mut [Row<B>],
) {
    for (pair, rows) in half.as_chunks_mut::<2>().0.iter_mut().take(B * LANES / 2).enumerate() {
        let (block, lane) = (2 * pair / LANES, 2 * pair % LANES);
        let [mut upper, mut lower] = *rows;
        for (&node, cofactor) in curved.iter().zip(cofactors) {
            let gradient = &gradients[node as usize][block].0;
            add_scaled(simd, &mut upper, gradient[lane], cofactor);
            add_scaled(simd, &mut lower, gradient[lane + 1], cofactor);
        }
        *rows = [upper, lower];
    }
}
