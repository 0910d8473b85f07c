//! Copying values to given places and back, several neighbours at a time.

/// Each run's index among the values, and its place.
type Runs = Vec<[u32; 2]>;

pub struct Moves {
    /// The runs of four, two and one.
    runs: [Runs; 3],
    /// Invariant: every run ends within these, on the side of the values and of the places.
    lengths: [usize; 2],
}

impl Moves {
    /// Value `i` belongs at `places[i]`.
    pub fn new(places: &[u32]) -> Self {
        let (mut runs, mut index) = (<[Runs; 3]>::default(), 0);
        while let Some(&place) = places.get(index) {
            let neighbours = places[index..].iter().zip(place as usize..).take(4);
            let power = neighbours.take_while(|&(&found, next)| found as usize == next).count().ilog2();
            runs[2 - power as usize].push([index as u32, place]);
            index += 1 << power;
        }
        Self { runs, lengths: [places.len(), places.iter().max().map_or(0, |&last| (last as usize).saturating_add(1))] }
    }

    /// `out[places[i]] = values[i]`
    pub fn scatter(&self, out: &mut [f64], values: &[f64]) {
        self.copy::<1>(out, values);
    }

    /// `out[i] = values[places[i]]`
    pub fn gather(&self, out: &mut [f64], values: &[f64]) {
        self.copy::<0>(out, values);
    }

    /// Checking each run's bounds would double the instructions.
    #[inline(always)]
    fn copy<const TO: usize>(&self, out: &mut [f64], values: &[f64]) {
        let (out, values) = (out[..self.lengths[TO]].as_mut_ptr(), values[..self.lengths[1 - TO]].as_ptr());
        let copy = |runs: &Runs, length: usize| {
            for run in runs {
                // SAFETY: both slices have the `lengths` that every run ends within, and one is exclusive.
                unsafe { out.add(run[TO] as usize).copy_from_nonoverlapping(values.add(run[1 - TO] as usize), length) }
            }
        };
        copy(&self.runs[0], 4);
        copy(&self.runs[1], 2);
        copy(&self.runs[2], 1);
    }
}
