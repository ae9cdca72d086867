//! The grammar of commands: `check`, `graph`, `simulate` and `retime`, with their options.

use super::formula::{FREE_QUESTIONS, QUESTIONS};
use super::query::{Action, Command, Setting};
use super::{Dialect, Fault, Parser};

const COMMANDS: [&str; 4] = ["check", "graph", "simulate", "retime"];

impl Parser<'_> {
    /// Commands up to the end; the word `check` may be left out.
    pub fn commands(&mut self) -> Result<Vec<Command>, Fault> {
        self.dialect = Dialect::Query;
        let mut commands = Vec::new();
        let mut is_set_apart = true;
        while !self.at_end() {
            if !is_set_apart {
                self.refuse_stray_operand()?;
            }
            commands.push(self.command()?);
            is_set_apart = self.eat(";");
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
            let start = if COMMANDS.contains(&self.text(0)) {
                Ok(())
            } else {
                self.refuse_stray_operand()
            };
            commands.push(match start.and_then(|()| self.command()) {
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
                        with: Vec::new(),
                        text,
                        span,
                    }
                }
            });
            self.eat(";");
        }
        Ok(commands)
    }

    /// A state formula alone is a query, but right after another it is more likely a part of that one.
    fn refuse_stray_operand(&mut self) -> Result<(), Fault> {
        let word = self.text(0);
        let is_keyword = [&COMMANDS[..], &QUESTIONS, &FREE_QUESTIONS]
            .iter()
            .any(|words| words.contains(&word));
        if is_keyword || self.at_formula(0) || self.is_at_leads_to() {
            return Ok(());
        }
        self.refuse_foreign_operator()?;
        Err(self.expected("an operator, or the start of another query"))
    }

    pub fn command(&mut self) -> Result<Command, Fault> {
        let position = self.position;
        let span = self.span();
        let verb = self.eat_any(&COMMANDS);
        let mut settings = if verb.is_some() && self.eat("[") {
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
        let mut with = Vec::new();
        while self.eat("with") {
            if self.eat("[") {
                settings.extend(self.list("]", Self::setting)?);
            } else {
                with.push(self.expression()?);
            }
        }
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
}
