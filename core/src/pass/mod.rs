//! What the walk calls for its linear terms and rows. In a sweep these calls do nothing.

use super::extent::{Extent, Kind};
use super::form::{Clash, Form, Forms};
use super::index::Unsigned;
use super::survey::Survey;
use super::sweep::Sweep;
use super::values::{Dimensions, Flat};
use super::{Map, Outline, Relation, Site, Values, Viewed, Window};

/// The code that `nlp!` emits for a model.
pub trait Walk {
    /// Hands the model's parts to `pass`, in the order of its text.
    fn walk(&self, pass: &mut Pass<'_>);
}

/// Is lent the value of each `pub let`, with its number.
pub type Receiver<'a> = &'a mut dyn FnMut(usize, &mut dyn core::any::Any);

/// One walk over a model.
pub struct Pass<'a> {
    pub(super) survey: Option<&'a mut Survey>,
    pub(super) sweep: Sweep<'a>,
    pub(super) receive: Option<Receiver<'a>>,
}

impl<'a> Pass<'a> {
    /// Whether constants and linear terms are wanted.
    #[inline(always)]
    pub fn surveys(&self) -> bool {
        self.survey.is_some()
    }

    /// Whether the walk should visit each `pub let`.
    #[inline(always)]
    pub fn reports(&self) -> bool {
        self.survey.is_some() || self.receive.is_some()
    }

    /// Whether the walk should visit the objective.
    #[inline(always)]
    pub fn wants_objective(&self) -> bool {
        self.sweep.parts.objective
    }

    /// Whether the walk should visit the rows.
    #[inline(always)]
    pub fn wants_rows(&self) -> bool {
        self.sweep.parts.rows
    }

    /// The first call of a walk.
    #[inline]
    pub fn outline(&mut self, outline: &'static Outline) {
        if let Some(survey) = &mut self.survey {
            survey.outline = outline;
        }
    }

    /// Begins the objective or a row.
    #[inline(always)]
    pub fn begin(&mut self, site: &'static Site) {
        if let Some(survey) = &mut self.survey {
            survey.enter(site, self.sweep.pool.take_miss());
            survey.open();
        }
    }

    /// Says where the constant code that follows stands, in case it fails.
    #[inline(always)]
    pub fn enter(&mut self, site: &'static Site) {
        if let Some(survey) = &mut self.survey {
            survey.enter(site, self.sweep.pool.take_miss());
        }
    }

    /// Gives the innermost sum the shape of a loop's terms, even if the loop had no turn.
    #[inline(always)]
    pub fn shaped<E: Kind>(&mut self, extent: Extent<E>) -> Extent<E> {
        if let Some(survey) = self.survey.as_mut().filter(|_| E::DIMENSIONS != Dimensions::Scalar) {
            survey.open_form(E::DIMENSIONS);
            survey.close_scaled(1.0);
        }
        extent
    }

    /// Ends the objective.
    #[inline(always)]
    pub fn end_objective(&mut self) {
        if let Some(survey) = &mut self.survey {
            survey.close_objective();
        }
    }

    /// Ends a row whose terms are compared with a constant.
    #[inline(always)]
    pub fn end_row<T: Values + ?Sized>(&mut self, statement: u32, relation: Relation, limit: &T) -> Extent<T::Extent> {
        if let Some(survey) = &mut self.survey {
            match limit.dimensions() {
                _ if !T::IS_FLAT => survey.with_matrix_of(limit, |survey, matrix| {
                    survey
                        .close_range(statement, relation.ends::<&dyn Flat>(&f64::NEG_INFINITY, matrix, &f64::INFINITY));
                }),
                Dimensions::Scalar => survey.close_comparison(statement, relation, limit.entry(0)),
                _ => limit.with_numbers(|limit| {
                    survey
                        .close_range(statement, relation.ends::<&dyn Flat>(&f64::NEG_INFINITY, limit, &f64::INFINITY));
                }),
            }
        }
        Extent::NEW
    }

    /// Ends a row with two constant ends.
    #[inline(always)]
    pub fn end_range<L: Values + ?Sized, U: Values + ?Sized>(
        &mut self,
        statement: u32,
        lower: &L,
        upper: &U,
    ) -> (Extent<L::Extent>, Extent<U::Extent>) {
        if let Some(survey) = &mut self.survey {
            survey.require_flat(L::IS_FLAT && U::IS_FLAT);
            lower.with_numbers(|lower| upper.with_numbers(|upper| survey.close_range(statement, [lower, upper])));
        }
        (Extent::NEW, Extent::NEW)
    }

    /// Adds a constant term.
    #[inline(always)]
    pub fn constant<T: Values + ?Sized>(&mut self, weight: f64, constant: &T) -> Extent<T::Extent> {
        if let Some(survey) = &mut self.survey {
            match constant.dimensions() {
                _ if !T::IS_FLAT => {
                    survey.with_matrix_of(&constant, |survey, matrix| survey.add_constant(weight, matrix))
                }
                Dimensions::Scalar => survey.add_number(weight * constant.entry(0)),
                _ => constant.with_numbers(|constant| survey.add_constant(weight, constant)),
            }
        }
        Extent::NEW
    }

