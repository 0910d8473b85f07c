//! Generated values against plain Rust, and derivatives against finite differences, for every kind of element.

use crate::inspect::agrees;
use crate::near;
use inlp::{Real, nlp};
use std::array::from_fn;

fn ring<D: Real, const N: usize>(x: [D; N]) -> [D; N] {
    from_fn(|i| (x[i] * x[(i + 1) % N]).sin() + x[(i + 2) % N].sqrt())
}

#[test]
fn elements_of_every_width() {
    let model = nlp! {
        var a: [f64; 2] = [1.0; 2];
        var b: [f64; 4] = [1.0; 4];
        var c: [f64; 7] = [1.0; 7];
        var d: [f64; 19] = [1.0; 19];
        min a[0].exp() + a[0] / a[1] + a[1].powf(b[0] * c[6]);
        s.t. ring(a) == 1; ring(b) <= a[0].ln(); 2.0 * ring(c)[3] >= 0; ring(d) == d;
    };
    agrees(model, &|x| {
        let (a, b, c, d): ([f64; 2], [f64; 4], [f64; 7], [f64; 19]) =
            (from_fn(|i| x[i]), from_fn(|i| x[2 + i]), from_fn(|i| x[6 + i]), from_fn(|i| x[13 + i]));
        let mut all = vec![a[0].exp() + a[0] / a[1] + a[1].powf(b[0] * c[6])];
        all.extend(ring(a).map(|v| v - 1.0).into_iter().chain(ring(b).map(|v| v - a[0].ln())));
        all.push(2.0 * ring(c)[3]);
        all.extend(ring(d).iter().zip(d).map(|(v, d)| v - d));
        all
    });
}

#[test]
fn indices_coincide_in_narrow_and_wide_elements() {
    let triples = [(0, 0, 0), (0, 1, 0), (2, 1, 1), (0, 1, 2)];
    let model = nlp! {
        var x: [f64; 3] = [1.0; 3];
        min triples.iter().map(|&(i, j, k)| x[i] * x[j].exp() / x[k].cosh()).sum();
        s.t. for (i, j, k) in triples { ring(x)[i] * x[j] * x[k].sin() == x[i] + x[j] }
    };
    agrees(model, &|x| {
        let objective = triples.iter().map(|&(i, j, k)| x[i] * x[j].exp() / x[k].cosh()).sum();
        let rows = triples.map(|(i, j, k)| ring([x[0], x[1], x[2]])[i] * x[j] * x[k].sin() - x[i] - x[j]);
        [objective].into_iter().chain(rows).collect()
    });
}

#[test]
fn a_type_alias_hides_the_width() {
    type Small = [f64; 3];
    type Large = [f64; 11];
    let model = nlp! {
        var s: Small = [1.0; 3];
        var l: Vec<Large> = vec![[1.0; 11]; 2];
        min ring(s)[0] + ring(l[1])[4] * s[1] + l[0][2].powi(3);
    };
    agrees(model, &|x| {
        vec![ring([x[0], x[1], x[2]])[0] + ring::<f64, 11>(from_fn(|i| x[14 + i]))[4] * x[1] + x[5].powi(3)]
    });
}

