use crate::near;
use inlp::nalgebra::{DMatrix, DVector};
use inlp::{Options, Variable, nlp};
use std::collections::BTreeMap;

nlp! {
    #[derive(Clone)]
    model Markowitz;
    param returns: DVector<f64>;
    param covariance: DMatrix<f64>;
    param aversion: f64;
    var weights: DVector<f64> = DVector::zeros(returns.len()) in 0.0..=1.0;
    pub let expected: f64 = returns.dot(&weights);
    pub let variance: f64 = (weights.transpose() * covariance * &weights)[(0, 0)];
    max expected - aversion * variance;
    s.t. budget: weights.sum() == 1.0;
}

#[test]
fn an_efficient_frontier() {
    let model =
        Markowitz { returns: DVector::from_vec(vec![0.1, 0.2]), covariance: DMatrix::identity(2, 2), aversion: 1.0 };
    let mut solver = model.solver(Options::default()).unwrap();
    for aversion in [0.1, 0.5, 2.0] {
        solver.params_mut().aversion = aversion;
        let risky = 0.5 + 0.025 / aversion;
        let outputs = solver.solve().unwrap().outputs();
        near(&[outputs.expected, outputs.variance], &[0.1 + 0.1 * risky, risky.powi(2) + (1.0 - risky).powi(2)]);
    }
}

#[test]
fn risk_parity() {
    let covariance = DMatrix::from_diagonal(&DVector::from_vec(vec![1.0, 4.0, 16.0]));
    let solution = nlp! {
        var w: DVector<f64> = DVector::repeat(3, 0.3) in 0.01..;
        var share: f64 = 0.1;
        min 0.0;
        s.t. w.component_mul(&(&covariance * &w)) == DVector::repeat(3, share); w.iter().sum::<f64>() == 1.0;
    }
    .solve()
    .unwrap();
    near(solution.w.as_slice(), &[4.0 / 7.0, 2.0 / 7.0, 1.0 / 7.0]);
}

#[test]
fn spending_over_a_life() {
    #[derive(Clone, Copy, Debug, Variable)]
    struct Year<T = f64> {
        wealth: T,
        spent: T,
    }
    let solution = nlp! {
        var years: Vec<Year> = vec![Year { wealth: 1.0, spent: 1.0 }; 4] in 0.001..;
        max years.iter().map(|Year { spent, .. }| spent.ln()).sum();
        s.t.
            years.first().unwrap().wealth == 100.0;
            for pair in years.windows(2) {
                let [now, next] = [pair[0], pair[1]];
                next.wealth == 1.1 * (now.wealth - now.spent);
            }
            let end = years.last().unwrap();
            end.spent <= end.wealth;
    }
    .solve()
    .unwrap();
    near(&[solution.years[0].spent, solution.years[2].spent], &[25.0, 25.0 * 1.21]);
}

#[test]
fn holdings_in_several_accounts() {
    let caps = BTreeMap::from([(1, 0.25)]);
    let holdings = [2, 3];
    let solution = nlp! {
        var held: Vec<DVector<f64>> = holdings.iter().map(|&n| DVector::zeros(n)).collect() in 0.0..;
        min held.iter().map(|account| account.norm_squared()).sum();
        s.t. for (i, account) in held.iter().enumerate() {
            account.sum() == 1.0;
            let Some(cap) = caps.get(&i) else { continue };
            capped: account[0] <= *cap;
        }
    }
    .solve()
    .unwrap();
    near(&[solution.held[0][1], solution.held[1][2], solution.rows().capped[0]], &[0.5, 0.375, 0.25]);
}
