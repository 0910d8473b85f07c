//! Finding the kink at which a solve has stalled.
//!
//! Across a short step a smooth term's gradient changes in proportion to the step. At a kink it changes by as much
//! across a step that is a hundred times shorter.

use crate::model::evaluation::{EVERYTHING, Request};
use crate::model::survey::Limits;
use crate::model::sweep::{Order, Task};
use crate::model::ties::{Side, step_away};
use crate::model::{Part, Program, Walk};
use core::mem::take;

/// As shares of each variable's size. A stall lies within one of the later ones of its kink.
const STEPS: [f64; 4] = [1e-3, 1e-5, 1e-7, 1e-9];
/// The least share of a jump that the next step must keep.
const KEPT: f64 = 0.25;
/// A jump that is this small beside the gradient, or its pull beside the largest, stalls nothing.
const SLIGHT: f64 = 1e-6;

impl Program {
    /// The term whose slope jumps at `x` and matters most there. A row matters by its multiplier, or if it fails.
    pub fn find_kink(&mut self, model: &dyn Walk, x: &[f64], rows: &[f64], multipliers: &[f64]) -> Option<Part> {
        if self.mishap.is_some() || !x.iter().all(|x| x.is_finite()) {
            return None;
        }
        let [mut probe, spare] = take(&mut self.sides);
        let (mut worst, mut largest_pull) = (None, 0.0_f64);
        let Side { x: near, results: kept } = &mut probe;
        // Each output's jump across the step before.
        kept.outputs.clear();
        kept.outputs.resize(self.results.outputs.len(), f64::INFINITY);
        for step in STEPS {
            step_away(x, &self.survey.bounds, step, near);
            self.differentiate(Request::new(model, near, Task::Run(Order::First), EVERYTHING), &mut []);
            kept.gradients.clone_from(&self.results.gradients);
            step_away(x, &self.survey.bounds, -step, near);
            self.differentiate(Request::new(model, near, Task::Run(Order::First), EVERYTHING), &mut []);
            // Those points are not the solver's, so what goes wrong at them is no fault of the model.
            self.mishap = None;
            self.weights.fill(0.0);
            let Limits { lower, upper } = &self.survey.row_limits;
            let fails = |row: usize| (lower[row] - rows[row]).max(rows[row] - upper[row]) > SLIGHT * rows[row].abs();
            let matters = |row: usize| multipliers[row].abs().max(f64::from(fails(row)));
            let objective = self.survey.objective.taps.iter().map(|tap| (tap, 1.0));
            for (tap, weight) in
                objective.chain(self.survey.rows.taps.iter().map(|tap| (tap, matters(tap.row as usize))))
            {
                self.weights[tap.source as usize] += (tap.coefficient * weight).abs();
            }
            for (output, (before, weight)) in kept.outputs.iter_mut().zip(&self.weights).enumerate() {
                let entries = self.sparsity.outputs.gradient(output as u32);
                let pairs = kept.gradients[entries.clone()].iter().zip(&self.results.gradients[entries]);
                let (jump, size) = pairs.fold((0.0_f64, 0.0_f64), |(jump, size), (a, b)| {
                    (jump.max((a - b).abs()), size.max(a.abs()).max(b.abs()))
                });
                let is_kink = jump > KEPT * *before && jump > SLIGHT * size && jump.is_finite();
                if is_kink && weight * jump > worst.map_or(0.0, |(_, pull)| pull) {
                    worst = Some((output, weight * jump));
                }
                (*before, largest_pull) = (jump, largest_pull.max(weight * size));
            }
        }
        self.sides = [probe, spare];
        self.valued_at.clear();
        let slopes = self.survey.objective.linear.iter().map(|entry| entry.coefficient.abs());
        let slopes = slopes.chain(self.survey.squares.iter().map(|square| square.slope(x).abs()));
        let least = SLIGHT * slopes.fold(largest_pull, f64::max);
        worst.filter(|&(_, pull)| pull > least).map(|(output, _)| Part::Output(output))
    }
}
