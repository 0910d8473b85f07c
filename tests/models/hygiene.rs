//! Any name, in any surroundings.

use crate::near;
use inlp::{Real, nlp};

#[test]
fn names_that_the_language_the_solution_or_the_generated_code_use() {
    #[allow(dead_code)]
    struct Solution;
    #[allow(dead_code)]
    enum Option {}
    let (__pass, __extent, s) = (1.0, 2.0, 3.0);
    let solution = nlp! {
        var min: f64 = 0.0;
        var status: f64 = 0.0;
        var r#type: f64 = 0.0;
        var Var: f64 = 0.0;
        var model: f64 = 0.0;
        min (min - __pass).powi(2) + (status - __extent).powi(2) + r#type + Var + model
        s.t. max: r#type >= s; objective: Var >= 4; r#for: model >= min;
    }
    .solve()
    .unwrap();
    near(&[solution.min, solution.status, solution.r#type, solution.Var], &[0.5, 2.0, 3.0, 4.0]);
    let multipliers = solution.multipliers();
    near(&[multipliers.max[0], multipliers.objective[0], multipliers.r#for[0]], &[1.0; 3]);
    assert_eq!(solution.status(), inlp::Status::Optimal);
}

#[test]
fn inside_macro_rules() {
    macro_rules! nearest {
        ($name:ident: $type:ty = $start:expr, $bounds:expr, $gap:expr, $label:ident: $row:expr) => {
            nlp! { var $name: $type = $start in $bounds; min $gap * $gap; s.t. $label: $row }.solve().unwrap()
        };
    }
    let solution = nearest!(y: [f64; 2] = [0.0; 2], 0.0..=1.0, y[0] + y[1] - 3.0, low: y[0] <= 0.5);
    near(&[solution.y[0], solution.y[1], solution.multipliers().low[0]], &[0.5, 1.0, -3.0]);

    macro_rules! lowest {
        ($($model:tt)*) => { nlp! { min $($model)* }.solve().unwrap() };
    }
    let x = [3.0];
    near(&lowest!((x[0] - 2.0).powi(2)).x, &[2.0]);
}

#[test]
fn in_generic_functions_and_methods() {
    trait Cost {
        fn of<D: Real>(&self, x: D) -> D;
    }
    struct Bowl(f64);
    impl Cost for Bowl {
        fn of<D: Real>(&self, x: D) -> D {
            (x - self.0).powi(2)
        }
    }
    impl Bowl {
        fn bottom(&self) -> f64 {
            nlp! { var x: f64 = self.0 + 1.0; min self.of(x) + self.0 * x }.solve().unwrap().x
        }
    }
    fn lowest<C: Cost, const N: usize>(cost: &C) -> [f64; N] {
        nlp! { var x: [f64; N] = [0.0; N]; min (0..N).map(|i| cost.of(x[i] - i as f64)).sum() }.solve().unwrap().x
    }
    near(&lowest::<_, 2>(&Bowl(3.0)), &[3.0, 4.0]);
    near(&[Bowl(3.0).bottom()], &[1.5]);
}

/// Public, so that the lint for missing documentation sees it.
#[deny(missing_docs, missing_debug_implementations, unused_qualifications, clippy::pedantic)]
pub mod generic {
    inlp::nlp! {
        #[derive(Clone, Debug)]
        pub model Fit<'a, F, const N: usize> where F: Fn(f64) -> f64;
        /// Borrowed.
        param data: &'a [f64];
        param transform: F;
        /// The same number in every entry.
        var centre: [f64; N] = [0.0; N];
        min data.iter().map(|&value| centre.iter().map(|c| (c - transform(value)).powi(2)).sum()).sum();
    }
}

#[test]
fn a_named_model_with_generics() {
    let solution: generic::FitSolution<2> = generic::Fit { data: &[1.0, 2.0], transform: |v| 2.0 * v }.solve().unwrap();
    near(&solution.centre, &[3.0, 3.0]);
}
