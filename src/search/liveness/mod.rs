//! Refutes `AF`, `A U` and `-->`: finds the valuations with a run that never meets its obligation.
//!
//! A cycle through a subsumed class need not be a run, so this works on the class graph, where only
//! equal classes merge. Valuations never grow along an edge, so all classes of a cycle have the same.

mod cycles;
mod endless;

use rustc_hash::FxHashSet;

use super::graph::{Builder, Filter, Recording};
use super::objectives::{GoalClass, Objective, Reach};
use super::resources::{Budget, Ending};
use super::{Path, reached_by};
use crate::classes::{Explorer, Geometry, Space, WithGeometry, with_geometry};
use crate::lang::Fault;
use crate::net::{Code, Outcome, TransitionId};
use crate::polyhedra::{Polyhedron, Region};
use cycles::Subgraph;
pub use endless::cycles_may_end;
use endless::{Repetition, repetition};

/// How many classes the graph has when it is first searched for cycles.
const FIRST_LOOK: usize = 64;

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
    /// The firings from index `start` on repeat for ever, provided that they reach the `lasting` points.
    Loop {
        start: usize,
        lasting: Option<Polyhedron>,
    },
}

/// What the search for failing runs came to, beside their valuations.
pub struct Refuted {
    /// How the run of the first failure goes on.
    pub failure: Option<Failure>,
    /// The valuations with a cycle of classes that may or may not be an endless run.
    pub doubtful: Region,
    pub ending: Ending,
}

enum Finding {
    Fails {
        class: usize,
        failure: Box<Failure>,
    },
    /// The obligation is open in the class, and time cannot pass for ever.
    Pending {
        class: usize,
    },
}

struct Refutation<'a> {
    space: &'a Space<'a>,
    obligation: &'a Obligation,
    budget: &'a Budget<'a>,
    /// The valuations that fail.
    failing: &'a mut Reach,
    first_failure: Option<Failure>,
    doubtful: Region,
    /// Present if cycles may end: the classes whose cycles have been examined.
    examined: Option<FxHashSet<usize>>,
}

impl Filter for Refutation<'_> {
    type Finding = Finding;

    fn keeps<G: Geometry>(&self, explorer: &mut Explorer<'_, G>) -> Outcome<bool> {
        if explorer.machine.holds(&self.obligation.met)? {
            return Ok(false);
        }
        Ok(self.failing.version() == 0
            || self.failing.undecided().meets(explorer.polyhedron(), &[]))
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
            findings.push(Finding::Pending { class });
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

impl Refutation<'_> {
    /// Notes that the valuations of `points` fail. `run` gives the firings and how they go on.
    fn record(&mut self, points: Polyhedron, run: impl FnOnce() -> (Vec<TransitionId>, Failure)) {
        let projection = points.resized(self.space.parameters());
        if self.first_failure.is_some() {
            return self.failing.record(GoalClass {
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
        self.failing.record(GoalClass {
            projection,
            value: 0,
            path: &|| path.clone(),
        });
        if self.failing.incumbent.is_some() {
            self.budget.note_goal();
            self.first_failure = Some(failure);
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
            if !examined.insert(class) || !self.failing.undecided().meets(&whole, &[]) {
                return Ok(());
            }
            let repetition = repetition(
                self.space,
                graph.class(class),
                &pending.shortest_cycle(class),
            )
            .map_err(|fault| reached_by(&fault, self.space.net, &graph.path(class)))?;
            if let Repetition::From(points) = repetition {
                self.doubtful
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
        while !self.failing.is_settled()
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
                Finding::Fails { .. } if self.failing.is_settled() => {}
                Finding::Fails { class, failure } => {
                    let points = builder.geometry.decode(builder.graph.class(class).domain);
                    self.record(points, || (builder.graph.path(class), *failure));
                }
            }
        }
    }
}

impl WithGeometry for Refutation<'_> {
    type Output = Result<Refuted, Fault>;

    fn run<G: Geometry>(mut self, geometry: G) -> Self::Output {
        let budget = self.budget;
        let mut builder = Builder::start(self.space, geometry, Recording::Edges, &self, budget)?;
        let mut is_pending = Vec::new();
        let mut next_look = FIRST_LOOK;
        let mut is_last = false;
        let mut is_stopped = false;
        while !is_last && !is_stopped && !self.failing.is_settled() {
            let findings = builder.advance(&self)?;
            is_last = findings.is_none();
            is_pending.resize(builder.graph.len(), false);
            let recorded = budget.searching(|| {
                self.record_findings(&builder, findings.unwrap_or_default(), &mut is_pending);
                // Looking each time the graph has doubled finds cycles early, at a constant factor.
                if !is_last && builder.graph.len() < next_look {
                    return Ok(());
                }
                next_look = 2 * builder.graph.len();
                self.record_cycles(
                    &builder.geometry,
                    Subgraph {
                        graph: &builder.graph,
                        is_inside: &is_pending,
                    },
                )
            });
            is_stopped = recorded.transpose()?.is_none();
        }
        let ending = if self.failing.is_settled() {
            Ending::default()
        } else if is_stopped {
            Ending {
                stopped_by: budget.reason(),
                ..builder.ending()
            }
        } else {
            builder.ending()
        };
        builder.graph.discard();
        Ok(Refuted {
            failure: self.first_failure,
            doubtful: self.doubtful,
            ending,
        })
    }
}

/// Adds the failing valuations to `failing`, whose incumbent is the first failing run.
pub fn refute<'a>(
    space: &'a Space<'a>,
    obligation: &'a Obligation,
    failing: &'a mut Reach,
    budget: &'a Budget<'a>,
) -> Result<Refuted, Fault> {
    let examined = cycles_may_end(space.net).then(FxHashSet::default);
    let doubtful = Region::empty(space.points);
    with_geometry(
        space,
        Refutation {
            space,
            obligation,
            budget,
            failing,
            first_failure: None,
            doubtful,
            examined,
        },
    )
}
