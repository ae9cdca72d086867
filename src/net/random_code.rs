//! For tests: nets whose random code uses the whole language.

use fastrand::Rng;

use crate::lang::ast::{Interval, Name};
use crate::lang::{Dialect, Parser, Span};
use crate::net::model::Transition;
use crate::net::{Compiler, Model, Net, Setup};

const OPERATORS: [&str; 21] = [
    "+", "+", "-", "-", "*", "/", "%", "&", "|", "<<", ">>", "<", "<=", "==", "!=", ">=", ">",
    "and", "or", "=>", "+",
];

/// Writes random code. `functions` of those in [`Writer::declarations`] may be called so far.
struct Writer {
    rng: Rng,
    scalars: Vec<String>,
    functions: usize,
    may_write: bool,
    locals: usize,
}

impl Writer {
    fn index(&mut self, depth: u32) -> String {
        match self.rng.u8(..3) {
            0 => self.rng.u8(..3).to_string(),
            1 => format!("({} & 1)", self.expression(depth)),
            _ => format!("max(0, min(2, {}))", self.expression(depth)),
        }
    }

    fn variable(&mut self, depth: u32) -> String {
        match self.rng.u8(..8) {
            0 if depth > 0 => format!("v[{}]", self.index(depth - 1)),
            1 if depth > 0 => format!("s.row[{}]", self.index(depth - 1)),
            2 => "s.n".into(),
            _ => self.rng.choice(&self.scalars).unwrap().clone(),
        }
    }

    fn expression(&mut self, depth: u32) -> String {
        let Some(inner) = depth.checked_sub(1) else {
            return if self.rng.bool() {
                format!("({})", self.rng.i8(-3..6))
            } else {
                self.variable(0)
            };
        };
        match self.rng.u8(..16) {
            0 => format!(
                "({}({}))",
                self.rng.choice(["-", "~", "not "]).unwrap(),
                self.expression(inner)
            ),
            1 => {
                let name = self.rng.choice(["min", "max"]).unwrap();
                format!(
                    "{name}({}, {})",
                    self.expression(inner),
                    self.expression(inner)
                )
            }
            2 => format!("TABLE[{}]", self.index(inner)),
            7 => {
                let [test, yes, no] = [(); 3].map(|()| self.expression(inner));
                format!("({test} ? {yes} : {no})")
            }
            3 => {
                let word = self.rng.choice(["forall", "exists"]).unwrap();
                format!(
                    "({word} q = 0, {} : (q < {}))",
                    self.index(0),
                    self.expression(inner)
                )
            }
            4 if self.functions > 0 => format!("pure({})", self.expression(inner)),
            5 if self.functions > 1 && self.may_write => {
                format!(
                    "change({}, {})",
                    self.variable(inner),
                    self.expression(inner)
                )
            }
            6 if self.functions > 2 && self.may_write => {
                format!("triple(v)[{}]", self.index(inner))
            }
            8 | 9 => self.variable(depth),
            10 => self.expression(0),
            _ => {
                let operator = self.rng.choice(OPERATORS).unwrap();
                format!(
                    "({} {operator} {})",
                    self.expression(inner),
                    self.expression(inner)
                )
            }
        }
    }

