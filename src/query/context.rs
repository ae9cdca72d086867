//! What all parts of one command share: its settings, its parameters and their constraints.

use super::checker::Checker;
use super::cost_bounds::parametric_parts;
use super::reporter::Reporter;
use super::typos;
use crate::lang::Fault;
use crate::lang::ast::Expr;
use crate::lang::query::{Action, Command, Question, Setting};
use crate::net::{Compiler, Division, Model, Net, Requirement, Setup, cut_by_interval, domain_of};
use crate::options::Options;
use crate::polyhedra::{Points, Region};

/// Romeo's options that choose how it computes or prints, and leave the answer as it is.
const ENGINE_SETTINGS: [&str; 22] = [
    "neg_costs",
    "cost_mode",
    "timed_trace",
    "absolute",
    "ntraces",
    "restrict",
    "exploration",
    "rs",
    "passed",
    "eq",
    "nored",
    "poly_reduction",
    "pdbm",
    "no_abstract",
    "bn",
    "bnc",
    "hpa",
    "quiet",
    "verbose",
    "utility",
    "nodes",
    "unknown",
];

pub struct Context<'c> {
    checker: &'c Checker<'c>,
    pub model: &'c Model,
    pub options: &'c Options,
    /// Sorted.
    pub parameters: Vec<String>,
    pub wants_witness: bool,
    pub wants_simple_regions: bool,
    /// Whether `ihc` applies.
    pub ends_by_hulls: bool,
    /// Whether `zones` is given.
    pub prefers_clocks: bool,
    pub untimed: bool,
    integer: bool,
    question: Option<&'c Question>,
    first_enabled_first: bool,
    with: Vec<&'c Expr>,
    /// Gathered from each net that is compiled.
    requirements: Vec<Requirement>,
    warnings: Vec<Fault>,
}

impl<'c> Context<'c> {
    pub fn new(
        checker: &'c Checker<'c>,
        command: Option<&'c Command>,
        reporter: &dyn Reporter,
    ) -> Result<Self, Fault> {
        let model = &checker.model;
        let options = checker.options;
        let with: Vec<_> = checker
            .with
            .iter()
            .chain(command.into_iter().flat_map(|command| &command.with))
            .collect();
        // A name that only `with` mentions is a slip, unless the rate mentions it too.
        let in_rate = model.rate.as_ref().map(Expr::names).unwrap_or_default();
        let mut names: Vec<&str> = with
            .iter()
            .flat_map(|expr| expr.names())
            .filter(|name| in_rate.contains(name))
            .collect();
        let mut warnings = model.warnings.clone();
        let question = match command.map(|command| &command.action) {
            Some(Action::Check(question)) => Some(&**question),
            _ => None,
        };
        if let Some(question) = question {
            let parts = parametric_parts(question);
            warnings.extend(typos::in_query(model, &parts, &with));
            names.extend(parts.into_iter().flat_map(Expr::names));
        }
        // A run is replayed without its question, whose text still tells which names it had.
        let is_in_query = |name: &str| match (question, command) {
            (None, Some(command)) => command
                .text
                .split(|c: char| !c.is_alphanumeric() && c != '_')
                .any(|word| word == name),
            _ => names.contains(&name),
        };
        let mut unused = checker.unused_defines.iter();
        if let Some((_, fault)) = unused.find(|(name, _)| !is_in_query(name)) {
            return Err(fault.clone());
        }
        let mut parameters = model.parameters();
        let declared = model.declared_names();
        parameters.extend(
            names
                .into_iter()
                .filter(|name| !declared.contains(name))
                .map(str::to_owned),
        );
        let mut context = Self {
            checker,
            warnings,
            model,
            options,
            parameters: parameters.into_iter().collect(),
            wants_witness: !options.no_trace,
            wants_simple_regions: false,
            ends_by_hulls: false,
            integer: options.integer,
            untimed: false,
            prefers_clocks: false,
            question,
            first_enabled_first: false,
            with,
            requirements: Vec::new(),
        };
        for setting in command.iter().flat_map(|command| &command.settings) {
            context.apply(setting, reporter)?;
        }
        context.ends_by_hulls &= !context.integer && !context.parameters.is_empty();
        Ok(context)
    }

