//! Where notes, warnings and progress go.

use parking_lot::Mutex;

use crate::answer::Answer;
use crate::reductions::ReductionSet;
use crate::search::Progress;

/// Whoever waits for an answer. Nothing here is part of the answer.
pub trait Reporter: Sync {
    fn note(&self, _text: &str) {}

    /// Something in the net or the query may not mean what its author thinks.
    fn warning(&self, _text: &str) {}

    /// One line of `--explain`.
    fn explanation(&self, _line: &str) {}

    /// Called many times a second during a search. Only a class graph reports here that it is stuck.
    fn progress(&self, _progress: &Progress) {}

    /// The search was told to stop, but is inside a call that cannot be left. `answer` knows nothing.
    fn stuck(&self, _answer: &Answer) {}

    /// The work has ended, after storing this many classes.
    fn done(&self, _classes: usize, _applied: ReductionSet) {}
}

/// A reporter that only keeps the warnings.
#[derive(Default)]
pub struct Warnings {
    texts: Mutex<Vec<String>>,
}

impl Warnings {
    pub fn into_texts(self) -> Vec<String> {
        self.texts.into_inner()
    }
}

impl Reporter for Warnings {
    fn warning(&self, text: &str) {
        self.texts.lock().push(text.to_owned());
    }
}