    fn statement(&mut self, depth: u32, result: Option<&str>) -> String {
        self.locals += 1;
        let local = format!("l{}", self.locals);
        match self.rng.u8(..if depth == 0 { 9 } else { 15 }) {
            0..=2 => format!("{} = {};", self.variable(1), self.expression(2)),
            3 => format!(
                "{}{};",
                self.variable(0),
                self.rng.choice(["++", "--"]).unwrap()
            ),
            4 | 5 => {
                let text = if self.rng.bool() {
                    format!("int {local} = {};", self.expression(1))
                } else {
                    format!("int& {local} = {};", self.variable(1))
                };
                self.scalars.push(local);
                text
            }
            6 => self
                .rng
                .choice(["s.row = v;", "v = s.row;", "v = TABLE;", "v = {y, x, 1};"])
                .unwrap()
                .into(),
            7 => format!(
                "int[3]& {local} = v; {local}[{}] = {};",
                self.index(0),
                self.expression(1)
            ),
            8 => match result {
                Some(result) => format!("if ({}) {{ return {result}; }}", self.expression(1)),
                None => format!("change({}, 1);", self.variable(1)),
            },
            9..=11 => {
                let [first, second] = [(); 2].map(|()| self.expression(2));
                let [a, b, c] = [(); 3].map(|()| self.block(depth - 1, result));
                format!("if ({first}) {{ {a} }} else if ({second}) {{ {b} }} else {{ {c} }}")
            }
            12 | 13 => {
                let turns = self.index(1);
                let body = self.block(depth - 1, result);
                format!(
                    "for (int {local} = 0; {local} <= {turns}; {local}++) {{ {body} x = x + {local}; }}"
                )
            }
            _ => {
                let body = self.block(depth - 1, result);
                format!(
                    "int {local}; do {{ {body} {local}++; }} while ({local} < 3 and {});",
                    self.expression(1)
                )
            }
        }
    }

    fn block(&mut self, depth: u32, result: Option<&str>) -> String {
        let visible = self.scalars.len();
        let statements: Vec<_> = (0..self.rng.usize(1..=3))
            .map(|_| self.statement(depth, result))
            .collect();
        self.scalars.truncate(visible);
        statements.join(" ")
    }

    fn declarations(&mut self) -> String {
        let mut text =
            "typedef struct { int n; int[3] row; } pair; const int[3] TABLE = {2, -1, 4};\n"
                .to_owned();
        self.scalars.push("a".into());
        let [test, early, late] = [(); 3].map(|()| self.expression(2));
        text += &format!(
            "int pure(int a) {{ int b = {late}; if ({test}) {{ return {early}; }} return b; }}\n"
        );
        self.functions = 1;
        self.scalars.push("r".into());
        text += &format!(
            "int change(int& r, int a) {{ {} r = r - a; return r; }}\n",
            self.block(1, Some("a"))
        );
        self.scalars.truncate(self.scalars.len() - 2);
        self.functions = 2;
        self.may_write = true;
        text += &format!(
            "int[3] triple(int[3] w) {{ {} w[1] = x; return w; }}\n",
            self.block(0, Some("w"))
        );
        self.functions = 3;
        text + "initially { int x = 1, y; i8 small = -2; place p = 2; int[3] v; pair s; }"
    }
}

/// A net, and its text.
pub fn random_net(seed: u64) -> (Net, String) {
    let scalars = ["x", "y", "small", "p"].map(str::to_owned).into();
    let mut writer = Writer {
        rng: Rng::with_seed(seed),
        scalars,
        functions: 0,
        may_write: false,
        locals: 0,
    };
    let mut model = Model::default();
    let declarations = model.sources.add("declarations", &writer.declarations());
    Parser::parse(&declarations, Dialect::Model, |parser| {
        parser.declarations(&mut model.declarations)
    })
    .unwrap();
    for id in 0..writer.rng.usize(1..=3) {
        writer.may_write = false;
        let once = if writer.rng.bool() { "y == 0 and" } else { "" };
        let guard = model
            .sources
            .add("guard", &format!("{once} {}", writer.expression(2)));
        let cost = model.sources.add("cost", &writer.expression(3));
        writer.may_write = true;
        let update = model.sources.add(
            "update",
            &format!("{} y++;", writer.block(seed as u32 % 3, None)),
        );
        let expression =
            |text| Some(Parser::parse(text, Dialect::Model, Parser::expression).unwrap());
        model.transitions.push(Transition {
            interval: Interval::any(Span::default()),
            guard: expression(&guard),
            cost: expression(&cost),
            update: Parser::parse(&update, Dialect::Model, Parser::statements).unwrap(),
            ..Transition::new(Name {
                text: format!("t{id}"),
                span: Span::default(),
            })
        });
    }
    let text = model.sources.texts().collect::<Vec<_>>().join("\n");
    let compiler =
        Compiler::new(&model, Setup::default()).unwrap_or_else(|fault| panic!("{fault:?}\n{text}"));
    // A guard may fail in the initial state.
    (compiler.finish().unwrap_or_default(), text)
}
