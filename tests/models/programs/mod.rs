//! Small programs from several fields, written as their users would first write them. Each has a closed-form answer.

mod finance;
mod fitting;
mod own_types;
mod process;
mod robotics;
