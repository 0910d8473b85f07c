//! The macros of `inlp`.
