//! The derivatives of an element that branched on a tie.
//!
//! Code such as `if angle == 0.0 { identity }` has the right value at its special point, and the wrong slope. So the
//! element is also differentiated a small step to either side. If the values and slopes there fit one smooth function,
//! their mean is its derivative. Otherwise the tie is a true kink or jump, and the branch taken stands.
//!
//! A smooth branch that is narrower than the step looks the same from outside, though its own slope is right. So before a
//! finite slope is replaced, far shorter steps look inside the branch. A stand-in for a special point keeps its slope
//! until it jumps to the general formula's. In a narrow smooth branch the slope is already on its way there.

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

/// Each look inside a branch takes this share of the step before.
const SHRINKING: f64 = 1e-6;

/// The share of the way to the mean that a slope has gone, if it is on its way. Curvature on the scale of the first step
/// takes it less far, and one of the shorter steps must fall between the ends.
const UNDER_WAY: Range<f64> = 1e-9..1e-2;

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
        let step = (step.abs() * x.abs().max(1.0)).max(4.0 * f64::EPSILON * x.abs()).copysign(step) * uneven;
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
        let first_order = Request { task: Task::Run(Order::First), only: Some(Mark::Tied), ..request };
        if left == 0 || !run_at_sides(evaluator, &mut sides, step, first_order, &mut []) {
            continue;
        }
        if classify(evaluator, request.x, &mut sides) {
            look_inside(evaluator, &mut sides, step, first_order);
        }
        let smooth = adopt_means(evaluator, &sides[0].results.gradients);
        if smooth > 0 && request.task == Task::Run(Order::Second) {
            run_at_sides(evaluator, &mut sides, step, Request { only: Some(Mark::Smooth), ..request }, hessian);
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

/// Returns false if the model fails at either side.
fn run_at_sides(
    evaluator: &mut Evaluator<'_>,
    sides: &mut [Side; 2],
    step: f64,
    request: Request<'_>,
    hessian: &mut [f64],
) -> bool {
    let each = sides.iter_mut().zip(SIDES);
    each.fold(true, |is_defined, (side, (position, sign))| {
        run_at(evaluator, side, sign * step, Request { position, ..request }, hessian) && is_defined
    })
}

/// Runs the kernels a step to one side. Returns false if the model fails there, which is no error of the point itself.
fn run_at(
    evaluator: &mut Evaluator<'_>,
    side: &mut Side,
    step: f64,
    request: Request<'_>,
    hessian: &mut [f64],
) -> bool {
    if evaluator.work.error.is_some() {
        return false;
    }
    step_away(request.x, &evaluator.structure.variables.bounds, step, &mut side.x);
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

/// Marks each tied element that fits one smooth function, and leaves its slopes in the first side: its own where the sides
/// confirm them, and otherwise their mean. Says whether any is disputed.
fn classify(Evaluator { structure, plan, work, .. }: &mut Evaluator<'_>, x: &[f64], sides: &mut [Side; 2]) -> bool {
    let (Workspace { calls, marks, results, .. }, mut has_dispute) = (work, false);
    for (at, element) in positions(structure, calls) {
        let outputs = at.output as u32..(at.output + element.outputs()) as u32;
        let is_smooth = |output: u32| {
            let slopes = plan.outputs.slopes(output, structure);
            is_smooth(output as usize, slopes, (x, results.outputs[output as usize]), sides)
        };
        if marks.each[at.element] != Mark::Tied || !outputs.clone().all(is_smooth) {
            continue;
        }
        let (mut is_confirmed, mut is_finite) = (true, true);
        for entry in outputs.flat_map(|output| plan.outputs.gradient(output)) {
            let [ahead, behind] = sides.each_ref().map(|side| side.results.gradients[entry]);
            let (mean, own) = (0.5 * (ahead + behind), results.gradients[entry]);
            let is_near = (own - mean).abs() <= CONFIRMED * mean.abs() + FIT * (ahead - behind).abs();
            sides[0].results.gradients[entry] = if is_near { own } else { mean };
            (is_confirmed, is_finite) = (is_confirmed && is_near, is_finite && own.is_finite());
        }
        marks.each[at.element] = if is_confirmed || !is_finite { Mark::Smooth } else { Mark::Disputed };
        has_dispute |= !is_confirmed && is_finite;
    }
    has_dispute
}

/// Settles the disputes by ever shorter steps, until they are far below each variable that is not zero. An element whose
/// slopes are found on their way to the means stays tied, and keeps its own.
fn look_inside(evaluator: &mut Evaluator<'_>, [means, inside]: &mut [Side; 2], first_step: f64, request: Request<'_>) {
    let (mut step, mut is_open) = (first_step, true);
    while is_open {
        // The first step mostly takes the branch of a side, and the others that of the point itself.
        let position = if step == first_step { Position::Behind } else { Position::Centre };
        (step, is_open) = (step * SHRINKING, false);
        let is_defined =
            run_at(evaluator, inside, -step, Request { only: Some(Mark::Disputed), position, ..request }, &mut []);
        let Evaluator { structure, plan, work: Workspace { calls, marks, results, .. }, .. } = evaluator;
        for (at, element) in positions(structure, calls) {
            if marks.each[at.element] != Mark::Disputed {
                continue;
            }
            let (mut share, mut has_tiny_variable) = (0.0_f64, false);
            for output in at.output as u32..(at.output + element.outputs()) as u32 {
                let (mut gone, mut way) = (0.0, 0.0);
                for (entry, column) in plan.outputs.slopes(output, structure) {
                    let (own, x) = (results.gradients[entry], request.x[column]);
                    let size = (means.x[column] - x).abs();
                    gone += (inside.results.gradients[entry] - own).abs() * size;
                    way += (means.results.gradients[entry] - own).abs() * size;
                    has_tiny_variable |= x != 0.0 && x.abs() * UNDER_WAY.end < step;
                }
                if way > 0.0 {
                    share = share.max(if gone.is_nan() || !is_defined { f64::INFINITY } else { gone / way });
                }
            }
            let may_shrink = position == Position::Behind || has_tiny_variable;
            marks.each[at.element] = match () {
                () if UNDER_WAY.contains(&share) => Mark::Tied,
                () if share >= UNDER_WAY.end && may_shrink => Mark::Disputed,
                () => Mark::Smooth,
            };
            is_open |= marks.each[at.element] == Mark::Disputed;
        }
    }
}

/// Gives the smooth elements these slopes, and halves their weights for the Hessians of two sides. Returns their count.
fn adopt_means(Evaluator { structure, plan, work, .. }: &mut Evaluator<'_>, slopes: &[f64]) -> usize {
    let mut count = 0;
    for (at, element) in positions(structure, &work.calls).filter(|(at, _)| work.marks.each[at.element] == Mark::Smooth)
    {
        for output in at.output..at.output + element.outputs() {
            let entries = plan.outputs.gradient(output as u32);
            work.results.gradients[entries.clone()].copy_from_slice(&slopes[entries]);
            work.weights[output] *= 0.5;
        }
        count += 1;
    }
    count
}

/// Whether `f(x + d) - f(x) = (g(x) + g(x + d)) d / 2` on both sides, with their mean for `g(x)`. `slopes` gives the
/// position of each of the output's slopes, and its variable.
fn is_smooth(
    output: usize,
    slopes: impl Iterator<Item = (usize, usize)> + Clone,
    (x, value): (&[f64], f64),
    sides: &[Side; 2],
) -> bool {
    let largest = |size: f64, side: &Side| size.max(side.results.outputs[output].abs());
    let rounding = 16.0 * f64::EPSILON * sides.iter().fold(value.abs(), largest);
    sides.iter().all(|side| {
        let (mut change, mut size, mut noise) = (0.0, 0.0, rounding);
        for (entry, column) in slopes.clone() {
            let [ahead, behind] = sides.each_ref().map(|side| side.results.gradients[entry]);
            let step = side.x[column] - x[column];
            change += 0.5 * (0.5 * (ahead + behind) + side.results.gradients[entry]) * step;
            size += (ahead.abs() + behind.abs()) * step.abs();
            noise += 16.0 * f64::EPSILON * ahead.abs() * x[column].abs();
        }
        (side.results.outputs[output] - value - change).abs() <= FIT * size + noise && size.is_finite()
    })
}
