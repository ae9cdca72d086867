//! From a model and a command to an answer: the plan, the searches and the witness.

mod answer;
mod compare;
mod evidence;
mod frame;
mod merge;
mod observers;
mod plan;
mod provenance;
mod runs;
mod slice;
mod solve;
mod typos;

pub use answer::{Answer, Kind, Status};
pub use compare::difference;
pub use merge::merge_slices;
pub use provenance::{Flags, VERSION};
pub use runs::{Given, Verdict};
pub use slice::{Share, Slice};

use parking_lot::Mutex;
use rustc_hash::FxHashSet;
use sha2::{Digest, Sha256};

use crate::classes::{Pricing, Space};
use crate::lang::ast::Expr;
use crate::lang::query::{Action, Command};
use crate::lang::{Dialect, Error, Fault, Parser, Span};
use crate::net::{Compiler, Division, Model, Net, Setup};
use crate::polyhedra::{Backend, Polyhedron, Region};
use crate::reductions::{Reduction, Reductions, Switches, read_variables_as_places};
use crate::search::{Budget, Ending, Graph, Limits, Progress, StopReason};
use frame::Frame;

/// Everything beside the net and the query that decides an answer.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub integer: bool,
    pub with: Vec<String>,
    pub no_parameters: bool,
    pub rate: Option<String>,
    pub heuristic: Option<String>,
    pub function: bool,
    pub assume_nonnegative: bool,
    pub no_trace: bool,
    /// A warning is an error.
    pub strict: bool,
    pub without: Reductions,
    pub backend: Backend,
    pub slice: Option<Share>,
    pub limits: Limits,
}

/// Whoever waits for an answer. Nothing here is part of the answer.
pub trait Audience: Sync {
    fn note(&self, _text: &str) {}

    /// Something in the net or the query may not mean what its author thinks.
    fn warning(&self, _text: &str) {}

    /// Called many times a second during a search. Only a class graph reports here that it is stuck.
    fn progress(&self, _progress: &Progress) {}

    /// The search was told to stop, but is inside a call that cannot be left. `answer` knows nothing.
    fn stuck(&self, _answer: &Answer) {}

    /// The work has ended, after storing this many classes.
    fn done(&self, _classes: usize, _applied: Reductions) {}
}

/// An audience that only keeps the warnings.
#[derive(Default)]
pub struct Warnings {
    texts: Mutex<Vec<String>>,
}

impl Warnings {
    pub fn into_texts(self) -> Vec<String> {
        self.texts.into_inner()
    }
}

impl Audience for Warnings {
    fn warning(&self, text: &str) {
        self.texts.lock().push(text.to_owned());
    }
}

/// A model with the options applied.
pub struct Checker<'a> {
    pub model: Model,
    options: &'a Options,
    with: Vec<Expr>,
    /// How many of the model's sources make up the net and the options.
    net_sources: usize,
    /// Whether variables were read as places.
    has_read_places: bool,
    /// Each warning is given once, however many queries there are.
    warned: Mutex<FxHashSet<String>>,
}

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
        Self {
            net: Net::default(),
            flags: Flags::default(),
            graph: Graph::default(),
            ending: Ending { stopped_by: Some(reason), ..Ending::default() },
        }
    }
}

impl<'a> Checker<'a> {
    pub fn new(mut model: Model, options: &'a Options) -> Result<Self, Error> {
        let mut parse = |name, text: &str, dialect| {
            let snippet = model.sources.add(name, &crate::formats::normalized(text));
            Parser::parse(&snippet, dialect, |parser| parser.expression()).map_err(|fault| model.sources.error(&fault))
        };
        let mut with = Vec::new();
        for text in &options.with {
            // An answer prints this after a region of integers.
            let text = match text.trim_end().strip_suffix("(integers)") {
                Some(region) if options.integer => region,
                Some(_) => return Err(Error::new("--with: for `(integers)`, add --integer")),
                None => text,
            };
            with.push(parse("--with", text, Dialect::Query)?);
        }
        let rate = options.rate.as_ref().map(|text| parse("--rate", text, Dialect::Model)).transpose()?;
        let heuristic =
            options.heuristic.as_ref().map(|text| parse("--heuristic", text, Dialect::Model)).transpose()?;
        // The file's heuristic was written for the file's rate.
        model.heuristic = heuristic.or(model.heuristic.filter(|_| rate.is_none()));
        model.rate = rate.or(model.rate);
        if options.no_parameters {
            model.drop_parameters();
        }
        model.warnings.extend(typos::in_model(&model));
        let has_read_places =
            model.is_code && !options.without.contains(Reduction::Places) && read_variables_as_places(&mut model);
        let net_sources = model.sources.texts().count();
        Ok(Self { model, options, with, net_sources, has_read_places, warned: Mutex::default() })
    }

