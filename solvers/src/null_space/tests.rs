use super::{DEGRADED, NullSpace, Rows};
use crate::nlp::Nlp;
use crate::testing::{INF, TestProblem, assert_near};
use crate::vector::{add_scaled, max_norm};
use inlp_core::random::Random;

#[test]
fn random_rows_with_a_duplicate_are_decomposed() {
    let (n, m) = (9, 6);
    for seed in 0..20 {
        let mut random = Random::new(seed);
        let mut jacobian: Vec<_> = (0..n * m).map(|_| random.between(-1.0, 1.0)).collect();
        jacobian.copy_within(..n, n);
        let limits = [0.0, 0.0, 0.0, 0.0, INF, INF];
        let problem = TestProblem::new(&vec![0.0; n], |x| x[0]);
        let problem = limits.iter().fold(problem, |problem, &upper| problem.row(0.0, |x| x[0], upper));
        let mut nlp = Nlp::new(&problem).unwrap().0;
        nlp.read_limits(&problem).unwrap();
        let times_a = |w: &[f64]| {
            let mut product = vec![0.0; m];
            nlp.jacobian.add_product(&jacobian, w, &mut product);
            add_scaled(&mut product, -1.0, &w[n..]);
            product
        };
        let scales: Vec<_> = (0..n + m).map(|_| random.between(-6.0, 0.0).exp()).collect();
        let mut space = NullSpace::new(&nlp, Rows::All).unwrap();
        space.factor(&nlp, &jacobian).unwrap();
        space.span().unwrap();
        space.improve(&nlp, &jacobian, &scales).unwrap();
        assert_eq!(space.freedom(), n - 3);
        for (basic, row) in space.basic_rows() {
            let mut entries = row.iter().zip(space.nonbasic());
            assert!(entries.all(|(entry, &index)| entry.abs() * scales[index as usize] <= DEGRADED * scales[basic]));
        }

        // A (Y pY + Z p) = -residual, whatever p.
        let (residual, mut step) = ([1.0, 1.0, -2.0, 0.5, 3.0, -1.0], vec![0.0; n + m]);
        space.range_step(&residual, &mut step);
        space.add_product(&scales[..space.freedom()], &mut step);
        assert_near(&times_a(&step), &residual.map(|entry| -entry), 1e-9);

        // gradient + Aᵀy is zero in the basic entries.
        let (mut gradient, mut y) = (scales.clone(), vec![0.0; m]);
        space.multipliers(&mut gradient.clone(), &mut y);
        nlp.jacobian.add_transposed_product(&jacobian, &y, &mut gradient);
        add_scaled(&mut gradient[n..], -1.0, &y);
        assert!(max_norm(&space.basic_rows().map(|(index, _)| gradient[index]).collect::<Vec<_>>()) < 1e-9);
    }
}
