//! The constants of the driver, the judge and what they lean on. Each method keeps its own.
//!
//! A constant names its source, a test that needs the rule which it sets, or what the test sets of `docs/methods.md` show
//! without that rule. The others are caps on work, or values chosen on those sets. `cargo bench --bench regression` shows
//! what a change to one does.

use core::ops::Range;
use core::time::Duration;

// Rounding

/// A computed number is taken to be uncertain by this much of the terms that formed it.
/// Wächter and Biegler 2006, section 3.10.
pub const ROUNDING: f64 = 10.0 * f64::EPSILON;
/// The same for a long formula.
pub const NOISE: f64 = 1e-12;
/// Half of this is the rounding of a variable, and half that of the sum which takes its origin off again.
pub const LAST_BITS: f64 = f64::EPSILON;
/// The most that a row's resolution may be worth, in resolutions of the objective, or else in its units. Beside a cusp
/// the multipliers are so large that even the last bit of a row matters.
/// Test set: HS13 from other origins gets a false success without it.
pub const COSTLIEST_ROW: (f64, f64) = (1e3, 1e-6);

// Scales and origins

/// Sizes of a variable that need no scaling.
pub const ORDINARY_VARIABLE: (f64, f64) = (1.0 / 32.0, 1e3);
/// The same for a function's change over such sizes.
pub const ORDINARY_FUNCTION: (f64, f64) = (0.1, 100.0);
/// A second derivative is multiplied by three factors, which must not overflow.
pub const LARGEST_FACTOR: f64 = 1e90;
/// Scales that differ by less than this factor lead to much the same steps.
pub const SIMILAR_SCALES: f64 = 100.0;
/// Rounds in which variables at zero take their sizes from their neighbours.
pub const SIZING_ROUNDS: usize = 3;
/// A magnitude of this many spreads calls for an origin.
/// Test: `a_regulator_in_map_coordinates_takes_few_iterations`.
pub const FAR: f64 = 32.0;
/// Data or a warm solution that lie this many sizes from the solution before call for new scales and origins.
/// Test: `a_warm_solve_on_another_map_costs_what_a_cold_one_does`.
pub const STRAYED: f64 = 1e3;
/// The least spread, as a share of the magnitude. The tolerance on a step is then still many units in the last place.
pub const FINEST_SPREAD: f64 = 1e-8;
/// Passes over the rows, forward and backward in turn. One each way follows a chain that is written in order.
pub const ROW_SWEEPS: usize = 4;
/// Shares of what was expected that are far too small, and yet more than a rounded zero.
/// Test: `a_solution_far_below_its_start_gets_its_own_digits`.
pub const DWARFED: Range<f64> = 1e-12..1e-3;
/// Past this many times its scale, an objective or a variable is taken to be running off.
pub const DIVERGENCE: f64 = 1e20;
/// Past this many times its scale, a variable is far out.
pub const FAR_OUT: f64 = 1e6;
/// An outward limit of this size may stand for none.
pub const DISTANT: f64 = 1e20;
/// It does if it is also this many times the size of what it limits.
pub const DISTANT_IN_SIZES: f64 = 1e10;
/// One of this size, such as `f64::MAX`, stands for none even where the model runs toward it.
pub const UNREACHABLE: f64 = 1e100;

// The first-order test

/// A violation below this share of the tolerance is not worth a step.
pub const NEGLIGIBLE: f64 = 1e-4;
/// No row is asked to hold more closely than the default tolerance times this share of its terms.
pub const FINEST_ROW_SHARE: f64 = 1e-6;
/// A limit may be large only because its origin is far away, so it counts as at most this many of the model's units.
pub const LARGEST_LIMIT: f64 = 1e3;
/// How much more than the default tolerance a nonlinear row may miss by where no step helps. Its formula may cancel.
pub const NONLINEAR_LENIENCY: f64 = 100.0;
/// The largest error, beyond what rounding explains, of a point that may be `Acceptable`.
pub const ACCEPTABLE_ERROR: f64 = 1e-6;
/// The most of a residual, relative to the gradient, that is put down to rounding.
pub const LARGEST_ALLOWANCE: f64 = 5e-5;
/// How many tolerances all bounds together may leave in the objective.
/// Test: `many_small_gaps_add_up`.
pub const TOTAL_GAP: f64 = 10.0;
/// Keeps an equality's gain from costing an iteration where multipliers are ordinary.
/// Test: `an_equality_with_a_large_multiplier_must_hold_more_closely`.
pub const EQUALITY_WEIGHT: f64 = 1e-2;
/// Forces this many times the objective's gradient cancel it only by an accident of rounding.
/// Test: `forces_that_cancel_by_accident_certify_nothing`.
pub const UNBOUNDED_MULTIPLIERS: f64 = 1e7;
/// Forces this many times that gradient suggest dependent rows.
pub const LARGE_MULTIPLIERS: f64 = 1e4;
/// Linear rows always admit bounded multipliers, so theirs count only once the gradient is lost in their rounding.
pub const LINEAR_LENIENCY: f64 = 1e-6;
/// Past this size a variable's gradient is also judged by the effect of a relative change in it.
/// Test: `an_added_constant_does_not_give_an_unbounded_model_an_optimum`.
pub const LARGE_VARIABLE: f64 = 1e3;
/// How the final barrier parameter falls each time that the check of a minimum asks for more.
pub const TIGHTENING: f64 = 1e-2;
/// How far it falls in all.
pub const TIGHTEST: f64 = 1e-30;

