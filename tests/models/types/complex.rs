//! Complex variables and constants.

use crate::inspect::agrees;
use crate::near;
use inlp::nalgebra::Complex;
use inlp::{differentiable, nlp};

#[test]
fn the_square_root_of_twice_i() {
    let model = nlp! { var z: Complex<f64> = Complex::new(2.0, 0.5); min (z * z - Complex::new(0.0, 2.0)).norm_sqr() };
    let solution = model.solve().unwrap();
    near(&[solution.z.re, solution.z.im], &[1.0, 1.0]);
    assert!(solution.to_string().contains("z.im"), "{solution}");
}

#[test]
fn the_conjugate_load_draws_the_most_power() {
    let source = Complex::new(3.0, 4.0);
    let model = nlp! {
        var r: f64 = 1.0 in 0.0..;
        var x: f64 = 0.0;
        let total = source + Complex::new(r, x);
        max r / total.norm_sqr();
    };
    let solution = model.solve().unwrap();
    near(&[solution.r, solution.x], &[3.0, -4.0]);
}

#[differentiable]
fn power(voltage: Complex<f64>, #[constant] admittance: Complex<f64>) -> Complex<f64> {
    voltage * (admittance * voltage * 2.0).conj()
}

#[test]
fn arithmetic_and_functions_are_those_of_a_complex_number() {
    let (c, i) = (Complex::new(0.5, -1.5), Complex::<f64>::i());
    let model = nlp! {
        var z: Vec<Complex<f64>> = vec![c; 2];
        var t: f64 = 0.0;
        min z[0].norm() + z[1].arg() + z[0].exp().re + z[1].powf(1.5).im + (Complex::from_polar(t, 0.3) / c).re
            + z.iter().map(|z| z * c).sum().norm_sqr();
        s.t.
            z[0] + 1.0 == 2.0 * z[1];
            c * z[0].sqrt() - t == c;
            t * c + i * t + t == z[1].powi(2);
            power(z[0], c) == 1.0 / z[1];
            z.iter().map(|z| c * z).sum() == c;
    };
    agrees(model, &|x| {
        let (z, t) = ([Complex::new(x[0], x[1]), Complex::new(x[2], x[3])], x[4]);
        let objective = z[0].norm()
            + z[1].arg()
            + z[0].exp().re
            + z[1].powf(1.5).im
            + (Complex::from_polar(t, 0.3) / c).re
            + ((z[0] + z[1]) * c).norm_sqr();
        let rows = [
            z[0] + 1.0 - 2.0 * z[1],
            c * z[0].sqrt() - t - c,
            t * c + i * t + t - z[1].powi(2),
            power(z[0], c) - 1.0 / z[1],
            c * (z[0] + z[1]) - c,
        ];
        [objective].into_iter().chain(rows.iter().flat_map(|row| [row.re, row.im])).collect()
    });
}

#[test]
fn a_real_side_of_a_row_has_no_imaginary_part() {
    let model = nlp! {
        var z: [Complex<f64>; 3] = [Complex::new(0.5, 0.5); 3];
        var t: f64 = 0.0;
        min (t - 3.0).powi(2);
        s.t. z[0] == 2.0; t == z[1]; z[2] * z[2] == 4.0;
    };
    let found = model.solve().unwrap().z.map(|z| [z.re, z.im]);
    near(found.as_flattened(), &[2.0, 0.0, 3.0, 0.0, 2.0, 0.0]);
}
