//! The warm start of a barrier method.

use super::interior;
use crate::Failure;
use crate::nlp::Iterate;
use crate::run::Context;
pub use crate::tuning::WARM_SHARE;

/// The barrier parameter as a share of the start's error: the further the old solution is from solving the new
/// problem, the further its active set may be from the new one.
pub fn mu_for_error(context: &Context<'_>, error: f64, share: f64) -> f64 {
    (share * error.min(1.0)).max(context.final_mu())
}

/// Differentiates, and returns the barrier parameter, or `None` if the iterate passes the termination test.
pub fn warm_mu(context: &mut Context<'_>, iterate: &mut Iterate) -> Result<Option<f64>, Failure> {
    context.differentiate(iterate, None)?;
    let error = context.measure(iterate).error();
    Ok((error > context.options.tolerance).then(|| mu_for_error(context, error, WARM_SHARE)))
}

/// [`interior::recentre`], after which the values and first derivatives are current.
pub fn move_inside(
    context: &mut Context<'_>,
    iterate: &mut Iterate,
    mu: f64,
    is_differentiated: bool,
) -> Result<(), Failure> {
    if !interior::recentre(context.nlp, iterate, mu) && is_differentiated {
        return Ok(());
    }
    if !context.evaluate(&mut iterate.at) {
        return Err(iterate.at.not_finite());
    }
    context.differentiate(iterate, None)
}
