use super::{close, expands_as, variables};
use crate::inspect::agrees;
use inlp::nalgebra::{DVector, Matrix2, Vector2};
use inlp::ode::{radau, rk4};
use inlp::{Real, Status, differentiable, nlp};

/// What a Radau IIA step multiplies `x` by in `dx/dt = z x / dt`: the (2, 3) Padé approximant of `exp`.
fn pade<D: Real>(z: D) -> D {
    (z * z / 20.0 + z * 0.4 + 1.0) / (-z * z * z / 60.0 + z * z * 0.15 - z * 0.6 + 1.0)
}

#[test]
fn a_linear_step_is_the_stability_function_with_its_derivatives() {
    for (pole, size) in [(-0.7, 1.0), (2.0, 1e-9), (-1e3, 1e9), (-1e9, 1.0)] {
        let [x, pole, dt] = variables([size, pole, 0.3]);
        let z = pole * dt;
        expands_as(
            radau(|x| pole * x, x, dt),
            x * pade(z),
            [1e-13, 1e-6_f64.min(1e-13 * (1.0 - z.value()).abs().max(10.0)), 1e-6],
        );
        let taylor = 1.0 + z * (1.0 + z / 2.0 * (1.0 + z / 3.0 * (1.0 + z / 4.0)));
        expands_as(rk4(|x| pole * x, x, dt), x * taylor, [1e-13; 3]);
    }
}

#[test]
fn stiff_coupled_modes_have_exact_derivatives() {
    // The modes `a + b` and `a - b` decay at `slow` and at 1e7.
    let [a, slow, dt] = variables([1.3, 0.8, 0.25]);
    let rate = |[a, b]: [_; 2]| [-slow * (a + b) * 0.5 - (a - b) * 5e6, -slow * (a + b) * 0.5 + (a - b) * 5e6];
    let exact = (pade(-slow * dt) * (a + 0.4) + pade(dt * -1e7) * (a - 0.4)) * 0.5;
    expands_as(radau(rate, [a, 0.4.into()], dt)[0], exact, [1e-9, 1e-8, 1e-7]);
}

#[test]
fn a_nonlinear_step_follows_the_flow_to_its_order() {
    let error = |step: &dyn Fn(f64, f64) -> f64, count: u32| {
        let end = (0..count).fold(0.1, |x, _| step(x, 2.0 / f64::from(count)));
        (end - 1.0 / (1.0 + 9.0 * (-2.0_f64).exp())).abs()
    };
    let order = |step: &dyn Fn(f64, f64) -> f64| (error(step, 16) / error(step, 32)).log2();
    close(order(&|x, dt| rk4(|x| x * (1.0 - x), x, dt)), 4.0, 0.05);
    close(order(&|x, dt| radau(|x| x * (1.0 - x), x, dt)), 5.0, 0.05);
    let [x, gain, dt] = variables([0.7, 1.2, 1e-3]);
    expands_as(radau(|x| -gain * x * x, x, dt), x / (gain * x * dt + 1.0), [1e-14, 1e-11, 1e-9]);
}

#[test]
fn robertsons_reactions_from_a_start_with_zeros() {
    let rate = |[a, b, c]: [f64; 3]| [1e4 * b * c - 0.04 * a, 0.04 * a - 1e4 * b * c - 3e7 * b * b, 3e7 * b * b];
    let end = (0..400).fold([1.0, 0.0, 0.0], |x, _| radau(rate, x, 0.1));
    // At t = 40, from Hairer and Wanner.
    end.into_iter().zip([0.715_827_07, 9.185_534_8e-6, 0.284_163_75]).for_each(|(got, want)| close(got, want, 1e-6));
    close(radau(rate, [1.0, 0.0, 0.0], 40.0).iter().sum(), 1.0, 1e-12);
}

#[test]
fn states_that_leave_zero_one_after_another() {
    // The states are `t`, `t³/3` and `t⁷/63`. The stages of the first are exact, and so is the second's end.
    let [a, b, c] = radau(|[a, b, _]: [f64; 3]| [1.0, a * a, b * b], [0.0; 3], 2.0);
    close(a, 2.0, 1e-15);
    close(b, 8.0 / 3.0, 1e-15);
    close(c, 128.0 / 63.0, 0.2);
}

#[test]
fn a_step_with_no_solution_is_nan() {
    for dt in [3.0, 10.0, 50.0, 1e3] {
        assert!(radau(|x: f64| x.exp(), 0.0, dt).is_nan(), "{dt}");
    }
    assert!(radau(|x: [f64; 2]| x, [f64::NAN, 1.0], 0.1)[1].is_nan());
    assert_eq!(radau(|x: [f64; 2]| x, [2.0, 0.0], 0.0), [2.0, 0.0]);
}

#[test]
fn states_of_every_shape_and_size() {
    let spin = Matrix2::new(0.0, 1.0, -1.0, 0.0);
    close(radau(|x| spin * x, Matrix2::identity(), 0.1)[(0, 1)], 0.1_f64.sin(), 1e-8);
    close(radau(|x: [f64; 9]| x.map(|x| -x), [1.0; 9], 0.5)[7], pade(-0.5), 1e-14);
    close(radau(|x: [f64; 20]| x.map(|x| -x), [1.0; 20], 0.5)[19], pade(-0.5), 1e-14);
    close(radau(|x: [f64; 65]| x.map(|x| -x), [1.0; 65], 0.5)[64], pade(-0.5), 1e-14);
}

