//! The steps of the reduction `merges` within the loop.

use super::batches::{Halt, Search};
use crate::classes::{Explorer, Geometry};
use crate::polyhedra::{Union, interrupt};
use crate::search::store::{ClassId, WaitingClass};

impl<'a, G: Geometry> Search<'a, G> {
    /// Stores the convex unions of a group, which subsume their parts, and gives them.
    fn unions(&mut self, group: &[ClassId], explorer: &mut Explorer<'a, G>) -> Vec<ClassId> {
        let mut domains = Vec::new();
        for (marking, domain) in group.iter().filter_map(|&id| self.passed.class(id)) {
            // The error is met again when the class is expanded.
            if explorer.enter(marking, domain).is_err() {
                return Vec::new();
            }
            domains.push(explorer.polyhedron().clone());
        }
        let parts = Union::of(domains).joined();
        self.merges.learn(group.len(), parts.len());
        if parts.len() == group.len() {
            return Vec::new();
        }
        self.workers.problem.reductions.note_merge();
        let mut unions = Vec::new();
        for part in parts {
            interrupt::poll();
            explorer.geometry.set_polyhedron(part.set);
            let (domain, signature) = explorer.store();
            unions.extend(self.passed.insert_union(group[0], domain, signature));
        }
        unions
    }

    /// Adds to `classes` the unions that take the place of some of them, and of others that wait.
    pub fn merge(&mut self, classes: &mut Vec<WaitingClass>) -> Result<(), Halt> {
        let mut explorer = None;
        for index in 0..classes.len() {
            let class = classes[index];
            let is_alive = |&id: &ClassId| !self.passed.is_subsumed(id);
            let Some(group) =
                self.merges
                    .due(|| self.passed.marking_of(class.id), self.expanded, is_alive)
            else {
                continue;
            };
            let workers = std::rc::Rc::clone(&self.workers);
            let explorer = explorer.get_or_insert_with(|| {
                Explorer::new(workers.problem.space, workers.geometry.clone())
            });
            let Some(unions) = workers
                .threads
                .budget
                .searching(|| self.unions(&group, explorer))
            else {
                // Which classes are still to be expanded is no longer known.
                self.expanded = 0;
                return Err(workers.stopped());
            };
            classes.extend(unions.into_iter().map(|id| WaitingClass { id, ..class }));
        }
        Ok(())
    }
}
