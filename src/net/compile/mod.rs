//! From a [`Model`] to a [`Net`]: names are resolved and checked once, here.

mod expression;
mod linear;
mod priorities;
mod statement;
mod tables;
mod transition;
mod types;

use std::rc::Rc;

use num_traits::Signed;
use rustc_hash::FxHashMap;

pub use linear::Division;
use statement::{Callable, OpenFunction};
use tables::Coefficients;
pub use transition::Observer;
use types::Shape;

use super::code::{Base, Range};
use super::{Machine, Model, Net, ParameterId, PlaceId, PlaceKind, Requirement};
use crate::lang::ast::{Binding, Expr, Name, Statement};
use crate::lang::{Fault, Span, did_you_mean};
use crate::polyhedra::Term;

/// The most operands, statements, places read by guards and steps spent on constants, all together.
const MAX_CODE_SIZE: usize = 20_000_000;
pub const MAX_PARAMETERS: usize = 256;
const MAX_WARNINGS: usize = 20;

/// What a query changes in the way a model is compiled.
#[derive(Clone, Copy, Debug, Default)]
pub struct Setup<'a> {
    /// Every parameter, the query's own included.
    pub parameters: &'a [String],
    /// Every interval is `[0,0]`: any enabled transition may fire, one must, and priorities block.
    pub untimed: bool,
    /// Among the colour copies of a transition, the one enabled first fires first.
    pub first_enabled_first: bool,
}

#[derive(Clone)]
enum Symbol {
    Constant(i64),
    Storage {
        base: Base,
        offset: usize,
        shape: Rc<Shape>,
        writable: bool,
    },
    Parameter(ParameterId),
}

/// Holds the names of a model while a query adds its conditions and observers.
pub struct Compiler<'m> {
    model: &'m Model,
    net: Net,
    globals: FxHashMap<String, Symbol>,
    /// Other names of places, such as labels; `None` where two places share one.
    aliases: FxHashMap<String, Option<&'m str>>,
    scopes: Vec<FxHashMap<String, Symbol>>,
    types: FxHashMap<String, Rc<Shape>>,
    functions: FxHashMap<&'m str, Callable<'m>>,
    open_functions: Vec<OpenFunction>,
    requirements: Vec<Requirement>,
    /// The model's places that a variable's declaration names too.
    shared_places: Vec<usize>,
    coefficients: Vec<Coefficients>,
    pub warnings: Vec<Fault>,
    size: usize,
}

impl<'m> Compiler<'m> {
    /// Compiles the places and the declarations, and runs `initially`.
    pub fn declarations(model: &'m Model) -> Result<Self, Fault> {
        let mut compiler = Self {
            model,
            net: Net::default(),
            globals: FxHashMap::default(),
            aliases: FxHashMap::default(),
            scopes: Vec::new(),
            types: FxHashMap::default(),
            functions: FxHashMap::default(),
            open_functions: Vec::new(),
            requirements: Vec::new(),
            shared_places: Vec::new(),
            coefficients: Vec::new(),
            warnings: Vec::new(),
            size: 0,
        };
        compiler.places()?;
        let declarations = &model.declarations;
        for function in &declarations.functions {
            if compiler
                .functions
                .insert(&function.name.text, Callable::Waiting(function))
                .is_some()
            {
                return Err(function.name.span.fault(format!(
                    "function `{}` is defined twice",
                    function.name.text
                )));
            }
        }
        let mut start = compiler.statements(&declarations.definitions)?;
        start.extend(compiler.statements(&declarations.initially)?);
        for function in declarations.functions.iter() {
            compiler.signature(&function.name).map(drop)?;
        }
        compiler.net.visible = compiler.net.places.len();
        compiler.net.sort_by_initial_value();
        let mut machine = Machine::new(&compiler.net);
        machine.run(&start).map_err(|fault| *fault)?;
        compiler.net.initial = machine.state;
        // Romeo declares the places last.
        let colours = model.colours.max(1);
        for &place in &compiler.shared_places {
            for colour in 0..colours {
                compiler.net.initial[place * colours + colour] = model.places[place].tokens(colour);
            }
        }
        compiler.net.sort_by_initial_value();
        compiler.net.has_parametric_tables = !compiler.coefficients.is_empty();
        Ok(compiler)
    }

