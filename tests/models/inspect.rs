//! Looks at the problem that a model gives to the solvers.

use inlp::__private::{Hessians, Needs, Program, Source};
use inlp::{Model, Problem, check_derivatives};
use inlp_core::random::Random;

/// The structure of a problem.
pub struct Structure {
    pub jacobian: Vec<(usize, usize)>,
    pub hessian: Vec<(usize, usize)>,
    pub is_linear: Vec<bool>,
    pub upper_limits: Vec<f64>,
}

fn with_problem<T>(model: impl Model, look: impl FnOnce(&mut dyn Problem) -> T) -> T {
    with_hessian(model, false, look)
}

pub fn with_hessian<T>(model: impl Model, gauss_newton: bool, look: impl FnOnce(&mut dyn Problem) -> T) -> T {
    with_needs(
        model,
        Needs { hessians: if gauss_newton { Hessians::GaussNewton } else { Hessians::Exact }, is_reused: true },
        look,
    )
}

pub fn with_needs<T>(mut model: impl Model, needs: Needs, look: impl FnOnce(&mut dyn Problem) -> T) -> T {
    let Source::Generated(walk) = model.source() else { panic!("the model is not from `nlp!`") };
    let mut program = Program::default();
    program.expect(needs.hessians);
    program.read(walk).unwrap();
    program.analyse(walk, needs).unwrap();
    look(&mut program.problem(walk))
}

pub fn structure(model: impl Model) -> Structure {
    with_problem(model, |problem| Structure {
        jacobian: problem.jacobian_pattern(),
        hessian: problem.hessian_pattern().unwrap(),
        is_linear: (0..problem.row_count()).map(|row| problem.row_is_linear(row)).collect(),
        upper_limits: {
            let (mut lower, mut upper) = (vec![0.0; problem.row_count()], vec![0.0; problem.row_count()]);
            problem.row_bounds(&mut lower, &mut upper);
            upper
        },
    })
}

/// The objective's gradient and the diagonal of its Hessian, at the start.
pub fn expansion(model: impl Model) -> [Vec<f64>; 2] {
    with_problem(model, |problem| {
        let ([mut x, mut gradient, mut diagonal], pattern) =
            ([(); 3].map(|()| vec![0.0; problem.variable_count()]), problem.hessian_pattern().unwrap());
        let mut hessian = vec![0.0; pattern.len()];
        problem.start(&mut x);
        problem.gradient(&x, &mut gradient);
        problem.hessian(&x, 1.0, &[], &mut hessian);
        pattern.into_iter().zip(hessian).filter(|((i, j), _)| i == j).for_each(|((i, _), entry)| diagonal[i] = entry);
        [gradient, diagonal]
    })
}

/// At seeded points, compares the objective and each row less its limit with `expected`, and every derivative with
/// finite differences. The limit of a range is its lower end.
#[track_caller]
pub fn agrees(model: impl Model, expected: &dyn Fn(&[f64]) -> Vec<f64>) {
    let outcome = with_problem(model, |problem| (0..4).try_for_each(|seed| compare(problem, seed, expected)));
    outcome.unwrap();
}

fn compare(problem: &mut dyn Problem, seed: u64, expected: &dyn Fn(&[f64]) -> Vec<f64>) -> Result<(), String> {
    let (mut random, rows) = (Random::new(seed), problem.row_count());
    let x: Vec<_> = (0..problem.variable_count()).map(|_| random.between(0.2, 1.8)).collect();
    let (mut values, mut lower, mut upper) = (vec![problem.objective(&x); 1 + rows], vec![0.0; rows], vec![0.0; rows]);
    problem.rows(&x, &mut values[1..]);
    problem.row_bounds(&mut lower, &mut upper);
    for row in 0..rows {
        values[1 + row] -= if lower[row].is_finite() { lower[row] } else { upper[row] };
    }
    let wanted = expected(&x);
    if values.len() != wanted.len()
        || !values.iter().zip(&wanted).all(|(a, b)| (a - b).abs() <= 1e-11 * b.abs().max(1.0))
    {
        return Err(format!("{values:?} is not {wanted:?}"));
    }
    check_derivatives(problem, &x).map_err(|mismatch| mismatch.to_string())?;
    compare_fused(problem, &x)
}

/// Second order runs other copies of the kernels, whose first derivatives must be the same.
fn compare_fused(problem: &mut dyn Problem, x: &[f64]) -> Result<(), String> {
    let blank = (vec![0.0; x.len()], vec![0.0; problem.jacobian_pattern().len()]);
    let (mut apart, mut fused) = (blank.clone(), blank);
    problem.gradient(x, &mut apart.0);
    problem.jacobian(x, &mut apart.1);
    let (row_weights, hessian) =
        (&vec![1.0; problem.row_count()], &mut vec![0.0; problem.hessian_pattern().unwrap().len()]);
    let second_order =
        Some(inlp_core::SecondOrder { objective_weight: 1.0, is_gauss_newton: false, row_weights, hessian });
    problem.derivatives(
        x,
        inlp_core::Derivatives { gradient: Some(&mut fused.0), jacobian: &mut fused.1, second_order },
        None,
    );
    let mut pairs = apart.0.iter().chain(&apart.1).zip(fused.0.iter().chain(&fused.1));
    pairs
        .all(|(a, b)| (a - b).abs() <= 1e-11 * b.abs().max(1.0))
        .then_some(())
        .ok_or(format!("{apart:?} is not {fused:?}"))
}
