//! Expressions to code, folding what is constant.

use std::rc::Rc;

use num_traits::ToPrimitive;

use super::types::{Field, Kind, Shape};
use super::{Compiler, Symbol};
use crate::lang::ast::{Binary, Conditional, Expr, ExprKind, Name, Operation, Quantified, Unary};
use crate::lang::{Fault, Span, did_you_mean, no_fractions};
use crate::net::code::{self, Address, Base, Code, Counted, Link, Range, Subscript, Value};
use crate::net::machine::apply_big;
use crate::net::{Effects, PlaceId};
use crate::polyhedra::{Int, Rational};

const MISPLACED_COST: &str = "`cost` may only be bounded, once, in the goal of `EF` or `E U`, as in \
    `EF (p and cost <= 10)`, or from above in the `while` of `minv` and `maxv`. To bound the cost of every run up to \
    a goal, as `AG (cost <= 10)` would, ask `maxcost (GOAL)`; `mincost` gives the least. Put a place called cost in \
    double quotes";

/// A fraction that was written with a decimal point, as it was written.
fn decimal_text(value: &Rational) -> String {
    let mut text = format!("{}.", value.trunc());
    let mut rest = value.fract();
    loop {
        rest *= Int::from(10);
        text += &rest.trunc().to_string();
        rest = rest.fract();
        if rest.is_integer() {
            return text;
        }
    }
}

pub fn number(value: Int, span: Span) -> Code {
    value
        .to_i64()
        .map_or_else(|| Code::Big(Box::new(value), span), Code::Number)
}

/// `left OPERATOR right`. What cannot be folded, such as a division by zero, fails when it runs.
pub fn binary(left: Code, operator: Binary, right: Code, span: Span) -> Code {
    if let Some(value) = left
        .as_constant()
        .zip(right.as_constant())
        .and_then(|(a, b)| apply_big(operator, &a, &b))
    {
        return number(value, span);
    }
    let link = Link {
        operator,
        right,
        span,
    };
    match left {
        // Only like operators share a chain, so that the analyses can tell conjunctions and tests apart.
        Code::Chain(first, mut links) if links[0].operator.level() == operator.level() => {
            links.push(link);
            Code::Chain(first, links)
        }
        _ => Code::Chain(Box::new(left), vec![link]),
    }
}

pub fn unary(operator: Unary, operand: Code, span: Span) -> Code {
    match (operator, operand.as_constant()) {
        (Unary::Negate, Some(value)) => number(-value, span),
        (Unary::Complement, Some(value)) => number(!value, span),
        (Unary::Not, Some(value)) => Code::Number((value == Int::ZERO).into()),
        (_, None) => Code::Unary(operator, Box::new(operand), span),
    }
}

pub fn conditional(condition: Code, then: Code, otherwise: Code) -> Code {
    match condition.as_constant() {
        Some(value) if value == Int::ZERO => otherwise,
        Some(_) => then,
        None => Code::Conditional(Box::new(Conditional {
            condition,
            then,
            otherwise,
        })),
    }
}

/// Cells that an expression designates.
pub struct Location {
    pub address: Address,
    pub shape: Rc<Shape>,
    pub writable: bool,
}

