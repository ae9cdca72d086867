//! A model with the flags applied, ready for commands.

use parking_lot::Mutex;
use rustc_hash::FxHashSet;

use super::defines::fix_parameters;
use super::reporter::Reporter;
use super::typos;
use crate::formats::normalized;
use crate::lang::ast::Expr;
use crate::lang::query::Command;
use crate::lang::{Dialect, Error, Fault, Parser};
use crate::net::Model;
use crate::options::{Options, fingerprint};
use crate::reductions::{Reductions, Switches};

pub struct Checker<'a> {
    pub model: Model,
    pub options: &'a Options,
    /// The constraints of `--with`.
    pub with: Vec<Expr>,
    /// The names of `-D` that only a query can make parameters, and the fault if it does not.
    pub unused_defines: Vec<(String, Fault)>,
    /// How many of the model's sources make up the net and the options.
    net_sources: usize,
    /// What has become of the reductions before any command.
    switches: Switches,
    /// Each warning or note is given once, however many queries there are.
    warned: Mutex<FxHashSet<String>>,
}

/// Parses the value of a flag, which joins the model's sources.
fn parse_flag(model: &mut Model, flag: &str, text: &str, dialect: Dialect) -> Result<Expr, Error> {
    let snippet = model.sources.add(flag, &normalized(text));
    Parser::parse(&snippet, dialect, |parser| parser.expression())
        .map_err(|fault| model.sources.error(&fault))
}

impl<'a> Checker<'a> {
    pub fn new(mut model: Model, options: &'a Options) -> Result<Self, Error> {
        let mut with = Vec::new();
        for text in &options.with {
            // An answer prints this after a region of integers.
            let text = match text.trim_end().strip_suffix("(integers)") {
                Some(region) if options.integer => region,
                Some(_) => return Err(Error::new("--with: for `(integers)`, add --integer")),
                None => text,
            };
            with.push(parse_flag(&mut model, "--with", text, Dialect::Query)?);
        }
        if let Some(text) = &options.rate {
            model.rate = Some(parse_flag(&mut model, "--rate", text, Dialect::Model)?);
            // The file's heuristic was written for the file's rate.
            model.heuristic = None;
        }
        if let Some(text) = &options.heuristic {
            model.heuristic = Some(parse_flag(&mut model, "--heuristic", text, Dialect::Model)?);
        }
        if options.no_parameters {
            model.drop_parameters();
        }
        model.warnings.extend(typos::in_model(&model));
        let unused_defines =
            fix_parameters(&mut model).map_err(|fault| model.sources.error(&fault))?;
        let switches = Switches::without(options.without);
        Reductions::find_places(&mut model, &switches);
        let net_sources = model.sources.texts().count();
        Ok(Self {
            model,
            options,
            with,
            unused_defines,
            net_sources,
            switches,
            warned: Mutex::default(),
        })
    }

    pub fn parse_flag(&mut self, flag: &str, text: &str, dialect: Dialect) -> Result<Expr, Error> {
        parse_flag(&mut self.model, flag, text, dialect)
    }

    /// The commands in a text; `name` says where it comes from.
    pub fn commands(&mut self, name: &str, text: &str) -> Result<Vec<Command>, Error> {
        let snippet = self.model.sources.add(name, &normalized(text));
        let commands = Parser::parse(&snippet, Dialect::Query, |parser| parser.commands());
        let commands = commands.map_err(|fault| self.error(&fault))?;
        if commands.is_empty() {
            Err(Error::new(format!("{name}: there is no query")))
        } else {
            Ok(commands)
        }
    }

    pub fn error(&self, fault: &Fault) -> Error {
        self.model.sources.error(fault)
    }

    /// Gives the warnings that are new; under `--strict` the first is an error.
    pub fn warn(&self, warnings: &[Fault], reporter: &dyn Reporter) -> Result<(), Fault> {
        let error = if self.options.strict {
            warnings.first()
        } else {
            None
        };
        for warning in warnings.iter().skip(usize::from(error.is_some())) {
            let text = self.model.sources.one_line(warning);
            if self.warned.lock().insert(text.clone()) {
                reporter.warning(&text);
            }
        }
        match error {
            Some(error) => Err(error.span.fault(format!(
                "{} (a warning, which --strict makes an error)",
                error.message
            ))),
            None => Ok(()),
        }
    }

    /// Gives a note about a place in the net, unless it has been given.
    pub fn note(&self, remark: &Fault, reporter: &dyn Reporter) {
        let text = self.model.sources.one_line(remark);
        if self.warned.lock().insert(text.clone()) {
            reporter.note(&text);
        }
    }

    /// The reductions that one command may use.
    pub fn switches(&self) -> Switches {
        self.switches.clone()
    }

    /// Tells apart all that two slices of one query must share.
    pub fn fingerprint(&self, command: &Command) -> String {
        let Options {
            integer,
            no_parameters,
            function,
            assume_nonnegative,
            with,
            rate,
            ..
        } = self.options;
        let flags =
            format!("{integer} {no_parameters} {function} {assume_nonnegative} {with:?} {rate:?}");
        fingerprint(
            self.model
                .sources
                .texts()
                .take(self.net_sources)
                .chain([command.text.as_str(), &flags]),
        )
    }
}
