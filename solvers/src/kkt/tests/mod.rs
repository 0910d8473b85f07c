mod dense;
mod system;

use super::*;
