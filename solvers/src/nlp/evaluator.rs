//! Calls the problem's callbacks, and turns their answers into the scaled form.

use super::form::{Nlp, Slots};
use crate::nlp::Iterate;
use crate::vector::{add_scaled, all_finite, scale, update};
use crate::{Failure, Status, Subject};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::{Derivatives, Problem, SecondOrder, TimeLeft};

/// Asks for `∇²f + Σ y ∇²c` beside the first derivatives, with the iterate's own `y`.
pub struct HessianRequest<'a> {
    /// In the order of [`Nlp::hessian`].
    pub values: &'a mut [f64],
    pub objective: ObjectiveHessian,
}

/// What stands for `∇²f`.
#[derive(Clone, Copy, PartialEq)]
pub enum ObjectiveHessian {
    Zero,
    Exact,
    /// The Gauss-Newton matrix where the problem offers one, and otherwise the Hessian.
    GaussNewton,
}

/// The buffers between a problem's order and units and the methods'.
pub struct Evaluator {
    jacobian: Option<Reordering>,
    hessian: Option<Reordering>,
    row_weights: Vec<f64>,
    unscaled_x: Vec<f64>,
}

/// Values in the problem's own order, and the slot that each is added to.
struct Reordering {
    slots: Vec<u32>,
    given: Vec<f64>,
}

impl Reordering {
    fn new(slots: Vec<u32>) -> Self {
        Self { given: vec![0.0; slots.len()], slots }
    }

    fn target<'a>(this: &'a mut Option<Self>, values: &'a mut [f64]) -> &'a mut [f64] {
        this.as_mut().map_or(values, |reordering| &mut reordering.given)
    }

    fn finish(this: &Option<Self>, values: &mut [f64]) {
        let Some(Self { slots, given }) = this else { return };
        values.fill(0.0);
        for (&slot, value) in slots.iter().zip(given) {
            values[slot as usize] += value;
        }
    }
}

impl Evaluator {
    pub fn new(nlp: &Nlp, slots: Slots) -> Self {
        let [jacobian, hessian] = slots.map(|slots| slots.map(Reordering::new));
        Self { jacobian, hessian, row_weights: vec![0.0; nlp.m], unscaled_x: vec![0.0; nlp.n] }
    }

    /// `x` in the model's units.
    pub fn unscaled<'a>(&'a mut self, nlp: &Nlp, x: &'a [f64]) -> &'a [f64] {
        nlp.unscaled(x, &mut self.unscaled_x)
    }

    pub fn objective(&mut self, problem: &mut dyn Problem, nlp: &Nlp, x: &[f64]) -> f64 {
        nlp.sense * nlp.scales.objective * problem.objective(self.unscaled(nlp, x))
    }

    pub fn rows(&mut self, problem: &mut dyn Problem, nlp: &Nlp, x: &[f64], rows: &mut [f64]) {
        problem.rows(self.unscaled(nlp, x), rows);
        add_scaled(rows, -1.0, nlp.row_origins());
        if nlp.rows_are_scaled {
            update(rows, [&nlp.scales.rows], |value, [factor]| value * factor);
        }
    }

    /// Fills the iterate's gradient and Jacobian, and the Hessian if it is asked for.
    pub fn derivatives(
        &mut self,
        problem: &mut dyn Problem,
        nlp: &Nlp,
        iterate: &mut Iterate,
        mut hessian: Option<HessianRequest<'_>>,
        time_left: Option<TimeLeft<'_>>,
    ) -> Result<(), Failure> {
        let objective_weight = nlp.sense * nlp.scales.objective;
        let second_order = hessian.as_mut().map(|request| {
            if nlp.rows_are_scaled {
                update(&mut self.row_weights, [&iterate.y, &nlp.scales.rows], |_, [y, factor]| y * factor);
            }
            SecondOrder {
                objective_weight: if request.objective == ObjectiveHessian::Zero { 0.0 } else { objective_weight },
                is_gauss_newton: request.objective == ObjectiveHessian::GaussNewton,
                row_weights: if nlp.rows_are_scaled { &self.row_weights } else { &iterate.y },
                hessian: Reordering::target(&mut self.hessian, request.values),
            }
        });
        let jacobian = Reordering::target(&mut self.jacobian, &mut iterate.jacobian);
        let gradient = Some(iterate.gradient.as_mut_slice());
        let (x, out) =
            (nlp.unscaled(iterate.at.x(), &mut self.unscaled_x), Derivatives { gradient, jacobian, second_order });
        if !problem.derivatives(x, out, time_left) {
            return Err(Failure::out_of_time());
        }
        Reordering::finish(&self.jacobian, &mut iterate.jacobian);
        set_aside_fixed_variables(nlp, iterate);
        scale(&mut iterate.gradient, objective_weight);
        iterate.scale_derivatives(nlp);
        if let Some((request, pattern)) = hessian.zip(nlp.hessian.as_ref()) {
            Reordering::finish(&self.hessian, request.values);
            if nlp.variables_are_scaled {
                let units = &nlp.scales.variables;
                pattern.scale(request.values, units, units);
            }
            clean_hessian(nlp, request.values);
        }
        require_finite_derivatives(nlp, iterate)
    }
}

/// Moves the derivatives by fixed variables to [`Iterate::fixed_terms`]: the gradient's, then the Jacobian's.
fn set_aside_fixed_variables(nlp: &Nlp, iterate: &mut Iterate) {
    iterate.fixed_terms.clear();
    if nlp.fixed_variables.is_empty() {
        return;
    }
    for &variable in &nlp.fixed_variables {
        iterate.fixed_terms.push(core::mem::take(&mut iterate.gradient[variable as usize]));
    }
    for (variable, value) in nlp.jacobian.all_columns().zip(&mut iterate.jacobian) {
        if nlp.is_fixed(variable) {
            iterate.fixed_terms.push(core::mem::take(value));
        }
    }
}

/// Zeroes the entries of fixed variables, and those that are not finite, as that of `x^1.5` at 0.
/// The certificate then finds no curvature there, and tries the values instead.
fn clean_hessian(nlp: &Nlp, values: &mut [f64]) {
    let Some(pattern) = &nlp.hessian else { return };
    if nlp.fixed_variables.is_empty() && all_finite(values) {
        return;
    }
    nlp.fixed_variables.iter().for_each(|&i| values[pattern.slots(i as usize)].fill(0.0));
    for (j, value) in pattern.all_columns().zip(values) {
        if nlp.is_fixed(j) || !value.is_finite() {
            *value = 0.0;
        }
    }
}

fn require_finite_derivatives(nlp: &Nlp, iterate: &Iterate) -> Result<(), Failure> {
    if all_finite(&iterate.gradient) && all_finite(&iterate.jacobian) {
        return Ok(());
    }
    let row = (0..nlp.m).find(|&row| !all_finite(&iterate.jacobian[nlp.jacobian.slots(row)]));
    Err(Failure::new(Status::NotFinite, "a derivative is not finite").at(row.map_or(Subject::Objective, Subject::row)))
}
