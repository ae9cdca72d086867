//! Types, variables and constants: from declarations to cells.

use std::rc::Rc;

use super::{Compiler, Symbol};
use crate::lang::ast::{BaseType, Declarator, Expr, Name, Type, Variable};
use crate::lang::{Fault, Span, did_you_mean};
use crate::net::code::{Address, Base, Code, Instruction, Range, Value};
use crate::net::{Effects, Machine, Place, PlaceKind};

/// The most cells in a type, in the state, among the constants and among the locals.
pub const MAX_CELLS: usize = 1 << 20;
const MAX_TYPE_DEPTH: usize = 32;

/// The type that Romeo's editor gives to places when it writes a `.cts` file.
pub const TOKENS: &str = "place";

pub const INT: Range = Range {
    min: i32::MIN as i64,
    max: i32::MAX as i64,
};

#[derive(Debug)]
pub enum Kind {
    Scalar(Range),
    Array(Rc<Shape>, usize),
    Struct(Vec<Field>),
}

#[derive(Debug)]
pub struct Field {
    pub name: String,
    pub offset: usize,
    pub shape: Rc<Shape>,
}

/// The layout of a type.
#[derive(Debug)]
pub struct Shape {
    pub kind: Kind,
    pub size: usize,
    depth: usize,
}

impl Shape {
    pub fn scalar(range: Range) -> Rc<Self> {
        Rc::new(Self {
            kind: Kind::Scalar(range),
            size: 1,
            depth: 0,
        })
    }

    fn compound(kind: Kind, size: usize, depth: usize, span: Span) -> Result<Rc<Self>, Fault> {
        if size == 0 || size > MAX_CELLS {
            return Err(span.fault(format!(
                "an array or a struct holds 1 to {MAX_CELLS} integers"
            )));
        }
        if depth > MAX_TYPE_DEPTH {
            return Err(span.fault(format!("types nest {MAX_TYPE_DEPTH} levels deep at most")));
        }
        Ok(Rc::new(Self { kind, size, depth }))
    }

    pub fn array(element: Rc<Self>, length: usize, span: Span) -> Result<Rc<Self>, Fault> {
        let size = element.size.saturating_mul(length);
        let depth = element.depth + 1;
        Self::compound(Kind::Array(element, length), size, depth, span)
    }

    /// The same arrays, of token counts.
    pub fn of_tokens(self: &Rc<Self>) -> Rc<Self> {
        match &self.kind {
            Kind::Scalar(_) => Self::scalar(Range::from(0)),
            Kind::Array(element, length) => Rc::new(Self {
                kind: Kind::Array(element.of_tokens(), *length),
                ..**self
            }),
            Kind::Struct(_) => Rc::clone(self),
        }
    }

    pub fn is_scalar(&self) -> bool {
        matches!(self.kind, Kind::Scalar(_))
    }

    /// Whether the two have the same arrays and fields. Ranges are checked at each store.
    pub fn matches(&self, other: &Self) -> bool {
        match (&self.kind, &other.kind) {
            (Kind::Scalar(_), Kind::Scalar(_)) => true,
            (Kind::Array(a, n), Kind::Array(b, m)) => n == m && a.matches(b),
            (Kind::Struct(a), Kind::Struct(b)) => {
                a.len() == b.len()
                    && a.iter()
                        .zip(b)
                        .all(|(a, b)| a.name == b.name && a.shape.matches(&b.shape))
            }
            _ => false,
        }
    }

    /// Visits each cell with its path, such as `x[2].size`.
    fn cells(&self, path: String, visit: &mut impl FnMut(String, Range)) {
        match &self.kind {
            Kind::Scalar(range) => visit(path, *range),
            Kind::Array(element, length) => {
                for index in 0..*length {
                    element.cells(format!("{path}[{index}]"), visit);
                }
            }
            Kind::Struct(fields) => {
                for field in fields.iter() {
                    field.shape.cells(format!("{path}.{}", field.name), visit);
                }
            }
        }
    }
}

