//! The grammar of statements, types and declarations.

use super::ast::{
    BaseType, Binary, Declarations, Declarator, Expr, ExprKind, Function, Loop, Statement, Type,
    Variable,
};
use super::{Fault, Parser};

impl Parser<'_> {
    /// Adds types, constants, functions and `initially` blocks to `into`, while there are any.
    pub fn declarations(&mut self, into: &mut Declarations) -> Result<(), Fault> {
        loop {
            match self.text(0) {
                "transition" | "parameters" | "cost_rate" | "check" | "graph" | "simulate"
                | "retime" => return Ok(()),
                ";" => self.advance(),
                "initially" => {
                    self.advance();
                    into.initially.extend(self.block()?);
                }
                "typedef" => self.statement(&mut into.definitions)?,
                _ if self.at_declaration() => self.definition(into)?,
                _ => return Ok(()),
            }
        }
    }

    /// A function, a constant, or a variable (which then belongs to the state).
    fn definition(&mut self, into: &mut Declarations) -> Result<(), Fault> {
        let of_type = self.of_type()?;
        if self.is_name(0) && self.text(1) == "(" {
            let name = self.name()?;
            self.advance();
            if self.text(1) == ")" {
                self.eat("void");
            }
            let parameters = self.list(")", |parser| {
                Ok(Variable {
                    of_type: parser.of_type()?,
                    declarators: vec![parser.declarator()?],
                })
            })?;
            into.functions.push(Function {
                result: of_type,
                name,
                parameters,
                body: self.block()?,
            });
            return Ok(());
        }
        let variable = self.variable(of_type)?;
        let is_state = !variable.of_type.constant && !variable.declarators.is_empty();
        if is_state {
            &mut into.initially
        } else {
            &mut into.definitions
        }
        .push(Statement::Variable(Box::new(variable)));
        self.end_of_statement()
    }

    fn at_declaration(&self) -> bool {
        match self.text(0) {
            "const" | "struct" | "enum" => return true,
            "for" | "return" | "do" | "else" => return false,
            _ => {}
        }
        let mut ahead = 1;
        while let Some(after) = (self.text(ahead) == "[")
            .then(|| self.after_brackets(ahead))
            .flatten()
        {
            ahead = after;
        }
        self.is_name(0) && self.is_name(ahead + usize::from(self.text(ahead) == "&"))
    }

    fn sizes(&mut self) -> Result<Vec<Expr>, Fault> {
        let mut sizes = Vec::new();
        while self.eat("[") {
            sizes.push(self.expression()?);
            self.expect("]")?;
        }
        Ok(sizes)
    }

    fn of_type(&mut self) -> Result<Type, Fault> {
        let span = self.span();
        let constant = self.eat("const");
        let is_struct = self.eat("struct");
        let base = if !(is_struct || self.eat("enum")) || (self.is_name(0) && self.text(1) != "{") {
            BaseType::Named(self.name()?)
        } else {
            let tag = if self.is_name(0) {
                Some(self.name()?)
            } else {
                None
            };
            self.expect("{")?;
            if is_struct {
                BaseType::Struct(tag, self.nested(Self::fields)?)
            } else {
                BaseType::Enum(
                    tag,
                    self.list("}", |parser| Ok((parser.name()?, parser.initializer()?)))?,
                )
            }
        };
        Ok(Type {
            base,
            sizes: self.sizes()?,
            reference: self.eat("&"),
            constant,
            span,
        })
    }

    fn fields(&mut self) -> Result<Vec<Variable>, Fault> {
        let mut fields = Vec::new();
        while !self.eat("}") {
            let of_type = self.of_type()?;
            fields.push(self.variable(of_type)?);
            self.end_of_statement()?;
        }
        Ok(fields)
    }

    fn initializer(&mut self) -> Result<Option<Expr>, Fault> {
        self.eat("=").then(|| self.expression()).transpose()
    }

    fn declarator(&mut self) -> Result<Declarator, Fault> {
        Ok(Declarator {
            name: self.name()?,
            sizes: self.sizes()?,
            value: self.initializer()?,
        })
    }

    fn variable(&mut self, of_type: Type) -> Result<Variable, Fault> {
        let mut declarators = Vec::new();
        let mut more = self.text(0) != ";" || matches!(of_type.base, BaseType::Named(_));
        while more {
            declarators.push(self.declarator()?);
            more = self.eat(",");
        }
        Ok(Variable {
            of_type,
            declarators,
        })
    }

    /// The last statement of a block may go without its semicolon.
    fn end_of_statement(&mut self) -> Result<(), Fault> {
        if self.at_end() || self.text(0) == "}" {
            Ok(())
        } else {
            self.expect(";")
        }
    }

    /// Statements up to a closing brace or the end.
    pub fn statements(&mut self) -> Result<Vec<Statement>, Fault> {
        let mut statements = Vec::new();
        while !self.at_end() && self.text(0) != "}" {
            self.statement(&mut statements)?;
        }
        Ok(statements)
    }

    pub fn block(&mut self) -> Result<Vec<Statement>, Fault> {
        self.expect("{")?;
        let statements = self.nested(Self::statements)?;
        self.expect("}")?;
        Ok(statements)
    }

    fn body(&mut self) -> Result<Vec<Statement>, Fault> {
        if self.text(0) == "{" {
            return self.block();
        }
        let mut statements = Vec::new();
        self.nested(|parser| parser.statement(&mut statements))?;
        Ok(statements)
    }

    fn condition(&mut self) -> Result<Expr, Fault> {
        self.expect("(")?;
        let condition = self.expression()?;
        self.expect(")")?;
        Ok(condition)
    }

    fn statement(&mut self, into: &mut Vec<Statement>) -> Result<(), Fault> {
        let span = self.span();
        let statement = match (self.text(0), self.text(1)) {
            ("{", _) => Statement::Block(self.block()?),
            ("if", "(") => self.branches()?,
            ("while" | "for", "(") | ("do", "{") => Statement::Loop(Box::new(self.repetition()?)),
            (word @ ("break" | "continue" | "switch"), ";" | "(") => {
                return Err(span.fault(format!("`{word}` is not part of the language")));
            }
            _ => {
                if self.eat("return") {
                    into.push(Statement::Return(
                        if self.text(0) == ";" {
                            None
                        } else {
                            Some(self.expression()?)
                        },
                        span,
                    ));
                } else if self.text(0) == "__log"
                    && !matches!(self.text(1), "=" | "++" | "--" | "[" | ".")
                {
                    // Romeo prints the value; a search has no order in which that would make sense.
                    self.advance();
                    self.expression()?;
                } else if self.eat("typedef") {
                    let of_type = self.of_type()?;
                    into.push(Statement::Typedef(Box::new(self.variable(of_type)?)));
                } else {
                    into.extend(self.simple_statements()?);
                }
                return self.end_of_statement();
            }
        };
        into.push(statement);
        Ok(())
    }

    fn branches(&mut self) -> Result<Statement, Fault> {
        let mut branches = Vec::new();
        while self.eat("if") {
            branches.push((self.condition()?, self.body()?));
            if !self.eat("else") {
                return Ok(Statement::If(branches, Vec::new()));
            }
        }
        Ok(Statement::If(branches, self.body()?))
    }

    fn repetition(&mut self) -> Result<Loop, Fault> {
        let plain = |condition, body, tests_last| Loop {
            start: Vec::new(),
            condition,
            step: Vec::new(),
            body,
            tests_last,
        };
        if self.eat("while") {
            return Ok(plain(self.condition()?, self.body()?, false));
        }
        if self.eat("do") {
            let body = self.block()?;
            self.expect("while")?;
            return Ok(plain(self.condition()?, body, true));
        }
        self.expect("for")?;
        self.expect("(")?;
        let start = self.simple_statements()?;
        self.expect(";")?;
        let condition = if self.text(0) == ";" {
            Expr::number(1, self.span())
        } else {
            self.expression()?
        };
        self.expect(";")?;
        let step = self.simple_statements()?;
        self.expect(")")?;
        Ok(Loop {
            start,
            condition,
            step,
            body: self.body()?,
            tests_last: false,
        })
    }

    /// A declaration, or assignments and calls separated by commas, or nothing.
    fn simple_statements(&mut self) -> Result<Vec<Statement>, Fault> {
        if self.at_declaration() {
            let of_type = self.of_type()?;
            return Ok(vec![Statement::Variable(Box::new(self.variable(of_type)?))]);
        }
        let mut statements = Vec::new();
        let mut more = !matches!(self.text(0), ";" | ")");
        while more {
            statements.push(self.simple_statement()?);
            more = self.eat(",");
        }
        Ok(statements)
    }

    fn simple_statement(&mut self) -> Result<Statement, Fault> {
        let target = self.expression()?;
        if let Some(operator) = self.assigning_operator() {
            self.advance();
            self.advance();
            let value = target.clone().binary(operator, self.expression()?);
            return Ok(Statement::Assign(target, value));
        }
        Ok(match &target.kind {
            _ if self.eat("=") => Statement::Assign(target, self.expression()?),
            _ if self.eat("++") => Statement::Step(target, Binary::Add),
            _ if self.eat("--") => Statement::Step(target, Binary::Subtract),
            ExprKind::Call(..) => Statement::Call(target),
            _ => return Err(self.expected("`=`, `+=`, `++` or the like")),
        })
    }
}
