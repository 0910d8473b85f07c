//! Subtrees that are factorised apart, each on a thread if the cargo feature `parallel` is on.
//!
//! The split depends on the tree alone, and what the subtrees leave is taken over in the tree's order. So neither the
//! factors nor the verdict depend on the number of threads.

use super::analysis::Tree;
use super::assembly::{Assembly, Inputs, Pass};
use super::factors::Factors;
use super::pivot::Stop;
use super::room::Room;
use core::ops::Range;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::simd::dispatch;
#[cfg(feature = "parallel")]
use rayon::prelude::*;

/// The nanoseconds of work that pay for waking a thread.
pub const LEAST_TASK: f32 = if cfg!(feature = "parallel") { 5e4 } else { f32::INFINITY };

/// A subtree has at most the first share of all the work, and at least the second.
const SHARES: [f32; 2] = [1.0 / 16.0, 1.0 / 512.0];

struct Subtree {
    fronts: Range<usize>,
    assembly: Assembly,
    outcome: Result<(), Stop>,
}

pub struct Subtrees {
    apart: Vec<Subtree>,
    /// It has all the other fronts.
    top: Assembly,
}

impl Subtrees {
    /// `None` if the memory cannot be had.
    pub fn new(tree: &Tree, order: usize, least_time: f32) -> Option<Self> {
        let assembly = |fronts| Assembly::new(order, Room::new(tree, fronts, order));
        let subtree =
            |fronts: Range<usize>| Some(Subtree { assembly: assembly(fronts.clone())?, fronts, outcome: Ok(()) });
        let apart = split(tree, least_time).into_iter().map(subtree).collect::<Option<_>>()?;
        Some(Self { apart, top: assembly(0..tree.supernodes.len())? })
    }

    pub fn factor(&mut self, inputs: Inputs<'_>) -> Result<(), Stop> {
        #[cfg(feature = "parallel")]
        let apart = self.apart.par_iter_mut().with_max_len(1);
        #[cfg(not(feature = "parallel"))]
        let apart = self.apart.iter_mut();
        if apart.len() > 0 {
            apart.for_each(|Subtree { fronts, assembly, outcome }| {
                assembly.clear();
                *outcome = dispatch(Pass(assembly, inputs, fronts.clone()));
            });
        }
        self.top.clear();
        let mut next = 0;
        for Subtree { fronts, assembly, outcome } in &self.apart {
            dispatch(Pass(&mut self.top, inputs, next..fronts.start)).and(*outcome)?;
            self.top.adopt(assembly, inputs.tree).ok_or(Stop::Crowded)?;
            next = fronts.end;
        }
        dispatch(Pass(&mut self.top, inputs, next..inputs.tree.supernodes.len()))
    }

    /// The parts of the factors, none before one that updates it, each with room for a front's part of a vector.
    #[inline(always)]
    pub fn parts(&mut self) -> impl DoubleEndedIterator<Item = (&Factors, &mut [f64])> {
        let assemblies = self.apart.iter_mut().map(|subtree| &mut subtree.assembly).chain([&mut self.top]);
        assemblies.map(|assembly| (&assembly.factors, &mut *assembly.work))
    }
}

/// The largest subtrees within their share, in order. A chain has only one, which is no use.
fn split(tree: &Tree, least_time: f32) -> Vec<Range<usize>> {
    let total = tree.supernodes.iter().map(|supernode| f64::from(supernode.time)).sum::<f64>() as f32;
    let (most, least) = (SHARES[0] * total, least_time.max(SHARES[1] * total));
    let (mut found, mut waiting) = (Vec::<Range<usize>>::new(), Vec::<(usize, f32)>::new());
    for (front, supernode) in tree.supernodes.iter().enumerate().take_while(|_| least <= most) {
        let children = waiting.drain(waiting.len() - supernode.children as usize..);
        let (first, time) = children.fold((front, supernode.time), |own, child| (own.0.min(child.0), own.1 + child.1));
        if (least..=most).contains(&time) {
            found.truncate(found.partition_point(|inner| inner.start < first));
            found.push(first..front + 1);
        }
        waiting.extend((!tree.in_parent.get(front).is_empty()).then_some((first, time)));
    }
    if found.len() > 1 { found } else { vec![] }
}

#[cfg(all(test, feature = "sparse"))]
impl super::Multifrontal {
    /// Splits the tree however little work it has, and returns the number of subtrees.
    pub fn split(&mut self) -> usize {
        self.subtrees = Subtrees::new(&self.tree, self.vector.len() - 1, 0.0).unwrap();
        self.subtrees.apart.len()
    }
}
