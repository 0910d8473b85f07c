//! Models in the user's own types.

mod complex;
mod control_flow;
mod dynamic;
mod geometry;
mod interface;
mod maps;
mod mixed;
mod own_methods;
mod shapes;
mod structs;
mod views;
