//! Syntax back to text that the parser, and Romeo, read the same way.

use super::ast::{
    BaseType, Binary, Binding, Declarations, Declarator, Expr, ExprKind, Function, Interval, Level,
    Name, Operation, Statement, Type, Unary, Variable,
};
use super::lexer::{continues_name, starts_name};

/// Words that Romeo reserves in a model.
pub const RESERVED: [&str; 47] = [
    "break",
    "continue",
    "void",
    "allow",
    "and",
    "avoid",
    "bounded",
    "byte",
    "check",
    "const",
    "control",
    "cost",
    "cost_heuristic",
    "cost_rate",
    "deadlock",
    "do",
    "else",
    "enum",
    "exists",
    "false",
    "for",
    "forall",
    "graph",
    "if",
    "inf",
    "infinity",
    "initially",
    "int",
    "intermediate",
    "max",
    "min",
    "not",
    "or",
    "parameters",
    "priority",
    "real",
    "retime",
    "return",
    "simulate",
    "speed",
    "struct",
    "transition",
    "true",
    "typedef",
    "when",
    "while",
    "with",
];

/// `name` as the lexer reads it back.
pub fn quoted_if_needed(name: &str) -> String {
    // These three are no keywords of ours, and answers print them bare.
    let is_keyword = RESERVED.contains(&name) && !matches!(name, "break" | "continue" | "void");
    if name.starts_with(starts_name) && name.chars().all(continues_name) && !is_keyword {
        return name.to_owned();
    }
    format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\""))
}

/// Prints syntax, putting numbers in the place of some names: `$any`, or a loop's counter.
#[derive(Clone, Copy, Default)]
pub struct Printer<'a> {
    pub bindings: &'a [Binding],
}

fn joined<T>(
    items: impl IntoIterator<Item = T>,
    separator: &str,
    print: impl Fn(T) -> String,
) -> String {
    items
        .into_iter()
        .map(print)
        .collect::<Vec<_>>()
        .join(separator)
}

fn name(name: &Name) -> String {
    quoted_if_needed(&name.text)
}

