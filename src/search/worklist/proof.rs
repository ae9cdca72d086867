//! The search of the reduction `zones`: breadth first, with the classes of each level joined.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::batches::{Halt, Search, Workers};
use super::problem::Problem;
use super::successors::Successor;
use crate::classes::{Geometry, Zone, Zones};
use crate::reductions::{Account, FiringCounts, JoinRule, Representation};
use crate::search::objectives::Objective;
use crate::search::resources::{Budget, Sharing};
use crate::search::store::{Marking, NewClass};

enum Verdict {
    /// No run can change the result any more.
    Proved,
    Failed,
    Unfinished,
}

/// The classes of one level that have the same marking, by the same firings.
struct Group {
    firings: FiringCounts,
    first: Successor<Zone>,
    others: Vec<Zone>,
}

#[derive(PartialEq, Eq, Hash)]
struct GroupKey {
    marking: Marking,
    firings: FiringCounts,
    shape: Vec<u8>,
}

struct Proof<'a> {
    search: Search<'a, Zones>,
    rule: JoinRule,
    /// The version of the result when the proof began.
    version: u32,
    /// For each stored class, the firings that reach it.
    firings: Vec<FiringCounts>,
    /// How many classes the joins have saved.
    joined: usize,
    next_level: Vec<Group>,
    /// Indices into `next_level`.
    groups: FxHashMap<GroupKey, usize>,
}

impl<'a> Proof<'a> {
    fn new(
        problem: &'a Problem<'a>,
        rule: JoinRule,
        result: &dyn Objective,
        budget: &'a Budget<'a>,
    ) -> Self {
        let zones = Zones::new(problem.space, result.undecided().sets().cloned().collect());
        Self {
            search: Search::complete(Rc::new(Workers::new(problem, zones, budget))),
            rule,
            version: result.version(),
            firings: Vec::new(),
            joined: 0,
            next_level: Vec::new(),
            groups: FxHashMap::default(),
        }
    }

    fn gather(&mut self, successor: Successor<Zone>) {
        let NewClass {
            origin,
            marking,
            domain,
            ..
        } = &successor.class;
        let firings = match origin {
            Some(origin) if self.rule == JoinRule::SameFirings => {
                self.firings[origin.parent.index()].after(origin.transition)
            }
            _ => FiringCounts::default(),
        };
        let index = *self
            .groups
            .entry(GroupKey {
                marking: marking.clone(),
                firings,
                shape: domain.shape(),
            })
            .or_insert(self.next_level.len());
        match self.next_level.get_mut(index) {
            Some(group) => {
                group.others.push(successor.class.domain);
                self.joined += 1;
            }
            None => self.next_level.push(Group {
                firings,
                first: successor,
                others: Vec::new(),
            }),
        }
    }

    /// Joins the classes that were gathered, and stores them.
    fn start_level(&mut self, result: &dyn Objective) -> Result<(), Halt> {
        self.groups.clear();
        let mut level = std::mem::take(&mut self.next_level);
        let passed = &self.search.passed;
        let join = |groups: &mut [Group]| {
            for Group { first, others, .. } in
                groups.iter_mut().filter(|group| !group.others.is_empty())
            {
                let class = &mut first.class;
                (class.domain, class.signature) = class.domain.hull(others);
                class.subsumed.clear();
                passed.find_subsumed(class);
            }
        };
        let workers = &self.search.workers;
        let sharing = Sharing::for_classes(level.len() / 4);
        workers
            .threads
            .map(level.chunks_mut(32), sharing, join)
            .ok_or_else(|| workers.stopped())?;
        for Group { firings, first, .. } in level {
            let Some(id) = self.search.passed.insert(first.class) else {
                continue;
            };
            self.firings.push(firings);
            self.search.check_limits()?;
            self.search.wait(id, first.lower_bound, first.version);
        }
        self.search.end_batch(result);
        Ok(())
    }

