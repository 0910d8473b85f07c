//! Nested dissection by level sets, after George and Liu, "An automatic nested dissection algorithm for irregular
//! finite element problems". It suits meshes, whose levels are thin.

use crate::kkt::graph::{Graph, NONE};
use core::ops::Range;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// A part this small becomes one front in any order.
const SMALLEST_PART: usize = 8;

struct Dissection<'a> {
    graph: &'a Graph,
    /// The latest search that reached each vertex, or [`NONE`] once it has its place.
    reached_in: Vec<u32>,
    search: u32,
    /// The vertices that it reached, and where each level begins among them.
    queue: Vec<u32>,
    levels: Vec<usize>,
    /// The last to be eliminated come first.
    order: Vec<u32>,
}

/// The vertices in the order of their elimination, which ends with the hubs.
pub fn dissect(graph: &Graph) -> Vec<u32> {
    let (hubs, mut reached_in) = (graph.hubs(), vec![0; graph.node_count]);
    hubs.iter().for_each(|&hub| reached_in[hub as usize] = NONE);
    let mut dissection = Dissection { graph, reached_in, search: 0, queue: vec![], levels: vec![], order: hubs };
    // Each cut leaves at most two thirds of its part together, or else ends it, so the work is n log n.
    for vertex in 0..graph.node_count {
        while dissection.reached_in[vertex] != NONE {
            dissection.cut(vertex as u32);
        }
    }
    dissection.order.reverse();
    dissection.order
}

impl Dissection<'_> {
    /// Places a separator of the part that has `vertex`, or all of the part if it has no good one.
    fn cut(&mut self, vertex: u32) {
        self.spread_from(vertex);
        let mut separator = None;
        if self.queue.len() > SMALLEST_PART {
            self.spread_from(self.queue[self.queue.len() - 1]);
            separator = self.thinnest_level();
        }
        let Self { graph, reached_in, queue, order, levels, .. } = self;
        let first = order.len();
        if let Some(level) = separator {
            // Only the vertices that touch the next level are needed.
            let next = &queue[level.end..levels[levels.partition_point(|&start| start <= level.end)]];
            next.iter().for_each(|&vertex| reached_in[vertex as usize] = 0);
            let touches = |&&vertex: &&u32| {
                graph.neighbours(vertex as usize).iter().any(|&other| reached_in[other as usize] == 0)
            };
            order.extend(queue[level].iter().filter(touches));
        } else {
            order.extend(&*queue);
        }
        order[first..].iter().for_each(|&vertex| reached_in[vertex as usize] = NONE);
    }

    /// The level that is smallest beside the product of its two sides, among those that reach the middle third.
    fn thinnest_level(&self) -> Option<Range<usize>> {
        let count = self.queue.len();
        let levels = self.levels.windows(2).map(|ends| ends[0]..ends[1]);
        let inner = levels.filter(|level| level.start > 0 && level.end < count);
        let cost = |level: &Range<usize>| level.len() as f64 / (level.start as f64 * (count - level.end) as f64);
        inner
            .filter(|level| 3 * level.start <= 2 * count && 3 * level.end >= count)
            .min_by(|a, b| cost(a).total_cmp(&cost(b)))
    }

    fn spread_from(&mut self, root: u32) {
        let Self { graph, reached_in, search, queue, levels, .. } = self;
        *search += 1;
        reached_in[root as usize] = *search;
        queue.clear();
        queue.push(root);
        levels.clear();
        levels.push(0);
        while let Some(&start) = levels.last().filter(|&&start| start < queue.len()) {
            levels.push(queue.len());
            for index in start..queue.len() {
                for &other in graph.neighbours(queue[index] as usize) {
                    if reached_in[other as usize] < *search {
                        reached_in[other as usize] = *search;
                        queue.push(other);
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kkt::groups::Groups;

    /// A ladder of 31 rungs is cut at its middle by two vertices, and so is each half.
    #[test]
    fn a_ladder_is_halved_again_and_again() {
        let mut neighbours = Groups::default();
        for vertex in 0..62u32 {
            neighbours.push([vertex ^ 1, vertex.wrapping_sub(2), vertex + 2].into_iter().filter(|&other| other < 62));
        }
        let mut order = dissect(&Graph::with_neighbours(62, neighbours));
        for (from_end, rung) in [(0, 15), (1, 15), (2, 7), (3, 7)] {
            assert!((order[61 - from_end] / 2).abs_diff(rung) <= 1, "{order:?}");
        }
        order.sort_unstable();
        assert_eq!(order, Vec::from_iter(0..62));
    }
}
