//! Bundle adjustment. Eight cameras on an arc photograph a cloud of points with one lens, and a few matches are wrong.
//! The model finds the cameras, the points and the focal length. Nothing fixes the scene's place, turn or scale: that
//! gauge stays free, and the focal length still has an error bar.

use inlp::nalgebra::{Isometry3, Point3, Vector2, Vector3};
use inlp::{Hessian, Options, Real, loss, nlp};

const CAMERAS: usize = 8;
const POINTS: usize = 300;
const FOCAL_LENGTH: f64 = 800.0;
/// The deviation of a measured pixel.
const NOISE: f64 = 0.5;

/// Where a pinhole camera sees a point that is given in its own frame.
fn pixel<D: Real>(point: Point3<D>, focal_length: D) -> Vector2<D> {
    point.coords.xy() * (focal_length / point.z)
}

/// A repeatable stand-in for noise of unit variance.
fn noise(seed: usize) -> Vector3<f64> {
    Vector3::new(1.3, 2.9, 4.7).map(|phase| 2_f64.sqrt() * (phase * (seed * seed + 1) as f64).sin())
}

fn main() -> Result<(), inlp::Error> {
    let cloud = Vec::from_iter((0..POINTS).map(|k| Point3::from(noise(k))));
    let views = Vec::from_iter((0..CAMERAS).map(|k| {
        let angle = 0.25 * k as f64;
        let eye = Point3::new(6.0 * angle.sin(), 2.0 * (3.0 * angle).sin(), -6.0 * angle.cos());
        Isometry3::face_towards(&eye, &Point3::from(0.5 * noise(k)), &Vector3::y()).inverse()
    }));
    let seen = Vec::from_iter((0..CAMERAS * POINTS).map(|k| {
        let (c, p, error) = (k / POINTS, k % POINTS, if k % 97 == 0 { 40.0 } else { NOISE });
        (c, p, pixel(views[c] * cloud[p], FOCAL_LENGTH) + error * noise(k).xy())
    }));
    let jolt = |k: usize| Isometry3::new(0.1 * noise(k + 20), 0.02 * noise(k + 40));
    let rough_views = Vec::from_iter((0..CAMERAS).map(|k| jolt(k) * views[k]));
    let rough_cloud = Vec::from_iter((0..POINTS).map(|k| cloud[k] + 0.1 * noise(k + POINTS)));

    let model = nlp! {
        var camera: Vec<Isometry3<f64>> = rough_views.clone();
        var point: Vec<Point3<f64>> = rough_cloud.clone();
        var focal_length: f64 = 700.0;
        min 0.5 * seen.iter().map(|&(c, p, measured)| {
            let residual = (pixel(camera[c] * point[p], focal_length) - measured) / NOISE;
            loss::cauchy(residual.norm_squared(), 5.0)
        }).sum();
    };
    // This option makes `covariance` invert the Gauss-Newton matrix, as is the custom in photogrammetry.
    let mut solver = model.solver(Options::default().hessian(Hessian::GaussNewton))?;
    let solution = solver.solve()?;
    let (found, time) = (solution.focal_length, solution.statistics().total_time);
    println!("{} after {} iterations and {time:.0?}", solution.status(), solution.iterations());
    let deviation = solver.covariance(|v| [v.focal_length])?[(0, 0)].sqrt();
    println!("focal length {found:.1} ± {deviation:.1} pixels, and truly {FOCAL_LENGTH}");
    Ok(())
}
