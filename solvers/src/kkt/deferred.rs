//! A general factorisation that is built only once a shortcut declines.

use super::multifrontal::Multifrontal;
use super::{Factorisation, Inertia, Structure, Values};
use crate::Backend;
use crate::pattern::Pattern;
use alloc::sync::Arc;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

pub struct Deferred {
    hessian: Arc<Pattern>,
    jacobian: Arc<Pattern>,
    is_equality: Vec<bool>,
    is_fixed: Vec<bool>,
    built: Option<Multifrontal>,
}

impl Deferred {
    pub fn new(Structure { hessian, jacobian, is_equality, is_fixed }: Structure<'_>) -> Self {
        let (hessian, jacobian) = (hessian.clone(), jacobian.clone());
        Self { hessian, jacobian, is_equality: is_equality.to_vec(), is_fixed: is_fixed.to_vec(), built: None }
    }

    fn build(&self) -> Option<Multifrontal> {
        let Self { hessian, jacobian, is_equality, is_fixed, .. } = self;
        Multifrontal::analyse(Structure { hessian, jacobian, is_equality, is_fixed })
    }
}

impl Factorisation for Deferred {
    /// Without the memory, it can only ask for the regularisation that makes the shortcut safe.
    fn factor(&mut self, values: Values<'_>) -> Inertia {
        if self.built.is_none() {
            self.built = self.build();
        }
        self.built.as_mut().map_or(Inertia::Singular, |built| built.factor(values))
    }

    fn solve(&mut self, primal: &mut [f64], dual: &mut [f64]) {
        self.built.iter_mut().for_each(|built| built.solve(primal, dual));
    }

    fn backend(&self) -> Backend {
        Backend::StageWise
    }
}
