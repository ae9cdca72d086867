//! Constants that hold parameters, as in `const int[3] WCET = {2, C, 2 * C + 1}`.
//!
//! Such a table is an ordinary one of the constant terms, with a table of coefficients beside it for
//! each parameter. The cells without a parameter can be used anywhere.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use num_traits::ToPrimitive;

use super::types::{Kind, Shape};
use super::{Compiler, Symbol};
use crate::lang::Fault;
use crate::lang::ast::{Declarator, Expr, ExprKind};
use crate::net::code::{Address, Base, Code, Value};
use crate::net::{Affine, ParameterId};
use crate::polyhedra::{Int, Linear};

/// The coefficients of one parameter in one table.
pub struct Coefficients {
    /// The constant cells of the table.
    table: Range<usize>,
    parameter: String,
    /// Where the coefficients start among the constant cells.
    first: usize,
    /// The cells of the table whose coefficient is not zero.
    used: Vec<usize>,
}

/// Whether some values of its subscripts make `address` cover `cell`.
fn may_cover(address: &Address, cell: usize) -> bool {
    let Some(mut rest) = cell.checked_sub(address.offset) else {
        return false;
    };
    for subscript in &address.subscripts {
        rest -= (rest / subscript.stride).min(subscript.length - 1) * subscript.stride;
    }
    rest < address.size
}

impl Compiler<'_> {
    /// Whether `name` is a constant that holds a parameter somewhere.
    pub(super) fn names_parametric_table(&self, name: &str) -> bool {
        let Some(Symbol::Storage {
            base: Base::Constant,
            offset,
            ..
        }) = self.lookup(name)
        else {
            return false;
        };
        self.coefficients
            .iter()
            .any(|own| own.table.start == *offset)
    }

    /// Each parameter that the cells at `address` may hold, with the address of its coefficients.
    pub(super) fn parameters_at(&self, address: &Address) -> Vec<(&str, Address)> {
        if !matches!(address.base, Base::Constant) {
            return Vec::new();
        }
        let present = self.coefficients.iter().filter(|own| {
            own.table.contains(&address.offset)
                && own.used.iter().any(|&cell| may_cover(address, cell))
        });
        present
            .map(|own| {
                let offset = own.first + address.offset - own.table.start;
                (
                    own.parameter.as_str(),
                    Address {
                        offset,
                        ..address.clone()
                    },
                )
            })
            .collect()
    }

    pub(super) fn is_parametric_table(&self, declarator: &Declarator) -> bool {
        let is_parametric = |name: &str| {
            self.names_parametric_table(name)
                || (self.lookup(name).is_none() && self.model.parameters().contains(name))
        };
        self.scopes.is_empty()
            && declarator
                .value
                .iter()
                .flat_map(Expr::names)
                .any(is_parametric)
    }

    /// Appends the cells of `expr`, a value of the layout `shape`, as forms over the parameters.
    fn forms(&mut self, expr: &Expr, shape: &Shape, out: &mut Vec<Linear>) -> Result<(), Fault> {
        match (&shape.kind, &expr.kind) {
            (Kind::Scalar(_), _) => match self.affine(expr)? {
                Affine::Fixed(form) => out.push(form),
                Affine::Varying { .. } => return Err(expr.span.fault("this must be constant")),
            },
            (Kind::Array(element, length), ExprKind::List(items)) if items.len() == *length => {
                for item in items {
                    self.forms(item, element, out)?;
                }
            }
            (Kind::Struct(fields), ExprKind::List(items)) if items.len() == fields.len() => {
                for (item, field) in items.iter().zip(fields) {
                    self.forms(item, &field.shape, out)?;
                }
            }
            _ => {
                let mut values = Vec::new();
                self.values(expr, shape, &mut values)?;
                let cells = self.constant_cells(shape, values, expr.span)?;
                out.extend(cells.into_iter().map(Linear::number));
            }
        }
        Ok(())
    }

    pub(super) fn parametric_table(
        &mut self,
        declarator: &Declarator,
        shape: Rc<Shape>,
    ) -> Result<Symbol, Fault> {
        let span = declarator.name.span;
        let parameters: Vec<String> = self.model.parameters().into_iter().collect();
        let mut forms = Vec::new();
        self.scoped(|compiler| {
            if let Some(scope) = compiler.scopes.last_mut() {
                let symbols = (0..).map(|id| Symbol::Parameter(ParameterId(id)));
                scope.extend(parameters.iter().cloned().zip(symbols));
            }
            declarator
                .value
                .iter()
                .try_for_each(|value| compiler.forms(value, &shape, &mut forms))
        })?;
        let word = |value: &Int| {
            value
                .to_i64()
                .ok_or_else(|| span.fault("overflow: a constant has 64 bits at most"))
        };
        let mut constants = Vec::new();
        let mut columns = BTreeMap::<usize, Vec<i64>>::new();
        for (cell, form) in forms.iter().enumerate() {
            constants.push(word(form.constant())?);
            for term in form.terms() {
                let column = columns
                    .entry(term.dimension)
                    .or_insert_with(|| vec![0; forms.len()]);
                column[cell] = word(&term.coefficient)?;
            }
        }
        // The type bounds the plain cells only.
        let plain = forms.iter().zip(&constants);
        let plain = plain.map(|(form, &value)| {
            Value::Scalar(Code::Number(if form.is_constant() { value } else { 0 }))
        });
        self.constant_cells(&shape, plain.collect(), span)?;
        let offset = self.allocate_constants(&constants, span)?;
        for (parameter, column) in columns {
            let used = (0..column.len()).filter(|&cell| column[cell] != 0);
            let coefficients = Coefficients {
                table: offset..offset + shape.size,
                parameter: parameters[parameter].clone(),
                used: used.map(|cell| offset + cell).collect(),
                first: self.allocate_constants(&column, span)?,
            };
            self.coefficients.push(coefficients);
        }
        Ok(Symbol::Storage {
            base: Base::Constant,
            offset,
            shape,
            writable: false,
        })
    }
}
