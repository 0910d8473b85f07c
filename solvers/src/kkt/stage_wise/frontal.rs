//! The frontal recursion: nodes enter one dense [`Front`] in turn, and leave it as soon as they are stable pivots.
//!
//! It pivots on the values, so it suits every `K` whose nodes have a narrow order.

use crate::Backend;
use crate::kkt::front::{Front, THRESHOLD};
use crate::kkt::graph::Graph;
use crate::kkt::groups::Groups;
use crate::kkt::{Factorisation, Inertia, Structure, Values};

/// How the front grows and shrinks if no pivot has to wait.
pub struct Profile {
    /// The step at which each node enters.
    pub enters: Vec<u32>,
    /// The step at which the last of its neighbours has entered too.
    completes: Vec<u32>,
    /// The largest size of the front.
    pub width: usize,
    /// That of a factorisation, in nanoseconds.
    pub time: f64,
}

impl Profile {
    pub fn new(graph: &Graph, order: &[u32]) -> Self {
        let mut enters = vec![0; order.len()];
        order.iter().enumerate().for_each(|(step, &node)| enters[node as usize] = step as u32);
        let last =
            |node| graph.neighbours(node).iter().map(|&other| enters[other as usize]).fold(enters[node], u32::max);
        let completes: Vec<u32> = (0..order.len()).map(last).collect();
        let mut leaving = vec![0u32; order.len()];
        completes.iter().for_each(|&step| leaving[step as usize] += 1);
        let (mut size, mut width, mut squares) = (0, 0, 0.0);
        for count in leaving {
            size += 1;
            width = width.max(size);
            for _ in 0..count {
                squares += size as f64 * size as f64;
                size -= 1;
            }
        }
        Self { enters, completes, width, time: Front::time(order.len(), squares) }
    }

    /// If more ready nodes wait than there are others, then some have a pivot among themselves or `K` is singular.
    fn capacity(&self) -> usize {
        (2 * self.width + 8).min(self.enters.len())
    }

    /// The memory that [`Frontal::new`] takes for the factors.
    pub fn bytes(&self) -> f64 {
        Front::bytes(self.enters.len(), self.capacity())
    }
}

pub struct Frontal {
    order: Vec<u32>,
    /// For each step, the other node and the slot of the entries between the entering node and those before it.
    entries: Groups<[u32; 2]>,
    /// For each step, the nodes that become ready.
    completed: Groups<u32>,
    capacity: usize,
    front: Front,
}

impl Frontal {
    pub fn new(structure: Structure<'_>, order: Vec<u32>, profile: &Profile) -> Self {
        let entries = Groups::new(order.len(), |entries| {
            let mut slot = 0;
            structure.for_each_entry(|a, b| {
                let (later, earlier) = if profile.enters[a] > profile.enters[b] { (a, b) } else { (b, a) };
                entries.push(profile.enters[later] as usize, [earlier as u32, slot]);
                slot += 1;
            });
        });
        let completed = Groups::new(order.len(), |completed| {
            profile.completes.iter().enumerate().for_each(|(node, &step)| completed.push(step as usize, node as u32));
        });
        let ((n, m), capacity) = (structure.sizes(), profile.capacity());
        Self { order, entries, completed, capacity, front: Front::new(n, m, capacity) }
    }

    fn eliminate(&mut self, values: Values<'_>) -> Result<(), Inertia> {
        let front = &mut self.front;
        front.clear();
        for (step, &node) in self.order.iter().enumerate() {
            front.reduce_to(self.capacity - 1, values.dual_diagonal)?;
            front.enter(node as usize, values.diagonal(node as usize));
            for &[other, slot] in self.entries.get(step) {
                front.add(node as usize, other as usize, values.entry(slot as usize));
            }
            let completed = self.completed.get(step);
            if !completed.is_empty() {
                completed.iter().for_each(|&node| front.complete(node as usize));
                front.eliminate(THRESHOLD, values.dual_diagonal)?;
            }
        }
        front.reduce_to(0, values.dual_diagonal)
    }
}

impl Factorisation for Frontal {
    fn factor(&mut self, values: Values<'_>) -> Inertia {
        self.eliminate(values).err().unwrap_or(Inertia::Correct)
    }

    fn solve(&mut self, primal: &mut [f64], dual: &mut [f64]) {
        self.front.solve(primal, dual);
    }

    fn backend(&self) -> Backend {
        Backend::StageWise
    }
}
