//! A model between its solves: its survey, and the buffers that follow from it.

use super::element::{Bench, Order, Parts, Sweep};
use super::inputs::Pool;
use super::sparsity::{Cursor, Sparsity};
use super::survey::{Limits, Survey};
use super::{Fault, Layout, Part, Pass, Place, Walk};

/// The most variables in one element for which a dense Hessian is built.
const MAX_DENSE_WIDTH: u32 = 2048;

pub(super) const EVERYTHING: Parts = Parts { objective: true, rows: true };

/// The numbers that make a [`Walk`] a [`Problem`](crate::Problem). Only [`analyse`](Self::analyse),
/// [`rehearse`](Self::rehearse) and a survey that finds a new structure allocate.
#[derive(Debug)]
pub struct Program {
    pub(super) survey: Survey,
    pub(super) sparsity: Sparsity,
    pub(super) outputs: Vec<f64>,
    pub(super) gradients: Vec<f64>,
    /// The point of the last sweep, if that left every output's value.
    valued_at: Vec<f64>,
    bench: Bench,
    pool: Pool,
}

impl Default for Program {
    fn default() -> Self {
        Self {
            survey: Survey::new(),
            sparsity: Sparsity::default(),
            outputs: Vec::new(),
            gradients: Vec::new(),
            valued_at: Vec::new(),
            bench: Bench::default(),
            pool: Pool::default(),
        }
    }
}

impl Program {
    /// Reads the model at its present parameters, and says whether its structure has changed. After a change or a
    /// fault it must be analysed before it is evaluated.
    pub fn survey(&mut self, model: &dyn Walk) -> Result<bool, Fault> {
        let before = (self.survey.objective_elements, self.survey.has_taped);
        self.valued_at.clear();
        self.survey.begin();
        let sweep = Sweep {
            order: Order::Values,
            parts: EVERYTHING,
            x: &[],
            variables: &[],
            elements: &[],
            columns: &[],
            hessian_slots: &[],
            at: Cursor::default(),
            outputs: &mut [],
            gradients: &mut [],
            hessian: &mut [],
            bench: &mut self.bench,
            pool: &self.pool,
        };

        model.walk(&mut Pass { survey: Some(&mut self.survey), sweep });
        let has_changed = self.survey.finish() || before != (self.survey.objective_elements, self.survey.has_taped);
        self.survey.fault.map_or(Ok(has_changed), Err)
    }

    /// Finds the sparsity of the last survey, with or without that of the Hessian.
    pub fn analyse(&mut self, model: &dyn Walk, second_order: bool) -> Result<Layout, Fault> {
        let elements = &self.survey.elements;
        if let Some(at) = elements.iter().position(|element| second_order && element.width > MAX_DENSE_WIDTH) {
            let (output, width) = (Cursor::after(&elements[..at]).output, elements[at].width as usize);
            return Err(self
                .locate_output(model, output)
                .map_or(Fault::TooLarge, |place| Fault::TooWide { place, width }));
        }
        self.sparsity = Sparsity::default();
        self.sparsity = Sparsity::new(&self.survey, second_order)?;
        self.outputs = vec![0.0; self.sparsity.rows.end.output];
        self.gradients = vec![0.0; self.sparsity.rows.end.gradient];
        self.valued_at = Vec::with_capacity(self.survey.start.len());
        let Survey { outline, variables, statements, .. } = &self.survey;
        Ok(Layout::new(outline, variables, statements, &self.sparsity.jacobian))
    }

    /// Runs the kernels that need buffers once at `x`, so that they allocate nothing later.
    pub fn rehearse(&mut self, model: &dyn Walk, x: &[f64]) -> Result<(), Fault> {
        if !self.survey.has_taped {
            return Ok(());
        }
        self.pool.miss.set(None);
        self.sweep(model, x, Order::Rehearsal { second_order: self.sparsity.hessian.is_some() }, EVERYTHING, &mut []);
        let (miss, is_exhausted) = (self.bench.miss.take(), core::mem::take(&mut self.bench.is_exhausted));
        if let Some((miss, output)) = miss {
            return Err(self
                .locate_output(model, output)
                .map_or(Fault::TooLarge, |at| self.survey.out_of_range(at, miss)));
        }
        if is_exhausted {
            return Err(Fault::TooLarge);
        }
        if self.pool.is_used() {
            self.sweep(model, x, Order::Values, EVERYTHING, &mut []);
            self.sweep(model, x, Order::First, EVERYTHING, &mut []);
        }
        Ok(())
    }

