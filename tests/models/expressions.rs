//! Rust's own expressions inside a model mean what they mean outside it.

use crate::inspect::agrees;
use inlp::num_dual::DualNum;
use inlp::{Real, nlp};
use std::array::from_fn;

#[test]
fn constants_on_either_side_of_operators_and_methods() {
    let (p, n) = (1.5_f64, 3);
    let model = nlp! {
        var x: f64 = 1.0;
        var y: f64 = 1.0;
        min (2.0 - x) * (p / y) + 2.0.powf(x) + p.atan2(y) + x.max(0.9).powf(p) + f64::hypot(x, 2.0) + (x % 0.7).powi(n);
        s.t. x.mul_add(p, y).clamp(0.0, 2.5) / n as f64 >= (1.0 / 3.0) * y.log(p) - p.sqrt();
    };
    agrees(model, &|v| {
        let (x, y) = (v[0], v[1]);
        let objective = (2.0 - x) * (p / y) + 2.0_f64.powf(x) + p.atan2(y) + x.max(0.9).powf(p) + x.hypot(2.0);
        vec![objective + (x % 0.7).powi(n), x.mul_add(p, y).clamp(0.0, 2.5) / 3.0 - y.log(p) / 3.0 + p.sqrt()]
    });
}

#[test]
fn constants_take_the_type_that_the_function_asks_for() {
    struct Spring {
        rate: f64,
    }
    impl Spring {
        fn energy<D: Real>(&self, from: D, to: D) -> D {
            (to - from).powi(2) * self.rate
        }
    }
    fn mix<D: Real>(lifted: D, pair: [D; 2], plain: f64, plain_pair: [f64; 2], list: &[f64], at: usize) -> D {
        (lifted * pair[0] + pair[1] * plain + plain_pair[1]).sin() * list[at]
    }
    fn either<D: Real>(x: D, other: impl Into<D>) -> D {
        x * x * other.into()
    }
    fn written_for_num_dual<D: DualNum<Primitive = f64>>(x: D) -> D {
        x.sph_j0() * 2.0
    }
    let (spring, list, pair) = (Spring { rate: 3.0 }, vec![1.0, 2.0], [0.3, 0.4]);
    let model = nlp! {
        var x: f64 = 1.0;
        min mix(x, pair, 0.5, pair, &list, 1) + mix(0.7, [x, 2.0], list[0], pair, &pair, 0) + spring.energy(0.1, x)
            + either(x, { 4.0 }) + written_for_num_dual(x);
    };
    agrees(model, &|v| {
        let mixed = mix(v[0], pair, 0.5, pair, &list, 1) + mix(0.7, [v[0], 2.0], list[0], pair, &pair, 0);
        vec![mixed + spring.energy(0.1, v[0]) + 4.0 * v[0] * v[0] + 2.0 * v[0].sin() / v[0]]
    });
}

#[test]
fn branches_on_variables_and_on_constants() {
    let limits = [Some(0.5), None, Some(1.5)];
    let model = nlp! {
        var x: [f64; 3] = [1.0; 3];
        min (0..3).map(|k| match limits[k] { Some(limit) => (x[k] - limit).powi(2), None => 1.0 }).sum()
            + if x[0] > 1.0 { 2.0 } else if x[1] < x[2] { x[1].exp() } else { 3.0 * x[2] };
        s.t.
            for k in 0..3 {
                if let Some(limit) = limits[k] { x[k] <= limit } else if k > 0 { x[k] * x[k - 1] == 1; }
                if k == 0 { x[k] } else { x[k - 1].powi(2) } >= if k > 0 && x[k - 1] > 1.0 { x[k - 1] } else { 0.0 }
            }
    };
    agrees(model, &|x| {
        let choice = if x[0] > 1.0 {
            2.0
        } else if x[1] < x[2] {
            x[1].exp()
        } else {
            3.0 * x[2]
        };
        let later = |v: f64| v * v - if v > 1.0 { v } else { 0.0 };
        let objective = (x[0] - 0.5).powi(2) + 1.0 + (x[2] - 1.5).powi(2) + choice;
        vec![objective, x[0] - 0.5, x[0], x[1] * x[0] - 1.0, later(x[0]), x[2] - 1.5, later(x[1])]
    });
}

#[test]
fn let_keeps_the_meaning_that_it_had_where_it_stands() {
    let k = 0;
    let model = nlp! {
        var x: [[f64; 2]; 2] = [[1.0; 2]; 2];
        let first = x[k];
        let scaled: f64 = x[k][1] * (k + 2) as f64;
        let [a, b] = x[1];
        let (sin, cos) = a.sin_cos();
        let (k, twice) = (k + 1, 2.0 * x[k][0]);
        let scaled = scaled * b;
        min (0..2).map(|k| first[k] * scaled).sum() + twice * x[k][0];
        s.t. for k in 0..2 { let gap = x[k][0] - sin; gap * cos + gap == { let k = 1 - k; let y = x[k][1]; y * scaled } }
    };
    agrees(model, &|x| {
        let scaled = x[1] * 2.0 * x[3];
        let row = |k: usize| (x[2 * k] - x[2].sin()) * (x[2].cos() + 1.0) - x[3 - 2 * k] * scaled;
        vec![(x[0] + x[1]) * scaled + 2.0 * x[0] * x[2], row(0), row(1)]
    });
}