impl Compiler<'_> {
    /// An integer expression that changes nothing: a guard, a goal, a bound.
    pub fn condition(&mut self, expr: &Expr) -> Result<Code, Fault> {
        let code = self.scalar(expr)?;
        self.check_pure([&code], expr.span)?;
        Ok(code)
    }

    pub(super) fn check_pure<'c>(
        &self,
        codes: impl IntoIterator<Item = &'c Code>,
        span: Span,
    ) -> Result<(), Fault> {
        match Effects::of(&self.net, codes).writes().next() {
            Some(place) => {
                let name = &self.net.places[place.index()].name;
                Err(span.fault(format!("only an update may change `{name}`")))
            }
            None => Ok(()),
        }
    }

    pub(super) fn scalar(&mut self, expr: &Expr) -> Result<Code, Fault> {
        let span = expr.span;
        self.grow(1, span)?;
        Ok(match &expr.kind {
            ExprKind::Number(value) => number(value.clone(), span),
            ExprKind::Decimal(value) => return Err(span.fault(no_fractions(&decimal_text(value)))),
            ExprKind::List(_) => return Err(span.fault("expected an integer, found a list")),
            ExprKind::Cost => return Err(span.fault(MISPLACED_COST)),
            ExprKind::Deadlock => Code::Deadlock,
            ExprKind::Unary(operator, operand) => unary(*operator, self.scalar(operand)?, span),
            ExprKind::Chain(first, rest) => rest.iter().try_fold(
                self.scalar(first)?,
                |left,
                 Operation {
                     operator,
                     operand: right,
                 }| {
                    Ok::<_, Fault>(binary(
                        left,
                        *operator,
                        self.scalar(right)?,
                        span.to(right.span),
                    ))
                },
            )?,
            ExprKind::Quantified(inner) => self.quantified(inner, span)?,
            ExprKind::Conditional(inner) => conditional(
                self.scalar(&inner.condition)?,
                self.scalar(&inner.then)?,
                self.scalar(&inner.otherwise)?,
            ),
            ExprKind::Call(name, arguments) if !self.functions.contains_key(name.text.as_str()) => {
                self.builtin(name, arguments, span)?
            }
            kind => {
                if let ExprKind::Name(name) = kind
                    && let Some(&Symbol::Constant(value)) = self.lookup(name)
                {
                    return Ok(Code::Number(value));
                }
                let location = self.plain_location(expr)?;
                self.load(location.address, &location.shape)?
            }
        })
    }

    /// The integer at an address.
    pub(super) fn load(&self, address: Address, shape: &Shape) -> Result<Code, Fault> {
        if !shape.is_scalar() {
            let message =
                "expected an integer, found an array or a struct; pick an element, as in `p[0]`";
            return Err(address.span.fault(message));
        }
        Ok(match (&address.base, address.subscripts.is_empty()) {
            (Base::State, true) => Code::Place(PlaceId(address.offset as u32)),
            (Base::Constant, true) => Code::Number(self.net.program.constants[address.offset]),
            _ => Code::Load(Box::new(address)),
        })
    }

    /// Cells that hold no parameter.
    fn plain_location(&mut self, expr: &Expr) -> Result<Location, Fault> {
        let location = self.location(expr)?;
        if let Some((parameter, _)) = self.parameters_at(&location.address).first() {
            return Err(expr.span.fault(format!(
                "this may hold the parameter `{parameter}`, so it may appear only in intervals, costs and constraints"
            )));
        }
        Ok(location)
    }

    fn quantified(&mut self, inner: &Quantified, span: Span) -> Result<Code, Fault> {
        let from = self.scalar(&inner.from)?;
        let to = self.scalar(&inner.to)?;
        let shape = Shape::scalar(Range::ALL);
        let cell = self.allocate_local(&shape, span)?;
        let body = self.scoped(|compiler| {
            compiler.define(
                &inner.variable,
                Symbol::Storage {
                    base: Base::Local,
                    offset: cell,
                    shape,
                    writable: false,
                },
            )?;
            compiler.scalar(&inner.body)
        })?;
        Ok(Code::Quantified(Box::new(code::Quantified {
            for_all: inner.for_all,
            cell,
            from,
            to,
            body,
            span,
        })))
    }

    fn builtin(&mut self, name: &Name, arguments: &[Expr], span: Span) -> Result<Code, Fault> {
        const BUILTINS: [&str; 5] = ["min", "max", "bounded", "markingBounded", "M"];
        match (name.text.as_str(), arguments) {
            ("min", [a, b]) => Ok(binary(self.scalar(a)?, Binary::Min, self.scalar(b)?, span)),
            ("max", [a, b]) => Ok(binary(self.scalar(a)?, Binary::Max, self.scalar(b)?, span)),
            ("bounded", [limit]) => Ok(Code::Bounded(
                Box::new(self.scalar(limit)?),
                Counted::Everything,
            )),
            ("markingBounded", [limit]) => Ok(Code::Bounded(
                Box::new(self.scalar(limit)?),
                Counted::Tokens,
            )),
            ("M", [place]) => match place.as_number() {
                None => self.scalar(place),
                Some(id) => {
                    let found = self
                        .model
                        .places
                        .iter()
                        .find(|place| place.number.is_some() && place.number == id.to_i64());
                    self.scalar(&Expr::name(
                        &found
                            .ok_or_else(|| span.fault(format!("no place has the id {id}")))?
                            .name
                            .text,
                        span,
                    ))
                }
            },
            (text, _) if text.eq_ignore_ascii_case("not") => {
                Err(name.span.fault(format!("`{text}` is written `not` here")))
            }
            (text, _) if BUILTINS.contains(&text) => {
                Err(span.fault(format!("wrong number of arguments for `{text}`")))
            }
            (text, _) => Err(name.span.fault(format!(
                "unknown function `{text}`{}",
                did_you_mean(text, self.functions.keys().copied().chain(BUILTINS))
            ))),
        }
    }

    pub(super) fn location(&mut self, expr: &Expr) -> Result<Location, Fault> {
        let span = expr.span;
        let mut location = match &expr.kind {
            ExprKind::Name(name) => {
                match self.lookup(name).ok_or_else(|| self.unknown(name, span))? {
                    Symbol::Storage {
                        base,
                        offset,
                        shape,
                        writable,
                    } => {
                        let address = Address {
                            base: base.clone(),
                            offset: *offset,
                            subscripts: Vec::new(),
                            size: 0,
                            span,
                        };
                        Location {
                            address,
                            shape: Rc::clone(shape),
                            writable: *writable,
                        }
                    }
                    Symbol::Constant(_) => {
                        return Err(span.fault(format!("`{name}` is a constant integer")));
                    }
                    Symbol::Parameter(_) => {
                        return Err(span.fault(format!(
                        "`{name}` is a parameter: it may appear only in intervals, costs and constraints"
                    )));
                    }
                }
            }
            ExprKind::Index(array, index) => {
                let mut location = self.location(array)?;
                let code = self.scalar(index)?;
                let Kind::Array(element, length) = &location.shape.kind else {
                    return Err(array.span.fault("this is not an array"));
                };
                match code {
                    Code::Number(index) if (0..*length as i64).contains(&index) => {
                        location.address.offset += index as usize * element.size
                    }
                    code => location.address.subscripts.push(Subscript {
                        index: code,
                        length: *length,
                        stride: element.size,
                        span,
                    }),
                }
                Location {
                    shape: Rc::clone(element),
                    ..location
                }
            }
            ExprKind::Field(record, name) => {
                let mut location = self.location(record)?;
                let Kind::Struct(fields) = &location.shape.kind else {
                    return Err(record.span.fault("this is not a struct"));
                };
                let missing = || {
                    name.span.fault(format!(
                        "no field `{}`{}",
                        name.text,
                        did_you_mean(&name.text, fields.iter().map(|field| field.name.as_str()))
                    ))
                };
                let Field { offset, shape, .. } = fields
                    .iter()
                    .find(|field| field.name == name.text)
                    .ok_or_else(missing)?;
                location.address.offset += offset;
                Location {
                    shape: Rc::clone(shape),
                    ..location
                }
            }
            ExprKind::Call(name, arguments)
                if name.text == "M"
                    && arguments.len() == 1
                    && !self.functions.contains_key("M") =>
            {
                self.location(&arguments[0])?
            }
            ExprKind::Call(name, arguments) if self.functions.contains_key(name.text.as_str()) => {
                let (call, result) = self.call(name, arguments, span)?;
                let (offset, shape) =
                    result.ok_or_else(|| span.fault(format!("`{}` returns nothing", name.text)))?;
                Location {
                    address: Address {
                        base: Base::Result(call),
                        offset,
                        subscripts: Vec::new(),
                        size: 0,
                        span,
                    },
                    shape,
                    writable: false,
                }
            }
            _ => return Err(span.fault("expected a variable")),
        };
        location.address.size = location.shape.size;
        location.address.span = span;
        Ok(location)
    }

    /// The address of `expr`, which must have the layout `shape`.
    pub(super) fn pointer(&mut self, expr: &Expr, shape: &Shape) -> Result<Address, Fault> {
        let location = self.plain_location(expr)?;
        if location.shape.matches(shape) {
            Ok(location.address)
        } else {
            Err(expr
                .span
                .fault("this does not have the type that is expected here"))
        }
    }

    /// Appends the cells of `expr`, a value of the layout `shape`.
    pub(super) fn values(
        &mut self,
        expr: &Expr,
        shape: &Shape,
        out: &mut Vec<Value>,
    ) -> Result<(), Fault> {
        let wrong_count = |expected: usize, found: usize| {
            Err(expr
                .span
                .fault(format!("expected {expected} values, found {found}")))
        };
        match (&shape.kind, &expr.kind) {
            (Kind::Scalar(_), _) => out.push(Value::Scalar(self.scalar(expr)?)),
            (Kind::Array(_, length), ExprKind::List(items)) if items.len() != *length => {
                return wrong_count(*length, items.len());
            }
            (Kind::Struct(fields), ExprKind::List(items)) if items.len() != fields.len() => {
                return wrong_count(fields.len(), items.len());
            }
            (Kind::Array(element, _), ExprKind::List(items)) => items
                .iter()
                .try_for_each(|item| self.values(item, element, out))?,
            (Kind::Struct(fields), ExprKind::List(items)) => items
                .iter()
                .zip(fields)
                .try_for_each(|(item, field)| self.values(item, &field.shape, out))?,
            _ => out.push(Value::Copy(self.pointer(expr, shape)?)),
        }
        Ok(())
    }
}
