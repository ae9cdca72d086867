//! The grammar of queries, in the styles of Romeo 3.3, Romeo 3.10 and the paper.

use super::ast::{Binary, Expr, ExprKind, Unary};
use super::parser::MAX_NESTING;
use super::query::{Extremum, Formula, Question, Scope, TimerExtremum, Until};
use super::{Fault, Parser, Token, did_you_mean};

pub const QUESTIONS: [&str; 7] = ["EF", "AG", "AF", "EG", "mincost", "minv", "maxv"];
/// These start a question only before an operand, so they can name places.
pub const FREE_QUESTIONS: [&str; 6] = ["maxcost", "maxdelay", "minc", "maxc", "control", "avoid"];

/// How many tokens a look ahead may cross, so that parsing stays linear.
const REACH: usize = 2000;

impl Parser<'_> {
    pub(super) fn eat_any(&mut self, words: &[&'static str]) -> Option<&'static str> {
        words.iter().copied().find(|word| self.eat(word))
    }

    /// UPPAAL's `E<>` and the like get the name that we have for them.
    pub(super) fn refuse_foreign_operator(&self) -> Result<(), Fault> {
        let quantifier = self.text(0);
        let (theirs, ours) = match (quantifier, self.text(1), self.text(2)) {
            ("E" | "A", "<", ">") => ("<>", "F"),
            ("E" | "A", "[", "]") => ("[]", "G"),
            _ => return Ok(()),
        };
        Err(self.span().fault(format!(
            "`{quantifier}{theirs} p` is written `{quantifier}{ours} (p)` here"
        )))
    }

    pub(super) fn question(&mut self) -> Result<Question, Fault> {
        match self.text(0).to_owned().as_str() {
            word @ ("control" | "avoid" | "maxcost") if self.text(1) == "[" && self.text(3) == "," => {
                Err(self.span().fault(format!(
                    "`{word}` takes no interval; for a deadline, add a transition that sets a flag at that date, and test the flag"
                )))
            }
            "control" if self.starts_operand(1) => {
                self.advance();
                Ok(Question::Control(self.goal()?))
            }
            "avoid" if self.starts_operand(1) => {
                self.advance();
                Ok(Question::Avoid(self.expression()?))
            }
            word @ ("minc" | "maxc") if self.starts_operand(1) => {
                self.advance();
                let is_wrapped = self.eat("(");
                let transition = self.name()?;
                if is_wrapped {
                    self.expect(")")?;
                }
                let [when, within] = self.when_and_while()?;
                Ok(Question::TimerExtremum(TimerExtremum {
                    greatest: word == "maxc",
                    transition,
                    when,
                    within,
                }))
            }
            "mincost" => {
                self.advance();
                Ok(Question::MinCost(self.goal()?))
            }
            "maxcost" if self.starts_operand(1) && !self.is_at_leads_to() => {
                self.advance();
                Ok(Question::MaxCost(self.goal()?))
            }
            "maxdelay" if self.starts_operand(1) => {
                self.advance();
                self.delay()
            }
            word @ ("minv" | "maxv") => {
                let greatest = word == "maxv";
                self.advance();
                let value = self.expression()?;
                let [when, within] = self.when_and_while()?;
                Ok(Question::Extremum(Extremum {
                    greatest,
                    value,
                    when,
                    within,
                }))
            }
            _ => Ok(Question::Holds(self.implication()?)),
        }
    }

    /// Whether the left side of `-->` starts here, as with a call of a function named like a question.
    pub(super) fn is_at_leads_to(&mut self) -> bool {
        let start = self.position;
        let found = self.expression().is_ok() && self.text(0) == "-->";
        self.position = start;
        found
    }

    /// In either order.
    fn when_and_while(&mut self) -> Result<[Option<Expr>; 2], Fault> {
        let mut clause = |word| self.eat(word).then(|| self.expression()).transpose();
        let when = clause("when")?;
        let within = clause("while")?;
        Ok([
            if when.is_some() {
                when
            } else {
                clause("when")?
            },
            within,
        ])
    }

    /// `q`, or `p U q`.
    fn goal(&mut self) -> Result<Until, Fault> {
        let mut until = Until {
            hold: None,
            goal: self.expression()?,
            scope: Scope::default(),
        };
        if self.eat("U") {
            until.hold = Some(std::mem::replace(&mut until.goal, self.expression()?));
        }
        Ok(until)
    }

    /// `p --> q`, or `(p --> q)`.
    fn delay(&mut self) -> Result<Question, Fault> {
        let is_wrapped = self.text(0) == "(" && self.holds_arrow(0) && self.eat("(");
        let trigger = self.expression()?;
        self.expect("-->")?;
        if matches!(self.text(0), "[" | "]" | "@" | "#") {
            return Err(self
                .span()
                .fault("`maxdelay` finds the bound itself; write `maxdelay (p) --> (q)`"));
        }
        let response = self.expression()?;
        if is_wrapped {
            self.expect(")")?;
        }
        Ok(Question::MaxDelay { trigger, response })
    }

    /// Arrows apply from the left, as in state formulas.
    fn implication(&mut self) -> Result<Formula, Fault> {
        let mut formula = self.disjunction()?;
        for _ in 0..MAX_NESTING {
            if !self.eat("=>") {
                return Ok(formula);
            }
            formula = Formula::Any(vec![Formula::Not(Box::new(formula)), self.disjunction()?]);
        }
        Err(self.too_deep())
    }

    fn disjunction(&mut self) -> Result<Formula, Fault> {
        let mut alternatives = Vec::new();
        loop {
            let mut parts = vec![self.nested(Self::temporal)?];
            while self.eat("and") || self.eat("&&") {
                parts.push(self.nested(Self::temporal)?);
            }
            alternatives.push(if parts.len() == 1 {
                parts.remove(0)
            } else {
                Formula::All(parts)
            });
            if !self.eat("or") && !self.eat("||") {
                return Ok(if alternatives.len() == 1 {
                    alternatives.remove(0)
                } else {
                    Formula::Any(alternatives)
                });
            }
        }
    }

    fn starts_operand(&self, ahead: usize) -> bool {
        match self.peek(ahead) {
            Token::End => false,
            Token::Symbol(symbol) => matches!(*symbol, "(" | "!" | "~"),
            Token::Word(word) => {
                !matches!(
                    word.as_str(),
                    "and" | "or" | "U" | "with" | "when" | "while" | "check"
                ) && !QUESTIONS.contains(&word.as_str())
            }
            _ => true,
        }
    }

    /// `EF`, `E` and the like are operators only before an operand or a scope, so they can name places.
    pub(super) fn at_temporal_operator(&self, ahead: usize) -> bool {
        let unary = |word: &str| matches!(word, "EF" | "AF" | "AG" | "EG");
        match self.text(ahead) {
            "E" | "A" => self.starts_operand(ahead + 1),
            word => {
                unary(word)
                    && (self.starts_operand(ahead + 1)
                        || unary(self.text(ahead + 1))
                        || matches!(self.text(ahead + 1), "[" | "]" | "@" | "#"))
            }
        }
    }

    /// Where a state formula has stopped at `-->`, or at a connective before a temporal formula: how far
    /// ahead that temporal operator is.
    pub(super) fn operator_in_operand(&self) -> Option<usize> {
        if !matches!(self.text(0), "-->" | "and" | "&&" | "or" | "||" | "=>") {
            return None;
        }
        (0..REACH).find(|&ahead| self.text(ahead) == "-->" || self.at_temporal_operator(ahead))
    }

    /// For the temporal operator at `ahead`, which stands inside a state formula.
    pub(super) fn nested_operator(&self, ahead: usize) -> Fault {
        let operator = self.text(ahead);
        let advice = match operator {
            "AF" | "-->" => {
                "; `(p) --> (q)` says what `AG (p => AF q)` would, with the same interval"
            }
            _ => "",
        };
        self.span_ahead(ahead).fault(format!(
            "temporal operators do not nest: `{operator}` cannot stand inside a state formula{advice}"
        ))
    }

    /// Whether the operand that starts at `ahead` is a temporal formula rather than a state formula.
    pub(super) fn formula_follows(&self, mut ahead: usize) -> bool {
        let start = ahead;
        while matches!(self.text(ahead), "(" | "not" | "!") && ahead < REACH {
            ahead += 1;
        }
        self.at_temporal_operator(ahead)
            || (self.text(start) == "("
                && (self.holds_formula(start)
                    || self
                        .after_parentheses(start)
                        .is_some_and(|after| self.text(after) == "-->")))
    }

    /// If an interval starts at `start`, the position of its last bracket. Its two need not match.
    fn end_of_interval(&self, start: usize) -> Option<usize> {
        let starts_interval = matches!(
            (self.text(start.checked_sub(1)?), self.text(start)),
            ("@" | "in", "(" | "[" | "]") | ("-->" | "EF" | "AF" | "AG" | "EG" | "U", "[" | "]")
        );
        if !starts_interval {
            return None;
        }
        let mut open = 0;
        (start + 1..start + REACH)
            .take_while(|&ahead| *self.peek(ahead) != Token::End)
            .find(|&ahead| {
                match self.text(ahead) {
                    "(" => open += 1,
                    "[" if self.text(ahead + 2) == "]" => open += 1,
                    ")" | "]" if open > 0 => open -= 1,
                    ")" | "]" | "[" => return true,
                    _ => {}
                }
                false
            })
    }

    fn after_parentheses(&self, start: usize) -> Option<usize> {
        let mut open = 0usize;
        let mut ahead = start;
        while ahead < start + REACH && *self.peek(ahead) != Token::End {
            match (self.end_of_interval(ahead), self.text(ahead)) {
                (Some(end), _) => ahead = end,
                (None, "(") => open += 1,
                (None, ")") => open = open.saturating_sub(1),
                _ => {}
            }
            ahead += 1;
            if open == 0 {
                return Some(ahead);
            }
        }
        None
    }

    fn holds_arrow(&self, start: usize) -> bool {
        (start..self.after_parentheses(start).unwrap_or(start))
            .any(|ahead| self.text(ahead) == "-->")
    }

    fn holds_formula(&self, start: usize) -> bool {
        (start..self.after_parentheses(start).unwrap_or(start))
            .any(|ahead| self.text(ahead) == "-->" || self.at_temporal_operator(ahead))
    }

    /// Whether a whole formula, rather than the left side of `-->`, starts at `ahead`.
    pub(super) fn at_formula(&self, mut ahead: usize) -> bool {
        while matches!(self.text(ahead), "(" | "not" | "!") && ahead < REACH {
            if self.text(ahead) == "(" && self.holds_formula(ahead) {
                return true;
            }
            ahead += 1;
        }
        self.at_temporal_operator(ahead)
    }

    fn temporal(&mut self) -> Result<Formula, Fault> {
        self.refuse_foreign_operator()?;
        let span = self.span();
        let word = self.text(0).to_owned();
        if !self.at_formula(0) && !matches!(word.as_str(), "EF" | "AF" | "AG" | "EG") {
            let start = self.position;
            let mut state = self.expression()?;
            if self.eat("-->") {
                return Ok(Formula::LeadsTo(state, self.until(None)?));
            }
            if let Some(fault) = self.foreign_operator() {
                return Err(fault);
            }
            let hint = did_you_mean(&word, QUESTIONS.into_iter().chain(FREE_QUESTIONS));
            let is_misspelt = matches!(state.kind, ExprKind::Call(..)) || self.starts_operand(0);
            if is_misspelt && word.len() > 1 && !hint.is_empty() {
                return Err(span.fault(format!(
                    "a query starts with EF, AG, AF, EG, E, A, mincost, maxcost, maxdelay, minv, maxv, minc, maxc, \
                     control or avoid, or reads `(p) --> (q)`{hint}"
                )));
            }
            // Its own `or` would bind tighter than an `and` before a temporal formula.
            if matches!(self.text(0), "and" | "&&" | "or" | "||" | "=>") {
                self.position = start;
                state = self.comparison()?;
            }
            return Ok(Formula::initially(state));
        }
        self.advance();
        let negated = |until: Until| Until {
            goal: until.goal.unary(Unary::Not),
            ..until
        };
        Ok(match word.as_str() {
            "(" => {
                let inner = self.implication()?;
                self.expect(")")?;
                inner
            }
            "not" | "!" => Formula::Not(Box::new(self.nested(Self::temporal)?)),
            "EF" => Formula::Possibly(self.until(None)?),
            "AF" => Formula::Inevitably(self.until(None)?),
            "AG" => Formula::Not(Box::new(Formula::Possibly(negated(self.until(None)?)))),
            "EG" => Formula::Not(Box::new(Formula::Inevitably(negated(self.until(None)?)))),
            _ => {
                let until = self.binary_until()?;
                if word == "E" {
                    Formula::Possibly(until)
                } else {
                    Formula::Inevitably(until)
                }
            }
        })
    }

    /// `p U q`, or `(p U q)`.
    fn binary_until(&mut self) -> Result<Until, Fault> {
        let inside = self
            .after_parentheses(0)
            .filter(|&after| self.text(after) != "U");
        let wrapped = inside.is_some_and(|after| {
            (1..after).any(|ahead| {
                self.text(ahead) == "U"
                    && self.starts_operand(ahead - 1) | (self.text(ahead - 1) == ")")
            })
        }) && self.eat("(");
        let hold = self.expression()?;
        self.expect("U")?;
        let until = self.until(Some(hold))?;
        if wrapped {
            self.expect(")")?;
        }
        Ok(until)
    }

    /// A scope, then the goal.
    fn until(&mut self, hold: Option<Expr>) -> Result<Until, Fault> {
        let window = (self.eat("@") || matches!(self.text(0), "[" | "]"))
            .then(|| self.interval())
            .transpose()?;
        let steps = self.eat("#").then(|| self.step_bound()).transpose()?;
        Ok(Until {
            hold,
            goal: self.expression()?,
            scope: Scope {
                window: window.filter(|window| !window.is_any()),
                steps,
            },
        })
    }

    /// `<= N` or `< N`, where `N` is a number or a constant's name.
    fn step_bound(&mut self) -> Result<Expr, Fault> {
        let strict = self.eat("<");
        if !strict {
            self.expect("<=")?;
        }
        let span = self.span();
        let count = match self.peek(0) {
            Token::Number(value) => Expr::number(value.clone(), span),
            Token::Word(name) => Expr::name(name, span),
            _ => return Err(self.expected("a number of firings")),
        };
        self.advance();
        Ok(if strict {
            count.binary(Binary::Subtract, Expr::number(1, span))
        } else {
            count
        })
    }
}