#[test]
fn written_out_terms_and_rows_that_share_a_kernel() {
    let w = [0.5, -2.0, 3.0];
    let model = nlp! {
        var x: [f64; 4] = [1.0; 4];
        min 2.0 * (x[0] - 1.0).powi(2) - (x[1] - (-2.5)).powi(2) + (x[3] - 0.5).powi(2) / 4.0 + x[0] * x[0] + x[1] * x[2]
            + w[0] * x[0] + w[2] * x[1] - w[1] * x[3] + 7.0 - (x[0] + 2.0 * x[1] - 3.0 * x[2] + x[3] - 1.0);
        s.t.
            x[0] * x[1] - 2.0 * x[2] >= 1;
            x[1] * x[2] - 3.0 * x[3] >= 2;
            x[3] * x[3] - 4.0 * x[0] >= -3;
            0.0 <= x[0].sin() <= 1.0;
            0.5 <= x[2].sin() <= 2.0;
    };
    agrees(model, &|x| {
        let squares = 2.0 * (x[0] - 1.0).powi(2) - (x[1] + 2.5).powi(2) + (x[3] - 0.5).powi(2) / 4.0;
        let linear = w[0] * x[0] + w[2] * x[1] - w[1] * x[3] + 8.0 - x[0] - 2.0 * x[1] + 3.0 * x[2] - x[3];
        vec![
            squares + x[0] * x[0] + x[1] * x[2] + linear,
            x[0] * x[1] - 2.0 * x[2] - 1.0,
            x[1] * x[2] - 3.0 * x[3] - 2.0,
            x[3] * x[3] - 4.0 * x[0] + 3.0,
            x[0].sin(),
            x[2].sin() - 0.5,
        ]
    });
}

/// Doubles a written-out sum once for each token in the brackets.
macro_rules! doubled {
    ($x:ident [] $($sum:tt)*) => {
        (
            nlp! { var $x: [f64; 3] = [1.0; 3]; min $($sum)* 0.0 },
            nlp! { var $x: [f64; 3] = [1.0; 3]; min ($($sum)* 1.0).ln() },
        )
    };
    ($x:ident [$first:tt $($rest:tt)*] $($sum:tt)*) => { doubled!($x [$($rest)*] $($sum)* $($sum)*) };
}

#[test]
fn five_thousand_written_out_terms_also_inside_a_function() {
    let (sum, logarithm) = doubled!(x [1 2 3 4 5 6 7 8 9 10]
        (x[0] - 1.0).powi(2) + (x[1] - 2.0).powi(2) + 3.0 * x[2] + x[0] * x[1] + x[2].exp() +);
    let expected =
        |x: &[f64]| 1024.0 * ((x[0] - 1.0).powi(2) + (x[1] - 2.0).powi(2) + 3.0 * x[2] + x[0] * x[1] + x[2].exp());
    agrees(sum, &|x| vec![expected(x)]);
    agrees(logarithm, &|x| vec![(expected(x) + 1.0).ln()]);
}

#[test]
fn whole_vectors_and_slices() {
    fn spread<D: Real>(x: &[D], weights: &[f64]) -> D {
        x.iter().zip(weights).map(|(&x, &w)| x.exp() * w).sum::<D>().ln()
    }
    fn area<D: Real>(corners: &[[D; 2]]) -> D {
        corners.windows(2).map(|side| side[0][0] * side[1][1] - side[0][1] * side[1][0]).sum()
    }
    let weights = vec![1.0, 2.0, 3.0, 4.0, 5.0];
    let model = nlp! {
        var x: Vec<f64> = vec![1.0; 5];
        var p: Vec<[f64; 2]> = vec![[1.0; 2]; 3];
        min spread(&x, &weights) * area(&p);
        s.t.
            for k in 0..2 { spread(&x[k..k + 3], &weights) >= spread(&x[..=k], &weights[1..]) * x[4] }
            x.iter().fold(1.0, |product, v| product * v) == x[3..].iter().product();
    };
    agrees(model, &|all| {
        let (x, p) = (&all[..5], all[5..].as_chunks().0);
        let row = |k: usize| spread(&x[k..k + 3], &weights) - spread(&x[..=k], &weights[1..]) * x[4];
        vec![spread(x, &weights) * area(p), row(0), row(1), x.iter().product::<f64>() - x[3] * x[4]]
    });
}

