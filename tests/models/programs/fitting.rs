use crate::near;
use inlp::nalgebra::{DMatrix, DVector, Point2, Point3, UnitVector3, Vector3};
use inlp::{Real, Variable, differentiable, nlp};

#[test]
fn a_plane_through_a_cloud() {
    #[derive(Clone, Copy, Debug, Variable)]
    struct Plane<T = f64> {
        normal: UnitVector3<T>,
        offset: T,
    }
    let cloud: Vec<_> =
        (0..9).map(|i| (f64::from(i % 3), f64::from(i / 3))).map(|(x, y)| Point3::new(x, y, 3.0 - x - y)).collect();
    let solution = nlp! {
        var plane: Plane = Plane { normal: Vector3::z_axis(), offset: 0.0 };
        min cloud.iter().map(|p| (plane.normal.dot(&p.coords) - plane.offset).powi(2)).sum();
        s.t. plane.normal.z >= 0.1;
    }
    .solve()
    .unwrap();
    near(&[solution.plane.normal.x, solution.plane.offset], &[3.0_f64.sqrt().recip(), 3.0_f64.sqrt()]);
}

#[test]
fn peaks_of_a_spectrum() {
    #[derive(Clone, Copy, Debug, Variable)]
    struct Peak<T = f64> {
        height: T,
        centre: T,
        width: T,
    }
    impl<T: Real> Peak<T> {
        fn at(&self, x: f64) -> T {
            self.height * (-((self.centre - x) / self.width).powi(2)).exp()
        }
    }
    let truth = [Peak { height: 2.0, centre: 1.0, width: 0.5 }, Peak { height: 1.0, centre: 3.0, width: 0.8 }];
    let samples: Vec<(f64, f64)> =
        (0..50).map(|i| f64::from(i) / 10.0).map(|x| (x, truth.iter().map(|peak| peak.at(x)).sum())).collect();
    let guess = [1.2, 2.8].map(|centre| Peak { height: 1.0, centre, width: 0.7 });
    let solution = nlp! {
        var peaks: Vec<Peak> = guess.to_vec() in Peak { height: 0.0, centre: 0.0, width: 0.05 }..;
        min samples.iter().map(|&(x, y)| (peaks.iter().map(|peak| peak.at(x)).sum::<f64>() - y).powi(2)).sum();
    }
    .solve()
    .unwrap();
    near(&[solution.peaks[0].height, solution.peaks[1].width], &[2.0, 0.8]);
}

#[test]
fn a_circle_as_a_tuple() {
    let points = [Point2::new(4.0, 2.0), Point2::new(1.0, 5.0), Point2::new(-2.0, 2.0), Point2::new(1.0, -1.0)];
    let solution = nlp! {
        var circle: (Point2<f64>, f64) = (Point2::origin(), 1.0);
        let (centre, radius) = circle;
        min points.iter().map(|p| (inlp::nalgebra::distance(p, &centre) - radius).powi(2)).sum();
    }
    .solve()
    .unwrap();
    near(&[solution.circle.0.x, solution.circle.0.y, solution.circle.1], &[1.0, 2.0, 3.0]);
}

#[test]
fn logistic_regression() {
    let features =
        DMatrix::from_row_slice(7, 2, &[1.0, 0.0, 1.0, 0.0, 1.0, 0.0, 0.0, 1.0, 0.0, 1.0, 0.0, 1.0, 0.0, 1.0]);
    let labels = DVector::<f64>::from_vec(vec![1.0, 1.0, -1.0, 1.0, -1.0, -1.0, -1.0]);
    let solution = nlp! {
        var w = DVector::zeros(features.ncols());
        min features.row_iter().zip(labels.iter()).map(|(row, y)| (-y * (row * &w)[0]).exp().ln_1p()).sum();
    }
    .solve()
    .unwrap();
    near(solution.w.as_slice(), &[2.0_f64.ln(), -3.0_f64.ln()]);
}

#[test]
fn a_matrix_of_rank_one_from_some_entries() {
    let known = DMatrix::from_fn(3, 3, |i, j| ((i + 1) * (j + 2)) as f64);
    let solution = nlp! {
        var left: DMatrix<f64> = DMatrix::repeat(3, 1, 1.0) in 0.0..;
        var right: DMatrix<f64> = DMatrix::repeat(1, 3, 1.0) in 0.0..;
        pub let product: DMatrix<f64> = &left * &right;
        min (0..3).flat_map(|i| (0..3).map(move |j| (i, j))).filter(|&(i, j)| i != j)
            .map(|(i, j)| (left.row(i).dot(&right.column(j).transpose()) - known[(i, j)]).powi(2)).sum();
        s.t. left[(0, 0)] == 1.0;
    }
    .solve()
    .unwrap();
    near(solution.outputs().product.as_slice(), known.as_slice());
}

#[test]
fn a_decay_with_a_differentiable_function() {
    #[derive(Clone, Copy, Debug, Variable)]
    struct Decay<T = f64> {
        amount: T,
        rate: T,
    }
    #[differentiable]
    fn left(decay: &Decay<f64>, time: f64) -> f64 {
        decay.amount * (-decay.rate * time).exp()
    }
    let counts: Vec<Option<f64>> = (0..8).map(|t| (t != 3).then(|| 5.0 * (-0.4 * f64::from(t)).exp())).collect();
    let solution = nlp! {
        var decay = Decay { amount: 1.0, rate: 1.0 };
        min counts.iter().enumerate().filter_map(|(t, count)| Some((left(&decay, t as f64) - (*count)?).powi(2))).sum();
    }
    .solve()
    .unwrap();
    near(&[solution.decay.amount, solution.decay.rate], &[5.0, 0.4]);
}
