//! The KKT system of [`crate::kkt`] with inertia correction and iterative refinement:
//!
//! ```text
//! [ H + diag(p) + δw I          Jᵀ         ]
//! [         J            -diag(d) - δc I   ]
//! ```

use super::woodbury::Woodbury;
use crate::hessian::HessianModel;
use crate::kkt::{self, Factorisation, Inertia, Structure, Values};
use crate::nlp::Nlp;
use crate::pattern::Pattern;
use crate::run::Context;
use crate::vector::{add_scaled, all_finite, max_norm, update};
use crate::{Backend, Failure};
use alloc::sync::Arc;
use inlp_core::platform::linked::UPDATES;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

// Inertia correction, from Wächter and Biegler 2006, Algorithm IC.
pub const FIRST_SHIFT: f64 = 1e-4;
pub const SMALLEST_SHIFT: f64 = 1e-20;
pub const LARGEST_SHIFT: f64 = 1e40;
const FIRST_SHIFT_GROWTH: f64 = 100.0;
// Gentler than their 1/3 and 8: a shift that falls fast lands on a nearly singular matrix, and a wild step.
const SHIFT_DECAY: f64 = 0.5;
const SHIFT_GROWTH: f64 = 4.0;
/// While every matrix needs a shift, only one in this many is first tried without.
const UNSHIFTED_TRIALS: usize = 4;
/// How many times the `δc` of a singular matrix every matrix of a stabilised run gets.
const STABILISATION: f64 = 1e3;

const REFINEMENT_STEPS: usize = 8;
/// Relative residuals at which refinement stops, and above which a solution is no use.
const REFINED: f64 = 1e-10;
const USELESS: f64 = 1e-5;

/// The blocks of the matrix that the system does not own. A solve needs the same ones as its factorisation.
#[derive(Clone, Copy)]
pub struct Blocks<'a> {
    /// `None` stands for zero. Otherwise it is the model that the system was built for.
    pub hessian: Option<&'a HessianModel>,
    pub jacobian: &'a [f64],
}

/// A right side that a solve overwrites with its solution: a number for each variable, and one for each row.
pub type Halves<'a> = (&'a mut [f64], &'a mut [f64]);

/// `δw` and `δc`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Regularisation {
    pub primal: f64,
    pub dual: f64,
}

pub struct LinearSystem {
    /// `p` then `d`, for the caller to fill, and then leave until its last solve. Entries of fixed variables are ignored.
    pub diagonal: Vec<f64>,
    /// That of the latest factorisation.
    pub regularisation: Regularisation,
    /// The latest `δw` that was not zero.
    last_shift: f64,
    shifts_in_a_row: usize,
    pub factorisation: Box<dyn Factorisation>,
    hessian_pattern: Arc<Pattern>,
    zero_hessian: Vec<f64>,
    woodbury: Option<Box<Woodbury>>,
    /// Empty where the latest factorisation took `diagonal` as it is.
    regularised_diagonal: Vec<f64>,
    right_side: Vec<f64>,
    residual: Vec<f64>,
}

impl LinearSystem {
    /// Analyses the matrix, with the pattern of this Hessian model or with none.
    pub fn new(nlp: &Nlp, hessian: Option<&HessianModel>) -> Result<Self, Failure> {
        let hessian_pattern = hessian.map_or_else(|| Arc::new(Pattern::empty(nlp.n)), |model| model.pattern.clone());
        let is_fixed: Vec<bool> = (0..nlp.n + nlp.m).map(|index| nlp.is_fixed(index)).collect();
        let (is_fixed, is_equality) = is_fixed.split_at(nlp.n);
        let factorisation =
            kkt::analyse(Structure { hessian: &hessian_pattern, jacobian: &nlp.jacobian, is_equality, is_fixed })?;
        let vector = || vec![0.0; nlp.n + nlp.m];
        Ok(Self {
            diagonal: vector(),
            regularisation: Regularisation::default(),
            last_shift: 0.0,
            shifts_in_a_row: 0,
            factorisation,
            zero_hessian: vec![0.0; hessian_pattern.entry_count()],
            hessian_pattern,
            woodbury: hessian
                .and_then(HessianModel::low_rank)
                .filter(|_| UPDATES.is_on())
                .map(|_| Woodbury::boxed(nlp.n + nlp.m)),
            regularised_diagonal: Vec::with_capacity(nlp.n + nlp.m),
            right_side: vector(),
            residual: vector(),
        })
    }

