//! What the macro can tell of a variable's shape from the spelling of its type. An alias hides it, and then the
//! compiler and the structure pass do the checking.

use super::access::{Access, field_index, view_sizes};
use super::syntax::Param;
use crate::rust::{self, bare, float_value, integer_value, is_among};
use quote::ToTokens;
use syn::{Error, Expr, GenericArgument, Member, PathArguments, Result, Type, parse_quote};

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Scalar,
    /// An array or a `Vec`, with its length if that is a literal.
    List(Option<usize>, Box<Shape>),
    /// Rows and columns.
    Matrix([Option<usize>; 2]),
    /// A block of a matrix.
    View([Option<usize>; 2]),
    Tuple(Vec<Shape>),
    /// A `BTreeMap` or a `HashMap`, with the shape of its values.
    Map(Box<Shape>),
    Unknown,
}

const ALLOWED: &str = "a variable is `f64`, an array, a tuple, a `Vec`, a map, a `Complex`, one of nalgebra's vectors, \
    matrices, points, unit types or isometries, or a struct with `#[derive(inlp::Variable)]`";

impl Shape {
    pub fn of(ty: &Type) -> Result<Self> {
        Self::nested(ty, true)
    }

    fn nested(ty: &Type, may_be_dynamic: bool) -> Result<Self> {
        let refuse = |why: &str| Err(Error::new_spanned(ty, format!("{why}: {ALLOWED}")));
        let last = match ty {
            Type::Group(group) => return Self::nested(&group.elem, may_be_dynamic),
            Type::Paren(paren) => return Self::nested(&paren.elem, may_be_dynamic),
            Type::Array(array) => return Ok(Self::List(size(&array.len), Box::new(Self::nested(&array.elem, false)?))),
            Type::Tuple(tuple) if (2..=6).contains(&tuple.elems.len()) => {
                return tuple
                    .elems
                    .iter()
                    .map(|part| Self::nested(part, false))
                    .collect::<Result<_>>()
                    .map(Self::Tuple);
            }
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
            "Vec" | "BTreeMap" | "HashMap" | "DVector" | "RowDVector" | "DMatrix" if !may_be_dynamic => {
                let message = "an array or a tuple holds only types of a fixed size; make the outer one a `Vec`, or give this a `var` line of its own";
                return Err(Error::new_spanned(ty, message));
            }
            "Vec" => return Ok(Self::List(None, Box::new(Self::nested(entry, true)?))),
            "BTreeMap" | "HashMap" if let Some(GenericArgument::Type(value)) = arguments.get(1) => {
                return Ok(Self::Map(Box::new(Self::nested(value, true)?)));
            }
            "Option" | "Box" | "VecDeque" => return refuse("this type cannot be a variable's"),
            _ if let Some(sizes) = dynamic_size(&name) => sizes,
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
            Self::Matrix(_) | Self::View(_) => self.size(),
            _ => None,
        }
    }

    /// How many numbers it holds.
    pub fn size(&self) -> Option<usize> {
        match self {
            Self::Scalar => Some(1),
            Self::List(count, entry) => (*count)?.checked_mul(entry.size()?),
            Self::Matrix([rows, columns]) | Self::View([rows, columns]) => (*rows)?.checked_mul((*columns)?),
            Self::Tuple(parts) => parts.iter().map(Self::size).sum(),
            Self::Map(_) | Self::Unknown => None,
        }
    }

    /// The shape of what one number indexes.
    pub fn entry(&self) -> Self {
        match self {
            Self::List(_, entry) | Self::Map(entry) => (**entry).clone(),
            Self::Matrix(_) | Self::View(_) => Self::Scalar,
            _ => Self::Unknown,
        }
    }

    /// The rows and columns of a matrix or a view.
    pub fn grid(&self) -> Option<[Option<usize>; 2]> {
        if let Self::Matrix(sizes) | Self::View(sizes) = self { Some(*sizes) } else { None }
    }

    /// Whether it surely holds only arrays and matrices, whose operators are known.
    pub fn is_flat(&self) -> bool {
        match self {
            Self::List(_, entry) | Self::Map(entry) => entry.is_flat(),
            other => !matches!(other, Self::Tuple(_) | Self::Unknown),
        }
    }

    /// Whether its type may be a struct of the user's, as one that is named `Vector3` may.
    pub fn may_be_own(&self) -> bool {
        matches!(self, Self::Matrix(_) | Self::Unknown)
    }

    /// Whether it is a matrix that has the entry which a field such as `.x` names.
    pub fn has_named_entry(&self, field: &syn::Ident) -> bool {
        matches!(self, Self::Matrix(_))
            && field.to_string().len() == 1
            && field_index(field).is_some_and(|index| self.surely_has(Access::Index(&index)))
    }

    /// Whether the text shows that a step is in range.
    pub fn surely_has(&self, step: Access<'_>) -> bool {
        let is_below =
            |index: &Expr, count: Option<usize>| size(index).zip(count).is_some_and(|(index, count)| index < count);
        match (step, self.grid()) {
            (Access::Field(_), _) => true,
            (Access::View(_), _) => false,
            (Access::Index(index), Some(sizes)) if let Expr::Tuple(pair) = bare(index) => {
                pair.elems.len() == 2 && pair.elems.iter().zip(sizes).all(|(index, count)| is_below(index, count))
            }
            (Access::Index(index), _) => is_below(index, self.count()),
        }
    }

