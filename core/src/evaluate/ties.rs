//! The derivatives of an element that branched on a tie.
//!
//! Code such as `if angle == 0.0 { identity }` has the right value at its special point, and the wrong slope. So the
//! element is also differentiated a small step to either side. If the values and slopes there fit one smooth function,
//! their mean is its derivative. Otherwise the tie is a true kink or jump, and the branch taken stands.

use super::{Evaluator, Request, Results, Workspace};
use crate::plan::{EvaluationError, Mark, Parts, Position, Task, positions};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::structure::Limits;
use crate::tape::Order;
use core::mem::{swap, take};
use core::ops::Range;

/// The steps, as parts of a variable's size, or of one if it is smaller. The first is long enough for a cosine to leave
/// one, and for `sin(x) / x` to keep the digits of its second derivative. The others serve variables in small units.
const STEPS: [f64; 3] = [1e-6, 1e-9, 1e-12];

/// Each side, and the sign of its step.
const SIDES: [(Position, f64); 2] = [(Position::Ahead, 1.0), (Position::Behind, -1.0)];

/// How closely the trapezoidal rule must give the change of a smooth function. At a kink it misses by a quarter or more.
const FIT: f64 = 1e-3;

/// A slope that is this close to the mean is confirmed, and keeps all its digits.
const CONFIRMED: f64 = 1e-5;

/// The point and the results on one side of a tie. Their pages are touched only if there is one.
#[derive(Debug, Default)]
pub struct Side {
    pub x: Vec<f64>,
    pub results: Results,
}

impl Side {
    pub fn new(variables: usize, like: &Results) -> Self {
        let [outputs, gradients] = [&like.outputs, &like.gradients].map(|list| Vec::with_capacity(list.len()));
        Self { x: Vec::with_capacity(variables), results: Results { outputs, gradients } }
    }
}

/// Writes a point near `x` and within the bounds. `step` and `-step` give opposite points, except along a variable
/// that is next to a bound: that moves inwards in both.
pub fn step_away(x: &[f64], bounds: &Limits, step: f64, near: &mut Vec<f64>) {
    near.clear();
    near.extend(x.iter().zip(bounds.iter()).enumerate().map(|(index, (&x, (lower, upper)))| {
        // Uneven steps also break a tie between two variables.
        let uneven = 1.0 + (index as f64 * core::f64::consts::LN_2).fract();
        let step = step * uneven * x.abs().max(1.0);
        [x + step, x - step].into_iter().find(|near| (lower..=upper).contains(near)).unwrap_or(x)
    }));
}

/// Shows an analysis the tapes that the tied calls have to either side, so that it may compile those too.
pub fn collect_sides(evaluator: &mut Evaluator<'_>, x: &[f64]) {
    let mut near = Vec::new();
    for (position, sign) in SIDES {
        if evaluator.work.error.is_none() && evaluator.work.marks.tied > 0 {
            step_away(x, &evaluator.structure.variables.bounds, sign * STEPS[0], &mut near);
            let request = Request::new(&near, Task::Collect, Parts::BOTH);
            evaluator.try_run(Request { only: Some(Mark::Tied), position, ..request }, &mut []);
        }
    }
    evaluator.work.marks.clear_ties();
}

/// Corrects the gradients of the tied elements, and adds the second derivatives that were held back.
pub fn settle(evaluator: &mut Evaluator<'_>, request: Request<'_>, hessian: &mut [f64]) {
    let (mut sides, mut left) = (take(&mut evaluator.work.sides), evaluator.work.marks.tied);
    for step in STEPS {
        let mut is_defined = left > 0;
        for (side, (position, sign)) in sides.iter_mut().zip(SIDES).filter(|_| left > 0) {
            step_away(request.x, &evaluator.structure.variables.bounds, sign * step, &mut side.x);
            let request = Request { task: Task::Run(Order::First), only: Some(Mark::Tied), position, ..request };
            is_defined &= run_at(evaluator, side, request, &mut []);
        }
        let smooth = if is_defined { take_means(evaluator, request.x, &sides) } else { 0 };
        let wants_hessian = smooth > 0 && request.task == Task::Run(Order::Second);
        for (side, (position, _)) in sides.iter_mut().zip(SIDES).filter(|_| wants_hessian) {
            run_at(evaluator, side, Request { only: Some(Mark::Smooth), position, ..request }, hessian);
        }
        let marks = evaluator.work.marks.each.iter_mut();
        marks.filter(|mark| smooth > 0 && **mark == Mark::Smooth).for_each(|mark| *mark = Mark::Done);
        left -= smooth;
    }
    evaluator.work.sides = sides;
    if evaluator.work.error.is_some() || left > 0 && request.task == Task::Run(Order::Second) {
        evaluator.run(Request { only: Some(Mark::Tied), ..request }, hessian);
    }
}

