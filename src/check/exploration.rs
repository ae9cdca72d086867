//! The commands that ask no question: the compiled net, and its class graph.

use crate::classes::{Pricing, Space};
use crate::lang::Error;
use crate::lang::query::Command;
use crate::net::Net;
use crate::options::Flags;
use crate::polyhedra::Region;
use crate::query::{Checker, Context, Reporter};
use crate::search::{Budget, Ending, Graph, Recording, StopReason, build_graph};

/// A class graph, or as much of it as the limits allowed.
pub struct Exploration {
    pub net: Net,
    pub graph: Graph,
    pub ending: Ending,
    pub flags: Flags,
}

impl Exploration {
    /// One that was stopped before it had anything.
    pub fn stopped(reason: StopReason) -> Self {
        let ending = Ending {
            stopped_by: Some(reason),
            ..Ending::default()
        };
        Self {
            net: Net::default(),
            graph: Graph::default(),
            ending,
            flags: Flags::default(),
        }
    }
}

impl Checker<'_> {
    /// The net without observers, and its parameter domain.
    pub fn compile(
        &self,
        command: Option<&Command>,
        reporter: &dyn Reporter,
    ) -> Result<(Net, Region), Error> {
        let compiled =
            Context::new(self, command, reporter).and_then(|context| context.plain(reporter));
        compiled.map_err(|fault| self.error(&fault))
    }

    pub fn graph(
        &self,
        command: Option<&Command>,
        recording: Recording,
        reporter: &dyn Reporter,
    ) -> Result<Exploration, Error> {
        let exploration = Budget::watch(
            &self.options.limits,
            &|progress| reporter.progress(progress),
            |budget| {
                let (net, domain) = Context::new(self, command, reporter)?.plain(reporter)?;
                let space = Space::new(&net, &domain, Pricing::Free);
                let (graph, ending) = build_graph(&space, recording, budget)?;
                Ok(Exploration {
                    flags: Flags::new(self.options, ending.stopped_by),
                    net,
                    graph,
                    ending,
                })
            },
        );
        let exploration = exploration.map_err(|fault| self.error(&fault))?;
        reporter.done(exploration.graph.len(), self.switches().applied());
        Ok(exploration)
    }
}
