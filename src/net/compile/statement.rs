//! Statements and functions to code. A function is compiled at its first call.

use std::rc::Rc;

use super::expression::binary;
use super::types::{Shape, TOKENS};
use super::{Compiler, Symbol};
use crate::lang::ast::{self, BaseType, Expr, ExprKind, Name, Statement};
use crate::lang::{Fault, Span};
use crate::net::Effects;
use crate::net::code::{Address, Base, Call, Code, Function, Instruction, Range, Value};

/// The longest chain of calls.
const MAX_CALL_DEPTH: usize = 24;

/// The local cells that receive a function's result, unless it is `void`.
pub type Returned = Option<(usize, Rc<Shape>)>;

pub struct Signature {
    index: usize,
    /// Each parameter's layout, and whether it is a reference.
    parameters: Vec<(Rc<Shape>, bool)>,
    result: Returned,
    depth: usize,
}

pub enum Callable<'m> {
    Waiting(&'m ast::Function),
    Compiling,
    Ready(Rc<Signature>),
}

/// A function whose body is being compiled.
pub struct OpenFunction {
    result: Returned,
    depth: usize,
}

impl Compiler<'_> {
    pub(super) fn block(&mut self, statements: &[Statement]) -> Result<Vec<Instruction>, Fault> {
        self.scoped(|compiler| compiler.statements(statements))
    }

    /// In the current scope, so that at the top level variables join the state.
    pub(super) fn statements(
        &mut self,
        statements: &[Statement],
    ) -> Result<Vec<Instruction>, Fault> {
        let mut out = Vec::new();
        self.grow(statements.len(), Span::default())?;
        for statement in statements.iter() {
            self.statement(statement, &mut out)?;
        }
        Ok(out)
    }

    fn statement(
        &mut self,
        statement: &Statement,
        out: &mut Vec<Instruction>,
    ) -> Result<(), Fault> {
        match statement {
            Statement::Assign(target, value) => {
                if matches!(&value.kind, ExprKind::Chain(first, _) if first.span == target.span) {
                    self.check_repeatable(target)?;
                }
                let (address, shape) = self.target(target)?;
                out.push(self.assignment(address, &shape, value)?);
            }
            Statement::Step(target, operator) => {
                self.check_repeatable(target)?;
                let old = self.scalar(target)?;
                out.push(Instruction::Set(
                    self.target(target)?.0,
                    binary(old, *operator, Code::Number(1), target.span),
                ));
            }
            Statement::Call(expr) => match &expr.kind {
                ExprKind::Call(name, arguments)
                    if self.functions.contains_key(name.text.as_str()) =>
                {
                    out.push(Instruction::Call(self.call(name, arguments, expr.span)?.0))
                }
                _ => out.push(Instruction::If(
                    vec![(self.scalar(expr)?, Vec::new())],
                    Vec::new(),
                )),
            },
            Statement::If(branches, otherwise) => {
                let branches = branches
                    .iter()
                    .map(|(condition, body)| Ok((self.scalar(condition)?, self.block(body)?)))
                    .collect::<Result<_, Fault>>()?;
                out.push(Instruction::If(branches, self.block(otherwise)?));
            }
            Statement::Loop(inner) => self.scoped(|compiler| {
                out.extend(compiler.statements(&inner.start)?);
                let condition = compiler.scalar(&inner.condition)?;
                let mut body = compiler.block(&inner.body)?;
                body.extend(compiler.statements(&inner.step)?);
                out.push(Instruction::Loop {
                    condition,
                    body,
                    tests_last: inner.tests_last,
                    span: inner.condition.span,
                });
                Ok(())
            })?,
            Statement::Return(value, span) => {
                match (
                    self.open_functions
                        .last()
                        .ok_or_else(|| span.fault("`return` belongs inside a function"))?
                        .result
                        .clone(),
                    value,
                ) {
                    (Some((offset, shape)), Some(value)) => {
                        let address = Address {
                            base: Base::Local,
                            offset,
                            subscripts: Vec::new(),
                            size: shape.size,
                            span: value.span,
                        };
                        out.push(self.assignment(address, &shape, value)?);
                    }
                    (None, None) => {}
                    _ => return Err(span.fault("this `return` does not match the function's type")),
                }
                out.push(Instruction::Return);
            }
            Statement::Block(inner) => out.extend(self.block(inner)?),
            Statement::Variable(variable) => self.variable(variable, out)?,
            Statement::Typedef(definition) => {
                let base = self.shape(&definition.of_type)?;
                for declarator in &definition.declarators {
                    let shape = self.sized(Rc::clone(&base), &declarator.sizes)?;
                    self.types.insert(
                        declarator.name.text.clone(),
                        if declarator.name.text == TOKENS {
                            shape.of_tokens()
                        } else {
                            shape
                        },
                    );
                }
            }
        }
        Ok(())
    }

    /// The target of `++` or `+=` is evaluated twice, so its index must not change anything.
    fn check_repeatable(&mut self, target: &Expr) -> Result<(), Fault> {
        let mut calls = false;
        target.walk(&mut |part| calls |= matches!(part.kind, ExprKind::Call(..)));
        if calls {
            self.condition(target)?;
        }
        Ok(())
    }

    fn target(&mut self, expr: &Expr) -> Result<(Address, Rc<Shape>), Fault> {
        let location = self.location(expr)?;
        if location.writable {
            Ok((location.address, location.shape))
        } else {
            Err(expr.span.fault("a constant cannot be assigned"))
        }
    }

    fn assignment(
        &mut self,
        target: Address,
        shape: &Shape,
        value: &Expr,
    ) -> Result<Instruction, Fault> {
        if shape.is_scalar() {
            return Ok(Instruction::Set(target, self.scalar(value)?));
        }
        let mut values = Vec::new();
        self.values(value, shape, &mut values)?;
        Ok(Instruction::Fill(target, values))
    }

    pub(super) fn call(
        &mut self,
        name: &Name,
        arguments: &[Expr],
        span: Span,
    ) -> Result<(Call, Returned), Fault> {
        let signature = self.signature(name)?;
        if arguments.len() != signature.parameters.len() {
            return Err(span.fault(format!(
                "`{}` takes {} arguments, not {}",
                name.text,
                signature.parameters.len(),
                arguments.len()
            )));
        }
        let mut values = Vec::new();
        for (argument, (shape, is_reference)) in arguments.iter().zip(&signature.parameters) {
            if *is_reference {
                values.push(Value::Pointer(self.pointer(argument, shape)?))
            } else {
                self.values(argument, shape, &mut values)?
            }
        }
        if let Some(caller) = self.open_functions.last_mut() {
            caller.depth = caller.depth.max(signature.depth + 1);
        }
        Ok((
            Call {
                function: signature.index,
                arguments: values,
                span,
            },
            signature.result.clone(),
        ))
    }

    pub(super) fn signature(&mut self, name: &Name) -> Result<Rc<Signature>, Fault> {
        let too_deep = || {
            name.span
                .fault(format!("calls nest {MAX_CALL_DEPTH} levels deep at most"))
        };
        let function = match self.functions.get(name.text.as_str()) {
            Some(Callable::Ready(signature)) => return Ok(Rc::clone(signature)),
            Some(Callable::Waiting(function)) if self.open_functions.len() < MAX_CALL_DEPTH => {
                *function
            }
            Some(Callable::Waiting(_)) => return Err(too_deep()),
            _ => {
                return Err(name.span.fault(format!(
                    "`{}` calls itself; recursion is not supported",
                    name.text
                )));
            }
        };
        self.functions
            .insert(&function.name.text, Callable::Compiling);
        let callers = std::mem::take(&mut self.scopes);
        let signature = Rc::new(self.scoped(|compiler| compiler.function(function))?);
        self.scopes = callers;
        self.functions
            .insert(&function.name.text, Callable::Ready(Rc::clone(&signature)));
        if signature.depth < MAX_CALL_DEPTH {
            Ok(signature)
        } else {
            Err(too_deep())
        }
    }

    fn function(&mut self, function: &ast::Function) -> Result<Signature, Fault> {
        let span = function.name.span;
        let result = match &function.result.base {
            _ if function.result.reference => {
                return Err(span.fault("a function that returns a reference is not supported"));
            }
            BaseType::Named(name) if name.text == "void" => None,
            _ => Some(
                self.shape(&function.result)
                    .and_then(|shape| Ok((self.allocate_local(&shape, span)?, shape)))?,
            ),
        };
        let mut parameters = Vec::new();
        for parameter in &function.parameters {
            let shape = self.shape(&parameter.of_type)?;
            parameters.push((
                self.sized(shape, &parameter.declarators[0].sizes)?,
                parameter.of_type.reference,
            ));
        }
        let first = self.net.program.locals.len();
        for (parameter, (shape, is_reference)) in function.parameters.iter().zip(&parameters) {
            let (base, offset) = if *is_reference {
                (
                    Base::Reference(self.allocate_local(&Shape::scalar(Range::ALL), span)?),
                    0,
                )
            } else {
                (Base::Local, self.allocate_local(shape, span)?)
            };
            self.define(
                &parameter.declarators[0].name,
                Symbol::Storage {
                    base,
                    offset,
                    shape: Rc::clone(shape),
                    writable: !parameter.of_type.constant,
                },
            )?;
        }
        self.open_functions.push(OpenFunction {
            result: result.clone(),
            depth: 0,
        });
        let body = self.block(&function.body)?;
        let depth = self
            .open_functions
            .pop()
            .map_or(0, |function| function.depth);
        let effects = Effects::of_block(&self.net, &body);
        let index = self.net.program.functions.len();
        self.net.program.functions.push(Function {
            name: function.name.text.clone(),
            first,
            returns_value: result.is_some(),
            body,
            effects,
        });
        Ok(Signature {
            index,
            parameters,
            result,
            depth,
        })
    }
}