    /// Compiles all of `model`.
    pub fn new(model: &'m Model, setup: Setup<'_>) -> Result<Self, Fault> {
        let mut compiler = Self::declarations(model)?;
        if setup.parameters.len() > MAX_PARAMETERS {
            return Err(Span::default().fault(format!(
                "{} names would be parameters; the limit is {MAX_PARAMETERS}",
                setup.parameters.len()
            )));
        }
        compiler.net.parameters = setup.parameters.to_vec();
        compiler.globals.extend(
            setup
                .parameters
                .iter()
                .enumerate()
                .map(|(id, name)| (name.clone(), Symbol::Parameter(ParameterId(id)))),
        );
        compiler.transitions(setup)?;
        compiler.priorities()?;
        for constraint in model.constraints.iter() {
            compiler.require(constraint, Division::Truncating)?;
        }
        let costs = model.rate.iter().chain(&model.heuristic);
        for expr in costs.chain(&model.constraints) {
            compiler.warn_of_truncation(expr);
        }
        compiler.net.rate = model
            .rate
            .as_ref()
            .map(|rate| compiler.affine(rate))
            .transpose()?
            .unwrap_or_default();
        compiler.net.heuristic = model
            .heuristic
            .as_ref()
            .map(|heuristic| compiler.affine(heuristic))
            .transpose()?;
        Ok(compiler)
    }

    fn places(&mut self) -> Result<(), Fault> {
        let model = self.model;
        let tokens = Shape::scalar(Range::from(0));
        let shape = if model.colours == 0 {
            tokens
        } else {
            Shape::array(tokens, model.colours, Span::default())?
        };
        for place in &model.places {
            let (shape, kind) = if place.is_variable {
                (Shape::scalar(types::INT), PlaceKind::Counter)
            } else {
                (Rc::clone(&shape), PlaceKind::Tokens)
            };
            let offset = self.allocate_state(&place.name.text, &shape, kind, place.name.span)?;
            for (cell, tokens) in self.net.initial[offset..].iter_mut().zip(&place.marking) {
                *cell = *tokens;
            }
            self.define(
                &place.name,
                Symbol::Storage {
                    base: Base::State,
                    offset,
                    shape,
                    writable: true,
                },
            )?;
            for alias in place.aliases() {
                let name = Some(place.name.text.as_str());
                let owner = self.aliases.entry(alias).or_insert(name);
                if *owner != name {
                    *owner = None;
                }
            }
        }
        Ok(())
    }

    /// Copies of a transition share their text, so each place in it gets one warning.
    fn warn(&mut self, warning: Fault) {
        if self.warnings.len() < MAX_WARNINGS
            && !self.warnings.iter().any(|known| known.span == warning.span)
        {
            self.warnings.push(warning);
        }
    }

    fn lookup(&self, name: &str) -> Option<&Symbol> {
        let declared = self
            .scopes
            .iter()
            .rev()
            .chain([&self.globals])
            .find_map(|scope| scope.get(name));
        declared.or_else(|| self.globals.get((*self.aliases.get(name)?)?))
    }

    fn unknown(&self, name: &str, span: Span) -> Fault {
        if self.aliases.contains_key(name) {
            return span.fault(format!(
                "several places have the label `{name}`; use an identifier, as `pctpn info` lists them"
            ));
        }
        let known = self
            .scopes
            .iter()
            .chain([&self.globals])
            .flat_map(|scope| scope.keys())
            .chain(self.aliases.keys());
        span.fault(format!(
            "unknown name `{name}`{}",
            did_you_mean(name, known.map(String::as_str))
        ))
    }

    fn define(&mut self, name: &Name, symbol: Symbol) -> Result<(), Fault> {
        match self
            .scopes
            .last_mut()
            .unwrap_or(&mut self.globals)
            .insert(name.text.clone(), symbol)
        {
            Some(_) => Err(name
                .span
                .fault(format!("`{}` is declared twice", name.text))),
            None => Ok(()),
        }
    }

    fn scoped<T>(
        &mut self,
        compile: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        self.scopes.push(FxHashMap::default());
        let result = compile(self);
        self.scopes.pop();
        result
    }

    /// Runs `compile` with some names standing for numbers.
    pub fn bound<T>(
        &mut self,
        bindings: &[Binding],
        compile: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        self.scoped(|compiler| {
            if let Some(scope) = compiler.scopes.last_mut() {
                scope.extend(
                    bindings
                        .iter()
                        .map(|Binding { name, value }| (name.clone(), Symbol::Constant(*value))),
                );
            }
            compile(compiler)
        })
    }

    /// Counts work and size, so that neither copies nor constants can multiply them without bound.
    fn grow(&mut self, steps: usize, span: Span) -> Result<(), Fault> {
        self.size += steps;
        if self.size > MAX_CODE_SIZE {
            return Err(span.fault(format!(
                "compiling a model is limited to {MAX_CODE_SIZE} operands and steps"
            )));
        }
        Ok(())
    }

    /// Restricts the parameters.
    pub fn require(&mut self, condition: &Expr, division: Division) -> Result<(), Fault> {
        for part in condition.conjuncts() {
            self.check_restricts_parameters(part, division)?;
            let alternatives = self.constraint(part, true, division)?;
            let text = crate::lang::Printer::default().expression(part);
            self.requirements.push(Requirement {
                alternatives,
                origin: format!("`{text}`"),
                span: part.span,
                is_declared: true,
            });
        }
        Ok(())
    }

