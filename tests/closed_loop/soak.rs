//! A long closed loop with disturbances, jumps, bad measurements and changes of size.

use crate::counting::allocations;
use crate::models::cartpole::{CartPole, TILTED, step};
use inlp::{Method, Options, Status};
use inlp_core::random::Random;

/// The cart is slow and well inside its track in every state drawn, so each is feasible.
fn draw(random: &mut Random, sizes: [f64; 4]) -> [f64; 4] {
    sizes.map(|size| random.between(-size, size))
}

/// With `resizes`, the horizon changes its length now and then.
fn soak(method: Method, steps: usize, seed: u64, resizes: bool) {
    let off_the_track = |random: &mut Random| [random.between(1.5, 5.0), random.between(-0.5, 0.5), 0.0, 0.0];
    let mut random = Random::new(seed);
    let mut solver =
        CartPole { n: 40, now: off_the_track(&mut random) }.solver(Options::default().method(method)).unwrap();
    if method == Method::Auto {
        // Builds the fallbacks, whose first use may allocate.
        assert!(solver.solve().is_err());
    }
    let (mut now, mut before) = (TILTED, allocations());
    for index in 0..steps {
        let (measured, wanted) = match random.below(200) {
            0 => (off_the_track(&mut random), Err(Status::Infeasible)),
            entry @ 1..=4 => {
                (std::array::from_fn(|i| if i + 1 == entry { f64::NAN } else { now[i] }), Err(Status::NotFinite))
            }
            5..=7 => {
                now = draw(&mut random, [0.3, 0.3, 0.3, 0.3]);
                (now, Ok(()))
            }
            _ => (now, Ok(())),
        };
        solver.params_mut().now = measured;
        let is_resized = resizes && random.below(10) == 0;
        if is_resized {
            solver.params_mut().n = 30 + random.below(20);
        }
        let outcome = solver.solve().map(|solution| solution.u[0]).map_err(|error| error.status());
        assert_eq!(outcome.map(drop), wanted, "step {index} at {measured:?}");
        assert!(is_resized || allocations() == before, "step {index} allocated");
        before = allocations();
        if let Ok(force) = outcome {
            let (next, noise) = (step(now, force), draw(&mut random, [0.0, 0.0, 0.02, 0.05]));
            now = std::array::from_fn(|i| next[i] + noise[i]);
            if random.below(2) == 0 {
                solver.shift();
            }
            if random.below(4) == 0 {
                solver.prepare().unwrap();
            }
        }
    }
}

#[test]
fn a_short_run() {
    soak(Method::LineSearch, 400, 1, false);
    soak(Method::Auto, 200, 2, false);
    soak(Method::LineSearch, 400, 5, true);
}

#[test]
#[ignore = "takes minutes without --release"]
fn a_hundred_thousand_steps_of_the_line_search() {
    soak(Method::LineSearch, 100_000, 3, true);
}

#[test]
#[ignore = "takes minutes without --release"]
fn a_hundred_thousand_steps_under_auto() {
    soak(Method::Auto, 100_000, 4, false);
}
