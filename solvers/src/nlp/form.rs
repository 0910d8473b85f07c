//! Sizes, sparsity and limits.

use super::bounds::Bounds;
use super::limits::{self, Change, Inbox};
use super::scales::Scales;
use crate::pattern::Pattern;
use crate::tuning::{DISTANT, DISTANT_IN_SIZES, UNREACHABLE};
use crate::vector::{add_scaled, larger, largest_of, reduce, smaller, update};
use crate::{Failure, Point, Status};
use alloc::sync::Arc;
use inlp_core::platform::IS_SMALL;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::{Problem, memory};

/// Generous sizes of the default method's workspace.
const BYTES_PER_UNKNOWN: f64 = 640.0;
const BYTES_PER_ENTRY: f64 = 56.0;

/// Sizes, sparsity, limits and scaling.
pub struct Nlp {
    /// The number of variables.
    pub n: usize,
    /// The number of rows.
    pub m: usize,
    pub jacobian: Arc<Pattern>,
    /// The lower triangle, where the problem has second derivatives.
    pub hessian: Option<Arc<Pattern>>,
    /// Whether it also gives the objective's Gauss-Newton matrix, in the same pattern.
    pub offers_gauss_newton: bool,
    /// Limits of `w`, scaled.
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// The finite limits of the entries of `w` that are not fixed.
    pub bounds: Bounds,
    /// The rows whose slack is not fixed.
    pub inequalities: Vec<u32>,
    pub fixed_variables: Vec<u32>,
    pub row_is_linear: Vec<bool>,
    pub linear_rows: Vec<u32>,
    /// Change them through [`Self::rescale`].
    pub scales: Scales,
    /// -1 where the user maximises, else 1. It is zero in a run that seeks only feasibility.
    pub sense: f64,
    /// How far the limits of nonlinear rows are moved outward, relative to their size.
    pub widening: f64,
    /// Whether the problem has limits that may stand for none, and the size from which they are left out.
    has_distant_limits: bool,
    omitted_from: f64,
    pub(super) variables_are_scaled: bool,
    pub(super) rows_are_scaled: bool,
    /// The lower and upper limits as the problem last gave them. They are empty while scales and widening alter none.
    given: [Vec<f64>; 2],
    inbox: Inbox,
}

/// Where each of the problem's own entries of the Jacobian and of the Hessian goes, unless they are in order.
pub type Slots = [Option<Vec<u32>>; 2];

impl Nlp {
    /// Reads the problem's structure. Its limits are read by [`Self::read_limits`].
    pub fn new(problem: &dyn Problem) -> Result<(Self, Slots), Failure> {
        let (n, m) = (problem.variable_count(), problem.row_count());
        require_room(n as f64 + m as f64, BYTES_PER_UNKNOWN)?;
        let ((jacobian, jacobian_slots), hessian) = read_patterns(problem)?;
        let (hessian, hessian_slots) = hessian.unzip();
        let nlp = Self {
            n,
            m,
            jacobian,
            hessian,
            offers_gauss_newton: problem.offers_gauss_newton(),
            lower: vec![f64::NEG_INFINITY; n + m],
            upper: vec![f64::INFINITY; n + m],
            bounds: Bounds::with_capacity(if IS_SMALL { 0 } else { 2 * (n + m) }),
            inequalities: (0..m as u32).collect(),
            fixed_variables: Vec::with_capacity(n),
            row_is_linear: (0..m).map(|row| problem.row_is_linear(row)).collect(),
            linear_rows: (0..m as u32).filter(|&row| problem.row_is_linear(row as usize)).collect(),
            scales: Scales::new(n, m),
            sense: if problem.maximises() { -1.0 } else { 1.0 },
            widening: 0.0,
            has_distant_limits: false,
            omitted_from: DISTANT,
            variables_are_scaled: false,
            rows_are_scaled: false,
            given: [(); 2].map(|()| Vec::with_capacity(n + m)),
            inbox: Inbox::new(problem),
        };
        Ok((nlp, [jacobian_slots, hessian_slots.flatten()]))
    }

