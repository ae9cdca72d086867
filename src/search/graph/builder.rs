//! Builds a graph batch by batch.

use std::ops::Range;

use super::expansion::{Expansion, NOWHERE};
use super::storage::{Graph, Recording};
use crate::classes::{Explorer, Geometry, Space};
use crate::lang::Fault;
use crate::net::{Outcome, TransitionId};
use crate::polyhedra::interrupt;
use crate::search::reached_by;
use crate::search::resources::{
    Budget, Ending, ScratchPool, Sharing, StopReason, ThreadPool, growing,
};
use crate::thresholds::Threshold;

/// The most classes in a batch, and the number that a thread takes at a time.
const BATCH: Threshold = Threshold::new(8192, 4);
const TASK: usize = 256;

/// Decides, for a walk that is not of the whole graph, what to keep and what to expand.
pub trait Filter: Sync {
    /// What it may find out about a class.
    type Finding: Send;
    /// Whether it keeps and expands everything, so that it need not be asked.
    const PASSES_ALL: bool = false;

    /// Whether to store the explorer's current class.
    fn keeps<G: Geometry>(&self, _explorer: &mut Explorer<'_, G>) -> Outcome<bool> {
        Ok(true)
    }

    /// Whether to expand the class that the explorer has entered.
    fn expands<G: Geometry>(
        &self,
        _class: usize,
        _explorer: &mut Explorer<'_, G>,
        _findings: &mut Vec<Self::Finding>,
    ) -> Outcome<bool> {
        Ok(true)
    }
}

pub struct Everything;

impl Filter for Everything {
    type Finding = ();
    const PASSES_ALL: bool = true;
}

pub struct Builder<'a, G> {
    pub graph: Graph,
    pub space: &'a Space<'a>,
    pub geometry: G,
    /// How many classes have been expanded; `None` if even the initial ones are missing.
    expanded: Option<usize>,
    /// The first class of the last batch.
    last_batch: usize,
    threads: ThreadPool<'a>,
    explorers: ScratchPool<Explorer<'a, G>>,
}

fn initial_classes<G: Geometry>(
    explorer: &mut Explorer<'_, G>,
    filter: &impl Filter,
) -> Outcome<Expansion> {
    let mut expansion = Expansion::new(0, 0);
    for root in 0..explorer.space.roots.len() {
        if explorer.start(root)? && filter.keeps(explorer)? {
            expansion.add(explorer, NOWHERE, TransitionId(0));
        }
    }
    Ok(expansion)
}

impl<'a, G: Geometry> Builder<'a, G> {
    pub fn start<F: Filter>(
        space: &'a Space<'a>,
        geometry: G,
        recording: Recording,
        filter: &F,
        budget: &'a Budget<'a>,
    ) -> Result<Self, Fault> {
        let mut explorer = Explorer::new(space, geometry.clone());
        let threads = ThreadPool::new(budget, space.backend());
        let graph = Graph::new(recording);
        let mut builder = Self {
            graph,
            space,
            geometry,
            expanded: None,
            last_batch: 0,
            threads,
            explorers: ScratchPool::new(),
        };
        if F::PASSES_ALL {
            builder.graph.count_markings();
        }
        if let Some(initial) =
            budget.searching(|| interrupt::disposable(|| initial_classes(&mut explorer, filter)))
        {
            builder.store(&[initial.map_err(|fault| reached_by(&fault, space.net, &[]))?]);
            builder.expanded = Some(0);
        }
        builder.graph.roots = builder.graph.len();
        builder.graph.edge_count = 0;
        Ok(builder)
    }

