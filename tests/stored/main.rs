//! The `serde` feature. The samples are format version 1, which every release must read and write.

use inlp::nalgebra::{DVector, Isometry2, Vector2, dvector};
use inlp::{Hessian, Method, Options, Variable, nlp};
use serde::{Deserialize, Serialize};
use serde_json::{Value, from_str, to_value};
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, Variable, Serialize, Deserialize)]
struct State<T = f64> {
    position: T,
    speed: T,
}

nlp! {
    model Everything;
    var gain: f64 = 1.5;
    var x: Vec<State> = vec![State { position: 1.0, speed: 2.0 }];
    var pair: (f64, [f64; 2]) = (3.0, [4.0, 5.0]);
    var force: Vector2<f64> = Vector2::new(6.0, 7.0);
    var weights: DVector<f64> = dvector![8.0, 9.0];
    var pose: Isometry2<f64> = Isometry2::translation(10.0, 11.0);
    min gain + x[0].speed + pair.0 + force.x + weights[0] + pose.translation.x;
}

#[test]
fn options_of_version_one() {
    let sample = include_str!("options_v1.json");
    let options = Options::default().method(Method::TrustRegion).hessian(Hessian::GaussNewton).tolerance(1e-3);
    let options = options.max_iterations(50).time_limit(Duration::from_millis(250)).verbose(true);
    assert_eq!(from_str::<Options>(sample).unwrap(), options);
    assert_eq!(to_value(options).unwrap(), from_str::<Value>(sample).unwrap());
}

#[test]
fn the_automatic_shift_is_stored_where_it_is_off() {
    let options = Options::default().auto_shift(false);
    assert_eq!(from_str::<Options>(&to_value(&options).unwrap().to_string()).unwrap(), options);
}

#[test]
fn a_missing_option_has_its_default_and_a_bad_one_is_named() {
    assert_eq!(from_str::<Options>(r#"{"tolerance": 0.5}"#).unwrap(), Options::default().tolerance(0.5));
    for (text, word) in [
        (r#"{"tolerence": 0.5}"#, "tolerence"),
        (r#"{"tolerance": -1.0}"#, "positive"),
        (r#"{"time_limit": -1.0}"#, "time limit"),
        (r#"{"method": "newton"}"#, "line-search"),
    ] {
        assert!(from_str::<Options>(text).unwrap_err().to_string().contains(word), "{text}");
    }
}

#[test]
fn variables_of_version_one() {
    let (sample, mut solver) = (include_str!("variables_v1.json"), Everything {}.solver(Options::default()).unwrap());
    assert_eq!(to_value(solver.last()).unwrap(), from_str::<Value>(sample).unwrap());
    let read: EverythingVariables = from_str(sample).unwrap();
    assert_eq!((read.x[0].speed, read.weights[1], read.pose.translation.y), (2.0, 9.0, 11.0));
    assert_eq!(to_value(&read).unwrap(), from_str::<Value>(sample).unwrap());
    solver.set_start(|start| *start = read).unwrap();
}

#[test]
fn an_inline_model_is_written_and_a_type_without_serde_still_compiles() {
    #[derive(Clone, Copy, Debug, Variable)]
    struct Private<T = f64>(T);
    nlp! { model Unwritten; var x: Private = Private(0.0); min (x.0 - 1.0).powi(2) }
    let fixed = nlp! { var r#type: f64 = 2.0 in 2.0..=2.0; min r#type }.solve().unwrap();
    assert_eq!(serde_json::to_string(&fixed).unwrap(), r#"{"type":2.0}"#);
    assert!((Unwritten {}.solve().unwrap().x.0 - 1.0).abs() < 1e-6);
}

nlp! {
    model Awkward;
    var u8: [f64; 40] = std::array::from_fn(|k| k as f64);
    var r#type: Vec<([f64; 33], f64)> = vec![([1.0; 33], 2.0)];
    var load: std::collections::HashMap<String, [f64; 2]> = [("rail".to_owned(), [3.0, 4.0])].into();
    var z: inlp::nalgebra::Complex<f64> = inlp::nalgebra::Complex::new(5.0, 6.0);
    min u8[0] + r#type[0].1 + load["rail"][0] + z.re;
}

#[test]
fn any_name_and_any_length_is_stored() {
    let written = to_value(Awkward {}.solver(Options::default()).unwrap().last()).unwrap();
    let counted = Vec::from_iter((0..40).map(f64::from));
    let wanted = serde_json::json!({"u8": counted, "type": [[vec![1.0; 33], 2.0]], "load": {"rail": [3.0, 4.0]}, "z": [5.0, 6.0]});
    assert_eq!(written, wanted);
    let read: AwkwardVariables = from_str(&written.to_string()).unwrap();
    assert_eq!((read.u8[39], read.r#type[0].0[32], read.load["rail"][1], read.z.im), (39.0, 1.0, 4.0, 6.0));
    for (wrong, words) in [("\"z\"", "missing field `z`"), (",39.0", "invalid length 39")] {
        let text = written.to_string().replace(wrong, if wrong.starts_with(',') { "" } else { "\"other\"" });
        assert!(from_str::<AwkwardVariables>(&text).unwrap_err().to_string().contains(words));
    }
}

#[test]
fn a_number_that_json_would_lose_is_refused_by_name() {
    let mut variables: EverythingVariables = from_str(include_str!("variables_v1.json")).unwrap();
    variables.force.y = f64::INFINITY;
    assert_eq!(to_value(&variables).unwrap_err().to_string(), "`force` holds inf, which JSON cannot store");
    variables.x[0].speed = f64::NAN;
    assert_eq!(serde_json::to_string(&variables).unwrap_err().to_string(), "`x` holds NaN, which JSON cannot store");
    assert!(to_value(Options::default().tolerance(f64::INFINITY)).unwrap_err().to_string().contains("`tolerance`"));
}
