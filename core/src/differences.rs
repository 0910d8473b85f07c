//! Derivatives from differences, with a step that is found for each result and so suits any units and origin.
//!
//! Each step gives five values, and so a quartic whose highest terms show how far to trust its slope. A sixth, much
//! nearer, must agree with it: a step that is long beside the function's own scale can miss a cycle or a bend entirely.

#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use core::array::from_fn;

/// The first step, as a share of the argument's size. The quartic's error is of its fourth power.
const SHARE: f64 = 1.0 / 2048.0;
/// The ratio of one step to the next, and how many are tried in one direction.
const RATIO: f64 = 64.0;
const TRIES: usize = 6;
/// A doubt that needs no other step, and one beyond which a fit says nothing.
const SETTLED: f64 = 1e-6;
const HOPELESS: f64 = 1e-2;
/// A change of this share of a result leaves its slope too few digits.
const FAINT: f64 = 1e-5;
/// Where the nearer value is taken, as a share of the step. It is no simple fraction, so it falls on no cycle with the step.
const NEAR: f64 = 0.012_360_679_774_997_9;

/// What differences say of one result along one argument.
#[derive(Clone, Copy)]
pub struct Fit {
    /// NaN where no step gave finite results.
    pub slope: f64,
    /// The second derivative.
    pub curvature: f64,
    /// The one that gave them.
    pub stencil: Stencil,
    /// An estimate of the relative error. It is infinite where the result did not change.
    doubt: f64,
    /// How much the result is seen to change over the step.
    change: f64,
}

/// Where a function is sampled.
#[derive(Clone, Copy, PartialEq)]
pub struct Stencil {
    /// Signed.
    step: f64,
    /// Otherwise it is one-sided.
    is_central: bool,
}

impl Stencil {
    /// `(offset, weight)` for a slope of second order.
    pub fn slope_weights(self) -> impl Iterator<Item = (f64, f64)> + Clone {
        let nodes: &[_] =
            if self.is_central { &[(1.0, 0.5), (-1.0, -0.5)] } else { &[(0.0, -1.5), (1.0, 2.0), (2.0, -0.5)] };
        nodes.iter().map(move |(offset, weight)| (offset * self.step, weight / self.step))
    }

    fn offsets(self) -> [f64; 4] {
        if self.is_central { [1.0, -1.0, 2.0, -2.0] } else { [1.0, 2.0, 3.0, 4.0] }.map(|count| count * self.step)
    }

    /// From the changes at the offsets: the first and second derivatives over one step, and the doubt in them.
    fn differences(self, value: f64, [a, b, c, d]: [f64; 4]) -> [f64; 3] {
        let [first, second, third, fourth] = if self.is_central {
            let (third, fourth) = (0.5 * (c - d) - (a - b), c + d - 4.0 * (a + b));
            [0.5 * (a - b) - third / 6.0, a + b - fourth / 12.0, third, fourth]
        } else {
            let (second, third, fourth) = (b - 2.0 * a, c - 3.0 * (b - a), d - 4.0 * (c + a) + 6.0 * b);
            [a - second / 2.0 + third / 3.0 - fourth / 4.0, second - third + fourth * (11.0 / 12.0), third, fourth]
        };
        let size = first.abs().max(second.abs());
        [first, second, (fourth.abs() + 4.0 * f64::EPSILON * value.abs()) / size + (third / size).powi(2)]
    }

    /// From the differences, and the result `near` at this `share` of the step.
    fn fit(self, value: f64, [first, second, doubt, near]: [f64; 4], share: f64) -> Fit {
        let (change, rounding) = (first.abs() + second.abs(), RATIO * f64::EPSILON * value.abs());
        let miss = (((near - value) - share * (first + 0.5 * share * second)).abs() - rounding) / share;
        let (doubt, change) = if miss > HOPELESS * change { (f64::INFINITY, change + miss) } else { (doubt, change) };
        Fit {
            slope: first / self.step,
            curvature: second / self.step / self.step,
            stencil: self,
            doubt: if doubt.is_nan() { f64::INFINITY } else { doubt },
            change,
        }
    }
}

impl Fit {
    /// Before any step is tried.
    pub const NONE: Self = Self {
        slope: f64::NAN,
        curvature: f64::NAN,
        stencil: Stencil { step: f64::NAN, is_central: false },
        doubt: f64::INFINITY,
        change: f64::NAN,
    };

    /// The error that the rounding of a result of this `value` may leave in its slope.
    pub fn rounding(&self, value: f64) -> f64 {
        RATIO * f64::EPSILON * (value / self.stencil.step).abs()
    }

    /// Whether shorter steps have confirmed its slope.
    pub fn is_sound(&self) -> bool {
        self.doubt <= 100.0 * SETTLED
    }

    /// Whether a shorter step might do better: the result changed by far more than its rounding, and yet is in doubt.
    fn is_rough(&self, value: f64) -> bool {
        self.doubt > SETTLED && self.change * SETTLED > RATIO * f64::EPSILON * value.abs()
    }
}

