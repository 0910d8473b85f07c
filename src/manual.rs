//! The manual. Begin with the [tutorial].
//!
//! | page | topic |
//! |---|---|
//! | [tutorial] | From a first model to a fit with error bars, and a controller in a loop |
//! | [coming_from] | The idioms of CasADi, acados, Ceres and JuMP beside ours |
//! | [language] | Everything that `nlp!` accepts, and what a solution holds |
//! | [types] | Structs, run-time sizes, maps, rotations and poses, and `serde` |
//! | [functions] | Calling your own functions, and `#[differentiable]` |
//! | [loops] | What a controller does each sample: warm starts, deadlines and models that change |
//! | [estimation] | Curves, outliers, pose graphs, bundles and their error bars |
//! | [toolbox] | Feedback gains, covariances, integrators, roots, tables and kinks |
//! | [methods] | Which method and Hessian to choose |
//! | [troubleshooting] | Each status, how it is checked, and the iteration log |
//! | [performance] | Times beside other solvers, memory and build times |
//! | [targets] | Firmware, WebAssembly and 64-bit ARM |
//! | [glossary] | The few words that are our own |
//! | [architecture], [derivatives], [kkt] | How it works |
//!
//! Paths and commands refer to inlp's repository. This module holds no code, and exists only in the documentation.

macro_rules! pages {
    ($($name:ident)*) => {$(
        #[doc = inlp_macros::page!($name)]
        pub mod $name {
            // So that an edit of the page builds the documentation again.
            const _: &str = include_str!(concat!("../docs/", stringify!($name), ".md"));
        }
    )*};
}

pages! {
    tutorial coming_from language types functions loops estimation toolbox methods troubleshooting performance targets
    glossary architecture derivatives kkt
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
