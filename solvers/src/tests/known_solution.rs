//! Random problems built around a KKT point that is known in advance.

use super::{GENERAL, every_method, using};
use crate::Method;
use crate::testing::{INF, TestProblem};
use crate::vector::{add_scaled, dot};
use inlp_core::random::Random;
use inlp_core::tape::Traced;

const SEEDS: u64 = 25;

/// `normalᵀe - bend ‖e‖² + slack`, with `e = x - solution`, is zero or at least zero.
#[derive(Clone)]
struct Row {
    normal: Vec<f64>,
    bend: f64,
    slack: f64,
    is_equality: bool,
    multiplier: f64,
}

/// The objective is `gradientᵀe + Σ weight e² + 0.1 (Σ e)⁴`. The start is strictly inside the inequalities.
#[derive(Clone)]
struct Design {
    solution: Vec<f64>,
    start: Vec<f64>,
    bounds: Vec<(f64, f64)>,
    bound_multipliers: Vec<f64>,
    gradient: Vec<f64>,
    weights: Vec<f64>,
    rows: Vec<Row>,
}

/// Another order and other units: design variable `i` is `x[order[i]] * unit[i]`.
struct Disguise {
    order: Vec<usize>,
    units: Vec<f64>,
    row_order: Vec<usize>,
    row_factors: Vec<f64>,
}

fn draw(random: &mut Random, count: usize, lower: f64, upper: f64) -> Vec<f64> {
    (0..count).map(|_| random.between(lower, upper)).collect()
}

impl Design {
    /// Fewer limits are active than there are variables, so the multipliers are unique.
    fn random(random: &mut Random, equality_bend: f64) -> Self {
        let n = 3 + random.below(6);
        let (solution, inward) = (draw(random, n, -2.0, 2.0), draw(random, n, 0.1, 0.3));
        let (mut bounds, mut bound_multipliers) = (vec![(-INF, INF); n], vec![0.0; n]);
        let active_bounds = random.below(n / 2);
        for (index, &value) in solution.iter().enumerate() {
            if index < active_bounds {
                (bounds[index], bound_multipliers[index]) = ((value, INF), random.between(0.5, 2.0));
            } else if random.below(2) == 0 {
                bounds[index] = (value - 1.0, value + 2.0);
            }
        }
        let active_rows = random.below(n - active_bounds);
        let mut gradient = bound_multipliers.clone();
        let mut row = |index: usize| {
            let (is_active, mut normal) = (index < active_rows, draw(random, n, -1.0, 1.0));
            let is_equality = is_active && random.below(2) == 0;
            let along = if is_equality { 0.0 } else { 0.5 } - dot(&normal, &inward);
            add_scaled(&mut normal, along / dot(&inward, &inward), &inward);
            let multiplier = if is_active { random.between(0.5, 2.0) } else { 0.0 };
            add_scaled(&mut gradient, multiplier, &normal);
            let (bend, slack) = (if is_equality { equality_bend } else { 0.3 }, if is_active { 0.0 } else { 1.0 });
            Row { normal, bend, slack, is_equality, multiplier }
        };
        let rows = (0..active_rows + 2).map(&mut row).collect();
        let start = solution.iter().zip(&inward).map(|(x, step)| x + step).collect();
        Self { weights: draw(random, n, 0.5, 3.0), solution, start, bounds, bound_multipliers, gradient, rows }
    }

