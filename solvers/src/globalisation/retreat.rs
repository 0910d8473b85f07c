//! Going back along a step whose end has values but no finite derivatives.

use crate::Failure;
use crate::nlp::{Iterate, Sample};
use crate::run::Context;

const HALVINGS: usize = 8;

/// Moves the iterate to `trial` and differentiates, going part of the way back while the derivatives are not finite.
pub fn advance(
    context: &mut Context<'_>,
    iterate: &mut Iterate,
    trial: &mut Sample,
    mut differentiate: impl FnMut(&mut Context<'_>, &mut Iterate) -> Result<(), Failure>,
) -> Result<(), Failure> {
    core::mem::swap(&mut iterate.at, trial);
    differentiate(context, iterate).or_else(|failure| retreat(context, iterate, trial, failure, differentiate))
}

/// Halves the step that led `from` a point to the iterate a few times, until `differentiate` succeeds.
/// Otherwise it returns the latest `failure`.
#[cold]
pub fn retreat(
    context: &mut Context<'_>,
    iterate: &mut Iterate,
    from: &Sample,

    mut failure: Failure,
    mut differentiate: impl FnMut(&mut Context<'_>, &mut Iterate) -> Result<(), Failure>,
) -> Result<(), Failure> {
    for _ in 0..HALVINGS {
        if failure.status.is_interruption() {
            break;
        }
        iterate.at.w.iter_mut().zip(&from.w).for_each(|(new, old)| *new = old.midpoint(*new));
        if context.evaluate(&mut iterate.at) {
            let Err(latest) = differentiate(context, iterate) else { return Ok(()) };
            failure = latest;
        }
    }
    Err(failure)
}
