//! Programmes that are built around a point which satisfies their optimality conditions.

use super::programme::{Affine, Data, Row};
use super::{Draws, INF};
use inlp_core::random::Random;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    Linear,
    /// More active limits than variables, zero multipliers, and equalities that repeat others.
    DegenerateLinear,
    Quadratic,
    /// Fewer squares than variables, with the same degeneracies.
    RankDeficient,
    /// Weights of the squares over ten decades.
    IllConditioned,
    Cone,
    Entropy,
    Geometric,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Twin {
    Solvable,
    Infeasible,
    Unbounded,
}

/// A programme whose numbers are all near 1, with a point that satisfies its optimality conditions.
pub struct Planted {
    pub data: Data,
    pub best: Vec<f64>,
    pub twin: Twin,
}

pub fn plant(family: Family, twin: Twin, n: usize, random: &mut Random) -> Planted {
    use Family::*;
    let r = random;
    let is_degenerate = matches!(family, DegenerateLinear | RankDeficient);
    let best: Vec<f64> = (0..n).map(|_| if family == Entropy { r.decades(-2.0, 0.3) } else { r.signed() }).collect();
    let mut d = Data { lower: vec![-INF; n], upper: vec![INF; n], ..Data::default() };
    // The outward normals of the active limits. The cost is chosen last, to balance them and the nonlinear terms.
    let mut normals: Vec<Vec<(usize, f64)>> = Vec::new();
    let mut gradient = vec![0.0; n];
    // Large programmes link only neighbours, so that they factorise quickly.
    let near = |r: &mut Random, j: usize| (j + 1 + r.below((n - 1).min(12))) % n;
    let form = |r: &mut Random, j: usize, value: f64| {
        let (at, slope) = ([j, near(r, j), near(r, j)], [r.signed(), r.signed(), r.signed()]);
        let form = Affine { at, slope, centre: [0.0; 3], constant: 0.0 };
        Affine { constant: value - form.value(&best), ..form }
    };
    let is_linear = matches!(family, Linear | DegenerateLinear);
    let share = if is_degenerate {
        0.6
    } else if is_linear {
        0.4
    } else {
        0.2
    };

    for j in 0..n {
        if family == Entropy {
            d.lower[j] = 0.0;
            d.entropies.push((1.0, j));
            gradient[j] += 1.0 + best[j].ln();
            continue;
        }
        let side = if r.chance(share) { r.signed().signum() } else { 0.0 };
        // Without curvature in every direction, a box keeps the set of minimisers bounded.
        let boxed = if matches!(family, Quadratic | IllConditioned) { 0.4 } else { 1.0 };
        d.lower[j] = if side < 0.0 {
            best[j]
        } else if r.chance(boxed) {
            best[j] - r.between(0.5, 5.0)
        } else {
            -INF
        };
        d.upper[j] = if side > 0.0 {
            best[j]
        } else if r.chance(boxed) {
            best[j] + r.between(0.5, 5.0)
        } else {
            INF
        };
        if side != 0.0 {
            normals.push(vec![(j, side)]);
        }
    }
    for j in 0..n {
        let a = form(r, j, 0.0);
        let (terms, value): (Vec<_>, _) = (a.terms(1.0).collect(), -a.constant);
        if r.chance(0.15) {
            let pull = r.signed();
            terms.iter().for_each(|&(j, a)| gradient[j] += pull * a);
            d.rows.push(Row { terms, lower: value, upper: value });
        } else if r.chance(if family == Entropy { 0.1 } else { share }) {
            normals.push(terms.clone());
            d.rows.push(Row {
                terms,
                lower: if r.chance(0.3) { value - r.between(0.5, 3.0) } else { -INF },
                upper: value,
            });
        } else if r.chance(0.5) {
            d.rows.push(Row { terms, lower: value - r.between(0.1, 3.0), upper: INF });
        }
    }
    if is_degenerate {
        let equalities: Vec<Row> = d.rows.iter().filter(|row| row.lower == row.upper).cloned().collect();
        for pair in equalities.chunks(2) {
            let (terms, value) =
                (pair.iter().flat_map(|row| row.terms.clone()), pair.iter().map(|row| row.lower).sum());
            d.rows.push(Row { terms: terms.collect(), lower: value, upper: value });
        }
    }
    for j in 0..n {
        match family {
            Quadratic | IllConditioned | RankDeficient if family != RankDeficient || j % 2 == 0 => {
                let (weight, value) = (if family == IllConditioned { r.decades(-10.0, 0.0) } else { 1.0 }, r.signed());
                let mut a = form(r, j, value);
                if family != RankDeficient {
                    // A dominant first slope makes the Hessian regular.
                    a.slope = [a.slope[0].signum() * 2.0, 0.4 * a.slope[1], 0.4 * a.slope[2]];
                    a.constant += value - a.value(&best);
                }
                a.terms(2.0 * weight * value).for_each(|(j, slope)| gradient[j] += slope);
                d.squares.push((weight, a));
            }
            Cone if j % 2 == 0 => {
                let (u, v, slack) = (r.signed(), r.signed(), if r.chance(0.6) { 0.0 } else { r.between(0.1, 2.0) });
                let length = u.hypot(v);
                let forms = [form(r, j, u), form(r, j, v), form(r, j, length + slack)];
                if slack == 0.0 {
                    normals
                        .push(forms.iter().zip([u / length, v / length, -1.0]).flat_map(|(a, f)| a.terms(f)).collect());
                }
                d.cones.push((1.0, forms));
            }
            Geometric if j % 2 == 0 => {
                let (parts, slack) =
                    ([0; 3].map(|_| r.between(0.1, 1.0)), if r.chance(0.6) { 0.0 } else { r.between(0.1, 2.0) });
                let parts = parts.map(|part| part / parts.iter().sum::<f64>());
                let forms = parts.map(|part| form(r, j, part.ln() - slack));
                if slack == 0.0 {
                    normals.push(forms.iter().zip(parts).flat_map(|(a, f)| a.terms(f)).collect());
                }
                d.posynomials.push((1.0, forms));
            }
            Geometric => {
                let value = r.between(-1.0, 1.0);
                let a = form(r, j, value);
                a.terms(value.exp()).for_each(|(j, slope)| gradient[j] += slope);
                d.exponentials.push((1.0, a));
            }
            _ => {}
        }
    }
    for normal in &normals {
        let pull = if is_degenerate && r.chance(0.4) { 0.0 } else { r.between(0.2, 2.0) };
        normal.iter().for_each(|&(j, a)| gradient[j] += pull * a);
    }
    d.cost = gradient.iter().map(|slope| -slope).collect();
    d.start =
        (0..n).map(|j| if family == Entropy { r.between(0.1, 2.0) } else { best[j] + r.between(-2.0, 2.0) }).collect();

    let mut best = best.clone();
    match twin {
        Twin::Solvable => {}
        Twin::Infeasible => {
            // Every feasible point lies behind a sum of outward normals, and the new row asks for one well before it.
            if normals.is_empty() {
                normals.push(vec![(0, 1.0), (1, 1.0)]);
                d.rows.push(Row { terms: normals[0].clone(), lower: -INF, upper: best[0] + best[1] });
            }
            let terms: Vec<_> = (0..3).flat_map(|_| normals[r.below(normals.len())].clone()).collect();
            let value: f64 = terms.iter().map(|&(j, a)| a * best[j]).sum();
            d.rows.push(Row { terms, lower: value + r.between(0.3, 1.0), upper: INF });
        }
        Twin::Unbounded => {
            // Two more variables may grow together for ever, and the cost falls as they do.
            let (tie, limit) = (r.between(0.5, 2.0), if r.chance(0.5) { 0.0 } else { -INF });
            d.rows.push(Row { terms: vec![(0, r.signed()), (n, 1.0), (n + 1, -tie)], lower: limit, upper: 0.0 });
            d.cost.extend([-1.0, 0.5 * tie]);
            d.lower.extend([0.0, -INF]);
            d.upper.extend([INF; 2]);
            d.start.extend([1.0; 2]);
            best.extend([0.0; 2]);
        }
    }
    (d.origin, d.unit) = (vec![0.0; best.len()], vec![1.0; best.len()]);
    Planted { data: d, best, twin }
}
