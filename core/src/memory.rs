//! Refusing a size before it is allocated, since a failed allocation aborts the process.

/// Below this, asking the system would cost more than a small solve.
const ALWAYS_FITS: f64 = 256e6;

/// Whether `bytes` more can be had. It is a float so that callers may multiply sizes without overflow.
pub fn fits(bytes: f64) -> bool {
    bytes <= ALWAYS_FITS
        || bytes < isize::MAX as f64 && available().map_or_else(|| reservable(bytes), |free| bytes <= free)
}

/// Linux grants reservations that it cannot back, so there the kernel's own estimate decides.
fn available() -> Option<f64> {
    let report = std::fs::read_to_string("/proc/meminfo").ok()?;
    let line = report.lines().find_map(|line| line.strip_prefix("MemAvailable:"))?;
    Some(line.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0)
}

fn reservable(bytes: f64) -> bool {
    let mut probe = Vec::<u8>::new();
    let granted = probe.try_reserve_exact(bytes as usize).is_ok();
    std::hint::black_box(&probe);
    granted
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_megabyte_fits_and_a_petabyte_does_not() {
        assert!(super::fits(1e6));
        assert!(!super::fits(1e15));
        assert!(!super::fits(f64::INFINITY));
    }
}
