//! Small models of every structure that a back end must handle.

use super::models::{Horizon, bundle, chain, heat, particles, power_flow};
use super::system::Builder;

const STEPS: usize = 16;
/// The steps of the models with wide stages, which the dense back end must solve too.
const SHORT: usize = 6;

/// Each model's name, whether a shortcut should suit it, and its system.
pub fn catalogue(seed: u64) -> Vec<(&'static str, bool, Builder)> {
    let bare = |states, inputs| Horizon::new(seed, STEPS, states, inputs);
    let short = |states, inputs| Horizon::new(seed, SHORT, states, inputs);
    let control = |states, inputs| bare(states, inputs).pinned(0).dynamics(0);
    let rate = |horizon: &Horizon, k: usize| {
        vec![horizon.u[k][0], horizon.u[(k + 1) % STEPS][0]][..1 + usize::from(k + 1 < STEPS)].to_vec()
    };
    let mut fixed_start = bare(3, 2).dynamics(0);
    fixed_start.builder.fixed = fixed_start.x[0].clone();
    let mut periodic = bare(3, 2).dynamics(0);
    (0..3).for_each(|index| periodic.builder.row(&[periodic.x[0][index], periodic.x[STEPS][index]], 0.0));
    let implicit = |horizon: &Horizon, k: usize| [&horizon.x[k][..], &horizon.u[k], &horizon.x[k + 1]].concat();
    let horizons = [
        ("path rows", true, control(4, 1).path(1)),
        ("wide stages", true, control(9 + seed as usize % 4, 1 + seed as usize % 7).path(2)),
        ("narrow stages", true, control(1 + seed as usize % 4, 4 - seed as usize % 4).path(1)),
        ("estimation", true, bare(3, 3).dynamics(0)),
        ("fixed start", true, fixed_start),
        ("terminal equalities", true, control(3, 1).pinned(STEPS)),
        ("waypoint", true, control(2, 1).pinned(STEPS / 2)),
        ("free final time", true, bare(2, 1).pinned(0).dynamics(1).pinned(STEPS)),
        ("shared parameters", true, bare(3, 2).dynamics(3)),
        ("input rates", true, control(4, 2).rows(1.0, rate)),
        ("budget equality", true, control(3, 2).budget(0.0)),
        ("budget inequality", true, control(3, 2).budget(1.0)),
        ("soft path rows", true, control(3, 1).soft_limits(1)),
        ("sparse dynamics", true, bare(3, 1).pinned(0).integrators(false)),
        ("semi-implicit dynamics", true, bare(3, 1).pinned(0).integrators(true)),
        ("path equalities", true, control(3, 2).rows(0.0, |horizon, k| [&horizon.x[k][..], &horizon.u[k]].concat())),
        ("implicit dynamics", true, bare(2, 1).pinned(0).rows(0.0, implicit).rows(0.0, implicit)),
        ("trapezoidal rule", true, bare(2, 1).pinned(0).collocation(0, true)),
        ("collocation", true, short(4, 2).pinned(0).collocation(2, false).path(2)),
        ("collocation to a target", true, short(3, 2).pinned(0).collocation(1, true).pinned(SHORT)),
        ("implicit estimation", true, short(3, 3).collocation(0, false)),
        ("rows of any length", true, short(9 + seed as usize, 9 - seed as usize).pinned(0).dynamics(0).soft_limits(5)),
        ("periodic", false, periodic),
        ("no inputs", false, bare(3, 0).dynamics(2)),
    ];
    let mut all = Vec::from(horizons.map(|(name, is_fast, horizon)| (name, is_fast, horizon.builder)));
    all.push(("band", true, chain(seed, 60)));
    all.push(("wider band", false, wider_band(seed)));
    all.push(("grid", false, heat(seed, 6)));
    all.push(("network", false, power_flow(seed, 5)));
    all.push(("scattered", false, scattered(seed)));
    all.push(("particles", false, particles(seed, 35)));
    all.push(("flows", false, flows(seed)));
    let mut bundle = bundle(seed, 7, 40);
    (0..12).for_each(|row| bundle.row(&[5 * row, 5 * row + 2], 0.0));
    all.push(("bundle", false, bundle));
    all
}

/// Elements on four neighbours, and rows of both kinds here and there.
fn wider_band(seed: u64) -> Builder {
    let mut builder = Builder::new(seed);
    for (index, neighbours) in builder.variables(60).windows(4).enumerate() {
        builder.element(neighbours);
        if index % 2 == 0 {
            builder.row(&neighbours[1..3], (index % 4) as f64);
        }
    }
    builder
}

/// A network in which a row defines each branch's flow, and the flows balance at each node.
fn flows(seed: u64) -> Builder {
    let mut builder = Builder::new(seed);
    let levels = builder.variables(16);
    let mut balances = Vec::from_iter(levels.iter().map(|_| builder.variables(1)));
    for (from, to) in (0..16).flat_map(|node| [(node, (node + 1) % 16), (node, (node + 5) % 16)]) {
        let flow = builder.variables(1)[0];
        builder.element(&[from, to]);
        builder.row(&[from, to, flow], 0.0);
        builder.row(&[flow], 1.0);
        [from, to].into_iter().for_each(|end| balances[end].push(flow));
    }
    balances.iter().for_each(|balance| builder.row(balance, 0.0));
    builder
}

/// No structure, and enough fill for several blocks of pivots.
fn scattered(seed: u64) -> Builder {
    let mut builder = Builder::new(seed);
    builder.variables(70);
    for row in 0..50 {
        let others = builder.random.permutation(70);
        builder.element(&others[..3]);
        let own = others[3..7].iter().copied().filter(|&other| other != row).chain([row]);
        builder.row(&Vec::from_iter(own), if row < 35 { 0.0 } else { 1.0 });
    }
    builder
}
