//! Whether a point with small residuals is a minimum: its Newton step is short, and no direction leads down from it.

use super::Termination;
use super::balance;
use super::curvature::Curvature;
use super::probe::reach;
use crate::Failure;
use crate::methods::Algorithm;
use crate::newton::Tools;
use crate::nlp::rounding::NOISE;
use crate::nlp::{Iterate, Nlp};
use crate::run::Context;
use crate::tuning::{LEAST_GAIN, LINEAR_RATES, PROBED_GAINS, PROBED_REACH, SHRUNKEN, STEADY_RATE, STEP_TOLERANCES};
use crate::vector::{dot, largest_of};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// How much is asked of a point.
#[derive(Clone, Copy, PartialEq)]
pub enum Need {
    /// Its residuals are within the tolerance, and the method could go on.
    Optimal,
    /// It is feasible, and the method can do no better.
    Acceptable,
    /// It is a feasible point of a fit whose steps gain less than this. The Newton step, and any probe, must gain no more.
    NoGain(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Finding {
    Minimum,
    /// The solution may still be far off.
    Unsettled {
        gain: Gain,
    },
    /// The probe's trial point is lower.
    Lower,
}

/// What the Newton step would gain in the objective.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Gain {
    /// Within the tolerance, and also relative to the objective's own value.
    Negligible,
    WithinTolerance,
    Significant,
}

/// What the second derivatives say.
struct SecondOrder {
    /// Of the Newton step.
    reach: f64,
    gain: f64,
    /// Whether the step is within the tolerance, and is the true distance to a strict minimiser. Only
    /// [`Need::Acceptable`] asks.
    is_pinned: bool,
    /// The curvature along the probe's direction, if that is worth a look. Zero stands for none to speak of.
    least_curvature: Option<f64>,
}

impl Termination {
    /// Examines the iterate that the context last measured.
    pub(super) fn examine(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
        need: Need,
    ) -> Result<Finding, Failure> {
        let (nlp, tolerance) = (context.nlp, context.options.tolerance);
        self.aim_along_last_step(iterate.at.x());
        self.least_gain = if let Need::NoGain(gain) = need { PROBED_GAINS * gain } else { 0.0 };
        let last_reach = remaining_reach(nlp, iterate.at.x(), &self.probe.direction);
        let has_been_probed = self.drift + last_reach <= PROBED_REACH;
        if self.is_on_tip(context, iterate, method) {
            return Ok(Finding::Lower);
        }
        let Some(second) = self.find_second_order(context, iterate, method, need, has_been_probed)? else {
            return Ok(self.examine_without_hessian(context, iterate, method, need));
        };
        if let Some(curvature) = second.least_curvature {
            if self.descend(context, iterate, method, curvature) {
                self.drift = f64::INFINITY;
                return Ok(Finding::Lower);
            }
            self.drift = if self.probe.was_cut_short { f64::INFINITY } else { 0.0 };
        }
        // Near a singular solution the error falls only with a root of the residuals.
        let short = short_step(context);
        let is_repeat = last_reach == 0.0 && context.starts_where_it_ended();
        // A ratio that is not steady is chance, on the way along a valley.
        let rate = second.reach / last_reach;
        let is_steady = self.last_rates.iter().any(|before| (rate - before).abs() <= STEADY_RATE * rate);
        let is_linear_again = LINEAR_RATES.contains(&rate) && is_steady;
        (self.last_rates, self.last_reaches) = ([rate, self.last_rates[0]], [second.reach, self.last_reaches[0]]);
        let is_singular = second.reach <= short.sqrt()
            && second.gain <= short * context.first_order.unit / 10.0
            && (is_linear_again || is_repeat);
        let (value, unit) = (iterate.at.objective.abs(), context.first_order.unit);
        let gain = match second.gain {
            gain if gain <= (tolerance * value.min(unit)).max(NOISE * value).max(LEAST_GAIN * unit) => Gain::Negligible,
            gain if gain <= tolerance * unit => Gain::WithinTolerance,
            _ => Gain::Significant,
        };
        let is_closing_fast = second.reach <= short || second.reach <= short.sqrt() && rate < LINEAR_RATES.start;
        let is_settled = match need {
            Need::Optimal if second.reach <= short => return Ok(Finding::Minimum),
            Need::Optimal if !is_singular => return Ok(Finding::Unsettled { gain }),
            Need::Optimal => true,
            Need::NoGain(least) if second.gain <= least && is_closing_fast => return Ok(Finding::Minimum),
            Need::NoGain(least) => second.gain <= least,
            Need::Acceptable => {
                let hessian = method.tools().and_then(|tools| tools.hessian?.exact());
                // A stiff model's residuals may be all rounding and still large. A short step shows that they do no harm.
                (second.reach <= short.sqrt() || gain == Gain::Negligible)
                    && context.first_order.is_acceptable(nlp, iterate, hessian, tolerance, second.is_pinned)
            }
        };
        // Slow convergence may also lead to a point of inflection, or out on a plateau.
        self.probe.direction.copy_from_slice(&self.step.w[..nlp.n]);
        Ok(match is_settled {
            true if self.descend(context, iterate, method, 0.0) => Finding::Lower,
            true => Finding::Minimum,
            false => Finding::Unsettled { gain },
        })
    }

