//! Orders of the rows that keep their elimination sparse.

use super::dissection::{Dissection, dissect};
use crate::nlp::Nlp;
use crate::pattern::Pattern;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// Whether a row or column with this many entries, of `size` possible, would fill the factors if it came early.
fn is_dense(entries: usize, size: usize) -> bool {
    entries > 32 && entries * entries > 4 * size
}

/// Both orders have the dense rows last.
pub struct Orders {
    /// Reverse Cuthill-McKee, which confines the fill whatever the pivots.
    pub band: Vec<u32>,
    pub dissection: Option<Dissection>,
    pub is_dense_column: Vec<bool>,
}

pub fn analyse(nlp: &Nlp) -> Orders {
    let is_dense_row = |row: usize| is_dense(nlp.jacobian.columns(row).len(), nlp.n);
    let transposed: Vec<_> = nlp.jacobian.entries().map(|(row, variable)| (variable, row)).collect();
    let rows_of = Pattern::from_entries(nlp.n, &transposed).0;
    let is_dense_column: Vec<_> = (0..nlp.n).map(|variable| is_dense(rows_of.columns(variable).len(), nlp.m)).collect();
    let breadth_first = |roots: &mut dyn Iterator<Item = u32>| {
        let (mut row_is_done, mut column_is_done): (Vec<_>, _) =
            ((0..nlp.m).map(is_dense_row).collect(), is_dense_column.clone());
        let (mut order, mut next) = (Vec::with_capacity(nlp.m), 0);
        for root in roots {
            if !core::mem::replace(&mut row_is_done[root as usize], true) {
                order.push(root);
            }
            while let Some(&row) = order.get(next) {
                next += 1;
                for variable in nlp.jacobian.columns(row as usize).iter().map(|&variable| variable as usize) {
                    if !core::mem::replace(&mut column_is_done[variable], true) {
                        let neighbours = rows_of.columns(variable).iter();
                        order.extend(
                            neighbours.filter(|&&row| !core::mem::replace(&mut row_is_done[row as usize], true)),
                        );
                    }
                }
            }
        }
        order
    };
    // The first search ends on the rim of each connected part, from where the second has narrow levels.
    let from_anywhere = breadth_first(&mut (0..nlp.m as u32));
    let mut order = breadth_first(&mut from_anywhere.into_iter().rev());
    order.reverse();
    let sparse: Vec<_> =
        transposed.into_iter().filter(|&(variable, row)| !is_dense_column[variable] && !is_dense_row(row)).collect();
    let mut dissection = dissect(&nlp.jacobian, &Pattern::from_entries(nlp.n, &sparse).0, &order);
    for order in dissection.iter_mut().map(|dissection| &mut dissection.order).chain([&mut order]) {
        order.extend((0..nlp.m as u32).filter(|&row| is_dense_row(row as usize)));
    }
    Orders { band: order, dissection, is_dense_column }
}
