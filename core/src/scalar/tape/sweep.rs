//! The order of the sweeps, and their buffers.

use super::Taped;
use super::adjoints::{Adjoint, pull_back};
use super::panels::{Block, Row, add_products, cofactor, push_forward, write_jacobian};
use super::recorder::{Node, Record};
use crate::scalar::carrier::{blunted, strong_product};
use crate::simd::{Kernel, LANES, Lanes, Portable, Simd, dispatch};
use core::array::from_fn;

/// The widest panel, in blocks. Two of its rows take half of the vector registers.
const MAX_BLOCKS: usize = 4;

/// What to differentiate, and where to put the results.
pub struct Request<'a> {
    pub outputs: &'a [Taped],
    pub jacobian: &'a mut [f64],
    /// The weights and the Hessian.
    pub second_order: Option<(&'a [f64], &'a mut [f64])>,
}

impl Request<'_> {
    /// Makes every result NaN.
    pub fn refuse(mut self) {
        self.results().into_iter().for_each(|result| result.fill(f64::NAN));
    }

    fn results(&mut self) -> [&mut [f64]; 2] {
        [self.jacobian, self.second_order.as_mut().map_or(&mut [], |(_, hessian)| hessian)]
    }
}

/// The variables, split evenly into panels.
#[derive(Clone, Copy)]
struct Layout {
    panels: usize,
    blocks: usize,
}

impl Layout {
    fn new(width: usize) -> Self {
        match width.div_ceil(LANES) {
            blocks @ ..=MAX_BLOCKS => Self { panels: 1, blocks },
            blocks => {
                let panels = blocks.div_ceil(MAX_BLOCKS);
                Self { panels, blocks: blocks.div_ceil(panels) }
            }
        }
    }
}

#[derive(Debug, Default)]
pub struct Workspace {
    /// Panel after panel, a row for each node. First order keeps only one panel at a time.
    gradients: Vec<Block>,
    adjoints: Vec<Adjoint>,
    curved: Vec<Node>,
    /// In one panel, a row for each curved node.
    cofactors: Vec<Block>,
    /// `M`, where the Hessian is `M + Mᵀ`: panel after panel, a row for each variable.
    half: Vec<Block>,
}

impl Workspace {
    /// An upper bound on what [`grow`](Self::grow) allocates.
    pub fn bytes(width: usize, nodes: usize, second_order: bool) -> f64 {
        let Layout { panels, blocks } = Layout::new(width);
        let rows = if second_order { 2.0 * (panels + 1) as f64 } else { 1.0 };
        nodes as f64 * (rows * (blocks * size_of::<Block>()) as f64 + (size_of::<Adjoint>() + size_of::<Node>()) as f64)
    }

    #[inline]
    pub fn grow(&mut self, width: usize, nodes: usize, second_order: bool) {
        #[inline]
        fn at_least<T: Clone + Default>(buffer: &mut Vec<T>, length: usize) {
            if buffer.len() < length {
                buffer.resize(length, T::default());
            }
        }
        let Layout { panels, blocks } = Layout::new(width);
        at_least(&mut self.gradients, nodes * blocks * if second_order { panels } else { 1 });
        if second_order {
            at_least(&mut self.adjoints, nodes);
            self.curved.clear();
            self.curved.reserve(nodes);
            at_least(&mut self.cofactors, nodes * blocks);
            at_least(&mut self.half, (panels * blocks).pow(2) * LANES);
        }
    }

    /// Sweeps with plain products, and again with strong ones only if some result is not finite.
    pub fn differentiate(&mut self, records: &mut [Record], width: usize, mut request: Request<'_>) {
        self.grow(width, records.len(), request.second_order.is_some());
        let mut sweep = Sweep { workspace: self, records, width, layout: Layout::new(width), request: &mut request };
        if !dispatch(&mut sweep) && sweep.at_its_width::<_, true>(Strong).is_none() {
            request.refuse();
        }
    }
}

struct Sweep<'a, 'b> {
    workspace: &'a mut Workspace,
    records: &'a mut [Record],
    width: usize,
    layout: Layout,
    request: &'a mut Request<'b>,
}

impl Kernel for &mut Sweep<'_, '_> {
    /// Whether every result is finite.
    type Output = bool;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> bool {
        let swept = self.at_its_width::<S, false>(simd).is_some();
        let [jacobian, hessian] = self.request.results();
        swept & all_finite(jacobian) & all_finite(hessian)
    }
}

#[inline(always)]
fn all_finite(values: &[f64]) -> bool {
    let mut finite = true;
    for value in values {
        finite &= value.abs() < f64::INFINITY;
    }
    finite
}

