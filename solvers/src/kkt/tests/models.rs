//! The sparsity of typical models, with random values that make them convex.

use super::system::Builder;

/// An optimal control problem: all states are declared, then all inputs.
pub struct Horizon {
    pub builder: Builder,
    pub x: Vec<Vec<usize>>,
    pub u: Vec<Vec<usize>>,
}

impl Horizon {
    /// The variables and a separable cost, with no rows yet.
    pub fn new(seed: u64, steps: usize, states: usize, inputs: usize) -> Self {
        let mut builder = Builder::new(seed);
        let x: Vec<_> = (0..=steps).map(|_| builder.variables(states)).collect();
        let u: Vec<_> = (0..steps).map(|_| builder.variables(inputs)).collect();
        (0..builder.p.len()).for_each(|variable| builder.element(&[variable]));
        Self { builder, x, u }
    }

    /// `x[k] == constant`
    pub fn pinned(mut self, k: usize) -> Self {
        self.x[k].iter().for_each(|&state| self.builder.rows.push((vec![(state, 1.0)], 0.0)));
        self
    }

    /// `x[k + 1] == step(x[k], u[k], globals)`, with this many variables that all stages share.
    pub fn dynamics(mut self, globals: usize) -> Self {
        let globals = self.builder.variables(globals);
        for k in 0..self.u.len() {
            let arguments = [&self.x[k][..], &self.u[k], &globals].concat();
            self.builder.element(&arguments);
            for (index, &next) in self.x[k + 1].iter().enumerate() {
                let mut entries =
                    self.builder.entries(&arguments, f64::min(0.2, 0.8 / (arguments.len() as f64).sqrt()));
                entries[index].1 -= 1.0;
                entries.push((next, self.builder.random.between(0.9, 1.1)));
                self.builder.rows.push((entries, 0.0));
            }
        }
        self
    }

    /// Collocation: each step has `inner` points of its own, and every row has all its points. With `is_smooth` the
    /// rows have the next step's inputs too, as those of the trapezoidal rule do.
    pub fn collocation(mut self, inner: usize, is_smooth: bool) -> Self {
        for k in 0..self.u.len() {
            let points = [self.builder.variables(inner * self.x[k].len()), self.x[k + 1].clone()].concat();
            let ahead = self.u.get(k + 1).filter(|_| is_smooth).map_or(&[][..], |inputs| inputs);
            let arguments = [&self.x[k][..], &points, &self.u[k], ahead].concat();
            points.chunks(self.x[k].len()).for_each(|point| self.builder.element(&[point, &self.u[k]].concat()));
            for index in 0..points.len() {
                let mut entries = self.builder.entries(&arguments, 0.4 / (arguments.len() as f64).sqrt());
                entries[index % self.x[k].len()].1 -= 1.0;
                entries[self.x[k].len() + index].1 += 1.0;
                self.builder.rows.push((entries, 0.0));
            }
        }
        self
    }

    /// Each state integrates the next, and the last the inputs. A semi-implicit step integrates the new values.
    pub fn integrators(mut self, is_semi_implicit: bool) -> Self {
        for k in 0..self.u.len() {
            for (index, (&now, &next)) in self.x[k].iter().zip(&self.x[k + 1]).enumerate() {
                let source = self.x[k + usize::from(is_semi_implicit)].get(index + 1..index + 2);
                let mut entries = self.builder.entries(source.unwrap_or(&self.u[k]), 0.5);
                entries.extend([(now, -1.0), (next, 1.0)]);
                self.builder.rows.push((entries, 0.0));
            }
        }
        self
    }

    /// One row with this `d` for each step, over the variables that `select` gives.
    pub fn rows(mut self, d: f64, select: impl Fn(&Self, usize) -> Vec<usize>) -> Self {
        for k in 0..self.u.len() {
            let variables = select(&self, k);
            self.builder.row(&variables, d);
        }
        self
    }

    /// An inequality on the first `count` states of each stage.
    pub fn path(self, count: usize) -> Self {
        self.rows(1.0, |horizon, k| horizon.x[k + 1][..count].to_vec())
    }

