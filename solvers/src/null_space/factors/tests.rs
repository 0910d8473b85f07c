use super::Factors;
use crate::nlp::Nlp;
use crate::vector::max_norm;
use inlp_core::{Problem, random::Random};

const SIDE: usize = 40;
const CELLS: usize = SIDE * SIDE;

/// The pattern of a five-point stencil.
struct Grid;

impl Problem for Grid {
    fn variable_count(&self) -> usize {
        CELLS
    }

    fn row_count(&self) -> usize {
        CELLS
    }

    fn start(&self, _: &mut [f64]) {}

    fn variable_bounds(&self, _: &mut [f64], _: &mut [f64]) {}

    fn row_bounds(&self, lower: &mut [f64], upper: &mut [f64]) {
        lower.fill(0.0);
        upper.fill(0.0);
    }

    fn jacobian_pattern(&self) -> Vec<(usize, usize)> {
        let touch = |&(a, b): &(usize, usize)| (a / SIDE).abs_diff(b / SIDE) + (a % SIDE).abs_diff(b % SIDE) <= 1;
        (0..CELLS)
            .flat_map(|a| (a.saturating_sub(SIDE)..CELLS.min(a + SIDE + 1)).map(move |b| (a, b)))
            .filter(touch)
            .collect()
    }

    fn objective(&mut self, _: &[f64]) -> f64 {
        0.0
    }

    fn gradient(&mut self, _: &[f64], _: &mut [f64]) {}

    fn rows(&mut self, _: &[f64], _: &mut [f64]) {}

    fn jacobian(&mut self, _: &[f64], _: &mut [f64]) {}
}

#[test]
fn a_grid_is_dissected_unless_its_pivots_defeat_that() {
    let mut nlp = Nlp::new(&Grid).unwrap().0;
    nlp.read_limits(&Grid).unwrap();
    let (mut factors, mut random) = (Factors::new(&nlp), Random::new(0));
    for (centre, is_dissected) in [(5.0, true), (0.1, false)] {
        let entry = |(row, column)| if row == column { centre } else { random.between(-1.0, 1.0) };
        let jacobian: Vec<_> = nlp.jacobian.entries().map(entry).collect();
        factors.factor(&nlp, &jacobian, &[1.0; 2 * CELLS], |_| true).unwrap();
        assert_eq!(factors.is_dissected, is_dissected);
        // The diagonals of the grid, which make its narrowest band, give about 4/3 SIDE entries for each row.
        assert!(!is_dissected || factors.entries.len() < SIDE * CELLS);
        let (mut residual, mut step) = (vec![1.0; CELLS], vec![0.0; 2 * CELLS]);
        factors.cancel(&residual, &mut step);
        nlp.jacobian.add_product(&jacobian, &step, &mut residual);
        assert!(max_norm(&residual) < 1e-7);
    }
}
