//! The syntax of expressions, statements and declarations.

use super::Span;
use crate::polyhedra::{Int, Rational};

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Negate,
    Complement,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Implies,
    Or,
    And,
    Less,
    AtMost,
    Equal,
    NotEqual,
    AtLeast,
    Greater,
    ShiftLeft,
    ShiftRight,
    BitAnd,
    BitOr,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    /// `min` and `max` are written as calls; only compiled code has them as operators.
    Min,
    Max,
}

/// How tightly an operator binds, loosest first. This is Romeo's order, not C's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Implication,
    Or,
    And,
    Not,
    Comparison,
    Shift,
    Bits,
    Complement,
    Sum,
    Product,
    Sign,
    Atom,
}

impl Binary {
    /// Every spelling; the first of each operator is the one that is printed.
    pub const SPELLINGS: [(&str, Binary); 20] = [
        ("=>", Self::Implies),
        ("or", Self::Or),
        ("||", Self::Or),
        ("and", Self::And),
        ("&&", Self::And),
        ("<", Self::Less),
        ("<=", Self::AtMost),
        ("==", Self::Equal),
        ("!=", Self::NotEqual),
        (">=", Self::AtLeast),
        (">", Self::Greater),
        ("<<", Self::ShiftLeft),
        (">>", Self::ShiftRight),
        ("&", Self::BitAnd),
        ("|", Self::BitOr),
        ("+", Self::Add),
        ("-", Self::Subtract),
        ("*", Self::Multiply),
        ("/", Self::Divide),
        ("%", Self::Remainder),
    ];

    pub fn level(self) -> Level {
        match self {
            Self::Implies => Level::Implication,
            Self::Or => Level::Or,
            Self::And => Level::And,
            Self::Less
            | Self::AtMost
            | Self::Equal
            | Self::NotEqual
            | Self::AtLeast
            | Self::Greater => Level::Comparison,
            Self::ShiftLeft | Self::ShiftRight => Level::Shift,
            Self::BitAnd | Self::BitOr => Level::Bits,
            Self::Add | Self::Subtract => Level::Sum,
            Self::Multiply | Self::Divide | Self::Remainder => Level::Product,
            Self::Min | Self::Max => Level::Atom,
        }
    }

    /// The same comparison with its sides exchanged.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::AtLeast => Self::AtMost,
            Self::Greater => Self::Less,
            other => other,
        }
    }

    /// The comparison that holds when this one fails.
    pub fn negated(self) -> Self {
        match self {
            Self::Less => Self::AtLeast,
            Self::AtMost => Self::Greater,
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::AtLeast => Self::Less,
            Self::Greater => Self::AtMost,
            other => other,
        }
    }
}