    fn apply(
        &mut self,
        Setting { name, value }: &Setting,
        reporter: &dyn Reporter,
    ) -> Result<(), Fault> {
        let has_timers = matches!(
            self.question,
            Some(Question::Control(_) | Question::Avoid(_) | Question::TimerExtremum(_))
        );
        match (name.text.as_str(), value.as_deref()) {
            ("zones", _) if has_timers => self.prefers_clocks = true,
            ("ip", None) | ("params", Some("integer")) => self.integer = true,
            ("no_trace", None) => self.wants_witness = false,
            ("simplify", None) => self.wants_simple_regions = true,
            ("ihc", None) => self.ends_by_hulls = true,
            ("feff", None) => self.first_enabled_first = true,
            ("cmode", Some("untimed")) => self.untimed = true,
            ("params", Some("real" | "rational")) | ("passed", Some("eq")) => {}
            ("ip" | "params" | "feff" | "simplify" | "ihc", _) => {
                return Err(name.span.fault(format!(
                    "this value of the option `{}` is not supported",
                    name.text
                )));
            }
            (text, _) if matches!(text, "cmode" | "zones") || ENGINE_SETTINGS.contains(&text) => {
                reporter.note(&format!(
                    "the option `{text}` chooses how Romeo works, and is not needed here"
                ))
            }
            (text, _) => {
                let hint = crate::lang::did_you_mean(
                    text,
                    ENGINE_SETTINGS.into_iter().chain([
                        "ip", "params", "no_trace", "feff", "cmode", "simplify", "ihc", "zones",
                    ]),
                );
                self.warnings.push(name.span.fault(format!(
                    "the unknown option `{text}` is ignored, as in Romeo{hint}"
                )));
            }
        }
        Ok(())
    }

    /// A compiler that has compiled the model, and can add what a query needs.
    pub fn compiler(&self) -> Result<Compiler<'c>, Fault> {
        let setup = Setup {
            parameters: &self.parameters,
            untimed: self.untimed,
            first_enabled_first: self.first_enabled_first,
        };
        let mut compiler = Compiler::new(self.model, setup)?;
        let conditions = self.question.map(Question::conditions).unwrap_or_default();
        for name in conditions.into_iter().flat_map(Expr::names) {
            compiler.remember_firing(name)?;
        }
        Ok(compiler)
    }

    /// Gives the net, and keeps its warnings and what it requires of the parameters.
    pub fn finish(&mut self, mut compiler: Compiler<'_>) -> Result<Net, Fault> {
        for condition in &self.with {
            compiler.require(condition, Division::Exact)?;
        }
        self.requirements.extend_from_slice(compiler.requirements());
        self.warnings.append(&mut compiler.warnings);
        compiler.finish()
    }

    /// For a query about costs.
    pub fn expect_costs(&mut self, net: &Net) {
        if !net.has_costs() {
            self.warnings.push(Fault::unplaced(
                "the net has no cost rate and no firing cost, so every run costs 0; with `--rate 1` the cost is the time",
            ));
        }
    }

    /// Gives the warnings so far, and a note if an interval leaves out declared valuations.
    pub fn warn(&mut self, reporter: &dyn Reporter) -> Result<(), Fault> {
        self.checker
            .warn(&std::mem::take(&mut self.warnings), reporter)?;
        if let Some(remark) = cut_by_interval(&self.requirements, &self.parameters, self.points()) {
            self.checker.note(&remark, reporter);
        }
        Ok(())
    }

    /// The valuations that suit everything compiled so far.
    pub fn domain(&self) -> Result<Region, Fault> {
        domain_of(
            &self.requirements,
            self.parameters.len(),
            self.points(),
            self.options.engine.backend(),
        )
    }

    pub fn points(&self) -> Points {
        Points::new(self.integer, self.parameters.len())
    }

    pub fn plain(mut self, reporter: &dyn Reporter) -> Result<(Net, Region), Fault> {
        let net = self.finish(self.compiler()?)?;
        self.warn(reporter)?;
        Ok((net, self.domain()?))
    }
}
