//! A parameter that is nothing but a limit, as the measured state of a controller is.
//!
//! Its rates need no differences. And since it moves no function, one evaluation beside the solution's parameter both
//! shows that, against the solve's own last derivatives, and gives the Hessian. That halves the work of a feedback gain.

use super::active_set::{Contact, Ends};
use super::rates::{Perturbation, clear_step};
use super::{Linearisation, Remains};
use crate::Point;
use crate::nlp::Iterate;
use inlp_core::Problem;

impl Linearisation {
    pub(super) fn move_to_with_limit(
        &mut self,
        parameter: f64,
        model: &mut dyn Perturbation,
        point: &Point,
        solve: Remains<'_>,
    ) -> bool {
        // The solve keeps no derivatives in a fixed variable, and its limits are rounded by any origins.
        let is_plain = solve.nlp.fixed_variables.is_empty() && !solve.nlp.scales.has_origins();
        let Some(last) = solve.iterate.filter(|_| self.has_size_of(point, solve) && is_plain) else {
            return false;
        };
        let (nlp, given) = (solve.nlp, &mut self.limits.given);
        for (own, scaled) in [(&mut given.lower, &nlp.lower), (&mut given.upper, &nlp.upper)] {
            let ((bounds, limits), scales) = (own.split_at_mut(nlp.n), &nlp.scales);
            bounds.iter_mut().zip(scaled).zip(&scales.variables).for_each(|((own, scaled), unit)| *own = scaled * unit);
            limits
                .iter_mut()
                .zip(&scaled[nlp.n..])
                .zip(&scales.rows)
                .for_each(|((own, scaled), factor)| *own = scaled / factor);
        }
        self.load(point, &nlp.scales);
        let values = [parameter, parameter + clear_step(parameter).copysign(parameter + 0.0)];
        if self.iterate.at.x() != last.at.x()
            || !model.read_at(values[1], &mut |problem| self.moves_only_limits(problem, values, last))
        {
            return false;
        }
        self.settle_active_set();
        let (limits, moved) = (&self.limits, &self.differences.ends);
        for (index, (right, &side)) in self.system.right.iter_mut().zip(&limits.sides).enumerate() {
            let change = if side == Contact::Free { 0.0 } else { moved.at(index, side) - limits.given.at(index, side) };
            *right = if change == 0.0 { 0.0 } else { change / (values[1] - values[0]) * limits.factors[index] };
        }
        true
    }

    /// Whether each limit that differs between two values of the parameter is that value or its negative, and
    /// the functions are the same. It leaves them evaluated.
    fn moves_only_limits(&mut self, problem: &mut dyn Problem, [before, after]: [f64; 2], last: &Iterate) -> bool {
        if !self.nlp.has_structure_of(problem) {
            return false;
        }
        self.differences.ends.read(problem);
        let (Ends { lower, upper }, moved) = (&self.limits.given, &self.differences.ends);
        let mut is_a_limit = false;
        for (old, new) in [(lower, &moved.lower), (upper, &moved.upper)] {
            for pair in old.iter().zip(new).filter(|(old, new)| old != new) {
                if pair != (&before, &after) && pair != (&-before, &-after) {
                    return false;
                }
                is_a_limit = true;
            }
        }
        is_a_limit
            && self.differentiate(problem).is_ok()
            && [
                (&self.iterate.at.rows, &last.at.rows),
                (&self.iterate.gradient, &last.gradient),
                (&self.iterate.jacobian, &last.jacobian),
            ]
            .into_iter()
            .all(|(own, last)| own.len() == last.len() && own.iter().zip(last).fold(true, |all, (a, b)| all & (a == b)))
    }
}
