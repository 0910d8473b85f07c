//! Nonlinear optimisation with models written inline.
