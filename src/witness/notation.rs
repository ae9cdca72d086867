//! Romeo's notation for runs: `t0@1, t1@5/2`, or the same without dates.

use num_traits::Zero;

use crate::lang::ast::Name;
use crate::lang::{Dialect, Fault, Parser, Snippet, Token};
use crate::polyhedra::Rational;

/// A step as it was written.
#[derive(Clone, Debug)]
pub struct Written {
    pub transition: Name,
    pub time: Option<Rational>,
}

fn number(parser: &mut Parser<'_>) -> Result<Rational, Fault> {
    let value = match parser.peek(0) {
        Token::Number(value) => value.clone().into(),
        Token::Decimal(value) => (**value).clone(),
        _ => return Err(parser.expected("a time, such as 4, 49/4 or 12.25")),
    };
    parser.advance();
    Ok(value)
}

fn time(parser: &mut Parser<'_>) -> Result<Rational, Fault> {
    let value = number(parser)?;
    let span = parser.span();
    let divisor = parser.eat("/").then(|| number(parser)).transpose()?;
    if divisor.as_ref().is_some_and(Zero::is_zero) {
        Err(span.fault("division by zero"))
    } else {
        Ok(divisor.map_or(value.clone(), |divisor| value / divisor))
    }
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
                time: parser.eat("@").then(|| time(parser)).transpose()?,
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