#[test]
fn a_state_may_have_a_run_time_size() {
    fn decay<D: Real>(x: &DVector<D>, pole: D) -> DVector<D> {
        radau(|x: DVector<D>| x * pole, x.clone(), D::from(0.5))
    }
    close(rk4(|x: DVector<f64>| -x, DVector::repeat(5, 1.0), 0.1)[4], (-0.1_f64).exp(), 1e-6);
    close(radau(|x: Vec<f64>| x.iter().map(|x| -x).collect(), vec![1.0; 150], 0.5)[149], pade(-0.5), 1e-14);
    assert!(radau(|x: Vec<f64>| x, Vec::new(), 0.5).is_empty());
    let model = nlp! { var x: DVector<f64> = DVector::repeat(3, 1.0); var pole: f64 = 1.0; min 0.0; s.t. decay(&x, -pole) == 0.0 };
    agrees(model, &|v| [0.0].into_iter().chain(v[..3].iter().map(|x| x * pade(-0.5 * v[3]))).collect());
}

#[test]
fn a_rate_of_another_length_is_an_error_that_says_so() {
    fn grow<D: Real>(x: &[D]) -> D {
        rk4(|x: Vec<D>| [x, vec![D::zero()]].concat(), x.to_vec(), D::one())[0]
    }
    let error = nlp! { var x: Vec<f64> = vec![0.0; 2]; min grow(&x) }.solve().unwrap_err();
    assert!(
        error.status() == Status::InvalidModel && error.to_string().contains("3 numbers for a state of 2"),
        "{error}"
    );
}

#[test]
fn a_step_is_the_same_at_any_origin_and_in_any_units() {
    fn lock<D: Real>(x: [D; 2], origin: f64, unit: f64) -> [D; 2] {
        let rate = |[turns, lag]: [D; 2]| {
            [-((turns - origin) * std::f64::consts::TAU).sin(), (turns - origin) * unit - lag * 40.0]
        };
        let [turns, lag] = radau(rate, [x[0] + origin, x[1] * unit], D::from(0.1));
        [turns - origin, lag / unit]
    }
    for (origin, unit) in [(3000.0, 1.0), (1048576.0, 1e-9), (0.0, 1e12)] {
        let at = variables([0.125, 0.5]);
        lock(at, origin, unit)
            .into_iter()
            .zip(lock(at, 0.0, 1.0))
            .for_each(|(far, near)| expands_as(far, near, [1e-7, 1e-6, 1e-5]));
        let model =
            nlp! { var x: Vec<f64> = vec![0.125, 0.5]; min (0..2).map(|i| lock([x[0], x[1]], origin, unit)[i]).sum() };
        let near = lock(at, 0.0, 1.0).map(|each| each.gradient());
        let [gradient, _] = crate::inspect::expansion(model);
        (0..2).for_each(|i| close(gradient[i], near[0][i] + near[1][i], 1e-7));
    }
}

#[test]
fn a_step_of_any_size_fits_a_small_stack() {
    fn ring<const N: usize>() -> f64 {
        radau(|x: [f64; N]| std::array::from_fn(|i| x[(i + 1) % N] - x[i] * 3.0), [1.0; N], 0.1)[0]
    }
    let thread = std::thread::Builder::new()
        .stack_size(256 << 10)
        .spawn(|| [ring::<20>(), ring::<38>(), ring::<40>(), ring::<200>()]);
    thread.unwrap().join().unwrap().into_iter().for_each(|end| close(end, pade(-0.2), 1e-14));
}

#[differentiable]
fn swing(x: [f64; 2], push: f64, dt: f64) -> [f64; 2] {
    radau(|x| [x[1], push - x[0].sin() - 50.0 * x[1] * x[1]], x, dt)
}

#[test]
fn every_stage_of_a_horizon_has_its_own_derivatives() {
    let model = nlp! {
        var x: Vec<[f64; 2]> = vec![[0.5; 2]; 5];
        var u: Vec<f64> = vec![1.0; 5];
        min 0.0;
        s.t. for k in 0..5 {
            swing(x[k], u[k], 0.1) == 0.0;
            rk4(|x| [x[1] * x[0], 1.0], x[k], u[k]) == 0.0;
        }
    };
    agrees(model, &|v| {
        let rows = |k: usize| {
            let x = [v[2 * k], v[2 * k + 1]];
            [swing(x, v[10 + k], 0.1), rk4(|x| [x[1] * x[0], 1.0], x, v[10 + k])].concat()
        };
        [0.0].into_iter().chain((0..5).flat_map(rows)).collect()
    });
}

#[test]
fn an_explicit_step_with_a_free_final_time() {
    let (n, drift) = (20, Matrix2::new(0.0, 1.0, 0.0, 0.0));
    let solution = nlp! {
        var x: Vec<Vector2<f64>> = vec![Vector2::zeros(); n + 1];
        var u: Vec<f64> = vec![0.0; n] in -1.0..=1.0;
        var time: f64 = 1.0 in 0.1..;
        min time;
        s.t.
            x[0] == 0.0;
            for k in 0..n { x[k + 1] == rk4(|x| drift * x + Vector2::new(0.0, u[k]), x[k], time / n as f64) }
            x[n] == [4.0, 0.0];
    };
    close(solution.solve().unwrap().time, 4.0, 1e-6);
}

#[test]
fn a_step_of_constants_with_a_rate_that_varies() {
    let solution = nlp! {
        var pole: f64 = 0.1;
        min (radau(|x| [-pole * x[0]], [2.0], 0.5)[0] - 2.0 * pade(-0.35)).powi(2);
    };
    close(solution.solve().unwrap().pole, 0.7, 1e-6);
}