    /// Adds a term that is a part of a variable.
    #[inline(always)]
    pub fn linear<T: Viewed + ?Sized>(
        &mut self,
        site: &'static Site,
        weight: f64,
        window: Window<'_, T>,
    ) -> Extent<T::Kind> {
        if let Some(survey) = &mut self.survey {
            survey.require_flat(T::IS_LINEAR);
            match window.start {
                Ok(start) if T::IS_STRIDED => survey.add_view(weight, start, window.frame),
                start => survey.add_variable(site, weight, start, window.dimensions()),
            }
        }
        Extent::NEW
    }

    /// Begins a sum of terms, which [`map`](Self::map), [`pick`](Self::pick) or [`append`](Self::append) ends.
    #[inline(always)]
    pub fn open(&mut self) {
        if let Some(survey) = &mut self.survey {
            survey.open_form(Dimensions::Scalar);
        }
    }

    /// Begins an array of sums, which [`map`](Self::map) ends.
    #[inline(always)]
    pub fn open_array(&mut self) {
        if let Some(survey) = &mut self.survey {
            survey.open_form(Dimensions::Grid(0, 1));
        }
    }

    /// Ends a sum, and adds a linear map of it as a term.
    #[inline(always)]
    pub fn map<T: Values + ?Sized>(
        &mut self,
        weight: f64,
        map: Map,
        constant: &T,
    ) -> Extent<<T::Extent as Kind>::Factor> {
        if let Some(survey) = &mut self.survey {
            match (map, constant.dimensions()) {
                (Map::Left | Map::Right, Dimensions::Scalar) => survey.close_scaled(weight * constant.entry(0)),
                (Map::Over, Dimensions::Scalar) => survey.close_scaled(weight / constant.entry(0)),
                _ => constant.with_numbers(|matrix| survey.close_mapped(weight, map, matrix)),
            }
        }
        Extent::NEW
    }

    /// Begins the product of a constant with one term. A number need only join that term's weight, and is returned.
    #[inline(always)]
    pub fn open_product<T: Values + ?Sized>(&mut self, weight: f64, constant: &T) -> f64 {
        if constant.dimensions() == Dimensions::Scalar {
            return weight * constant.entry(0);
        }
        self.open();
        1.0
    }

    /// Ends it.
    #[inline(always)]
    pub fn close_product<T: Values + ?Sized>(
        &mut self,
        weight: f64,
        map: Map,
        constant: &T,
    ) -> Extent<<T::Extent as Kind>::Factor> {
        if constant.dimensions() == Dimensions::Scalar { Extent::NEW } else { self.map(weight, map, constant) }
    }

    /// Ends a sum, and adds one of its numbers as a term.
    pub fn pick(&mut self, weight: f64, index: impl Unsigned) {
        if let Some(survey) = &mut self.survey {
            survey.close_form(weight, |forms, form| forms.pick(form, index.get()));
        }
    }

    /// Ends a sum, as the next element of an array.
    pub fn append(&mut self) {
        if let Some(survey) = &mut self.survey {
            let element = survey.forms.close();
            survey.forms.append(element);
        }
    }
}

/// These are not inlined, so that the walk stays small.
impl Survey {
    fn open_form(&mut self, dimensions: Dimensions) {
        self.forms.open(dimensions);
    }

    fn close_scaled(&mut self, factor: f64) {
        self.close_form(factor, |_, form| Ok(form));
    }

    fn close_mapped(&mut self, weight: f64, map: Map, constant: &dyn Flat) {
        self.close_form(weight, |forms, form| forms.map(form, map, constant));
    }

    #[inline(always)]
    fn close_form(&mut self, weight: f64, map: impl FnOnce(&mut Forms, Form) -> Result<Form, Clash>) {
        let form = self.forms.close();
        let result = map(&mut self.forms, form).and_then(|form| {
            let form = if weight == 1.0 { form } else { self.forms.scale(form, weight) };
            self.forms.merge(form)
        });
        self.check(result);
    }

    fn close_comparison(&mut self, statement: u32, relation: Relation, limit: f64) {
        let [lower, upper] = relation.ends(f64::NEG_INFINITY, limit, f64::INFINITY);
        let is_complex = self.forms.innermost() == Some(Dimensions::Complex);
        self.close_row(statement, |row| if is_complex && row == 1 { (0.0, 0.0) } else { (lower, upper) });
    }

    /// Beside numbers, a constant rotation stands for its matrix. Any other value that holds one is refused.
    fn with_matrix_of<T: Values + ?Sized>(&mut self, constant: &T, work: impl FnOnce(&mut Self, &dyn Flat)) {
        constant.with_numbers(|matrix| {
            self.require_flat(matrix.dimensions() != constant.dimensions());
            work(self, matrix);
        });
    }

    fn close_range(&mut self, statement: u32, [lower, upper]: [&dyn Flat; 2]) {
        // A term with no entries makes the row broadcast to the shape of an end.
        for end in [lower.dimensions(), upper.dimensions()].into_iter().filter(|&end| end != Dimensions::Scalar) {
            self.forms.open(end);
            self.close_scaled(1.0);
        }
        self.close_row(statement, |row| (lower.entry(row), upper.entry(row)));
    }
}