#[test]
fn a_chain_of_lets_does_not_grow_exponentially() {
    macro_rules! chain {
        ($($step:tt)*) => {
            nlp! { var x: f64 = 1.0; let y = x; $(let y = 0.5 * y + $step * y;)* min y * x }
        };
    }
    let model =
        chain!(0.5 0.5 0.5 0.5 0.5 0.5 0.5 0.5 0.5 0.5 0.5 0.5 0.5 0.5 0.5 0.5 0.5 0.5 0.5 0.5 0.5 0.5 0.5 0.5 0.5 1.5);
    agrees(model, &|x| vec![2.0 * x[0] * x[0]]);
}

#[test]
fn blocks_with_mutation_closures_and_tuples() {
    fn twice<D: Real>(x: D, step: impl Fn(D) -> D) -> (D, D) {
        (step(x), step(step(x)))
    }
    let model = nlp! {
        var x: [f64; 3] = [1.0; 3];
        let pull = |v: f64| v * x[2];
        min {
            let (mut total, mut count) = (0.0, 0);
            let mut scale = 1.0;
            for i in 0..3 {
                scale *= 0.5;
                count += 1;
                total += scale * x[i].powi(count);
            }
            total.sqrt()
        };
        s.t.
            twice(x[0], |v| 2.0 * v.sin() + x[1]).1 == pull(x[1]);
            from_fn::<_, 2, _>(|i| x[i] * x[i + 1]) >= x.map(f64::exp)[0];
    };
    agrees(model, &|x| {
        let total = 0.5 * x[0] + 0.25 * x[1].powi(2) + 0.125 * x[2].powi(3);
        let stepped = twice(x[0], |v| 2.0 * v.sin() + x[1]).1;
        vec![total.sqrt(), stepped - x[1] * x[2], x[0] * x[1] - x[0].exp(), x[1] * x[2] - x[0].exp()]
    });
}

#[test]
fn sums_over_iterators_of_every_kind() {
    fn cube<D: Real>(x: &D) -> D {
        x.powi(3)
    }
    let data = vec![0.5, 1.5, 2.5];
    let model = nlp! {
        var x: Vec<f64> = data.clone();
        min x.iter().zip(&data).map(|(x, d)| (x - d).powi(2)).sum::<f64>()
            + x.iter().copied().enumerate().skip(1).map(|(i, v)| i as f64 * v).sum()
            + x.iter().take(1).map(|v| cube(v) * 2.0).sum()
            + x.windows(2).map(|pair| pair[0] * pair[1]).sum()
            + (0..3).flat_map(|i| (0..i).map(move |j| x[i] / x[j])).sum()
            + (0..3).filter(|i| i % 2 == 0).map(|i: usize| x[i] - data[i]).map(|gap| gap.powi(4)).sum();
        s.t.
            x.iter().map(|&v| v * v).sum().sqrt() <= data.iter().sum();
            x.iter().filter(|v| **v > 1.0).sum() == x.iter().sum() / x.len() as f64;
    };
    agrees(model, &|x| {
        let squares: f64 = x.iter().zip(&data).map(|(x, d)| (x - d).powi(2)).sum();
        let others = x[1] + 2.0 * x[2] + x[0] * x[1] + x[1] * x[2] + x[1] / x[0] + x[2] / x[0] + x[2] / x[1];
        vec![
            squares + others + 2.0 * x[0].powi(3) + (x[0] - 0.5).powi(4) + (x[2] - 2.5).powi(4),
            x.iter().map(|v| v * v).sum::<f64>().sqrt() - 4.5,
            x.iter().filter(|v| **v > 1.0).sum::<f64>() - x.iter().sum::<f64>() / 3.0,
        ]
    });
}

#[test]
fn rows_broadcast_and_ranges_may_have_variable_ends() {
    let (low, all) = ([0.1, 0.2], vec![1.0, 2.0, 3.0]);
    let model = nlp! {
        var x: [f64; 2] = [1.0; 2];
        var y: Vec<f64> = vec![1.0, 2.0, 3.0];
        min 0;
        s.t.
            low <= x[0].exp() <= 9;
            5 >= x >= low;
            y >= all;
            [x[1], x[0] * y[2], 3] == y;
            -y[0] <= x[0] * x[1] <= y[0]
    };
    agrees(model, &|v| {
        let (x, y) = v.split_at(2);
        let ranges = [x[0].exp() - 0.1, x[0].exp() - 0.2, x[0] - 0.1, x[1] - 0.2];
        let lists = [y[0] - 1.0, y[1] - 2.0, y[2] - 3.0, x[1] - y[0], x[0] * y[2] - y[1], 3.0 - y[2]];
        [&[0.0][..], &ranges, &lists, &[x[0] * x[1] + y[0], x[0] * x[1] - y[0]]].concat()
    });
}
