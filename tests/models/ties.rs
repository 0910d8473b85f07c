//! Where code branches on a tie, the derivatives are those of the function.

use crate::inspect::expansion;
use crate::reference::assert_close;
use inlp::nalgebra::{Isometry3, Matrix2, Matrix3, Quaternion, Rotation2, Rotation3, Unit};
use inlp::nalgebra::{UnitComplex, UnitQuaternion, Vector2, Vector3};
use inlp::{Real, differentiable, nlp};

#[test]
fn from_axis_angle_slopes_at_a_zero_angle() {
    fn height<D: Real>(angle: D) -> D {
        (Rotation3::from_axis_angle(&Vector3::z_axis(), angle) * Vector3::x()).y
    }
    let solution = nlp! { var angle: f64 = 0.0; min (height(angle) - 0.5).powi(2) }.solve().unwrap();
    assert_close(height(solution.angle), 0.5);
}

#[test]
fn from_scaled_axis_slopes_at_zero() {
    fn tip<D: Real>(turn: Vector3<D>) -> Vector3<D> {
        UnitQuaternion::from_scaled_axis(turn) * Vector3::x()
    }
    let target = Vector3::new(0.8, 0.6, 0.0);
    let model = nlp! { var turn: Vector3<f64> = Vector3::zeros(); min (tip(turn) - target).norm_squared() };
    assert_close((tip(model.solve().unwrap().turn) - target).norm(), 0.0);
}

#[test]
fn scaled_axis_slopes_at_the_identity() {
    fn heading<D: Real>(yaw: D) -> D {
        UnitQuaternion::from_euler_angles(D::zero(), D::zero(), yaw).scaled_axis().z
    }
    let solution = nlp! { var yaw: f64 = 0.0; min (heading(yaw) - 0.4).powi(2) }.solve().unwrap();
    assert_close(heading(solution.yaw), 0.4);
}

#[test]
fn lerp_slopes_at_its_far_end() {
    let (from, to) = (Vector2::new(4.0, 2.0), Vector2::zeros());
    let solution = nlp! { var t: f64 = 1.0; min (from.lerp(&to, t) - from / 4.0).norm_squared() }.solve().unwrap();
    assert_close(solution.t, 0.75);
}

#[test]
fn slerp_slopes_between_equal_rotations() {
    fn halfway<D: Real>(yaw: D) -> D {
        let end = UnitQuaternion::from_euler_angles(D::zero(), D::zero(), yaw);
        UnitQuaternion::identity().slerp(&end, D::from(0.5)).euler_angles().2
    }
    let solution = nlp! { var yaw: f64 = 0.0; min (halfway(yaw) - 0.3).powi(2) }.solve().unwrap();
    assert_close(halfway(solution.yaw), 0.3);
}

#[test]
fn an_eigenvector_slopes_at_a_diagonal_matrix() {
    /// Half the sine of twice the principal axis's angle, which is `c / sqrt(4 + 4 c²)`.
    fn tilt<D: Real>(coupling: D) -> D {
        let eigen = Matrix2::new(D::from(3.0), coupling, coupling, D::one()).symmetric_eigen();
        let axis = eigen.eigenvectors.column(eigen.eigenvalues.imax());
        axis[0] * axis[1]
    }
    assert_close(nlp! { var c: f64 = 0.0; min (tilt(c) - 0.3).powi(2) }.solve().unwrap().c, 0.75);
}

fn turn<D: Real>(at: [D; 3]) -> UnitQuaternion<D> {
    UnitQuaternion::from_euler_angles(at[0], at[1], at[2])
}

/// Diagonal at zero, with distinct eigenvalues.
fn symmetric<D: Real>([a, b, c]: [D; 3]) -> Matrix3<D> {
    Matrix3::new(D::from(1.0), a, b, a, D::from(2.0), c, b, c, D::from(4.0))
}

fn mix<D: Real>(numbers: impl IntoIterator<Item = D>) -> D {
    numbers.into_iter().zip(1..).map(|(number, k)| (number + 0.3).powi(2) * f64::from(k).sqrt()).sum()
}

/// Each is a smooth function of three numbers, with a branch or a root at zero.
macro_rules! smooth_at_zero {
    ($($name:ident: |$at:ident, $v:ident| $body:expr;)*) => {
        #[allow(unused_variables)]
        fn special<D: Real>(case: &str, at: [D; 3]) -> D {
            match case {
                $(stringify!($name) => { let ($at, $v) = (at, Vector3::from(at)); mix($body) })*
                _ => unreachable!(),
            }
        }

        const CASES: &[&str] = &[$(stringify!($name)),*];
    };
}

