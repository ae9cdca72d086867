//! Refutes `AF`, `A U` and `-->`: finds the valuations with a run that never meets its obligation.
//!
//! A cycle through a subsumed class need not be a run, so this works on the class graph, where only
//! equal classes merge. Valuations never grow along an edge, so all classes of a cycle have the same.

mod cycles;
mod endless;
mod standstill;

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::graph::{Builder, Filter, Recording};
use super::objectives::{GoalClass, Objective, Reach};
use super::resources::{Budget, Ending, unexplored};
use super::{Path, reached_by};
use crate::classes::{Explorer, Geometry, Space, WithGeometry, with_geometry};
use crate::lang::Fault;
use crate::net::{Code, Outcome, TransitionId};
use crate::polyhedra::{Polyhedron, Region};
use crate::reductions::Probes;
use crate::thresholds::Threshold;
use cycles::Subgraph;
pub use endless::cycles_may_end;
use endless::{Repetition, repetition};
use standstill::standstills;

/// How many classes the graph has when it is first searched for cycles.
const FIRST_LOOK: Threshold = Threshold::new(64, 2);

/// What a marking says about the goal that every run must reach.
#[derive(Debug)]
pub struct Obligation {
    /// It is met: what follows does not matter.
    pub met: Code,
    /// It can no longer be met.
    pub failed: Code,
    /// It is open, so that staying for ever fails it.
    pub pending: Code,
}

/// How a counter-example goes on after its last firing.
#[derive(Clone, Debug)]
pub enum Failure {
    /// It has failed already.
    Outright,
    /// Time passes for ever.
    Idle,
    /// From these points, in the picture for standstills, waiting leads to one. The last class has some.
    Standstill(Polyhedron),
    /// The firings from index `start` on repeat for ever, provided that they reach the `lasting` points.
    Loop {
        start: usize,
        lasting: Option<Polyhedron>,
    },
}

/// What the searches for failing runs have found.
pub struct Failures {
    /// The valuations that fail. Its incumbent is the first failing run.
    pub failing: Reach,
    /// How that run goes on.
    pub first: Option<Failure>,
    /// The valuations with a cycle of classes that may or may not be an endless run.
    pub doubtful: Region,
}

impl Failures {
    pub fn none(domain: &Region, parameters: usize) -> Self {
        Self {
            failing: Reach::new(domain, parameters, None),
            first: None,
            doubtful: Region::empty(domain.points()),
        }
    }
}

pub enum Finding {
    Fails {
        class: usize,
        failure: Box<Failure>,
    },
    /// The obligation is open in the class, and time cannot pass for ever.
    Pending {
        class: usize,
    },
}

/// Which runs that stay pending a search looks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sought {
    EndlessRuns,
    /// For classes in the picture of that name.
    Standstills,
}

/// One search for failing runs.
pub struct Refutation<'a> {
    space: &'a Space<'a>,
    obligation: &'a Obligation,
    budget: &'a Budget<'a>,
    sought: Sought,
    found: &'a mut Failures,
    /// Present if cycles may end: the classes whose cycles have been examined.
    examined: Option<FxHashSet<usize>>,
    /// How many classes it may store.
    allowance: usize,
    probes: Option<Probes<'a>>,
}

impl Filter for Refutation<'_> {
    type Finding = Finding;

    fn keeps<G: Geometry>(&self, explorer: &mut Explorer<'_, G>) -> Outcome<bool> {
        if explorer.machine.holds(&self.obligation.met)? {
            return Ok(false);
        }
        Ok(self.found.failing.version() == 0
            || self
                .found
                .failing
                .undecided()
                .meets(explorer.polyhedron(), &[]))
    }

    fn expands<G: Geometry>(
        &self,
        class: usize,
        explorer: &mut Explorer<'_, G>,
        findings: &mut Vec<Finding>,
    ) -> Outcome<bool> {
        let failure = if explorer.machine.holds(&self.obligation.failed)? {
            Failure::Outright
        } else if !explorer.machine.holds(&self.obligation.pending)? {
            return Ok(true);
        } else if explorer.enabled.has_deadline(self.space.net) {
            match self.sought {
                Sought::EndlessRuns => findings.push(Finding::Pending { class }),
                Sought::Standstills => {
                    let failures = standstills(explorer)?.into_iter().map(Failure::Standstill);
                    findings.extend(failures.map(|failure| Finding::Fails {
                        class,
                        failure: Box::new(failure),
                    }));
                }
            }
            return Ok(true);
        } else {
            Failure::Idle
        };
        findings.push(Finding::Fails {
            class,
            failure: Box::new(failure),
        });
        Ok(false)
    }
}

impl<'a> Refutation<'a> {
    pub fn new(
        space: &'a Space<'a>,
        obligation: &'a Obligation,
        sought: Sought,
        found: &'a mut Failures,
        budget: &'a Budget<'a>,
    ) -> Self {
        Self {
            sought,
            space,
            obligation,
            budget,
            found,
            examined: cycles_may_end(space.net).then(FxHashSet::default),
            allowance: usize::MAX,
            probes: None,
        }
    }

    /// Searches until all is known, a limit is hit, or it has stored more than `allowance` classes.
    pub fn refute(self, allowance: usize, probes: Option<Probes<'a>>) -> Result<Ending, Fault> {
        with_geometry(
            self.space,
            Self {
                allowance,
                probes,
                ..self
            },
        )
    }

