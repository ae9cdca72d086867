//! Spreading a batch over threads. Results come back in the batch's order, and batches never depend
//! on the number of threads, so neither does any answer.

use std::sync::OnceLock;

use parking_lot::Mutex;

use super::Budget;
use crate::classes::Space;
use crate::polyhedra::{Backend, interrupt};

pub struct Crew<'a> {
    pub budget: &'a Budget<'a>,
    threads: OnceLock<usize>,
    /// Started by the first batch that is worth sharing.
    helpers: OnceLock<Option<rayon::ThreadPool>>,
}

/// Scratch space that outlives a task, since making it takes time in proportion to the net.
pub struct Lockers<T>(Mutex<Vec<T>>);

impl<T> Lockers<T> {
    pub fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    pub fn with<R>(&self, make: impl FnOnce() -> T, work: impl FnOnce(&mut T) -> R) -> R {
        let spare = self.0.lock().pop();
        let mut scratch = spare.unwrap_or_else(make);
        let result = work(&mut scratch);
        self.0.lock().push(scratch);
        result
    }
}

impl<'a> Crew<'a> {
    pub fn new(budget: &'a Budget<'a>, space: &Space<'_>) -> Self {
        // PPL has one lock, so more threads would only wait for it.
        let threads = if space.backend() == Backend::Ppl { Some(1) } else { budget.limits.threads };
        Self { budget, threads: threads.map_or_else(OnceLock::new, OnceLock::from), helpers: OnceLock::new() }
    }

    fn helpers(&self) -> Option<&rayon::ThreadPool> {
        let threads = *self.threads.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from));
        self.helpers
            .get_or_init(|| {
                (threads > 1).then(|| rayon::ThreadPoolBuilder::new().num_threads(threads - 1).build().ok()).flatten()
            })
            .as_ref()
    }

    /// Maps `tasks` in order, on several threads if `shared`. `None` if the search is stopped.
    pub fn map<T: Send, R: Send>(
        &self,
        tasks: impl ExactSizeIterator<Item = T> + Send,
        shared: bool,
        work: impl Fn(T) -> R + Sync,
    ) -> Option<Vec<R>> {
        self.map_to_end(tasks, shared, |task| self.budget.searching(|| interrupt::disposable(|| work(task))))
            .into_iter()
            .collect()
    }

    /// The same for short tasks that must all be done, stopped or not.
    pub fn map_to_end<T: Send, R: Send>(
        &self,
        tasks: impl ExactSizeIterator<Item = T> + Send,
        shared: bool,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        let count = tasks.len();
        let Some(pool) = (shared && count > 1).then(|| self.helpers()).flatten() else {
            return tasks.map(work).collect();
        };
        let results: Vec<Mutex<Option<R>>> = (0..count).map(|_| Mutex::new(None)).collect();
        let queue = Mutex::new(tasks.zip(&results));
        let serve =
            || std::iter::from_fn(|| queue.lock().next()).for_each(|(task, result)| *result.lock() = Some(work(task)));
        pool.in_place_scope(|scope| {
            (0..pool.current_num_threads().min(count - 1)).for_each(|_| scope.spawn(|_| serve()));
            serve();
        });
        drop(queue);
        results.into_iter().filter_map(Mutex::into_inner).collect()
    }
}