impl Unary {
    pub fn level(self) -> Level {
        match self {
            Self::Negate => Level::Sign,
            Self::Complement => Level::Complement,
            Self::Not => Level::Not,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Number(Int),
    Decimal(Box<Rational>),
    Name(String),
    Index(Box<Expr>, Box<Expr>),
    Field(Box<Expr>, Name),
    Call(Name, Vec<Expr>),
    Unary(Unary, Box<Expr>),
    /// Operators of one level, applied from the left: a long sum is flat, not deep.
    Chain(Box<Expr>, Vec<Operation>),
    Quantified(Box<Quantified>),
    Conditional(Box<Conditional<Expr>>),
    /// `{a, b}`: the value of an array or a struct.
    List(Vec<Expr>),
    Cost,
    Deadlock,
}

/// `condition ? then : otherwise`.
#[derive(Clone, Debug)]
pub struct Conditional<T> {
    pub condition: T,
    pub then: T,
    pub otherwise: T,
}

impl<T> Conditional<T> {
    pub fn parts(&self) -> [&T; 3] {
        [&self.condition, &self.then, &self.otherwise]
    }

    pub fn parts_mut(&mut self) -> [&mut T; 3] {
        [&mut self.condition, &mut self.then, &mut self.otherwise]
    }
}

/// An operator with its right operand.
#[derive(Clone, Debug)]
pub struct Operation {
    pub operator: Binary,
    pub operand: Expr,
}

/// A name that stands for a number in one copy of a transition.
#[derive(Clone, Debug)]
pub struct Binding {
    pub name: String,
    pub value: i64,
}

#[derive(Clone, Debug)]
pub struct Quantified {
    pub for_all: bool,
    pub variable: Name,
    pub from: Expr,
    pub to: Expr,
    pub body: Expr,
}

impl Expr {
    pub fn number(value: impl Into<Int>, span: Span) -> Self {
        Self {
            kind: ExprKind::Number(value.into()),
            span,
        }
    }

    pub fn name(text: &str, span: Span) -> Self {
        Self {
            kind: ExprKind::Name(text.to_owned()),
            span,
        }
    }

    pub fn index(self, index: Expr) -> Self {
        Self {
            span: self.span,
            kind: ExprKind::Index(Box::new(self), Box::new(index)),
        }
    }

    pub fn unary(self, operator: Unary) -> Self {
        Self {
            span: self.span,
            kind: ExprKind::Unary(operator, Box::new(self)),
        }
    }

    pub fn binary(self, operator: Binary, right: Expr) -> Self {
        Self {
            span: self.span,
            kind: ExprKind::Chain(
                Box::new(self),
                vec![Operation {
                    operator,
                    operand: right,
                }],
            ),
        }
    }

    /// `operands` joined by `operator`, if there are any.
    pub fn joined(operator: Binary, operands: impl IntoIterator<Item = Expr>) -> Option<Self> {
        let mut operands = operands.into_iter();
        let first = operands.next()?;
        let rest: Vec<_> = operands
            .map(|operand| Operation { operator, operand })
            .collect();
        Some(if rest.is_empty() {
            first
        } else {
            Self {
                span: first.span,
                kind: ExprKind::Chain(Box::new(first), rest),
            }
        })
    }

    pub fn as_name(&self) -> Option<&str> {
        if let ExprKind::Name(name) = &self.kind {
            Some(name)
        } else {
            None
        }
    }

    pub fn as_number(&self) -> Option<&Int> {
        if let ExprKind::Number(value) = &self.kind {
            Some(value)
        } else {
            None
        }
    }

    pub fn is_number(&self, value: i64) -> bool {
        self.as_number() == Some(&value.into())
    }

    pub fn as_comparison(&self) -> Option<(&Expr, Binary, &Expr)> {
        match &self.kind {
            ExprKind::Chain(left, rest) if rest[0].operator.level() == Level::Comparison => {
                Some((left, rest[0].operator, &rest[0].operand))
            }
            _ => None,
        }
    }

    /// The parts of a conjunction, through parentheses; or the expression itself.
    pub fn conjuncts(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::Chain(first, rest) if rest[0].operator == Binary::And => {
                std::iter::once(&**first)
                    .chain(rest.iter().map(|link| &link.operand))
                    .flat_map(Expr::conjuncts)
                    .collect()
            }
            _ => vec![self],
        }
    }

    /// Calls `visit` on the expression and on all its parts, except the names that a quantifier binds.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        visit(self);
        match &self.kind {
            ExprKind::Index(base, index) => {
                for part in [base, index].iter() {
                    part.walk(visit);
                }
            }
            ExprKind::Field(part, _) | ExprKind::Unary(_, part) => part.walk(visit),
            ExprKind::Call(_, parts) | ExprKind::List(parts) => {
                for part in parts.iter() {
                    part.walk(visit);
                }
            }
            ExprKind::Chain(first, rest) => {
                first.walk(visit);
                for link in rest.iter() {
                    link.operand.walk(visit);
                }
            }
            ExprKind::Conditional(inner) => {
                for part in inner.parts() {
                    part.walk(visit);
                }
            }
            ExprKind::Quantified(inner) => {
                inner.from.walk(visit);
                inner.to.walk(visit);
                inner.body.walk(&mut |part| {
                    if part.as_name() != Some(&inner.variable.text) {
                        visit(part);
                    }
                });
            }
            ExprKind::Number(_)
            | ExprKind::Decimal(_)
            | ExprKind::Name(_)
            | ExprKind::Cost
            | ExprKind::Deadlock => {}
        }
    }

    /// The free names, with repetitions.
    pub fn names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        self.walk(&mut |part| names.extend(part.as_name()));
        names
    }
}

/// One end of an [`Interval`].
#[derive(Clone, Debug)]
pub struct Bound {
    pub value: Expr,
    pub open: bool,
}