    pub fn backend(&self) -> Backend {
        self.factorisation.backend()
    }

    /// Forgets what earlier corrections needed.
    pub fn reset(&mut self) {
        (self.last_shift, self.shifts_in_a_row, self.regularisation) = (0.0, 0, Regularisation::default());
    }

    /// One factorisation, with just this regularisation.
    pub fn factor_with(
        &mut self,
        context: &mut Context<'_>,
        blocks: Blocks<'_>,
        regularisation: Regularisation,
    ) -> Inertia {
        let (clock, nlp) = (context.monitor.factorisations.start(), context.nlp);
        self.regularisation = regularisation;
        self.regularised_diagonal.clear();
        if regularisation != Regularisation::default() || !nlp.fixed_variables.is_empty() {
            let ((primal, dual), out) = (self.diagonal.split_at(nlp.n), &mut self.regularised_diagonal);
            out.extend(primal.iter().map(|entry| entry + regularisation.primal));
            out.extend(dual.iter().map(|entry| entry + regularisation.dual));
            nlp.fixed_variables.iter().for_each(|&variable| out[variable as usize] = 1.0);
        }
        let (primal_diagonal, dual_diagonal) = factorised(&self.regularised_diagonal, &self.diagonal).split_at(nlp.n);
        if !(all_finite(primal_diagonal) && all_finite(dual_diagonal)) {
            return Inertia::Singular;
        }
        let hessian = blocks.hessian.map_or(&self.zero_hessian, |model| &model.values);
        let inertia =
            self.factorisation.factor(Values { hessian, jacobian: blocks.jacobian, primal_diagonal, dual_diagonal });
        if UPDATES.is_on()
            && let (Inertia::Correct, Some(woodbury), Some(memory)) =
                (inertia, &mut self.woodbury, blocks.hessian.and_then(HessianModel::low_rank))
        {
            woodbury.prepare(self.factorisation.as_mut(), memory, nlp.n);
        }
        context.statistics().factorisations += 1;
        context.monitor.factorisations.stop(clock);
        inertia
    }

    /// Factorises with about the least regularisation, from `least` up, that gives the inertia of a minimiser.
    /// A singular matrix gets `δc = 1e-8 mu^¼`. Returns false if none will do, or if the time is up.
    #[must_use]
    pub fn factor(&mut self, context: &mut Context<'_>, blocks: Blocks<'_>, mu: f64, least: Regularisation) -> bool {
        let mut trial = least;
        if context.monitor.run.is_stabilised {
            trial.dual = trial.dual.max(STABILISATION * dual_shift(mu));
        }
        if least.primal == 0.0 && self.shifts_in_a_row >= 2 && !self.shifts_in_a_row.is_multiple_of(UNSHIFTED_TRIALS) {
            trial.primal = self.next_shift(0.0);
        }
        while trial.primal <= LARGEST_SHIFT && !context.is_out_of_time() {
            match self.factor_with(context, blocks, trial) {
                Inertia::Correct => {
                    self.shifts_in_a_row = if trial.primal > 0.0 { self.shifts_in_a_row + 1 } else { 0 };
                    self.last_shift = if trial.primal > 0.0 { trial.primal } else { self.last_shift };
                    return true;
                }
                Inertia::Singular if trial.dual == 0.0 && context.nlp.m > 0 => trial.dual = dual_shift(mu),
                Inertia::Singular if trial.primal > 1.0 => {
                    trial =
                        Regularisation { primal: self.next_shift(trial.primal), dual: (10.0 * trial.dual).min(1.0) };
                }
                _ => trial.primal = self.next_shift(trial.primal),
            }
        }
        false
    }

    fn next_shift(&self, tried: f64) -> f64 {
        match (tried > 0.0, self.last_shift > 0.0) {
            (false, false) => FIRST_SHIFT,
            (false, true) => (SHIFT_DECAY * self.last_shift).max(SMALLEST_SHIFT),
            (true, true) if tried < 1e5 * self.last_shift => SHIFT_GROWTH * tried,
            (true, _) => FIRST_SHIFT_GROWTH * tried,
        }
    }

