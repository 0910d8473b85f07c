//! A robot that follows a moving reference among the obstacles that it can see.

use crate::harness::{Mode, Run, measure, noise};
use inlp::{Real, nlp, ode};

fn step<D: Real>(x: [D; 4], u: [D; 2]) -> [D; 4] {
    ode::rk4(|x: [D; 4]| [x[3] * x[2].cos(), x[3] * x[2].sin(), u[0], u[1]], x, D::from(0.1))
}

nlp! {
    #[derive(Clone)]
    model Rover;
    param now: [f64; 4];
    param route: Vec<[f64; 2]>;
    param posts: Vec<[f64; 2]>;
    var x: Vec<[f64; 4]> = vec![now; route.len() + 1];
    var u: Vec<[f64; 2]> = vec![[0.0; 2]; route.len()] in -2.0..=2.0;
    min (0..route.len())
        .map(|k| (0..2).map(|i| (x[k + 1][i] - route[k][i]).powi(2) + 0.1 * u[k][i].powi(2)).sum())
        .sum();
    s.t.
        x[0] == now;
        for k in 0..route.len() {
            x[k + 1] == step(x[k], u[k]);
            for post in posts { (x[k + 1][0] - post[0]).powi(2) + (x[k + 1][1] - post[1]).powi(2) >= 0.16 }
        }
}

/// The list of posts is padded to four entries, of which the unused ones are far away.
fn rover(now: [f64; 4], t: usize) -> Rover {
    let route = (1..=30).map(|k| 0.15 * (t + k) as f64).map(|s| [s, 0.5 * (0.5 * s).sin()]).collect();
    let all =
        (0..12).map(|i| (i, 3.0 + 1.9 * i as f64)).map(|(i, s)| (i, [s, 0.5 * (0.5 * s).sin() + 0.25 * noise(i, 2)]));
    let visible = all.filter(|(_, post)| (-1.0..4.0).contains(&(post[0] - 0.15 * t as f64)));
    let mut posts = vec![[0.0, 50.0]; 4];
    visible.for_each(|(i, post)| posts[i % 4] = post);
    Rover { now, route, posts }
}

pub fn run(mode: Mode) -> Run {
    measure!(rover([0.0, 0.0, 0.0, 1.0], 0), mode, samples: 100, |model, plan, sample| {
        let (mut now, aim) = (step(model.now, plan.u[0]), model.route[0]);
        now[3] += 0.005 * noise(sample, 0);
        *model = rover(now, sample + 1);
        (now[0] - aim[0]).powi(2) + (now[1] - aim[1]).powi(2)
    })
}
