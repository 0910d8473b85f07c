//! Variables whose spread, the change that matters in them, is far below their magnitude: map coordinates, Unix times.
//!
//! Such a variable is measured from an origin near its start, so that steps, pushes from bounds and tolerances see only
//! its spread. The evidence is how far the variable must move to meet a row, to reach a near limit or to cancel a slope
//! of the objective. A spread that is too small does little harm, since a size grows with the distance from the origin.

use super::form::Nlp;
use super::iterate::Iterate;
use super::rounding::ROUNDING;
use super::scales::Scales;
use crate::tuning::{FAR, FINEST_SPREAD, STRAYED};
use crate::vector::{larger, max_norm, smaller, update};

/// The model's own unit is the least spread, unless the bounds are nearer together.
fn spread_within_bounds(nlp: &Nlp, variable: usize, length: f64) -> f64 {
    smaller(larger(length, 1.0), nlp.upper[variable] - nlp.lower[variable])
}

/// Whether any entry of `x`, in the model's units, is large enough to need an origin.
pub fn may_need_origins(nlp: &Nlp, x: &[f64]) -> bool {
    x.iter().enumerate().any(|(j, x)| FAR * spread_within_bounds(nlp, j, 0.0) < x.abs() && !nlp.is_fixed(j))
}

/// Whether a linear row misses its limits at a warm start by far more than all its terms, as when a measured position
/// is on another map. The scales then say nothing of the new solution.
pub fn has_data_moved(nlp: &Nlp, iterate: &Iterate) -> bool {
    nlp.linear_rows.iter().map(|&row| row as usize).any(|row| {
        let share = nlp.excess(row, iterate.at.rows[row]).abs() / STRAYED;
        let term = |(j, slope): (usize, f64)| slope.abs() * nlp.scales.size(j, iterate.at.w[j]);
        share > 1.0 && share > nlp.jacobian.row(row, &iterate.jacobian).map(term).sum::<f64>()
    })
}

/// For each variable, a mean of the moves that would close the gaps of linearised equations. Each counts by the square of
/// the variable's share in the equation's terms.
struct Moves<'a> {
    x: &'a [f64],
    /// As shares of `|x|`, times their weights.
    sums: &'a mut [f64],
    weights: &'a mut [f64],
}

impl Moves<'_> {
    /// Counts one variable's `slope` in an equation whose terms sum to `terms`. A gap of zero says nothing.
    fn add(&mut self, variable: usize, slope: f64, gap: f64, terms: f64) {
        if gap > ROUNDING * terms && terms > 0.0 {
            let share = (slope * self.x[variable]).abs() / terms;
            self.sums[variable] += share * gap / terms;
            self.weights[variable] += share * share;
        }
    }

    /// A limit that holds and is far off may stand for none, so it says nothing either.
    fn add_limits(&mut self, nlp: &Nlp, iterate: &Iterate) {
        for (row, &value) in iterate.at.rows.iter().enumerate() {
            let slopes = || nlp.jacobian.row(row, &iterate.jacobian);
            let terms: f64 = slopes().map(|(j, slope)| (slope * self.x[j]).abs()).sum();
            let gap = smaller((value - nlp.lower[nlp.n + row]).abs(), (value - nlp.upper[nlp.n + row]).abs());
            if nlp.excess(row, value) != 0.0 || FAR * gap < terms {
                slopes().for_each(|(j, slope)| self.add(j, slope, gap, terms));
            }
        }
        for (j, &x) in self.x.iter().enumerate() {
            let gap = smaller(x - nlp.lower[j], nlp.upper[j] - x);
            if FAR * gap < x.abs() {
                self.add(j, 1.0, gap, x.abs());
            }
        }
    }

    /// The equations `∇f = 0`. `terms` is scratch.
    fn add_objective(&mut self, nlp: &Nlp, gradient: &[f64], hessian: &[f64], terms: &mut [f64]) {
        let Some(pattern) = &nlp.hessian else { return };
        terms.fill(0.0);
        pattern.for_each(hessian, |i, j, value| {
            terms[i] += (value * self.x[j]).abs();
            terms[j] += if i == j { 0.0 } else { (value * self.x[i]).abs() };
        });
        pattern.for_each(hessian, |i, j, &value| {
            self.add(j, value, gradient[i].abs(), terms[i]);
            if i != j {
                self.add(i, value, gradient[j].abs(), terms[j]);
            }
        });
    }
}

