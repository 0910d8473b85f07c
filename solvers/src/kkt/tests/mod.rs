mod agreement;
mod catalogue;
mod choice;
mod dense;
mod models;
#[cfg(feature = "sparse")]
mod subtrees;
mod system;

use super::*;
