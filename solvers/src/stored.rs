//! Format version 1 of [`Options`]. Every key is optional, and the names are those that `Display` gives.
//! A clock is not stored.

use crate::{Hessian, Method, Options};
use core::time::Duration;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Serialize, Deserialize)]
#[serde(rename = "Options", default, deny_unknown_fields)]
struct Stored {
    method: Method,
    hessian: Hessian,
    tolerance: f64,
    max_iterations: usize,
    /// In seconds.
    time_limit: Option<f64>,
    verbose: bool,
    /// Its default is not written, so that older readers still open the rest.
    #[serde(skip_serializing_if = "Clone::clone", deserialize_with = "added_switch")]
    auto_shift: bool,
}

/// A binary format may know its fields only by their positions, so it has none that came later.
fn added_switch<'de, D: Deserializer<'de>>(deserializer: D) -> Result<bool, D::Error> {
    if deserializer.is_human_readable() { bool::deserialize(deserializer) } else { Ok(true) }
}

impl From<&Options> for Stored {
    fn from(
        &Options { method, hessian, tolerance, max_iterations, time_limit, verbose, auto_shift, .. }: &Options,
    ) -> Self {
        Self {
            method,
            hessian,
            tolerance,
            max_iterations,
            time_limit: time_limit.map(|limit| limit.as_secs_f64()),
            verbose,
            auto_shift,
        }
    }
}

impl Default for Stored {
    fn default() -> Self {
        Self::from(&Options::default())
    }
}

/// Refuses a number that is not finite where the format is JSON, which would write `null` and not read it back. Serde cannot
/// be asked what a format holds, and other text formats do hold such numbers, so this goes by the serializer's name.
///
/// # Errors
/// With a text that gives `name`.
pub fn require_storable<S: Serializer>(name: &str, number: f64) -> Result<(), S::Error> {
    if number.is_finite() || !core::any::type_name::<S>().contains("_json") {
        return Ok(());
    }
    Err(serde::ser::Error::custom(format_args!("`{name}` holds {number}, which JSON cannot store")))
}

impl Serialize for Options {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        require_storable::<S>("tolerance", self.tolerance)?;
        Stored { auto_shift: self.auto_shift || !serializer.is_human_readable(), ..self.into() }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Options {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored { method, hessian, tolerance, max_iterations, time_limit, verbose, auto_shift } =
            Stored::deserialize(deserializer)?;
        let duration = |seconds: f64| match Duration::try_from_secs_f64(seconds) {
            Err(_) if seconds > 0.0 => Ok(Duration::MAX),
            outcome => outcome.map_err(|_| D::Error::custom("the time limit must be zero or more seconds")),
        };
        let options = Self {
            tolerance,
            max_iterations,
            auto_shift,
            time_limit: time_limit.map(duration).transpose()?,
            ..Self::default().method(method).hessian(hessian).verbose(verbose)
        };
        options.validate_tolerance().map_err(|failure| D::Error::custom(failure.reason))?;
        Ok(options)
    }
}

macro_rules! by_name {
    ($($type:ty)*) => {$(
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer)?.parse().map_err(D::Error::custom)
            }
        }
    )*};
}

by_name!(Method Hessian);
