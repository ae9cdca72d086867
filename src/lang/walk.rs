//! Visiting the parts of statements and declarations, and renaming what they name.

use super::ast::{
    BaseType, Declarations, Expr, ExprKind, Function, Operation, Statement, Type, Variable,
};

impl Expr {
    /// The expressions directly inside it.
    pub fn parts_mut(&mut self) -> Vec<&mut Expr> {
        match &mut self.kind {
            ExprKind::Index(base, index) => vec![base, index],
            ExprKind::Field(part, _) | ExprKind::Unary(_, part) => vec![part],
            ExprKind::Call(_, parts) | ExprKind::List(parts) => parts.iter_mut().collect(),
            ExprKind::Chain(first, rest) => std::iter::once(&mut **first)
                .chain(rest.iter_mut().map(|Operation { operand, .. }| operand))
                .collect(),
            ExprKind::Quantified(inner) => vec![&mut inner.from, &mut inner.to, &mut inner.body],
            ExprKind::Conditional(inner) => inner.parts_mut().into(),
            ExprKind::Number(_)
            | ExprKind::Decimal(_)
            | ExprKind::Name(_)
            | ExprKind::Cost
            | ExprKind::Deadlock => Vec::new(),
        }
    }
}

impl Statement {
    /// Calls `visit` on the statement and on all the statements inside it.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Statement)) {
        visit(self);
        let blocks: Vec<&[Statement]> = match self {
            Self::If(branches, otherwise) => branches
                .iter()
                .map(|(_, body)| body.as_slice())
                .chain([otherwise.as_slice()])
                .collect(),
            Self::Loop(inner) => vec![&inner.start, &inner.body, &inner.step],
            Self::Block(inner) => vec![inner],
            _ => Vec::new(),
        };
        for statement in blocks.into_iter().flatten() {
            statement.walk(visit);
        }
    }

    /// Its own expressions, without those of the statements inside it.
    pub fn expressions(&self) -> Vec<&Expr> {
        match self {
            Self::Assign(target, value) => vec![target, value],
            Self::Step(expr, _) | Self::Call(expr) => vec![expr],
            Self::If(branches, _) => branches.iter().map(|(condition, _)| condition).collect(),
            Self::Loop(inner) => vec![&inner.condition],
            Self::Return(value, _) => value.iter().collect(),
            Self::Block(_) => Vec::new(),
            Self::Variable(variable) | Self::Typedef(variable) => {
                let declarators = variable.declarators.iter();
                let own = declarators
                    .flat_map(|declarator| declarator.sizes.iter().chain(&declarator.value));
                variable.of_type.sizes.iter().chain(own).collect()
            }
        }
    }

    /// Calls `visit` on every part of every expression in the statement.
    pub fn walk_expressions<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        self.walk(&mut |statement| {
            for expr in statement.expressions() {
                expr.walk(visit);
            }
        });
    }
}

impl Type {
    /// The constants that its `enum`s declare.
    pub fn enumerators(&self) -> Vec<&str> {
        match &self.base {
            BaseType::Named(_) => Vec::new(),
            BaseType::Struct(_, fields) => fields
                .iter()
                .flat_map(|field| field.of_type.enumerators())
                .collect(),
            BaseType::Enum(_, members) => {
                members.iter().map(|(name, _)| name.text.as_str()).collect()
            }
        }
    }
}

impl Declarations {
    pub fn function(&self, name: &str) -> Option<&Function> {
        self.functions
            .iter()
            .find(|function| function.name.text == name)
    }

    /// Adds to `called` the functions that `statements` call, each after those that it calls itself.
    pub fn list_called<'a>(&'a self, statements: &'a [Statement], called: &mut Vec<&'a Function>) {
        for statement in statements {
            statement.walk_expressions(&mut |part| {
                if let ExprKind::Call(name, _) = &part.kind
                    && let Some(function) = self.function(&name.text)
                {
                    self.list_function(function, called);
                }
            });
        }
    }

    /// Adds `function` after those that it calls, unless it is listed. No function calls itself.
    pub fn list_function<'a>(&'a self, function: &'a Function, listed: &mut Vec<&'a Function>) {
        if !listed.iter().any(|other| std::ptr::eq(*other, function)) {
            self.list_called(&function.body, listed);
            listed.push(function);
        }
    }
}

