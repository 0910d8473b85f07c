//! Assembles `A x + B e(x) + c` and its derivatives from what a sweep leaves.

use super::evaluation::{Request, Results};
use super::form::Entry;
use super::survey::{Coefficients, Limits};
use super::sweep::{Mishap, Order, Parts, Task};
use super::{Program, Walk};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::{Compressed, Derivatives, Paths, Problem, SecondOrder, TimeLeft};

impl Program {
    /// The problem of an analysed model.
    pub fn problem<'a>(&'a mut self, model: &'a dyn Walk) -> Assembly<'a> {
        self.start_kinks(model);
        Assembly { program: self, model }
    }
}

/// A model with its [`Program`].
pub struct Assembly<'a> {
    program: &'a mut Program,
    model: &'a dyn Walk,
}

/// A sum in blocks, so that rounding grows slowly over a million terms.
fn total<T>(items: &[T], term: impl Fn(&T) -> f64) -> f64 {
    let block = |block: &[T]| {
        let (fours, rest) = block.as_chunks();
        let sum = fours.iter().fold(0.0, |sum, [a, b, c, d]| sum + ((term(a) + term(b)) + (term(c) + term(d))));
        rest.iter().fold(sum, |sum, item| sum + term(item))
    };
    items.chunks(4096).map(|blocks| blocks.chunks(64).map(block).sum::<f64>()).sum()
}

impl Limits {
    fn copy_to(&self, lower: &mut [f64], upper: &mut [f64]) {
        lower.copy_from_slice(&self.lower);
        upper.copy_from_slice(&self.upper);
    }
}

impl Assembly<'_> {
    /// Leaves the gradient of each output in the program, and writes the Hessian if it is asked for.
    /// Returns false if the time ran out.
    fn differentiate(
        &mut self,
        x: &[f64],
        parts: Parts,
        second_order: Option<SecondOrder<'_>>,
        time_left: Option<TimeLeft<'_>>,
    ) -> bool {
        let request = |order| Request { time_left, ..Request::new(self.model, x, Task::Run(order), parts) };
        let is_late = |program: &mut Program| program.mishap.take_if(|(mishap, _)| *mishap == Mishap::Late).is_some();
        let Some(SecondOrder { objective_weight, row_weights, hessian }) = second_order else {
            self.program.differentiate(request(Order::First), &mut []);
            return !is_late(self.program);
        };
        let Program { survey, weights, .. } = self.program;
        weights.fill(0.0);
        for tap in survey.objective.taps.iter().filter(|_| parts.objective) {
            weights[tap.source as usize] += tap.coefficient * objective_weight;
        }
        for tap in survey.rows.taps.iter() {
            weights[tap.source as usize] += tap.coefficient * row_weights[tap.row as usize];
        }
        hessian.fill(0.0);
        self.program.differentiate(request(Order::Second), hessian);
        if self.program.unweigh_excused(x) {
            hessian.fill(0.0);
            self.program.differentiate(request(Order::Second), hessian);
        }
        if is_late(self.program) {
            hessian.fill(0.0);
            return false;
        }
        let Program { survey, sparsity, .. } = &*self.program;
        if let Some(pattern) = sparsity.hessian.as_ref().filter(|_| parts.objective && objective_weight != 0.0) {
            for square in survey.squares.iter() {
                hessian[pattern.last_slot(square.column) as usize] += 2.0 * square.weight * objective_weight;
            }
        }
        true
    }

    /// Returns false if the time ran out.
    fn assemble(&mut self, x: &[f64], out: Derivatives<'_>, time_left: Option<TimeLeft<'_>>) -> bool {
        if !self.differentiate(x, Parts { objective: out.gradient.is_some(), rows: true }, out.second_order, time_left)
        {
            return false;
        }
        if let Some(gradient) = out.gradient {
            self.assemble_gradient(x, gradient);
        }
        self.assemble_jacobian(out.jacobian);
        self.program.flatten_excused(x, out.jacobian);
        true
    }

    fn assemble_gradient(&self, x: &[f64], gradient: &mut [f64]) {
        let Program { survey, sparsity, results: Results { gradients, .. }, .. } = &*self.program;
        gradient.fill(0.0);
        for entry in survey.objective.linear.iter() {
            gradient[entry.source as usize] += entry.coefficient;
        }
        for square in survey.squares.iter() {
            gradient[square.column as usize] += square.slope(x);
        }
        for tap in survey.objective.taps.iter() {
            let slopes = &gradients[sparsity.outputs.gradient(tap.source)];
            for (&column, slope) in sparsity.outputs.columns(tap.source, survey).iter().zip(slopes) {
                gradient[column as usize] += tap.coefficient * slope;
            }
        }
    }

    fn assemble_jacobian(&self, jacobian: &mut [f64]) {
        // Where no two derivatives share an entry, none need be cleared or read.
        if self.program.sparsity.jacobian.slots.len() == jacobian.len() {
            self.scatter_slopes(jacobian, |entry, slope| *entry = slope);
        } else {
            jacobian.fill(0.0);
            self.scatter_slopes(jacobian, |entry, slope| *entry += slope);
        }
    }

    #[inline(always)]
    fn scatter_slopes(&self, jacobian: &mut [f64], put: impl Fn(&mut f64, f64)) {
        let Program { survey, sparsity, results: Results { gradients, .. }, .. } = &*self.program;
        let Coefficients { linear, taps } = &survey.rows;
        let (linear_slots, mut rest) = sparsity.jacobian.slots.split_at(linear.len());
        for (entry, &slot) in linear.iter().zip(linear_slots) {
            put(&mut jacobian[slot as usize], entry.coefficient);
        }
        for &Entry { source, coefficient, .. } in taps.iter() {
            let (slopes, slots);
            slopes = &gradients[sparsity.outputs.gradient(source)];
            (slots, rest) = rest.split_at(slopes.len());
            let ((slots, last_slots), (slopes, last_slopes)) = (slots.as_chunks::<4>(), slopes.as_chunks::<4>());
            for (slots, slopes) in slots.iter().zip(slopes) {
                if *slots == [0, 1, 2, 3].map(|step| slots[0] + step) {
                    let entries = jacobian[slots[0] as usize..][..4].iter_mut();
                    entries.zip(*slopes).for_each(|(entry, slope)| put(entry, coefficient * slope));
                } else {
                    slots
                        .iter()
                        .zip(slopes)
                        .for_each(|(&slot, slope)| put(&mut jacobian[slot as usize], coefficient * slope));
                }
            }
            for (&slot, slope) in last_slots.iter().zip(last_slopes) {
                put(&mut jacobian[slot as usize], coefficient * slope);
            }
        }
    }
}

