//! The grammar of queries, in the styles of Romeo 3.3, Romeo 3.10 and the paper.

use super::ast::{Binary, Expr, Unary};
use super::query::{Action, Command, Extremum, Formula, Question, Scope, Setting, Until};
use super::{Dialect, Fault, Parser, Token, did_you_mean};

const COMMANDS: [&str; 4] = ["check", "graph", "simulate", "retime"];
const QUESTIONS: [&str; 7] = ["EF", "AG", "AF", "EG", "mincost", "minv", "maxv"];
/// These start a question only before an operand, so they can name places.
const FREE_QUESTIONS: [&str; 2] = ["maxcost", "maxdelay"];

/// How many tokens a look ahead may cross, so that parsing stays linear.
const REACH: usize = 2000;

impl Parser<'_> {
    /// Commands up to the end; the word `check` may be left out.
    pub fn commands(&mut self) -> Result<Vec<Command>, Fault> {
        self.dialect = Dialect::Query;
        let mut commands = Vec::new();
        while !self.at_end() {
            commands.push(self.command()?);
            self.eat(";");
        }
        Ok(commands)
    }

    /// The commands that end a `.cts` file. One that cannot be read does not keep the net from loading,
    /// unless a part of the net may be hidden in it.
    pub fn commands_of_net(&mut self) -> Result<Vec<Command>, Fault> {
        const NET_WORDS: [&str; 5] = [
            "transition",
            "initially",
            "parameters",
            "cost_rate",
            "cost_heuristic",
        ];
        self.dialect = Dialect::Query;
        let mut commands = Vec::new();
        while !self.at_end() {
            let position = self.position;
            let span = self.span();
            commands.push(match self.command() {
                Ok(command) => command,
                Err(fault) => {
                    self.position = position;
                    self.eat_any(&COMMANDS);
                    while !self.at_end() && !COMMANDS.contains(&self.text(0)) {
                        if NET_WORDS.contains(&self.text(0)) || self.text(0) == "{" {
                            return Err(self
                                .span()
                                .fault("this must come before the first command"));
                        }
                        self.advance();
                    }
                    let text = self.text_since(position);
                    Command {
                        action: Action::Unreadable(fault),
                        settings: Vec::new(),
                        with: None,
                        text,
                        span,
                    }
                }
            });
            self.eat(";");
        }
        Ok(commands)
    }

    fn eat_any(&mut self, words: &[&'static str]) -> Option<&'static str> {
        words.iter().copied().find(|word| self.eat(word))
    }

    /// UPPAAL's `E<>` and the like get the name that we have for them.
    fn refuse_foreign_operator(&self) -> Result<(), Fault> {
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

    pub fn command(&mut self) -> Result<Command, Fault> {
        let position = self.position;
        let span = self.span();
        let verb = self.eat_any(&COMMANDS);
        let settings = if verb.is_some() && self.eat("[") {
            self.list("]", Self::setting)?
        } else {
            Vec::new()
        };
        let action = match verb {
            Some("graph") => Action::Graph,
            Some("simulate" | "retime") => {
                let start = self.position;
                while !self.at_end()
                    && !matches!(self.text(0), "with" | ";")
                    && !COMMANDS.contains(&self.text(0))
                {
                    self.advance();
                }
                Action::Replay(self.text_since(start))
            }
            _ => Action::Check(Box::new(self.question()?)),
        };
        let with = self.eat("with").then(|| self.expression()).transpose()?;
        if let Some(fault) = self.foreign_operator() {
            return Err(fault);
        }
        Ok(Command {
            action,
            settings,
            with,
            text: self.text_since(position),
            span: self.since(span),
        })
    }

    fn setting(&mut self) -> Result<Setting, Fault> {
        let name = self.name()?;
        let value = self.eat("=").then(|| {
            let start = self.position;
            self.advance();
            self.text_since(start)
        });
        Ok(Setting { name, value })
    }

    fn question(&mut self) -> Result<Question, Fault> {
        match self.text(0).to_owned().as_str() {
            word @ ("control" | "avoid") if self.starts_operand(1) => {
                Err(self.span().fault(format!("`{word}` asks about a game; games are not supported")))
            }
            word @ ("minc" | "maxc") if self.starts_operand(1) => Err(self.span().fault(format!(
                "`{word}` is not supported; `EF[d,d] (...)` gives the dates at which a state is reached"
            ))),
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
                let mut clause = |word| self.eat(word).then(|| self.expression()).transpose();
                let when = clause("when")?;
                let within = clause("while")?;
                let when = if when.is_some() { when } else { clause("when")? };
                Ok(Question::Extremum(Extremum { greatest, value, when, within }))
            }
            _ => Ok(Question::Holds(self.disjunction()?)),
        }
    }

    /// Whether the left side of `-->` starts here, as with a call of a function named like a question.
    fn is_at_leads_to(&mut self) -> bool {
        let start = self.position;
        let found = self.expression().is_ok() && self.text(0) == "-->";
        self.position = start;
        found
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

    /// Whether the operand that starts at `ahead` is a temporal formula rather than a state formula.
    pub(super) fn formula_follows(&self, mut ahead: usize) -> bool {
        let start = ahead;
        while matches!(self.text(ahead), "(" | "not" | "!") && ahead < REACH {
            ahead += 1;
        }
        self.at_temporal_operator(ahead)
            || (self.text(start) == "("
                && (self.holds_arrow(start)
                    || self
                        .after_parentheses(start)
                        .is_some_and(|after| self.text(after) == "-->")))
    }

    fn after_parentheses(&self, start: usize) -> Option<usize> {
        let mut open = 0usize;
        (start..start + REACH)
            .take_while(|&ahead| *self.peek(ahead) != Token::End)
            .find_map(|ahead| {
                open += usize::from(self.text(ahead) == "(");
                open -= usize::from(self.text(ahead) == ")");
                (open == 0).then_some(ahead + 1)
            })
    }

    fn holds_arrow(&self, start: usize) -> bool {
        (start..self.after_parentheses(start).unwrap_or(start))
            .any(|ahead| self.text(ahead) == "-->")
    }

    /// Whether a whole formula, rather than the left side of `-->`, starts at `ahead`.
    fn at_formula(&self, mut ahead: usize) -> bool {
        while matches!(self.text(ahead), "(" | "not" | "!") && ahead < REACH {
            if self.text(ahead) == "(" && self.holds_arrow(ahead) {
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
            let trigger = self.expression()?;
            if !self.eat("-->") {
                if let Some(fault) = self.foreign_operator() {
                    return Err(fault);
                }
                let hint = if word.len() > 1 {
                    did_you_mean(&word, QUESTIONS.into_iter().chain(FREE_QUESTIONS))
                } else {
                    String::new()
                };
                return Err(span.fault(format!(
                    "a query starts with EF, AG, AF, EG, E, A, mincost, maxcost, maxdelay, minv or maxv, or reads `(p) --> (q)`{hint}"
                )));
            }
            return Ok(Formula::LeadsTo(trigger, self.until(None)?));
        }
        self.advance();
        let negated = |until: Until| Until {
            goal: until.goal.unary(Unary::Not),
            ..until
        };
        Ok(match word.as_str() {
            "(" => {
                let inner = self.disjunction()?;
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