    /// This many inequalities in each stage, each on one state and a slack of its own.
    pub fn soft_limits(mut self, count: usize) -> Self {
        for k in 1..self.x.len() {
            let slacks = self.builder.variables(count);
            self.x[k].iter().zip(slacks).for_each(|(&state, slack)| self.builder.row(&[state, slack], 1.0));
        }
        self
    }

    /// A row over all inputs.
    pub fn budget(mut self, d: f64) -> Self {
        self.builder.row(&self.u.concat(), d);
        self
    }
}

/// A tridiagonal Hessian, and an equality on every three neighbours in which the middle one dominates.
pub fn chain(seed: u64, n: usize) -> Builder {
    let mut builder = Builder::new(seed);
    let x = builder.variables(n);
    x.windows(2).for_each(|pair| builder.element(pair));
    for triple in x.windows(3) {
        builder.row(triple, 0.0);
        builder.rows.last_mut().unwrap().0[1].1 += 4.0;
    }
    builder
}

/// Control of the heat equation on a square grid, whose border is fixed.
pub fn heat(seed: u64, n: usize) -> Builder {
    let (mut builder, side) = (Builder::new(seed), n + 2);
    let (y, u) = (builder.variables(side * side), builder.variables(n * n));
    let is_inside = |at: &usize| [at / side, at % side].iter().all(|index| (1..=n).contains(index));
    builder.fixed.extend(y.iter().filter(|at| !is_inside(at)));
    for (at, input) in y.into_iter().filter(is_inside).zip(u) {
        builder.element(&[at]);
        builder.p[input] *= 1e-3;
        let mut entries = Vec::from([at - side, at - 1, at + 1, at + side].map(|other| (other, -1.0)));
        entries.extend([(at, 4.0), (input, -1.0 / (side * side) as f64)]);
        builder.rows.push((entries, 0.0));
    }
    builder
}

/// A convex function of neighbours in a cube, with no rows.
pub fn cube(seed: u64, side: usize) -> Builder {
    let mut builder = Builder::new(seed);
    for at in builder.variables(side.pow(3)) {
        let steps = [1, side, side * side].into_iter().filter(|step| at / step % side + 1 < side);
        steps.for_each(|step| builder.element(&[at, at + step]));
    }
    builder
}

/// A dense Hessian, and an equality on each three variables.
pub fn particles(seed: u64, count: usize) -> Builder {
    let mut builder = Builder::new(seed);
    let x = builder.variables(3 * count);
    builder.element(&x);
    x.iter().for_each(|&variable| builder.element(&[variable]));
    x.chunks(3).for_each(|particle| builder.row(particle, 0.0));
    builder
}

/// Optimal power flow in polar form, on a lattice that lacks two in five of its branches across.
pub fn power_flow(seed: u64, side: usize) -> Builder {
    let mut builder = Builder::new(seed);
    let buses: Vec<_> = (0..side * side).map(|_| builder.variables(2)).collect();
    let mut balances = buses.clone();
    for (from, to) in (0..buses.len()).flat_map(|bus| [(bus, bus + 1), (bus, bus + side)]) {
        if to < buses.len() && (to == from + side || to % side != 0 && builder.random.below(5) >= 2) {
            let ends = [&buses[from][..], &buses[to]].concat();
            builder.element(&ends);
            builder.row(&ends, 1.0);
            balances[from].extend(&buses[to]);
            balances[to].extend(&buses[from]);
        }
    }
    for (bus, balance) in balances.iter().enumerate() {
        for side in 0..2 {
            let generator = builder.variables(usize::from(bus % 5 == 0));
            builder.row(&[&balance[..], &generator].concat(), 0.0);
            builder.rows.last_mut().unwrap().0[side].1 += 3.0;
        }
    }
    builder
}

/// A bundle adjustment: each point of one to four variables is seen by some of the cameras, which have nine.
pub fn bundle(seed: u64, cameras: usize, points: usize) -> Builder {
    let mut builder = Builder::new(seed);
    let cameras = Vec::from_iter((0..cameras).map(|_| builder.variables(9)));
    for point in 0..points {
        let own = builder.variables(1 + (point + 2) % 4);
        for camera in builder.random.permutation(cameras.len()).into_iter().take(2 + point % 3) {
            builder.element(&[&cameras[camera][..], &own].concat());
        }
    }
    builder
}
