//! The state class graph: breadth first, merging equal classes only.
//!
//! A class is a string of bytes. Its hash picks one of a fixed number of shards, so that threads can
//! both compute and store classes without sharing anything, in an order that they cannot change.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::budget::discard;
use super::crew::{Crew, Lockers};
use super::{Budget, Ending, StopReason, after, growth};
use crate::classes::{Explorer, Space};
use crate::lang::Fault;
use crate::net::{Outcome, TransitionId};
use crate::polyhedra::varint;

const SHARDS: usize = 32;
/// The most classes expanded between two updates of the store, and the number in one task.
const BATCH: usize = 8192;
const TASK: usize = 256;
/// The parent of an initial class.
const NOWHERE: u32 = u32::MAX;

/// Where a class is stored: its index in its shard, times [`SHARDS`], plus the shard.
type Handle = u32;

/// Decides, for a walk that is not of the whole graph, what to keep and what to expand.
pub(super) trait Guide: Sync {
    /// What it has to say about a class.
    type Remark: Send;

    /// Whether to store the explorer's current class.
    fn keeps(&self, explorer: &mut Explorer<'_>) -> Outcome<bool>;

    /// Whether to expand the class that the explorer has entered.
    fn expands(&self, class: usize, explorer: &mut Explorer<'_>, remarks: &mut Vec<Self::Remark>) -> Outcome<bool>;
}

struct Everything;

impl Guide for Everything {
    type Remark = ();

    fn keeps(&self, _: &mut Explorer<'_>) -> Outcome<bool> {
        Ok(true)
    }

    fn expands(&self, _: usize, _: &mut Explorer<'_>, _: &mut Vec<()>) -> Outcome<bool> {
        Ok(true)
    }
}

/// A firing whose target is not stored yet.
struct Arrival {
    hash: u32,
    source: u32,
    transition: TransitionId,
    bytes: Range<usize>,
}

/// What one task found, sorted by shard.
struct Harvest<R> {
    bytes: Vec<u8>,
    arrivals: [Vec<Arrival>; SHARDS],
    remarks: Vec<R>,
}

#[derive(Default)]
struct Shard {
    /// Each class as a block: its marking as a block, then its domain.
    bytes: Vec<u8>,
    starts: Vec<usize>,
    /// Each class's hash and index.
    table: HashTable<(u32, u32)>,
    /// Each class's number in the graph.
    numbers: Vec<u32>,
}

/// What a batch added to one shard: the origins of its new classes, and edges to indices.
#[derive(Default)]
struct Growth {
    origins: Vec<(u32, TransitionId)>,
    edges: Vec<(u32, TransitionId, u32)>,
}

impl Shard {
    fn class(&self, index: usize) -> &[u8] {
        varint::read_block(&mut &self.bytes[self.starts[index]..])
    }

    fn absorb<'h>(&mut self, arrivals: impl Iterator<Item = (&'h Arrival, &'h [u8])>, keeps_edges: bool) -> Growth {
        let (mut growth, spread) = (Growth::default(), |hash: u32| u64::from(hash) << 32 | u64::from(hash));
        for (arrival, class) in arrivals {
            let is_same = |&(hash, index): &(u32, u32)| {
                hash == arrival.hash && varint::read_block(&mut &self.bytes[self.starts[index as usize]..]) == class
            };
            let index = match self.table.entry(spread(arrival.hash), is_same, |entry| spread(entry.0)) {
                Entry::Occupied(found) => found.get().1,
                Entry::Vacant(free) => {
                    let index = free.insert((arrival.hash, self.starts.len() as u32)).get().1;
                    self.starts.push(self.bytes.len());
                    varint::write_block(&mut self.bytes, class);
                    growth.origins.push((arrival.source, arrival.transition));
                    index
                }
            };
            growth.edges.extend((keeps_edges && arrival.source != NOWHERE).then_some((
                arrival.source,
                arrival.transition,
                index,
            )));
        }
        growth
    }
}

/// Classes are numbered from 0 in the order in which they were found.
#[derive(Default)]
pub struct Graph {
    shards: [Shard; SHARDS],
    /// Each class's place, parent, and the transition from the parent.
    classes: Vec<(Handle, u32, TransitionId)>,
    /// Source, transition and target, sorted; kept only on request.
    pub edges: Vec<(u32, TransitionId, u32)>,
    pub edge_count: u64,
    /// How many classes are initial, and how many have been expanded.
    pub roots: usize,
    expanded: usize,
    keeps_edges: bool,
}

/// A graph under construction.
pub(super) struct Builder<'a> {
    pub graph: Graph,
    space: &'a Space<'a>,
    crew: Crew<'a>,
    explorers: Lockers<Explorer<'a>>,
}

