//! Format version 1 of a model's variables, under the `serde` feature: a struct with a field for each.

/// Implements serde's traits wherever the fields have them. The binder keeps a bound that fails from being an error.
#[cfg(feature = "serde")]
#[doc(hidden)]
#[macro_export]
macro_rules! __stored {
    (@write [$($parameters:tt)*] $name:ident [$($arguments:tt)*] { $($field:ident: $type:ty,)* }) => {
        impl<$($parameters)*> $crate::__private::serde::Serialize for $name<$($arguments)*>
        where
            $(for<'__any> $type: $crate::__private::serde::Serialize,)*
        {
            fn serialize<__S: $crate::__private::serde::Serializer>(&self, __to: __S) -> ::core::result::Result<__S::Ok, __S::Error> {
                $crate::__private::serde::Serialize::serialize(&__Stored { $($field: &self.$field,)* }, __to)
            }
        }
    };
    (
        [$($all_parameters:tt)*] $solution:ident [$($all_arguments:tt)*]
        [$($parameters:tt)*] $variables:ident [$($arguments:tt)*] { $($field:ident: $type:ty,)* }
    ) => {
        #[allow(non_snake_case, non_camel_case_types)]
        const _: () = {
            use $crate::__private::serde as __serde;

            #[derive(__serde::Serialize, __serde::Deserialize)]
            #[serde(crate = "__serde", rename = "Variables")]
            struct __Stored<$($field),*> {
                $($field: $field,)*
            }

            $crate::__stored!(@write [$($all_parameters)*] $solution [$($all_arguments)*] { $($field: $type,)* });
            $crate::__stored!(@write [$($parameters)*] $variables [$($arguments)*] { $($field: $type,)* });

            impl<'__de, $($parameters)*> __serde::Deserialize<'__de> for $variables<$($arguments)*>
            where
                $($type: __serde::Deserialize<'__de>,)*
            {
                fn deserialize<__D: __serde::Deserializer<'__de>>(__from: __D) -> ::core::result::Result<Self, __D::Error> {
                    let __stored: __Stored<$($type),*> = __serde::Deserialize::deserialize(__from)?;
                    ::core::result::Result::Ok(Self { $($field: __stored.$field,)* })
                }
            }
        };
    };
}

#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __stored {
    ($($ignored:tt)*) => {};
}