    /// An error of the model is left for the search itself to meet.
    fn take_probes(&mut self, stored: usize) {
        while let Some(probes) = &mut self.probes
            && let Some(probe) = probes.next(stored, |cell| {
                self.found.failing.undecided().meets(cell, &[])
            })
        {
            let before = self.budget.classes();
            let ending = self.space.within(&probe.cell, |space| {
                Refutation::new(space, self.obligation, self.sought, self.found, self.budget)
                    .refute(probe.allowance, None)
            });
            let has_ended = ending.is_ok_and(|ending| ending.stopped_by.is_none());
            probes.learn(probe, self.budget.classes() - before, has_ended);
        }
    }

    /// For a search that did not get to its end. It has looked for cycles before the `frontier`.
    fn stopped<G: Geometry>(
        &self,
        builder: &Builder<'_, G>,
        frontier: Option<Range<usize>>,
    ) -> Ending {
        let mut ending = builder.ending();
        ending.stopped_by = self.budget.reason().or(ending.stopped_by);
        ending.has_used_allowance = builder.graph.len() > self.allowance
            && self.budget.exceeded(builder.graph.len()).is_none();
        if let (Some(probes), Some(frontier)) = (&self.probes, frontier) {
            let classes = frontier
                .map(|class| Some(builder.geometry.decode(builder.graph.class(class).domain)));
            ending.unexplored = unexplored(self.space, classes, &probes.finished, self.budget);
        }
        ending
    }

    /// Notes that the valuations of `points` fail. `run` gives the firings and how they go on.
    fn record(&mut self, points: Polyhedron, run: impl FnOnce() -> (Vec<TransitionId>, Failure)) {
        let projection = points.resized(self.space.parameters());
        if self.found.first.is_some() {
            return self.found.failing.record(GoalClass {
                projection,
                value: 0,
                path: &Path::default,
            });
        }
        let (steps, failure) = run();
        let path = Path {
            steps,
            ..Path::default()
        };
        self.found.failing.record(GoalClass {
            projection,
            value: 0,
            path: &|| path.clone(),
        });
        if self.found.failing.incumbent.is_some() {
            self.budget.note_goal();
            self.found.first = Some(failure);
        }
    }

    fn record_cycle<G: Geometry>(
        &mut self,
        geometry: &G,
        pending: Subgraph<'_>,
        class: usize,
    ) -> Result<(), Fault> {
        let graph = pending.graph;
        let whole = geometry.decode(graph.class(class).domain);
        let mut lasting = None;
        if let Some(examined) = &mut self.examined {
            if !examined.insert(class) || !self.found.failing.undecided().meets(&whole, &[]) {
                return Ok(());
            }
            let repetition = repetition(
                self.space,
                graph.class(class),
                &pending.shortest_cycle(class),
            )
            .map_err(|fault| reached_by(&fault, self.space.net, &graph.path(class)))?;
            if let Repetition::From(points) = repetition {
                self.found
                    .doubtful
                    .add(whole.clone().resized(self.space.parameters()));
                lasting = Some(points);
            }
        }
        self.record(lasting.clone().unwrap_or(whole), || {
            let mut steps = graph.path(class);
            let start = steps.len();
            steps.extend(pending.shortest_cycle(class));
            (steps, Failure::Loop { start, lasting })
        });
        Ok(())
    }

    fn record_cycles<G: Geometry>(
        &mut self,
        geometry: &G,
        pending: Subgraph<'_>,
    ) -> Result<(), Fault> {
        let mut classes = pending.classes_on_cycles();
        while !self.found.failing.is_settled()
            && let Some(class) = classes.next()
        {
            self.record_cycle(geometry, pending, class)?;
        }
        Ok(())
    }

    fn record_findings<G: Geometry>(
        &mut self,
        builder: &Builder<'_, G>,
        findings: Vec<Finding>,
        is_pending: &mut [bool],
    ) {
        for finding in findings {
            match finding {
                Finding::Pending { class } => is_pending[class] = true,
                Finding::Fails { .. } if self.found.failing.is_settled() => {}
                Finding::Fails { class, failure } => {
                    let mut points = builder.geometry.decode(builder.graph.class(class).domain);
                    if let Failure::Standstill(stuck) = &*failure {
                        points = points.cut(&stuck.constraints());
                    }
                    self.record(points, || (builder.graph.path(class), *failure));
                }
            }
        }
    }
}

impl WithGeometry for Refutation<'_> {
    type Output = Result<Ending, Fault>;

    fn run<G: Geometry>(mut self, geometry: G) -> Self::Output {
        let budget = self.budget;
        let mut builder = Builder::start(self.space, geometry, Recording::Edges, &self, budget)?;
        let mut is_pending = Vec::new();
        let mut next_look = FIRST_LOOK.get();
        let mut frontier = None;
        let mut is_last = false;
        let mut is_stopped = false;
        while !is_last && !is_stopped && !self.found.failing.is_settled() {
            let findings = builder.advance(&self)?;
            is_last = findings.is_none() || builder.graph.len() > self.allowance;
            is_pending.resize(builder.graph.len(), false);
            let recorded = budget.searching(|| {
                self.record_findings(&builder, findings.unwrap_or_default(), &mut is_pending);
                // Looking each time the graph has doubled finds cycles early, at a constant factor.
                if !is_last && builder.graph.len() < next_look {
                    return Ok::<_, Fault>(());
                }
                next_look = 2 * builder.graph.len();
                self.record_cycles(
                    &builder.geometry,
                    Subgraph {
                        graph: &builder.graph,
                        is_inside: &is_pending,
                    },
                )?;
                frontier = builder.frontier();
                Ok(())
            });
            is_stopped = recorded.transpose()?.is_none();
            if !is_last {
                self.take_probes(builder.graph.len());
            }
        }
        let is_complete = self.found.failing.is_settled() || (!is_stopped && builder.is_complete());
        let ending = if is_complete {
            Ending::default()
        } else {
            self.stopped(&builder, frontier)
        };
        builder.graph.discard();
        Ok(ending)
    }
}
