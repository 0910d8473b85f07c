//! The same programme in other units, from other origins or with other limits.

use super::Draws;
use super::programme::{Affine, Data};
use inlp_core::random::Random;

/// How the same programme is put to the solver.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dress {
    Plain,
    /// Variables and rows in units from 1e-6 to 1e6, and the objective from 1e-8 to 1e8.
    Units,
    /// The same, from a start of zero.
    UnitsFromZero,
    /// Variables near the first number, which vary by the second.
    Offset(f64, f64),
    /// Every limit that is absent is this number instead.
    Huge(f64),
    Tolerance(f64),
}

pub fn dress(plain: &Data, how: Dress, random: &mut Random) -> Data {
    let (r, mut d) = (random, plain.clone());
    let decades = if matches!(how, Dress::Units | Dress::UnitsFromZero) { 6.0 } else { 0.0 };
    let worth = r.decades(-decades * 4.0 / 3.0, decades * 4.0 / 3.0);
    let limit =
        |end: f64| if let (Dress::Huge(huge), true) = (how, end.is_infinite()) { huge.copysign(end) } else { end };
    for j in 0..d.start.len() {
        (d.origin[j], d.unit[j]) = match how {
            Dress::Offset(origin, unit) => (origin * r.between(0.5, 2.0), unit),
            _ => (0.0, r.decades(-decades, decades)),
        };
        let place = |value: f64| d.origin[j] + d.unit[j] * value;
        d.start[j] = if how == Dress::UnitsFromZero { 0.0 } else { place(d.start[j]) };
        (d.lower[j], d.upper[j]) = (limit(place(d.lower[j])), limit(place(d.upper[j])));
        d.cost[j] *= worth / d.unit[j];
    }
    let restate = |a: &mut Affine| {
        a.centre = a.at.map(|j| d.origin[j]);
        (0..3).for_each(|i| a.slope[i] /= d.unit[a.at[i]]);
    };
    for (weight, a) in d.squares.iter_mut().chain(&mut d.exponentials) {
        *weight *= worth;
        restate(a);
    }
    d.entropies.iter_mut().for_each(|(weight, _)| *weight *= worth);
    for (scale, forms) in d.cones.iter_mut().chain(&mut d.posynomials) {
        *scale = r.decades(-decades, decades);
        forms.iter_mut().for_each(restate);
    }
    for row in &mut d.rows {
        let scale = if let Dress::Offset(_, unit) = how { unit } else { r.decades(-decades, decades) };
        row.terms.iter_mut().for_each(|(j, a)| *a *= scale / d.unit[*j]);
        let moved: f64 = row.terms.iter().map(|&(j, a)| a * d.origin[j]).sum();
        (row.lower, row.upper) = (limit(scale * row.lower + moved), limit(scale * row.upper + moved));
    }
    d
}
