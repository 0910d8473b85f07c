//! A fill-reducing pivot order: approximate minimum fill, from `feral-amf`, on a graph of pairs.
//!
//! An equality has no diagonal, so it can only be a pivot with or after one of its variables. An order that ignores
//! this is undone by delays. So each equality is tied to a variable, and the two are ordered as one.

use crate::kkt::Structure;
use crate::kkt::graph::Graph;

/// A node with more neighbours is not worth tying, since it is eliminated late.
const MOST_NEIGHBOURS: usize = 100;

const NONE: u32 = u32::MAX;

/// The nodes in the order of their elimination, or `None` if the graph is too large for 32-bit indices.
pub fn order(structure: Structure<'_>, graph: &Graph) -> Option<Vec<u32>> {
    let partners = partners(structure, graph);
    let is_first = |&node: &u32| partners[node as usize] > node;
    let firsts: Vec<u32> = (0..graph.node_count as u32).filter(is_first).collect();
    let members =
        |pair: usize| [firsts[pair], partners[firsts[pair] as usize]].into_iter().filter(|&node| node != NONE);
    let mut pairs = vec![0; graph.node_count];
    (0..firsts.len()).for_each(|pair| members(pair).for_each(|node| pairs[node as usize] = pair as i32));
    let (mut starts, mut neighbours, mut seen_in) = (vec![0], vec![], vec![usize::MAX; firsts.len()]);
    for pair in 0..firsts.len() {
        let start = neighbours.len();
        seen_in[pair] = pair;
        for other in members(pair).flat_map(|node| graph.neighbours(node as usize)).map(|&node| pairs[node as usize]) {
            if core::mem::replace(&mut seen_in[other as usize], pair) != pair {
                neighbours.push(other);
            }
        }
        neighbours[start..].sort_unstable();
        starts.push(i32::try_from(neighbours.len()).ok()?);
    }
    let pattern = feral_amf::CscPattern::new(firsts.len(), &starts, &neighbours)?;
    Some(feral_amf::amf_order(&pattern).ok()?.into_iter().flat_map(|pair| members(pair as usize)).collect())
}

/// Ties each equality to the free variable whose other rows overlap it most, such as the centre of a stencil.
fn partners(structure: Structure<'_>, graph: &Graph) -> Vec<u32> {
    let (n, mut partners) = (graph.variable_count, vec![NONE; graph.node_count]);
    let is_narrow = |node: usize| graph.neighbours(node).len() <= MOST_NEIGHBOURS;
    let mut shared = vec![0i32; graph.node_count];
    for row in (n..graph.node_count).filter(|&row| structure.is_equality[row - n] && is_narrow(row)) {
        let variables = graph.neighbours(row).iter().map(|&node| node as usize).filter(|&node| is_narrow(node));
        let rows_of = |variable| graph.neighbours(variable).iter().map(|&node| node as usize).filter(|&node| node >= n);
        variables.clone().flat_map(rows_of).for_each(|other| shared[other] += 1);
        let free = variables.clone().filter(|&variable| partners[variable] == NONE && !structure.is_fixed[variable]);
        // A row that shares nothing else counts against the variable.
        let overlap = |&variable: &usize| rows_of(variable).map(|other| 2 * shared[other] - 3).sum::<i32>();
        if let Some(variable) = free.max_by_key(overlap) {
            (partners[row], partners[variable]) = (variable as u32, row as u32);
        }
        variables.flat_map(rows_of).for_each(|other| shared[other] = 0);
    }
    partners
}