    /// `--with` cannot give a constant another value, which is easily hoped.
    fn check_restricts_parameters(
        &mut self,
        condition: &Expr,
        division: Division,
    ) -> Result<(), Fault> {
        let names = condition.names();
        let is_constant = |name: &&str| matches!(self.lookup(name), Some(Symbol::Constant(_)));
        if division == Division::Truncating || names.is_empty() || !names.iter().all(is_constant) {
            return Ok(());
        }
        let name = names[0];
        let fault = condition.span.fault(format!(
            "`{name}` is a constant of the net, not a parameter, so `with` cannot set it; use -D {name}=VALUE, \
             or remove its declaration to make it a parameter"
        ));
        let alternatives = self.constraint(condition, true, division)?;
        if !alternatives.iter().any(|constraints| {
            constraints
                .iter()
                .all(|constraint| constraint.holds_at(&[]))
        }) {
            return Err(fault);
        }
        self.warn(fault);
        Ok(())
    }

    /// What the parameters must satisfy, from all that was compiled.
    pub fn requirements(&self) -> &[Requirement] {
        &self.requirements
    }

    /// Adds a variable of the query's own, which `bounded` does not see.
    pub fn hidden_variable(&mut self, name: &str, initial: i64) -> Result<PlaceId, Fault> {
        let span = Span::default();
        let shape = Shape::scalar(Range::ALL);
        let offset = self.allocate_state(name, &shape, PlaceKind::Variable, span)?;
        self.net.initial[offset] = initial;
        self.define(
            &Name {
                text: name.to_owned(),
                span,
            },
            Symbol::Storage {
                base: Base::State,
                offset,
                shape,
                writable: true,
            },
        )?;
        Ok(PlaceId(offset as u32))
    }

    /// If `name` is that of a transition and of nothing else, lets it say whether that fired last. The
    /// name of a transition with copies stands for all of them.
    pub fn remember_firing(&mut self, name: &str) -> Result<(), Fault> {
        let is_named = |own: &str| {
            own.strip_prefix(name)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with("__"))
        };
        let is_known = self.lookup(name).is_some() || self.aliases.contains_key(name);
        if is_known || !self.net.transitions.iter().any(|own| is_named(&own.name)) {
            return Ok(());
        }
        self.hidden_variable(name, 0)?;
        let span = Span::default();
        let mut set = |value| {
            self.block(&[Statement::Assign(
                Expr::name(name, span),
                Expr::number(value, span),
            )])
        };
        let codes = [set(0)?, set(1)?];
        for transition in &mut self.net.transitions {
            transition
                .update
                .extend_from_slice(&codes[usize::from(is_named(&transition.name))]);
        }
        Ok(())
    }

    /// Lets the model's transitions fire only where `condition` holds.
    pub fn gate(&mut self, condition: &Expr) -> Result<(), Fault> {
        self.net.gate = Some(self.condition(condition)?);
        Ok(())
    }

    /// Where `condition` holds, waiting brings the cost no lower for a cost bound.
    pub fn wait_in_goal(&mut self, condition: &Expr) -> Result<(), Fault> {
        self.net.waits_in_goal = Some(self.condition(condition)?);
        Ok(())
    }

    /// False if the rate is plainly never negative.
    pub fn rate_may_be_negative(&self) -> bool {
        self.net.rate.as_fixed().is_none_or(|form| {
            form.terms()
                .iter()
                .map(|Term { coefficient, .. }| coefficient)
                .chain([form.constant()])
                .any(Signed::is_negative)
        })
    }

    /// Runs `statement` after each firing of the model's transitions.
    pub fn after_each_firing(&mut self, statement: Statement) -> Result<(), Fault> {
        let code = self.block(&[statement])?;
        for transition in self.net.transitions.iter_mut().filter(|t| !t.is_observer()) {
            transition.update.extend_from_slice(&code);
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Net, Fault> {
        let mut watchers = vec![Vec::new(); self.net.places.len()];
        for id in self.net.clocked_first() {
            let span = self.net.transition(id).span;
            for place in self.net.watched_by(id) {
                self.grow(1, span)?;
                if watchers[place.index()].last() != Some(&id) {
                    watchers[place.index()].push(id);
                }
            }
        }
        let mut net = Net {
            watchers,
            ..self.net
        };
        // At first any transition may be enabled, which a guard that mentions `deadlock` relies on.
        net.initially_enabled = net.transition_ids().collect();
        let mut machine = Machine::new(&net);
        let mut enabled = Vec::new();
        let in_initial_state = |fault: Box<Fault>| {
            fault
                .span
                .fault(format!("{}, in the initial state", fault.message))
        };
        machine
            .enabled(&mut enabled)
            .and_then(|()| machine.take_turns())
            .map_err(in_initial_state)?;
        net.initial = machine.state;
        net.initially_enabled = enabled;
        net.wakers = super::wakers::Wakers::of(&net).into();
        Ok(net)
    }
}
