//! A general factorisation that is built only once a shortcut declines.

use super::{Factorisation, Inertia, Structure, Values};
use crate::Backend;
use crate::pattern::Pattern;
use alloc::sync::Arc;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

pub struct Deferred<F> {
    hessian: Arc<Pattern>,
    jacobian: Arc<Pattern>,
    is_equality: Vec<bool>,
    is_fixed: Vec<bool>,
    make: fn(Structure<'_>) -> Option<F>,
    built: Option<F>,
}

impl<F> Deferred<F> {
    pub fn new(structure: Structure<'_>, make: fn(Structure<'_>) -> Option<F>) -> Self {
        let (hessian, jacobian) = (structure.hessian.clone(), structure.jacobian.clone());
        let (is_equality, is_fixed) = (structure.is_equality.to_vec(), structure.is_fixed.to_vec());
        Self { hessian, jacobian, is_equality, is_fixed, make, built: None }
    }

    fn build(&self) -> Option<F> {
        let Self { hessian, jacobian, is_equality, is_fixed, make, .. } = self;
        make(Structure { hessian, jacobian, is_equality, is_fixed })
    }
}

impl<F: Factorisation> Factorisation for Deferred<F> {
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
