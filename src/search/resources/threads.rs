//! Spreading a batch over threads. Results come back in the batch's order, and batches never depend
//! on the number of threads, so neither does any answer.

use std::sync::OnceLock;

use parking_lot::Mutex;

use super::budget::Budget;
use crate::polyhedra::{Backend, interrupt};

/// Whether a batch is large enough to be worth several threads.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sharing {
    OneThread,
    AllThreads,
}

impl Sharing {
    pub fn for_classes(count: usize) -> Self {
        if count >= 32 {
            Self::AllThreads
        } else {
            Self::OneThread
        }
    }
}

pub struct ThreadPool<'a> {
    pub budget: &'a Budget<'a>,
    /// `None` is one for each core.
    threads: Option<usize>,
    /// The threads beside the caller's, started by the first batch that is shared.
    helpers: OnceLock<Option<rayon::ThreadPool>>,
}

/// Scratch space that outlives a task, since making it takes time in proportion to the net.
pub struct ScratchPool<T> {
    spare: Mutex<Vec<T>>,
}

impl<T> ScratchPool<T> {
    pub fn new() -> Self {
        Self {
            spare: Mutex::new(Vec::new()),
        }
    }

    pub fn with<R>(&self, make: impl FnOnce() -> T, work: impl FnOnce(&mut T) -> R) -> R {
        let spare = self.spare.lock().pop();
        let mut scratch = spare.unwrap_or_else(make);
        let result = work(&mut scratch);
        self.spare.lock().push(scratch);
        result
    }
}

impl<'a> ThreadPool<'a> {
    pub fn new(budget: &'a Budget<'a>, backend: Backend) -> Self {
        // PPL has one lock, so more threads would only wait for it.
        let threads = if backend == Backend::Ppl {
            Some(1)
        } else {
            budget.limits.threads
        };
        Self {
            budget,
            threads,
            helpers: OnceLock::new(),
        }
    }

    fn helpers(&self) -> Option<&rayon::ThreadPool> {
        let start = || {
            let threads = self
                .threads
                .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
            if threads > 1 {
                rayon::ThreadPoolBuilder::new()
                    .num_threads(threads - 1)
                    .build()
                    .ok()
            } else {
                None
            }
        };
        self.helpers.get_or_init(start).as_ref()
    }

    /// Maps `tasks` in order. `None` if the search is stopped.
    pub fn map<T: Send, R: Send>(
        &self,
        tasks: impl ExactSizeIterator<Item = T> + Send,
        sharing: Sharing,
        work: impl Fn(T) -> R + Sync,
    ) -> Option<Vec<R>> {
        let until_stopped = |task| {
            self.budget
                .searching(|| interrupt::disposable(|| work(task)))
        };
        self.map_to_end(tasks, sharing, until_stopped)
            .into_iter()
            .collect()
    }

    /// The same for short tasks that must all be done, stopped or not.
    pub fn map_to_end<T: Send, R: Send>(
        &self,
        tasks: impl ExactSizeIterator<Item = T> + Send,
        sharing: Sharing,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        let count = tasks.len();
        let helpers = if sharing == Sharing::AllThreads && count > 1 {
            self.helpers()
        } else {
            None
        };
        let Some(helpers) = helpers else {
            return tasks.map(work).collect();
        };
        let results: Vec<Mutex<Option<R>>> = (0..count).map(|_| Mutex::new(None)).collect();
        let queue = Mutex::new(tasks.zip(&results));
        let next_task = || queue.lock().next();
        let serve = || {
            while let Some((task, result)) = next_task() {
                *result.lock() = Some(work(task));
            }
        };
        helpers.in_place_scope(|scope| {
            for _ in 0..helpers.current_num_threads().min(count - 1) {
                scope.spawn(|_| serve());
            }
            serve();
        });
        drop(queue);
        results.into_iter().filter_map(Mutex::into_inner).collect()
    }
}
