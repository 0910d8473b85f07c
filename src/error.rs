//! Why no solution was found, in the model's own words.

use crate::Status;
use crate::functions::Flaw;
use core::fmt;
use inlp_core::model::{Fault, Name, Place};
use inlp_solvers::{Culprit, Failure, Subject};

/// Why no solution was found. Its text names the label, the loop indices and the expression or variable at fault.
///
/// Making one allocates nothing.
///
/// ```
/// let shift = [1.0, -5.0];
/// let error = inlp::nlp! {
///     var x: [f64; 2] = [1.0; 2];
///     min x[0] + x[1];
///     s.t. level: for k in 0..2 { (x[k] + shift[k]).ln() >= 0.0 }
/// }
/// .solve()
/// .unwrap_err();
///
/// assert!(error.to_string().ends_with("`(x[k] + shift[k]).ln()` in `level` at k = 1"));
/// ```
#[derive(Clone)]
pub struct Error(Cause);

/// The fields repeat so that they pack beside the tag, which keeps a `Result` small.
#[derive(Clone)]
enum Cause {
    Model(Fault),
    Table(Flaw),
    Numbered(Failure),
    Variables { status: Status, count: u32, reason: &'static str, names: [Option<Name>; Failure::NAMED] },
    Places { status: Status, count: u32, reason: &'static str, places: [Option<Place>; Failure::NAMED] },
}

impl Error {
    /// The kind of failure.
    ///
    /// ```
    /// let error = inlp::nlp! { var x: f64 = 1.0; min x; s.t. x * x <= -1.0 }.solve().unwrap_err();
    /// assert_eq!(error.status(), inlp::Status::Infeasible);
    /// ```
    pub fn status(&self) -> Status {
        match self.0 {
            Cause::Model(_) | Cause::Table(_) => Status::InvalidModel,
            Cause::Numbered(Failure { status, .. })
            | Cause::Variables { status, .. }
            | Cause::Places { status, .. } => status,
        }
    }

    pub(crate) fn invalid(fault: Fault) -> Self {
        Self(Cause::Model(fault))
    }

    pub(crate) fn table(flaw: Flaw) -> Self {
        Self(Cause::Table(flaw))
    }

    pub(crate) fn numbered(failure: Failure) -> Self {
        Self(Cause::Numbered(failure))
    }

    pub(crate) fn at_variables(failure: Failure, names: [Option<Name>; Failure::NAMED]) -> Self {
        let Failure { status, reason, culprit_count, .. } = failure;
        Self(Cause::Variables { status, count: culprit_count as u32, reason, names })
    }

    pub(crate) fn at_places(failure: Failure, mut places: [Option<Place>; Failure::NAMED]) -> Self {
        for (place, culprit) in places.iter_mut().zip(failure.culprits) {
            if let (Some(place), Some(Culprit { violation: Some(violation), .. })) = (place, culprit) {
                place.violation = violation as f32;
            }
        }
        let Failure { status, reason, culprit_count, .. } = failure;
        Self(Cause::Places { status, count: culprit_count as u32, reason, places })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", self.status())?;
        match &self.0 {
            Cause::Model(fault) => fault.fmt(f),
            Cause::Table(flaw) => flaw.fmt(f),
            Cause::Numbered(Failure { reason, culprits, culprit_count, .. }) => {
                write_list(f, reason, culprits.iter().flatten().map(Numbered), *culprit_count)
            }
            Cause::Variables { count, reason, names, .. } => {
                let quoted = names.iter().flatten().map(|name| fmt::from_fn(move |f| write!(f, "`{name}`")));
                write_list(f, reason, quoted, *count as usize)
            }
            Cause::Places { count, reason, places, .. } => {
                write_list(f, reason, places.iter().flatten(), *count as usize)
            }
        }
    }
}

fn write_list(
    f: &mut fmt::Formatter<'_>,
    reason: &str,
    named: impl IntoIterator<Item: fmt::Display>,
    count: usize,
) -> fmt::Result {
    f.write_str(reason)?;
    let mut written = 0;
    for culprit in named {
        write!(f, "{} {culprit}", if written == 0 { ':' } else { ';' })?;
        written += 1;
    }
    if count > written { write!(f, "; and {} more", count - written) } else { Ok(()) }
}

/// A culprit in a hand-written problem, which has no names.
struct Numbered<'a>(&'a Culprit);

impl fmt::Display for Numbered<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.subject {
            Subject::Objective => f.write_str("the objective"),
            Subject::Row(row) => write!(f, "row {row}"),
            Subject::Variable(variable) => write!(f, "variable {variable}"),
        }?;
        self.0.violation.map_or(Ok(()), |violation| write!(f, " misses by {violation:.3e}"))
    }
}

/// The same as `Display`, since `unwrap` and a `main` that returns an error show this.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl core::error::Error for Error {}

// Clippy warns users of a `Result` whose error is any larger.
const _: () = assert!(size_of::<Error>() < 128);