impl Sweep<'_, '_> {
    #[inline(always)]
    fn at_its_width<S: Simd, const STRONG: bool>(&mut self, simd: S) -> Option<()> {
        match self.layout.blocks {
            1 => self.all::<S, 1, STRONG>(simd),
            2 => self.all::<S, 2, STRONG>(simd),
            3 => self.all::<S, 3, STRONG>(simd),
            _ => self.all::<S, MAX_BLOCKS, STRONG>(simd),
        }
    }

    #[inline(always)]
    fn all<S: Simd, const B: usize, const STRONG: bool>(&mut self, simd: S) -> Option<()> {
        self.first_order::<S, B>(simd)?;
        let Some((weights, _)) = self.request.second_order else { return Some(()) };
        if STRONG {
            self.blunt_tips::<B>();
        }
        let Workspace { adjoints, curved, .. } = self.workspace;
        let times = |a, b| if STRONG { strong_product(a, b) } else { a * b };
        pull_back(self.records, self.width, (self.request.outputs, weights), (adjoints, curved), times)?;
        self.half_hessian::<S, B>(simd);
        self.write_hessian::<B>();
        Some(())
    }

    #[inline(always)]
    fn first_order<S: Simd, const B: usize>(&mut self, simd: S) -> Option<()> {
        let nodes = self.records.len();
        let stride = if self.request.second_order.is_some() { nodes } else { 0 };
        for panel in 0..self.layout.panels {
            let gradients = &mut self.workspace.gradients.as_chunks_mut::<B>().0[panel * stride..][..nodes];
            let start = panel * B * LANES;
            push_forward(simd, self.records, self.width, start, gradients)?;
            write_jacobian(simd, self.request.outputs, gradients, (self.width, start), self.request.jacobian)?;
        }
        Some(())
    }

    fn blunt_tips<const B: usize>(&mut self) {
        let (gradients, nodes) = (self.workspace.gradients.as_chunks::<B>().0, self.records.len());
        let is_stationary = |node: Node| {
            let mut blocks = (0..self.layout.panels).flat_map(|panel| &gradients[panel * nodes + node as usize]);
            blocks.all(|block| block.0 == [0.0; LANES])
        };
        for record in &mut self.records[self.width + 1..] {
            for (partials, operand) in record.partials.iter_mut().zip(record.operands) {
                partials[0] = blunted(partials[0], || is_stationary(operand));
            }
        }
    }

    #[inline(always)]
    fn half_hessian<S: Simd, const B: usize>(&mut self, simd: S) {
        let Workspace { gradients, adjoints, curved, cofactors, half } = self.workspace;
        let (gradients, cofactors) = (gradients.as_chunks::<B>().0, cofactors.as_chunks_mut::<B>().0);
        let (nodes, panels) = (self.records.len(), self.layout.panels);
        let rows = panels * B * LANES;
        for panel in 0..panels {
            let columns = &gradients[panel * nodes..][..nodes];
            let half: &mut [Row<B>] = &mut half.as_chunks_mut().0[panel * rows..][..rows];
            // The gradient of a variable is a unit vector, so its cofactor is a row of the product.
            for (lane, row) in half[..self.width].iter_mut().enumerate() {
                *row = cofactor(simd, lane as Node + 1, self.records, adjoints, columns);
            }
            for (row, &node) in cofactors.iter_mut().zip(&*curved) {
                *row = cofactor(simd, node, self.records, adjoints, columns);
            }
            for other in 0..panels {
                let start = other * B * LANES;
                let half = &mut half[start..self.width.next_multiple_of(2)];
                add_products(simd, curved, &gradients[other * nodes..][..nodes], cofactors, half);
            }
        }
    }

    #[inline(always)]
    fn write_hessian<const B: usize>(&mut self) {
        let Some((_, hessian)) = &mut self.request.second_order else { return };
        let (half, lanes) = (self.workspace.half.as_chunks::<B>().0, B * LANES);
        let rows = self.layout.panels * lanes;
        let entry = |i: usize, j: usize| half[j / lanes * rows + i][j % lanes / LANES].0[j % LANES];
        for i in 0..self.width {
            for (j, target) in hessian[i * (i + 1) / 2..][..=i].iter_mut().enumerate() {
                *target = entry(i, j) + entry(j, i);
            }
        }
    }
}

/// Arithmetic in which an exact zero wins over infinity and NaN.
#[derive(Clone, Copy)]
struct Strong;

impl Simd for Strong {
    #[inline]
    fn add(self, a: Lanes, b: Lanes) -> Lanes {
        Portable.add(a, b)
    }

    #[inline]
    fn mul(self, a: Lanes, b: Lanes) -> Lanes {
        from_fn(|lane| strong_product(a[lane], b[lane]))
    }

    #[inline]
    fn mul_add(self, a: Lanes, b: Lanes, c: Lanes) -> Lanes {
        self.add(self.mul(a, b), c)
    }
}