smooth_at_zero! {
    rotation_from_axis_angle: |at, v| (Rotation3::from_axis_angle(&Vector3::z_axis(), at[0]) * Vector3::x()).data.0[0];
    rotation_from_scaled_axis: |at, v| (Rotation3::new(v) * Vector3::x()).data.0[0];
    quaternion_from_scaled_axis: |at, v| UnitQuaternion::from_scaled_axis(v).coords.data.0[0];
    isometry_new: |at, v| (Isometry3::new(v, v) * Vector3::y()).data.0[0];
    quaternion_exp: |at, v| Quaternion::from_imag(v).exp().coords.data.0[0];
    quaternion_ln: |at, v| turn(at).ln().coords.data.0[0];
    quaternion_powf: |at, v| turn(at).powf(D::from(0.3)).coords.data.0[0];
    quaternion_scaled_axis: |at, v| turn(at).scaled_axis().data.0[0];
    rotation_scaled_axis: |at, v| turn(at).to_rotation_matrix().scaled_axis().data.0[0];
    squared_angle: |at, v| [turn(at).angle().powi(2)];
    squared_angle_to: |at, v| [turn(at).angle_to(&UnitQuaternion::identity()).powi(2)];
    euler_angles: |at, v| <[D; 3]>::from(turn(at).euler_angles());
    from_rotation_matrix: |at, v| UnitQuaternion::from_rotation_matrix(&turn(at).to_rotation_matrix()).coords.data.0[0];
    quaternion_slerp: |at, v| UnitQuaternion::identity().slerp(&turn(at), D::from(0.3)).coords.data.0[0];
    quaternion_nlerp: |at, v| UnitQuaternion::identity().nlerp(&turn(at), D::from(0.3)).coords.data.0[0];
    unit_slerp: |at, v| Vector3::x_axis().slerp(&Unit::new_normalize(Vector3::x() + v), D::from(0.3)).data.0[0];
    rotation_between: |at, v| UnitQuaternion::rotation_between(&Vector3::x(), &(Vector3::x() + v)).unwrap().coords.data.0[0];
    complex_between: |at, v| [UnitComplex::rotation_between(&Vector2::x(), &(Vector2::x() + v.xy())).angle()];
    planar_slerp: |at, v| [Rotation2::identity().slerp(&Rotation2::new(at[0]), D::from(0.3)).angle()];
    lerp_at_its_end: |at, v| Vector3::repeat(D::one()).lerp(&v, at[0] + 1.0).data.0[0];
    squared_norm: |at, v| [v.norm().powi(2), v.x.hypot(v.y).powi(2)];
    norm_times_vector: |at, v| (v * v.norm().cos()).data.0[0];
    determinant: |at, v| [symmetric(at).determinant()];
    inverse: |at, v| symmetric(at).try_inverse().unwrap().data.0.concat();
    cholesky: |at, v| symmetric(at).cholesky().unwrap().l().data.0.concat();
    lu: |at, v| symmetric(at).lu().solve(&Vector3::repeat(D::one())).unwrap().data.0[0];
    qr: |at, v| symmetric(at).qr().solve(&Vector3::repeat(D::one())).unwrap().data.0[0];
    eigen: |at, v| symmetric(at).symmetric_eigen().recompose().data.0.concat();
    largest_eigenvalue: |at, v| [symmetric(at).symmetric_eigenvalues().max()];
    svd: |at, v| symmetric(at).svd(true, true).recompose().unwrap().data.0.concat();
    pseudo_inverse: |at, v| symmetric(at).pseudo_inverse(D::from(1e-12)).unwrap().data.0.concat();
    matrix_exp: |at, v| v.cross_matrix().exp().data.0.concat();
    two_hinges: |at, v| [at[0].max(D::zero()) + at[0].min(D::zero())];
}

/// The gradient and the Hessian's diagonal, from the plain values well away from zero.
fn by_differences(case: &str) -> [[f64; 3]; 2] {
    let along = |lane: usize, step: f64| special(case, std::array::from_fn(|at| if at == lane { step } else { 0.0 }));
    let slope = |lane| (along(lane, 1e-3) - along(lane, -1e-3)) / 2e-3;
    let curvature = |lane| (along(lane, 1e-2) + along(lane, -1e-2) - 2.0 * along(lane, 0.0)) / 1e-4;
    [std::array::from_fn(slope), std::array::from_fn(curvature)]
}

#[test]
fn nalgebra_has_the_slopes_of_its_functions_at_zero_the_identity_and_equal_arguments() {
    let mut wrong = Vec::new();
    for &case in CASES {
        let [slopes, curvatures] = by_differences(case);
        let narrow = expansion(nlp! { var x: [f64; 3] = [0.0; 3]; min special(case, x) });
        let traced = expansion(nlp! { var x: Vec<f64> = vec![0.0; 3]; min special(case, [0, 1, 2].map(|at| x[at])) });
        for (scalar, [gradient, diagonal]) in [("dual", narrow), ("traced", traced)] {
            let is_near = |found: &[f64], wanted: [f64; 3], by: f64| {
                found.iter().zip(wanted).all(|(a, b)| (a - b).abs() <= by * b.abs().max(1.0))
            };
            // These take the arc cosine of almost one, which leaves no digits for second derivatives.
            let loses_digits =
                ["quaternion_slerp", "unit_slerp", "rotation_scaled_axis", "rotation_between"].contains(&case);
            if !is_near(&gradient, slopes, 1e-4) || !loses_digits && !is_near(&diagonal, curvatures, 3e-2) {
                wrong.push(format!("{case}, {scalar}: {gradient:?} {diagonal:?} is not {slopes:?} {curvatures:?}"));
            }
        }
    }
    assert!(wrong.is_empty(), "{} of {}:\n{}", wrong.len(), 2 * CASES.len(), wrong.join("\n"));
}

