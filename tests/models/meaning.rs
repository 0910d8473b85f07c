//! A model means what the same Rust means with `f64`.

use crate::inspect::agrees;
use crate::reference::{assert_close, assert_invalid, assert_means_what_rust_means};
use inlp::nalgebra::{Matrix2, Vector2};
use inlp::{differentiable, nlp};
use std::collections::HashMap;

#[test]
fn a_state_that_a_summed_closure_advances_carries_over_between_turns() {
    assert_means_what_rust_means!(u: [f64; 4] = [1.0, 1.0, 1.0, 1.0] => {
        let mut state = u[0];
        (1..4)
            .map(|k| {
                state += u[k];
                state * state
            })
            .sum::<f64>()
    });
}

#[test]
fn a_vector_stays_normalised_after_normalize_mut() {
    assert_means_what_rust_means!(x: [f64; 2] = [3.0, 4.0] => {
        let mut direction = Vector2::new(x[0], x[1]);
        let length = direction.normalize_mut();
        length + 10.0 * direction.x
    });
}

#[test]
fn an_out_parameter_keeps_what_the_function_wrote() {
    #[differentiable]
    fn lift(speed: f64, drag: &mut f64) -> f64 {
        *drag += 0.1 * speed * speed;
        2.0 * speed
    }
    assert_means_what_rust_means!(x: [f64; 2] = [1.0, 5.0] => {
        let mut drag = x[0];
        let upward = lift(x[1], &mut drag);
        drag * drag - upward
    });
}

#[test]
fn each_call_of_next_advances_an_iterator() {
    let weight = 3.0;
    assert_means_what_rust_means!(x: [f64; 2] = [2.0, 5.0] => {
        let mut entries = x.iter().copied();
        let first = entries.next().unwrap();
        let second = entries.next().unwrap();
        first.powi(2) + weight * second.powi(2)
    });
}

#[test]
fn a_let_reads_a_constant_as_it_was_before_a_later_change() {
    assert_means_what_rust_means!(x: [f64; 2] = [2.0, 3.0] => {
        let mut weights = vec![1.0, 2.0, 3.0];
        let early = weights[0] * x[0];
        let removed = weights.remove(0);
        early * early + removed * x[1]
    });
}

#[test]
fn a_const_in_a_pattern_matches_only_its_value() {
    const LAST: usize = 2;
    assert_means_what_rust_means!(x: [f64; 3] = [1.0, 2.0, 3.0] => {
        let miss = x[LAST] - 1.0;
        let weighted = (0..3)
            .map(|k| match k {
                LAST => 10.0 * x[k] * x[k],
                _ => x[k] * x[k],
            })
            .sum::<f64>();
        miss * miss + weighted
    });
}

#[test]
fn a_variant_of_one_letter_matches_only_itself() {
    #[derive(Clone, Copy)]
    enum Axis {
        X,
        Y,
    }
    use Axis::{X, Y};
    let axes = [X, Y];
    assert_means_what_rust_means!(p: [f64; 2] = [2.0, 3.0] => {
        (0..2)
            .map(|k| match (axes[k], p[k]) {
                (X, along) => along.powi(2),
                (Y, across) => across.powi(3),
            })
            .sum::<f64>()
    });
}

#[test]
fn a_map_built_in_the_model_pairs_each_key_with_its_value() {
    let result = nlp! {
        var x: Vec<f64> = vec![0.0; 12];
        let targets: HashMap<usize, f64> = (0..12).map(|k| (k, k as f64)).collect();
        min targets.iter().map(|(&k, &target)| (x[k] - target).powi(2)).sum();
    }
    .solve();
    match result {
        Ok(solution) => (0..12).for_each(|k| assert_close(solution.x[k], k as f64)),
        refused => assert_invalid(refused),
    }
}

#[test]
fn a_variable_of_a_macro_does_not_capture_the_callers_local() {
    macro_rules! nearest {
        ($target:expr) => {
            nlp! { var x: f64 = 0.0; min (x - $target).powi(2) }.solve().unwrap().x
        };
    }
    let x = 3.0;
    assert_close(nearest!(0.5 * x), 1.5);
}

