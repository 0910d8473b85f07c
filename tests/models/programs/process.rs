use crate::near;
use inlp::nalgebra::{DMatrix, DVector, Vector2};
use inlp::{Real, Variable, nlp, ode::rk4};

#[derive(Clone, Copy, Debug, Variable)]
struct Stream<T = f64> {
    flow: T,
    fractions: [T; 2],
}

#[test]
fn a_mixer() {
    fn mix<D: Real>(a: &Stream<D>, b: &Stream<D>) -> Stream<D> {
        let flow = a.flow + b.flow;
        Stream { flow, fractions: std::array::from_fn(|i| (a.flow * a.fractions[i] + b.flow * b.fractions[i]) / flow) }
    }
    let feed = Stream { flow: 3.0, fractions: [0.2, 0.8] };
    let solution = nlp! {
        var makeup: f64 = 1.0 in 0.0..;
        var product: Stream = feed;
        let added: Stream = Stream { flow: makeup, fractions: [1.0, 0.0] };
        min makeup;
        s.t. product == mix(&feed, &added); product.fractions[0] >= 0.5;
    }
    .solve()
    .unwrap();
    near(&[solution.makeup, solution.product.flow], &[1.8, 4.8]);
}

#[test]
fn the_best_time_to_stop_a_batch() {
    #[derive(Clone, Copy, Debug, Variable)]
    struct Batch<T = f64> {
        feed: T,
        product: T,
    }
    let (n, fresh) = (60, Batch { feed: 1.0, product: 0.0 });
    let solution = nlp! {
        var c: Vec<Batch> = vec![fresh; n + 1];
        var time: f64 = 1.0 in 0.1..=5.0;
        max c[n].product;
        s.t.
            c[0] == fresh;
            for k in 0..n {
                c[k + 1] == rk4(|c| Batch { feed: -2.0 * c.feed, product: 2.0 * c.feed - c.product }, c[k], time / n as f64)
            }
    }
    .solve()
    .unwrap();
    near(&[solution.time, solution.objective()], &[2.0_f64.ln(), 0.5]);
}

#[test]
fn chemical_equilibrium() {
    let atoms = DMatrix::from_row_slice(1, 3, &[1.0, 1.0, 1.0]);
    let energy = DVector::from_vec(vec![0.0, 1.0, 2.0]);
    let solution = nlp! {
        var moles: DVector<f64> = DVector::repeat(3, 0.3) in 1e-9..;
        min energy.transpose() * &moles + moles.transpose() * moles.map(|n| n.ln());
        s.t. &atoms * &moles == DVector::from_element(1, 1.0);
    }
    .solve()
    .unwrap();
    let weights = energy.map(|energy: f64| (-energy).exp());
    near(solution.moles.as_slice(), (&weights / weights.sum()).as_slice());
}

#[test]
fn a_network_of_units() {
    enum Unit {
        Feed { stream: usize, flow: f64 },
        Split(usize, Vec<usize>),
        Heater { inlet: usize, outlet: usize, rise: Option<f64> },
    }
    let units = vec![
        Unit::Feed { stream: 0, flow: 6.0 },
        Unit::Split(0, vec![1, 2]),
        Unit::Heater { inlet: 1, outlet: 3, rise: Some(20.0) },
    ];
    let solution = nlp! {
        var streams: Vec<Vector2<f64>> = vec![Vector2::new(1.0, 300.0); 4];
        min streams[1].x.powi(2) + 2.0 * streams[2].x.powi(2);
        s.t. for unit in &units {
            match unit {
                Unit::Feed { stream, flow } => streams[*stream] == Vector2::new(*flow, 290.0),
                Unit::Split(inlet, outlets) => {
                    outlets.iter().map(|&outlet| streams[outlet].x).sum() == streams[*inlet].x;
                    for &outlet in outlets { streams[outlet].y == streams[*inlet].y }
                }
                Unit::Heater { inlet, outlet, rise: Some(rise) } if *rise > 0.0 => {
                    streams[*outlet] == streams[*inlet] + Vector2::new(0.0, *rise)
                }
                _ => continue,
            }
        }
    }
    .solve()
    .unwrap();
    near(solution.streams[3].as_slice(), &[4.0, 310.0]);
}
