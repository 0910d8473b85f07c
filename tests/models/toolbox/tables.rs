use super::{close, expands_as, variables};
use crate::inspect::agrees;
use inlp::{Options, Real, Spline, Spline2, Status, nlp};

const KNOTS: [f64; 6] = [0.0, 0.4, 0.5, 1.1, 1.5, 3.5];

fn cubic<D: Real>(t: D) -> D {
    t.powi(3) - t * 3.0 + 7.0
}

#[test]
fn a_table_of_a_cubic_is_that_cubic_inside_and_outside() {
    for count in 4..=6 {
        let table = Spline::new(&KNOTS[..count], &KNOTS.map(cubic)[..count]).unwrap();
        for [t] in [-2.0, 0.2, 0.4, 1.3, 3.5, 9.0].map(|t| variables([t])) {
            expands_as(table.at(t), cubic(t), [1e-11; 3]);
        }
    }
    close(Spline::new(&[1.0, 3.0], &[2.0, 6.0]).unwrap().at(5.0), 10.0, 1e-15);
    close(Spline::new(&[1.0, 2.0, 5.0], &[1.0, 4.0, 25.0]).unwrap().at(3.0), 9.0, 1e-15);
}

#[test]
fn two_derivatives_are_continuous_at_the_knots() {
    let table = Spline::new(&KNOTS, &KNOTS.map(|t| (3.0 * t).cos())).unwrap();
    for knot in KNOTS {
        close(table.at(knot), (3.0 * knot).cos(), 1e-14);
        expands_as(table.at(variables([knot - 1e-12])[0]), table.at(variables([knot])[0]), [1e-9; 3]);
    }
    assert!(table.at(f64::NAN).is_nan());
}

#[test]
fn a_map_of_a_bicubic_is_that_bicubic() {
    fn surface<D: Real>(x: D, y: D) -> D {
        cubic(x) * cubic(y * 0.5) + x * x * y
    }
    let ys = [-1.0, 0.3, 1.0, 4.0];
    let map = Spline2::new(&KNOTS, &ys, KNOTS.map(|x| ys.map(|y| surface(x, y))).as_flattened()).unwrap();
    for [x, y] in [[0.45, 0.1], [2.0, 3.0], [-1.0, 5.0], [1.1, 0.3]].map(variables) {
        expands_as(map.at(x, y), surface(x, y), [1e-10; 3]);
    }
}

#[test]
fn bad_tables_are_named() {
    let says = |error: inlp::Error, words: &str| {
        assert!(error.status() == Status::InvalidModel && error.to_string().contains(words), "{error}");
    };
    says(Spline::new(&[0.0, 2.0, 1.0, 3.0], &[0.0; 4]).unwrap_err(), "`knots[2]` is not above");
    says(Spline::new(&[0.0, f64::NAN], &[0.0; 2]).unwrap_err(), "`knots[1]` is NaN");
    says(Spline::new(&[0.0, 1.0], &[f64::INFINITY, 0.0]).unwrap_err(), "`values[0]`");
    says(Spline::new(&[0.0, 1.0], &[0.0]).unwrap_err(), "1 values, and its knots need 2");
    says(Spline::new(&[], &[]).unwrap_err(), "at least two");
    says(Spline::new(&[0.0, 1.0], &[f64::MIN, f64::MAX]).unwrap_err(), "overflow");
    says(Spline2::new(&[0.0, 1.0], &[1.0, 1.0], &[0.0; 4]).unwrap_err(), "`ys[1]`");
}

#[test]
fn traced_stages_each_use_their_own_piece() {
    let table = Spline::new(&KNOTS, &KNOTS.map(|t| (3.0 * t).cos())).unwrap();
    let model = nlp! {
        var x: Vec<[f64; 4]> = vec![[0.45; 4]; 20];
        min (0..20).map(|k| table.at(x[k][0]) * table.at(x[k][1] * x[k][2] - x[k][3])).sum();
    };
    agrees(model, &|x| vec![x.chunks(4).map(|x| table.at(x[0]) * table.at(x[1] * x[2] - x[3])).sum()]);
}

nlp! {
    model Lowest;
    param table: Spline;
    var t: f64 = 3.0 in 0.0..=3.5;
    min table.at(t);
}

#[test]
fn a_table_is_a_parameter() {
    let table = |lowest: f64| Spline::new(&KNOTS, &KNOTS.map(|t| cubic(t / lowest))).unwrap();
    let mut solver = Lowest { table: table(1.0) }.solver(Options::default()).unwrap();
    close(solver.solve().unwrap().t, 1.0, 1e-6);
    solver.params_mut().table = table(0.4);
    close(solver.solve().unwrap().t, 0.4, 1e-6);
}
