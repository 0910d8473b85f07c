//! Hands the roots that a kernel finds on `f64` to its recorded run, which would take far longer to find them.

use super::recording::{active, push};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::room::make_room;

/// Code on `f64` may run outside any evaluation, and with no operating system it could then come upon another task's memo.
pub const IS_KEPT: bool = !crate::platform::IS_BARE;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mode {
    Off,
    Noting,
    Recalling,
}

/// The roots of one run, in their order.
#[derive(Debug)]
pub struct Memo {
    mode: Mode,
    /// For each root, a hash of its guess and then its numbers, as bits.
    words: Vec<u64>,
    /// How many of them have been recalled.
    recalled: usize,
    /// Whether a root could not be noted, or the two runs asked for different ones.
    is_spoilt: bool,
}

impl Memo {
    pub const OFF: Self = Self { mode: Mode::Off, words: Vec::new(), recalled: 0, is_spoilt: false };

    pub fn forget(&mut self) {
        self.mode = Mode::Off;
    }

    pub fn begin_noting(&mut self) {
        self.words.clear();
        (self.mode, self.recalled, self.is_spoilt) = (Mode::Noting, 0, false);
    }

    pub fn begin_recalling(&mut self) {
        self.mode = Mode::Recalling;
    }

    /// Whether the second run asked for just the roots that the first found.
    pub fn was_followed(&self) -> bool {
        !self.is_spoilt && self.recalled == self.words.len()
    }

    /// Makes room for as many roots again, in a branch of `more` further operations.
    pub fn reserve(&mut self, more: usize) -> bool {
        let words = self.words.len();
        make_room(&mut self.words, words.min(more))
    }

    fn note(&mut self, key: u64, root: &[f64]) {
        for word in core::iter::once(key).chain(root.iter().map(|number| number.to_bits())) {
            push(&mut self.words, word, &mut self.is_spoilt);
        }
    }

    fn recall(&mut self, key: u64, root: &mut [f64]) -> bool {
        let noted = self.words.get(self.recalled..=self.recalled + root.len()).filter(|words| words[0] == key);
        self.is_spoilt |= noted.is_none();
        let Some(words) = noted else { return false };
        root.iter_mut().zip(&words[1..]).for_each(|(number, &bits)| *number = f64::from_bits(bits));
        self.recalled += words.len();
        true
    }
}

/// Runs `work`, whose roots are neither noted nor recalled. Such are those inside the equations of another.
pub fn nested<T>(work: impl FnOnce() -> T) -> T {
    if !IS_KEPT {
        return work();
    }
    let mode = active(|recording| core::mem::replace(&mut recording.memo.mode, Mode::Off));
    let result = work();
    active(|recording| recording.memo.mode = mode);
    result
}

/// Turns a guess into a root: by `solve`, unless the same kernel has just done that on `f64`.
pub fn remembered(root: &mut [f64], solve: &mut dyn FnMut(&mut [f64])) {
    let mode = if IS_KEPT { active(|recording| recording.memo.mode) } else { Mode::Off };
    if mode == Mode::Off {
        return solve(root);
    }
    let key = crate::hash::of(&root.len(), root.iter().map(|number| number.to_bits()));
    if mode == Mode::Recalling && active(|recording| recording.memo.recall(key, root)) {
        return;
    }
    nested(|| solve(root));
    if mode == Mode::Noting {
        active(|recording| recording.memo.note(key, root));
    }
}