    /// Whether [`Self::new`] would find the same in this problem. One that is written by hand keeps its patterns with its size.
    pub fn has_structure_of(&self, problem: &dyn Problem) -> bool {
        let has_its_size = (self.n, self.m) == (problem.variable_count(), problem.row_count());
        let Some((jacobian, hessian)) = problem.compressed_patterns() else { return has_its_size };
        has_its_size
            && self.offers_gauss_newton == problem.offers_gauss_newton()
            && self.jacobian.shared() == jacobian.shared()
            && self.hessian.as_deref().map(Pattern::shared) == hessian.map(inlp_core::Compressed::shared)
            && (0..self.m).all(|row| self.row_is_linear[row] == problem.row_is_linear(row))
    }

    pub fn has_patterns_of(&self, other: &Self) -> bool {
        (&self.jacobian, &self.hessian) == (&other.jacobian, &other.hessian)
    }

    /// Reads the bounds and the rows' limits, and says whether they changed. Bad ones change nothing.
    pub fn read_limits(&mut self, problem: &dyn Problem) -> Result<bool, Failure> {
        let are_altered = !self.given[0].is_empty();
        let old = if are_altered { self.given.each_mut() } else { [&mut self.lower, &mut self.upper] };
        let change = limits::replace(old, self.inbox.read(problem, self.n))?;
        if are_altered && change != Change::Nothing {
            self.scale_limits();
        }
        if change == Change::Bounds {
            let [lower, upper] = if are_altered { self.given.each_ref() } else { [&self.lower, &self.upper] };
            let outward = |limit: f64| if limit < f64::INFINITY { limit } else { 0.0 };
            self.has_distant_limits =
                largest_of([lower, upper], |[lower, upper]| larger(outward(-lower), outward(upper))) >= DISTANT;
            if self.has_distant_limits { self.apply_limits() } else { self.list_limits() }
        }
        Ok(change != Change::Nothing)
    }

    /// Whether limits that a solution may yet reach are being left out.
    pub fn omits_limits(&self) -> bool {
        let may_bind = |&limit: &f64| (self.omitted_from..UNREACHABLE).contains(&limit.abs());
        self.has_distant_limits && self.given.iter().flatten().any(may_bind)
    }

    pub fn omit_distant_limits(&mut self, omits: bool) {
        let from = if omits { DISTANT } else { UNREACHABLE };
        if core::mem::replace(&mut self.omitted_from, from) != from {
            self.apply_limits();
        }
    }

    /// Whether a point in the model's units lies beyond a limit that is left out.
    pub fn oversteps_omitted_limit(&self, point: &Point) -> bool {
        let values = point.x.iter().chain(&point.row_values).zip(self.given[0].iter().zip(&self.given[1]));
        let oversteps = |(value, (lower, upper)): (&f64, (&f64, &f64))| {
            value < lower && *lower <= -DISTANT || value > upper && *upper >= DISTANT
        };
        values.into_iter().any(oversteps)
    }

    pub fn widen_rows(&mut self, widening: f64) {
        self.widening = widening;
        self.apply_limits();
    }

    /// Changes the scales, and the limits with them. No iterate is converted.
    pub fn rescale(&mut self, change: impl FnOnce(&mut Scales)) {
        change(&mut self.scales);
        self.variables_are_scaled = self.scales.variables.iter().any(|&unit| unit != 1.0);
        self.rows_are_scaled = self.scales.rows.iter().any(|&factor| factor != 1.0);
        self.apply_limits();
    }

    fn apply_limits(&mut self) {
        let are_altered = self.variables_are_scaled
            || self.rows_are_scaled
            || self.widening > 0.0
            || self.scales.has_origins()
            || self.has_distant_limits;
        if self.given[0].is_empty() {
            if !are_altered {
                return;
            }
            self.given[0].extend(&self.lower);
            self.given[1].extend(&self.upper);
        }
        self.scale_limits();
        self.list_limits();
        if !are_altered {
            self.given.iter_mut().for_each(Vec::clear);
        }
    }