#[test]
fn a_format_string_names_the_parameter_of_its_closure() {
    let prices = HashMap::from([("tea_price".to_owned(), 2.0), ("oil_price".to_owned(), 5.0)]);
    let good = "tea";
    assert_means_what_rust_means!(x: [f64; 2] = [1.0, 2.0] => {
        let cost = |good: &str, k: usize| prices[&format!("{good}_price")] * x[k].powi(2);
        cost(good, 0) + cost("oil", 1)
    });
}

#[test]
#[allow(non_snake_case)]
fn capitalised_names_in_a_pattern_are_new_bindings() {
    #[differentiable]
    fn forces(angle: f64) -> (f64, f64) {
        (angle.cos(), angle.sin())
    }
    let (Fx, Fy) = forces(0.0);
    assert_means_what_rust_means!(x: [f64; 1] = [Fx + Fy] => {
        let (Fx, Fy) = forces(x[0]);
        Fx + 2.0 * Fy + x[0] * x[0]
    });
}

#[test]
fn a_let_that_cfg_removes_has_no_effect() {
    assert_means_what_rust_means!(x: [f64; 2] = [2.0, 5.0] => {
        let chosen = x[0];
        #[cfg(any())]
        let chosen = x[1];
        chosen * chosen + x[1]
    });
}

#[test]
fn a_const_of_an_inner_block_does_not_reach_an_earlier_let() {
    const GAIN: f64 = 2.0;
    assert_means_what_rust_means!(x: [f64; 2] = [1.0, 3.0] => {
        let output = GAIN * x[0];
        {
            const GAIN: f64 = 10.0;
            output * output + GAIN * x[1]
        }
    });
}

#[test]
fn differentiable_keeps_the_brackets_of_an_expression_fragment() {
    macro_rules! spring {
        ($name:ident, $length:expr) => {
            #[differentiable]
            fn $name(x: f64) -> f64 {
                (x - 2.0 * $length).powi(2)
            }
        };
    }
    spring!(energy, 1.0 + 2.0);
    assert_close(nlp! { var x: f64 = 0.0; min energy(x) }.solve().unwrap().x, 6.0);
    assert_close(energy(0.0), 36.0);
}

#[test]
fn a_fragment_keeps_its_brackets_in_a_const_of_a_block() {
    macro_rules! nearest {
        ($half:expr) => {
            nlp! { var x: f64 = 0.0; min { const WHOLE: f64 = 2.0 * $half; (x - WHOLE).powi(2) } }
        };
    }
    assert_close(nearest!(1.0 + 2.0).solve().unwrap().x, 6.0);
}

#[test]
fn a_bracketed_difference_of_large_constants_is_taken_first() {
    let (offset, begin, end) = (0.25, 1.7e18, 1.7e18 + 1024.0);
    let solution = nlp! { var x: f64 = 0.0; min x * x; s.t. x - offset - (end - begin) >= 0.0 }.solve().unwrap();
    assert_close(solution.x, offset + (end - begin));
}

#[test]
fn a_matrix_times_an_empty_sum_of_vectors_is_a_zero_vector() {
    let (gain, inflows) = (Matrix2::new(1.0, 2.0, 3.0, 4.0), [vec![], vec![0]]);
    let solution = nlp! {
        var p: [Vector2<f64>; 2] = [Vector2::zeros(); 2];
        min 0.0;
        s.t. for k in 0..2 {
            p[k] == Vector2::x() + gain * inflows[k].iter().map(|&j| p[j]).sum::<Vector2<f64>>()
        }
    }
    .solve()
    .unwrap();
    assert_close((solution.p[1] - Vector2::new(2.0, 3.0)).norm(), 0.0);
}

#[test]
fn rows_see_what_the_objective_left_in_a_shared_state() {
    let model = nlp! {
        var u: [f64; 3] = [1.0; 3];
        let mut state = 0.5;
        let before = state * u[0];
        min (0..3).map(|k| { state = state * u[k] + 1.0; state }).sum() + before;
        s.t. state == 0; { state *= 2.0; state } == before;
    };
    agrees(model, &|u| {
        let states = [0.5 * u[0] + 1.0, (0.5 * u[0] + 1.0) * u[1] + 1.0];
        let last = states[1] * u[2] + 1.0;
        vec![states[0] + states[1] + last + 0.5 * u[0], last, 2.0 * last - 0.5 * u[0]]
    });
}