    /// Gives the warnings that are new; under `--strict` the first is an error.
    pub fn warn(&self, warnings: &[Fault], audience: &dyn Audience) -> Result<(), Fault> {
        let mut shown = warnings;
        let mut outcome = Ok(());
        if let (true, [first, others @ ..]) = (self.options.strict, warnings) {
            shown = others;
            outcome = Err(first.span.fault(format!("{} (a warning, which --strict makes an error)", first.message)));
        }
        for warning in shown {
            let text = self.model.sources.one_line(warning);
            if self.warned.lock().insert(text.clone()) {
                audience.warning(&text);
            }
        }
        outcome
    }

    fn switches(&self) -> Switches {
        let switches = Switches::without(self.options.without);
        if self.has_read_places {
            switches.record(Reduction::Places);
        }
        switches
    }

    /// The commands in a text; `name` says where it comes from.
    pub fn commands(&mut self, name: &str, text: &str) -> Result<Vec<Command>, Error> {
        let snippet = self.model.sources.add(name, &crate::formats::normalized(text));
        let commands =
            Parser::parse(&snippet, Dialect::Query, |parser| parser.commands()).map_err(|fault| self.error(&fault))?;
        if commands.is_empty() { Err(Error::new(format!("{name}: there is no query"))) } else { Ok(commands) }
    }

    pub fn error(&self, fault: &Fault) -> Error {
        self.model.sources.error(fault)
    }

    /// Tells apart all that two slices of one query must share.
    fn fingerprint(&self, command: &Command) -> String {
        let Options { integer, no_parameters, function, assume_nonnegative, with, rate, .. } = self.options;
        let flags = format!("{integer} {no_parameters} {function} {assume_nonnegative} {with:?} {rate:?}");
        fingerprint(self.model.sources.texts().take(self.net_sources).chain([command.text.as_str(), &flags]))
    }

    /// Answers a `check` command.
    pub fn check(&self, command: &Command, audience: &dyn Audience) -> Result<Answer, Error> {
        let question = match &command.action {
            Action::Check(question) => question,
            Action::Unreadable(fault) => return Err(self.error(fault)),
            _ => return Err(self.error(&command.span.fault("this command is not a query"))),
        };
        let answer = Frame::new(self, Some(command), audience)
            .and_then(|frame| solve::answer(frame, question, &command.text, &self.switches(), audience));
        let slice = self.options.slice.map(|share| Slice { share, fingerprint: self.fingerprint(command) });
        answer
            .map(|answer| Answer { slice, flags: Flags::new(self.options, answer.stopped_by), ..answer })
            .map_err(|fault| self.error(&fault))
    }

    /// The net without observers, and its parameter domain.
    pub fn compile(&self, command: Option<&Command>, audience: &dyn Audience) -> Result<(Net, Region), Error> {
        Frame::new(self, command, audience).and_then(|frame| frame.plain(audience)).map_err(|fault| self.error(&fault))
    }

    pub fn graph(
        &self,
        command: Option<&Command>,
        keeps_edges: bool,
        audience: &dyn Audience,
    ) -> Result<Exploration, Error> {
        let built = Budget::watch(&self.options.limits, &|progress| audience.progress(progress), |budget| {
            let (net, domain) = Frame::new(self, command, audience)?.plain(audience)?;
            let (graph, ending) = Graph::build(&Space::new(&net, &domain, Pricing::Free), keeps_edges, budget)?;
            Ok((net, graph, ending))
        });
        let (net, graph, ending) = built.map_err(|fault| self.error(&fault))?;
        audience.done(graph.len(), self.switches().applied());
        Ok(Exploration { net, graph, flags: Flags::new(self.options, ending.stopped_by), ending })
    }
}

/// The valuations in the domain of `answer` that satisfy a condition on its parameters.
pub fn region_where(answer: &Answer, name: &str, condition: &str) -> Result<Region, Error> {
    let mut model = Model::default();
    let snippet = model.sources.add(name, condition);
    let alternatives = Parser::parse(&snippet, Dialect::Query, |parser| parser.expression())
        .and_then(|expr| {
            Compiler::new(&model, Setup { parameters: &answer.parameters, ..Setup::default() })?.constraint(
                &expr,
                true,
                Division::Exact,
            )
        })
        .map_err(|fault| model.sources.error(&fault))?;
    let sets = alternatives
        .iter()
        .map(|constraints| Polyhedron::from_constraints(answer.parameters.len(), Backend::Auto, constraints));
    Ok(answer.domain.intersection(&Region::of(sets, answer.domain.points())))
}

/// A short digest of a sequence of texts.
pub fn fingerprint<T: AsRef<[u8]>>(parts: impl IntoIterator<Item = T>) -> String {
    let mut hasher = Sha256::new();
    for part in parts {
        hasher.update((part.as_ref().len() as u64).to_le_bytes());
        hasher.update(part);
    }
    hasher.finalize().iter().take(16).map(|byte| format!("{byte:02x}")).collect()
}

/// A fault that no place in a file is to blame for.
fn unplaced(message: impl Into<String>) -> Fault {
    Span::default().fault(message)
}
