//! Tables as cubic splines with not-a-knot ends (de Boor, "A practical guide to splines", chapter IV).

use super::{cast, is_traced, value};
use crate::{Error, Real};
use core::array::from_fn;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::tape::{Lookup, Table, Traced};

/// A table in one variable, as a cubic spline with two continuous derivatives.
///
/// ```
/// use inlp::{Spline, nlp};
///
/// let drag = Spline::new(&[10.0, 20.0, 30.0, 45.0], &[9.0, 4.0, 1.0, 0.25])?;
/// let solution = nlp! { var speed: f64 = 15.0 in 10.0..=45.0; min drag.at(speed) }.solve()?;
/// assert!((solution.speed - 40.0).abs() < 1e-5);
/// # Ok::<(), inlp::Error>(())
/// ```
///
/// Its ends are *not-a-knot*, so the table of any cubic is that cubic. Two knots give a line, and three a parabola.
/// Outside the knots the nearest piece goes on, and soon strays, so bound a variable to the table.
#[derive(Clone, Debug, PartialEq)]
pub struct Spline {
    knots: Knots,
    /// The four coefficients of each piece, from the constant up.
    pieces: Table,
}

/// A table in two variables, as a [`Spline`] along each. Outside the grid the nearest patch goes on.
///
/// ```
/// use inlp::Spline2;
///
/// let product = Spline2::new(&[1.0, 2.0], &[0.0, 1.0, 3.0], &[0.0, 1.0, 3.0, 0.0, 2.0, 6.0])?;
/// assert!((product.at(1.5_f64, 2.0) - 3.0).abs() < 1e-12);
/// # Ok::<(), inlp::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Spline2 {
    knots: [Knots; 2],
    /// The sixteen coefficients of `xⁱ yʲ` in each patch, with `y` fastest.
    patches: Table,
}

impl Spline {
    /// The spline through a value at each knot.
    ///
    /// ```
    /// let error = inlp::Spline::new(&[0.0, 2.0, 2.0], &[0.0; 3]).unwrap_err();
    /// assert!(error.to_string().ends_with("`knots[2]` is not above the knot before it"));
    /// ```
    ///
    /// # Errors
    /// Unless there are at least two knots, each above the one before, with one value each, and all are finite.
    pub fn new(knots: &[f64], values: &[f64]) -> Result<Self, Error> {
        let knots = Knots::new("knots", knots)?;
        check_values(values, knots.0.len())?;
        let pieces = knots.pieces(values);
        check_coefficients(pieces.as_flattened())?;
        Ok(Self { knots, pieces: pieces.as_flattened().into() })
    }

    /// Its value at `x`, which may be a variable.
    ///
    /// ```
    /// let square = inlp::Spline::new(&[0.0, 1.0, 2.0], &[0.0, 1.0, 4.0])?;
    /// assert_eq!(square.at(3.0), 9.0);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    pub fn at<D: Real>(&self, x: D) -> D {
        let (piece, t) = self.knots.locate(x);
        let first = piece * 4.0;
        cubic(|power| look_up(Lookup::Entry, &self.pieces, first, power), t)
    }
}

impl Spline2 {
    /// The spline through `values[i * ys.len() + j]` at each `(xs[i], ys[j])`.
    ///
    /// ```
    /// let error = inlp::Spline2::new(&[0.0, 1.0], &[0.0, 1.0], &[0.0; 3]).unwrap_err();
    /// assert!(error.to_string().ends_with("the table has 3 values, and its knots need 4"));
    /// ```
    ///
    /// # Errors
    /// As [`Spline::new`], for each list of knots.
    pub fn new(xs: &[f64], ys: &[f64], values: &[f64]) -> Result<Self, Error> {
        let knots = [Knots::new("xs", xs)?, Knots::new("ys", ys)?];
        check_values(values, xs.len().saturating_mul(ys.len()))?;
        let along_y: Vec<_> = values.chunks_exact(ys.len()).map(|line| knots[1].pieces(line)).collect();
        let mut patches = vec![[[0.0; 4]; 4]; (xs.len() - 1) * (ys.len() - 1)];
        // Each coefficient in `y` is itself a table in `x`.
        for (column, power) in (0..ys.len() - 1).flat_map(|column| (0..4).map(move |power| (column, power))) {
            let line: Vec<_> = along_y.iter().map(|pieces| pieces[column][power]).collect();
            for (patch, piece) in patches[column..].iter_mut().step_by(ys.len() - 1).zip(knots[0].pieces(&line)) {
                patch.iter_mut().zip(piece).for_each(|(row, coefficient)| row[power] = coefficient);
            }
        }
        check_coefficients(patches.as_flattened().as_flattened())?;
        Ok(Self { knots, patches: patches.as_flattened().as_flattened().into() })
    }

    /// Its value at `(x, y)`, either of which may be a variable.
    ///
    /// ```
    /// let slope = inlp::Spline2::new(&[0.0, 1.0], &[0.0, 1.0], &[0.0, 1.0, 2.0, 3.0])?;
    /// let solution = inlp::nlp! { var x: f64 = 0.0; min x; s.t. slope.at(x, 0.5) >= 2.0 }.solve()?;
    /// assert!((solution.x - 0.75).abs() < 1e-6);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    pub fn at<D: Real>(&self, x: D, y: D) -> D {
        let ((row, s), (column, t)) = (self.knots[0].locate(x), self.knots[1].locate(y));
        let first = (row * (self.knots[1].0.len() - 1) as f64 + column) * 16.0;
        cubic(|i| cubic(|j| look_up(Lookup::Entry, &self.patches, first, 4 * i + j), t), s)
    }
}

