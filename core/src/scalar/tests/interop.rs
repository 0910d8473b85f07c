use super::Expected;
use crate::scalar::Real;
use nalgebra::{ComplexField, Matrix2, RealField, UnitQuaternion, Vector3};
use num_dual::DualNum;

#[test]
fn functions_of_real() {
    fn mixed<D: Real>(x: [D; 2]) -> D {
        let mut total = x.iter().sum::<D>() + x.into_iter().product::<D>();
        total *= 2.0;
        total -= 1.0;
        if total > 0.0 { total.powf(2.0.into()) } else { D::zero() }
    }
    check!(|x, y| mixed([x, y]), at [1.0, 2.0], [108.0, 72.0], [72.0, 84.0, 32.0]);
}

#[test]
fn functions_written_for_nalgebra() {
    fn tip<T: RealField + Copy>(yaw: T) -> T {
        (UnitQuaternion::from_euler_angles(T::zero(), T::zero(), yaw) * Vector3::x()).y
    }
    fn corner_of_inverse<T: RealField + Copy>(a: T, b: T) -> T {
        Matrix2::new(a, b, b, nalgebra::convert(2.0)).try_inverse().unwrap()[(0, 0)]
    }
    fn length<T: RealField>(a: T, b: T) -> T {
        Vector3::new(a.clone(), b, a * nalgebra::convert::<f64, T>(0.0)).norm()
    }
    check!(|a, b| length(a, b), at [3.0, -4.0], [0.6, -0.8], [0.128, 0.096, 0.072]);
    check!(|x| tip(x), at 0.4, 0.4_f64.cos(), -0.4_f64.sin());
    // 2 / (2a - b²)
    check!(|a, b| corner_of_inverse(a, b), at [1.0, 1.0], [-4.0, 4.0], [16.0, -16.0, 20.0]);
}

#[test]
fn cardinal_sines_are_smooth_through_zero() {
    check!(|x| x.sinc(), at 0.0, 0.0, -1.0 / 3.0);
    check!(|x| x.sinhc(), at 0.0, 0.0, 1.0 / 3.0);
    check!(|x| x.sinc(), at 1e-9, -1e-9 / 3.0, -1.0 / 3.0);
    for p in [0.9_f64, -2.0] {
        let first = (p.cos() - p.sinc()) / p;
        check!(|x| x.sinc(), at p, first, -p.sinc() - 2.0 * first / p);
        let first = (p.cosh() - p.sinhc()) / p;
        check!(|x| x.sinhc(), at p, first, p.sinhc() - 2.0 * first / p);
    }
}

#[test]
fn functions_written_for_num_dual() {
    fn cubic<D: DualNum<Primitive = f64>>(x: D, y: D) -> D {
        x.powd(D::from(3.0)) * &y + y.powf(2.0) * 0.5
    }
    fn decay<D: DualNum>(x: D) -> D {
        (-x.clone()).exp() * x
    }
    check!(|x| decay(x), at 0.0, 1.0, -2.0);
    check!(|x, y| cubic(x, y), at [-2.0, 3.0], [36.0, -5.0], [-36.0, 12.0, 1.0]);
}

#[test]
fn spherical_bessel_functions_satisfy_their_equation() {
    check!(|x| x.sph_j1(), at 0.0, 1.0 / 3.0, 0.0);
    check!(|x| x.sph_j2(), at 0.0, 0.0, 2.0 / 15.0);
    for p in [0.9_f64, -2.5] {
        let j = [p.cos() / p, p.sph_j0(), p.sph_j1(), p.sph_j2()];
        let first = |n: usize| j[n] - (n + 1) as f64 / p * j[n + 1];
        let second = |n: usize| ((n * (n + 1)) as f64 / (p * p) - 1.0) * j[n + 1] - 2.0 / p * first(n);
        check!(|x| x.sph_j0(), at p, first(0), second(0));
        check!(|x| x.sph_j1(), at p, first(1), second(1));
        check!(|x| x.sph_j2(), at p, first(2), second(2));
    }
}