impl Graph {
    /// Builds the whole graph, or as much as the limits allow.
    pub fn build<'a>(
        space: &'a Space<'a>,
        keeps_edges: bool,
        budget: &'a Budget<'a>,
    ) -> Result<(Self, usize, Ending), Fault> {
        let mut builder = Builder::start(space, keeps_edges, &Everything, budget)?;
        let (mut markings, mut timeless, mut counted) = (FxHashSet::<Box<[u8]>>::default(), 0, 0);
        loop {
            for (marking, domain) in (counted..builder.graph.len()).map(|class| builder.graph.class(class)) {
                // Without clocks, a marking has one class.
                if domain.is_empty() {
                    timeless += 1;
                } else if !markings.contains(marking) {
                    markings.insert(marking.into());
                }
            }
            counted = builder.graph.len();
            if builder.advance(&Everything)?.is_none() {
                let ending = builder.ending();
                return Ok((builder.graph, markings.len() + timeless, ending));
            }
        }
    }

    pub fn len(&self) -> usize {
        self.classes.len()
    }

    /// The marking and the domain of a class.
    pub fn class(&self, class: usize) -> (&[u8], &[u8]) {
        let handle = self.classes[class].0 as usize;
        let mut bytes = self.shards[handle % SHARDS].class(handle / SHARDS);
        (varint::read_block(&mut bytes), bytes)
    }

    /// A shortest firing sequence to a class.
    pub(super) fn path(&self, class: usize) -> Vec<TransitionId> {
        let lineage = std::iter::successors(self.classes.get(class), |class| self.classes.get(class.1 as usize));
        let mut path: Vec<_> = lineage.filter(|class| class.1 != NOWHERE).map(|class| class.2).collect();
        path.reverse();
        path
    }

    pub(super) fn edges_from(&self, class: usize) -> &[(u32, TransitionId, u32)] {
        let rest = &self.edges[self.edges.partition_point(|edge| (edge.0 as usize) < class)..];
        &rest[..rest.iter().take_while(|edge| edge.0 as usize == class).count()]
    }

    /// Frees the graph without making the caller wait.
    pub fn discard(self) {
        let classes = self.len();
        discard(self, classes);
    }
}

impl<R> Harvest<R> {
    fn new() -> Self {
        Self { bytes: Vec::new(), arrivals: Default::default(), remarks: Vec::new() }
    }

    #[inline]
    fn add(&mut self, explorer: &Explorer<'_>, source: u32, transition: TransitionId) {
        let start = self.bytes.len();
        varint::write_block_with(&mut self.bytes, |out| explorer.machine.save(out));
        explorer.encode(&mut self.bytes);
        let hash = FxBuildHasher.hash_one(&self.bytes[start..]);
        self.arrivals[(hash >> 32) as usize % SHARDS].push(Arrival {
            hash: hash as u32,
            source,
            transition,
            bytes: start..self.bytes.len(),
        });
    }
}

impl<'a> Builder<'a> {
    pub fn start<G: Guide>(
        space: &'a Space<'a>,
        keeps_edges: bool,
        guide: &G,
        budget: &'a Budget<'a>,
    ) -> Result<Self, Fault> {
        let mut builder = Self {
            graph: Graph { keeps_edges, ..Graph::default() },
            space,
            crew: Crew::new(budget, space),
            explorers: Lockers::new(),
        };
        let harvest = budget.searching(|| {
            let (mut explorer, mut harvest) = (Explorer::new(space), Harvest::<G::Remark>::new());
            for root in 0..space.roots.len() {
                if explorer.start(root)? && guide.keeps(&mut explorer)? {
                    harvest.add(&explorer, NOWHERE, TransitionId(0));
                }
            }
            Ok(harvest)
        });
        match harvest.transpose().map_err(|fault: Box<Fault>| after(&fault, space.net, &[]))? {
            Some(harvest) => builder.store(vec![harvest]),
            None => builder.graph.expanded = usize::MAX,
        }
        (builder.graph.roots, builder.graph.edge_count) = (builder.graph.len(), 0);
        Ok(builder)
    }

