//! Refusing a size before it is allocated, since a failed allocation aborts the process.

#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::platform::{IS_SMALL, read_file};

/// Below this, asking the system would cost more than filling the memory does. A microcontroller has less in all.
const ALWAYS_FITS: f64 = if IS_SMALL { 1e3 } else { 8e6 };

/// What is kept free for the allocations that nobody asks about.
const MARGIN: f64 = 4.0 * ALWAYS_FITS;

/// Whether `bytes` more can be had. It is a float so that callers may multiply sizes without overflow.
pub fn fits(bytes: f64) -> bool {
    bytes <= ALWAYS_FITS
        || bytes < isize::MAX as f64
            && reservable(if IS_SMALL { bytes } else { bytes + MARGIN })
            && available(&read_file).is_none_or(|free| bytes + MARGIN <= free)
}

/// A trial meets the limits of the allocator and of the process, on any system.
fn reservable(bytes: f64) -> bool {
    let mut probe = Vec::<u8>::new();
    let granted = probe.try_reserve_exact(bytes as usize).is_ok();
    core::hint::black_box(&probe);
    granted
}

/// Gives the text of a file.
type Files<'a> = &'a dyn Fn(&str) -> Option<String>;

/// Linux grants reservations that it cannot back, so there the machine and the control groups have a say.
fn available(read: Files<'_>) -> Option<f64> {
    let machine = 1024.0 * field(&read("/proc/meminfo")?, "MemAvailable:")?;
    Some(under_control_groups(read).map_or(machine, |left| left.min(machine)))
}

/// The number after `label` at the start of a line. A limit that is not set has none.
fn field(text: &str, label: &str) -> Option<f64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// What the process's control group and those above it leave. Cached files count as free, since they give way.
fn under_control_groups(read: Files<'_>) -> Option<f64> {
    let membership = read("/proc/self/cgroup")?;
    let left_in_hierarchy = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, [limit, used], cached) = match controllers {
            "" => ("", ["max", "current"], ["active_file ", "inactive_file "]),
            "memory" => {
                ("/memory", ["limit_in_bytes", "usage_in_bytes"], ["total_active_file ", "total_inactive_file "])
            }
            _ => return None,
        };
        let left = |group: &str| {
            let file = |name: &str| read(&format!("/sys/fs/cgroup{root}{group}/memory.{name}"));
            let unused = field(&file(limit)?, "")? - field(&file(used)?, "")?;
            let statistics = file("stat").unwrap_or_default();
            Some(unused + cached.iter().filter_map(|label| field(&statistics, label)).sum::<f64>())
        };
        let groups = core::iter::successors(Some(group.trim_end_matches('/')), |group| Some(group.rsplit_once('/')?.0));
        groups.filter_map(left).reduce(f64::min)
    };
    membership.lines().filter_map(left_in_hierarchy).reduce(f64::min)
}

#[cfg(test)]
mod tests {
    /// What is available on a machine with 1,024,000 bytes free and these files.
    fn available(files: &[(&str, &str)]) -> Option<f64> {
        let machine = [("/proc/meminfo", "MemFree: 1 kB\nMemAvailable:  1000 kB\n")];
        super::available(&|path| files.iter().chain(&machine).find(|file| file.0 == path).map(|file| file.1.into()))
    }

    #[test]
    fn a_megabyte_fits_and_a_petabyte_does_not() {
        assert!(super::fits(1e6));
        assert!(!super::fits(1e15));
        assert!(!super::fits(f64::INFINITY));
    }

    #[test]
    fn the_tightest_control_group_decides() {
        let unified = [
            ("/proc/self/cgroup", "0::/outer/inner\n"),
            ("/sys/fs/cgroup/outer/inner/memory.max", "max\n"),
            ("/sys/fs/cgroup/outer/inner/memory.current", "100\n"),
            ("/sys/fs/cgroup/outer/memory.max", "9000\n"),
            ("/sys/fs/cgroup/outer/memory.current", "5000\n"),
            ("/sys/fs/cgroup/outer/memory.stat", "active_file 7\ninactive_file 2000\n"),
        ];
        assert_eq!(available(&unified), Some(6007.0));
        // A container sees its own group as the root, whatever its path is.
        let legacy = [
            ("/proc/self/cgroup", "5:cpu:/\n4:memory:/container\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "8000\n"),
            ("/sys/fs/cgroup/memory/memory.usage_in_bytes", "500\n"),
        ];
        assert_eq!(available(&legacy), Some(7500.0));
    }
}