    /// Goes on until it has expanded `allowance` classes.
    fn advance(
        &mut self,
        result: &dyn Objective,
        representation: Representation,
        allowance: usize,
    ) -> Result<Verdict, Halt> {
        while self.search.expanded < allowance {
            let successors = if self.search.passed.len() == 0 {
                self.search.initial_classes(result)?
            } else {
                let classes = self.search.select(result);
                self.search.successors(&classes, result)?
            };
            for successor in successors {
                let successor = successor?;
                if successor.goal.is_some() {
                    return Ok(Verdict::Failed);
                }
                self.gather(successor);
            }
            if !self.search.waiting.is_empty() {
                continue;
            }
            if self.next_level.is_empty() {
                return Ok(Verdict::Proved);
            }
            self.start_level(result)?;
            if representation.is_repeated(self.search.passed.len(), self.joined) {
                return Ok(Verdict::Failed);
            }
        }
        Ok(Verdict::Unfinished)
    }
}

/// The proofs beside one search. One that fails is tried again when fewer valuations are undecided.
pub struct Proofs<'a> {
    problem: &'a Problem<'a>,
    budget: &'a Budget<'a>,
    representation: Representation,
    current: Option<Proof<'a>>,
    /// The rule that the next proof will join by.
    rule: JoinRule,
    /// The version of the result for which a proof by the finer rule last failed.
    failed_at: Option<u32>,
    account: Account,
    /// How many classes the proofs have expanded.
    spent: usize,
    failures: usize,
}

impl<'a> Proofs<'a> {
    pub fn beside<G: Geometry>(workers: &Workers<'a, G>) -> Self {
        Self {
            problem: workers.problem,
            budget: workers.threads.budget,
            representation: if workers.geometry.timers().is_some() {
                Representation::Polyhedra
            } else {
                Representation::Matrices
            },
            current: None,
            rule: JoinRule::SameLevel,
            failed_at: None,
            account: Account::default(),
            spent: 0,
            failures: 0,
        }
    }

    /// Gives the proofs their share of the time, and tells whether they have shown that `result` is exact.
    pub fn show_exact(&mut self, result: &dyn Objective, expanded: usize) -> bool {
        let reductions = self.problem.reductions;
        reductions.ends_by_proof(|| self.prove(result, expanded))
    }

    fn prove(&mut self, result: &dyn Objective, expanded: usize) -> bool {
        let terms = self.representation.terms();
        // Both rules may fail as a matter of course. Each further failure makes each class dearer,
        // even those that are spent.
        let price = self.failures.max(2);
        let credit = 2 * self.account.credit(terms, expanded) / price;
        if credit == 0 || self.failed_at == Some(result.version()) {
            return false;
        }
        let proof = self
            .current
            .get_or_insert_with(|| Proof::new(self.problem, self.rule, result, self.budget));
        let before = proof.search.expanded;
        let verdict = proof.advance(result, self.representation, before + credit);
        let spent = (proof.search.expanded - before).max(1);
        self.spent += spent;
        self.account.charge(terms, spent * price / 2);
        match verdict {
            Ok(Verdict::Proved) => return true,
            Ok(Verdict::Unfinished) => return false,
            // The search will meet a limit itself, and an error too if it is real.
            Ok(Verdict::Failed) | Err(_) => {}
        }
        if proof.version != result.version() {
            self.rule = JoinRule::SameLevel;
        } else if proof.rule == JoinRule::SameLevel {
            self.rule = JoinRule::SameFirings;
        } else {
            self.rule = JoinRule::SameLevel;
            self.failed_at = Some(proof.version);
        }
        self.failures += 1;
        if self.failures > 2 {
            self.account.charge(terms, self.spent / 2);
        }
        self.discard();
        false
    }

    fn discard(&mut self) {
        if let Some(proof) = self.current.take() {
            proof.search.discard();
        }
    }
}

impl Drop for Proofs<'_> {
    fn drop(&mut self) {
        self.discard();
    }
}
