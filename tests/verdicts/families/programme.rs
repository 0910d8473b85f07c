//! One model for every convex programme of the families, and the same in plain arithmetic.

use inlp::{Real, nlp};

/// `constant + Σ slope (x[at] - centre)` in three variables.
#[derive(Clone, Copy, Debug)]
pub struct Affine {
    pub at: [usize; 3],
    pub slope: [f64; 3],
    pub centre: [f64; 3],
    pub constant: f64,
}

impl Affine {
    pub fn value(&self, x: &[f64]) -> f64 {
        affine(self, self.at.map(|j| x[j]))
    }

    pub fn terms(&self, factor: f64) -> impl Iterator<Item = (usize, f64)> {
        (0..3).map(move |i| (self.at[i], factor * self.slope[i]))
    }
}

fn affine<D: Real>(form: &Affine, x: [D; 3]) -> D {
    let term = |i: usize| (x[i] - form.centre[i]) * form.slope[i];
    term(0) + term(1) + term(2) + form.constant
}

#[derive(Clone, Debug)]
pub struct Row {
    pub terms: Vec<(usize, f64)>,
    pub lower: f64,
    pub upper: f64,
}

/// A convex programme. Each nonlinear part has a positive weight.
#[derive(Clone, Debug, Default)]
pub struct Data {
    pub start: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub origin: Vec<f64>,
    pub unit: Vec<f64>,
    pub cost: Vec<f64>,
    pub squares: Vec<(f64, Affine)>,
    pub exponentials: Vec<(f64, Affine)>,
    pub entropies: Vec<(f64, usize)>,
    pub rows: Vec<Row>,
    /// `hypot(u, v) <= w`
    pub cones: Vec<(f64, [Affine; 3])>,
    /// `ln(exp(u) + exp(v) + exp(w)) <= 0`
    pub posynomials: Vec<(f64, [Affine; 3])>,
}

fn entropy<D: Real>(share: D) -> D {
    share * share.ln()
}

nlp! {
    #[derive(Clone)]
    pub model Convex;
    param d: Data;
    var x: Vec<f64> = d.start.clone() in d.lower.clone()..=d.upper.clone();
    min (0..x.len()).map(|j| d.cost[j] * (x[j] - d.origin[j])).sum()
        + d.squares.iter().map(|(w, a)| *w * affine(a, [x[a.at[0]], x[a.at[1]], x[a.at[2]]]).powi(2)).sum()
        + d.exponentials.iter().map(|(w, a)| *w * affine(a, [x[a.at[0]], x[a.at[1]], x[a.at[2]]]).exp()).sum()
        + d.entropies.iter().map(|&(w, j)| w * entropy((x[j] - d.origin[j]) / d.unit[j])).sum();
    s.t.
        linear: for row in &d.rows { row.lower <= row.terms.iter().map(|&(j, a)| a * x[j]).sum() <= row.upper }
        cone: for (scale, [u, v, w]) in &d.cones {
            *scale * ((affine(u, [x[u.at[0]], x[u.at[1]], x[u.at[2]]]).powi(2)
                + affine(v, [x[v.at[0]], x[v.at[1]], x[v.at[2]]]).powi(2)).sqrt()
                - affine(w, [x[w.at[0]], x[w.at[1]], x[w.at[2]]])) <= 0.0
        }
        posynomial: for (scale, [u, v, w]) in &d.posynomials {
            *scale * (affine(u, [x[u.at[0]], x[u.at[1]], x[u.at[2]]]).exp()
                + affine(v, [x[v.at[0]], x[v.at[1]], x[v.at[2]]]).exp()
                + affine(w, [x[w.at[0]], x[w.at[1]], x[w.at[2]]]).exp()).ln() <= 0.0
        }
}

impl Data {
    /// The objective of an undressed programme, in plain arithmetic.
    pub fn objective(&self, x: &[f64]) -> f64 {
        self.cost.iter().zip(x).map(|(c, x)| c * x).sum::<f64>()
            + self.squares.iter().map(|(w, a)| w * a.value(x).powi(2)).sum::<f64>()
            + self.exponentials.iter().map(|(w, a)| w * a.value(x).exp()).sum::<f64>()
            + self.entropies.iter().map(|&(w, j)| if x[j] > 0.0 { w * entropy(x[j]) } else { 0.0 }).sum::<f64>()
    }

    /// Its largest violation, less what rounding explains at a point that is far out.
    pub fn violation(&self, x: &[f64]) -> f64 {
        let rows = self.rows.iter().map(|row| {
            let value: f64 = row.terms.iter().map(|&(j, a)| a * x[j]).sum();
            (row.lower - value).max(value - row.upper)
        });
        let cones = self.cones.iter().map(|(_, [u, v, w])| u.value(x).hypot(v.value(x)) - w.value(x));
        let sums = self.posynomials.iter().map(|(_, forms)| forms.iter().map(|a| a.value(x).exp()).sum::<f64>().ln());
        rows.chain(cones).chain(sums).fold(0.0, f64::max)
    }
}
