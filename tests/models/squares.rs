//! The objective's squares of one variable, which have no kernel.

use crate::near;
use inlp::{Hessian, Options, Status, nlp};

#[test]
fn each_spelling_has_its_own_centre_and_weight() {
    let (centres, weights) = (&[1.0, -2.0], [3.0, 0.5]);
    let model = nlp! {
        var x: [f64; 6] = [1.0; 6];
        min (x[0] - 3.0).powi(2) + (4.0 - x[1]).powi(2) + (x[2] + 5.0).powi(2) + (6.0 + x[3]).powi(2)
            + x[5] * x[5] + (0..2).map(|i| (1 + 2 * i) as f64 * x[i].powi(2)).sum()
            + centres.iter().enumerate().map(|(i, centre)| weights[i] * (x[4] - centre).powi(2)).sum() / 7.0;
    };
    let mut solver = model.solver(Options::default()).unwrap();
    let solution = solver.solve().unwrap();
    near(&solution.x, &[1.5, 1.0, -5.0, -6.0, 2.0 / 3.5, 0.0]);
    near(&[solution.objective()], &[4.5 + 12.0 + 3.0 * 0.5 / 3.5 * 9.0 / 7.0]);
    assert_eq!(solution.iterations(), 1, "the Hessian of a quadratic is exact");
    near(solver.covariance(|v| [v.x[0], v.x[4]]).unwrap().as_slice(), &[0.25, 0.0, 0.0, 1.0]);
}

#[test]
fn a_far_centre_costs_no_digits_and_follows_its_parameter() {
    nlp! {
        model Far;
        param centre: f64;
        var x: f64 = centre;
        max -(0..2).map(|k| (x - (centre + k as f64)).powi(2)).sum();
    }
    for hessian in [Hessian::Exact, Hessian::GaussNewton, Hessian::Bfgs] {
        let mut solver = Far { centre: 1e7 }.solver(Options::default().hessian(hessian)).unwrap();
        for centre in [1e7, 1e7 + 3.0] {
            solver.params_mut().centre = centre;
            let solution = solver.solve().unwrap();
            near(&[solution.x - centre, solution.objective()], &[0.5, -0.5]);
        }
    }
}

#[test]
fn a_centre_that_depends_on_the_variable_is_no_constant() {
    let model = nlp! {
        var x: [f64; 3] = [3.0; 3] in 0.5..;
        min (x[0] - x[0] * x[0]).powi(2) + (x[1].cos() - x[1]).powi(2) + (x[2] - (x[2] + 2.0).sqrt()).powi(2);
    };
    near(&model.solve().unwrap().x, &[1.0, 0.739_085_133, 2.0]);
}

#[test]
fn a_square_within_a_kink_stays_there() {
    let solution = nlp! { var x: f64 = 5.0; min x.powi(2).max((x - 2.0).powi(2)) + 0.1 * x.powi(2) }.solve().unwrap();
    near(&[solution.x, solution.objective()], &[1.0, 1.1]);
}

#[test]
fn an_error_names_the_square_and_its_turn() {
    let error = |targets: Vec<f64>, count: usize| {
        let model = nlp! {
            var x: Vec<f64> = vec![0.0; 3];
            min x[0].exp() + (0..count).map(|k| (x[k] - targets[k]).powi(2)).sum();
        };
        let error = model.solve().map(drop).unwrap_err();
        assert!(error.to_string().contains("`(x[k] - targets[k]).powi(2)`"), "{error}");
        (error.status(), (0..4).find(|turn| error.to_string().contains(&format!("k = {turn}"))))
    };
    assert_eq!(error(vec![0.0, f64::NAN, 0.0], 3), (Status::NotFinite, Some(1)));
    assert_eq!(error(vec![0.0; 2], 3), (Status::InvalidModel, Some(2)));
    assert_eq!(error(vec![0.0; 4], 4), (Status::InvalidModel, Some(3)));
}
