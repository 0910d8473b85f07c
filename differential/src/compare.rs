//! Holds one model to its plain form.

use crate::types::{self, Typed};
use inlp::__private::{Hessians, Needs, Program, Source, Visitor};
use inlp::nalgebra::Vector2;
use inlp::{Model, Problem};
use inlp_core::random::Random;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The variables that every model has, and the most that one has.
const PLAIN: usize = 11;
const VARIABLES: usize = PLAIN + Typed::SIZE;
const STEP: f64 = 1e-6;

type Point = [f64; VARIABLES];

/// The objective and the rows, with the gradient of each and the Hessian of their sum.
struct Expansion {
    values: Vec<f64>,
    gradients: Vec<Point>,
    hessian: [Point; VARIABLES],
}

/// The objective and the rows as plain Rust.
pub type Plain<'a> = &'a dyn Fn(types::Point) -> Vec<f64>;

/// `None` where Rust panics.
pub fn valued(plain: Plain<'_>, point: types::Point) -> Option<Vec<f64>> {
    catch_unwind(AssertUnwindSafe(|| plain(point))).ok()
}

pub fn compare(mut model: impl Model, plain: Plain<'_>) {
    let Source::Generated(walk) = model.source() else { panic!("the model is not from `nlp!`") };
    hold_to(walk, &|at| {
        let (x, p) = ([at[0], at[1], at[2], at[3]], Vector2::new(at[9], at[10]));
        valued(plain, types::Point { x, v: at[4..8].to_vec(), y: at[8], p, typed: Typed::new(&at[PLAIN..]) })
    });
}

fn hold_to(model: &dyn Visitor, plain: &dyn Fn(&Point) -> Option<Vec<f64>>) {
    let (mut streams, mut program) = ([1, 2].map(Random::new), Program::default());
    let is_sound_at_start = plain(&[1.0; VARIABLES]).is_some();
    for _ in 0..3 {
        let at: Point = std::array::from_fn(|j| streams[usize::from(j >= PLAIN)].between(0.3, 1.8));
        let (found, wanted) = match (expand(&mut program, model, &at), plain(&at)) {
            (Ok(found), Some(wanted)) => (found, wanted),
            (Err(_), None) => continue,
            (Err(_), _) if !is_sound_at_start => continue,
            (Err(fault), _) => panic!("Rust has a value, but the model is invalid: {fault}"),
            (Ok(_), None) => panic!("Rust panics, but the model is valid"),
        };
        assert_near(&found.values, &wanted, 1e-11, "values");
        let noise = 1e-5 * wanted.iter().fold(1.0, |size: f64, value| size.max(value.abs()));
        for column in 0..VARIABLES {
            let sides = [STEP, -STEP].map(|step| std::array::from_fn(|j| at[j] + if j == column { step } else { 0.0 }));
            let [Some(ahead), Some(behind)] = sides.each_ref().map(plain) else { continue };
            let slopes: Vec<_> = found.gradients.iter().map(|gradient| gradient[column]).collect();
            assert_near(&slopes, &differences(&ahead, &behind), noise, "slopes");
            let [ahead, behind] = sides.map(|side| {
                let gradients = expand(&mut program, model, &side).expect("Rust has a value").gradients;
                std::array::from_fn::<_, VARIABLES, _>(|j| gradients.iter().map(|gradient| gradient[j]).sum())
            });
            assert_near(&found.hessian[column], &differences(&ahead, &behind), noise, "curvatures");
        }
    }
}

fn differences(ahead: &[f64], behind: &[f64]) -> Vec<f64> {
    ahead.iter().zip(behind).map(|(ahead, behind)| (ahead - behind) / (2.0 * STEP)).collect()
}

#[track_caller]
fn assert_near(found: &[f64], wanted: &[f64], tolerance: f64, what: &str) {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance * b.abs().max(1.0);
    assert!(
        found.len() == wanted.len() && found.iter().zip(wanted).all(is_near),
        "{what}: {found:?} is not {wanted:?}"
    );
}

/// Evaluates the model as a solver does, making room whenever a branch needs it.
fn expand(program: &mut Program, model: &dyn Visitor, at: &Point) -> Result<Expansion, String> {
    let mut is_stale = program.read(model).map_err(|fault| fault.to_string())?;
    for _ in 0..20 {
        if is_stale {
            program
                .analyse(model, Needs { hessians: Hessians::Exact, is_reused: true })
                .map_err(|fault| fault.to_string())?;
        }
        let expansion = evaluate(&mut program.problem(model), at);
        is_stale = program.is_outgrown();
        if !is_stale {
            return program.error(model).map_or(Ok(expansion), |fault| Err(fault.to_string()));
        }
    }
    panic!("the pattern keeps growing")
}

fn evaluate(problem: &mut dyn Problem, at: &Point) -> Expansion {
    let at = &at[..problem.variable_count()];
    let (rows, jacobian, hessian) =
        (problem.row_count(), problem.jacobian_pattern(), problem.hessian_pattern().unwrap());
    let mut values = vec![problem.objective(at); 1 + rows];
    problem.rows(at, &mut values[1..]);
    let mut found =
        Expansion { values, gradients: vec![[0.0; VARIABLES]; 1 + rows], hessian: [[0.0; VARIABLES]; VARIABLES] };
    let (mut slopes, mut curvatures) = (vec![0.0; jacobian.len()], vec![0.0; hessian.len()]);
    problem.gradient(at, &mut found.gradients[0][..at.len()]);
    problem.jacobian(at, &mut slopes);
    problem.hessian(at, 1.0, &vec![1.0; rows], &mut curvatures);
    jacobian.into_iter().zip(slopes).for_each(|((row, column), slope)| found.gradients[1 + row][column] = slope);
    for ((i, j), curvature) in hessian.into_iter().zip(curvatures) {
        (found.hessian[i][j], found.hessian[j][i]) = (curvature, curvature);
    }
    found
}
