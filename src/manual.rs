//! Runs the snippets of the manual as tests.

#[doc = include_str!("../docs/language.md")]
struct Language;

#[doc = include_str!("../docs/types.md")]
struct Types;

#[doc = include_str!("../docs/loops.md")]
struct Loops;

#[doc = include_str!("../docs/troubleshooting.md")]
struct Troubleshooting;

#[doc = include_str!("../docs/functions.md")]
struct Functions;

#[doc = include_str!("../docs/toolbox.md")]
struct Toolbox;

#[doc = include_str!("../docs/estimation.md")]
struct Estimation;

#[doc = include_str!("../README.md")]
struct Readme;