/// From the coefficient of each power.
#[inline]
fn cubic<D: Real>(coefficient: impl Fn(u8) -> D, t: D) -> D {
    ((t * coefficient(3) + coefficient(2)) * t + coefficient(1)) * t + coefficient(0)
}

/// A step function of `at`. A tape keeps it as one operation, so one compiled tape serves every piece.
#[inline]
fn look_up<D: Real>(lookup: Lookup, table: &Table, at: D, offset: u8) -> D {
    if is_traced::<D>() {
        cast(cast::<D, Traced>(at).look_up(lookup, table, offset.into()))
    } else {
        D::from(lookup.value(table, value(at), offset.into()))
    }
}

/// At least two, finite and rising.
#[derive(Clone, Debug, PartialEq)]
struct Knots(Table);

impl Knots {
    fn new(name: &'static str, knots: &[f64]) -> Result<Self, Error> {
        check_finite(name, knots)?;
        if knots.len() < 2 {
            return Err(Error::table(Flaw::Few(name)));
        }
        let fall = knots.windows(2).position(|pair| pair[1] <= pair[0]);
        fall.map_or_else(|| Ok(Self(knots.into())), |before| Err(Error::table(Flaw::Unsorted(name, before + 1))))
    }

    /// The piece that holds `x`, and the share of it that lies before `x`.
    #[inline]
    fn locate<D: Real>(&self, x: D) -> (D, D) {
        let piece = look_up(Lookup::Interval, &self.0, x, 0);
        let [left, right] = [0, 1].map(|end| look_up(Lookup::Entry, &self.0, piece, end));
        (piece, (x - left) / (right - left))
    }

    /// The coefficients of each piece in its own share `t`.
    fn pieces(&self, values: &[f64]) -> Vec<[f64; 4]> {
        let span = self.0[self.0.len() - 1] - self.0[0];
        let widths: Vec<_> = self.0.windows(2).map(|pair| (pair[1] - pair[0]) / span).collect();
        let chords: Vec<_> = values.windows(2).zip(&widths).map(|(pair, width)| (pair[1] - pair[0]) / width).collect();
        let slopes = slopes(&widths, &chords);
        let piece = |i: usize| {
            let (rise, [left, right]) = (values[i + 1] - values[i], from_fn(|end| slopes[i + end] * widths[i]));
            [values[i], left, 3.0 * rise - 2.0 * left - right, left + right - 2.0 * rise]
        };
        (0..widths.len()).map(piece).collect()
    }
}

/// The slope at each knot, from the width and the chord's slope of each piece.
fn slopes(h: &[f64], d: &[f64]) -> Vec<f64> {
    let n = h.len();
    if n == 1 {
        return vec![d[0]; 2];
    }
    if n == 2 {
        let bend = (d[1] - d[0]) / (h[0] + h[1]);
        return vec![d[0] - bend * h[0], d[0] + bend * h[0], d[1] + bend * h[1]];
    }
    // Rows `[below, diagonal, above, right side]`: the second derivative is continuous at each inner knot, and the
    // third at the first and the last of them.
    let end = |a: usize, b: usize| ((3.0 * h[a] + 2.0 * h[b]) * h[b] * d[a] + h[a] * h[a] * d[b]) / (h[a] + h[b]);
    let inner = |i: usize| [h[i], 2.0 * (h[i - 1] + h[i]), h[i - 1], 3.0 * (h[i] * d[i - 1] + h[i - 1] * d[i])];
    let mut rows = vec![[0.0, h[1], h[0] + h[1], end(0, 1)]];
    rows.extend((1..n).map(inner));
    rows.push([h[n - 1] + h[n - 2], h[n - 2], 0.0, end(n - 1, n - 2)]);
    for i in 1..=n {
        let ([_, diagonal, above, right], row) = (rows[i - 1], &mut rows[i]);
        row[1] -= row[0] / diagonal * above;
        row[3] -= row[0] / diagonal * right;
    }
    let mut slopes = vec![0.0; n + 2];
    for (i, [_, diagonal, above, right]) in rows.into_iter().enumerate().rev() {
        slopes[i] = (right - above * slopes[i + 1]) / diagonal;
    }
    slopes.truncate(n + 1);
    slopes
}

fn check_finite(name: &'static str, numbers: &[f64]) -> Result<(), Error> {
    let wrong = numbers.iter().position(|number| !number.is_finite());
    wrong.map_or(Ok(()), |index| Err(Error::table(Flaw::NotFinite(name, index))))
}

fn check_values(values: &[f64], wanted: usize) -> Result<(), Error> {
    if values.len() != wanted {
        return Err(Error::table(Flaw::Length { given: values.len(), wanted }));
    }
    check_finite("values", values)
}

fn check_coefficients(coefficients: &[f64]) -> Result<(), Error> {
    if coefficients.iter().all(|c| c.is_finite()) { Ok(()) } else { Err(Error::table(Flaw::Overflow)) }
}

/// What is wrong with a table. A name is that of an argument.
#[derive(Clone, Copy)]
pub enum Flaw {
    Few(&'static str),
    NotFinite(&'static str, usize),
    Unsorted(&'static str, usize),
    Length { given: usize, wanted: usize },
    Overflow,
}

impl core::fmt::Display for Flaw {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        match self {
            Self::Few(name) => write!(f, "a table needs at least two knots in `{name}`"),
            Self::NotFinite(name, index) => {
                write!(f, "a table must be finite, and `{name}[{index}]` is NaN or infinite")
            }
            Self::Unsorted(name, index) => write!(
                f,
                "a table's knots must be sorted with no repeats, and `{name}[{index}]` is not above the knot before it"
            ),
            Self::Length { given, wanted } => write!(f, "the table has {given} values, and its knots need {wanted}"),
            Self::Overflow => f.write_str("the table's slopes overflow"),
        }
    }
}