impl Printer<'_> {
    pub fn expression(self, expr: &Expr) -> String {
        self.operand(expr, Level::Implication)
    }

    /// As Romeo wants it on the right of `=` and in arguments: logic goes in parentheses.
    pub fn value(self, expr: &Expr) -> String {
        self.operand(expr, Level::Shift)
    }

    /// In parentheses unless it binds at least as tightly as `least`.
    fn operand(self, expr: &Expr, least: Level) -> String {
        let (level, text) = match &expr.kind {
            ExprKind::Number(value) => (
                if value.sign() == num_bigint::Sign::Minus {
                    Level::Implication
                } else {
                    Level::Atom
                },
                value.to_string(),
            ),
            ExprKind::Decimal(value) => (Level::Product, value.to_string()),
            ExprKind::Name(text) => {
                match self.bindings.iter().rfind(|binding| binding.name == *text) {
                    Some(binding) => {
                        return self.operand(&Expr::number(binding.value, expr.span), least);
                    }
                    None => (Level::Atom, quoted_if_needed(text)),
                }
            }
            ExprKind::Index(base, index) => (
                Level::Atom,
                format!("{}[{}]", self.operand(base, Level::Atom), self.value(index)),
            ),
            ExprKind::Field(base, field) => (
                Level::Atom,
                format!("{}.{}", self.operand(base, Level::Atom), name(field)),
            ),
            ExprKind::Call(function, arguments) => (
                Level::Atom,
                format!(
                    "{}({})",
                    function.text,
                    joined(arguments, ", ", |a| self.value(a))
                ),
            ),
            ExprKind::List(items) => (
                Level::Atom,
                format!("{{{}}}", joined(items, ", ", |item| self.value(item))),
            ),
            ExprKind::Cost => (Level::Atom, "cost".into()),
            ExprKind::Deadlock => (Level::Atom, "deadlock".into()),
            ExprKind::Unary(operator, operand) => {
                let symbol = match operator {
                    Unary::Negate => "-",
                    Unary::Complement => "~",
                    Unary::Not => "not ",
                };
                (
                    operator.level(),
                    format!("{symbol}{}", self.operand(operand, Level::Atom)),
                )
            }
            ExprKind::Conditional(inner) => {
                let [condition, then, otherwise] =
                    inner.parts().map(|part| self.operand(part, Level::Or));
                (
                    Level::Implication,
                    format!("{condition} ? {then} : {otherwise}"),
                )
            }
            ExprKind::Quantified(inner) => {
                let word = if inner.for_all { "forall" } else { "exists" };
                let from = self.value(&inner.from);
                let to = self.value(&inner.to);
                let body = self.expression(&inner.body);
                (
                    Level::Implication,
                    format!("{word} {} = {from}, {to} : ({body})", name(&inner.variable)),
                )
            }
            ExprKind::Chain(first, rest) => {
                let level = rest[0].operator.level();
                let part = |expr: &Expr| match &expr.kind {
                    ExprKind::Chain(_, inner) if inner[0].operator.level() == level => {
                        format!("({})", self.expression(expr))
                    }
                    _ => self.operand(expr, level.max(Level::Or)),
                };
                let symbol = |operator| {
                    Binary::SPELLINGS
                        .iter()
                        .find(|&&(_, known)| known == operator)
                        .map_or("", |(spelling, _)| spelling)
                };
                (
                    level,
                    part(first)
                        + &joined(
                            rest,
                            "",
                            |Operation {
                                 operator,
                                 operand: right,
                             }| {
                                format!(" {} {}", symbol(*operator), part(right))
                            },
                        ),
                )
            }
        };
        if level >= least {
            text
        } else {
            format!("({text})")
        }
    }

    pub fn interval(self, interval: &Interval) -> String {
        let upper = interval.upper.as_ref().map_or("inf)".into(), |bound| {
            self.value(&bound.value) + if bound.open { ")" } else { "]" }
        });
        format!(
            "{}{}, {upper}",
            if interval.lower.open { "(" } else { "[" },
            self.value(&interval.lower.value)
        )
    }

    fn sizes(self, sizes: &[Expr]) -> String {
        joined(sizes, "", |size| format!("[{}]", self.value(size)))
    }

    fn initializer(self, value: Option<&Expr>) -> String {
        value.map_or_else(String::new, |value| format!(" = {}", self.value(value)))
    }

    /// `outer` are the sizes that a declarator adds; Romeo wants them on the type.
    fn of_type(self, of_type: &Type, outer: &[Expr]) -> String {
        let tagged =
            |tag: &Option<Name>| tag.as_ref().map_or_else(String::new, |tag| name(tag) + " ");
        let base = match &of_type.base {
            BaseType::Named(named) => named.text.clone(),
            BaseType::Struct(tag, fields) => {
                format!(
                    "struct {}{{ {} }}",
                    tagged(tag),
                    joined(fields, " ", |field| self.variable(field) + ";")
                )
            }
            BaseType::Enum(tag, members) => format!(
                "enum {}{{ {} }}",
                tagged(tag),
                joined(members, ", ", |(member, value)| name(member)
                    + &self.initializer(value.as_ref()))
            ),
        };
        format!(
            "{}{base}{}{}{}",
            if of_type.constant { "const " } else { "" },
            self.sizes(outer),
            self.sizes(&of_type.sizes),
            if of_type.reference { "&" } else { "" }
        )
    }

    fn variable(self, variable: &Variable) -> String {
        self.declaration("", variable)
    }

    /// One declaration for each run of names of one size, each after `prefix`.
    fn declaration(self, prefix: &str, variable: &Variable) -> String {
        if variable.declarators.is_empty() {
            return format!("{prefix}{} ", self.of_type(&variable.of_type, &[]));
        }
        let declarator = |own: &Declarator| name(&own.name) + &self.initializer(own.value.as_ref());
        let runs = variable
            .declarators
            .chunk_by(|a, b| self.sizes(&a.sizes) == self.sizes(&b.sizes));
        joined(runs, "; ", |run| {
            format!(
                "{prefix}{} {}",
                self.of_type(&variable.of_type, &run[0].sizes),
                joined(run, ", ", declarator)
            )
        })
    }

    /// The types, constants and functions, one a line. Romeo wants each function before its first use.
    pub fn definitions(self, declarations: &Declarations) -> String {
        let mut text = String::new();
        let mut listed = Vec::new();
        for definition in declarations.definitions.chunks(1) {
            let known = listed.len();
            declarations.list_called(definition, &mut listed);
            text += &joined(&listed[known..], "", |function| {
                self.function(function) + "\n"
            });
            text += &self.lines(definition);
        }
        let known = listed.len();
        for function in &declarations.functions {
            declarations.list_function(function, &mut listed);
        }
        text + &joined(&listed[known..], "", |function| {
            self.function(function) + "\n"
        })
    }

    pub fn lines(self, statements: &[Statement]) -> String {
        joined(statements, "", |statement| self.statement(statement) + "\n")
    }

    fn function(self, function: &Function) -> String {
        let parameters = joined(&function.parameters, ", ", |parameter| {
            self.variable(parameter)
        });
        format!(
            "{} {}({parameters}) {}",
            self.of_type(&function.result, &[]),
            function.name.text,
            self.block(&function.body)
        )
    }

    pub fn block(self, statements: &[Statement]) -> String {
        format!("{{ {} }}", self.statements(statements))
    }

    pub fn statements(self, statements: &[Statement]) -> String {
        joined(statements, " ", |statement| self.statement(statement))
    }

    pub fn statement(self, statement: &Statement) -> String {
        let simple = |statements: &[Statement]| {
            joined(statements, ", ", |part| {
                self.statement(part).trim_end_matches(';').to_owned()
            })
        };
        match statement {
            Statement::Assign(target, value) => {
                format!("{} = {};", self.value(target), self.value(value))
            }
            Statement::Step(target, operator) => {
                format!(
                    "{}{};",
                    self.value(target),
                    if *operator == Binary::Add { "++" } else { "--" }
                )
            }
            Statement::Call(call) => self.value(call) + ";",
            Statement::Return(value, _) => value.as_ref().map_or("return;".into(), |value| {
                format!("return {};", self.value(value))
            }),
            Statement::Block(inner) => self.block(inner),
            Statement::Variable(variable) => self.variable(variable) + ";",
            Statement::Typedef(variable) => self.declaration("typedef ", variable) + ";",
            Statement::If(branches, otherwise) => {
                let text = joined(branches, " else ", |(condition, body)| {
                    format!("if ({}) {}", self.expression(condition), self.block(body))
                });
                if otherwise.is_empty() {
                    text
                } else {
                    format!("{text} else {}", self.block(otherwise))
                }
            }
            Statement::Loop(inner) => {
                let condition = self.expression(&inner.condition);
                let body = self.block(&inner.body);
                match inner.tests_last {
                    true => format!("do {body} while ({condition});"),
                    false if inner.start.is_empty() && inner.step.is_empty() => {
                        format!("while ({condition}) {body}")
                    }
                    false => format!(
                        "for ({}; {condition}; {}) {body}",
                        simple(&inner.start),
                        simple(&inner.step)
                    ),
                }
            }
        }
    }
}
