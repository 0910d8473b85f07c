//! Writes seeded random models, each as the body of an `nlp!` and as plain Rust, for `src/lib.rs` to compare.
//!
//! `INLP_MODELS` says how many, and `INLP_FIRST_SEED` which.

mod blocks;
mod numbers;
#[allow(dead_code, reason = "it is the library's own")]
#[path = "../../core/src/random.rs"]
mod random;
mod types;
mod writer;

use std::{env, fs, path::Path};
use writer::Writer;

fn setting(name: &str, default: u64) -> u64 {
    println!("cargo::rerun-if-env-changed={name}");
    env::var(name).map_or(default, |text| text.parse().expect("a whole number"))
}

fn main() -> std::io::Result<()> {
    let (first, count) = (setting("INLP_FIRST_SEED", 0), setting("INLP_MODELS", 200));
    let tests: String = (first..first + count).map(test).collect();
    fs::write(Path::new(&env::var("OUT_DIR").expect("cargo sets it")).join("models.rs"), tests)
}

/// Some `let`s, an objective, a row and a loop of rows. Odd seeds have variables of the user's own types too.
fn test(seed: u64) -> String {
    let mut writer = Writer::new(seed);
    let lets: String = (0..writer.below(3)).map(|_| writer.shared_let()).collect();
    let objective = format!("{} + x[0] * y + v[0] * p.x", writer.number(3));
    let (left, right) = (writer.number(2), writer.number(1));
    writer.freeze();
    let (head, body, turn) = writer.scoped(Writer::row_loop);
    let ([rows, pushes], (declared, used)) = (writer.typed_rows(), writer.typed_variables());
    format!(
        "#[test]
fn seed_{seed}() {{
    let (data, n, a, t) = (vec![0.7_f64, -1.3, 0.4, 2.1], 4_usize, 0.6_f64, 1.7_f64);
    let model = nlp! {{
        var x: [f64; 4] = [1.0; 4];
        var v: Vec<f64> = vec![1.0; n];
        var y: f64 = 1.0;
        var p: Vector2<f64> = Vector2::new(1.0, 1.0);
        {declared}
        {lets}
        min {objective}{used};
        s.t. ({left}) - ({right}) == 0.0;
        {head} {{ {body} ({turn}) + y <= 0.0; }}
        {rows}
    }};
    compare(model, |x: [f64; 4], v: Vec<f64>, y: f64, p: Vector2<f64>, Typed {{ w, m, r, z }}: Typed| {{
        {lets}
        let mut results: Vec<f64> = vec![{objective}{used}];
        results.push(({left}) - ({right}));
        {head} {{ {body} results.push(({turn}) + y); }}
        {pushes}
        results
    }});
}}
"
    )
}
