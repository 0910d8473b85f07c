//! The structs that carry a model's own names, and how flat values get into them.

use crate::Solution;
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

    /// All but the variables.
    fn rest(&mut self) -> &mut Solution<Self::Variables, Self::Multipliers>;
}

/// Defines a model's three structs, each with its attributes and name.
#[doc(hidden)]
#[macro_export]
macro_rules! __solution_types {
    (
        $visibility:vis [$($parameters:tt)*] [$($arguments:tt)*]
        $(#[$solution_attribute:meta])* $solution:ident
        $(#[$variables_attribute:meta])* $variables:ident { $($(#[$about:meta])* $variable:ident: $type:ty,)* }
        $(#[$multipliers_attribute:meta])* $multipliers:ident { $($(#[$about_label:meta])* $label:ident,)* }
    ) => {
        $(#[$solution_attribute])*
        #[derive(::core::clone::Clone, ::core::fmt::Debug)]
        #[allow(dead_code, non_snake_case, non_camel_case_types)]
        $visibility struct $solution<$($parameters)*> {
            $($(#[$about])* pub $variable: $type,)*
            __inlp: $crate::Solution<$variables<$($arguments)*>, $multipliers>,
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
            $($(#[$about_label])* pub $label: ::std::vec::Vec<f64>,)*
        }

        $crate::__solution_types!(
            @fields [$($parameters)*] $solution<$($arguments)*> { $($variable)* }
            __inlp: $crate::Solution::blank()
        );
        $crate::__solution_types!(@fields [$($parameters)*] $variables<$($arguments)*> { $($variable)* });
        $crate::__solution_types!(@fields [] $multipliers { $($label)* });

        impl<$($parameters)*> $crate::__private::Typed for $solution<$($arguments)*> {
            type Variables = $variables<$($arguments)*>;
            type Multipliers = $multipliers;

            fn rest(&mut self) -> &mut $crate::Solution<Self::Variables, $multipliers> {
                &mut self.__inlp
            }
        }

        impl<$($parameters)*> ::core::ops::Deref for $solution<$($arguments)*> {
            type Target = $crate::Solution<$variables<$($arguments)*>, $multipliers>;

            fn deref(&self) -> &Self::Target {
                &self.__inlp
            }
        }

        impl<$($parameters)*> ::core::fmt::Display for $solution<$($arguments)*> {
            fn fmt(&self, __formatter: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                ::core::fmt::Display::fmt(&self.__inlp, __formatter)
            }
        }
    };
    (@fields [$($parameters:tt)*] $type:ty { $($field:ident)* } $($rest:tt)*) => {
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
