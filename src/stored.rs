//! Format version 1 of a model's variables, under the `serde` feature: a struct with a field for each.
//!
//! Each field has the form that serde gives its type. Only arrays are written here, since serde has none past 32 entries.

use crate::fields::Fields;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::{fmt, marker::PhantomData};
use inlp_core::model::Field;
use nalgebra::{Complex, Isometry, Matrix, Point, Translation, Unit};
use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::ser::SerializeTuple;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A variable that can be written.
pub trait Written {
    /// As [`Serialize::serialize`].
    fn write<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error>;
}

/// A variable that can be read.
pub trait Read<'de>: Sized {
    /// As [`Deserialize::deserialize`].
    fn read<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error>;
}

/// Gives a variable serde's traits.
pub struct Stored<T>(pub T);

impl<T: Written> Serialize for Stored<&T> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        self.0.write(to)
    }
}

impl<'de, T: Read<'de>> Deserialize<'de> for Stored<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        T::read(from).map(Self)
    }
}

/// Stores a type through serde's traits, wherever it has them. The binder keeps a bound that fails from being an error.
#[doc(hidden)]
#[macro_export]
macro_rules! __stored_type {
    ($([$($parameters:tt)*] $type:ty;)*) => {$(
        #[doc(hidden)]
        impl<$($parameters)*> $crate::__private::stored::Written for $type
        where
            for<'__any> Self: $crate::__private::serde::Serialize,
        {
            fn write<__S: $crate::__private::serde::Serializer>(&self, __to: __S) -> ::core::result::Result<__S::Ok, __S::Error> {
                $crate::__private::serde::Serialize::serialize(self, __to)
            }
        }

        #[doc(hidden)]
        impl<'__de, $($parameters)*> $crate::__private::stored::Read<'__de> for $type
        where
            Self: $crate::__private::serde::Deserialize<'__de>,
        {
            fn read<__D: $crate::__private::serde::Deserializer<'__de>>(__from: __D) -> ::core::result::Result<Self, __D::Error> {
                $crate::__private::serde::Deserialize::deserialize(__from)
            }
        }
    )*};
}

__stored_type! {
    [] f64;
    [] Complex<f64>;
    [R, C, S] Matrix<f64, R, C, S>;
    [const N: usize] Point<f64, N>;
    [const N: usize] Translation<f64, N>;
    [T] Unit<T>;
    [R, const N: usize] Isometry<f64, R, N>;
}

macro_rules! tuples {
    ($(($($part:ident $member:tt),*))*) => {$(
        impl<$($part: Written),*> Written for ($($part,)*) {
            fn write<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                ($(Stored(&self.$member),)*).serialize(to)
            }
        }

        impl<'de, $($part: Read<'de>),*> Read<'de> for ($($part,)*) {
            fn read<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                <($(Stored<$part>,)*)>::deserialize(from).map(|parts| ($(parts.$member.0,)*))
            }
        }
    )*};
}

tuples!((A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, E 3) (A 0, B 1, C 2, E 3, F 4) (A 0, B 1, C 2, E 3, F 4, G 5));

impl<T: Written> Written for Vec<T> {
    fn write<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(self.iter().map(Stored))
    }
}

impl<'de, T: Read<'de>> Read<'de> for Vec<T> {
    fn read<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Ok(Vec::<Stored<T>>::deserialize(from)?.into_iter().map(|entry| entry.0).collect())
    }
}

macro_rules! map {
    ($map:ident [$($find:tt)*] $($extra:ident: $($bound:tt)*)?) => {
        impl<K: Serialize, V: Written, $($extra)?> Written for $map<K, V, $($extra)?> {
            fn write<To: Serializer>(&self, to: To) -> Result<To::Ok, To::Error> {
                to.collect_map(self.iter().map(|(key, value)| (key, Stored(value))))
            }
        }

        impl<'de, K: Deserialize<'de> + $($find)*, V: Read<'de>, $($extra: $($bound)*)?> Read<'de> for $map<K, V, $($extra)?> {
            fn read<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                Ok(from.deserialize_map(Pairs(PhantomData))?.into_iter().collect())
            }
        }
    };
}