#[test]
fn a_counter_among_the_rows_runs_on_through_linear_and_nonlinear_loops() {
    let model = nlp! {
        var x: [f64; 4] = [1.0; 4];
        let mut next = 0;
        min 0;
        s.t.
            for _ in 0..2 { let at = { next += 1; next - 1 }; x[at] == 0 }
            for _ in 0..2 { let at = { next += 1; next - 1 }; (x[at] - at as f64).powi(2) == 0 }
    };
    agrees(model, &|x| vec![0.0, x[0], x[1], (x[2] - 2.0).powi(2), (x[3] - 3.0).powi(2)]);
}

#[test]
fn cfg_removes_variables_lets_and_rows() {
    let model = nlp! {
        var x: f64 = 1.0;
        #[cfg(not(test))] var y: f64 = 1.0;
        #[cfg(test)] let gain = 2.0;
        #[cfg(not(test))] let gain = y;
        min gain * x;
        s.t. #[cfg(not(test))] unused: y >= 0; #[cfg(test)] x >= 3;
    };
    agrees(model, &|x| vec![2.0 * x[0], x[0] - 3.0]);
}

#[test]
fn a_macro_may_bind_names_and_have_a_syntax_of_its_own() {
    macro_rules! pair {
        (first $a:ident[$i:expr] second $b:expr) => {
            $a[$i] * $b
        };
    }
    macro_rules! at {
        ($index:ident, $value:expr, $term:expr) => {{
            let $index = $value;
            $term
        }};
    }
    let k = 0;
    assert_means_what_rust_means!(x: [f64; 3] = [1.0, 2.0, 3.0] => at!(k, 2, x[k] * x[k]) + x[k] * pair!(first x[1] second x[k]));
}

#[test]
fn a_later_variable_does_not_capture_a_local_of_an_earlier_let() {
    let y = 3.0;
    let solution = nlp! { var x: f64 = 0.0; let gap = x - y; var y: f64 = 0.0; min gap * gap + (y - 1.0).powi(2) }
        .solve()
        .unwrap();
    assert_close(solution.x, 3.0);
}

#[test]
fn a_caller_may_name_the_variable_that_its_macro_declares() {
    macro_rules! lowest {
        ($objective:expr) => {
            nlp! { var x: f64 = 0.0; min $objective }.solve().unwrap().x
        };
    }
    assert_close(lowest!((x - 2.0).powi(2)), 2.0);
}

#[test]
fn paths_of_f64_take_variables() {
    assert_means_what_rust_means!(x: [f64; 3] = [1.0, -3.0, 2.0] => {
        x.iter().copied().fold(0.0, f64::max) + x.into_iter().map(f64::abs).reduce(<f64>::min).unwrap()
            + x.into_iter().max_by(f64::total_cmp).unwrap() * f64::sin_cos(x[1]).0
    });
}

#[test]
fn a_closure_may_give_a_constant_to_a_list_of_variables() {
    let scale = 1.5_f64;
    assert_means_what_rust_means!(x: [f64; 2] = [1.0, 2.0] => {
        let weight = |k: usize| scale * k as f64;
        let mut list = vec![x[0] * x[1]];
        list.push(weight(2));
        list[0] * list[1]
    });
}

#[test]
fn a_macro_s_argument_may_have_a_let_that_cfg_removes() {
    macro_rules! twice {
        ($value:expr) => {
            $value + $value
        };
    }
    assert_means_what_rust_means!(x: [f64; 2] = [1.0, 2.0] => twice!({
        let a = x[0] * x[0];
        #[cfg(not(test))]
        let a = x[1];
        a * x[1]
    }));
}

#[test]
fn a_squared_block_may_break_with_a_constant() {
    let (floor, is_flat) = (0.5_f64, true);
    assert_means_what_rust_means!(x: [f64; 2] = [1.0, 2.0] => {
        let level = 'found: {
            if is_flat {
                break 'found floor;
            }
            x[0]
        };
        (level * x[1].sin()).powi(2)
    });
}
