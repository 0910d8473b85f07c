//! Names that another procedural macro writes mean what they mean to the compiler.

use inlp::nlp;
use inlp_test_wrapper::rewritten;

#[test]
fn a_let_from_a_procedural_macro_hides_an_outer_local_only_if_it_does_in_rust() {
    let a = 10.0_f64;
    macro_rules! least {
        ($($model:tt)*) => {
            nlp! { $($model)* }.solve().unwrap().x
        };
    }
    let shared = rewritten! { least! { var x: f64 = 0.0; let shared_a = x + 1.0; min (a - 3.0).powi(2) + x * x } };
    let aliased = rewritten! { least! { var x: f64 = 0.0; let shared_a = x; min (a - 2.0).powi(2) + x * x } };
    let inner = rewritten! { least! { var x: f64 = 0.0; min { let a = x + 1.0; (shared_a - 3.0).powi(2) + x * x } } };
    let private = rewritten! { least! { var x: f64 = 0.0; let private_a = x + 1.0; min (private_a - a).powi(2) } };
    for (found, wanted) in [(shared, 1.0), (aliased, 1.0), (inner, 1.0), (private, 9.0)] {
        assert!((found - wanted).abs() < 1e-6, "{found} is not {wanted}");
    }
}

#[test]
fn a_procedural_macro_declares_a_variable_that_its_caller_names() {
    let model = rewritten! { nlp! { var shared_x: f64 = 0.0; min (x - 2.0).powi(2) } };
    assert!((model.solve().unwrap().x - 2.0).abs() < 1e-6);
}