map!(BTreeMap[Ord]);
#[cfg(not(target_os = "none"))]
use std::{collections::HashMap, hash::BuildHasher, hash::Hash};
#[cfg(not(target_os = "none"))]
map!(HashMap [Eq + Hash] S: BuildHasher + Default);

struct Pairs<K, V>(PhantomData<(K, V)>);

impl<'de, K: Deserialize<'de>, V: Read<'de>> Visitor<'de> for Pairs<K, V> {
    type Value = Vec<(K, V)>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        core::iter::from_fn(|| map.next_entry().transpose())
            .map(|pair| pair.map(|(key, Stored(value))| (key, value)))
            .collect()
    }
}

impl<T: Written, const N: usize> Written for [T; N] {
    fn write<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let mut tuple = to.serialize_tuple(N)?;
        self.iter().try_for_each(|entry| tuple.serialize_element(&Stored(entry)))?;
        tuple.end()
    }
}

impl<'de, T: Read<'de>, const N: usize> Read<'de> for [T; N] {
    fn read<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_tuple(N, Array(PhantomData))
    }
}

struct Array<T, const N: usize>(PhantomData<T>);

impl<'de, T: Read<'de>, const N: usize> Visitor<'de> for Array<T, N> {
    type Value = [T; N];

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "an array of length {N}")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<[T; N], A::Error> {
        let entries = core::iter::from_fn(|| list.next_element().transpose()).take(N);
        let entries = entries.map(|entry| entry.map(|Stored(entry)| entry)).collect::<Result<Vec<T>, _>>()?;
        entries.try_into().map_err(|entries: Vec<T>| de::Error::invalid_length(entries.len(), &self))
    }
}

/// A model's variables, as a struct that is read field by field.
pub trait Variables<'de>: Fields + Sized {
    /// The names of the fields.
    const NAMES: &'static [&'static str];

    /// Reads the field of this number.
    fn read_field<D: Deserializer<'de>>(&mut self, number: usize, from: D) -> Result<(), D::Error>;

    /// As [`Deserialize::deserialize`]. A key that is no variable's is passed over.
    fn read<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_struct("Variables", Self::NAMES, Whole(Self::blank()))
    }
}

/// Refuses a variable that could not be read back.
pub fn require_storable<S: Serializer>(name: &'static str, variable: &dyn Field) -> Result<(), S::Error> {
    let mut numbers = alloc::vec![0.0; variable.dimensions().size()];
    variable.copy_to(&mut numbers);
    numbers.into_iter().try_for_each(|number| inlp_solvers::require_storable::<S>(unraw(name), number))
}

/// A name as it is stored, without the `r#` of a keyword.
pub const fn unraw(name: &'static str) -> &'static str {
    if let [b'r', b'#', ..] = name.as_bytes() { name.split_at(2).1 } else { name }
}

struct Whole<V>(V);

impl<'de, V: Variables<'de>> Visitor<'de> for Whole<V> {
    type Value = V;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("struct Variables")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<V, A::Error> {
        for number in 0..V::NAMES.len() {
            list.next_element_seed(Member(&mut self.0, number))?
                .ok_or_else(|| de::Error::invalid_length(number, &self))?;
        }
        Ok(self.0)
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<V, A::Error> {
        let mut is_read = alloc::vec![false; V::NAMES.len()];
        while let Some(number) = map.next_key_seed(Number(V::NAMES))? {
            match is_read.get_mut(number).map(|is_read| core::mem::replace(is_read, true)) {
                Some(true) => return Err(de::Error::duplicate_field(V::NAMES[number])),
                Some(false) => map.next_value_seed(Member(&mut self.0, number))?,
                None => _ = map.next_value::<IgnoredAny>()?,
            }
        }
        is_read.iter().position(|is_read| !is_read).map_or(Ok(self.0), |at| Err(de::Error::missing_field(V::NAMES[at])))
    }
}

struct Member<'a, V>(&'a mut V, usize);

