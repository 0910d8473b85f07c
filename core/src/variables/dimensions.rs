//! Shapes at run time, and when two of them fit each other.

use crate::hash;
use core::fmt;

/// The shape of a term, a variable or a bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimensions {
    /// It broadcasts, which a list of one entry does not.
    Scalar,
    /// A real and an imaginary part. A single number beside it is real, and does not broadcast.
    Complex,
    /// Rows and columns, stored column after column. A list of numbers is one column.
    Grid(usize, usize),
    /// A list whose entries are not single numbers, or a map.
    Nested {
        /// How many entries it has.
        count: u32,
        /// How many numbers they have in all.
        size: usize,
        /// A hash of every length and key within it, which is never zero.
        hash: usize,
    },
}

/// The hash of a single number.
const NUMBER: usize = 1;

/// The bit that the hash of a shape has if there is a map within it.
const KEYED: usize = 2;

/// The hash of a pair, which is never zero.
pub(super) const fn mix(first: usize, second: usize) -> usize {
    hash::finish(hash::mix(hash::mix(0, first as u64), second as u64)) as usize & !KEYED | 1
}

/// The hash of a list of like entries. A list of one entry has that entry's, so a row fits a column.
const fn repeated(count: usize, entry: usize) -> usize {
    if count == 1 { entry } else { mix(mix(0, entry), count) | entry & KEYED }
}

impl Dimensions {
    /// The shape of a list of like entries.
    #[inline]
    pub const fn list(count: usize, entry: Self) -> Self {
        match entry.size() {
            1 => Self::Grid(count, 1),
            size => Self::Nested {
                count: count as u32,
                size: count.saturating_mul(size),
                hash: repeated(count, entry.hash()),
            },
        }
    }

    /// How many numbers there are.
    #[inline]
    pub const fn size(self) -> usize {
        match self {
            Self::Scalar => 1,
            Self::Complex => 2,
            Self::Grid(rows, columns) => rows * columns,
            Self::Nested { size, .. } => size,
        }
    }

    /// Whether the numbers of the two correspond one to one. A matrix counts as the list of its columns.
    #[inline]
    pub fn fits(self, other: Self) -> bool {
        self == other || self.size() == other.size() && (self.size() == 0 || self.hash() == other.hash())
    }

    /// Whether `list` has this shape, or is a plain list of as many numbers, which has no shape to disagree with. The
    /// numbers of a map are found only by their keys, and a complex number is no list.
    #[inline]
    pub fn takes(self, list: Self) -> bool {
        self.fits(list) || list == Self::Grid(self.size(), 1) && self != Self::Complex && self.hash() & KEYED == 0
    }

    /// The shape of this list with one more entry. Unlike entries make it a plain list of numbers.
    pub(crate) fn with_entry(self, entry: Self) -> Self {
        let count = if let Self::Nested { count, .. } = self { count as usize } else { self.size() };
        let is_uniform = count == 0 || self == Self::list(count, entry);
        if is_uniform { Self::list(count + 1, entry) } else { Self::Grid(self.size() + entry.size(), 1) }
    }

    #[inline]
    pub(crate) const fn hash(self) -> usize {
        match self {
            Self::Scalar => NUMBER,
            Self::Complex => mix(NUMBER, NUMBER),
            Self::Grid(rows, columns) => repeated(columns, repeated(rows, NUMBER)),
            Self::Nested { hash, .. } => hash,
        }
    }
}

/// The shape of a list or a map, found entry by entry. Like entries give what [`Dimensions::list`] does.
#[derive(Clone, Copy, Debug, Default)]
pub struct Nesting {
    count: usize,
    size: usize,
    /// The hash of the runs of like entries before the last run.
    closed: usize,
    /// The hash of an entry of the last run, and its length.
    run: (usize, usize),
    /// [`KEYED`] or zero.
    keyed: usize,
}

impl Nesting {
    /// Adds an entry, with the hash of its key if it has one.
    #[inline]
    pub fn and(self, entry: Dimensions, key: Option<usize>) -> Self {
        let (hash, (last, length)) = (key.map_or(entry.hash(), |key| mix(entry.hash(), key)), self.run);
        let (closed, length) =
            if hash == last || length == 0 { (self.closed, length) } else { (mix(mix(self.closed, last), length), 0) };
        let keyed = self.keyed | entry.hash() & KEYED | key.map_or(0, |_| KEYED);
        Self {
            keyed,
            count: self.count + 1,
            size: self.size.saturating_add(entry.size()),
            closed,
            run: (hash, length + 1),
        }
    }

    /// The shape so far.
    #[inline]
    pub fn dimensions(self) -> Dimensions {
        let (last, length) = self.run;
        let hash = if self.count == 1 { last } else { mix(mix(self.closed, last), length) };
        Dimensions::Nested { count: self.count as u32, size: self.size, hash: hash | self.keyed }
    }
}

impl fmt::Display for Dimensions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Scalar => f.write_str("a single number"),
            Self::Complex => f.write_str("a complex number"),
            Self::Grid(1, 1) => f.write_str("1 entry"),
            Self::Grid(rows, 1) => write!(f, "{rows} entries"),
            Self::Grid(rows, columns) => write!(f, "{rows} by {columns} entries"),
            Self::Nested { count, size, .. } if count as usize == size => Self::Grid(size, 1).fmt(f),
            Self::Nested { count: 1, size, .. } => write!(f, "1 entry of {size} numbers"),
            Self::Nested { count, size, .. } => write!(f, "{count} entries with {size} numbers in all"),
        }
    }
}

/// Words that explain why two shapes do not fit, where their counts do not show it.
pub(crate) fn hidden_difference(shapes: [&Dimensions; 2]) -> &'static str {
    let [one, other] = shapes.map(|shape| match *shape {
        Dimensions::Nested { count, size, .. } => (count as usize, size),
        Dimensions::Grid(rows, columns) => (rows, rows * columns),
        other => (0, other.size()),
    });
    if one == other && shapes.iter().any(|shape| matches!(shape, Dimensions::Nested { .. })) {
        ", with other keys or inner lengths"
    } else {
        ""
    }
}