#[test]
fn a_true_kink_or_jump_keeps_the_slope_of_the_branch_taken() {
    let slope = |found: [Vec<f64>; 2]| found[0][0];
    assert_eq!(slope(expansion(nlp! { var x: f64 = 0.0; min if x >= 0.0 { 2.0 * x } else { -x } })), 2.0);
    assert_eq!(slope(expansion(nlp! { var x: f64 = 0.0; min if x > 0.0 { 1.0 + 5.0 * x } else { 3.0 * x } })), 3.0);
    assert_eq!(slope(expansion(nlp! { var x: f64 = 0.0; min if x > 0.0 { x.sqrt() } else { 0.0 } })), 0.0);
}

/// A smooth dead zone of this half-width: cubic inside, and of slope one outside.
fn dead_zone<D: Real>(x: D, width: f64) -> D {
    if x.abs() > width { x - x.signum() * (2.0 * width / 3.0) } else { x.powi(3) / (3.0 * width * width) }
}

#[test]
fn a_smooth_branch_keeps_its_slope_however_narrow() {
    for width in [1e-6, 3e-9, 1e-9, 1e-10, 1e-12, 1e-15, 1e-21, 1e-30] {
        // With u = x / width the slope is u².
        for u in [0.05, 0.3, -0.8] {
            let dual = expansion(nlp! { var x: f64 = u * width; var y: f64 = 2.0; min dead_zone(x, width) * y });
            let taped =
                expansion(nlp! { var x: Vec<f64> = vec![u * width; 5]; min dead_zone(x.iter().sum() / 5.0, width) });
            assert!((dual[0][0] - 2.0 * u * u).abs() < 1e-4, "{dual:?} at {u} of {width:e}");
            assert!((5.0 * taped[0][0] - u * u).abs() < 1e-4, "{taped:?} at {u} of {width:e}");
        }
    }
    let shifted = expansion(nlp! { var x: f64 = 1.0 + 3e-10; min dead_zone(x - 1.0, 1e-9) });
    assert!((shifted[0][0] - 0.09).abs() < 1e-4, "{shifted:?}");
}

#[test]
fn a_branch_in_small_units_keeps_its_multiplier() {
    // The row is u³/3 >= 0.009, so u = 0.3 and the multiplier is 1 / u².
    for width in [1.0, 1e-6, 1e-9, 1e-12] {
        let model = nlp! { var x: f64 = 0.8 * width; min x / width; s.t. level: dead_zone(x, width) / width >= 0.009 };
        let multiplier = model.solve().unwrap().multipliers().level[0];
        assert!((multiplier - 1.0 / 0.09).abs() < 1e-3, "{multiplier} at a width of {width:e}");
    }
}

#[test]
fn a_stand_in_below_a_threshold_takes_the_slope_of_the_general_formula() {
    for (threshold, start) in [(1e-10, 0.0), (1e-10, 3e-11), (1e-13, 0.0), (f64::EPSILON, 1e-17), (1e-300, 0.0)] {
        let model =
            nlp! { var x: f64 = start; min ((if x.abs() < threshold { 0.0 } else { x.sin() }) + 1.0).powi(2) + x };
        assert!((expansion(model)[0][0] - 3.0).abs() < 1e-5, "at {start:e} below {threshold:e}");
    }
}

/// `(exp(x) - 1) / x`, whose slope at zero is a half.
#[differentiable]
fn growth(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { x.exp_m1() / x }
}

#[test]
fn a_tie_is_broken_in_small_units_on_a_bound_and_in_every_stage() {
    assert_close(expansion(nlp! { var x: f64 = 0.0; min 1e-6 * growth(1e6 * x) })[0][0], 0.5);
    #[differentiable]
    fn guarded(x: f64) -> f64 {
        assert!(x >= 0.0, "it was evaluated outside its bounds");
        growth(x)
    }
    assert_close(expansion(nlp! { var x: f64 = 0.0 in 0.0..; min guarded(x) })[0][0], 0.5);
    let stages = nlp! {
        var x: Vec<[f64; 4]> = (0..20).map(|k| [f64::from(k % 2); 4]).collect();
        min x.iter().map(|stage| stage.map(growth).into_iter().fold(0.0, |sum, each| sum + each)).sum();
    };
    let [gradient, diagonal] = expansion(stages);
    // At one, the slope is 1 and the curvature e - 2.
    gradient.iter().enumerate().for_each(|(at, &slope)| assert_close(slope, [0.5, 1.0][at / 4 % 2]));
    let curvatures = [1.0 / 3.0, std::f64::consts::E - 2.0];
    assert!(
        diagonal.iter().enumerate().all(|(at, found)| (found - curvatures[at / 4 % 2]).abs() < 1e-3),
        "{diagonal:?}"
    );
}
