//! The shuttle's re-entry with a limit on heating, by collocation and in SI units.

#[path = "../../benches/control/plants/shuttle.rs"]
mod plant;

use inlp::Method;
use plant::Shuttle;

/// The barrier falls during the first, convexified steps. If it stayed there, hundreds more would creep along the bounds.
#[test]
fn the_search_reaches_the_published_crossrange_without_creeping() {
    for n in [45, 55] {
        let solution = Shuttle { n }.solve().unwrap();
        assert!((solution.objective() + 30.6255).abs() < 0.03, "{n} intervals: {}", solution.objective());
        assert!(
            solution.method() == Method::LineSearch && solution.iterations() < 100,
            "{n} intervals: {}",
            solution.iterations()
        );
    }
}