    fn scale_limits(&mut self) {
        let n = self.n;
        self.lower.copy_from_slice(&self.given[0]);
        self.upper.copy_from_slice(&self.given[1]);
        for (limits, outward) in [(&mut self.lower, -self.widening), (&mut self.upper, self.widening)] {
            add_scaled(limits, -1.0, &self.scales.origins);
            let (bounds, limits) = limits.split_at_mut(n);
            if self.variables_are_scaled {
                bounds.iter_mut().zip(&self.scales.variables).for_each(|(bound, unit)| *bound /= unit);
            }
            if self.rows_are_scaled {
                limits.iter_mut().zip(&self.scales.rows).for_each(|(limit, factor)| *limit *= factor);
            }
            for row in (0..if self.widening > 0.0 { self.m } else { 0 }).filter(|&row| !self.row_is_linear[row]) {
                limits[row] += outward * if limits[row] == 0.0 { self.scales.row_unit(row) } else { limits[row].abs() };
            }
        }
        for index in 0..if self.has_distant_limits { n + self.m } else { 0 } {
            let is_distant = |given: f64, scaled: f64| given >= self.omitted_from && scaled >= DISTANT_IN_SIZES;
            let (lower, upper) = (&mut self.lower[index], &mut self.upper[index]);
            if *lower < *upper && is_distant(-self.given[0][index], -*lower) {
                *lower = f64::NEG_INFINITY;
            }
            if *lower < *upper && is_distant(self.given[1][index], *upper) {
                *upper = f64::INFINITY;
            }
        }
    }

    fn list_limits(&mut self) {
        let n = self.n;
        self.bounds.collect(&self.lower, &self.upper);
        let is_fixed = |index: usize| self.lower[index] == self.upper[index];
        self.fixed_variables.clear();
        self.fixed_variables.extend((0..n as u32).filter(|&variable| is_fixed(variable as usize)));
        self.inequalities.clear();
        self.inequalities.extend((0..self.m as u32).filter(|&row| !is_fixed(n + row as usize)));
    }

    /// Whether this entry of `w` has equal limits.
    #[inline]
    pub fn is_fixed(&self, index: usize) -> bool {
        self.lower[index] == self.upper[index]
    }

    #[inline]
    pub fn is_equality(&self, row: usize) -> bool {
        self.is_fixed(self.n + row)
    }

    /// The point within the limits of entry `index` of `w` that is nearest to `value`.
    #[inline]
    pub fn clamp(&self, index: usize, value: f64) -> f64 {
        smaller(larger(self.lower[index], value), self.upper[index])
    }

    /// Moves `w`, or its leading part `x`, onto the limits that it oversteps.
    pub fn project(&self, w: &mut [f64]) {
        update(w, [&self.lower, &self.upper], |value, [lower, upper]| smaller(larger(lower, value), upper));
    }

    /// How far entry `index` of `w` may move from `value` against a positive or negative `slope`.
    #[inline]
    pub fn room(&self, index: usize, value: f64, slope: f64) -> f64 {
        if slope > 0.0 { value - self.lower[index] } else { self.upper[index] - value }
    }

    /// The limit of a row that is nearest to `value`, or zero if it has none.
    #[inline]
    pub fn nearest_limit(&self, row: usize, value: f64) -> f64 {
        nearest_limit([self.lower[self.n + row], self.upper[self.n + row]], value)
    }

    /// How large a row is by its `value` and its nearest limit.
    pub fn extent(&self, row: usize, value: f64) -> f64 {
        value.abs().max(self.nearest_limit(row, value).abs())
    }

    /// `value` less the nearest one that the row's limits allow.
    #[inline]
    pub fn excess(&self, row: usize, value: f64) -> f64 {
        value - self.clamp(self.n + row, value)
    }

    /// Takes `x` from the model's units to the scaled ones.
    pub fn scale_point(&self, x: &mut [f64]) {
        add_scaled(x, -1.0, &self.scales.origins);
        if self.variables_are_scaled {
            update(x, [&self.scales.variables], |x, [unit]| x / unit);
        }
    }

