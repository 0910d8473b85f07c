//! Programs with maps, complex numbers and small types of their own, as a newcomer writes them.

use crate::near;
use inlp::nalgebra::Complex;
use inlp::{Real, Variable, differentiable, nlp, numerically};
use std::collections::{BTreeMap, HashMap};
use std::ops::{Add, Index, Mul, Neg, Sub};

/// Each market buys from the plant that is cheapest for it, until that plant runs out.
#[test]
fn a_transport_problem_keyed_by_names() {
    let supply = HashMap::from([("leeds", 30.0), ("york", 50.0)]);
    let demand = HashMap::from([("hull", 40.0), ("ripon", 20.0)]);
    let cost = HashMap::from([
        (("leeds", "hull"), 1.0),
        (("leeds", "ripon"), 4.0),
        (("york", "hull"), 2.0),
        (("york", "ripon"), 1.0),
    ]);
    let solution = nlp! {
        var ship: HashMap<(&str, &str), f64> = cost.keys().map(|&route| (route, 0.0)).collect() in 0.0..;
        min ship.iter().map(|(route, amount)| cost[route] * amount).sum();
        s.t.
            for (&plant, &most) in &supply { demand.keys().map(|&market| ship[&(plant, market)]).sum() <= most }
            for (market, need) in &demand {
                ship.iter().filter(|((_, to), _)| to == market).map(|(_, amount)| *amount).sum() >= *need
            }
    }
    .solve()
    .unwrap();
    near(&[solution.ship[&("leeds", "hull")], solution.objective()], &[30.0, 70.0]);
}

/// The most even shares have the greatest entropy.
#[test]
fn shares_keyed_by_strings() {
    let start: BTreeMap<String, f64> =
        ["a", "b", "c", "d"].iter().zip(1..).map(|(name, k)| (name.to_string(), 0.1 * f64::from(k))).collect();
    let solution = nlp! {
        var share: BTreeMap<String, f64> = start.clone() in 1e-9..=1.0;
        max -share.values().map(|p| p * p.ln()).sum::<f64>() / share.len() as f64;
        s.t. share.values().sum::<f64>() == 1.0;
            for (name, p) in share.iter() { if name == "a" { *p >= 0.4 } }
            share.values().copied().fold(0.0, f64::max) <= 0.5;
            share.get("b").map_or(0.0, |p| *p) >= 0.1;
    }
    .solve()
    .unwrap();
    near(&[solution.share["a"], solution.share["d"]], &[0.4, 0.2]);
}

/// A divider of two equal impedances halves the voltage.
#[test]
fn kirchhoffs_law_at_a_node() {
    type Phasor = Complex<f64>;
    let (branches, source) = ([(0, Phasor::new(1.0, 2.0)), (2, Phasor::new(1.0, 2.0))], Phasor::from_polar(2.0, 0.5));
    let solution = nlp! {
        var v: Vec<Phasor> = vec![Phasor::new(1.0, 0.0); 3];
        min 0.0;
        s.t. v[0] == source; v[2] == 0.0; branches.iter().map(|&(other, z)| (v[1] - v[other]) / z).sum() == Phasor::new(0.0, 0.0);
    }
    .solve()
    .unwrap();
    near(&[solution.v[1].norm(), solution.v[1].arg()], &[1.0, 0.5]);
}

#[test]
fn a_resistor_and_a_capacitor_from_their_impedance() {
    let data: [(f64, Complex<f64>); 3] =
        [1.0, 2.0, 5.0].map(|omega| (omega, 3.0 / Complex::new(1.0, omega * 3.0 * 0.2)));
    let solution = nlp! {
        var r: f64 = 1.0 in 0.1..;
        var c: f64 = 0.1 in 0.01..;
        min data.iter().map(|&(omega, z)| (r / (1.0 + Complex::<f64>::i() * omega * r * c) - z).norm_sqr()).sum();
    }
    .solve()
    .unwrap();
    near(&[solution.r, solution.c], &[3.0, 0.2]);
}

#[derive(Clone, Copy, Debug, Default, Variable)]
struct Vec2<T = f64> {
    x: T,
    y: T,
}

macro_rules! entrywise {
    ($($operator:ident $method:ident)*) => {$(
        impl<T: Real> $operator for Vec2<T> {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                Self { x: self.x.$method(other.x), y: self.y.$method(other.y) }
            }
        }
    )*};
}

entrywise!(Add add Sub sub);

impl<T: Real> Mul<f64> for Vec2<T> {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self { x: self.x * factor, y: self.y * factor }
    }
}

impl<T: Real> Neg for Vec2<T> {
    type Output = Self;
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl<T> Index<char> for Vec2<T> {
    type Output = T;
    fn index(&self, axis: char) -> &T {
        if axis == 'x' { &self.x } else { &self.y }
    }
}

impl<T: Real> Vec2<T> {
    fn len(self) -> T {
        self.x.hypot(self.y)
    }
    fn max(self, other: Self) -> Self {
        Self { x: self.x.max(other.x), y: self.y.max(other.y) }
    }
    fn abs(self) -> T {
        self.x * self.x + self.y * self.y
    }
}

#[differentiable]
fn midway(a: Vec2<f64>, b: Vec2<f64>) -> Vec2<f64> {
    (a + b) * 0.5
}

/// The shortest path with equal steps is straight.
#[test]
fn a_path_of_a_games_own_vectors() {
    let (goal, n) = (Vec2 { x: 4.0, y: 3.0 }, 4);
    let solution = nlp! {
        var path: Vec<Vec2> = (0..=n).map(|k| Vec2 { x: k as f64, y: 1.0 }).collect();
        min path.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
        s.t. -path[0] == Vec2::default(); path[n] - goal == 0.0; path[2] == midway(path[1], path[3]);
            for p in &path { p.max(goal).len() <= 6.0; p['y'] <= 9.0; }
            for k in 0..n { (path[k + 1] - path[k]).len() <= 2.0 }
    }
    .solve()
    .unwrap();
    near(&[solution.path[1].x, solution.path[1].y, solution.objective()], &[1.0, 0.75, 6.25]);
}

#[test]
fn a_library_minimises_its_callers_cost() {
    fn minimise(cost: &dyn Fn(&[f64]) -> f64, start: &[f64]) -> Result<Vec<f64>, inlp::Error> {
        Ok(nlp! { var x = start.to_vec(); min numerically(|x| [cost(x)], &x[..])[0] }.solve()?.x)
    }
    near(
        &minimise(&|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2), &[-1.2, 1.0]).unwrap(),
        &[1.0, 1.0],
    );
}
