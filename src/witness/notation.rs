//! Romeo's notation for runs: `t0@1, t1@5/2`, or the same without dates.

use crate::lang::ast::{Expr, Name};
use crate::lang::{Dialect, Fault, Parser, Snippet};

/// A step as it was written.
#[derive(Clone, Debug)]
pub struct Written {
    pub transition: Name,
    /// Over constants and parameters; `/` is exact.
    pub time: Option<Expr>,
}

/// Steps are separated by commas or blanks; a leading `Trace:` is skipped.
pub fn parse_run(text: &Snippet) -> Result<Vec<Written>, Fault> {
    Parser::parse(text, Dialect::Model, |parser| {
        if parser.text(1) == ":" && parser.eat("Trace") {
            parser.advance();
        }
        let mut steps = Vec::<Written>::new();
        while !parser.at_end() {
            let step = Written {
                transition: parser.name()?,
                time: parser.eat("@").then(|| parser.arithmetic()).transpose()?,
            };
            if steps
                .first()
                .is_some_and(|first| first.time.is_some() != step.time.is_some())
            {
                return Err(step
                    .transition
                    .span
                    .fault("give a time to every step of a run, or to none"));
            }
            steps.push(step);
            parser.eat(",");
        }
        Ok(steps)
    })
}
