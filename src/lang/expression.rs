//! The grammar of expressions and intervals.

use super::ast::{
    Binary, Bound, Conditional, Expr, ExprKind, Interval, Level, Name, Operation, Quantified, Unary,
};
use super::parser::MAX_NESTING;
use super::{Dialect, Fault, Parser, Token};

/// What a `[` after an operand means.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Bracket {
    Index,
    /// In an upper bound it may also close the interval, as in `[0,b[`.
    IndexOrEnd,
}

impl Parser<'_> {
    pub fn expression(&mut self) -> Result<Expr, Fault> {
        self.conditional(Bracket::Index)
    }

    /// `c ? a : b`, or anything that binds tighter.
    fn conditional(&mut self, bracket: Bracket) -> Result<Expr, Fault> {
        let start = self.span();
        let condition = self.operators(Level::Implication, bracket)?;
        if !self.eat("?") {
            return Ok(condition);
        }
        let then = self.nested(Self::expression)?;
        self.expect(":")?;
        let otherwise = self.nested(|parser| parser.conditional(bracket))?;
        Ok(Expr {
            kind: ExprKind::Conditional(Box::new(Conditional {
                condition,
                then,
                otherwise,
            })),
            span: self.since(start),
        })
    }

    /// The operator of `+=` and the like, if one comes next.
    pub(super) fn assigning_operator(&self) -> Option<Binary> {
        let spelled = |&&(spelling, _): &&(&str, Binary)| spelling == self.text(0);
        let &(_, operator) = Binary::SPELLINGS.iter().find(spelled)?;
        (self.text(1) == "=" && operator.level() > Level::Comparison).then_some(operator)
    }

    /// An expression without comparisons or logic.
    pub fn arithmetic(&mut self) -> Result<Expr, Fault> {
        self.operators(Level::Shift, Bracket::Index)
    }

    /// An expression without `and`, `or` and `=>`.
    pub(super) fn comparison(&mut self) -> Result<Expr, Fault> {
        self.operators(Level::Not, Bracket::Index)
    }

    fn operator(&self) -> Option<Binary> {
        let in_query = self.dialect == Dialect::Query;
        match self.text(0) {
            "=" if in_query => Some(Binary::Equal),
            "and" | "&&" | "or" | "||" | "=>" if in_query && self.formula_follows(1) => None,
            "" => None,
            _ if self.text(1) == "=" && self.assigning_operator().is_some() => None,
            text => Binary::SPELLINGS
                .iter()
                .find(|&&(spelling, _)| spelling == text)
                .map(|&(_, operator)| operator),
        }
    }

    /// Precedence climbing: an operand, and every operator of level `least` or tighter.
    fn operators(&mut self, least: Level, bracket: Bracket) -> Result<Expr, Fault> {
        let start = self.span();
        let mut left = self.prefixed(bracket)?;
        loop {
            if least <= Level::Comparison
                && self.text(0) == "in"
                && matches!(self.text(1), "[" | "(" | "]")
            {
                left = self.membership(left)?;
            }
            let Some(level) = self
                .operator()
                .map(Binary::level)
                .filter(|level| *level >= least)
            else {
                break;
            };
            let mut rest = Vec::new();
            while let Some(operator) = self.operator().filter(|operator| operator.level() == level)
            {
                if level == Level::Comparison && !rest.is_empty() {
                    return Err(self
                        .span()
                        .fault("comparisons do not chain; join them with `and`"));
                }
                self.advance();
                let operand = self.nested(|parser| parser.operators(tighter(level), bracket))?;
                rest.push(Operation { operator, operand });
            }
            left = Expr {
                kind: ExprKind::Chain(Box::new(left), rest),
                span: self.since(start),
            };
        }
        Ok(left)
    }

    /// `value in [1, 3)`, as answers are printed.
    fn membership(&mut self, value: Expr) -> Result<Expr, Fault> {
        let start = value.span;
        self.advance();
        let Interval { lower, upper, .. } = self.nested(Self::interval)?;
        let span = self.since(start);
        let mut parts = 0;
        value.walk(&mut |_| parts += 1);
        // It is copied, so nesting would double it at each level.
        if parts > MAX_NESTING {
            return Err(span.fault(format!(
                "the left side of `in` is limited to {MAX_NESTING} operands"
            )));
        }
        let mut tests = vec![value.clone().binary(
            if lower.open {
                Binary::Greater
            } else {
                Binary::AtLeast
            },
            lower.value,
        )];
        if let Some(upper) = upper {
            tests.push(value.binary(
                if upper.open {
                    Binary::Less
                } else {
                    Binary::AtMost
                },
                upper.value,
            ));
        }
        let tests = tests.into_iter().map(|test| Expr { span, ..test });
        Ok(Expr::joined(Binary::And, tests).unwrap_or(Expr::number(1, span)))
    }

    fn prefixed(&mut self, bracket: Bracket) -> Result<Expr, Fault> {
        let start = self.span();
        let operator = match self.text(0) {
            "-" => Unary::Negate,
            "~" => Unary::Complement,
            "!" | "not" => Unary::Not,
            _ => return self.postfixed(bracket),
        };
        self.advance();
        let operand = self.nested(|parser| parser.operators(operator.level(), bracket))?;
        Ok(Expr {
            span: self.since(start),
            ..operand.unary(operator)
        })
    }

    fn opens_index(&self, bracket: Bracket) -> bool {
        let continues = |after| {
            matches!(
                self.text(after),
                "]" | "["
                    | ")"
                    | "."
                    | "+"
                    | "-"
                    | "*"
                    | "/"
                    | "%"
                    | "?"
                    | "=="
                    | "!="
                    | "<"
                    | "<="
                    | ">"
                    | ">="
            )
        };
        self.text(0) == "["
            && (bracket == Bracket::Index || self.after_brackets(0).is_some_and(continues))
    }

    fn postfixed(&mut self, bracket: Bracket) -> Result<Expr, Fault> {
        let start = self.span();
        let mut result = self.atom()?;
        for _ in 0..MAX_NESTING / 4 {
            let kind = if result.as_number().is_none() && self.opens_index(bracket) {
                self.advance();
                let index = self.nested(Self::expression)?;
                self.expect("]")?;
                ExprKind::Index(Box::new(result), Box::new(index))
            } else if self.eat(".") {
                ExprKind::Field(Box::new(result), self.name()?)
            } else {
                return Ok(result);
            };
            result = Expr {
                kind,
                span: self.since(start),
            };
        }
        Err(self.too_deep())
    }

    fn atom(&mut self) -> Result<Expr, Fault> {
        let start = self.span();
        let in_query = self.dialect == Dialect::Query;
        if in_query && self.at_temporal_operator(0) {
            return Err(self.nested_operator(0));
        }
        if matches!(self.peek(0), Token::End)
            || matches!(self.peek(0), Token::Symbol(symbol) if !matches!(*symbol, "(" | "{"))
        {
            return Err(self.expected("an expression"));
        }
        let token = self.peek(0).clone();
        self.advance();
        let kind = match token {
            Token::Number(value) => ExprKind::Number(value),
            Token::Decimal(value) => ExprKind::Decimal(value),
            Token::Quoted(name) => ExprKind::Name(name),
            Token::Symbol("(") => {
                let inner = self.nested(Self::expression)?;
                if in_query && let Some(ahead) = self.operator_in_operand() {
                    return Err(self.nested_operator(ahead));
                }
                self.expect(")")?;
                inner.kind
            }
            Token::Word(word) => match word.as_str() {
                "true" => ExprKind::Number(1.into()),
                "false" => ExprKind::Number(0.into()),
                "cost" if in_query => ExprKind::Cost,
                "deadlock" if in_query => ExprKind::Deadlock,
                "forall" | "exists" if self.text(1) == "=" => {
                    self.nested(|parser| parser.quantified(word == "forall"))?
                }
                _ if self.eat("(") => {
                    let name = Name {
                        text: word,
                        span: start,
                    };
                    ExprKind::Call(
                        name,
                        self.nested(|parser| parser.list(")", Self::expression))?,
                    )
                }
                _ => ExprKind::Name(word),
            },
            Token::Symbol(_) | Token::End => {
                ExprKind::List(self.nested(|parser| parser.list("}", Self::expression))?)
            }
        };
        Ok(Expr {
            kind,
            span: self.since(start),
        })
    }

    /// `i = LO, HI : (P)`.
    fn quantified(&mut self, for_all: bool) -> Result<ExprKind, Fault> {
        let (variable, from, to) = self.counter()?;
        self.expect(":")?;
        let body = if self.text(0) == "(" {
            self.atom()?
        } else {
            self.expression()?
        };
        Ok(ExprKind::Quantified(Box::new(Quantified {
            for_all,
            variable,
            from,
            to,
            body,
        })))
    }

    /// `i = LO, HI`.
    pub fn counter(&mut self) -> Result<(Name, Expr, Expr), Fault> {
        let variable = self.name()?;
        self.expect("=")?;
        let from = self.arithmetic()?;
        self.expect(",")?;
        Ok((variable, from, self.arithmetic()?))
    }

    /// `[a,b]`, with open ends written `(a,b)` or `]a,b[`, and `inf` for no upper bound.
    pub fn interval(&mut self) -> Result<Interval, Fault> {
        let start = self.span();
        let open = !self.eat("[");
        if open && !self.eat("]") {
            self.expect("(")?;
        }
        let lower = Bound {
            value: self.expression()?,
            open,
        };
        self.expect(",")?;
        let infinite = self.eat("inf") || self.eat("infinity");
        let value = if infinite {
            None
        } else {
            Some(self.conditional(Bracket::IndexOrEnd)?)
        };
        let open = !self.eat("]");
        if open && !self.eat("[") && !self.eat(")") {
            return Err(self.expected("`]` or `)` to end the interval"));
        }
        Ok(Interval {
            lower,
            upper: value.map(|value| Bound { value, open }),
            span: self.since(start),
        })
    }
}

fn tighter(level: Level) -> Level {
    match level {
        Level::Implication => Level::Or,
        Level::Or => Level::And,
        Level::And | Level::Not => Level::Comparison,
        Level::Comparison => Level::Shift,
        Level::Shift => Level::Bits,
        Level::Bits | Level::Complement => Level::Sum,
        Level::Sum => Level::Product,
        Level::Product | Level::Sign | Level::Atom => Level::Sign,
    }
}
