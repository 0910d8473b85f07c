//! Every method that can be chosen by name.

use inlp::Method::{self, *};

pub const METHODS: [Method; 12] = [
    LineSearch,
    TrustRegion,
    Funnel,
    Sqp,
    Sl1qp,
    Slqp,
    LinearlyConstrained,
    PrimalBarrier,
    AugmentedLagrangian,
    ReducedSpace,
    ShiftedBfgs,
    FeasibleBfgs,
];
