//! What the solver decides next. This only changes how long it takes.
//!
//! It builds the first schedule from left to right, unless that meets too many conflicts. From then on
//! it takes the literal with the best learning rate, with its value in the last solution, and restarts
//! ever more rarely.

use aries_solver::backtrack::{Backtrack, DecLvl};
use aries_solver::core::state::{Conflict, Explainer};
use aries_solver::prelude::{Domains, Lit, Model, Solution, Var};
use aries_solver::solver::search::conflicts::ConflictBasedBrancher;
use aries_solver::solver::search::{Decision, SearchControl};
use aries_solver::solver::stats::Stats;

/// The conflicts before the first restart. Each further one waits a fifth longer.
const FIRST_RESTART: u64 = 2000;

/// A task that finds its pool full takes a conflict for each date that it tries.
const CONFLICTS_PER_START: u64 = 8;

/// An event, whose date is `date + offset`.
#[derive(Clone, Copy)]
pub struct Start {
    pub happens: Lit,
    pub date: Var,
    pub offset: i32,
}

#[derive(Clone)]
pub struct Brancher {
    by_conflicts: ConflictBasedBrancher,
    /// Empty once the first schedule is built, or given up.
    starts: Vec<Start>,
    /// How many more conflicts that schedule may meet.
    patience: u64,
    parameters: Vec<Var>,
    integers: Vec<Var>,
    conflicts: u64,
    restart_after: u64,
}

impl Brancher {
    pub fn new(
        choices: Vec<Lit>,
        starts: Vec<Start>,
        parameters: Vec<Var>,
        integers: Vec<Var>,
        has_pools: bool,
    ) -> Self {
        Self {
            by_conflicts: ConflictBasedBrancher::new(choices),
            patience: u64::from(has_pools) * CONFLICTS_PER_START * starts.len() as u64,
            starts,
            parameters,
            integers,
            conflicts: 0,
            restart_after: FIRST_RESTART,
        }
    }

    fn earliest_start(&self, domains: &Domains) -> Option<Lit> {
        let is_open = |start: &&Start| match domains.value(start.happens) {
            Some(happens) => happens && !domains.is_bound(start.date),
            None => true,
        };
        let starts = self.starts.iter().filter(is_open);
        let first =
            starts.min_by_key(|own| (domains.lb(own.date) + own.offset, domains.ub(own.date)))?;
        Some(if domains.entails(first.happens) {
            first.date.leq(domains.lb(first.date))
        } else {
            first.happens
        })
    }

    /// Once the choices are made, the parameters are as great and the dates as early as they can be.
    fn label(&self, domains: &Domains) -> Option<Lit> {
        let is_open = |variable: &&Var| !domains.is_bound(**variable);
        if let Some(&parameter) = self.parameters.iter().find(is_open) {
            return Some(parameter.geq(domains.ub(parameter)));
        }
        let &integer = self.integers.iter().find(is_open)?;
        Some(integer.leq(domains.lb(integer)))
    }
}

impl Backtrack for Brancher {
    fn save_state(&mut self) -> DecLvl {
        self.by_conflicts.save_state()
    }

    fn num_saved(&self) -> u32 {
        self.by_conflicts.num_saved()
    }

    fn restore_last(&mut self) {
        self.by_conflicts.restore_last();
    }
}

impl SearchControl<String> for Brancher {
    fn next_decision(&mut self, stats: &Stats, model: &Model) -> Option<Decision> {
        if self.conflicts >= self.restart_after {
            self.conflicts = 0;
            self.restart_after += self.restart_after / 5;
            return Some(Decision::Restart);
        }
        let greedy = self.earliest_start(&model.state).map(Decision::SetLiteral);
        greedy
            .or_else(|| self.by_conflicts.next_decision(stats, model))
            .or_else(|| self.label(&model.state).map(Decision::SetLiteral))
    }

    fn import_vars(&mut self, model: &Model) {
        SearchControl::import_vars(&mut self.by_conflicts, model);
    }

    fn new_assignment_found(&mut self, objective: i32, solution: &Solution) {
        self.starts.clear();
        SearchControl::<String>::new_assignment_found(&mut self.by_conflicts, objective, solution);
    }

    fn pre_save_state(&mut self, model: &Model) {
        self.by_conflicts.pre_save_state(model);
    }

    fn pre_conflict_analysis(&mut self, model: &Model) {
        self.by_conflicts.pre_conflict_analysis(model);
    }

    fn conflict(
        &mut self,
        clause: &Conflict,
        model: &Model,
        explainer: &mut dyn Explainer,
        level: DecLvl,
    ) {
        match self.patience.checked_sub(1) {
            Some(left) => self.patience = left,
            None => self.starts.clear(),
        }
        self.conflicts += 1;
        self.by_conflicts.conflict(clause, model, explainer, level);
    }

    fn clone_to_box(&self) -> Box<dyn SearchControl<String> + Send> {
        Box::new(self.clone())
    }
}
