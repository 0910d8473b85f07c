//! The nonlinear terms of rows on a microcontroller, where dual numbers need no heap and are faster than a swept tape.

use super::Pass;
use super::elements::{After, shape_of};
use crate::expand::{Inputs, Shape};
use crate::explain::Site;
use crate::plan::Task;
use crate::platform::{IS_SMALL, linked::EXACT_HESSIAN};
use crate::scalar::SparseDual;
use crate::tape::Order;
use crate::variables::Output;

impl Pass<'_> {
    /// Whether the next term, which is a row's, runs on sparse dual numbers. It may have a kernel for their second order.
    #[inline(always)]
    pub fn takes_sparse_duals(&self, has_second_order: bool) -> bool {
        let is_of_first_order = || match self {
            Self::Build(builder, _) => !builder.choices.hessians.include(false),
            Self::Evaluate(evaluation) => evaluation.element().width() > 0,
            Self::Report { .. } => true,
        };
        IS_SMALL && (has_second_order || !EXACT_HESSIAN.is_on() || is_of_first_order())
    }

    /// Adds a term in exactly `N` variables, of which no Hessian is wanted.
    #[inline]
    pub fn sparse_dual<const N: usize, T: Output>(
        &mut self,
        (site, weight): (&'static Site, f64),
        value: impl Fn(Inputs<'_, f64>) -> T,
        first: impl Fn(Inputs<'_, After<T, SparseDual<N, N>>>) -> T::On<SparseDual<N, N>>,
    ) -> Shape<T::Shape> {
        match self {
            Self::Build(builder, _) => {
                let shape = shape_of(builder, site, |builder| {
                    value(Inputs::new(&builder.point, &builder.structure.columns.last::<N>()))
                });
                builder.add_dual(site, weight, shape, N);
            }
            Self::Evaluate(evaluation) => match evaluation.task() {
                Task::Run(Order::Values) => {
                    let result = value(evaluation.inputs::<_, N>());
                    evaluation.put_values(&result, N);
                }
                Task::Run(order) => {
                    assert!(order == Order::First, "the rows' second derivatives are not linked");
                    in_own_frame(|| {
                        let result = first(evaluation.inputs::<_, N>());
                        evaluation.put_sparse::<N, N, T>(&result);
                    });
                }
                _ => evaluation.skip(),
            },
            Self::Report { .. } => {}
        }
        Shape::NEW
    }

    /// The same with a kernel for the Hessian, whose numbers have `L` derivatives.
    #[inline]
    pub fn sparse_dual2<const N: usize, const L: usize, T: Output>(
        &mut self,
        term: (&'static Site, f64),
        value: impl Fn(Inputs<'_, f64>) -> T,
        first: impl Fn(Inputs<'_, After<T, SparseDual<N, N>>>) -> T::On<SparseDual<N, N>>,
        second: impl Fn(Inputs<'_, After<T, SparseDual<N, L>>>) -> T::On<SparseDual<N, L>>,
    ) -> Shape<T::Shape> {
        match self {
            Self::Evaluate(evaluation) if EXACT_HESSIAN.is_on() && evaluation.task() == Task::Run(Order::Second) => {
                in_own_frame(|| {
                    let result = second(evaluation.inputs::<_, N>());
                    evaluation.put_sparse::<N, L, T>(&result);
                });
                Shape::NEW
            }
            _ => self.sparse_dual::<N, T>(term, value, first),
        }
    }
}

/// Keeps a kernel's numbers out of the visitor's frame, which every pass has on the stack.
#[inline(never)]
fn in_own_frame(kernel: impl FnOnce()) {
    kernel();
}
