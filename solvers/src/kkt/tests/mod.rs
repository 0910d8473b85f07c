mod agreement;
mod catalogue;
mod choice;
mod dense;
pub mod models;
#[cfg(feature = "sparse")]
mod subtrees;
pub mod system;

use super::*;
