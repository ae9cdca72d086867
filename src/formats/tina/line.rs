//! The names, numbers and intervals on a line of one of TINA's files.

use crate::lang::ast::{Bound, Expr, Interval, Name};
use crate::lang::{Fault, MAX_DIGITS, Snippet, Span, no_fractions};
use crate::polyhedra::Int;

/// What is left of one line.
pub struct Line<'a> {
    pub source: &'a Snippet,
    pub rest: &'a str,
    pub end: usize,
}

impl Line<'_> {
    fn offset(&self) -> usize {
        self.end - self.rest.len()
    }

    fn skip(&mut self, bytes: usize) {
        self.rest = self.rest[bytes..].trim_start();
    }

    pub fn here(&self) -> Span {
        self.source.span(
            self.offset()
                ..self.offset()
                    + self
                        .rest
                        .find(char::is_whitespace)
                        .unwrap_or(self.rest.len()),
        )
    }

    pub fn expected(&self, what: &str) -> Fault {
        let hint = if self.rest.starts_with('#') {
            "; a comment needs a line of its own"
        } else {
            ""
        };
        self.here().fault(format!("expected {what}{hint}"))
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.rest.starts_with(text);
        self.skip(if found { text.len() } else { 0 });
        found
    }

    pub fn expect(&mut self, text: &str) -> Result<(), Fault> {
        if self.eat(text) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{text}`")))
        }
    }

    pub fn name(&mut self) -> Result<Name, Fault> {
        let mut text = String::new();
        let start = self.offset();
        let length = if self.rest.starts_with('{') {
            let mut chars = self.rest.char_indices().skip(1);
            loop {
                match chars
                    .next()
                    .ok_or_else(|| self.expected("a `}` to end this name"))?
                {
                    (at, '}') => break at + 1,
                    (_, '\\') => text.extend(chars.next().map(|(_, escaped)| escaped)),
                    (_, c) => text.push(c),
                }
            }
        } else {
            text.extend(
                self.rest
                    .chars()
                    .take_while(|&c| c.is_alphanumeric() || c == '_' || c == '\''),
            );
            text.len()
        };
        if length == 0 {
            return Err(self.expected("a name"));
        }
        self.skip(length);
        Ok(Name {
            text,
            span: self.source.span(start..start + length),
        })
    }

    /// A whole number, which one of `multipliers` may follow: the first is for thousands.
    fn number(&mut self, multipliers: &str) -> Result<Int, Fault> {
        let digits = self.rest.bytes().take_while(u8::is_ascii_digit).count();
        if let Some(decimals) = self.rest[digits..].strip_prefix('.').filter(|_| digits > 0) {
            let length = digits + 1 + decimals.bytes().take_while(u8::is_ascii_digit).count();
            return Err(self.here().fault(no_fractions(&self.rest[..length])));
        }
        if digits > MAX_DIGITS {
            return Err(self
                .here()
                .fault(format!("a number may have {MAX_DIGITS} digits at most")));
        }
        let Ok(value) = self.rest[..digits].parse::<Int>() else {
            return Err(self.expected("a whole number"));
        };
        let thousands = self.rest[digits..]
            .chars()
            .next()
            .and_then(|suffix| multipliers.find(suffix))
            .map_or(0, |at| at + 1);
        self.skip(digits + usize::from(thousands > 0));
        Ok(value * 1000i64.pow(thousands as u32))
    }

    /// An end of an interval.
    pub fn time(&mut self) -> Result<Int, Fault> {
        self.number("")
    }

    /// A marking or a weight.
    pub fn count(&mut self) -> Result<i64, Fault> {
        let span = self.here();
        i64::try_from(self.number("KMGTPE")?)
            .map_err(|_| span.fault("overflow: this number does not fit in 64 bits"))
    }

    pub fn interval(&mut self) -> Result<Option<Interval>, Fault> {
        let span = self.here();
        let open = self.eat("]");
        if !open && !self.eat("[") {
            return Ok(None);
        }
        let lower = Bound {
            value: Expr::number(self.time()?, span),
            open,
        };
        self.expect(",")?;
        let value = if self.eat("w") {
            None
        } else {
            Some(Expr::number(self.time()?, span))
        };
        let open = self.eat("[");
        if !open && (value.is_none() || !self.eat("]")) {
            return Err(self.expected(if value.is_none() {
                "`[` after `w`"
            } else {
                "`]` or `[`"
            }));
        }
        Ok(Some(Interval {
            lower,
            upper: value.map(|value| Bound { value, open }),
            span,
        }))
    }
}
