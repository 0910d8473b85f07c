//! Refusing a size before it is allocated, since a failed allocation aborts the process.

#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::platform::{IS_BARE, read_file};

/// Below this, asking the system would cost more than filling the memory does. A microcontroller has less in all.
const ALWAYS_FITS: f64 = if IS_BARE { 1e3 } else { 8e6 };

/// What is kept free for the allocations that nobody asks about.
const MARGIN: f64 = 4.0 * ALWAYS_FITS;

/// Whether `bytes` more can be had. It is a float so that callers may multiply sizes without overflow.
pub fn fits(bytes: f64) -> bool {
    bytes <= ALWAYS_FITS
        || bytes < isize::MAX as f64
            && available(&read_file).map_or_else(|| reservable(bytes), |free| bytes + MARGIN <= free)
}

fn reservable(bytes: f64) -> bool {
    let mut probe = Vec::<u8>::new();
    let granted = probe.try_reserve_exact(bytes as usize).is_ok();
    core::hint::black_box(&probe);
    granted
}

/// Gives the text of a file.
type Files<'a> = &'a dyn Fn(&str) -> Option<String>;

/// Linux grants reservations that it cannot back, so there the tightest of its own figures decides.
fn available(read: Files<'_>) -> Option<f64> {
    let machine = 1024.0 * field(&read("/proc/meminfo")?, "MemAvailable:")?;
    Some([under_process_limits(read), under_control_groups(read)].into_iter().flatten().fold(machine, f64::min))
}

/// The number after `label` at the start of a line. A limit that is not set has none.
fn field(text: &str, label: &str) -> Option<f64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// What `ulimit -v` and `ulimit -d` leave.
fn under_process_limits(read: Files<'_>) -> Option<f64> {
    let limits = read("/proc/self/limits")?;
    let left = |(limit, used)| Some(field(&limits, limit)? - 1024.0 * field(&read("/proc/self/status")?, used)?);
    [("Max address space", "VmSize:"), ("Max data size", "VmData:")].into_iter().filter_map(left).reduce(f64::min)
}

/// What the process's control group and those above it leave. Cached files count as free, since they give way.
fn under_control_groups(read: Files<'_>) -> Option<f64> {
    let membership = read("/proc/self/cgroup")?;
    let left_in_hierarchy = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, [limit, used, cached]) = match controllers {
            "" => ("", ["max", "current", "inactive_file "]),
            "memory" => ("/memory", ["limit_in_bytes", "usage_in_bytes", "total_inactive_file "]),
            _ => return None,
        };
        let left = |group: &str| {
            let number =
                |file: &str, label| field(&read(&format!("/sys/fs/cgroup{root}{group}/memory.{file}"))?, label);
            Some(number(limit, "")? - number(used, "")? + number("stat", cached).unwrap_or(0.0))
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
    fn process_limits_count_what_is_already_mapped() {
        let status = ("/proc/self/status", "VmSize:\t100 kB\nVmData:\t10 kB\n");
        for (limits, expected) in [
            ("Max data size  unlimited  unlimited  bytes\nMax address space  unlimited  unlimited  bytes", 1_024_000.0),
            ("Max data size  unlimited  unlimited  bytes\nMax address space  502400  unlimited  bytes", 400_000.0),
            ("Max data size  310240  900000  bytes\nMax address space  502400  unlimited  bytes", 300_000.0),
        ] {
            assert_eq!(available(&[status, ("/proc/self/limits", limits)]), Some(expected));
        }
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
        assert_eq!(available(&unified), Some(6000.0));
        // A container sees its own group as the root, whatever its path is.
        let legacy = [
            ("/proc/self/cgroup", "5:cpu:/\n4:memory:/container\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "8000\n"),
            ("/sys/fs/cgroup/memory/memory.usage_in_bytes", "500\n"),
        ];
        assert_eq!(available(&legacy), Some(7500.0));
    }
}