impl Problem for Assembly<'_> {
    fn variable_count(&self) -> usize {
        self.program.survey.start.len()
    }

    fn row_count(&self) -> usize {
        self.program.survey.statements.len()
    }

    fn start(&self, x: &mut [f64]) {
        x.copy_from_slice(&self.program.survey.start);
    }

    fn variable_bounds(&self, lower: &mut [f64], upper: &mut [f64]) {
        self.program.survey.bounds.copy_to(lower, upper);
    }

    fn row_bounds(&self, lower: &mut [f64], upper: &mut [f64]) {
        self.program.survey.row_limits.copy_to(lower, upper);
    }

    fn jacobian_pattern(&self) -> Vec<(usize, usize)> {
        self.program.sparsity.jacobian.pattern()
    }

    fn hessian_pattern(&self) -> Option<Vec<(usize, usize)>> {
        self.program.sparsity.hessian.as_ref().map(|hessian| hessian.pattern())
    }

    fn compressed_patterns(&self) -> Option<(&Compressed, Option<&Compressed>)> {
        Some((&self.program.sparsity.jacobian, self.program.sparsity.hessian.as_ref()))
    }

    fn listed_limits(&self) -> Option<[[&[f64]; 2]; 2]> {
        let survey = &self.program.survey;
        Some([&survey.bounds, &survey.row_limits].map(|Limits { lower, upper }| [&lower[..], upper]))
    }

    fn objective(&mut self, x: &[f64]) -> f64 {
        self.program.evaluate(self.model, x, Parts { objective: true, rows: false });
        let Program { survey, results: Results { outputs, .. }, .. } = &*self.program;
        let weighted = |entries: &[Entry], values: &[f64]| {
            total(entries, |entry| entry.coefficient * values[entry.source as usize])
        };
        let (Coefficients { linear, taps }, squares) =
            (&survey.objective, total(&survey.squares, |square| square.value(x)));
        weighted(linear, x) + weighted(taps, outputs) + squares + survey.objective_constant
    }

    fn rows(&mut self, x: &[f64], values: &mut [f64]) {
        self.program.evaluate(self.model, x, Parts { objective: false, rows: true });
        let Program { survey, results: Results { outputs, .. }, .. } = &*self.program;
        values.copy_from_slice(&survey.row_constants);
        for (entries, sources) in [(&survey.rows.linear, x), (&survey.rows.taps, outputs)] {
            for entry in entries.iter() {
                values[entry.row as usize] += entry.coefficient * sources[entry.source as usize];
            }
        }
        survey.excuse_undefined(values);
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        self.differentiate(x, Parts { objective: true, rows: false }, None, None);
        self.assemble_gradient(x, gradient);
    }

    fn jacobian(&mut self, x: &[f64], jacobian: &mut [f64]) {
        self.derivatives(x, Derivatives { gradient: None, jacobian, second_order: None }, None);
    }

    fn hessian(&mut self, x: &[f64], objective_weight: f64, row_weights: &[f64], hessian: &mut [f64]) {
        let parts = Parts { objective: objective_weight != 0.0, rows: true };
        self.differentiate(x, parts, Some(SecondOrder { objective_weight, row_weights, hessian }), None);
    }

    fn maximises(&self) -> bool {
        self.program.survey.outline.maximises
    }

    fn row_is_linear(&self, row: usize) -> bool {
        self.program.sparsity.row_is_linear[row]
    }

    fn is_abandoned(&self) -> bool {
        self.program.mishap.is_some()
    }

    fn paths(&self) -> Paths {
        self.program.calls.paths
    }

    fn derivatives_bring_values(&self) -> bool {
        true
    }

    fn derivatives(&mut self, x: &[f64], out: Derivatives<'_>, time_left: Option<TimeLeft<'_>>) -> bool {
        self.assemble(x, out, time_left)
    }
}
