//! What a method does for the driver. It takes steps, and gives no verdict.

use crate::barrier::interior;
use crate::barrier::sequence::BarrierSequence;
use crate::hessian::HessianModel;
use crate::newton::Tools;
use crate::nlp::{Iterate, Nlp, Sample};
use crate::run::{Context, StepReport};
use crate::{Backend, Failure};

/// What the iterate holds when a run begins. In every case `x` is within its bounds and the values are current.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// First derivatives are current, slacks match their rows and multipliers are zero. Forget all earlier runs.
    Cold,
    /// `x`, `y` and `z` come from a solve of a similar problem, and slacks match their rows. Derivatives are stale,
    /// gaps and `z` may be zero, and the limits may have changed.
    Warm,
    /// A limit stopped this method's last run at this iterate, and nothing has changed since.
    Resume,
}

impl Start {
    /// Opens a run of a method that solves one barrier problem after another. Returns true, with the iterate
    /// differentiated, if a warm start is a solution already.
    pub fn open_barrier(
        self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        barrier: &mut BarrierSequence,
        hessian: &mut HessianModel,
    ) -> Result<bool, Failure> {
        hessian.forget_point();
        if self == Self::Cold {
            hessian.reset();
            barrier.begin_cold(context.nlp, iterate);
        }
        Ok(self == Self::Warm && barrier.begin_warm(context, iterate)?)
    }
}

/// What became of one iteration.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stride {
    /// A step that did this share of what the linearised rows asked for.
    Moved(f64),
    /// A step whose promise was lost in rounding.
    Level,
    /// A step that the method may yet take back, so the run is not judged by it.
    Tentative,
    /// No step is acceptable. The iterate is where it was.
    Blocked,
    /// The same, at a stationary point of the violation, from a method that has no tools for a restoration.
    Cornered,
}

impl Stride {
    /// A step that did this `share` of what was asked, unless its promise was lost in rounding.
    pub fn of(share: f64, is_level: bool) -> Self {
        if is_level { Self::Level } else { Self::Moved(share) }
    }

    /// Ends an iteration whose search differentiates its trial points, and so spoils the iterate's derivatives if it
    /// finds no `length`.
    pub fn after_search(
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        length: Option<f64>,
        is_level: bool,
    ) -> Result<Self, Failure> {
        if let Some(length) = length {
            return Ok(Self::of(length, is_level));
        }
        context.enforce_limits()?;
        context.differentiate(iterate, None).map(|()| Self::Blocked)
    }
}

/// Why a method is to start afresh in the middle of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Restart {
    /// The driver has moved the iterate nearer to feasibility. `y` is zero, and `z` and the derivatives are stale.
    Restored,
    /// Steps lead nowhere from this feasible iterate, so what the method has learned is suspect.
    Stalled,
}

/// `begin`, `step` and `restart` each leave the iterate with its values and first derivatives current.
pub trait Algorithm: Send {
    /// Moves the `x` of a cold start to where the method can begin, before the objective is evaluated.
    fn place_start(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
        interior::push_inside(context.nlp, &mut iterate.at.w[..context.nlp.n], interior::COLD_MARGIN);
        Ok(())
    }

    /// Whether the objective may be evaluated only at a start that [`Self::place_start`] has placed.
    fn needs_placed_start(&self) -> bool {
        false
    }

    /// Whether the objective may be evaluated where the rows have these values.
    fn admits(&self, _nlp: &Nlp, _rows: &[f64]) -> bool {
        true
    }

    fn begin(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, start: Start) -> Result<(), Failure>;

    /// One iteration, from the iterate that the context last measured.
    fn step(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<Stride, Failure>;

    fn restart(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, cause: Restart) -> Result<(), Failure>;

    /// The latest step, for the log.
    fn report(&self) -> StepReport;

    /// Gives up a barrier problem that it cannot finish for the next one, or returns false if there is none.
    fn skip_barrier_problem(&mut self, _context: &Context<'_>) -> bool {
        false
    }

    /// The Newton equations, if the method has any to lend.
    fn tools(&mut self) -> Option<Tools<'_>> {
        None
    }

    /// Notes that a restoration begins here, and returns the share of the infeasibility that it may leave.
    fn request_restoration(&mut self, _nlp: &Nlp, _at: &Sample) -> f64 {
        0.1
    }

    /// Whether a restoration that has met its goal may end here.
    fn accepts_restored(&mut self, _nlp: &Nlp, _at: &Sample) -> bool {
        true
    }

    /// Whether it converges in many cheap steps, and so is given longer before it counts as stalled.
    fn is_slow(&self) -> bool {
        false
    }

    /// The Newton step toward a solution, if the factors of its last step can give it and have a minimiser's inertia
    /// that still holds at the iterate. It saves the certificate a factorisation.
    fn step_from_last_factors(&mut self, _context: &mut Context<'_>, _iterate: &Iterate) -> Option<&[f64]> {
        None
    }

    /// For a sum of squares whose latest step promised next to nothing, and no less than the one before: the gain that
    /// counts as nothing.
    fn negligible_gain(&mut self, _context: &Context<'_>) -> Option<f64> {
        None
    }

    /// For a method with exact second derivatives and no tools: looks along the active limits for a `direction` in which
    /// the Lagrangian curves downward, and returns the curvature along it.
    fn find_negative_curvature(
        &mut self,
        _context: &Context<'_>,
        _iterate: &Iterate,
        _direction: &mut [f64],
    ) -> Option<f64> {
        None
    }

    /// The KKT back end that its steps use, if any.
    fn backend(&self) -> Option<Backend> {
        None
    }
}
