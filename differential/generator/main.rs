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
    let typed = if writer.has_types {
        "Typed { w: s.w.clone(), m: s.m.clone(), r: s.r.clone(), z: s.z, c: s.c, q: s.q.clone() }"
    } else {
        "Typed::new(&[1.0; Typed::SIZE])"
    };
    format!(
        "#[test]
fn seed_{seed}() {{
    let (constants, n) = (Cell::new(Constants::FIRST), 4_usize);
    let model = nlp! {{
        let Constants {{ data, a, t }} = constants.get();
        var x: [f64; 4] = [1.0; 4] in 0.2..=2.0;
        var v: Vec<f64> = vec![1.0; n] in 0.2..=2.0;
        var y: f64 = 1.0 in 0.2..=2.0;
        var p: Vector2<f64> = Vector2::new(1.0, 1.0) in 0.2..=2.0;
        {declared}
        {lets}
        min {objective}{used};
        s.t. first: ({left}) - ({right}) == 0.0;
        turns: {head} {{ {body} ({turn}) + y <= 0.0; }}
        typed: if true {{ {rows} }}
    }};
    let plain = |Point {{ x, v, y, p, typed: Typed {{ w, m, r, z, c, q }} }}: Point| {{
        let Constants {{ data, a, t }} = constants.get();
        {lets}
        let mut results: Vec<f64> = vec![{objective}{used}];
        results.push(({left}) - ({right}));
        {head} {{ {body} results.push(({turn}) + y); }}
        {pushes}
        results
    }};
    compare(model.clone(), &plain);
    let change = |_: &mut _, random: &mut _| constants.set(Constants::random(random));
    follow({seed}, model, change, |_, s| {{
        let point = Point {{ x: s.x, v: s.v.clone(), y: s.y, p: s.p, typed: {typed} }};
        let rows = s.rows();
        ([&[s.objective()][..], &rows.first, &rows.turns, &rows.typed].concat(), valued(&plain, point))
    }});
}}
"
    )
}