#[derive(Clone, Debug)]
pub struct Interval {
    pub lower: Bound,
    /// `None` is infinity.
    pub upper: Option<Bound>,
    pub span: Span,
}

impl Interval {
    /// `[0, inf)`.
    pub fn any(span: Span) -> Self {
        Self {
            lower: Bound {
                value: Expr::number(0, span),
                open: false,
            },
            upper: None,
            span,
        }
    }

    pub fn starts_at_once(&self) -> bool {
        self.lower.value.is_number(0) && !self.lower.open
    }

    pub fn is_any(&self) -> bool {
        self.starts_at_once() && self.upper.is_none()
    }

    pub fn bounds(&self) -> impl Iterator<Item = &Expr> {
        std::iter::once(&self.lower)
            .chain(&self.upper)
            .map(|bound| &bound.value)
    }
}

#[derive(Clone, Debug)]
pub enum BaseType {
    Named(Name),
    /// With its tag, if it has one.
    Struct(Option<Name>, Vec<Variable>),
    Enum(Option<Name>, Vec<(Name, Option<Expr>)>),
}

#[derive(Clone, Debug)]
pub struct Type {
    pub base: BaseType,
    /// Array sizes, outermost first.
    pub sizes: Vec<Expr>,
    pub reference: bool,
    pub constant: bool,
    pub span: Span,
}

/// One name of a [`Variable`] declaration.
#[derive(Clone, Debug)]
pub struct Declarator {
    pub name: Name,
    /// Array sizes written after the name, as in C.
    pub sizes: Vec<Expr>,
    pub value: Option<Expr>,
}

/// `int a = 1, b`.
#[derive(Clone, Debug)]
pub struct Variable {
    pub of_type: Type,
    pub declarators: Vec<Declarator>,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub result: Type,
    pub name: Name,
    /// Each has one declarator.
    pub parameters: Vec<Variable>,
    pub body: Vec<Statement>,
}

#[derive(Clone, Debug)]
pub struct Loop {
    pub start: Vec<Statement>,
    pub condition: Expr,
    pub step: Vec<Statement>,
    pub body: Vec<Statement>,
    /// `do ... while`.
    pub tests_last: bool,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Assign(Expr, Expr),
    /// `x++` is `Add`, `x--` is `Subtract`.
    Step(Expr, Binary),
    Call(Expr),
    /// The branches in order, then `else`.
    If(Vec<(Expr, Vec<Statement>)>, Vec<Statement>),
    Loop(Box<Loop>),
    Return(Option<Expr>, Span),
    Block(Vec<Statement>),
    Variable(Box<Variable>),
    Typedef(Box<Variable>),
}

/// What a net declares beside its places.
#[derive(Clone, Debug, Default)]
pub struct Declarations {
    /// Types and constants.
    pub definitions: Vec<Statement>,
    pub functions: Vec<Function>,
    /// The state variables, and the code that sets them up.
    pub initially: Vec<Statement>,
}

impl Declarations {
    pub fn is_constant(&self, name: &str) -> bool {
        self.definitions
            .iter()
            .chain(&self.initially)
            .any(|statement| match statement {
                Statement::Variable(variable) | Statement::Typedef(variable) => {
                    let is_declared = variable
                        .declarators
                        .iter()
                        .any(|declarator| declarator.name.text == name);
                    (is_declared && variable.of_type.constant)
                        || variable.of_type.enumerators().contains(&name)
                }
                _ => false,
            })
    }

    /// The constants outside functions.
    pub fn constants_mut(&mut self) -> impl Iterator<Item = &mut Declarator> {
        let statements = self.definitions.iter_mut().chain(&mut self.initially);
        statements.flat_map(|statement| match statement {
            Statement::Variable(variable) if variable.of_type.constant => {
                variable.declarators.as_mut_slice()
            }
            _ => &mut [],
        })
    }

    /// The names that stand for values.
    pub fn names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        for statement in self.definitions.iter().chain(&self.initially) {
            if let Statement::Variable(variable) | Statement::Typedef(variable) = statement {
                names.extend(variable.of_type.enumerators());
            }
            if let Statement::Variable(variable) = statement {
                names.extend(
                    variable
                        .declarators
                        .iter()
                        .map(|declarator| declarator.name.text.as_str()),
                );
            }
        }
        names
    }
}