fn builtin(name: &str) -> Option<Range> {
    let (signed, bits) = match name {
        "int" => return Some(INT),
        TOKENS => return Some(Range::from(0)),
        "bool" => return Some(Range { min: 0, max: 1 }),
        "byte" => (false, "8"),
        _ => match name.strip_suffix("_t") {
            Some(long) => (
                !long.starts_with('u'),
                long.strip_prefix('u').unwrap_or(long).strip_prefix("int")?,
            ),
            None => (name.starts_with('i'), name.strip_prefix(['i', 'u'])?),
        },
    };
    let unused = match bits {
        "8" => 56,
        "16" => 48,
        "32" => 32,
        "64" => 0,
        _ => return None,
    };
    // The state is made of signed words, so `uint64_t` stops at 2^63 - 1.
    Some(if signed {
        Range {
            min: i64::MIN >> unused,
            max: i64::MAX >> unused,
        }
    } else {
        Range {
            min: 0,
            max: (u64::MAX >> unused).min(i64::MAX as u64) as i64,
        }
    })
}

impl Compiler<'_> {
    pub(super) fn shape(&mut self, of_type: &Type) -> Result<Rc<Shape>, Fault> {
        let (shape, tag) = match &of_type.base {
            BaseType::Named(name) => {
                let known = self
                    .types
                    .get(&name.text)
                    .cloned()
                    .or_else(|| builtin(&name.text).map(Shape::scalar));
                let unknown = || match name.text.as_str() {
                    "real" | "float" | "double" => name.span.fault(format!(
                        "the type `{}` is not supported; variables are integers",
                        name.text
                    )),
                    text => name.span.fault(format!(
                        "unknown type `{text}`{}",
                        did_you_mean(text, self.types.keys().map(String::as_str).chain(["int"]))
                    )),
                };
                (known.ok_or_else(unknown)?, &None)
            }
            BaseType::Struct(tag, members) => (self.structure(members, of_type.span)?, tag),
            BaseType::Enum(tag, members) => {
                let mut next = 0i64;
                for (name, value) in members {
                    let value = value
                        .as_ref()
                        .map_or(Ok(next), |value| self.constant(value))?;
                    self.enumerator(name, value)?;
                    next = value.saturating_add(1);
                }
                (Shape::scalar(INT), tag)
            }
        };
        self.types
            .extend(tag.iter().map(|tag| (tag.text.clone(), Rc::clone(&shape))));
        self.sized(shape, &of_type.sizes)
    }

    /// As in Romeo, several enums may share a name, if it stands for the same number in each.
    fn enumerator(&mut self, name: &Name, value: i64) -> Result<(), Fault> {
        match self.scopes.last().unwrap_or(&self.globals).get(&name.text) {
            Some(&Symbol::Constant(old)) if old == value => Ok(()),
            Some(&Symbol::Constant(old)) => Err(name.span.fault(format!(
                "`{}` is declared twice, as {old} and as {value}; give it one value, or rename one of them",
                name.text
            ))),
            _ => self.define(name, Symbol::Constant(value)),
        }
    }

    fn structure(&mut self, members: &[Variable], span: Span) -> Result<Rc<Shape>, Fault> {
        let mut fields = Vec::new();
        let mut size = 0;
        let mut depth = 0;
        for member in members {
            let base = self.shape(&member.of_type)?;
            for declarator in &member.declarators {
                if let Some(value) = &declarator.value {
                    return Err(value.span.fault(
                        "a field has no initial value; give one to each variable of this type",
                    ));
                }
                let shape = self.sized(Rc::clone(&base), &declarator.sizes)?;
                let offset = size;
                size += shape.size;
                depth = depth.max(shape.depth + 1);
                fields.push(Field {
                    name: declarator.name.text.clone(),
                    offset,
                    shape,
                });
            }
        }
        Shape::compound(Kind::Struct(fields), size, depth, span)
    }

    pub(super) fn sized(&mut self, element: Rc<Shape>, sizes: &[Expr]) -> Result<Rc<Shape>, Fault> {
        sizes.iter().rev().try_fold(element, |element, size| {
            Shape::array(
                element,
                self.constant(size)?.try_into().unwrap_or(0),
                size.span,
            )
        })
    }

    /// Adds cells to the state, and gives the first.
    pub(super) fn allocate_state(
        &mut self,
        name: &str,
        shape: &Shape,
        kind: PlaceKind,
        span: Span,
    ) -> Result<usize, Fault> {
        let first = self.net.places.len();
        if first + shape.size > MAX_CELLS {
            return Err(span.fault(format!(
                "the state is limited to {MAX_CELLS} places and variables"
            )));
        }
        shape.cells(name.to_owned(), &mut |name, range| {
            self.net.places.push(Place { name, range, kind })
        });
        self.net.initial.resize(self.net.places.len(), 0);
        Ok(first)
    }

    /// The cells of a variable of the state. As in Romeo, a name that is declared again, or that a
    /// place has too, is one variable.
    fn state_variable(
        &mut self,
        name: &Name,
        shape: &Shape,
        kind: PlaceKind,
    ) -> Result<usize, Fault> {
        let first = match self.globals.get(&name.text) {
            Some(Symbol::Storage {
                base: Base::State,
                offset,
                shape: old,
                ..
            }) if old.matches(shape) => *offset,
            _ => return self.allocate_state(&name.text, shape, kind, name.span),
        };
        self.globals.remove(&name.text);
        let mut cell = first;
        shape.cells(String::new(), &mut |_, range| {
            let place = &mut self.net.places[cell];
            place.range = Range {
                min: place.range.min.min(range.min),
                max: place.range.max.max(range.max),
            };
            if kind == PlaceKind::Tokens {
                place.kind = kind;
            }
            cell += 1;
        });
        let text = &name.text;
        if first < self.model.places.len() * self.model.colours.max(1) {
            self.shared_places.push(first / self.model.colours.max(1));
            self.warn(name.span.fault(format!(
                "`{text}` is both a variable and a place; as in Romeo they are one, which starts with the place's marking"
            )));
        } else {
            self.warn(name.span.fault(format!(
                "`{text}` is declared twice; as in Romeo it is one variable, and the later value counts"
            )));
        }
        Ok(first)
    }

    /// Adds local cells, and gives the first.
    pub(super) fn allocate_local(&mut self, shape: &Shape, span: Span) -> Result<usize, Fault> {
        let locals = &mut self.net.program.locals;
        if locals.len() + shape.size > MAX_CELLS {
            return Err(span.fault(format!(
                "local variables are limited to {MAX_CELLS} integers in all"
            )));
        }
        shape.cells(String::new(), &mut |_, range| locals.push(range));
        Ok(locals.len() - shape.size)
    }

    /// Declares the names of `variable`; the code that initialises them goes to `out`.
    pub(super) fn variable(
        &mut self,
        variable: &Variable,
        out: &mut Vec<Instruction>,
    ) -> Result<(), Fault> {
        let base_shape = self.shape(&variable.of_type)?;
        let kind = match &variable.of_type.base {
            BaseType::Named(name) if name.text == TOKENS => PlaceKind::Tokens,
            _ => PlaceKind::Variable,
        };
        for declarator in &variable.declarators {
            let name = &declarator.name;
            let shape = self.sized(Rc::clone(&base_shape), &declarator.sizes)?;
            let symbol = if variable.of_type.reference {
                self.reference(declarator, shape, out)?
            } else if variable.of_type.constant && self.is_parametric_table(declarator) {
                self.parametric_table(declarator, shape)?
            } else {
                let mut values = Vec::new();
                for value in declarator.value.iter() {
                    self.values(value, &shape, &mut values)?;
                }
                let is_global = self.scopes.is_empty();
                if variable.of_type.constant
                    && (is_global
                        || values
                            .iter()
                            .all(|value| matches!(value, Value::Scalar(Code::Number(_)))))
                {
                    self.constant_symbol(declarator, shape, values)?
                } else {
                    let (base, offset) = if is_global {
                        (Base::State, self.state_variable(name, &shape, kind)?)
                    } else {
                        (Base::Local, self.allocate_local(&shape, name.span)?)
                    };
                    let target = Address {
                        base: base.clone(),
                        offset,
                        subscripts: Vec::new(),
                        size: shape.size,
                        span: name.span,
                    };
                    out.push(Instruction::Fill(
                        target,
                        if values.is_empty() {
                            vec![Value::Zeros(shape.size)]
                        } else {
                            values
                        },
                    ));
                    Symbol::Storage {
                        base,
                        offset,
                        shape,
                        writable: !variable.of_type.constant,
                    }
                }
            };
            self.define(name, symbol)?;
        }
        Ok(())
    }

    fn reference(
        &mut self,
        declarator: &Declarator,
        shape: Rc<Shape>,
        out: &mut Vec<Instruction>,
    ) -> Result<Symbol, Fault> {
        let span = declarator.name.span;
        let target = if self.scopes.is_empty() {
            None
        } else {
            declarator.value.as_ref()
        };
        let target = target.ok_or_else(|| {
            span.fault("a reference needs a target, and belongs inside a function")
        })?;
        let address = self.pointer(target, &shape)?;
        let cell = self.allocate_local(&Shape::scalar(Range::ALL), span)?;
        self.net.program.targets.insert(cell, address.clone());
        out.push(Instruction::Fill(
            Address {
                base: Base::Local,
                offset: cell,
                subscripts: Vec::new(),
                size: 1,
                span,
            },
            vec![Value::Pointer(address)],
        ));
        Ok(Symbol::Storage {
            base: Base::Reference(cell),
            offset: 0,
            shape,
            writable: true,
        })
    }

    fn constant_symbol(
        &mut self,
        declarator: &Declarator,
        shape: Rc<Shape>,
        values: Vec<Value>,
    ) -> Result<Symbol, Fault> {
        let span = declarator.name.span;
        if values.is_empty() {
            return Err(span.fault(format!(
                "the constant `{}` needs a value",
                declarator.name.text
            )));
        }
        let cells = self.constant_cells(&shape, values, span)?;
        if shape.is_scalar() {
            return Ok(Symbol::Constant(cells[0]));
        }
        Ok(Symbol::Storage {
            base: Base::Constant,
            offset: self.allocate_constants(&cells, span)?,
            shape,
            writable: false,
        })
    }

    /// Adds constant cells, and gives the first.
    pub(super) fn allocate_constants(&mut self, cells: &[i64], span: Span) -> Result<usize, Fault> {
        let constants = &mut self.net.program.constants;
        if constants.len() + cells.len() > MAX_CELLS {
            return Err(span.fault(format!(
                "constants are limited to {MAX_CELLS} integers in all"
            )));
        }
        constants.extend(cells);
        Ok(constants.len() - cells.len())
    }

    /// Evaluates now what must not depend on the state.
    pub(super) fn constant_cells(
        &mut self,
        shape: &Shape,
        values: Vec<Value>,
        span: Span,
    ) -> Result<Vec<i64>, Fault> {
        if let (Kind::Scalar(range), [Value::Scalar(Code::Number(value))]) =
            (&shape.kind, values.as_slice())
            && range.contains(*value)
        {
            return Ok(vec![*value]);
        }
        let offset = self.allocate_local(shape, span)?;
        let code = [Instruction::Fill(
            Address {
                base: Base::Local,
                offset,
                subscripts: Vec::new(),
                size: shape.size,
                span,
            },
            values,
        )];
        let effects = Effects::of_block(&self.net, &code);
        if let Some(place) = effects.reads().chain(effects.writes()).next() {
            return Err(span.fault(format!(
                "this must be constant, but depends on `{}`",
                self.net.places[place.index()].name
            )));
        }
        if effects.reads_everything {
            return Err(span.fault("this must be constant, but depends on the state"));
        }
        let mut machine = Machine::new(&self.net);
        machine.run(&code).map_err(|fault| *fault)?;
        let effort = machine.effort();
        let cells = machine.into_locals().split_off(offset);
        self.grow(effort, span)?;
        self.net.program.locals.truncate(offset);
        Ok(cells)
    }

    /// The value of an expression that must not depend on the state.
    pub fn constant(&mut self, expr: &Expr) -> Result<i64, Fault> {
        let code = self.scalar(expr)?;
        if !matches!(code, Code::Number(_)) {
            let is_local = |name: &&str| {
                self.scopes.iter().any(|scope| matches!(scope.get(*name), Some(Symbol::Storage { base, .. }) if !matches!(base, Base::Constant)))
            };
            if let Some(name) = expr.names().into_iter().find(is_local) {
                return Err(expr
                    .span
                    .fault(format!("this must be constant, but depends on `{name}`")));
            }
        }
        Ok(self.constant_cells(
            &Shape::scalar(Range::ALL),
            vec![Value::Scalar(code)],
            expr.span,
        )?[0])
    }
}
