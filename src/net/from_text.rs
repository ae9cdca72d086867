//! For tests: a net from the texts of its code, without a file format.

use crate::lang::ast::{Interval, Name};
use crate::lang::{Dialect, Parser, Span};
use crate::net::model::Transition;
use crate::net::{Compiler, Model, Net, Setup};

/// The code of one transition, which has a clock.
#[derive(Clone, Debug, Default)]
pub struct Text {
    pub guard: String,
    pub intermediate: String,
    pub update: String,
    /// Empty if it costs nothing.
    pub cost: String,
}

/// `None` if a guard fails in the initial state.
pub fn net_from(declarations: &str, transitions: &[Text]) -> Option<Net> {
    let mut model = Model::default();
    let source = model.sources.add("declarations", declarations);
    Parser::parse(&source, Dialect::Model, |parser| {
        parser.declarations(&mut model.declarations)
    })
    .unwrap();
    for (index, text) in transitions.iter().enumerate() {
        let [guard, intermediate, update, cost, one] = [
            &text.guard,
            &text.intermediate,
            &text.update,
            &text.cost,
            "1",
        ]
        .map(|code| model.sources.add("code", code));
        let expression = |code| Parser::parse(code, Dialect::Model, Parser::expression).unwrap();
        let block = |code| Parser::parse(code, Dialect::Model, Parser::statements).unwrap();
        let mut interval = Interval::any(Span::default());
        interval.lower.value = expression(&one);
        model.transitions.push(Transition {
            interval,
            guard: Some(expression(&guard)),
            intermediate: block(&intermediate),
            update: block(&update),
            cost: (!text.cost.is_empty()).then(|| expression(&cost)),
            ..Transition::new(Name {
                text: format!("t{index}"),
                span: Span::default(),
            })
        });
    }
    let compiler = Compiler::new(&model, Setup::default());
    let compiler = compiler.unwrap_or_else(|fault| panic!("{fault:?}\n{transitions:#?}"));
    compiler.finish().ok()
}