// The check of a minimum

/// How many saddles and plateaus one run leaves, and how many stationary points of the violation.
pub const ESCAPES: usize = 8;
/// Fresh starts in one run from a feasible point where the steps have stalled.
pub const RESTARTS: usize = 3;
/// A solution that is this share of the one before, and yet no rounded zero, has too few digits in that one's scales.
/// Test: `a_warm_solve_after_the_total_has_shrunk`.
pub const COLLAPSED: Range<f64> = 1e-10..1e-4;
/// The longest Newton step at a solution, in tolerances of each variable's size.
/// Test: `a_small_residual_does_not_excuse_a_long_newton_step`.
pub const STEP_TOLERANCES: f64 = 100.0;
/// Ratios of a step to the one before that show linear convergence, as to a singular solution.
pub const LINEAR_RATES: Range<f64> = 0.15..0.9;
/// By what share such a ratio may differ from one of the two before it. Two alternate where every other Hessian is
/// reused.
/// Test: `a_faint_rate_in_a_wide_box`.
pub const STEADY_RATE: f64 = 0.25;
/// The least share of the typical sizes that a step is compared with.
/// Test set: BT13 and KSSLS in other units get a false success without it.
pub const SHRUNKEN: f64 = 1e-2;
/// Within this share of the sizes, flat directions would show what they have shown before.
/// Test set: the runs that it touches take 15% more iterations without it.
pub const PROBED_REACH: f64 = 1e-3;
/// A probe goes much further than the Newton step, so it may gain this many times as much and still show nothing new.
pub const PROBED_GAINS: f64 = 100.0;
/// Relative curvature between `-FLAT` and zero may be error in the point.
/// Test: `a_state_with_no_cost_is_not_probed_as_if_it_were_free`.
pub const FLAT: f64 = 1e-7;
/// The curvature that is put beside a variable's first-order terms, so that their rounding makes no long step.
pub const FIRST_ORDER_DAMPING: f64 = 1e-8;
/// The least weight of a variable, relative to the objective. Without it, a curvature that is only rounding would
/// count.
pub const LEAST_WEIGHT: f64 = 1e-10;
/// Bisections for the least shift that gives the inertia of a minimiser.
pub const SHIFT_BISECTIONS: usize = 6;
/// The most inverse iterations for the direction of least curvature.
pub const INVERSE_ITERATIONS: usize = 20;
/// They end once one turns the direction by less than this.
pub const SETTLED_DIRECTION: f64 = 1e-4;
/// The least change of the objective that counts, in its units.
pub const LEAST_GAIN: f64 = 1e-18;
/// How far a probe goes along negative curvature, in sizes.
pub const CURVED_REACH: f64 = 0.25;
/// The same where there is no curvature to go by.
/// Test: `a_plateau_is_left_by_its_edge`.
pub const FLAT_REACH: f64 = 2.0;
/// The same from the tip of a cone.
/// Test: `start_on_the_tip_of_a_cone`.
pub const TIP_REACH: f64 = 1e-4;
/// A size may be misjudged by this many powers of ten.
/// Test: `a_faint_slope_that_nothing_opposes_is_followed_without_second_derivatives`.
pub const DECADES: i32 = 12;
/// The falls, in units of the objective, that a probe along negative curvature aims between.
pub const AIMED_FALLS: (f64, f64) = (1e-3, 16.0);
/// The shares of the predicted fall that a trial point may show.
pub const PREDICTED_SHARES: Range<f64> = 0.4..10.0;
/// The most bisections of the length of a probe.
pub const BISECTIONS: usize = 20;
/// The factors by which halving a length lowers an excess of first or second order.
/// Test: `a_smooth_rise_takes_few_trials_and_hides_no_dip`.
pub const SMOOTH_FALLS: Range<f64> = 1.5..4.2;
/// The move, in typical sizes, over which the objective's variation is measured.
pub const VARIATION_STEP: f64 = 0.25;

// The checks of infeasible and unbounded

