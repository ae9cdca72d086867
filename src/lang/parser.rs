//! The cursor over tokens that every grammar rule uses.

use super::ast::Name;
use super::lexer::{Lexeme, Token, tokenize};
use super::{Fault, Snippet, Span};

/// How deep parentheses, blocks and types may nest.
pub const MAX_NESTING: usize = 100;

/// Which words and operators are special.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Model,
    /// `cost` and `deadlock` are keywords, `=` compares, and temporal operators end an expression.
    Query,
}

pub struct Parser<'a> {
    snippet: &'a Snippet,
    tokens: Vec<Lexeme>,
    pub(super) position: usize,
    depth: usize,
    pub(super) dialect: Dialect,
}

impl<'a> Parser<'a> {
    pub fn new(snippet: &'a Snippet, dialect: Dialect) -> Result<Self, Fault> {
        Ok(Self {
            snippet,
            tokens: tokenize(snippet)?,
            position: 0,
            depth: 0,
            dialect,
        })
    }

    /// Reads all of `snippet` with `rule`.
    pub fn parse<T>(
        snippet: &'a Snippet,
        dialect: Dialect,
        rule: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let mut parser = Self::new(snippet, dialect)?;
        let result = rule(&mut parser)?;
        match parser.peek(0) {
            Token::End => Ok(result),

            _ => Err(parser.expected("an operator or the end")),
        }
    }

    pub fn peek(&self, ahead: usize) -> &Token {
        self.tokens
            .get(self.position + ahead)
            .map_or(&Token::End, |token| &token.token)
    }

    /// The text of a symbol or an unquoted word; otherwise nothing.
    pub fn text(&self, ahead: usize) -> &str {
        match self.peek(ahead) {
            Token::Word(word) => word,
            Token::Symbol(symbol) => symbol,
            _ => "",
        }
    }

    pub fn span(&self) -> Span {
        self.span_ahead(0)
    }

    pub(super) fn span_ahead(&self, ahead: usize) -> Span {
        self.tokens[self.position + ahead].span
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.position.saturating_sub(1)].span)
    }

    /// The text from the token at `position` to the last one taken, on one line, without comments.
    pub(super) fn text_since(&self, position: usize) -> String {
        let mut text = String::new();
        for pair in self.tokens[position..=self.position].windows(2) {
            let raw = &self.snippet.text()[pair[0].offset as usize..pair[1].offset as usize];
            let length = match &pair[0].token {
                Token::Quoted(_) => raw.trim_end().len(),
                Token::Symbol("/") => 1,
                _ => raw
                    .find(|c: char| c.is_whitespace() || c == '/')
                    .unwrap_or(raw.len()),
            };
            text.push_str(&raw[..length]);
            if length < raw.len() {
                text.push(' ');
            }
        }
        text.trim_end().to_owned()
    }

    /// How many tokens were taken.
    pub fn position(&self) -> usize {
        self.position
    }

    pub fn at_end(&self) -> bool {
        *self.peek(0) == Token::End
    }

    pub fn advance(&mut self) {
        self.position = (self.position + 1).min(self.tokens.len() - 1);
    }

    /// Takes the symbol or word `text` if it comes next.
    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.text(0) == text;
        self.position += usize::from(found);
        found
    }

    pub fn expect(&mut self, text: &str) -> Result<(), Fault> {
        if self.eat(text) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{text}`")))
        }
    }

    /// If parsing has stopped at an operator of some other language, says how we write it.
    pub(super) fn foreign_operator(&self) -> Option<Fault> {
        let Lexeme {
            token: previous,
            span: previous_span,
            ..
        } = &self.tokens[self.position.checked_sub(1)?];
        match previous {
            Token::Word(word)
                if word != "not" && word.eq_ignore_ascii_case("not") && self.is_name(0) =>
            {
                return Some(previous_span.fault(format!("`{word}` is written `not` here")));
            }
            // Only after an operand can the next word be meant as an operator.
            Token::Symbol(symbol) if !matches!(*symbol, ")" | "]") => return None,
            _ => {}
        }
        let word = self.text(0);
        let ours = match word.to_lowercase().as_str() {
            "=" => return Some(self.span().fault("`=` assigns; write `==` to compare")),
            "imply" | "implies" => "=>",
            "and" => "and",
            "or" => "or",
            "mod" => "%",
            _ => return None,
        };
        (word != ours).then(|| {
            self.span()
                .fault(format!("`{word}` is written `{ours}` here"))
        })
    }

    pub fn expected(&self, what: &str) -> Fault {
        if let Some(fault) = self.foreign_operator() {
            return fault;
        }
        let found = match self.peek(0) {
            Token::Word(text) | Token::Quoted(text) => format!("`{text}`"),
            Token::Symbol(text) => format!("`{text}`"),
            Token::Number(_) | Token::Decimal(_) => "a number".into(),
            Token::End => "the end".into(),
        };
        self.span().fault(format!("expected {what}, found {found}"))
    }

    pub fn is_name(&self, ahead: usize) -> bool {
        matches!(self.peek(ahead), Token::Word(_) | Token::Quoted(_))
    }

    pub fn name(&mut self) -> Result<Name, Fault> {
        let (Token::Word(text) | Token::Quoted(text)) = self.peek(0) else {
            return Err(self.expected("a name"));
        };
        let name = Name {
            text: text.clone(),
            span: self.span(),
        };
        self.advance();
        Ok(name)
    }

    /// Runs `rule` one level deeper.
    pub fn nested<T>(
        &mut self,
        rule: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        if self.depth == MAX_NESTING {
            return Err(self.too_deep());
        }
        self.depth += 1;
        let result = rule(self);
        self.depth -= 1;
        result
    }

    pub(super) fn too_deep(&self) -> Fault {
        self.span()
            .fault(format!("nesting is limited to {MAX_NESTING} levels"))
    }

    /// Items separated by commas, up to and including `close`.
    pub fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(",") && self.text(0) != close {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }

    /// How far ahead the token after the bracket that closes the one at `ahead` is.
    pub(super) fn after_brackets(&self, mut ahead: usize) -> Option<usize> {
        const REACH: usize = 256;
        let mut open = 0;
        for _ in 0..REACH {
            match self.text(ahead) {
                "[" => open += 1,
                "]" if open == 1 => return Some(ahead + 1),
                "]" => open -= 1,
                "{" | "}" | ";" | "when" => return None,
                _ => {}
            }
            ahead += 1;
        }
        None
    }
}
