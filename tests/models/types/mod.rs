//! Models in the user's own types.

mod control_flow;
mod dynamic;
mod geometry;
mod interface;
mod mixed;
mod structs;
mod views;