/// How far a variable is taken to be able to move, in sizes: in a probe of the violation, to mend a row, and where its
/// range is open.
/// Test: `a_row_that_is_nearly_flat_at_the_start_is_not_infeasible`.
pub const FAR_REACH: f64 = 16.0;
/// How often a run leaves at random a stationary point that may be a saddle of the violation.
/// Test: `a_zero_jacobian_at_the_start`.
pub const VIOLATION_NUDGES: u64 = 2;
/// How far, in sizes.
pub const VIOLATION_NUDGE: f64 = 1e-2;
/// A least-squares minimum of the violation is inexact, so rows that miss by this share of the worst are not blamed.
pub const NEGLIGIBLE_VIOLATION: f64 = 1e-3;
/// The most trial points of a descent along kinks.
/// Test: `the_primal_barrier_does_not_call_feasible_cones_infeasible`.
pub const KINK_TRIALS: usize = 200;
/// The first and the least length of a trial, in sizes.
pub const KINK_LENGTHS: (f64, f64) = (1e-2, 1e-6);
/// Failed trials in a row after which the length falls.
pub const KINK_PATIENCE: usize = 12;
/// The shares of the squared violation that are worth going on from, and that end the search.
pub const KINK_SHARES_LEFT: (f64, f64) = (0.99, 0.25);
/// The most times that the search for a proof drops rows and frees variables.
pub const PROOF_ROUNDS: usize = 8;
/// The most conjugate gradient steps for each.
pub const PROOF_STEPS: usize = 500;
/// A multiplier below this share of the largest is dropped.
pub const NEGLIGIBLE_MULTIPLIER: f64 = 1e-9;
/// The most rounds that carry ranges through the rows. Each follows a chain by one link.
/// Test: `a_state_that_the_dynamics_cannot_save_takes_at_most_five_cold_solves`.
pub const RANGE_ROUNDS: usize = 5;
/// Another round follows only if some range has shrunk to this share.
pub const NARROWING: f64 = 0.5;
/// The points at which each round samples the rows.
pub const RANGE_CORNERS: usize = 4;
/// How much larger than at the sampled corners a row's error is taken to be.
pub const RANGE_SAFETY: f64 = 4.0;
/// A sum below this share of its terms counts as none, and so does a speed below this share of the fastest.
/// Test: `a_parabola_bends_a_ray_unless_its_limit_still_counts`.
pub const NEGLIGIBLE_ON_RAY: f64 = 1e-6;
/// The lengths along a ray, in sizes, at which the objective must go on falling.
pub const RAY_LENGTHS: [f64; 9] = [0.5, 2.0, 8.0, 32.0, 1e2, 1e3, 1e4, 1e6, 1e8];

// Stalls

/// A gain beyond rounding.
pub const ANY_GAIN: Threshold = Threshold { objective: NOISE, residual: 0.9 };
/// A clear gain.
pub const CLEAR_GAIN: Threshold = Threshold { objective: 1e-4, residual: 0.5 };

/// A gain changes the objective by this share, or leaves no more than this share of a residual.
#[derive(Clone, Copy)]
pub struct Threshold {
    pub objective: f64,
    pub residual: f64,
}

/// Iterations with no gain beyond rounding before a run counts as idle.
pub const IDLE: usize = 2;
/// The same before it counts as stuck.
pub const STUCK: usize = 8;
/// A run with a share of the iterations gives the rest up after this many with no clear gain.
/// Test set: the runs that it ends take 70% more iterations without it.
pub const GAINLESS: usize = 100;
/// A derivative sweep may overrun the time limit by this much. One that is finished lets the next solve resume.
pub const GRACE: Duration = Duration::from_millis(1);
/// This many short steps in a row are a jam at an infeasible point.
/// Test: `each_kind_of_stall_is_seen_and_progress_is_not`.
pub const JAMMED_STEPS: usize = 5;
/// A step that is cut shorter than this is short. In a restoration it may be at a kink.
pub const SHORT_STEP: f64 = 1e-3;
/// This many steps in all, each shorter than this, are reason to ask whether the rows can be met at all.
/// Test: `a_state_that_the_dynamics_cannot_save_takes_at_most_five_cold_solves`.
pub const HAMPERED: (usize, f64) = (3, 0.1);
/// Steps in which the infeasibility must fall. It is also the longest run of short or level steps.
/// Test: `each_kind_of_stall_is_seen_and_progress_is_not`.
pub const BARREN_STEPS: usize = 25;
/// The share that they may leave.
pub const BARREN_SHARE: f64 = 0.9;
/// How many times longer a slow method is given.
/// Test: `a_slow_method_is_given_longer`.
pub const SLOW_METHOD_PATIENCE: usize = 4;
/// Each restoration of a run leaves this power of the share that the one before could leave.
/// Test set: the runs that it touches take 5% more iterations without it.
pub const ESCALATION: f64 = 4.0;
/// The share that this stops at.
pub const LEAST_RESTORED_SHARE: f64 = 0.1;
/// This many steps in a row that each leave this share of the violation may end a restoration.
pub const FEEBLE: (usize, f64) = (25, 0.9999);
/// The same where the ranges of the variables seem to hold no feasible point.
/// Test: `a_state_that_the_dynamics_cannot_save_takes_at_most_five_cold_solves`.
pub const FEEBLE_WHEN_HOPELESS: (usize, f64) = (2, 0.97);

