//! Allocations that can be refused, since a failed one aborts the process.

use crate::{Failure, Status};
use inlp_core::memory::fits;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// Makes something that takes about `bytes`, or refuses the model with that size.
pub fn within<T>(bytes: f64, make: impl FnOnce() -> Option<T>) -> Result<T, Failure> {
    fits(bytes).then(make).flatten().ok_or_else(|| Failure::new(Status::InvalidModel, shortage(bytes)))
}

/// A failure's text is static, so the size is the nearest of a list. It is an estimate anyway.
fn shortage(bytes: f64) -> &'static str {
    if inlp_core::platform::IS_SMALL {
        return "the model's KKT matrix needs more memory than is available";
    }
    macro_rules! texts {
        ($($unit:literal $bytes:literal),+: $counts:tt) => { [$(texts!($unit $bytes $counts)),+] };
        ($unit:literal $bytes:literal [$($count:literal)+]) => {
            [$(($count as f64 * $bytes, concat!("the model's KKT matrix needs about ", $count, $unit, " more memory, which is not available"))),+]
        };
    }
    let texts = texts!(" MB" 1e6, " GB" 1e9, " TB" 1e12: [1 2 3 5 7 10 15 20 30 50 70 100 150 200 300 500 700]);
    let error = |size: f64| f64::max(size / bytes, bytes / size);
    texts.as_flattened().iter().min_by(|a, b| error(a.0).total_cmp(&error(b.0))).map_or("", |text| text.1)
}

/// An empty list with room for `length` items.
pub fn reserved<T>(length: usize) -> Option<Vec<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(length).ok()?;
    Some(items)
}

pub fn filled<T: Clone>(length: usize, item: T) -> Option<Vec<T>> {
    let mut items = reserved(length)?;
    items.resize(length, item);
    Some(items)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refusal_gives_the_size() {
        let failure = within(3.1e14, || -> Option<()> { unreachable!("it was tried") }).unwrap_err();
        assert!(failure.status == Status::InvalidModel && failure.reason.text().contains("about 300 TB"));
        assert!(within(2e6, || reserved::<f64>(usize::MAX / 16)).unwrap_err().reason.text().contains("about 2 MB"));
    }
}