/// Runs the kernels at one side. Returns false if the model fails there, which is no error of the point itself.
fn run_at(evaluator: &mut Evaluator<'_>, side: &mut Side, request: Request<'_>, hessian: &mut [f64]) -> bool {
    if evaluator.work.error.is_some() {
        return false;
    }
    side.results.outputs.resize(evaluator.work.results.outputs.len(), 0.0);
    side.results.gradients.resize(evaluator.work.results.gradients.len(), 0.0);
    swap(&mut evaluator.work.results, &mut side.results);
    let error = evaluator.try_run(Request { x: &side.x, ..request }, hessian);
    swap(&mut evaluator.work.results, &mut side.results);
    evaluator
        .work
        .fail(error.filter(|(error, _)| matches!(error, EvaluationError::Outgrown | EvaluationError::Late)), &side.x);
    error.is_none()
}

/// Marks the tied elements that are smooth, corrects their gradients and halves their weights. Returns their count.
fn take_means(Evaluator { structure, plan, work, .. }: &mut Evaluator<'_>, x: &[f64], sides: &[Side; 2]) -> usize {
    let (Workspace { calls, marks, results, weights, .. }, mut count) = (work, 0);
    for (at, element) in positions(structure, calls) {
        let outputs: Range<u32> = at.output as u32..(at.output + element.outputs()) as u32;
        let is_smooth = |output: u32| {
            let slopes = plan.outputs.gradient(output).zip(plan.outputs.columns(output, structure));
            is_smooth(output as usize, slopes, (x, results.outputs[output as usize]), sides)
        };
        if marks.each[at.element] != Mark::Tied || !outputs.clone().all(is_smooth) {
            continue;
        }
        (marks.each[at.element], count) = (Mark::Smooth, count + 1);
        for output in outputs {
            weights[output as usize] *= 0.5;
            for entry in plan.outputs.gradient(output) {
                let [ahead, behind] = sides.each_ref().map(|side| side.results.gradients[entry]);
                let (mean, slope) = (0.5 * (ahead + behind), &mut results.gradients[entry]);
                let is_confirmed = (*slope - mean).abs() <= CONFIRMED * mean.abs() + FIT * (ahead - behind).abs();
                *slope = if is_confirmed { *slope } else { mean };
            }
        }
    }
    count
}

/// Whether `f(x + d) - f(x) = (g(x) + g(x + d)) d / 2` on both sides, with their mean for `g(x)`. `slopes` gives the
/// position of each of the output's slopes, and its variable.
fn is_smooth<'a>(
    output: usize,
    slopes: impl Iterator<Item = (usize, &'a u32)> + Clone,
    (x, value): (&[f64], f64),
    sides: &[Side; 2],
) -> bool {
    let largest = |size: f64, side: &Side| size.max(side.results.outputs[output].abs());
    let rounding = 16.0 * f64::EPSILON * sides.iter().fold(value.abs(), largest);
    sides.iter().all(|side| {
        let (mut change, mut size, mut noise) = (0.0, 0.0, rounding);
        for (entry, &column) in slopes.clone() {
            let [ahead, behind] = sides.each_ref().map(|side| side.results.gradients[entry]);
            let step = side.x[column as usize] - x[column as usize];
            change += 0.5 * (0.5 * (ahead + behind) + side.results.gradients[entry]) * step;
            size += (ahead.abs() + behind.abs()) * step.abs();
            noise += 16.0 * f64::EPSILON * ahead.abs() * x[column as usize].abs();
        }
        (side.results.outputs[output] - value - change).abs() <= FIT * size + noise && size.is_finite()
    })
}