    /// More regularisation than the latest, for when its solutions proved no use.
    pub fn stronger_regularisation(&self, mu: f64) -> Regularisation {
        let Regularisation { primal, dual } = self.regularisation;
        if dual == 0.0 {
            Regularisation { primal, dual: dual_shift(mu) }
        } else {
            Regularisation { primal: self.next_shift(primal), dual }
        }
    }

    /// Solves without refinement.
    pub fn solve_roughly(&mut self, context: &mut Context<'_>, blocks: Blocks<'_>, vector: Halves<'_>) {
        let clock = context.monitor.substitutions.start();
        self.substitute(context.nlp, blocks, vector);
        context.monitor.substitutions.stop(clock);
    }

    /// Solves with refinement, and says whether the solution is accurate.
    pub fn solve(&mut self, context: &mut Context<'_>, blocks: Blocks<'_>, (primal, dual): Halves<'_>) -> bool {
        let (clock, nlp) = (context.monitor.substitutions.start(), context.nlp);
        nlp.fixed_variables.iter().for_each(|&variable| primal[variable as usize] = 0.0);
        self.right_side[..nlp.n].copy_from_slice(primal);
        self.right_side[nlp.n..].copy_from_slice(dual);
        self.substitute(nlp, blocks, (primal, dual));
        let mut error = self.relative_residual(nlp, blocks, primal, dual);
        for _ in 0..REFINEMENT_STEPS {
            if error <= REFINED || error.is_infinite() {
                break;
            }
            let mut correction = core::mem::take(&mut self.residual);
            self.substitute(nlp, blocks, correction.split_at_mut(nlp.n));
            add_scaled(primal, -1.0, &correction);
            add_scaled(dual, -1.0, &correction[nlp.n..]);
            self.residual = correction;
            let before = core::mem::replace(&mut error, self.relative_residual(nlp, blocks, primal, dual));
            if error > 0.5 * before {
                break;
            }
        }
        context.monitor.substitutions.stop(clock);
        error <= USELESS
    }

    fn substitute(&mut self, nlp: &Nlp, blocks: Blocks<'_>, (primal, dual): Halves<'_>) {
        self.factorisation.solve(primal, dual);
        if UPDATES.is_on()
            && let (Some(woodbury), Some(memory)) = (&self.woodbury, blocks.hessian.and_then(HessianModel::low_rank))
        {
            woodbury.correct(memory, primal, dual);
        }
        nlp.fixed_variables.iter().for_each(|&variable| primal[variable as usize] = 0.0);
    }

    /// Leaves `K solution - right side` in `residual`.
    fn relative_residual(&mut self, nlp: &Nlp, blocks: Blocks<'_>, primal: &[f64], dual: &[f64]) -> f64 {
        let (diagonal, right) = (factorised(&self.regularised_diagonal, &self.diagonal), &self.right_side);
        let (top, bottom) = self.residual.split_at_mut(nlp.n);
        update(top, [diagonal, primal, right], |_, [p, value, right]| p * value - right);
        update(bottom, [&diagonal[nlp.n..], dual, &right[nlp.n..]], |_, [d, value, right]| -d * value - right);
        if let Some(model) = blocks.hessian {
            debug_assert!(Arc::ptr_eq(&model.pattern, &self.hessian_pattern));
            model.add_product(primal, top);
        }
        nlp.jacobian.add_product(blocks.jacobian, primal, bottom);
        nlp.jacobian.add_transposed_product(blocks.jacobian, dual, top);
        nlp.fixed_variables.iter().for_each(|&variable| top[variable as usize] = 0.0);
        if !all_finite(&self.residual) {
            return f64::INFINITY;
        }
        // A huge solution excuses only so much, or a singular system would look well solved.
        let right = max_norm(&self.right_side);
        max_norm(&self.residual) / (right + max_norm(primal).max(max_norm(dual)).min(1e6 * right) + f64::MIN_POSITIVE)
    }
}

fn factorised<'a>(regularised: &'a [f64], diagonal: &'a [f64]) -> &'a [f64] {
    if regularised.is_empty() { diagonal } else { regularised }
}

fn dual_shift(mu: f64) -> f64 {
    1e-8 * mu.clamp(1e-16, 1.0).sqrt().sqrt()
}
