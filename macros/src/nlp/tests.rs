//! What needs no compiler: the macro never panics, has limits, and prints expressions as they were written.

use super::{expand, text::text};
use proc_macro2::{Group, TokenStream, TokenTree};

const MODELS: [&str; 7] = [
    "min f(x) s.t. c(x) >= 0",
    "/// A pole.
    pub model Pole<const N: usize>; param n: usize; param now: [f64; 4];
    var x: Vec<[f64; 4]> = vec![now; n + 1]; var u: Vec<f64> = (0..n).map(|k| 0.0).collect() in -15.0..=15.0;
    min (0..n).map(|k| cost(x[k]) + 0.01 * u[k].powi(2)).sum() + 10.0 * cost(x[n]);
    s.t. start: x[0] == now; dynamics: for k in 0..n { x[k + 1] == step(x[k], u[k], 0.05) }
    track: for k in 1..=n { if k > 2 { -1.2 <= x[k][0] <= 1.2 } else { let gap = u[k] - 1.0; gap >= 0 } }",
    "var x: [f64; 3] = [1.0, 2.0, 3.0] in [0.0; 3]..; let [a, b, _] = x; let (s, c) = a.sin_cos(); let at = |i| x[i];
    max (x[0] - 1.0).powi(2) + (x[1] - 2.0).powi(2) - 2.0 * x[2] / 3.0 + s * c + at(1) + (a * a + b * b).sqrt().powi(2);
    s.t. x[0] * x[1] >= 1; x[1] * x[2] >= 2; -a <= b <= a; [a, b, 1.0] == x",
    "var p: Vector2<f64> = b; var m: Matrix2<f64> = a; min (a * p - b).norm() + b.dot(&p) + (a * p)[0] + m[(0, 1)] * p.x;
    s.t. p.iter().zip(&d).enumerate().map(|(i, (v, d))| v * d).sum::<f64>() == vector![p.y, 1.0].sum()",
    "var x: Vec<f64> = d.clone(); min { let mut t = 0.0; for i in 0..3 { t += x[i]; } t.exp() }
    + (0..3).flat_map(|i| (0..i).map(move |j| match j { 0 => x[i], _ => g(&x[j..=i]) })).sum().ln()
    + if k > 0 && x[k - 1] > 0.0 { f64::sin(x[0]) } else { 0.0 }",
    "var u: [f64; 3] = [0.0; 3]; let mut state = 0.5; let [a, _, b] = u; let unused = u[n];
    min (0..3).map(|k| { state += u[k]; if k == 1 { return 0.0; } state }).sum() + { const G: f64 = 2.0; G * a };
    s.t. state == b; #[cfg(any())] gone: a >= 0; 'found: { if a > b { break 'found 1.0; } b } <= 2",
    r#"var x: Vec<f64> = d.clone(); let at = |name: &str, k| prices[&format!("{name}")] * x[k];
    min x.iter().copied().fold(0.0, f64::max) + twice!(x[0] by 2) + at("a", 1) + c.dot(&x) + spring.energy(x[1])
    + match k { LAST => x[1..n].len() as f64, other if other > 0 => x[other - 1], _ => { let Some(v) = x.get(0) else { panic!() }; *v } }"#,
];

/// A linear congruential generator.
struct Random(u64);

impl Random {
    fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % count
    }
}

fn tokens(text: &str) -> TokenStream {
    text.parse().unwrap()
}

fn all_tokens(stream: TokenStream) -> Vec<TokenTree> {
    let inner =
        |token: &TokenTree| if let TokenTree::Group(group) = token { all_tokens(group.stream()) } else { Vec::new() };
    stream.into_iter().flat_map(|token| inner(&token).into_iter().chain([token])).collect()
}