// Restoration

/// How much the barrier may hold the first steps back, as a share of the violation.
pub const FIRST_BARRIER_SHARE: f64 = 0.03;
/// A restoration's first Levenberg-Marquardt weight.
pub const FIRST_DAMPING: f64 = 1e-3;
/// Its least.
pub const SMALLEST_DAMPING: f64 = 1e-30;
/// A search may fail by rounding alone where a step promises less than this share of the violation.
pub const NEARLY_STATIONARY: f64 = 1e-5;
/// Its factor after a step that is accepted at once.
pub const DAMPING_DECAY: f64 = 0.3;
/// The most that it grows by after one that is not.
/// Test set: the runs that it touches take 3% more iterations without it.
pub const LARGEST_DAMPING_GROWTH: f64 = 1e3;
/// A step that leaves more than this share of the violation brings in the rows' curvature.
pub const SLOW_CONVERGENCE: f64 = 0.8;

// The barrier

/// The weight of the linear term that keeps a barrier from pushing a half-bounded entry to infinity.
pub const ONE_SIDED_DAMPING: f64 = 1e-5;
/// How far inside its bounds a cold start is moved, relatively.
/// The value is that of Wächter and Biegler 2006.
pub const COLD_MARGIN: f64 = 1e-2;
/// First multipliers beyond this say more about the start than about the solution.
/// The value is that of Wächter and Biegler 2006.
pub const LARGEST_FIRST_MULTIPLIER: f64 = 1e3;
/// How far `z` may stray from its central value `mu / gap`, as a factor.
/// Wächter and Biegler 2006, equation 16.
pub const MULTIPLIER_SPREAD: f64 = 1e10;
/// Bounds that are more sizes apart than this may stand for none.
/// Test set: MINLPLib's ex5_3_3 fails without it.
pub const WIDEST_BOX: f64 = 1e4;
/// The barrier parameter of a cold start.
/// The value is that of Wächter and Biegler 2006.
pub const FIRST_MU: f64 = 0.1;
/// A subproblem is solved once its error is within this multiple of `mu`.
/// The value is that of Wächter and Biegler 2006.
pub const SUBPROBLEM_TOLERANCE: f64 = 10.0;
/// Multipliers larger than this on average make the errors relative (Wächter and Biegler 2006, equation 6).
pub const RELATIVE_FROM_MULTIPLIERS: f64 = 100.0;
/// The usual barrier parameter of a warm start, as a share of its error.
pub const WARM_SHARE: f64 = 1e-2;

// The runs of a solve

/// How often a start whose derivatives are not finite is nudged.
pub const START_NUDGES: usize = 3;
/// How far, in sizes.
pub const START_NUDGE: f64 = 1e-4;
/// The most passes over the linear rows for a start at which the model is undefined.
pub const PROJECTIONS: usize = 256;
/// The least share of its old size that a variable keeps when the scales are renewed within a solve.
/// Test set: LUKVLE17 and MINLPLib's ex7_3_4 get a false success without it.
pub const SHRINKAGE: f64 = 1e-3;
/// Below this relative violation a warm start takes a few steps, and a shift would cost new derivatives for nothing.
pub const WORTH_A_SHIFT: f64 = 0.06;
/// The share of the violation that a shift may leave.
pub const UNEXPLAINED: f64 = 0.5;
/// How often one run is begun again in new scales.
pub const RESCALINGS: usize = 4;
/// A solution with a slope of this many units is held by rows or bounds, and is no minimum that merely lies at zero.
/// Test set: the runs that it touches take 5% more iterations without it.
pub const STEEP_SOLUTION: f64 = 1e-3;
/// The share of the tolerance by which degenerate rows are widened.
pub const WIDENING: f64 = 0.5;
/// With more variables and rows than this, each run is long and each method's workspace large, so fewer are tried.
pub const LARGE_MODEL: usize = 20_000;
/// Two objectives that differ by less than this, relatively, belong to much the same point.
/// Test: `a_fallback_does_not_discard_a_better_point`.
pub const CLEARLY_BETTER: f64 = 1e-4;