    /// `x` in the model's units, in `room` unless they are the same.
    pub fn unscaled<'a>(&self, x: &'a [f64], room: &'a mut [f64]) -> &'a [f64] {
        if !self.variables_are_scaled && !self.scales.has_origins() {
            return x;
        }
        self.unscale_point(x, room);
        room
    }

    /// Writes `x` in the model's units. Adding an origin rounds, and must not take it past a bound.
    pub fn unscale_point(&self, x: &[f64], out: &mut [f64]) {
        update(out, [x, &self.scales.variables], |_, [x, unit]| x * unit);
        if self.scales.has_origins() {
            update(out, [&self.scales.origins, &self.given[0], &self.given[1]], |x, [origin, lower, upper]| {
                if origin == 0.0 { x } else { smaller(larger(lower, origin + x), upper) }
            });
        }
    }

    /// The rows' origins, or nothing where there are none.
    pub fn row_origins(&self) -> &[f64] {
        self.scales.origins.get(self.n..).unwrap_or_default()
    }

    /// By how much the scaled `value` of a row misses its limits, in the user's units.
    #[inline]
    pub fn violation(&self, row: usize, value: f64) -> f64 {
        self.excess(row, value).abs() / self.scales.rows[row]
    }

    /// The largest violation of any row, in the user's units.
    pub fn largest_violation(&self, rows: &[f64]) -> f64 {
        let worse = |a: f64, b: f64| if b > a || b.is_nan() { b } else { a };
        let violation =
            |[value, lower, upper, factor]: [f64; 4]| (value - smaller(larger(lower, value), upper)).abs() / factor;
        reduce([rows, &self.lower[self.n..], &self.upper[self.n..], &self.scales.rows], violation, worse)
    }

    /// A scaled objective value in the user's units and sense.
    pub fn user_objective(&self, scaled: f64) -> f64 {
        self.sense * scaled / self.scales.objective
    }
}

/// As [`Nlp::nearest_limit`].
#[inline(always)]
pub fn nearest_limit([lower, upper]: [f64; 2], value: f64) -> f64 {
    let limit = if value - lower <= upper - value { lower } else { upper };
    if limit.abs() < f64::INFINITY { limit } else { 0.0 }
}

/// Refuses `count` items that would not fit memory or 32-bit indices.
pub fn require_room(count: f64, bytes_each: f64) -> Result<(), Failure> {
    if count < f64::from(u32::MAX / 2) && memory::fits(count * bytes_each) {
        return Ok(());
    }
    Err(Failure::new(Status::InvalidModel, "the model is too large for the available memory"))
}

type Compressed = (Arc<Pattern>, Option<Vec<u32>>);

fn read_patterns(problem: &dyn Problem) -> Result<(Compressed, Option<Compressed>), Failure> {
    if let Some((jacobian, hessian)) = problem.compressed_patterns() {
        let share = |pattern: &inlp_core::Compressed| -> Result<Compressed, Failure> {
            require_room(pattern.entry_count() as f64, BYTES_PER_ENTRY)?;
            Ok((Arc::new(Pattern::from_compressed(pattern.shared())), None))
        };
        return Ok((share(jacobian)?, hessian.map(share).transpose()?));
    }
    let n = problem.variable_count();
    let lower_triangle = |mut entries: Vec<(usize, usize)>| {
        entries.iter_mut().for_each(|(i, j)| (*i, *j) = (*i.max(j), *i.min(j)));
        compress(n, n, &entries)
    };
    let jacobian = compress(problem.row_count(), n, &problem.jacobian_pattern())?;
    Ok((jacobian, problem.hessian_pattern().map(lower_triangle).transpose()?))
}

fn compress(rows: usize, columns: usize, entries: &[(usize, usize)]) -> Result<Compressed, Failure> {
    require_room(entries.len() as f64, BYTES_PER_ENTRY)?;
    if entries.iter().any(|&(row, column)| row >= rows || column >= columns) {
        return Err(Failure::new(
            Status::InvalidModel,
            "a sparsity pattern names a row or variable that does not exist",
        ));
    }
    let (pattern, slots) = Pattern::from_entries(rows, entries);
    Ok((Arc::new(pattern), slots))
}
