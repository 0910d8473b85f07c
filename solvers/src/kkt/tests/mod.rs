mod agreement;
mod catalogue;
mod choice;
mod dense;
mod models;
mod system;

use super::*;
