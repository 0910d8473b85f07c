//! Each function gets one error, and its callers get none.
use inlp::differentiable;

#[differentiable]
struct NoFunction;

#[differentiable(gain)]
fn with_arguments(gain: f64, x: f64) -> f64 {
    gain * x
}

#[differentiable]
const fn constant(x: f64) -> f64 {
    2.0 * x
}

#[differentiable]
async fn asynchronous(x: f64) -> f64 {
    x
}

#[differentiable]
extern "C" fn foreign(x: f64) -> f64 {
    x
}

#[differentiable]
fn narrowed(x: f64) -> f64 {
    (2.0 * x) as f32 as f64
}

#[differentiable]
fn bits(x: f64) -> f64 {
    f64::from_bits(x.to_bits() >> 1)
}

#[differentiable]
fn matched(x: f64) -> f64 {
    match x {
        0.0 => 1.0,
        _ => x.sin() / x,
    }
}

fn plain(x: f64) -> f64 {
    x * x
}

#[differentiable]
fn calls_plain(x: f64) -> f64 {
    1.0 + 2.0 * plain(x).sqrt()
}

#[differentiable]
fn maps_plain(x: [f64; 2]) -> f64 {
    x.into_iter().map(plain).sum()
}

struct Filter {
    last: f64,
}

impl Filter {
    #[differentiable]
    fn update(&mut self, x: f64) {
        self.last += x;
    }

    fn gain(&self, x: f64) -> f64 {
        self.last * x
    }

    #[differentiable]
    fn calls_plain_method(&self, x: f64) -> f64 {
        2.0 * self.gain(x)
    }

    #[differentiable]
    fn holding(x: f64) -> Self {
        Self { last: x }
    }
}

fn main() {
    let _ = (NoFunction, asynchronous(1.0), Filter { last: 0.0 }.update(1.0));
    let _ = with_arguments(1.0, 2.0) + constant(1.0) + foreign(1.0) + narrowed(1.0) + bits(1.0) + matched(1.0);
}
