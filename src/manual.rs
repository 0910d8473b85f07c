//! Runs the snippets of the manual as tests.

#[doc = include_str!("../docs/language.md")]
struct Language;
