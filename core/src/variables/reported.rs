//! The types of outputs.

use super::Variable;

/// The type of a `pub let`.
#[diagnostic::on_unimplemented(
    message = "an output cannot have the type `{Self}`",
    note = "use a type that a variable may have, a `bool`, an integer or an `Option`; compute anything else from the solution"
)]
pub trait Reported: 'static {
    /// What it is where the model has no value.
    fn unknown() -> Self;
}

#[diagnostic::do_not_recommend]
impl<T: Variable> Reported for T {
    fn unknown() -> Self {
        T::blank()
    }
}

macro_rules! by_default {
    ($([$($parameter:ident)?] $type:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($parameter: 'static)?> Reported for $type {
            fn unknown() -> Self {
                Self::default()
            }
        }
    )*};
}

by_default!([] bool, [] usize, [] u32, [] u64, [] isize, [] i32, [] i64, [T] Option<T>);
