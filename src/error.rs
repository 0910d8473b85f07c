//! Why no solution was found, in the model's own words.

mod culprit;

pub use culprit::Culprit;

use crate::Status;
use crate::functions::Flaw;
use core::fmt;
use culprit::Part;
use inlp_core::model::{ModelError, Name, Place};
use inlp_solvers::{Failure, Reason};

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
    Model(ModelError),
    Table(Flaw),
    Numbered(Failure),
    Variables {
        status: Status,
        count: u32,
        reason: &'static str,
        names: [Option<Name>; Failure::NAMED],
    },
    Places {
        status: Status,
        is_proved: bool,
        count: u32,
        reason: &'static str,
        places: [Option<Place>; Failure::NAMED],
    },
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

    /// Whether the status is [`Status::Infeasible`] and a checked certificate shows that no start can help.
    ///
    /// Only a conflict among linear rows and bounds has one. Any other verdict of infeasibility is local.
    pub fn is_proved(&self) -> bool {
        match self.0 {
            Cause::Numbered(failure) => failure.reason == Reason::ProvedInfeasible,
            Cause::Places { is_proved, .. } => is_proved,
            _ => false,
        }
    }

    /// The rows, terms or variables that the text of a failed solve names: the worst three, and the worst first.
    ///
    /// ```
    /// let error = inlp::nlp! {
    ///     var x: [f64; 2] = [0.0; 2];
    ///     min x[0] * x[0];
    ///     s.t. ahead: x[0] - x[1] >= 1.0; behind: x[1] - x[0] >= 1.0; total: x[0] + x[1] <= 9.0;
    /// }
    /// .solve()
    /// .unwrap_err();
    ///
    /// let mut labels: Vec<_> = error.culprits().filter_map(|culprit| culprit.name()).collect();
    /// labels.sort();
    /// assert!(error.is_proved() && labels == ["ahead", "behind"]);
    /// ```
    pub fn culprits(&self) -> impl Iterator<Item = Culprit> {
        let parts = match &self.0 {
            Cause::Model(_) | Cause::Table(_) => [const { None }; Failure::NAMED],
            Cause::Numbered(failure) => failure.culprits.map(|culprit| culprit.map(Part::Numbered)),
            Cause::Variables { names, .. } => names.clone().map(|name| name.map(Part::Variable)),
            Cause::Places { places, .. } => places.map(|place| place.map(Part::Place)),
        };
        parts.into_iter().flatten().map(Culprit)
    }

    pub(crate) fn invalid(fault: ModelError) -> Self {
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
        Self(Cause::Variables { status, count: culprit_count as u32, reason: reason.text(), names })
    }

    pub(crate) fn at_places(failure: Failure, mut places: [Option<Place>; Failure::NAMED]) -> Self {
        for (place, culprit) in places.iter_mut().zip(failure.culprits) {
            if let (Some(place), Some(inlp_solvers::Culprit { violation: Some(violation), .. })) = (place, culprit) {
                place.violation = violation as f32;
            }
        }
        let Failure { status, reason, culprit_count, .. } = failure;
        Self(Cause::Places {
            status,
            is_proved: reason == Reason::ProvedInfeasible,
            count: culprit_count as u32,
            reason: reason.text(),
            places,
        })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", self.status())?;
        let (reason, count) = match &self.0 {
            Cause::Model(fault) => return fault.fmt(f),
            Cause::Table(flaw) => return flaw.fmt(f),
            Cause::Numbered(failure) => (failure.reason.text(), failure.culprit_count),
            Cause::Variables { count, reason, .. } | Cause::Places { count, reason, .. } => (*reason, *count as usize),
        };
        f.write_str(reason)?;
        let mut written = 0;
        for culprit in self.culprits() {
            write!(f, "{} {culprit}", if written == 0 { ':' } else { ';' })?;
            written += 1;
        }
        if count > written { write!(f, "; and {} more", count - written) } else { Ok(()) }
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
