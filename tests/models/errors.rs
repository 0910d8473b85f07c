//! Run-time errors, in the model's own words.

use inlp::{Error, Real, Status, nlp};

#[track_caller]
fn says<T>(outcome: Result<T, Error>, status: Status, words: &str) {
    let error = outcome.err().expect("the model has no solution");
    assert!(error.status() == status && error.to_string().contains(words), "{error}");
}

#[test]
fn indices_outside_a_variable() {
    let (n, zero) = (3, 0);
    let below = nlp! { var x: Vec<f64> = vec![0.0; n]; min 0; s.t. step: for k in 0..n { x[k] >= x[k - 1] } };
    says(
        below.solve(),
        Status::InvalidModel,
        "the index -1 is outside `x`, where the length is 3: `x[k - 1]` in `step` at k = 0",
    );
    let inner = nlp! { var x: [[f64; 2]; 4] = [[0.0; 2]; 4]; min (0..n).map(|i| x[0][i].exp()).sum() };
    says(
        inner.solve(),
        Status::InvalidModel,
        "index 2 is outside `x`, where the length is 2: `x[0][i].exp()` in the objective at i = 2",
    );
    let divided = nlp! { var x: [f64; 2] = [0.0; 2]; min x[n % zero].exp() };
    says(divided.solve(), Status::InvalidModel, "divides by zero");
    let slice = nlp! { var x: Vec<f64> = vec![0.0; n]; min 0; s.t. x[1..=n] == 0 };
    says(slice.solve(), Status::InvalidModel, "index 4 is outside `x`");
    let hidden =
        nlp! { var x: Vec<f64> = vec![0.0; n]; min 0; s.t. std::array::from_fn::<_, 3, _>(|i| x[i + 1].exp()) == 1 };
    says(hidden.solve(), Status::InvalidModel, "index 3 is outside `x`");
    let written_out = nlp! { var x: Vec<f64> = vec![0.0; n]; min x[1].exp() + x[7].exp() + x[2].exp() };
    says(written_out.solve(), Status::InvalidModel, "`x[7].exp()` in the objective");
}

#[test]
fn bounds_that_cross_or_have_the_wrong_size() {
    let (short, high) = (vec![0.0], [[1.0, 1.0], [1.0, -1.0]]);
    let sized = nlp! { var y: Vec<f64> = vec![0.0; 3] in short..; min y.iter().sum() };
    says(sized.solve(), Status::InvalidModel, "a bound of `y` has 1 entry and the variable has 3 entries");
    let collected = nlp! { var y: Vec<f64> = vec![0.0; 3] in ..=vec![1.0; 5]; min y.iter().sum() };
    says(collected.solve(), Status::InvalidModel, "a bound of `y` has 5 entries");
    let crossed = nlp! { var y: [[f64; 2]; 2] = [[0.0; 2]; 2] in 0.0..=high; min y[0][0] };
    says(crossed.solve(), Status::InvalidModel, "`y[1][1]`");
    let limits = nlp! { var y: f64 = 0.0; min y; s.t. band: for k in 0..2 { 0.0 <= y <= high[k][1] } };
    says(limits.solve(), Status::InvalidModel, "`0.0 <= y <= high[k][1]` in `band` at k = 1");
    let sides = nlp! { var y: Vec<f64> = vec![0.0; 3]; min 0; s.t. same: y == short };
    says(sides.solve(), Status::InvalidModel, "3 entries and 1 entry do not fit together: `y == short` in `same`");
}

#[test]
fn numbers_that_are_not_finite() {
    /// Its slope overflows everywhere, and its value nowhere.
    fn cliff<D: Real>(y: D) -> D {
        ((y * 1e200).sin() * 1e200).sin()
    }
    let (nan, data) = (f64::NAN, [(1.0, 7), (-1.0, 8)]);
    says(nlp! { var y: [f64; 2] = [0.0, nan]; min y[0] * y[1] }.solve(), Status::NotFinite, "`y[1]`");
    let measured = nlp! { var y: [f64; 2] = [0.0; 2]; min 0; s.t. start: y == [0.0, nan] };
    says(measured.solve(), Status::NotFinite, "entry 1 of `y == [0.0, nan]` in `start`");
    let term = nlp! { var y: f64 = 1.0; min y * y + data.iter().map(|&(a, id)| (a * y).sqrt() * f64::from(id)).sum() };
    says(term.solve(), Status::NotFinite, "`(a * y).sqrt()` in the objective at a from item 1, id = 8");
    let slope = nlp! { var y: f64 = 0.0; min y * y; s.t. steep: y.exp() + y.sin() + cliff(y) >= 0 };
    says(slope.solve(), Status::NotFinite, "a derivative is not finite: `cliff(y)` in `steep`");
}

#[test]
fn an_infeasible_model_names_its_rows_and_amounts() {
    let model = nlp! {
        var x: [f64; 5] = [0.0; 5] in ..=1.0;
        min x.iter().map(|v| v * v).sum();
        s.t. reach: for k in 0..5 { x[k] >= 2.0 + k as f64 }
    };
    says(model.solve(), Status::Infeasible, "`x[k] >= 2.0 + k as f64` in `reach` at k = 4 misses by 5.000e0");
    says(model.solve(), Status::Infeasible, "and 2 more");
}

#[test]
fn sizes_too_large_for_memory_are_refused_at_once() {
    let n = 1_usize << 40;
    says(nlp! { var x: Vec<[f64; 4]> = vec![[0.0; 4]; n]; min x[0][0] }.solve(), Status::InvalidModel, "too large");
    says(nlp! { var x: Vec<f64> = (0..n).map(|_| 0.0).collect(); min x[0] }.solve(), Status::InvalidModel, "too large");
    says(
        nlp! { var x: f64 = 0.0; min x; s.t. for k in 0..n { x >= k as f64 } }.solve(),
        Status::InvalidModel,
        "too large",
    );
    says(nlp! { var x: f64 = 0.0; min (0..n).map(|_| x).sum().exp() }.solve(), Status::InvalidModel, "too large");
}

#[test]
fn nothing_to_choose_is_no_error() {
    let solution = nlp! {
        var x: Vec<[f64; 2]> = Vec::new() in [0.0, 1.0]..;
        min x.iter().map(|p| p[0].exp()).sum() + 2.0;
        s.t. none: for k in 0..x.len() { x[k] >= 0 } x <= 1;
    }
    .solve()
    .unwrap();
    assert_eq!((solution.objective(), solution.x.len(), solution.multipliers().none.len()), (2.0, 0, 0));
}