    /// The shape that a step leads to, if it leads to a part of the variable.
    pub fn at(&self, step: Access<'_>) -> Option<Self> {
        match (step, self) {
            (Access::Index(_), Self::Map(value)) => Some((**value).clone()),
            (Access::Index(index), _) => Some(match bare(index) {
                Expr::Range(_) => Self::List(None, Box::new(self.entry())),
                Expr::Tuple(_) => Self::Scalar,
                _ => self.entry(),
            }),
            (Access::Field(Member::Unnamed(position)), Self::Tuple(parts)) => {
                parts.get(position.index as usize).cloned()
            }
            (Access::Field(Member::Named(field)), _) if self.has_named_entry(field) => Some(Self::Scalar),
            (Access::Field(_), _) => (*self == Self::Unknown).then_some(Self::Unknown),
            (Access::View(call), _) => view_sizes(call, self.grid()?).map(Self::View),
        }
    }
}

/// The type that a start shows by its spelling alone.
pub fn spelt_type(start: &Expr, params: &[Param]) -> Option<Type> {
    let of = |part: &Expr| spelt_type(part, params);
    Some(match bare(start) {
        number if float_value(number).is_some() => parse_quote!(f64),
        Expr::Repeat(syn::ExprRepeat { expr, len, .. }) => {
            let entry = of(expr)?;
            parse_quote!([#entry; #len])
        }
        Expr::Array(array) => {
            let (entry, count) =
                (array.elems.iter().find_map(of)?, proc_macro2::Literal::usize_unsuffixed(array.elems.len()));
            parse_quote!([#entry; #count])
        }
        Expr::Tuple(tuple) => {
            let parts = tuple.elems.iter().map(of).collect::<Option<Vec<_>>>()?;
            parse_quote!((#(#parts,)*))
        }
        Expr::Macro(call) if call.mac.path.is_ident("vec") => {
            let mut first = None;
            rust::each_argument(&call.mac, |entry| _ = first.get_or_insert_with(|| of(entry)));
            let entry = first??;
            parse_quote!(Vec<#entry>)
        }
        Expr::MethodCall(call) if call.method == "clone" => of(&call.receiver)?,
        Expr::Call(call) if let Expr::Path(syn::ExprPath { path, qself: None, .. }) = &*call.func => {
            let mut owner = path.clone();
            let function = owner.segments.pop()?.into_value().ident;
            owner.segments.pop_punct();
            let last = owner.segments.last().filter(|last| last.arguments.is_none())?.ident.to_string();
            let is_matrix = matrix_size(&last).is_some() || dynamic_size(&last).is_some();
            (is_matrix && is_among(&function, "zeros repeat identity from_element from_fn from_vec")).then_some(())?;
            parse_quote!(#owner<f64>)
        }
        name => params.iter().find(|param| rust::name_of(name) == Some(&param.name))?.ty.clone(),
    })
}

fn size(expr: &Expr) -> Option<usize> {
    integer_value(expr)?.try_into().ok()
}

/// Whether it is the name of one of nalgebra's static matrices.
pub fn is_matrix(name: &syn::Ident) -> bool {
    is_among(name, "SVector SMatrix") || matrix_size(&name.to_string()).is_some()
}

/// The sizes and the value of a start such as `DMatrix::zeros(rows, columns)`, if it names the variable's own type.
pub fn filling<'a>(start: &'a Expr, ty: &Type) -> Option<(Vec<&'a Expr>, Option<&'a Expr>)> {
    let (Expr::Call(call), Type::Path(ty)) = (bare(start), ty) else { return None };
    let Expr::Path(function) = &*call.func else { return None };
    let [function, owner] =
        [0, 1].map(|back| function.path.segments.iter().nth_back(back).map(|segment| &segment.ident));
    let owner = owner.filter(|&owner| ty.path.segments.last().is_some_and(|last| last.ident == *owner))?;
    let open = dynamic_size(&owner.to_string())?.iter().filter(|size| size.is_none()).count();
    let has_value = is_among(function?, "repeat from_element");
    let is_filling = (has_value || function? == "zeros") && call.args.len() == open + usize::from(has_value);
    is_filling.then(|| (call.args.iter().take(open).collect(), call.args.get(open)))
}

/// Whether a type names a matrix of a run-time size.
pub fn has_dynamic_matrix(ty: &Type) -> bool {
    ty.to_token_stream().into_iter().any(|token| dynamic_size(&token.to_string()).is_some())
}

/// What is known of the sizes of one of nalgebra's aliases with a run-time size, such as `Matrix3xX`.
fn dynamic_size(name: &str) -> Option<[Option<usize>; 2]> {
    match name {
        "DVector" => Some([None, Some(1)]),
        "RowDVector" => Some([Some(1), None]),
        "DMatrix" => Some([None, None]),
        _ => match name.strip_prefix("Matrix")?.split_once('x')? {
            ("X", columns) => Some([None, Some(columns.parse().ok()?)]),
            (rows, "X") => Some([Some(rows.parse().ok()?), None]),
            _ => None,
        },
    }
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
