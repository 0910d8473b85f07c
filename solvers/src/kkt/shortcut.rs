//! Trying pivots that were fixed in advance, before a factorisation that chooses them.

use super::{Factorisation, Inertia, Values};
use crate::Backend;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// A factorisation with a fixed pivot order.
pub trait Shortcut: Send {
    /// `None` if the order does not suit these values.
    fn factor(&mut self, values: Values<'_>) -> Option<Inertia>;

    fn solve(&mut self, primal: &mut [f64], dual: &mut [f64]);
}

/// Each factorisation tries the shortcut anew, so that its result depends on its values alone.
pub struct WithShortcut<F> {
    shortcut: Option<Box<dyn Shortcut>>,
    pub general: F,
    /// Whether the shortcut holds the latest factors.
    pub took_shortcut: bool,
}

impl<F> WithShortcut<F> {
    pub fn new(shortcut: Option<Box<dyn Shortcut>>, general: F) -> Self {
        Self { shortcut, general, took_shortcut: false }
    }
}

impl<F: Factorisation> Factorisation for WithShortcut<F> {
    fn factor(&mut self, values: Values<'_>) -> Inertia {
        let verdict = self.shortcut.as_mut().and_then(|shortcut| shortcut.factor(values));
        self.took_shortcut = verdict.is_some();
        verdict.unwrap_or_else(|| self.general.factor(values))
    }

    fn solve(&mut self, primal: &mut [f64], dual: &mut [f64]) {
        match &mut self.shortcut {
            Some(shortcut) if self.took_shortcut => shortcut.solve(primal, dual),
            _ => self.general.solve(primal, dual),
        }
    }

    fn backend(&self) -> Backend {
        self.general.backend()
    }
}
