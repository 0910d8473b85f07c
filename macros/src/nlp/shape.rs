//! What the macro can tell of a variable's shape from the spelling of its type. An alias hides it, and then the
//! compiler and the survey do the checking.

use crate::rust::{bare, integer_value, is_among};
use syn::{Error, Expr, GenericArgument, PathArguments, Result, Type};

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Scalar,
    /// An array or a `Vec`, with its length if that is a literal.
    List(Option<usize>, Box<Shape>),
    /// Rows and columns.
    Matrix([Option<usize>; 2]),
    Unknown,
}

const ALLOWED: &str = "a variable is `f64`, an array, a static nalgebra vector or matrix, or an outermost `Vec` of one";

impl Shape {
    pub fn of(ty: &Type) -> Result<Self> {
        Self::nested(ty, true)
    }

    fn nested(ty: &Type, is_outermost: bool) -> Result<Self> {
        let refuse = |why: &str| Err(Error::new_spanned(ty, format!("{why}: {ALLOWED}")));
        let last = match ty {
            Type::Group(group) => return Self::nested(&group.elem, is_outermost),
            Type::Paren(paren) => return Self::nested(&paren.elem, is_outermost),
            Type::Array(array) => return Ok(Self::List(size(&array.len), Box::new(Self::nested(&array.elem, false)?))),
            Type::Path(path) if let Some(last) = path.path.segments.last() => last,
            Type::Macro(_) => return Ok(Self::Unknown),
            _ => return refuse("this type cannot be a variable's"),
        };
        let arguments: Vec<_> = match &last.arguments {
            PathArguments::AngleBracketed(arguments) => arguments.args.iter().collect(),
            _ => Vec::new(),
        };
        let dimension =
            |at: usize| if let Some(GenericArgument::Const(value)) = arguments.get(at) { size(value) } else { None };
        let name = last.ident.to_string();
        let entry = match arguments.first() {
            Some(GenericArgument::Type(entry)) => entry,
            _ if name == "f64" => return Ok(Self::Scalar),
            _ if is_among(&last.ident, "String char") => return refuse("this type cannot be a variable's"),
            _ if name == "f32" => return refuse("the solvers work in `f64`"),
            _ if is_among(&last.ident, "bool u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize") => {
                return refuse("variables are continuous, so there are no integer or binary ones");
            }
            _ => return Ok(Self::Unknown),
        };
        let matrix = match name.as_str() {
            "Vec" if is_outermost => return Ok(Self::List(None, Box::new(Self::nested(entry, false)?))),
            "Vec" => return refuse("only the outermost length can be chosen at run time, so flatten this `Vec`"),
            "DVector" | "DMatrix" | "Option" | "Box" | "HashMap" | "VecDeque" => {
                return refuse("this type cannot be a variable's");
            }
            "SVector" => [dimension(1), Some(1)],
            "SMatrix" => [dimension(1), dimension(2)],
            _ if let Some([rows, columns]) = matrix_size(&name) => [Some(rows), Some(columns)],
            _ => return Ok(Self::Unknown),
        };
        Self::nested(entry, false).map(|_| Self::Matrix(matrix))
    }

    /// How many values its first index takes.
    pub fn count(&self) -> Option<usize> {
        match self {
            Self::List(count, _) => *count,
            Self::Matrix(_) => self.size(),
            _ => None,
        }
    }

    /// How many numbers it holds.
    pub fn size(&self) -> Option<usize> {
        match self {
            Self::Scalar => Some(1),
            Self::List(count, entry) => (*count)?.checked_mul(entry.size()?),
            Self::Matrix([rows, columns]) => (*rows)?.checked_mul((*columns)?),
            Self::Unknown => None,
        }
    }

    /// The shape of what one number indexes.
    pub fn entry(&self) -> Self {
        match self {
            Self::List(_, entry) => (**entry).clone(),
            Self::Matrix(_) => Self::Scalar,
            _ => Self::Unknown,
        }
    }

    /// Whether the text shows that an index is in range.
    pub fn surely_has(&self, index: &Expr) -> bool {
        let is_below =
            |index: &Expr, count: Option<usize>| size(index).zip(count).is_some_and(|(index, count)| index < count);
        match (bare(index), self) {
            (Expr::Tuple(pair), Self::Matrix(sizes)) => {
                pair.elems.len() == 2 && pair.elems.iter().zip(sizes).all(|(index, &count)| is_below(index, count))
            }
            _ => is_below(index, self.count()),
        }
    }

    /// The shape of `self[index]`.
    pub fn at(&self, index: &Expr) -> Self {
        match bare(index) {
            Expr::Range(_) => Self::List(None, Box::new(self.entry())),
            Expr::Tuple(_) => Self::Scalar,
            _ => self.entry(),
        }
    }
}

fn size(expr: &Expr) -> Option<usize> {
    integer_value(expr)?.try_into().ok()
}

/// Whether it is the name of one of nalgebra's static matrices.
pub fn is_matrix(name: &syn::Ident) -> bool {
    is_among(name, "SVector SMatrix") || matrix_size(&name.to_string()).is_some()
}

/// The rows and columns of one of nalgebra's aliases, such as `Vector3` or `Matrix2x4`.
pub fn matrix_size(name: &str) -> Option<[usize; 2]> {
    if let Some(rows) = name.strip_prefix("Vector") {
        return Some([rows.parse().ok()?, 1]);
    }
    if let Some(columns) = name.strip_prefix("RowVector") {
        return Some([1, columns.parse().ok()?]);
    }
    let sizes = name.strip_prefix("Matrix")?;
    let (rows, columns) = sizes.split_once('x').unwrap_or((sizes, sizes));
    Some([rows.parse().ok()?, columns.parse().ok()?])
}
