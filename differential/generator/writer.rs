//! The names in scope, and the constants of the grammar.

use crate::random::Random;

/// Few, so that they often hide each other and the locals `a` and `t` around the model.
const NUMBER_NAMES: [&str; 5] = ["a", "b", "t", "s", "Fx"];
const INDEX_NAMES: [&str; 3] = ["i", "j", "k"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Number,
    /// A number that may be assigned to.
    State,
    /// A `usize` below four.
    Index,
    /// A closure from an index to a number.
    Closure,
    /// Something that hides a name, and that expressions leave alone.
    Other,
}

pub struct Writer {
    random: Random,
    scope: Vec<(&'static str, Kind)>,
    /// Whether the model has a struct, a matrix, a ragged list and a pose among its variables.
    pub has_types: bool,
}

impl Writer {
    pub fn new(seed: u64) -> Self {
        Self {
            random: Random::new(seed),
            scope: vec![("a", Kind::Number), ("t", Kind::Number)],
            has_types: seed % 2 == 1,
        }
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.random.below(count)
    }

    pub fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// Writes something whose names end with it.
    pub fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.len();
        let written = write(self);
        self.scope.truncate(outer);
        written
    }

    pub fn bind(&mut self, kind: Kind) -> &'static str {
        let name = match kind {
            Kind::Index => self.one_of(&INDEX_NAMES),
            Kind::Closure => self.one_of(&["f", "g"]),
            _ => self.one_of(&NUMBER_NAMES),
        };
        self.scope.push((name, kind));
        name
    }

    /// Writes something that changes no state from outside it, as where that state is borrowed already.
    pub fn frozen<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped(|writer| {
            writer.freeze();
            write(writer)
        })
    }

    pub fn freeze(&mut self) {
        let states = self.visible(&[Kind::State]);
        self.scope.extend(states.into_iter().map(|name| (name, Kind::Number)));
    }

    /// Hides the state, as from a closure that would otherwise keep it borrowed.
    pub fn hide_state(&mut self) {
        let was_state = |name: &&'static str| self.scope.contains(&(*name, Kind::State));
        let states: Vec<_> = NUMBER_NAMES.into_iter().filter(was_state).collect();
        self.scope.extend(states.into_iter().map(|name| (name, Kind::Other)));
    }

    fn visible(&self, kinds: &[Kind]) -> Vec<&'static str> {
        let is_last = |at: usize| self.scope[at + 1..].iter().all(|later| later.0 != self.scope[at].0);
        (0..self.scope.len())
            .filter(|&at| is_last(at) && kinds.contains(&self.scope[at].1))
            .map(|at| self.scope[at].0)
            .collect()
    }

    pub fn name(&mut self, kinds: &[Kind]) -> Option<&'static str> {
        let names = self.visible(kinds);
        (!names.is_empty()).then(|| self.one_of(&names))
    }

    pub fn literal(&mut self) -> &'static str {
        self.one_of(&["0.5", "2.0", "1.25", "0.0", "(-0.0)", "(-1.5)", "3.0"])
    }

    /// An index, which is now and then out of range.
    pub fn index(&mut self) -> String {
        let Some(name) = self.name(&[Kind::Index]).filter(|_| self.below(4) > 0) else {
            return self.below(4).to_string();
        };
        match self.below(60) {
            0 => format!("{name} + 1"),
            1 => format!("{name} - 1"),
            2 => format!("({name} - 1) / 2"),
            3..9 => format!("({name} + 1) % n"),
            9..14 => format!("3 - {name}"),
            14..18 => format!("({name} as i32 - 2).unsigned_abs() as usize"),
            _ => name.to_owned(),
        }
    }

    /// A range that is now and then no slice of four entries.
    pub fn range(&mut self) -> String {
        match self.below(40) {
            0 => "1..n + 1".to_owned(),
            1 => "n..n - 1".to_owned(),
            2..20 => format!("{}..", self.index()),
            _ => format!("..={}", self.index()),
        }
    }

    pub fn constant(&mut self) -> String {
        match self.below(7) {
            0 => format!("data[{}]", self.index()),
            1 => format!("(({}) as f64)", self.index()),
            2 => "GAIN".to_owned(),
            3 => "((2.6 * GAIN) as i32 as f64)".to_owned(),
            4 => format!("1.0_f64.copysign({})", self.literal()),
            _ => format!("{}_f64", self.one_of(&["0.5", "2.0", "1.25"])),
        }
    }

    pub fn constant_condition(&mut self) -> String {
        let index = self.name(&[Kind::Index]).unwrap_or("n");
        self.one_of(&["# == 0", "# % 2 == 1", "# < LAST", "matches!(#, 1 | LAST)", "cfg!(test) && # > 1"])
            .replace('#', index)
    }
}
