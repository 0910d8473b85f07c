//! Long, wide and branching kernels have the right derivatives, and take the fast paths at every size.

use crate::inspect::agrees;
use inlp::nalgebra::{UnitQuaternion, Vector3};
use inlp::{Options, Paths, Real, Spline, Status, nlp, ode};

/// A chain of springs that harden.
fn chain<D: Real>(x: &[D], stiffness: f64) -> Vec<D> {
    let pull = |x: &[D], i: usize| (x[(i + 1) % x.len()] - x[i]).sinh() * stiffness;
    let rate = |x: Vec<D>| (0..x.len()).map(|i| pull(&x, i) - x[i].powi(3) * 0.1).collect();
    ode::rk4(rate, x.to_vec(), D::from(0.1))
}

/// Two layers of this width.
fn network<D: Real>(x: &[D], width: usize) -> D {
    let layer = |z: &[D], row: usize| (0..).zip(z).map(|(j, &z)| z * (0.2 * ((row * 131 + j) as f64).sin())).sum::<D>();
    let hidden = Vec::from_iter((0..width).map(|row| layer(x, row).tanh()));
    (0..width).map(|row| layer(&hidden, width + row).tanh()).sum()
}

#[track_caller]
fn assert_compiled(paths: Paths) {
    assert!(paths.compiled > 0 && paths.swept + paths.sparse == 0, "{paths:?}");
}

#[test]
fn a_chain_is_right_and_compiled_at_every_width() {
    for width in [5, 31, 33, 48, 70] {
        let model = || {
            nlp! {
                var x: Vec<f64> = vec![0.5; 9 * width];
                min x.iter().map(|x| x.powi(2)).sum();
                s.t. for k in 0..8 { chain(&x[k * width..(k + 1) * width], 0.5) == 0.1 }
            }
        };
        agrees(model(), &|x| {
            let rows = x.chunks(width).take(8).flat_map(|x| chain(x, 0.5)).map(|row| row - 0.1);
            [x.iter().map(|x| x * x).sum()].into_iter().chain(rows).collect()
        });
        assert_compiled(model().solver(Options::default()).unwrap().solve().unwrap().statistics().paths);
    }
}

#[test]
fn a_network_is_right_and_compiled_at_every_width() {
    for width in [4, 72] {
        let model =
            || nlp! { var x: Vec<[f64; 5]> = vec![[0.1; 5]; 8]; min x.iter().map(|x| network(x, width).powi(2)).sum() };
        agrees(model(), &|x| vec![x.chunks(5).map(|x| network(x, width).powi(2)).sum()]);
        assert_compiled(model().solver(Options::default()).unwrap().solve().unwrap().statistics().paths);
    }
}

#[test]
fn terms_in_the_same_variables_add_up_their_hessians() {
    for (features, count) in [(7, 5), (40, 37), (7, 300)] {
        let cases = Vec::from_iter(
            (0..count).map(|i| Vec::from_iter((0..features).map(|j| (0.3 * (i * features + j) as f64).sin()))),
        );
        let model = || {
            nlp! {
                var w: Vec<f64> = vec![0.0; features];
                min cases.iter().map(|x| (0..features).map(|j| x[j] * w[j]).sum().exp().ln_1p()).sum();
            }
        };
        agrees(model(), &|w| {
            vec![cases.iter().map(|x| x.iter().zip(w).map(|(x, w)| x * w).sum::<f64>().exp().ln_1p()).sum()]
        });
        if count > 100 {
            assert_compiled(model().solve().unwrap().statistics().paths);
        }
    }
}

#[test]
fn constants_that_folded_away_may_change() {
    fn turned<D: Real>(x: [D; 4], frame: &[[f64; 4]; 4]) -> [D; 4] {
        frame.map(|row| x.iter().zip(row).map(|(&x, entry)| x.sinh() * entry).sum())
    }
    nlp! {
        model Frames;
        param frame: [[f64; 4]; 4];
        var x: Vec<[f64; 4]> = vec![[0.0; 4]; 20];
        min 0.0;
        s.t. for k in 0..20 { turned(x[k], &frame) == k as f64 }
    }
    let identity = std::array::from_fn(|i| std::array::from_fn(|j| f64::from(i == j)));
    let mut solver = Frames { frame: identity }.solver(Options::default()).unwrap();
    for shear in [0.0, 0.5, 0.0] {
        solver.params_mut().frame[0][3] = shear;
        solver.reset();
        let solution = solver.solve().unwrap();
        assert!((solution.x[7][0] - (7.0 - 7.0 * shear).asinh()).abs() < 1e-7);
        assert_compiled(solution.statistics().paths);
    }
}