    pub(super) fn sweep(&mut self, model: &dyn Walk, x: &[f64], order: Order, parts: Parts, hessian: &mut [f64]) {
        let (first, rows) = (Cursor::default(), &self.sparsity.rows);
        let (at, end) =
            (if parts.objective { first } else { rows.start }, if parts.rows { rows.end } else { rows.start });
        if at.element == end.element {
            return;
        }
        self.valued_at.clear();
        let sweep = Sweep {
            order,
            parts,
            x,
            variables: &self.survey.variables,
            elements: &self.survey.elements,
            columns: &self.survey.columns,
            hessian_slots: self.sparsity.hessian.as_ref().map_or(&[], |hessian| &hessian.slots),
            at,
            outputs: &mut self.outputs,
            gradients: &mut self.gradients,
            hessian,
            bench: &mut self.bench,
            pool: &self.pool,
        };
        model.walk(&mut Pass { survey: None, sweep });
        if parts.objective && parts.rows && matches!(order, Order::First | Order::Second) {
            self.valued_at.extend_from_slice(x);
        }
    }

    /// Leaves the values of these parts at `x` in the outputs.
    pub(super) fn evaluate(&mut self, model: &dyn Walk, x: &[f64], parts: Parts) {
        let changed_bits = self.valued_at.iter().zip(x).fold(0, |bits, (a, b)| bits | (a.to_bits() ^ b.to_bits()));
        if self.valued_at.is_empty() || changed_bits != 0 {
            self.sweep(model, x, Order::Values, parts, &mut []);
        }
    }

    /// Lends the outputs, to be filled with their weights for a sweep of second order.
    pub(super) fn weights(&mut self) -> (&Survey, &mut [f64]) {
        self.valued_at.clear();
        (&self.survey, &mut self.outputs)
    }

    /// Finds parts of the model in its text. Those that are absent come last.
    pub fn locate(&mut self, model: &dyn Walk, parts: [Option<Part>; 3]) -> [Option<Place>; 3] {
        self.survey.sought = parts.map(|part| Some((part?, None)));
        let _ = self.survey(model);
        core::mem::take(&mut self.survey.sought).map(|sought| sought?.1)
    }

    fn locate_output(&mut self, model: &dyn Walk, output: usize) -> Option<Place> {
        let [place, ..] = self.locate(model, [Some(Part::Output(output)), None, None]);
        place
    }

    /// The term of a row or the objective whose value at `x` is not finite, or else whose gradient is not.
    /// Where there is none, the part itself.
    pub fn narrow_down(&mut self, model: &dyn Walk, x: &[f64], part: Part) -> Part {
        let Limits { lower, upper } = &self.survey.bounds;
        if !x.iter().zip(lower.iter().zip(upper)).all(|(x, (lower, upper))| (lower..=upper).contains(&x)) {
            return part;
        }
        let (parts, row) = match part {
            Part::Row(row) => (Parts { objective: false, rows: true }, row),
            _ => (Parts { objective: true, rows: false }, 0),
        };
        self.sweep(model, x, Order::Values, parts, &mut []);
        self.sweep(model, x, Order::First, parts, &mut []);
        let taps = if parts.rows { &self.survey.rows.taps } else { &self.survey.objective.taps };
        let mut taps = taps.iter().filter(|tap| tap.row as usize == row);
        let has_gradient =
            |output| self.gradients[self.sparsity.outputs.gradient(output)].iter().all(|g| g.is_finite());
        let undefined = taps.clone().find(|tap| !(tap.coefficient * self.outputs[tap.source as usize]).is_finite());
        undefined
            .or_else(|| taps.find(|tap| !has_gradient(tap.source)))
            .map_or(part, |tap| Part::Output(tap.source as usize))
    }
}
