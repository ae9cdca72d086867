//! What all parts of one command share: its settings, its parameters and their constraints.

use super::{Audience, Checker, Options, typos, unplaced};
use crate::lang::Fault;
use crate::lang::ast::Expr;
use crate::lang::query::{Action, Command, Setting};
use crate::net::{Compiler, Division, Model, Net, Requirement, Setup, domain_of};
use crate::polyhedra::{Points, Region};

/// Romeo's options that choose how it computes or prints, and leave the answer as it is.
const ENGINE_SETTINGS: [&str; 25] = [
    "ihc",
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
    "simplify",
    "zones",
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

pub struct Frame<'c> {
    checker: &'c Checker<'c>,
    pub model: &'c Model,
    pub options: &'c Options,
    /// Sorted.
    pub parameters: Vec<String>,
    pub wants_witness: bool,
    integer: bool,
    untimed: bool,
    first_enabled_first: bool,
    with: Vec<&'c Expr>,
    /// Gathered from each net that is compiled.
    requirements: Vec<Requirement>,
    warnings: Vec<Fault>,
}

impl<'c> Frame<'c> {
    pub fn new(checker: &'c Checker<'c>, command: Option<&'c Command>, audience: &dyn Audience) -> Result<Self, Fault> {
        let (model, options) = (&checker.model, checker.options);
        let with: Vec<_> = checker.with.iter().chain(command.and_then(|command| command.with.as_ref())).collect();
        // A name that only `with` mentions is a slip, unless the rate mentions it too.
        let in_rate = model.rate.as_ref().map(Expr::names).unwrap_or_default();
        let mut names: Vec<&str> =
            with.iter().flat_map(|expr| expr.names()).filter(|name| in_rate.contains(name)).collect();
        let mut warnings = model.warnings.clone();
        if let Some(Action::Check(question)) = command.map(|command| &command.action) {
            let parts = super::plan::parametric_parts(question);
            warnings.extend(typos::in_query(model, &parts, &with));
            names.extend(parts.into_iter().flat_map(Expr::names));
        }
        let (mut parameters, declared) = (model.parameters(), model.declared_names());
        parameters.extend(names.into_iter().filter(|name| !declared.contains(name)).map(str::to_owned));
        let mut frame = Self {
            checker,
            warnings,
            model,
            options,
            parameters: parameters.into_iter().collect(),
            wants_witness: !options.no_trace,
            integer: options.integer,
            untimed: false,
            first_enabled_first: false,
            with,
            requirements: Vec::new(),
        };
        command.iter().flat_map(|command| &command.settings).try_for_each(|setting| frame.apply(setting, audience))?;
        Ok(frame)
    }

    fn apply(&mut self, Setting { name, value }: &Setting, audience: &dyn Audience) -> Result<(), Fault> {
        match (name.text.as_str(), value.as_deref()) {
            ("ip", None) | ("params", Some("integer")) => self.integer = true,
            ("no_trace", None) => self.wants_witness = false,
            ("feff", None) => self.first_enabled_first = true,
            ("cmode", Some("untimed")) => self.untimed = true,
            ("params", Some("real" | "rational")) | ("passed", Some("eq")) => {}
            ("ip" | "params" | "feff", _) => {
                return Err(name.span.fault(format!("this value of the option `{}` is not supported", name.text)));
            }
            (text, _) if text == "cmode" || ENGINE_SETTINGS.contains(&text) => {
                audience.note(&format!("the option `{text}` chooses how Romeo works, and is not needed here"))
            }
            (text, _) => {
                let hint = crate::lang::did_you_mean(
                    text,
                    ENGINE_SETTINGS.into_iter().chain(["ip", "params", "no_trace", "feff", "cmode"]),
                );
                self.warnings
                    .push(name.span.fault(format!("the unknown option `{text}` is ignored, as in Romeo{hint}")));
            }
        }
        Ok(())
    }

    /// Compiles the model, and lets `extend` add what a query needs.
    pub fn compile<T>(
        &mut self,
        extend: impl FnOnce(&mut Compiler<'c>) -> Result<T, Fault>,
    ) -> Result<(Net, T), Fault> {
        let mut compiler = Compiler::new(
            self.model,
            Setup {
                parameters: &self.parameters,
                untimed: self.untimed,
                first_enabled_first: self.first_enabled_first,
            },
        )?;
        let extension = extend(&mut compiler)?;
        self.with.iter().try_for_each(|condition| compiler.require(condition, Division::Exact))?;
        self.requirements.extend_from_slice(compiler.requirements());
        self.warnings.append(&mut compiler.warnings);
        Ok((compiler.finish()?, extension))
    }

    /// For a query about costs.
    pub fn expect_costs(&mut self, net: &Net) {
        if net.rate.is_zero() && net.transitions.iter().all(|transition| transition.cost.is_zero()) {
            self.warnings.push(unplaced(
                "the net has no cost rate and no firing cost, so every run costs 0; with `--rate 1` the cost is the time",
            ));
        }
    }

    /// Gives the warnings so far.
    pub fn warn(&mut self, audience: &dyn Audience) -> Result<(), Fault> {
        self.checker.warn(&std::mem::take(&mut self.warnings), audience)
    }

    /// The valuations that suit everything compiled so far.
    pub fn domain(&self) -> Result<Region, Fault> {
        domain_of(&self.requirements, self.parameters.len(), self.points(), self.options.backend)
    }

    pub fn points(&self) -> Points {
        Points::new(self.integer, self.parameters.len())
    }

    pub fn plain(mut self, audience: &dyn Audience) -> Result<(Net, Region), Fault> {
        let (net, ()) = self.compile(|_| Ok(()))?;
        self.warn(audience)?;
        Ok((net, self.domain()?))
    }
}
