//! Where each call's data lie. Calls that follow one another in the same variables, as the points of a fit do, are listed
//! once, as a *series*.

#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::room::make_room;
use core::ops::Range;

/// One call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Instance {
    pub number: u32,
    /// Where its data begin, as in a [`Cursor`](crate::plan::Cursor).
    pub element: u32,
    pub output: u32,
    pub gradient: u32,
    pub hessian: u32,
    /// Where its variables begin.
    pub columns: u32,
    pub pattern: u32,
    /// Its place among its kernel's instances.
    pub rank: u32,
    /// Whether it has the same constants as its kernel's other such instances, wherever it takes the same branches.
    pub is_uniform: bool,
    /// Whether it has the variables and the pattern of its kernel's call before it, and so adds to the same Hessian entries.
    pub is_twin: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Series {
    pub first: Instance,
    count: u32,
    /// How many outputs and slopes each call has.
    steps: [u32; 2],
}

impl Series {
    #[inline(always)]
    pub fn numbers(&self) -> Range<usize> {
        self.first.number as usize..(self.first.number + self.count) as usize
    }

    /// The call of this number, which is one of its own or the next.
    #[inline(always)]
    pub fn get(&self, number: usize) -> Instance {
        let (first, offset) = (self.first, number as u32 - self.first.number);
        Instance {
            number: number as u32,
            element: first.element + offset,
            output: first.output.wrapping_add(offset.wrapping_mul(self.steps[0])),
            gradient: first.gradient.wrapping_add(offset.wrapping_mul(self.steps[1])),
            rank: first.rank + offset,
            is_twin: first.is_twin || offset > 0,
            ..first
        }
    }
}

#[derive(Debug, Default)]
pub struct Instances {
    series: Vec<Series>,
    /// That of each call.
    series_of: Vec<u32>,
}

impl Instances {
    #[inline]
    pub fn count(&self) -> usize {
        self.series_of.len()
    }

    #[inline(always)]
    pub fn series(&self, number: usize) -> &Series {
        &self.series[self.series_of[number] as usize]
    }

    #[inline(always)]
    pub fn get(&self, number: usize) -> Instance {
        self.series(number).get(number)
    }

    /// Adds the next call, which has so many outputs and slopes. `None` if there is no room.
    pub fn push(&mut self, instance: Instance, steps: [u32; 2]) -> Option<()> {
        make_room(&mut self.series_of, 1).then_some(())?;
        match self.series.last_mut() {
            Some(last) if last.get(instance.number as usize) == instance => last.count += 1,
            _ => {
                make_room(&mut self.series, 1).then(|| self.series.push(Series { first: instance, count: 1, steps }))?
            }
        }
        self.series_of.push(self.series.len() as u32 - 1);
        Some(())
    }
}