    fn problem(&self, disguise: &Disguise) -> TestProblem {
        let (Disguise { order, units, .. }, n) = (disguise, self.start.len());
        let (mut start, mut bounds) = (vec![0.0; n], vec![(0.0, 0.0); n]);
        for index in 0..n {
            start[order[index]] = self.start[index] / units[index];
            bounds[order[index]] = (self.bounds[index].0 / units[index], self.bounds[index].1 / units[index]);
        }
        let (order, units, solution) = (order.clone(), units.clone(), self.solution.clone());
        let error = move |x: &[Traced]| (0..n).map(|i| x[order[i]] * units[i] - solution[i]).collect::<Vec<_>>();
        let (design, offset) = (self.clone(), error.clone());
        let objective = move |x: &[Traced]| {
            let e = offset(x);
            let separable: Traced = (0..n).map(|i| e[i] * design.gradient[i] + e[i] * e[i] * design.weights[i]).sum();
            separable + e.iter().sum::<Traced>().powi(4) * 0.1
        };
        let mut problem = TestProblem::new(&start, objective).bounded(&bounds);
        for &index in &disguise.row_order {
            let (row, factor, offset) = (self.rows[index].clone(), disguise.row_factors[index], error.clone());
            let (upper, is_linear) = (if row.is_equality { 0.0 } else { INF }, row.bend == 0.0);
            let function = move |x: &[Traced]| {
                let terms = offset(x).into_iter().zip(&row.normal).map(|(e, &slope)| e * slope - e * e * row.bend);
                (terms.sum::<Traced>() + row.slack) * factor
            };
            problem = problem.row(0.0, function, upper);
            problem.is_linear[problem.limits.len() - 1] = is_linear;
        }
        problem
    }

    /// The largest error in the variables and the multipliers, in the design's own units.
    fn error_of(&self, method: Method, disguise: &Disguise) -> Result<f64, crate::Failure> {
        let solved = self.problem(disguise).solve(using(method));
        solved.result?;
        let mut errors = Vec::new();
        for (index, (&place, unit)) in disguise.order.iter().zip(&disguise.units).enumerate() {
            errors.push(solved.point.x[place] * unit - self.solution[index]);
            errors.push(solved.point.bound_multipliers[place] / unit - self.bound_multipliers[index]);
        }
        for (&index, multiplier) in disguise.row_order.iter().zip(&solved.point.row_multipliers) {
            errors.push(multiplier * disguise.row_factors[index] - self.rows[index].multiplier);
        }
        Ok(errors.iter().map(|error| error.abs()).max_by(f64::total_cmp).unwrap())
    }
}

impl Disguise {
    /// Units and factors range over this many powers of ten either way.
    fn random(random: &mut Random, design: &Design, decades: f64) -> Self {
        let (n, m) = (design.start.len(), design.rows.len());
        let mut factors = |count| draw(random, count, -decades, decades).iter().map(|&p| 10_f64.powf(p)).collect();
        let (units, row_factors) = (factors(n), factors(m));
        Self { order: random.permutation(n), units, row_order: random.permutation(m), row_factors }
    }
}

fn assert_solved_by(methods: impl Iterator<Item = Method>, equality_bend: f64, decades: f64, tolerance: f64) {
    let mut faults = Vec::new();
    for (method, seed) in methods.flat_map(|method| (0..SEEDS).map(move |seed| (method, seed))) {
        let mut random = Random::new(seed);
        let design = Design::random(&mut random, equality_bend);
        let error = design.error_of(method, &Disguise::random(&mut random, &design, decades));
        if !error.is_ok_and(|error| error <= tolerance) {
            faults.push(format!("{method}, seed {seed}: {:?}", error.map_err(|failure| failure.reason)));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn convex_problems_in_any_order() {
    assert_solved_by(every_method(), 0.0, 0.0, 1e-5);
}

#[test]
fn convex_problems_in_any_units() {
    assert_solved_by(every_method(), 0.0, 1.5, 1e-4);
}

/// The multipliers are positive, so the Lagrangian is convex and the KKT point is still the global minimum.
#[test]
fn curved_equalities_in_any_order_and_units() {
    assert_solved_by(GENERAL.into_iter(), 0.1, 1.0, 1e-4);
}

#[test]
fn the_default_method_in_very_bad_units() {
    assert_solved_by([Method::Auto].into_iter(), 0.1, 4.0, 1e-2);
}
