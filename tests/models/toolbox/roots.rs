use super::{close, expands_as, variables};
use crate::inspect::agrees;
use inlp::nalgebra::{DVector, Vector2};
use inlp::ode::radau;
use inlp::{Real, Status, nlp, root};

/// Kepler's equation, for an eccentricity of a half.
fn anomaly<D: Real>(mean: D) -> D {
    root(|e: D| e - e.sin() * 0.5 - mean, mean)
}

#[test]
fn a_root_has_the_derivatives_of_its_closed_form_in_any_units() {
    for unit in [1.0, 1e-12, 1e9] {
        let [a, b] = variables([2.0 * unit, 0.7]);
        expands_as(root(|y| y * y * b - a * unit, a * 10.0), (a * unit / b).sqrt(), [1e-15, 1e-12, 1e-9]);
    }
}

/// `M - E(M)` is least where `cos E = 0`. Its curvature there is `sin(E) / 2`, so the inverse is 2.
#[test]
fn a_root_has_the_curvature_of_its_equation() {
    let mut solver = nlp! { var mean: f64 = 0.7; min mean - anomaly(mean) }.solver(Default::default()).unwrap();
    close(solver.solve().unwrap().mean, std::f64::consts::FRAC_PI_2 - 0.5, 1e-7);
    close(solver.covariance(|v| [v.mean]).unwrap()[0], 2.0, 1e-6);
}

#[test]
fn far_guesses_zeros_and_noisy_equations() {
    close(root(|y: f64| (y - 3.0).atan(), 50.0), 3.0, 1e-15);
    close(root(|y: f64| y.exp() - 2.0, -10.0), 2_f64.ln(), 1e-15);
    close(root(|y: f64| y.ln() + 20.0, 1.0), (-20_f64).exp(), 1e-14);
    close(root(|y: f64| (y - 1.7e9).powi(3) + (y - 1.7e9) - 10.0, 1.7e9), 1.7e9 + 2.0, 1e-15);
    close(root(|y: f64| (y + 1e4) - 1e4 - 0.1, 1.0), 0.1, 1e-10);
    for guess in [0.0, 1e-20, 1.0] {
        assert!(root(|y: f64| y.exp() - 1.0, guess).abs() < 1e-15 && root(|y: f64| y + y * y, guess).abs() < 1e-30);
        assert!(root(|y: f64| (y + 0.3).exp() - (0.1_f64 + 0.2).exp(), guess).abs() < 1e-15);
    }
    assert_eq!(root(|[a, b, c]: [f64; 3]| [a - 2.0, b - a * a, c - b * b], [0.0; 3]), [2.0, 4.0, 16.0]);
    let [x, y] = root(|[x, y]: [f64; 2]| [10.0 * (y - x * x), 1.0 - x], [-1.2, 1.0]);
    assert!((x - 1.0).abs() + (y - 1.0).abs() < 1e-15);
}

#[test]
fn an_equation_with_no_root_is_nan_at_any_origin() {
    for origin in [0.0, 1e3, 1.7e9] {
        assert!(root(|y: f64| (y - origin).powi(2) + 1.0, origin + 0.7).is_nan(), "{origin}");
        assert!(root(|y: f64| (y - origin).abs() + 0.01, origin + 0.7).is_nan(), "{origin}");
    }
    assert!(
        root(|y: f64| y.exp(), 0.0).is_nan() && root(|_: f64| 1.0, 0.0).is_nan() && root(|y: f64| y, f64::NAN).is_nan()
    );
    fn hopeless<D: Real>(p: &[D]) -> D {
        root(|y: D| y * y + p[0], D::one())
    }
    let error = nlp! { var p: Vec<f64> = vec![1.0] in 0.5..=2.0; min hopeless(&p) }.solve().unwrap_err();
    assert_eq!(error.status(), Status::NotFinite, "{error}");
}

/// `x' = -x z` with the algebraic equation `exp z = x`, so `ln x` decays as `exp(-t)`.
fn decay<D: Real>(x: D) -> D {
    radau(|x: D| -x * root(|z: D| z.exp() - x, D::one()), x, D::from(0.1))
}

#[test]
fn an_algebraic_state_is_integrated() {
    let solution = nlp! {
        var x: Vec<f64> = vec![3.0; 11] in 1.0..;
        min (x[10] - 2.0).powi(2);
        s.t. for k in 0..10 { x[k + 1] == decay(x[k]) }
    };
    close(solution.solve().unwrap().x[0].ln(), 1_f64.exp() * 2_f64.ln(), 1e-5);
}

#[test]
fn taped_roots_agree_with_their_closed_forms_alone_nested_and_in_every_stage() {
    /// Where a circle of this radius meets a line of this slope.
    fn crossing<D: Real>(radius: D, slope: D) -> Vector2<D> {
        root(|y: Vector2<D>| Vector2::new(y.y - y.x * slope, y.norm() - radius), Vector2::repeat(D::one()))
    }
    fn stage<D: Real>(v: [D; 5]) -> [D; 3] {
        let logarithm = |x: D| root(|z: D| z.exp() - x, D::one());
        let cube_roots = root(
            |y: DVector<D>| y.zip_map(&DVector::from_row_slice(&v), |y, v| y.powi(3) - v),
            DVector::repeat(5, D::one()),
        );
        let step = |z: &dyn Fn(D) -> D| radau(|x: D| -x * z(x) * v[3], v[4], D::from(0.1));
        [crossing(v[0], v[1]).y * logarithm(v[2]), cube_roots.sum(), step(&logarithm) - step(&|x| x.ln())]
    }
    let model = nlp! { var x: Vec<[f64; 5]> = vec![[1.0; 5]; 3]; min 0.0; s.t. for k in 0..3 { stage(x[k]) == 0.0 } };
    agrees(model, &|x| {
        let rows = |v: &[f64]| [v[0] * v[1] / v[1].hypot(1.0) * v[2].ln(), v.iter().map(|v| v.cbrt()).sum(), 0.0];
        [0.0].into_iter().chain(x.chunks(5).flat_map(rows)).collect()
    });
}

#[test]
fn many_roots_in_one_call_keep_their_sparsity() {
    fn cost<D: Real>(means: &[D]) -> D {
        means.iter().map(|&mean| (anomaly(mean) - 1.0).powi(2)).sum()
    }
    let model = || nlp! { var means: Vec<f64> = vec![0.1; 500]; min cost(&means) };
    assert_eq!(crate::inspect::structure(model()).hessian.len(), 500);
    model().solve().unwrap().means.iter().for_each(|&mean| close(mean, 1.0 - 0.5 * 1_f64.sin(), 1e-7));
}

#[test]
fn a_root_in_the_model_itself_may_have_a_constant_guess() {
    let model = nlp! {
        var p: f64 = 2.0;
        var q: f64 = 3.0;
        min root(|y| y * y - p, 1.0) + root(|y: f64| y.exp() - q, 0.0);
        s.t. root(|[y, z]| [y * y - p, z * y - q], [1.0, 1.0])[1] >= 0.0;
    };
    agrees(model, &|x| vec![x[0].sqrt() + x[1].ln(), x[1] / x[0].sqrt()]);
}