/// The slopes of `function` along one argument, which has the value `x`. It writes its results for a given argument.
///
/// `values` are its results at `x`, and `room` has four times as many places.
pub fn differentiate(
    function: &mut dyn FnMut(f64, &mut [f64]),
    x: f64,
    values: &[f64],
    fits: &mut [Fit],
    room: &mut [f64],
) {
    fits.fill(Fit::NONE);
    if values.is_empty() || !x.is_finite() {
        return;
    }
    let mut search = Search { function, x, values, fits, room };
    let size = if x.abs() > 1e-100 { x.abs() } else { 1.0 };
    let (mut shortest, mut longest) = (SHARE * size, SHARE * size.max(1.0));
    // A small argument may be small by accident, and then its own size is lost in the rounding of the results.
    let at_unit = (size < 0.125).then(|| search.attempt(longest));
    let own = search.attempt(shortest);
    let (mut is_rough, mut is_faint) = (own.is_rough, own.is_faint);
    match at_unit {
        Some(Advice { is_rough: false, is_faint: is_still_faint }) => is_faint = is_still_faint,
        _ => longest = shortest,
    }
    for _ in 0..TRIES {
        (shortest, longest) = (shortest / RATIO, longest * RATIO);
        is_rough = is_rough && search.attempt(shortest).is_rough;
        is_faint = is_faint && search.attempt(longest).is_faint;
    }
    // Beside a jump, as at the cut of an angle, only one side is smooth.
    let step = power_of_two(SHARE * size);
    for stencil in [step, -step].map(|step| Stencil { step, is_central: false }) {
        if search.fits.iter().zip(values).any(|(fit, &value)| fit.doubt > HOPELESS && fit.is_rough(value)) {
            search.try_stencil(stencil);
        }
    }
}

/// It keeps a stencil's offsets exact.
fn power_of_two(step: f64) -> f64 {
    f64::from_bits(step.to_bits() & (0x7ff << 52))
}

/// Which other steps may do better.
#[derive(Clone, Copy)]
struct Advice {
    /// A shorter one.
    is_rough: bool,
    /// A longer one, since no result changed by much more than its rounding.
    is_faint: bool,
}

struct Search<'a> {
    function: &'a mut dyn FnMut(f64, &mut [f64]),
    x: f64,
    values: &'a [f64],
    fits: &'a mut [Fit],
    room: &'a mut [f64],
}

impl Search<'_> {
    /// Tries a step on both sides, or on one where the function is finite.
    fn attempt(&mut self, step: f64) -> Advice {
        // No sample crosses zero, where many functions end.
        let step = power_of_two(step).copysign(self.x + 0.0);
        let is_clear_of_zero = 4.0 * step.abs() < self.x.abs();
        let stencils = [
            is_clear_of_zero.then_some(Stencil { step, is_central: true }),
            Some(Stencil { step, is_central: false }),
            (is_clear_of_zero || self.x == 0.0).then_some(Stencil { step: -step, is_central: false }),
        ];
        let advice = stencils.into_iter().flatten().find_map(|stencil| self.try_stencil(stencil));
        advice.unwrap_or(Advice { is_rough: true, is_faint: false })
    }

    /// Keeps the fits that it improves. `None` if a result ceases to be finite.
    fn try_stencil(&mut self, stencil: Stencil) -> Option<Advice> {
        self.sample(stencil).then_some(())?;
        let (count, mut advice) = (self.values.len(), Advice { is_rough: false, is_faint: true });
        for (result, &value) in self.values.iter().enumerate() {
            let differences = stencil.differences(value, from_fn(|at| self.room[at * count + result] - value));
            (0..3).for_each(|at| self.room[at * count + result] = differences[at]);
        }
        let near = self.x + NEAR * stencil.step;
        (self.function)(near, &mut self.room[3 * count..4 * count]);
        let share = (near - self.x) / stencil.step;
        for (result, (best, &value)) in self.fits.iter_mut().zip(self.values).enumerate() {
            let fit = stencil.fit(value, from_fn(|at| self.room[at * count + result]), share);
            if best.slope.is_nan() || fit.doubt < best.doubt.min(HOPELESS) {
                *best = fit;
            }
            advice.is_rough |= best.doubt > SETTLED && fit.is_rough(value);
            advice.is_faint &= fit.change <= FAINT * value.abs();
        }
        Some(advice)
    }

    /// Returns false if a result ceases to be finite.
    fn sample(&mut self, stencil: Stencil) -> bool {
        stencil.offsets().into_iter().zip(self.room.chunks_exact_mut(self.values.len())).all(|(offset, results)| {
            (self.function)(self.x + offset, results);
            results.iter().zip(self.values).all(|(result, value)| result.is_finite() || !value.is_finite())
        })
    }
}