/// Deletes, replaces, inserts or swaps the token that `countdown` reaches, at whatever depth.
fn mutate(stream: TokenStream, countdown: &mut usize, spare: &TokenTree, kind: usize) -> TokenStream {
    let mut mutated = Vec::new();
    for mut token in stream {
        if let TokenTree::Group(group) = &token {
            token = Group::new(group.delimiter(), mutate(group.stream(), countdown, spare, kind)).into();
        }
        *countdown = countdown.wrapping_sub(1);
        match (*countdown == usize::MAX, kind) {
            (false, _) => mutated.push(token),
            (true, 0) => {}
            (true, 1) => mutated.push(spare.clone()),
            (true, 2) => mutated.extend([spare.clone(), token]),
            (true, _) => mutated.insert(mutated.len().saturating_sub(1), token),
        }
    }
    mutated.into_iter().collect()
}

fn errors(model: TokenStream) -> usize {
    expand(model).to_string().matches("compile_error").count()
}

#[test]
fn mutated_models_give_code_or_one_error_and_never_a_panic() {
    let spares: Vec<_> = MODELS.iter().flat_map(|model| all_tokens(tokens(model))).collect();
    let (mut random, mut refused) = (Random(1), 0);
    let trials = 500;
    for model in MODELS.map(tokens) {
        assert_eq!(errors(model.clone()), 0, "{}", expand(model));
        let length = all_tokens(model.clone()).len();
        for _ in 0..trials {
            let mut mutated = model.clone();
            for _ in 0..=random.below(2) {
                mutated =
                    mutate(mutated, &mut random.below(length), &spares[random.below(spares.len())], random.below(4));
            }
            let source = mutated.to_string();
            if source.parse::<TokenStream>().is_err() {
                // Half of a label is no token, and never reaches a macro.
                continue;
            }
            let count = std::panic::catch_unwind(|| errors(tokens(&source))).unwrap_or_else(|_| panic!("on {source}"));
            assert!(count <= 1, "{count} errors for {source}");
            refused += count;
        }
    }
    assert!(refused > trials && refused < MODELS.len() * trials, "{refused} were refused");
}

/// Expands an objective on a stack of the compiler's size.
fn expand_objective(objective: String) -> String {
    let expansion = move || expand(tokens(&format!("var x: [f64; 9] = [0.0; 9]; min {objective}"))).to_string();
    std::thread::Builder::new().stack_size(8 << 20).spawn(expansion).unwrap().join().unwrap()
}

#[test]
fn nesting_is_accepted_up_to_its_limit_and_refused_beyond() {
    let nested = |depth| format!("{}x[0]{}", "(1.0 + x[1] * ".repeat(depth), ")".repeat(depth));
    assert!(!expand_objective(nested(63)).contains("compile_error"));
    assert!(expand_objective(nested(64)).contains("nest more than 64 deep"));
    assert!(!expand_objective(format!("{}x[0]", "- ".repeat(250))).contains("compile_error"));
    assert!(!expand_objective(format!("x[0]{}", " * x[1]".repeat(250))).contains("compile_error"));
    for link in ["- ", "& ", "|| ", "x[0] * ", "x[0] = ", "return ", "if a { b } else "] {
        assert!(expand_objective(format!("{}x[0]", link.repeat(5000))).contains("more than 256"), "{link}");
    }
    for link in [".sin()", "[0]", " as f64"] {
        assert!(expand_objective(format!("x[0]{}", link.repeat(5000))).contains("more than 256"), "{link}");
    }
}

#[test]
fn the_code_does_not_grow_with_the_number_of_written_out_terms() {
    let sum =
        |count| (0..count).map(|k| format!("{k}.5 * (x[{}] - {k}.0).exp()", k % 9)).collect::<Vec<_>>().join(" + ");
    let kernels = |count| expand_objective(sum(count)).matches("__pass . dual").count();
    assert_eq!((kernels(2), kernels(500)), (1, 1));
}

#[test]
fn expressions_print_as_they_were_written() {
    for written in [
        "-x[k - 1] * (2.0 - f(a, &b)).powi(-2) <= n as f64",
        "(0..=n).map(|(i, v)| *v / w[i]).sum::<f64>()",
        "if k > 0 && !done || near { Vector2::new(1.0, 2.0) } else { [0.0; 2] }",
    ] {
        assert_eq!(text(tokens(written)), written);
    }
}
