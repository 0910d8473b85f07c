//! The cart-pole of the examples under control.

#[path = "../counting/mod.rs"]
mod counting;
mod infeasible;
#[path = "../methods/mod.rs"]
mod methods;
#[path = "../../examples/models/mod.rs"]
mod models;
mod own_types;
mod prepare;
mod real_time;
mod rebuild;
#[path = "../../examples/models/rover.rs"]
mod rover;
mod set_options;
mod shift;
mod soak;
mod step;
mod toolbox;
mod warm_start;
