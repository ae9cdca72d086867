//! Runs as text: Romeo's notation, `t0@1, t1@5/2` or the same without dates, and all that `check` prints
//! around it.

use crate::lang::ast::{Expr, Name};
use crate::lang::{Dialect, Fault, Parser, Snippet, Token};
use crate::polyhedra::{Int, Rational};

/// How the heading of a printed run starts.
const HEADINGS: [&str; 3] = ["witness:", "counter-example:", "valid run:"];

/// A step as it was written.
#[derive(Clone, Debug)]
pub struct Written {
    pub transition: Name,
    /// Over constants and parameters; `/` is exact.
    pub time: Option<Expr>,
}

/// How a run goes on after its last firing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Continuation {
    #[default]
    Nothing,
    /// Time passes until this date.
    Wait(Rational),
    /// Time passes for ever.
    Idle,
    /// The firings from this index on repeat for ever.
    Loop(usize),
}

/// A run to check.
#[derive(Clone, Debug, Default)]
pub struct GivenRun {
    pub steps: Vec<Written>,
    /// Whether each time counts from the firing before.
    pub delays: bool,
    /// Values of parameters, beside those that the constraints fix.
    pub values: Vec<(String, Rational)>,
    pub continuation: Continuation,
    /// Whether it is said to end in a standstill.
    pub stops_time: bool,
    /// The cost that the run is said to have.
    pub cost: Option<Rational>,
}

/// Takes the next tokens if they are the words of `phrase`.
fn eat_phrase(parser: &mut Parser<'_>, phrase: &str) -> bool {
    let words = || phrase.split(' ');
    let is_there = words()
        .enumerate()
        .all(|(ahead, word)| parser.text(ahead) == word);
    is_there && words().all(|word| parser.eat(word))
}

fn integer(parser: &mut Parser<'_>) -> Result<Int, Fault> {
    let Token::Number(value) = parser.peek(0).clone() else {
        return Err(parser.expected("a number"));
    };
    parser.advance();
    Ok(value)
}

/// As in `-49/4`.
fn fraction(parser: &mut Parser<'_>) -> Result<Rational, Fault> {
    let sign = Int::from(if parser.eat("-") { -1 } else { 1 });
    let numerator = integer(parser)? * sign;
    if !parser.eat("/") {
        return Ok(numerator.into());
    }
    let span = parser.span();
    match integer(parser)? {
        denominator if denominator == Int::ZERO => Err(span.fault("division by zero")),
        denominator => Ok(Rational::new(numerator, denominator)),
    }
}

impl GivenRun {
    /// Reads `a = 3, cost 6`.
    fn read_summary(&mut self, parser: &mut Parser<'_>) -> Result<(), Fault> {
        while parser.text(1) == "=" {
            let name = parser.name()?;
            parser.advance();
            self.values.push((name.text, fraction(parser)?));
            parser.eat(",");
        }
        if parser.eat("cost") {
            self.cost = Some(fraction(parser)?);
        }
        Ok(())
    }

    /// Steps are separated by commas or blanks; a leading `Trace:` is skipped.
    fn read_steps(&mut self, parser: &mut Parser<'_>) -> Result<(), Fault> {
        eat_phrase(parser, "Trace :");
        while !parser.at_end() {
            let span = parser.span();
            let is_open = self.continuation == Continuation::Nothing;
            if is_open && eat_phrase(parser, "these firings repeat for ever :") {
                if parser.at_end() {
                    return Err(span.fault("a loop needs at least one firing"));
                }
                self.continuation = Continuation::Loop(self.steps.len());
            } else if is_open && eat_phrase(parser, "time passes for ever") {
                self.continuation = Continuation::Idle;
                break;
            } else if is_open && eat_phrase(parser, "time passes until") {
                self.continuation = Continuation::Wait(fraction(parser)?);
                break;
            } else if !eat_phrase(parser, "the initial state") {
                self.read_step(parser)?;
            }
        }
        if parser.at_end() {
            Ok(())
        } else {
            Err(parser.expected("the end of the run"))
        }
    }

    fn read_step(&mut self, parser: &mut Parser<'_>) -> Result<(), Fault> {
        let step = Written {
            transition: parser.name()?,
            time: parser.eat("@").then(|| parser.arithmetic()).transpose()?,
        };
        let first = self.steps.first();
        if first.is_some_and(|first| first.time.is_some() != step.time.is_some()) {
            let span = step.transition.span;
            return Err(span.fault("give a time to every step of a run, or to none"));
        }
        self.steps.push(step);
        parser.eat(",");
        Ok(())
    }

    /// If `text` has the heading of a printed run, the run is the indented lines below it.
    pub fn parse(text: &Snippet) -> Result<Self, Fault> {
        let mut lines = Vec::new();
        let mut end = 0;
        for line in text.text().split_inclusive('\n') {
            end += line.len();
            lines.push((line, end - line.len()..end));
        }
        let slice = |range| {
            let mut part = Snippet::default();
            part.push_slice(text, range);
            part
        };
        let mut headings = lines
            .iter()
            .enumerate()
            .filter_map(|(index, (line, range))| {
                let heading = HEADINGS.iter().find(|own| line.starts_with(*own))?;
                Some((index, range.start + heading.len()..range.end))
            });
        let mut run = Self::default();
        let mut body = lines.as_slice();
        if let Some((index, summary)) = headings.next() {
            if let Some((_, second)) = headings.next() {
                return Err(text
                    .span(second)
                    .fault("this is a second run; give one at a time"));
            }
            Parser::parse(&slice(summary), Dialect::Model, |own| run.read_summary(own))?;
            body = &lines[index + 1..];
            body = &body[..body
                .iter()
                .take_while(|(line, _)| line.starts_with(' '))
                .count()];
        }
        let mut steps = slice(0..0);
        for (line, range) in body {
            let line = line.trim();
            if line.starts_with("then time stops:") {
                run.stops_time = true;
            } else if !line.starts_with("the delay starts at") && !line.ends_with(" as one likes") {
                steps.push_slice(text, range.clone());
            }
        }
        Parser::parse(&steps, Dialect::Model, |own| run.read_steps(own))?;
        Ok(run)
    }
}
