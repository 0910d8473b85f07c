use super::{close, expands_as, variables};
use crate::inspect::agrees;
use inlp::{Real, nlp, numerically};

const DIGITS: [f64; 3] = [1e-15, 1e-9, 1e-4];

fn wave<D: Real>([a, b]: [D; 2]) -> [D; 2] {
    [(a * b + 0.3).sin() + a.exp() + b.exp(), (a * 2.0 + b + 1.0).sqrt()]
}

#[test]
fn derivatives_have_their_digits_in_any_units() {
    for unit in [1.0, 1e-9, 1e-3, 1e4, 1e12] {
        for at in [[0.7, 1.9], [0.0, 0.0], [-0.2, 0.0], [0.01, 2.0]] {
            let x = variables([at[0] * unit, at[1] / unit]);
            let got = numerically(|[a, b]| wave([a / unit, b * unit]), x);
            let want = wave([x[0] / unit, x[1] * unit]);
            let digits = if at.contains(&0.0) { [1e-15, 1e-7, 1e-3] } else { DIGITS };
            got.into_iter().zip(want).for_each(|(got, want)| expands_as(got, want, digits));
        }
    }
}

#[test]
fn an_argument_that_is_small_by_accident_or_by_nature() {
    let [x] = variables([1e-17]);
    let [accident, nature] = numerically(|[x]| [x.exp(), x.ln()], [x]);
    expands_as(accident, x.exp(), DIGITS);
    expands_as(nature, x.ln(), DIGITS);
}

#[test]
fn a_function_that_ends_nearby_is_sampled_on_one_side() {
    let [x] = variables([1.0]);
    expands_as(numerically(|[x]| [if x > 1.0 { f64::NAN } else { x.exp() }], [x])[0], x.exp(), DIGITS);
    let [x] = variables([1.0 - 1e-6]);
    expands_as(numerically(|[x]| [(1.0 - x).sqrt()], [x])[0], (1.0 - x).sqrt(), [1e-15, 1e-6, 1e-3]);
}

#[test]
fn every_stage_is_differentiated_at_its_own_point() {
    let model = nlp! {
        var x: Vec<[f64; 4]> = vec![[1.0; 4]; 4];
        min (0..4).map(|k| numerically(wave, [x[k][0] * x[k][1], x[k][2] + x[k][3]])[1]).sum();
    };
    agrees(model, &|x| vec![x.chunks(4).map(|x| wave([x[0] * x[1], x[2] + x[3]])[1]).sum()]);
}

#[test]
fn a_closure_of_plain_numbers_with_a_constant_argument() {
    fn valley(a: f64, b: f64, depth: f64) -> f64 {
        (1.0 - a).powi(2) + depth * (b - a * a).powi(2)
    }
    let depth = 100.0;
    let model = nlp! { var x: [f64; 2] = [-1.2, 1.0]; min numerically(|x| [valley(x[0], x[1], depth)], x)[0] };
    close(model.solve().unwrap().x[0], 1.0, 1e-6);
    let model = nlp! {
        var a: f64 = 3.0;
        min numerically(|[a, b]: [f64; 2]| [valley(a, b, 1.0) + 2.0 * a.powf(0.0)], [a, 1.0])[0];
    };
    close(model.solve().unwrap().a, 1.0, 1e-6);
}

#[inlp::differentiable]
fn through(x: f64) -> f64 {
    fn foreign(x: f64) -> f64 {
        x.cosh()
    }
    2.0 * numerically(|[x]| [foreign(x - 1.0)], [x])[0]
}

#[test]
fn inside_a_differentiable_function() {
    close(nlp! { var x: f64 = 3.0; min through(x) }.solve().unwrap().x, 1.0, 1e-6);
}

#[test]
fn lists_of_a_run_time_length_reach_a_dyn_cost() {
    trait Cost {
        fn value(&self, x: &[f64]) -> f64;
    }
    struct Waves;
    impl Cost for Waves {
        fn value(&self, x: &[f64]) -> f64 {
            x.iter().map(|x| x.cos()).sum()
        }
    }
    let cost: Box<dyn Cost> = Box::new(Waves);
    let gaps = |x: &[f64]| [x[1] - x[0]];
    let model = nlp! {
        var x: Vec<f64> = vec![2.0; 3] in 0.0..=6.0;
        min numerically(|x| [cost.value(x)], &x)[0] + numerically(|x| [cost.value(&x)], x)[0];
        s.t. numerically(gaps, &x[1..]) == 2.0;
    };
    let pi = std::f64::consts::PI;
    crate::near(&model.solve().unwrap().x, &[pi, pi - 1.0, pi + 1.0]);
}

#[test]
fn a_turbofish_names_the_scalar_and_both_lengths() {
    fn product<D: Real>(x: [D; 2]) -> [D; 1] {
        numerically::<D, 2, 1>(|[a, b]| [a * b], x)
    }
    assert_eq!(product([2.0, 3.0]), [6.0]);
}

#[test]
fn converted_arguments_become_an_array() {
    use inlp::nalgebra::Vector2;
    fn bowl([a, b]: [f64; 2]) -> [f64; 1] {
        [(a - 1.0).cosh() + (b - 2.0).cosh()]
    }
    #[inlp::differentiable]
    fn lowest(x: &[f64]) -> f64 {
        inlp::numerically(bowl, x.try_into().unwrap())[0]
    }
    let model = nlp! {
        var p: Vector2<f64> = Vector2::zeros();
        var x: Vec<f64> = vec![0.0; 2];
        min inlp::numerically(bowl, p.into())[0] + lowest(&x);
    };
    let found = model.solve().unwrap();
    crate::near(&[found.p.x, found.p.y, found.x[0], found.x[1]], &[1.0, 2.0, 1.0, 2.0]);
}