    /// Whether the Newton step was clearly shorter at the latest examination than at the one before.
    pub(super) fn is_closing_in(&self) -> bool {
        self.last_reaches[0] < LINEAR_RATES.end * self.last_reaches[1]
    }

    /// Leaves the Newton step in `step`. It returns `None` without exact second derivatives or a factorisation.
    fn find_second_order(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
        need: Need,
        has_been_probed: bool,
    ) -> Result<Option<SecondOrder>, Failure> {
        let (nlp, mut least_curvature, mut is_pinned) = (context.nlp, None, false);
        if need != Need::Acceptable
            && let Some(step) = method.step_from_last_factors(context, iterate)
        {
            self.step.w[..nlp.n].copy_from_slice(&step[..nlp.n]);
        } else {
            let Some(Tools { newton, hessian: Some(hessian) }) = method.tools() else { return Ok(None) };
            if hessian.exact().is_none() {
                return Ok(None);
            }
            hessian.refresh(context, iterate)?;
            let mut curvature = Curvature::new(newton, hessian, iterate, &mut self.z, &mut self.room);
            let shift = curvature.factor(context);
            if let Some(shift) = shift {
                curvature.find_step(context, &mut self.step);
                // Probes of flat directions cost dozens of evaluations, so they wait for a point that may pass.
                let reach = remaining_reach(nlp, iterate.at.x(), &self.step.w[..nlp.n]);
                let may_pass = need != Need::Optimal || reach <= short_step(context).sqrt();
                if may_pass && !has_been_probed || Curvature::is_negative(shift) {
                    least_curvature = curvature.aim(context, &mut self.probe, shift);
                }
                is_pinned = need == Need::Acceptable
                    && reach <= short_step(context) / STEP_TOLERANCES
                    && curvature.is_strict(context);
            }
            newton.move_to(nlp, &iterate.at.w);
            if shift.is_none() {
                return Ok(None);
            }
        }
        let step = &self.step.w[..nlp.n];
        // Each inequality adds what closing its gap is worth, which the Lagrangian's gradient does not show.
        let closing = nlp.inequalities.iter().map(|&row| row as usize).map(|row| {
            let rise: f64 = nlp.jacobian.row(row, &iterate.jacobian).map(|(j, slope)| slope * step[j]).sum();
            (iterate.y[row] * rise).abs()
        });
        let gain = dot(context.lagrangian_gradient(), step).abs() + closing.sum::<f64>();
        Ok(Some(SecondOrder { reach: remaining_reach(nlp, iterate.at.x(), step), gain, is_pinned, least_curvature }))
    }

    /// The residuals are all there is to go by, so the objective's unit is checked against its values around here.
    fn examine_without_hessian(
        &mut self,
        context: &mut Context<'_>,
        iterate: &Iterate,
        method: &mut dyn Algorithm,
        need: Need,
    ) -> Finding {
        let (nlp, tolerance, x) = (context.nlp, context.options.tolerance, iterate.at.x());
        if context.first_order.slope < context.first_order.unit {
            let variation = self.probe.objective_variation(context, method, iterate).max(context.first_order.slope);
            if variation > 0.0 {
                context.first_order.unit = context.first_order.unit.min(STEP_TOLERANCES.sqrt() * variation);
            }
        }
        let error = context.measure(iterate).error();
        if !(error <= tolerance
            || need == Need::Acceptable && context.first_order.is_acceptable(nlp, iterate, None, tolerance, false))
        {
            return Finding::Unsettled { gain: Gain::Significant };
        }
        if let Some(curvature) = method.find_negative_curvature(context, iterate, &mut self.probe.direction)
            && self.descend(context, iterate, method, curvature / reach(nlp, x, &self.probe.direction).powi(2))
        {
            return Finding::Lower;
        }
        context.first_order.sum_magnitudes(nlp, iterate);
        let first_order = &context.first_order;
        if need == Need::Optimal && balance::has_wide_gap(nlp, first_order, iterate, STEP_TOLERANCES * tolerance) {
            return Finding::Unsettled { gain: Gain::Significant };
        }
        if need == Need::Optimal && balance::is_loose(nlp, first_order, iterate, tolerance.sqrt()) {
            return Finding::Unsettled { gain: Gain::WithinTolerance };
        }
        self.probe.aim_at_random(nlp, x, |j| {
            first_order.magnitudes[j] * nlp.scales.size(j, x[j]) <= LEAST_GAIN * first_order.unit
        });
        let is_lower = self.descend(context, iterate, method, 0.0) || self.follow_unopposed(context, iterate, method);
        if is_lower { Finding::Lower } else { Finding::Minimum }
    }
}

fn short_step(context: &Context<'_>) -> f64 {
    STEP_TOLERANCES * context.options.tolerance.max(NOISE)
}

/// The reach of a step, against sizes that have shrunk as far as all of `x` has since a distant start.
fn remaining_reach(nlp: &Nlp, x: &[f64], step: &[f64]) -> f64 {
    reach(nlp, x, step) / largest_of([x, &nlp.scales.sizes], |[x, size]| x.abs() / size).clamp(SHRUNKEN, 1.0)
}