impl<'de, V: Variables<'de>> DeserializeSeed<'de> for Member<'_, V> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<(), D::Error> {
        self.0.read_field(self.1, from)
    }
}

/// Reads a key as the number of a field. Any other key gives a number past the last.
struct Number(&'static [&'static str]);

impl<'de> DeserializeSeed<'de> for Number {
    type Value = usize;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<usize, D::Error> {
        from.deserialize_identifier(self)
    }
}

impl Visitor<'_> for Number {
    type Value = usize;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the name of a variable")
    }

    fn visit_u64<E>(self, number: u64) -> Result<usize, E> {
        Ok(number.try_into().unwrap_or(usize::MAX))
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<usize, E> {
        self.visit_bytes(name.as_bytes())
    }

    fn visit_bytes<E>(self, name: &[u8]) -> Result<usize, E> {
        Ok(self.0.iter().position(|known| known.as_bytes() == name).unwrap_or(usize::MAX))
    }
}

/// Implements serde's traits for a model's structs, wherever its variables have them.
#[doc(hidden)]
#[macro_export]
macro_rules! __stored {
    (@write [$($parameters:tt)*] $name:ident [$($arguments:tt)*] { $($field:ident: $type:ty,)* }) => {
        impl<$($parameters)*> __serde::Serialize for $name<$($arguments)*>
        where
            $(for<'__any> $type: __stored::Written,)*
        {
            fn serialize<__S: __serde::Serializer>(&self, __to: __S) -> ::core::result::Result<__S::Ok, __S::Error> {
                use __serde::ser::SerializeStruct as _;
                $(__stored::require_storable::<__S>(::core::stringify!($field), &self.$field)?;)*
                let mut __to = __to.serialize_struct("Variables", [$(::core::stringify!($field)),*].len())?;
                $(__to.serialize_field(__stored::unraw(::core::stringify!($field)), &__stored::Stored(&self.$field))?;)*
                __to.end()
            }
        }
    };
    (
        [$($all_parameters:tt)*] $solution:ident [$($all_arguments:tt)*]
        [$($parameters:tt)*] $variables:ident [$($arguments:tt)*] { $($field:ident: $type:ty,)* }
    ) => {
        const _: () = {
            use $crate::__private::{serde as __serde, stored as __stored};

            $crate::__stored!(@write [$($all_parameters)*] $solution [$($all_arguments)*] { $($field: $type,)* });
            $crate::__stored!(@write [$($parameters)*] $variables [$($arguments)*] { $($field: $type,)* });

            #[doc(hidden)]
            impl<'__de, $($parameters)*> __stored::Variables<'__de> for $variables<$($arguments)*>
            where
                $($type: __stored::Read<'__de>,)*
            {
                const NAMES: &'static [&'static ::core::primitive::str] = &[$(__stored::unraw(::core::stringify!($field))),*];

                fn read_field<__D: __serde::Deserializer<'__de>>(
                    &mut self,
                    __number: ::core::primitive::usize,
                    __from: __D,
                ) -> ::core::result::Result<(), __D::Error> {
                    let mut __numbers = 0..;
                    $(if __numbers.next() == ::core::option::Option::Some(__number) {
                        return __stored::Read::read(__from).map(|__value| self.$field = __value);
                    })*
                    ::core::result::Result::Ok(())
                }
            }

            impl<'__de, $($parameters)*> __serde::Deserialize<'__de> for $variables<$($arguments)*>
            where
                $($type: __stored::Read<'__de>,)*
            {
                fn deserialize<__D: __serde::Deserializer<'__de>>(__from: __D) -> ::core::result::Result<Self, __D::Error> {
                    __stored::Variables::read(__from)
                }
            }
        };
    };
}
