//! AC optimal power flow in polar form, in per-unit quantities. A pair is active and reactive power.

use inlp::{Real, nlp};

/// The most apparent power that a branch may carry.
pub const RATING: f64 = 0.8;

/// A branch, seen from one of its ends.
pub struct Arc {
    pub from: usize,
    pub to: usize,
    conductance: f64,
    susceptance: f64,
}

pub struct Bus {
    pub demand: [f64; 2],
    plants: Vec<usize>,
    arcs: Vec<usize>,
}

/// The power that enters an arc, from its ends' voltages and the angle between them.
fn power<D: Real>(arc: &Arc, own: D, other: D, angle: D) -> [D; 2] {
    let (sin, cos) = angle.sin_cos();
    let (in_phase, across) = (own * own - own * other * cos, own * other * sin);
    [in_phase * arc.conductance - across * arc.susceptance, -in_phase * arc.susceptance - across * arc.conductance]
}

nlp! {
    /// The cheapest dispatch that meets every demand within the limits of voltages and branches.
    pub model PowerFlow;
    param buses: Vec<Bus>;
    param arcs: Vec<Arc>;
    param prices: Vec<f64>;
    var voltage: Vec<f64> = vec![1.0; buses.len()] in 0.94..=1.06;
    var angle: Vec<f64> = vec![0.0; buses.len()];
    var output: Vec<[f64; 2]> = vec![[1.0, 0.0]; prices.len()] in [0.0, -1.5]..=[3.0, 1.5];
    var flow: Vec<[f64; 2]> = vec![[0.0; 2]; arcs.len()];
    min (0..prices.len()).map(|p| prices[p] * output[p][0] + 2.0 * output[p][0].powi(2)).sum();
    s.t.
        reference: angle[0] == 0;
        ohm: for (a, arc) in arcs.iter().enumerate() {
            flow[a] == power(arc, voltage[arc.from], voltage[arc.to], angle[arc.from] - angle[arc.to])
        }
        rating: for a in 0..arcs.len() { flow[a][0].powi(2) + flow[a][1].powi(2) <= RATING * RATING }
        balance: for bus in buses.iter() {
            for part in 0..2 {
                bus.plants.iter().map(|&p| output[p][part]).sum() - bus.arcs.iter().map(|&a| flow[a][part]).sum()
                    == bus.demand[part]
            }
        }
}

/// A brick-wall lattice of `side` by `side` buses, with a plant at every seventh.
pub fn grid(side: usize) -> PowerFlow {
    let (n, wobble) = (side * side, |index: usize, pace: f64| 1.0 + 0.5 * (pace * index as f64).sin());
    let east = (0..n).filter(|bus| (bus + 1) % side != 0).map(|bus| (bus, bus + 1));
    let south = (0..n - side).filter(|bus| (bus / side + bus % side).is_multiple_of(2)).map(|bus| (bus, bus + side));
    let bus = |index| Bus { demand: [0.2, 0.05].map(|mean| mean * wobble(index, 2.1)), plants: vec![], arcs: vec![] };
    let mut model = PowerFlow { buses: (0..n).map(bus).collect(), arcs: vec![], prices: vec![] };
    for (branch, (a, b)) in east.chain(south).enumerate() {
        // The resistance is a fifth of the reactance.
        let susceptance = -1.0 / (1.04 * 0.05 * wobble(branch, 1.3));
        for (from, to) in [(a, b), (b, a)] {
            model.buses[from].arcs.push(model.arcs.len());
            model.arcs.push(Arc { from, to, conductance: -0.2 * susceptance, susceptance });
        }
    }
    for bus in (0..n).step_by(7) {
        model.buses[bus].plants.push(model.prices.len());
        model.prices.push(20.0 * wobble(bus, 0.37));
    }
    model
}
