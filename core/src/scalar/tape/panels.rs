//! The inner loops of the sweeps. Those over vectors take one panel of the columns, `B` blocks wide, in registers.

use super::Taped;
use super::plan::{Owner, Plan, Product};
use super::recorder::{Node, Record, index};
use super::unchecked::{at, load, record, set, store};
use crate::simd::{LANES, Lanes, Simd};

/// The columns of the widest panel. Two of its rows take half of the vector registers.
pub const PANEL: usize = 4 * LANES;

type Row<const B: usize> = [Lanes; B];

#[inline(always)]
fn scaled<S: Simd, const B: usize>(simd: S, factor: f64, mut row: Row<B>) -> Row<B> {
    for block in &mut row {
        *block = simd.mul([factor; LANES], *block);
    }
    row
}

#[inline(always)]
fn add_scaled<S: Simd, const B: usize>(simd: S, sum: &mut Row<B>, factor: f64, row: Row<B>) {
    for block in 0..B {
        sum[block] = simd.mul_add([factor; LANES], row[block], sum[block]);
    }
}

/// Fills in two numbers for each node: the derivative of the weighted sum of the outputs with respect to it, and the
/// weight of `g gᵀ` in the Hessian for its gradient `g`.
#[inline(always)]
pub fn pull_back(
    plan: &Plan<'_>,
    records: &[Record],
    (outputs, weights): (&[Taped], &[f64]),
    adjoints: &mut [f64],
    times: impl Fn(f64, f64) -> f64,
) {
    let add = |adjoints: &mut [f64], offset: usize, weight: f64, partials: [f64; 2]| {
        let [[first, second]] = load(adjoints, offset);
        store(adjoints, offset, [[first + times(weight, partials[0]), second + times(weight, partials[1])]]);
    };
    adjoints.fill(0.0);
    for (output, &weight) in outputs.iter().zip(weights) {
        add(adjoints, 2 * index(output.0.node()), weight, [output.0.slope, output.0.curvature]);
    }
    for step in plan.steps.iter().rev() {
        let ([a, b, own], partials) = (step.adjoints, &record(records, step.record).partials);
        let weight = *at(adjoints, own as usize);
        add(adjoints, a as usize, weight, partials[0]);
        add(adjoints, b as usize, weight, partials[1]);
    }
}

/// Computes the gradient of every node, in the panel that starts at column `start`.
#[inline(always)]
pub fn push_forward<S: Simd, const B: usize>(
    simd: S,
    (plan, records, (start, stride)): (&Plan<'_>, &[Record], (usize, usize)),
    panel: &mut [f64],
) {
    for row in 0..plan.columns.len() + 1 {
        store(panel, row * stride, [[0.0; LANES]; B]);
    }
    for (column, &variable) in plan.columns[start..].iter().take(B * LANES).enumerate() {
        set(panel, (variable as usize + 1) * stride + column, 1.0);
    }
    for step in plan.steps {
        let ([a, b, own], partials) = (step.gradients, &record(records, step.record).partials);
        let mut sum: Row<B> = scaled(simd, partials[0][0], load(panel, a as usize));
        add_scaled(simd, &mut sum, partials[1][0], load(panel, b as usize));
        store(panel, own as usize, sum);
    }
}

/// Writes `N` columns of the Jacobian, for which `gradients` starts at the first.
#[inline(always)]
pub fn write_jacobian<const N: usize>(
    plan: &Plan<'_>,
    outputs: &[Taped],
    (variables, gradients): ([Node; N], &[f64]),
    jacobian: &mut [f64],
    times: impl Fn(f64, f64) -> f64,
) {
    for (row, output) in outputs.iter().enumerate() {
        let [gradient] = load::<1, N>(gradients, at(plan.roles, index(output.0.node())).gradient as usize);
        for column in 0..N {
            let place = row * plan.columns.len() + variables[column] as usize;
            set(jacobian, place, times(output.0.slope, gradient[column]));
        }
    }
}

/// The cofactor of `owner` in the panel. Takes its products from the front of `products`.
#[inline(always)]
fn cofactor<S: Simd, const B: usize>(
    simd: S,
    (owner, products): (&Owner, &mut &[Product]),
    records: &[Record],
    adjoints: &[f64],
    panel: &[f64],
) -> Row<B> {
    let own;
    (own, *products) = products.split_at(owner.products as usize);
    let mut sum = scaled(simd, 0.5 * at(adjoints, owner.adjoint as usize + 1), load(panel, owner.gradient as usize));
    for product in own {
        let weight =
            simd.mul([*at(adjoints, product.adjoint as usize); LANES], [record(records, product.record).cross; LANES]);
        let factor: Row<B> = load(panel, product.factor as usize);
        for block in 0..B {
            sum[block] = simd.mul_add(weight, factor[block], sum[block]);
        }
    }
    sum
}

/// Adds `Σ g cᵀ` over the `owners` to two rows of `half`, for which `gradients` starts at the first one's column.
#[inline(always)]
fn add_products<S: Simd, const B: usize>(
    simd: S,
    owners: &[Owner],
    gradients: &[f64],
    cofactors: &[Row<B>],
    (half, stride): (&mut [f64], usize),
) {
    let (mut upper, mut lower) = (load(half, 0), load(half, stride));
    for (owner, &cofactor) in owners.iter().zip(cofactors) {
        add_scaled(simd, &mut upper, *at(gradients, owner.gradient as usize), cofactor);
        add_scaled(simd, &mut lower, *at(gradients, owner.gradient as usize + 1), cofactor);
    }
    store(half, 0, upper);
    store(half, stride, lower);
}

/// Computes the columns of `M` that lie in the panel from `start` on, where the Hessian is `M + Mᵀ`.
#[inline(always)]
pub fn half_hessian<S: Simd, const B: usize>(
    simd: S,
    (plan, records, adjoints): (&Plan<'_>, &[Record], &[f64]),
    (start, gradients): (usize, &[f64]),
    (half, cofactors): (&mut [f64], &mut [f64]),
) {
    let (variables, operations) = plan.owners.split_at(plan.curved_width);
    let (stride, panel, mut products) = (variables.len().next_multiple_of(LANES), &gradients[start..], plan.products);
    // The gradient of a variable is a unit vector, so its cofactor is a row of `M`.
    for (row, owner) in variables.iter().enumerate() {
        store(half, row * stride + start, cofactor::<S, B>(simd, (owner, &mut products), records, adjoints, panel));
    }
    if operations.is_empty() {
        return;
    }
    let cofactors = &mut cofactors.as_chunks_mut().0.as_chunks_mut::<B>().0[..operations.len()];
    for (row, owner) in cofactors.iter_mut().zip(operations) {
        *row = cofactor(simd, (owner, &mut products), records, adjoints, panel);
    }
    for pair in 0..variables.len().div_ceil(2) {
        let row = 2 * pair;
        add_products(simd, operations, &gradients[row..], cofactors, (&mut half[row * stride + start..], stride));
    }
}

/// Writes the packed lower triangle of `M + Mᵀ`.
#[inline(always)]
pub fn write_hessian(plan: &Plan<'_>, half: &[f64], hessian: &mut [f64]) {
    let (variables, stride) = (&plan.columns[..plan.curved_width], plan.curved_width.next_multiple_of(LANES));
    if variables.len() < plan.columns.len() {
        hessian.fill(0.0);
    }
    for (i, &variable) in variables.iter().enumerate() {
        let start = variable as usize * (variable as usize + 1) / 2;
        for j in 0..i + 1 {
            set(hessian, start + *at(variables, j) as usize, at(half, i * stride + j) + at(half, j * stride + i));
        }
    }
}