/// What a name does where it stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It is declared here, as a value, a field or a function.
    Declared,
    DeclaredType,
    Value,
    Field,
    Type,
    Function,
}

/// Shows every name of some code to a function, which may change it.
pub struct Renamer<'a> {
    pub rename: &'a mut dyn FnMut(&mut String, Role),
    /// Is shown every expression before its parts, and may change it.
    pub see: &'a mut dyn FnMut(&mut Expr),
}

impl Renamer<'_> {
    pub fn expressions<'e>(&mut self, exprs: impl IntoIterator<Item = &'e mut Expr>) {
        for expr in exprs {
            self.expression(expr);
        }
    }

    fn expression(&mut self, expr: &mut Expr) {
        (self.see)(expr);
        match &mut expr.kind {
            ExprKind::Name(name) => (self.rename)(name, Role::Value),
            ExprKind::Field(_, field) => (self.rename)(&mut field.text, Role::Field),
            ExprKind::Call(function, _) => (self.rename)(&mut function.text, Role::Function),
            ExprKind::Quantified(inner) => (self.rename)(&mut inner.variable.text, Role::Declared),
            _ => {}
        }
        self.expressions(expr.parts_mut());
    }

    fn of_type(&mut self, of_type: &mut Type) {
        self.expressions(&mut of_type.sizes);
        if let BaseType::Struct(Some(tag), _) | BaseType::Enum(Some(tag), _) = &mut of_type.base {
            (self.rename)(&mut tag.text, Role::DeclaredType);
        }
        match &mut of_type.base {
            BaseType::Named(name) => (self.rename)(&mut name.text, Role::Type),
            BaseType::Struct(_, fields) => {
                for field in fields {
                    self.variable(field, Role::Declared);
                }
            }
            BaseType::Enum(_, members) => {
                for (name, value) in members {
                    (self.rename)(&mut name.text, Role::Declared);
                    self.expressions(value);
                }
            }
        }
    }

    fn variable(&mut self, variable: &mut Variable, role: Role) {
        self.of_type(&mut variable.of_type);
        for declarator in &mut variable.declarators {
            (self.rename)(&mut declarator.name.text, role);
            self.expressions(declarator.sizes.iter_mut().chain(&mut declarator.value));
        }
    }

    pub fn statements(&mut self, statements: &mut [Statement]) {
        for statement in statements {
            match statement {
                Statement::Assign(target, value) => self.expressions([target, value]),
                Statement::Step(expr, _) | Statement::Call(expr) => self.expression(expr),
                Statement::If(branches, otherwise) => {
                    for (condition, body) in branches {
                        self.expression(condition);
                        self.statements(body);
                    }
                    self.statements(otherwise);
                }
                Statement::Loop(inner) => {
                    self.expression(&mut inner.condition);
                    for block in [&mut inner.start, &mut inner.step, &mut inner.body] {
                        self.statements(block);
                    }
                }
                Statement::Return(value, _) => self.expressions(value),
                Statement::Block(inner) => self.statements(inner),
                Statement::Variable(variable) => self.variable(variable, Role::Declared),
                Statement::Typedef(variable) => self.variable(variable, Role::DeclaredType),
            }
        }
    }

    pub fn declarations(&mut self, declarations: &mut Declarations) {
        self.statements(&mut declarations.definitions);
        self.statements(&mut declarations.initially);
        for function in &mut declarations.functions {
            (self.rename)(&mut function.name.text, Role::Declared);
            self.of_type(&mut function.result);
            for parameter in &mut function.parameters {
                self.variable(parameter, Role::Declared);
            }
            self.statements(&mut function.body);
        }
    }
}
