//! Copying values to given places and back, several neighbours at a time.

#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// Each run's index among the values, and its place.
type Runs = Vec<[u32; 2]>;

pub struct Moves {
    /// The runs of eight, four, two and one.
    runs: [Runs; 4],
    /// Invariant: every run ends within these, on the side of the values and of the places.
    lengths: [usize; 2],
}

impl Moves {
    /// Value `i` belongs at `places[i]`.
    pub fn new(places: &[u32]) -> Self {
        let (mut runs, mut index) = (<[Runs; 4]>::default(), 0);
        while let Some(&place) = places.get(index) {
            let neighbours = places[index..].iter().zip(place as usize..).take(8);
            let power = neighbours.take_while(|&(&found, next)| found as usize == next).count().ilog2();
            runs[3 - power as usize].push([index as u32, place]);
            index += 1 << power;
        }
        Self { runs, lengths: [places.len(), places.iter().max().map_or(0, |&last| (last as usize).saturating_add(1))] }
    }

    /// `out[places[i]] = values[i]`
    #[inline(always)]
    pub fn scatter(&self, out: &mut [f64], values: &[f64]) {
        self.copy::<1>(out, values);
    }

    /// `out[i] = values[places[i]]`
    #[inline(always)]
    pub fn gather(&self, out: &mut [f64], values: &[f64]) {
        self.copy::<0>(out, values);
    }

    /// Checking each run's bounds would make a solve of a small chain take up to twice as long.
    #[inline(always)]
    fn copy<const TO: usize>(&self, out: &mut [f64], values: &[f64]) {
        let ends = (out[..self.lengths[TO]].as_mut_ptr(), values[..self.lengths[1 - TO]].as_ptr());
        macro_rules! copy_runs {
            ($($kind:literal)+) => {$(
                for run in &self.runs[$kind] {
                    // SAFETY: both slices have the `lengths` that every run ends within, and one is exclusive.
                    unsafe { ends.0.add(run[TO] as usize).copy_from_nonoverlapping(ends.1.add(run[1 - TO] as usize), 8 >> $kind) }
                }
            )+};
        }
        copy_runs!(0 1 2 3);
    }
}
