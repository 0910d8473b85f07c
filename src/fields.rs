//! The structs that carry a model's own names, and how flat values get into them.

use crate::Solution;
use core::any::Any;
use inlp_core::model::Field;

/// A struct with a field for each variable, or for each label.
pub trait Fields {
    /// A value to load into.
    fn blank() -> Self
    where
        Self: Sized;

    /// Visits the fields in the order of the model's text.
    fn each(&mut self, visit: &mut dyn FnMut(&mut dyn Field));
}

/// A model's solution: its variables as fields, around a [`Solution`].
pub trait Typed: Fields {
    /// A field for each variable.
    type Variables: Fields;
    /// A field for each label.
    type Multipliers: Fields;
    /// A field for each `pub let`.
    type Outputs: Outputs;

    /// All but the variables.
    fn rest(&mut self) -> &mut Solution<Self::Variables, Self::Multipliers, Self::Outputs>;
}

/// A struct with a field for each `pub let`, or `()` if there is none.
pub trait Outputs {
    /// Whether it has any field.
    const ARE_ANY: bool = true;

    /// What it holds where the model has no value.
    fn blank() -> Self;

    /// Takes the value of the output of this number.
    fn receive(&mut self, number: usize, value: &mut dyn Any);
}

impl Outputs for () {
    const ARE_ANY: bool = false;

    fn blank() {}

    fn receive(&mut self, _: usize, _: &mut dyn Any) {}
}

/// Defines the struct of a model's outputs.
#[doc(hidden)]
#[macro_export]
macro_rules! __output_type {
    (
        $visibility:vis [$($parameters:tt)*] [$($arguments:tt)*]
        $(#[$attribute:meta])* $name:ident { $($(#[$about:meta])* $field:ident: $type:ty,)* }
    ) => {
        $(#[$attribute])*
        #[derive(::core::clone::Clone, ::core::fmt::Debug)]
        #[allow(dead_code, non_snake_case, non_camel_case_types)]
        $visibility struct $name<$($parameters)*> {
            $($(#[$about])* pub $field: $type,)*
        }

        #[doc(hidden)]
        impl<$($parameters)*> $crate::__private::Outputs for $name<$($arguments)*> {
            fn blank() -> Self {
                Self { $($field: $crate::__private::Reported::unknown(),)* }
            }

            fn receive(&mut self, __number: usize, __value: &mut dyn ::core::any::Any) {
                let mut __numbers = 0..;
                $(if __numbers.next() == ::core::option::Option::Some(__number) {
                    __value.downcast_mut().into_iter().for_each(|__value| ::core::mem::swap(__value, &mut self.$field));
                })*
            }
        }
    };
}

/// Defines a model's three structs, each with its attributes and name.
#[doc(hidden)]
#[macro_export]
macro_rules! __solution_types {
    (
        $visibility:vis [$($all_parameters:tt)*] [$($all_arguments:tt)*]
        $(#[$solution_attribute:meta])* $solution:ident($outputs:ty)
        [$($parameters:tt)*] [$($arguments:tt)*]
        $(#[$variables_attribute:meta])* $variables:ident { $($(#[$about:meta])* $variable:ident: $type:ty,)* }
        $(#[$multipliers_attribute:meta])* $multipliers:ident { $($(#[$about_label:meta])* $label:ident,)* }
    ) => {
        $(#[$solution_attribute])*
        #[derive(::core::clone::Clone, ::core::fmt::Debug)]
        #[allow(dead_code, non_snake_case, non_camel_case_types)]
        $visibility struct $solution<$($all_parameters)*> {
            $($(#[$about])* pub $variable: $type,)*
            __inlp: $crate::Solution<$variables<$($arguments)*>, $multipliers, $outputs>,
        }

        $(#[$variables_attribute])*
        #[derive(::core::clone::Clone, ::core::fmt::Debug)]
        #[allow(dead_code, non_snake_case, non_camel_case_types)]
        $visibility struct $variables<$($parameters)*> {
            $($(#[$about])* pub $variable: $type,)*
        }

        $(#[$multipliers_attribute])*
        #[derive(::core::clone::Clone, ::core::fmt::Debug)]
        #[allow(dead_code, non_snake_case, non_camel_case_types)]
        $visibility struct $multipliers {
            $($(#[$about_label])* pub $label: $crate::__private::Vec<f64>,)*
        }

        $crate::__solution_types!(
            @fields [$($all_parameters)*] $solution<$($all_arguments)*> { $($variable)* }
            __inlp: $crate::Solution::blank()
        );
        $crate::__solution_types!(@fields [$($parameters)*] $variables<$($arguments)*> { $($variable)* });
        $crate::__solution_types!(@fields [] $multipliers { $($label)* });
        $crate::__stored! {
            [$($all_parameters)*] $solution [$($all_arguments)*]
            [$($parameters)*] $variables [$($arguments)*] { $($variable: $type,)* }
        }

        #[doc(hidden)]
        impl<$($all_parameters)*> $crate::__private::Typed for $solution<$($all_arguments)*> {
            type Variables = $variables<$($arguments)*>;
            type Multipliers = $multipliers;
            type Outputs = $outputs;

            fn rest(&mut self) -> &mut $crate::Solution<Self::Variables, $multipliers, $outputs> {
                &mut self.__inlp
            }
        }

        impl<$($all_parameters)*> ::core::ops::Deref for $solution<$($all_arguments)*> {
            type Target = $crate::Solution<$variables<$($arguments)*>, $multipliers, $outputs>;

            fn deref(&self) -> &Self::Target {
                &self.__inlp
            }
        }

        impl<$($all_parameters)*> ::core::fmt::Display for $solution<$($all_arguments)*> {
            #[doc(hidden)]
            fn fmt(&self, __formatter: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                ::core::fmt::Display::fmt(&self.__inlp, __formatter)
            }
        }
    };
    (@fields [$($parameters:tt)*] $type:ty { $($field:ident)* } $($rest:tt)*) => {
        #[doc(hidden)]
        impl<$($parameters)*> $crate::__private::Fields for $type {
            fn blank() -> Self {
                Self { $($field: $crate::__private::Variable::blank(),)* $($rest)* }
            }

            fn each(&mut self, __visit: &mut dyn ::core::ops::FnMut(&mut dyn $crate::__private::Field)) {
                $(__visit(&mut self.$field);)*
            }
        }
    };
}

/// Without the feature `serde`, nothing is stored.
#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __stored {
    ($($ignored:tt)*) => {};
}

#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __stored_type {
    ($($ignored:tt)*) => {};
}