    /// Expands one batch, and gives the filter's findings; `None` when the walk is complete or stopped.
    pub fn advance<F: Filter>(&mut self, filter: &F) -> Result<Option<Vec<F::Finding>>, Fault> {
        let budget = self.threads.budget;
        let stored = self.graph.len();
        let Some(first) = self.expanded else {
            return Ok(None);
        };
        if first == stored || budget.exceeded(stored).is_some() || self.graph.is_full() {
            return Ok(None);
        }
        let size = budget.limits.classes.map_or(BATCH.get(), |limit| {
            ((limit - stored) / 8).clamp(1, BATCH.get())
        });
        let end = stored.min(first + size);
        let tasks = (first..end)
            .step_by(TASK)
            .map(|start| start..end.min(start + TASK));
        let new_explorer = || Explorer::new(self.space, self.geometry.clone());
        let expand = |task| {
            self.explorers
                .with(new_explorer, |explorer| self.expand(task, explorer, filter))
        };
        let Some(results) = self.threads.map(tasks, Sharing::AllThreads, expand) else {
            return Ok(None);
        };
        let mut expansions = Vec::new();
        let mut all_findings = Vec::new();
        for result in results {
            let (expansion, findings) = result?;
            expansions.push(expansion);
            all_findings.extend(findings);
        }
        self.store(&expansions);
        self.expanded = Some(end);
        self.last_batch = first;
        Ok(Some(all_findings))
    }

    fn expand<F: Filter>(
        &self,
        classes: Range<usize>,
        explorer: &mut Explorer<'_, G>,
        filter: &F,
    ) -> Result<(Expansion, Vec<F::Finding>), Fault> {
        let first = self.graph.class(classes.start);
        let mut expansion =
            Expansion::new(classes.len(), first.marking.len() + first.domain.len() + 8);
        let mut findings = Vec::new();
        for class in classes {
            interrupt::poll();
            let encoded = self.graph.class(class);
            let found =
                |bytes: &[u8], transition| expansion.edges.add(bytes, class as u32, transition);
            if F::PASSES_ALL
                && explorer
                    .geometry
                    .recall_successors(encoded, &mut expansion.bytes, found)
            {
                continue;
            }
            let explain = |fault: Box<Fault>| self.explain(&fault, class, None);
            explorer.enter_encoded(encoded).map_err(explain)?;
            if !filter
                .expands(class, explorer, &mut findings)
                .map_err(explain)?
            {
                continue;
            }
            explorer.let_time_pass().map_err(explain)?;
            for index in 0..explorer.enabled.moves.len() {
                let transition = explorer.enabled.moves[index].transition;
                let explain = |fault: Box<Fault>| self.explain(&fault, class, Some(transition));
                if explorer.next(index).map_err(explain)?
                    && filter.keeps(explorer).map_err(explain)?
                {
                    expansion.add(explorer, class as u32, transition);
                }
            }
        }
        Ok((expansion, findings))
    }

    #[cold]
    fn explain(&self, fault: &Fault, class: usize, firing: Option<TransitionId>) -> Fault {
        let mut firings = self.graph.path(class);
        firings.extend(firing);
        reached_by(fault, self.space.net, &firings)
    }

    fn store(&mut self, expansions: &[Expansion]) {
        let budget = self.threads.budget;
        let before = self.graph.len();
        // One class past the limit shows that the graph is larger.
        let room = budget
            .limits
            .classes
            .map_or(usize::MAX, |limit| limit.saturating_add(1) - before);
        self.graph.add(expansions, room, &self.threads);
        budget.count(self.graph.len() - before);
    }

    /// The classes that may have successors which are not stored; `None` if an initial one may be missing.
    pub fn frontier(&self) -> Option<Range<usize>> {
        let is_cut_short = self
            .threads
            .budget
            .limits
            .classes
            .is_some_and(|limit| self.graph.len() > limit);
        let expanded = self.expanded.filter(|&expanded| expanded > 0)?;
        Some(
            if is_cut_short {
                self.last_batch
            } else {
                expanded
            }..self.graph.len(),
        )
    }

    pub fn is_complete(&self) -> bool {
        self.expanded == Some(self.graph.len())
    }

    /// Once [`Self::advance`] has given `None`.
    pub fn ending(&self) -> Ending {
        if self.is_complete() {
            return Ending::default();
        }
        Ending {
            stopped_by: self.threads.budget.reason().or(Some(StopReason::Classes)),
            lower_bound: None,
            unexplored: None,
            has_used_allowance: false,
            growing: growing(self.space.net, self.graph.len(), |class| {
                self.graph.class(class).marking
            }),
        }
    }
}
