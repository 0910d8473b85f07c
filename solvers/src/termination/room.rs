//! The scratch of one examination at a time. Each names the lists that it takes.

use crate::nlp::Nlp;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

pub struct Room(Vec<f64>);

impl Room {
    /// The search for a proof takes the most.
    pub fn new(nlp: &Nlp) -> Self {
        Self(Vec::with_capacity(3 * nlp.n + 2 * nlp.m))
    }

    /// Lists of these lengths, which hold whatever was left in them.
    pub fn lists<const N: usize>(&mut self, lengths: [usize; N]) -> [&mut [f64]; N] {
        self.0.resize(self.0.len().max(lengths.iter().sum()), 0.0);
        let mut rest = &mut self.0[..];
        lengths.map(|length| rest.split_off_mut(..length).expect("there is room for all"))
    }
}