#[test]
fn branches_that_the_start_did_not_take_are_learnt() {
    fn bent<D: Real>(x: [D; 6]) -> [D; 6] {
        x.map(|x| if x > 0.0 { x + x * x } else { (-x).ln_1p() * -1.0 })
    }
    let wanted =
        Vec::from_iter((0..64).map(|k| [0, 1, 2, 3, 4, 5].map(|bit| if k >> bit & 1 == 0 { 2.0 } else { -1.0 })));
    let model =
        nlp! { var x: Vec<[f64; 6]> = vec![[0.5; 6]; 64]; min 0.0; s.t. for k in 0..64 { bent(x[k]) == wanted[k] } };
    let mut solver = model.solver(Options::default()).unwrap();
    for _ in 0..3 {
        solver.reset();
        let exact = wanted.as_flattened().iter().map(|&y| if y > 0.0 { 1.0 } else { 1.0 - std::f64::consts::E });
        assert!(solver.solve().unwrap().x.as_flattened().iter().zip(exact).all(|(x, exact)| (x - exact).abs() < 1e-7));
    }
    // The first step from the start changes the branches, and each such change is swept once.
    let paths = solver.last().statistics().paths;
    assert!(paths.swept <= 64 && paths.compiled > 3 * 64, "{paths:?}");
}

#[test]
fn each_stage_may_move_through_a_table_of_its_own() {
    let knots = Vec::from_iter((0..50).map(f64::from));
    let tables = Vec::from_iter(
        (1..=20).map(|k| Spline::new(&knots, &Vec::from_iter(knots.iter().map(|x| x * x * f64::from(k)))).unwrap()),
    );
    let model = nlp! {
        var x: Vec<[f64; 4]> = vec![[1.0; 4]; 20] in 0.0..;
        min 0.0;
        s.t. for k in 0..20 { x[k].map(|x| tables[k].at(x)) == 400.0 }
    };
    let mut solver = model.solver(Options::default()).unwrap();
    let solution = solver.solve().unwrap();
    assert!((0..20).all(|k| (solution.x[k][3] - 20.0 / (k as f64 + 1.0).sqrt()).abs() < 1e-6));
    assert_compiled(solution.statistics().paths);
}

#[test]
fn an_attitude_at_rest_is_tied_and_compiled() {
    fn tip<D: Real>(w: Vector3<D>, gain: D) -> Vector3<D> {
        UnitQuaternion::from_scaled_axis(w * gain) * Vector3::x()
    }
    let model = nlp! {
        var w: Vec<Vector3<f64>> = vec![Vector3::zeros(); 20];
        var gain: f64 = 1.0 in 1.0..=1.0;
        min w.iter().map(|w| w.norm_squared()).sum();
        s.t. for k in 0..20 { tip(w[k], gain).y == 0.1 }
    };
    let mut solver = model.solver(Options::default()).unwrap();
    let solution = solver.solve().unwrap();
    assert!(solution.w.iter().all(|w| (w.z - 0.1_f64.asin()).abs() < 1e-7));
    let paths = solution.statistics().paths;
    assert!(paths.tied >= 20 && paths.swept < paths.compiled, "{paths:?}");
}

#[test]
fn a_lone_call_is_swept_in_the_way_that_suits_it() {
    fn pairs<D: Real>(x: &[D]) -> D {
        x.windows(2).map(|pair| (pair[0] - pair[1]).cosh() + (pair[0] - 1.0).powi(2)).sum()
    }
    let long = nlp! { var x: Vec<f64> = vec![0.0; 2000]; min pairs(&x) }.solve().unwrap().statistics().paths;
    let mixed =
        nlp! { var x: Vec<f64> = vec![0.1; 40]; min network(&x, 30).powi(2) }.solve().unwrap().statistics().paths;
    assert!(long.sparse > 0 && long.compiled == 0 && mixed.swept > 0 && mixed.sparse == 0, "{long:?} {mixed:?}");
}

#[test]
fn a_hessian_that_is_too_dense_is_refused() {
    for n in [3000, 100_000] {
        let error = nlp! { var x: Vec<f64> = vec![0.0; n]; min (x.iter().sum() - 1.0).powi(2) }.solve().unwrap_err();
        assert_eq!(error.status(), Status::InvalidModel, "{error}");
    }
}

#[test]
fn a_kernel_in_few_variables_is_taped_if_it_is_long() {
    fn swing<D: Real>(x: [D; 2], push: D, steps: usize) -> D {
        (0..steps).fold(x, |x, _| ode::rk4(|x: [D; 2]| [x[1], push - x[0].sin()], x, D::from(0.1)))[0] * x[1]
    }
    for steps in [0, 2] {
        // In the last turn one variable is named twice.
        let model = || {
            nlp! {
                var x: Vec<[f64; 2]> = vec![[0.5; 2]; 20];
                min x.iter().flatten().map(|x| (x - 1.0).powi(2)).sum();
                s.t. for k in 0..20 { swing(x[k], x[19][0], steps) <= 0.5 }
            }
        };
        agrees(model(), &|x| {
            let rows = x.chunks(2).map(|stage| swing([stage[0], stage[1]], x[38], steps) - 0.5);
            [x.iter().map(|x| (x - 1.0).powi(2)).sum()].into_iter().chain(rows).collect()
        });
        let paths = model().solver(Options::default()).unwrap().solve().unwrap().statistics().paths;
        assert_eq!((paths.compiled > 0, paths.dual > 0), (steps > 0, steps == 0), "{paths:?}");
    }
}