/// Gives origins to the variables that need them, and to their rows. The iterate is differentiated in the model's units,
/// and is restated from the origins, where each such variable is as large as its spread.
///
/// `hessian` is the objective's, if it is known. `reached` is where an earlier run from this start got to, or nothing.
/// The three lists are scratch, of a number for each variable.
pub fn move_origins(
    nlp: &mut Nlp,
    iterate: &mut Iterate,
    hessian: Option<&[f64]>,
    reached: &[f64],
    scratch: [&mut [f64]; 3],
) {
    let [spreads, weights, terms] = scratch;
    spreads.fill(0.0);
    weights.fill(0.0);
    let x = iterate.at.x();
    let mut moves = Moves { x, sums: spreads, weights };
    moves.add_limits(nlp, iterate);
    hessian.into_iter().for_each(|hessian| moves.add_objective(nlp, &iterate.gradient, hessian, terms));
    // A variable of which nothing is known is taken to move as much, for its magnitude, as any other that is large.
    let is_known = |j: &usize| weights[*j] > 0.0 && x[*j].abs() > FAR;
    let usual = (0..nlp.n).filter(is_known).map(|j| spreads[j] / weights[j]).reduce(larger);
    // Where the start is a minimum and nothing is known, the model's own unit is the better guess.
    let is_at_rest = iterate.is_level() && hessian.is_some_and(|values| max_norm(values) > 0.0);
    let usual = usual.unwrap_or(if is_at_rest { 0.0 } else { 1.0 });
    for (j, spread) in spreads.iter_mut().enumerate() {
        let share = if weights[j] > 0.0 { *spread / weights[j] } else { usual };
        *spread = larger(spread_within_bounds(nlp, j, share * x[j].abs()), FINEST_SPREAD * x[j].abs());
    }
    update(spreads, [reached, x], |spread, [reached, x]| larger(spread, (reached - x).abs()));
    set_origins(nlp, iterate, spreads);
}

/// As [`move_origins`], where a run has ended in `old` scales. Gaps there are small whatever the spread, so each variable
/// keeps the size that it had, or the distance that it has come from its origin.
pub fn keep_origins(nlp: &mut Nlp, iterate: &mut Iterate, old: &Scales, spreads: &mut [f64]) {
    for (j, (spread, x)) in spreads.iter_mut().zip(iterate.at.x()).enumerate() {
        *spread = larger(old.sizes[j] * old.variables[j], (x - old.origins[j]).abs());
    }
    set_origins(nlp, iterate, spreads);
}

fn set_origins(nlp: &mut Nlp, iterate: &mut Iterate, spreads: &[f64]) {
    let (x, rows) = (&mut iterate.at.w[..nlp.n], &mut iterate.at.rows);
    let mut origins = core::mem::take(&mut nlp.scales.origins);
    let is_far = |j: usize| FAR * spreads[j] < x[j].abs() && !nlp.is_fixed(j);
    if (0..nlp.n).any(is_far) {
        origins.extend((0..nlp.n).map(|j| if is_far(j) { x[j] - spreads[j].copysign(x[j]) } else { 0.0 }));
        origins.extend(rows.iter().enumerate().map(|(row, &value)| {
            let limit = nlp.nearest_limit(row, value);
            let has_far_variable = nlp.jacobian.columns(row).iter().any(|&j| is_far(j as usize));
            if has_far_variable && FAR * (value - limit).abs() < limit.abs() { limit } else { 0.0 }
        }));
        x.iter_mut().chain(rows).zip(&origins).for_each(|(value, origin)| *value -= origin);
    }
    nlp.rescale(|scales| scales.origins = origins);
}
