//! Expressions and statements, with several spellings of each meaning.

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cell {
    Place(usize),
    /// An `int`, called `x0`, `x1`...
    Variable(usize),
    /// A `bool`, called `f0`, `f1`...
    Flag(usize),
    /// An element of the array `v`.
    Element(Box<Expr>),
}

pub const VARIABLES: usize = 2;
pub const FLAGS: usize = 2;
pub const ELEMENTS: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Equal,
    NotEqual,
    Less,
    AtLeast,
    And,
    Or,
}

/// A way to write a value that hides it from a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    Function,
    /// A function that counts down to the value, so that interval analysis loses its range.
    Loop,
    /// `true ? value : 0`.
    Choice,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expr {
    Number(i64),
    Cell(Cell),
    Not(Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    Bounded(i64),
    /// Only in a query.
    Deadlock,
    /// Only in a query: the transition with this number was the last to fire.
    Fired(usize),
    Spelled(Spelling, Box<Expr>),
}

/// A way to write an assignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    Direct,
    /// Through a local reference, after the cell has been given this other value.
    Reference {
        decoy: i64,
    },
    /// Through a reference that is passed to a function.
    Argument,
    /// In a function without parameters.
    Procedure,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Statement {
    Assign(Cell, Expr, Route),
    If(Expr, Box<Statement>),
}

impl Expr {
    pub const TRUE: Self = Self::Number(1);

    pub fn place(index: usize) -> Self {
        Self::Cell(Cell::Place(index))
    }

    pub fn with(self, operator: Operator, other: Self) -> Self {
        Self::Binary(operator, Box::new(self), Box::new(other))
    }

    pub fn with_number(self, operator: Operator, number: i64) -> Self {
        self.with(operator, Self::Number(number))
    }

    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    /// `None` if there are no parts.
    pub fn joined(operator: Operator, parts: impl IntoIterator<Item = Self>) -> Option<Self> {
        parts
            .into_iter()
            .reduce(|all, part| all.with(operator, part))
    }

    pub fn as_number(&self) -> Option<i64> {
        match self {
            Self::Number(value) => Some(*value),
            _ => None,
        }
    }

    /// Calls `change` on this expression and on each of its parts, the innermost first.
    pub fn visit(&mut self, change: &mut dyn FnMut(&mut Self)) {
        match self {
            Self::Cell(Cell::Element(inner)) | Self::Not(inner) | Self::Spelled(_, inner) => {
                inner.visit(change);
            }
            Self::Binary(_, left, right) => {
                left.visit(change);
                right.visit(change);
            }
            _ => {}
        }
        change(self);
    }

    pub fn any(&self, wanted: impl Fn(&Self) -> bool) -> bool {
        let mut is_found = false;
        self.clone().visit(&mut |part| is_found |= wanted(part));
        is_found
    }

    pub fn names_transition(&self) -> bool {
        self.any(|part| matches!(part, Self::Fired(_)))
    }
}

impl Statement {
    pub fn expressions(&mut self) -> Vec<&mut Expr> {
        match self {
            Self::Assign(Cell::Element(index), value, _) => vec![index, value],
            Self::Assign(_, value, _) => vec![value],
            Self::If(condition, inner) => {
                let mut all = inner.expressions();
                all.push(condition);
                all
            }
        }
    }
}
