//! `BTreeMap` and `HashMap` variables.

use crate::inspect::structure;
use crate::near;
use inlp::nalgebra::{UnitComplex, Vector2};
use inlp::{Options, Real, nlp};
use std::collections::{BTreeMap, HashMap};

type Edge = (u32, u32);

#[test]
fn a_current_splits_in_the_ratio_of_the_conductances() {
    let resistance = BTreeMap::from([((0, 2), 1.0), ((0, 1), 1.0), ((1, 2), 2.0)]);
    let model = nlp! {
        var flow: BTreeMap<Edge, f64> = resistance.keys().map(|&edge| (edge, 0.0)).collect();
        min resistance.iter().map(|(edge, r)| r * flow[edge].powi(2)).sum();
        s.t. flow[&(0, 2)] + flow[&(0, 1)] == 1.0; flow[&(0, 1)] == flow[&(1, 2)];
    };
    let solution = model.solve().unwrap();
    near(&Vec::from_iter(solution.flow.values().copied()), &[0.25, 0.75, 0.25]);
    assert!(solution.to_string().contains("flow[(0, 2)]"), "{solution}");
    assert_eq!(structure(model).hessian, [(0, 0), (1, 1), (2, 2)]);
}

nlp! {
    #[derive(Clone)]
    model Network;
    param capacity: HashMap<Edge, f64>;
    var flow: HashMap<Edge, f64> = capacity.keys().map(|&edge| (edge, 0.0)).collect() in 0.0..=capacity.clone();
    max flow.iter().filter(|((from, _), _)| *from == 0).map(|(_, f)| f).sum() - 1e-3 * flow.values().map(|f| f * f).sum();
    s.t. for node in 1..11 {
        flow.iter().map(|(&(from, to), f)| if from == node { -f } else if to == node { *f } else { 0.0 }).sum() == 0.0;
    }
}

/// Ten paths of two edges from node 0 to node 11, each of which carries the lesser of its capacities.
fn paths() -> HashMap<Edge, f64> {
    (1..11).flat_map(|node| [((0, node), f64::from(node)), ((node, 11), 5.0)]).collect()
}

#[test]
fn the_order_of_a_hash_map_changes_nothing() {
    let tables = [(); 3].map(|()| Network { capacity: paths() }.solve().unwrap());
    near(&[tables[0].flow[&(0, 3)], tables[0].flow[&(10, 11)]], &[3.0, 5.0]);
    assert!(tables.iter().all(|other| other.flow == tables[0].flow));
    let table = format!("{:#}", tables[0]);
    assert!(table.find("flow[(0, 9)]").unwrap() < table.find("flow[(0, 10)]").unwrap(), "{table}");
}

#[test]
fn a_solver_follows_the_keys_of_its_parameters() {
    let mut solver = Network { capacity: paths() }.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    solver.params_mut().capacity = paths();
    assert!(solver.solve().unwrap().iterations() <= 1);
    solver.params_mut().capacity.remove(&(0, 3));
    solver.params_mut().capacity.insert((0, 11), 2.0);
    let flow = &solver.solve().unwrap().flow;
    near(&[flow[&(0, 11)], flow[&(3, 11)]], &[2.0, 0.0]);
    assert!(!flow.contains_key(&(0, 3)));
    assert!(solver.set_start(|start| start.flow = paths()).unwrap_err().to_string().contains("other keys"));
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Site {
    Dock,
    Mill,
}

#[test]
fn values_may_be_vectors_lists_and_rotations() {
    let goals = HashMap::from([(Site::Dock, Vector2::new(1.0, 2.0)), (Site::Mill, Vector2::new(3.0, 9.0))]);
    let names = ["ore".to_owned(), "coal".to_owned()];
    let model = nlp! {
        var place: HashMap<Site, Vector2<f64>> = goals.clone() in ..=Vector2::new(5.0, 4.0);
        var stock: BTreeMap<String, Vec<f64>> = names.iter().map(|name| (name.clone(), vec![0.0; name.len()])).collect();
        var heading = BTreeMap::from([(7, UnitComplex::new(0.0))]);
        min place.iter().map(|(site, p)| (p - goals[site]).norm_squared()).sum()
            + stock.values().flatten().map(|s| s * s).sum()
            + (heading[&7].angle() - 1.0).powi(2);
        s.t.
            for name in stock.keys() { stock[name][0] >= place[&Site::Dock].y - 2.0 + stock[name].len() as f64 }
            if stock.contains_key("coal") { stock["coal"][1] == 7.0 }
            place[&Site::Dock] == goals[&Site::Dock];
    };
    let solution = model.solve().unwrap();
    near(solution.place[&Site::Mill].as_slice(), &[3.0, 4.0]);
    near(&[&solution.stock["coal"][..2], &solution.stock["ore"][..1]].concat(), &[4.0, 7.0, 3.0]);
    near(&[solution.heading[&7].angle()], &[1.0]);
    assert!(solution.to_string().contains("stock[\"coal\"][1]") && solution.to_string().contains("place[Mill][1]"));
}

#[test]
fn a_function_takes_the_whole_map() {
    fn spread<D: Real>(share: &HashMap<&'static str, D>) -> D {
        (share["a"] - 1.0).powi(2) + (share["b"] - share["a"]).powi(2)
    }
    let floor = HashMap::from([("a", 0.0), ("b", 2.0)]);
    let model = nlp! {
        var share: HashMap<&'static str, f64> = floor.clone();
        pub let copy: HashMap<&'static str, f64> = share;
        min spread(&share) + 0.0 * share.values().enumerate().fold(0.0, |sum, (k, s)| sum + k as f64 * s);
        s.t. share >= floor; for (_, s) in &share { s <= 5.0 }
    };
    let solution = model.solve().unwrap();
    near(&[solution.share["a"], solution.outputs().copy["b"]], &[1.5, 2.0]);
}

#[test]
fn errors_show_the_key() {
    let start = BTreeMap::from([("north", 0.0), ("south", 0.0)]);
    let error = nlp! { var x: BTreeMap<&'static str, f64> = start.clone(); min x["east"].powi(2) }.solve().unwrap_err();
    assert!(error.to_string().contains("`x` has no key \"east\""), "{error}");
    let [crossed, other] = ["south", "west"].map(|key| BTreeMap::from([("north", 0.0), (key, 2.0)]));
    for (lower, words) in [(crossed, "`x[\"south\"]`"), (other, "other keys")] {
        let error = nlp! { var x = start.clone() in lower..=1.0; min x["north"] }.solve().unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}