#[test]
fn the_square_of_a_norm_is_smooth_at_zero() {
    use inlp::nalgebra::Vector2;
    let solution = nlp! {
        var p: Vector2<f64> = Vector2::zeros();
        var q: [f64; 2] = [0.0; 2];
        let length = (q[0].powi(2) + q[1] * q[1]).sqrt();
        min p.norm().powi(2) + length * length + length.powf(2.0) + q[0].hypot(q[1]).powi(2) - 2.0 * p.x - 6.0 * q[1];
    }
    .solve()
    .unwrap();
    near(&[solution.p.x, solution.p.y, solution.q[0], solution.q[1]], &[1.0, 0.0, 0.0, 1.0]);
    assert!(solution.iterations() <= 1, "an exact Hessian solves a quadratic in one step");
}

#[test]
fn gauss_newton_drops_the_curvature_of_residuals_and_rows_and_keeps_that_of_other_terms() {
    use inlp::nalgebra::Vector2;
    fn product<D: Real>(x: [D; 4]) -> D {
        x.into_iter().product()
    }
    let weight = 3.0;
    let model = nlp! {
        var a: f64 = 1.0;
        var p: Vector2<f64> = Vector2::zeros();
        var x: Vec<[f64; 4]> = vec![[1.0; 4]; 5];
        min weight * (a * a - 9.0).powi(2) + a.exp() + p.component_mul(&p).norm_squared()
            + x.iter().map(|&stage| (product(stage) - 7.0).powi(2)).sum();
        s.t. a.powi(3) == p.x.sin();
    };
    let entries = crate::inspect::with_hessian(model, true, |problem| {
        let (at, pattern) = ([&[2.0, 3.0, 0.5][..], &[1.0; 20]].concat(), problem.hessian_pattern().unwrap());
        let mut values = vec![0.0; pattern.len()];
        problem.hessian(&at, 1.0, &[10.0], &mut values);
        pattern.into_iter().zip(values).collect::<Vec<_>>()
    });
    assert_eq!(entries.len(), 1 + 2 + 5 * 10);
    for (entry, found) in entries {
        // Each is 2 w r'², and the products' slopes are all one.
        let known = [((0, 0), 2.0 * weight * 16.0 + 2.0_f64.exp()), ((1, 1), 2.0 * 36.0)];
        near(&[found], &[known.into_iter().find(|(at, _)| *at == entry).map_or(2.0, |(_, wanted)| wanted)]);
    }
}

#[test]
fn a_conversion_to_f64_is_an_error_only_where_it_drops_a_slope() {
    use inlp::nalgebra::{Matrix2, try_convert};
    fn dropped<D: Real>(x: D) -> D {
        x * try_convert::<D, f64>(x).unwrap().exp()
    }
    let error = nlp! { var x: f64 = 0.5; max x; s.t. heat: dropped(x) <= 1.0 }.solve().unwrap_err();
    assert_eq!(error.status(), inlp::Status::InvalidModel);
    assert!(["try_convert", "heat"].iter().all(|word| error.to_string().contains(word)), "{error}");

    fn looked_up<D: Real>(x: D) -> D {
        (x - 2.5).powi(2) * [1.0, 2.0, 3.0, 4.0][try_convert::<D, f64>(x).unwrap() as usize]
    }
    near(&[nlp! { var x: f64 = 2.2 in 2.0..=3.5; min looked_up(x) }.solve().unwrap().x], &[2.5]);
    // nalgebra converts a norm, to choose how often it squares.
    fn cosine<D: Real>(angle: D) -> D {
        Matrix2::new(D::zero(), angle, -angle, D::zero()).exp()[(0, 0)]
    }
    near(&[nlp! { var x: f64 = 1.0; min (cosine(x) - 0.5).powi(2) }.solve().unwrap().x], &[0.5_f64.acos()]);
}

mod beside_a_constant_named_options {
    #[allow(non_upper_case_globals)]
    const options: f64 = 3.0;

    inlp::nlp! { model Named; var x: f64 = 0.0; min (x - options).powi(2) }

    #[test]
    fn a_named_model_compiles() {
        crate::near(&[Named {}.solve().unwrap().x], &[3.0]);
    }
}
