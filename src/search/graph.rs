//! The state class graph: breadth first, merging equal classes only.
//!
//! A class is a string of bytes. Its hash picks one of a fixed number of shards, so that threads can
//! both compute and store classes without sharing anything, in an order that they cannot change.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::budget::discard;
use super::crew::{Crew, Lockers};
use super::shard::{Position, Shard};
use super::{Budget, Ending, StopReason, after, growth};
use crate::classes::{Explorer, Memo, Space};
use crate::lang::Fault;
use crate::net::{Outcome, TransitionId};
use crate::polyhedra::{interrupt, varint};

const SHARDS: usize = 32;
/// The most classes expanded between two updates of the store, and the number in one task.
const BATCH: usize = 8192;
const TASK: usize = 256;
/// The parent of an initial class.
const NOWHERE: u32 = u32::MAX;

/// How many look-ups wait for memory together.
const GROUP: usize = 32;

/// Decides, for a walk that is not of the whole graph, what to keep and what to expand.
pub(super) trait Guide: Sync {
    /// What it has to say about a class.
    type Remark: Send;
    /// Whether it keeps and expands everything, so that it need not be asked.
    const IS_IDLE: bool = false;

    /// Whether to store the explorer's current class.
    fn keeps(&self, explorer: &mut Explorer<'_>) -> Outcome<bool>;

    /// Whether to expand the class that the explorer has entered.
    fn expands(&self, class: usize, explorer: &mut Explorer<'_>, remarks: &mut Vec<Self::Remark>) -> Outcome<bool>;
}

struct Everything;

impl Guide for Everything {
    type Remark = ();
    const IS_IDLE: bool = true;

    fn keeps(&self, _: &mut Explorer<'_>) -> Outcome<bool> {
        Ok(true)
    }

    fn expands(&self, _: usize, _: &mut Explorer<'_>, _: &mut Vec<()>) -> Outcome<bool> {
        Ok(true)
    }
}

/// A firing whose target is not stored yet.
#[derive(Clone, Copy)]
struct Arrival {
    hash: u32,
    source: u32,
    transition: TransitionId,
    /// Where the target is in the bytes of its task.
    start: usize,
    end: usize,
}

/// What one task found.
struct Harvest<R> {
    bytes: Vec<u8>,
    arrivals: Arrivals,
    remarks: Vec<R>,
}

struct Arrivals {
    by_shard: [Vec<Arrival>; SHARDS],
    end: usize,
}

impl Arrivals {
    /// Takes the class that has just been appended to `bytes`.
    #[inline]
    fn add(&mut self, bytes: &[u8], source: u32, transition: TransitionId) {
        let hash = FxBuildHasher.hash_one(&bytes[self.end..]);
        self.by_shard[(hash >> 32) as usize % SHARDS].push(Arrival {
            hash: hash as u32,
            source,
            transition,
            start: self.end,
            end: bytes.len(),
        });
        self.end = bytes.len();
    }
}

/// Where a class is stored, and the firing that first led to it.
#[derive(Clone, Copy)]
struct Class {
    position: Position,
    parent: u32,
    /// The transition, times [`SHARDS`], plus the shard.
    tag: u32,
}

/// What a batch added to one shard: new classes, and edges to indices in the shard.
#[derive(Default)]
struct Growth {
    classes: Vec<Class>,
    edges: Vec<(u32, TransitionId, u32)>,
    firings: u64,
    /// The new classes without clocks, and the markings of the others that the shard had not seen.
    timeless: usize,
    markings: Vec<Box<[u8]>>,
}

/// Adds to shard number `index` what the tasks found for it, up to `room` new classes.
fn absorb(
    shard: &mut Shard,
    index: usize,
    harvests: &[(&Arrivals, &[u8])],
    known: Option<&FxHashSet<Box<[u8]>>>,
    keeps_edges: bool,
    room: usize,
) -> Growth {
    let mut growth = Growth::default();
    for (group, bytes) in harvests
        .iter()
        .flat_map(|(arrivals, bytes)| arrivals.by_shard[index].chunks(GROUP).map(move |group| (group, bytes)))
    {
        shard.warm(group.iter().map(|arrival| arrival.hash));
        for &Arrival { hash, source, transition, start, end } in group {
            if growth.classes.len() == room {
                return growth;
            }
            growth.firings += 1;
            let (position, is_new) = shard.insert(hash, &bytes[start..end], keeps_edges);
            if is_new {
                growth.classes.push(Class {
                    position,
                    parent: source,
                    tag: transition.0 * SHARDS as u32 + index as u32,
                });
                match split(&bytes[start..end]) {
                    (_, []) => growth.timeless += 1,
                    (marking, _) => {
                        growth.markings.extend(known.filter(|known| !known.contains(marking)).map(|_| marking.into()))
                    }
                }
            }
            growth
                .edges
                .extend((keeps_edges && source != NOWHERE).then(|| (source, transition, shard.index(position) as u32)));
        }
    }
    growth
}

/// The marking and the domain of an encoded class.
fn split(mut class: &[u8]) -> (&[u8], &[u8]) {
    (varint::read_block(&mut class), class)
}

/// Classes are numbered from 0 in the order in which they were found.
#[derive(Default)]
pub struct Graph {
    shards: [Shard; SHARDS],
    classes: Vec<Class>,
    /// Source, transition and target, sorted; kept only on request.
    pub edges: Vec<(u32, TransitionId, u32)>,
    pub edge_count: u64,
    /// With edges: the number of each class of each shard.
    numbers: [Vec<u32>; SHARDS],
    /// The markings with clocks, if they are counted; a marking without has just one class.
    markings: Option<FxHashSet<Box<[u8]>>>,
    timeless: usize,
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
    explorers: Lockers<(Explorer<'a>, Memo)>,
}

impl Graph {
    /// Builds the whole graph, or as much as the limits allow.
    pub fn build<'a>(space: &'a Space<'a>, keeps_edges: bool, budget: &'a Budget<'a>) -> Result<(Self, Ending), Fault> {
        let mut builder = Builder::start(space, keeps_edges, &Everything, budget)?;
        while builder.advance(&Everything)?.is_some() {}
        let ending = builder.ending();
        Ok((builder.graph, ending))
    }

    pub fn len(&self) -> usize {
        self.classes.len()
    }

    pub fn markings(&self) -> usize {
        self.timeless + self.markings.as_ref().map_or(0, FxHashSet::len)
    }

    /// The marking and the domain of a class.
    #[inline]
    pub fn class(&self, class: usize) -> (&[u8], &[u8]) {
        let Class { position, tag, .. } = self.classes[class];
        split(self.shards[tag as usize % SHARDS].get(position))
    }

    /// A shortest firing sequence to a class.
    pub(super) fn path(&self, class: usize) -> Vec<TransitionId> {
        let lineage = std::iter::successors(self.classes.get(class), |class| self.classes.get(class.parent as usize));
        let mut path: Vec<_> = lineage
            .filter(|class| class.parent != NOWHERE)
            .map(|class| TransitionId(class.tag / SHARDS as u32))
            .collect();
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
    /// With room for what `classes` of about `size` bytes usually lead to.
    fn new(classes: usize, size: usize) -> Self {
        let by_shard = std::array::from_fn(|_| Vec::with_capacity(6 * classes / SHARDS));
        Self {
            bytes: Vec::with_capacity(5 * classes * size.min(256)),
            arrivals: Arrivals { by_shard, end: 0 },
            remarks: Vec::new(),
        }
    }

    #[inline]
    fn add(&mut self, explorer: &Explorer<'_>, source: u32, transition: TransitionId) {
        explorer.encode(&mut self.bytes);
        self.arrivals.add(&self.bytes, source, transition);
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
            graph: Graph { keeps_edges, markings: G::IS_IDLE.then(FxHashSet::default), ..Graph::default() },
            space,
            crew: Crew::new(budget, space),
            explorers: Lockers::new(),
        };
        let harvest = budget.searching(|| {
            interrupt::disposable(|| {
                let (mut explorer, mut harvest) = (Explorer::new(space), Harvest::<G::Remark>::new(0, 0));
                for root in 0..space.roots.len() {
                    if explorer.start(root)? && guide.keeps(&mut explorer)? {
                        harvest.add(&explorer, NOWHERE, TransitionId(0));
                    }
                }
                Ok(harvest)
            })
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
        if graph.expanded >= graph.len()
            || budget.exceeded(graph.len()).is_some()
            || graph.shards.iter().any(Shard::is_full)
        {
            return Ok(None);
        }
        let room = budget.limits.classes.map_or(BATCH, |limit| ((limit - graph.len()) / 8).clamp(1, BATCH));
        let batch = graph.expanded..graph.len().min(graph.expanded + room);
        let tasks = batch.clone().step_by(TASK).map(|first| first..batch.end.min(first + TASK));
        let harvests = self.crew.map(tasks, true, |task| {
            self.explorers
                .with(|| (Explorer::new(self.space), Memo::default()), |worker| self.expand(task, worker, guide))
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
        (explorer, memo): &mut (Explorer<'_>, Memo),
        guide: &G,
    ) -> Result<Harvest<G::Remark>, Fault> {
        let (marking, domain) = self.graph.class(classes.start);
        let mut harvest = Harvest::new(classes.len(), marking.len() + domain.len() + 8);
        for class in classes {
            interrupt::poll();
            let ((marking, domain), mut firing) = (self.graph.class(class), None);
            let mut successors = || {
                if G::IS_IDLE && Memo::suits(explorer, domain) {
                    let found = |bytes: &[u8], transition| harvest.arrivals.add(bytes, class as u32, transition);
                    return memo.successors(explorer, (marking, domain), &mut firing, &mut harvest.bytes, found);
                }
                explorer.enter_encoded(marking, domain)?;
                if guide.expands(class, explorer, &mut harvest.remarks)? {
                    explorer.let_time_pass()?;
                    for index in 0..explorer.site.moves.len() {
                        let transition = *firing.insert(explorer.transition(index));
                        if explorer.next(index)? && guide.keeps(explorer)? {
                            harvest.add(explorer, class as u32, transition);
                        }
                    }
                }
                Ok(())
            };
            successors().map_err(|fault| {
                after(&fault, self.space.net, &[self.graph.path(class), Vec::from_iter(firing)].concat())
            })?;
        }
        Ok(harvest)
    }

    fn store<R: Send>(&mut self, harvests: Vec<Harvest<R>>) {
        let (graph, sources) = (
            &mut self.graph,
            harvests.iter().map(|harvest| (&harvest.arrivals, harvest.bytes.as_slice())).collect::<Vec<_>>(),
        );
        let (keeps_edges, before, old_edges) = (graph.keeps_edges, graph.len(), graph.edges.len());
        let has_work =
            |&(index, _): &(usize, &mut Shard)| sources.iter().any(|source| !source.0.by_shard[index].is_empty());
        let (shards, known) =
            (graph.shards.iter_mut().enumerate().filter(has_work).collect::<Vec<_>>(), graph.markings.as_ref());
        // One class past the limit shows that the graph is larger.
        let mut room = self.crew.budget.limits.classes.map_or(usize::MAX, |limit| limit.saturating_add(1) - before);
        let firings: usize = sources.iter().flat_map(|source| &source.0.by_shard).map(Vec::len).sum();
        let growths = if firings < room {
            self.crew.map_to_end(shards.into_iter(), sources.len() > 1, |(index, shard)| {
                (index, absorb(shard, index, &sources, known, keeps_edges, room))
            })
        } else {
            let within_room = |(index, shard)| {
                let growth = absorb(shard, index, &sources, known, keeps_edges, room);
                room -= growth.classes.len();
                (index, growth)
            };
            shards.into_iter().map(within_room).collect()
        };
        for (index, growth) in growths {
            graph.edge_count += growth.firings;
            graph.numbers[index].extend((graph.classes.len() as u32..).take(if keeps_edges {
                growth.classes.len()
            } else {
                0
            }));
            graph.classes.extend(growth.classes);
            graph.edges.extend(
                growth
                    .edges
                    .into_iter()
                    .map(|(source, transition, at)| (source, transition, graph.numbers[index][at as usize])),
            );
            graph.timeless += growth.timeless;
            if let Some(markings) = &mut graph.markings {
                markings.extend(growth.markings);
            }
        }
        graph.edges[old_edges..].sort_unstable();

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
