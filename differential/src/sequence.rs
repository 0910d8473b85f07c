//! Holds a solver to its model's plain form through a seeded series of calls.

use inlp::{Hessian, Model, Options, Solver, Status};
use inlp_core::random::Random;

/// The objective and the rows that a solution reports, and those of the plain Rust at its point unless that panics.
pub type Reading = (Vec<f64>, Option<Vec<f64>>);

const CALLS: usize = 27;

#[derive(Clone, Copy, Debug)]
enum Call {
    Solve,
    Prepare,
    Step,
    Change,
    Reset,
    Shift,
    Clone,
}

/// Makes the calls, and checks each point that a solve or a step leaves. Returns how many it has checked.
pub fn follow<M: Model<Solution: Clone, Variables: Clone> + Clone>(
    seed: u64,
    model: M,
    change: impl Fn(&mut M, &mut Random),
    read: impl Fn(&M, &M::Solution) -> Reading,
) -> usize {
    let hessian = if seed.is_multiple_of(3) { Hessian::GaussNewton } else { Hessian::Auto };
    let Ok(mut solver) = Solver::new(model, Options::default().hessian(hessian).max_iterations(4)) else { return 0 };
    make_calls(seed, &mut |call, random| {
        let mut failure = None;
        match call {
            Call::Solve => failure = Some(solver.solve().err()),
            Call::Prepare => _ = solver.prepare(),
            Call::Step => failure = Some(solver.step().err()),
            Call::Change => change(solver.params_mut(), random),
            Call::Reset => solver.reset(),
            Call::Shift => solver.shift(),
            Call::Clone => solver = solver.clone(),
        }
        // A point at which the model has no value comes with none.
        let has_values =
            failure?.is_none_or(|error| !matches!(error.status(), Status::InvalidModel | Status::NotFinite));
        has_values.then(|| read(solver.params(), solver.last()))
    })
}

fn make_calls(seed: u64, make: &mut dyn FnMut(Call, &mut Random) -> Option<Reading>) -> usize {
    let (mut random, mut history, mut checked) = (Random::new(seed), Vec::new(), 0);
    for _ in 0..CALLS {
        let calls = [
            Call::Solve,
            Call::Solve,
            Call::Prepare,
            Call::Step,
            Call::Change,
            Call::Change,
            Call::Reset,
            Call::Shift,
            Call::Clone,
        ];
        history.push(calls[random.below(calls.len())]);
        // A `let` that nothing uses runs only at the start, so Rust may panic at a point where the model does not.
        let Some((found, Some(wanted))) = make(history[history.len() - 1], &mut random) else { continue };
        let size = wanted.iter().fold(1.0, |size: f64, value| size.max(value.abs()));
        let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-9 * size;
        assert!(
            found.len() == wanted.len() && found.iter().zip(&wanted).all(is_near),
            "seed {seed}: {found:?} is not {wanted:?} after {history:?}"
        );
        checked += 1;
    }
    checked
}