    /// Expands one batch, and gives the guide's remarks; `None` when the walk is complete or stopped.
    pub fn advance<G: Guide>(&mut self, guide: &G) -> Result<Option<Vec<G::Remark>>, Fault> {
        let (graph, budget) = (&self.graph, self.crew.budget);
        if graph.expanded >= graph.len() || budget.exceeded(graph.len()).is_some() {
            return Ok(None);
        }
        let room = budget.limits.classes.map_or(BATCH, |limit| ((limit - graph.len()) / 8).clamp(1, BATCH));
        let batch = graph.expanded..graph.len().min(graph.expanded + room);
        let tasks = batch.clone().step_by(TASK).map(|first| first..batch.end.min(first + TASK));
        let harvests = self.crew.map(tasks, true, |task| {
            self.explorers.with(|| Explorer::new(self.space), |explorer| self.expand(task, explorer, guide))
        });
        let Some(mut harvests) = harvests.map(|all| all.into_iter().collect::<Result<Vec<_>, _>>()).transpose()? else {
            return Ok(None);
        };
        let remarks = harvests.iter_mut().flat_map(|harvest| harvest.remarks.drain(..)).collect();
        self.store(harvests);
        self.graph.expanded = batch.end;
        Ok(Some(remarks))
    }

    fn expand<G: Guide>(
        &self,
        classes: Range<usize>,
        explorer: &mut Explorer<'_>,
        guide: &G,
    ) -> Result<Harvest<G::Remark>, Fault> {
        let mut harvest = Harvest::new();
        for class in classes {
            let explain = |fault: Box<Fault>, last: Option<TransitionId>| {
                after(&fault, self.space.net, &[self.graph.path(class), Vec::from_iter(last)].concat())
            };
            let (marking, domain) = self.graph.class(class);
            if !explorer
                .enter_encoded(marking, domain)
                .and_then(|()| guide.expands(class, explorer, &mut harvest.remarks))
                .map_err(|fault| explain(fault, None))?
            {
                continue;
            }
            explorer.let_time_pass().map_err(|fault| explain(fault, None))?;
            for index in 0..explorer.site.moves.len() {
                let transition = explorer.transition(index);
                if explorer
                    .next(index)
                    .and_then(|firable| Ok(firable && guide.keeps(explorer)?))
                    .map_err(|fault| explain(fault, Some(transition)))?
                {
                    harvest.add(explorer, class as u32, transition);
                }
            }
        }
        Ok(harvest)
    }

    fn store<R: Send>(&mut self, harvests: Vec<Harvest<R>>) {
        let (graph, sources) = (
            &mut self.graph,
            harvests.iter().map(|harvest| (&harvest.arrivals, harvest.bytes.as_slice())).collect::<Vec<_>>(),
        );
        let arrivals = |shard: usize| {
            sources.iter().flat_map(move |(arrivals, bytes)| {
                arrivals[shard].iter().map(|arrival| (arrival, &bytes[arrival.bytes.clone()]))
            })
        };
        let (keeps_edges, before, old_edges) = (graph.keeps_edges, graph.len(), graph.edges.len());
        let growths = self.crew.map_to_end(graph.shards.iter_mut().enumerate(), sources.len() > 1, |(index, shard)| {
            shard.absorb(arrivals(index), keeps_edges)
        });
        for (index, (shard, growth)) in graph.shards.iter_mut().zip(growths).enumerate() {
            let first = shard.starts.len() - growth.origins.len();
            shard.numbers.extend((graph.classes.len() as u32..).take(if keeps_edges {
                growth.origins.len()
            } else {
                0
            }));
            graph.classes.extend(
                growth
                    .origins
                    .into_iter()
                    .zip(first..)
                    .map(|((parent, transition), at)| ((at * SHARDS + index) as Handle, parent, transition)),
            );
            graph.edges.extend(
                growth
                    .edges
                    .into_iter()
                    .map(|(source, transition, at)| (source, transition, shard.numbers[at as usize])),
            );
        }
        graph.edges[old_edges..].sort_unstable();
        graph.edge_count +=
            sources.iter().flat_map(|source| source.0).map(|arrivals| arrivals.len() as u64).sum::<u64>();
        self.crew.budget.count(graph.len() - before);
    }

    /// Once [`Self::advance`] has given `None`.
    pub fn ending(&self) -> Ending {
        if self.graph.expanded == self.graph.len() {
            return Ending::default();
        }
        let stopped_by = self.crew.budget.reason().or(Some(StopReason::Classes));
        Ending {
            stopped_by,
            lower_bound: None,
            growing: growth::growing(self.space.net, self.graph.len(), |class| self.graph.class(class).0),
        }
    }
}
