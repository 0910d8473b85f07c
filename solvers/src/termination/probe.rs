//! Trial points along a line. Values show what derivatives cannot: a plateau's edge, a kink, a flat row's rise.

use crate::methods::Algorithm;
use crate::nlp::{Iterate, Nlp, Sample};
use crate::run::Context;
use crate::tuning::{BISECTIONS, SMOOTH_FALLS, VARIATION_STEP};
use crate::vector::{larger, largest_of, scale};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::random::Random;

/// How a trial point compares with the iterate.
#[derive(Clone, Copy, PartialEq)]
pub enum Height {
    Lower,
    Level,
    /// Or out of the question.
    Higher,
    /// Higher, or off the rows, by this many times what would pass for level.
    Off(f64),
}

impl Height {
    pub fn of(change: f64, noise: f64) -> Self {
        match change {
            _ if change < -noise => Self::Lower,
            _ if change <= noise => Self::Level,
            _ => Self::Higher,
        }
    }
}

/// The largest change of a variable, relative to its size.
pub fn reach(nlp: &Nlp, x: &[f64], step: &[f64]) -> f64 {
    largest_of([step, x, &nlp.scales.sizes], |[change, x, size]| {
        let change = change.abs() / larger(size, x.abs());
        if change.is_nan() { f64::INFINITY } else { change }
    })
}

pub struct Probe {
    /// Of length n.
    pub direction: Vec<f64>,
    pub trial: Sample,
    /// Whether the time limit has ended a search, whose finding nothing then proves nothing.
    pub was_cut_short: bool,
}

impl Probe {
    pub fn new(nlp: &Nlp) -> Self {
        Self { direction: vec![0.0; nlp.n], trial: Sample::new(nlp), was_cut_short: false }
    }

    /// Gives the direction a reach of 1, or returns false if it has none.
    pub fn normalise(&mut self, nlp: &Nlp, x: &[f64]) -> bool {
        let reach = reach(nlp, x, &self.direction);
        scale(&mut self.direction, 1.0 / reach);
        reach.is_normal()
    }

    /// Moves each of the variables that it `includes` by about its size, in a fixed random direction.
    pub fn aim_at_random(&mut self, nlp: &Nlp, x: &[f64], includes: impl Fn(usize) -> bool) {
        let mut random = Random::new(1);
        for (j, (entry, &x)) in self.direction.iter_mut().zip(x).enumerate() {
            let share = random.between(0.5, 1.0).copysign(random.between(-1.0, 1.0));
            *entry = if includes(j) && !nlp.is_fixed(j) { share * nlp.scales.size(j, x) } else { 0.0 };
        }
    }

    /// Evaluates `trial` at this length, within the bounds. Returns whether the model is finite there.
    pub fn visit(&mut self, context: &mut Context<'_>, method: &dyn Algorithm, from: &Sample, length: f64) -> bool {
        let nlp = context.nlp;
        self.trial.step_from(nlp, from.x(), length, &self.direction);
        let is_finite = context.evaluate_if(&mut self.trial, |rows| method.admits(nlp, rows));
        self.trial.match_slacks(nlp);
        is_finite
    }

    /// Looks both ways, up to this length, for a point that `compare` finds lower, and leaves it in `trial`.
    /// It halves the length while points are higher, and then closes in on the edge of the level ones, unless a smooth
    /// rise accounts for that edge.
    pub fn find_lower(
        &mut self,
        context: &mut Context<'_>,
        method: &dyn Algorithm,
        from: &Sample,
        longest: f64,
        mut compare: impl FnMut(&Context<'_>, &Sample, f64) -> Height,
    ) -> bool {
        for sign in [1.0, -1.0] {
            let (mut level, mut higher, mut length) = (0.0, longest, longest);
            let (mut bisections, mut last_excess, mut is_smooth) = (0, 0.0, false);
            while bisections < BISECTIONS {
                let is_finite = self.visit(context, method, from, sign * length);
                match if is_finite { compare(context, &self.trial, length) } else { Height::Higher } {
                    Height::Lower => return true,
                    Height::Level if is_smooth => break,
                    Height::Level => level = length,
                    Height::Higher => (higher, is_smooth) = (length, false),
                    Height::Off(excess) => {
                        is_smooth = level == 0.0 && SMOOTH_FALLS.contains(&(last_excess / excess));
                        // What falls at most with the square of the length is still there after these halvings.
                        let skipped = if is_smooth { (0.5 * excess.log2()) as usize } else { 0 }.min(BISECTIONS);
                        let share = 0.5_f64.powi(skipped as i32);
                        (higher, last_excess, bisections) = (share * length, share * excess, bisections + skipped);
                    }
                }
                bisections += 1;
                if context.is_out_of_time() {
                    self.was_cut_short = true;
                    return false;
                }
                if higher - level <= 1e-4 * higher {
                    break;
                }
                length = level.midpoint(higher);
            }
        }
        false
    }

    /// How much the objective changes over typical sizes, by its differences around the iterate, or zero if unknown.
    pub fn objective_variation(&mut self, context: &mut Context<'_>, method: &dyn Algorithm, iterate: &Iterate) -> f64 {
        self.aim_at_random(context.nlp, iterate.at.x(), |_| true);
        for length in [VARIATION_STEP, VARIATION_STEP.powi(4)] {
            let changes = [length, -length].map(|length| {
                self.visit(context, method, &iterate.at, length).then_some(self.trial.objective - iterate.at.objective)
            });
            if let [Some(ahead), Some(behind)] = changes {
                return larger((ahead - behind).abs() / (2.0 * length), (ahead + behind).abs() / (length * length));
            }
        }
        0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::driver::script;
    use crate::methods::Recipe;
    use crate::testing::TestProblem;
    use crate::{Hessian, Method};

    /// Whether a search finds a point where `length² - slope length` is below -1e-8, and its count of trial points.
    fn search(slope: f64) -> (bool, usize) {
        script::run(TestProblem::new(&[1.0], |x| x[0] * x[0]), move |context, iterate| {
            let method = Recipe::of(Method::LineSearch).build(context.nlp, Hessian::Auto).unwrap();
            let (mut probe, mut trials) = (Probe::new(context.nlp), 0);
            let is_found = probe.find_lower(context, &*method, &iterate.at, 2.0, |_, _, length| {
                trials += 1;
                let change = length * (length - slope) / 1e-8;
                if change > 1.0 { Height::Off(change) } else { Height::of(change, 1.0) }
            });
            (is_found, trials)
        })
    }

    #[test]
    fn a_smooth_rise_takes_few_trials_and_hides_no_dip() {
        assert!(matches!(search(0.0), (false, ..=8)), "{:?}", search(0.0));
        // The dip is `slope² / 4` deep.
        for step in 0..40 {
            let slope = 3e-4 * 1.2_f64.powi(step);
            assert!(search(slope).0, "{slope}");
        }
    }
}
