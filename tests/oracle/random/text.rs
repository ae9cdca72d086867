//! Writes nets and queries as a user would.

use super::code::{Cell, ELEMENTS, Expr, FLAGS, Operator, Route, Spelling, Statement, VARIABLES};
use super::net::{
    Amount, ArcKind, Format, Interval, LARGEST, Net, Owner, PARAMETERS, Term, Transition,
};
use super::query::{CostBound, Formula, Game, Gauge, Measure, Query, Sense, Until};

/// Gathers the functions that the code calls.
#[derive(Default)]
struct Writer {
    functions: Vec<String>,
}

fn symbol(operator: Operator) -> &'static str {
    match operator {
        Operator::Add => "+",
        Operator::Subtract => "-",
        Operator::Multiply => "*",
        Operator::Divide => "/",
        Operator::Remainder => "%",
        Operator::Equal => "==",
        Operator::NotEqual => "!=",
        Operator::Less => "<",
        Operator::AtLeast => ">=",
        Operator::And => "and",
        Operator::Or => "or",
    }
}

fn variables() -> String {
    let integers = (0..VARIABLES).map(|index| format!("int x{index}; "));
    let flags = (0..FLAGS).map(|index| format!("bool f{index}; "));
    integers.chain(flags).collect::<String>() + &format!("int[{ELEMENTS}] v;")
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;")
}

impl Writer {
    /// Defines a function, whose `rest` follows its name, and gives that name.
    fn function(&mut self, result: &str, rest: &str) -> String {
        let name = format!("g{}", self.functions.len());
        self.functions.push(format!("{result} {name}{rest}\n"));
        name
    }

    fn cell(&mut self, cell: &Cell) -> String {
        match cell {
            Cell::Place(index) => format!("p{index}"),
            Cell::Variable(index) => format!("x{index}"),
            Cell::Flag(index) => format!("f{index}"),
            Cell::Element(index) => format!("v[{}]", self.expr(index)),
        }
    }

    fn expr(&mut self, expr: &Expr) -> String {
        match expr {
            Expr::Number(value) if *value < 0 => format!("({value})"),
            Expr::Number(value) => value.to_string(),
            Expr::Cell(cell) => self.cell(cell),
            Expr::Not(inner) => format!("(not {})", self.expr(inner)),
            Expr::Binary(operator, left, right) => {
                let [left, right] = [left, right].map(|side| self.expr(side));
                format!("({left} {} {right})", symbol(*operator))
            }
            Expr::Bounded(limit) => format!("bounded({limit})"),
            Expr::Deadlock => "deadlock".into(),
            Expr::Fired(number) => format!("t{number}"),
            Expr::Spelled(spelling, inner) => {
                let value = self.expr(inner);
                let body = match spelling {
                    Spelling::Choice => return format!("(true ? {value} : 0)"),
                    Spelling::Function => format!("() {{ return {value}; }}"),
                    Spelling::Loop => format!(
                        "() {{ int s = {value} + 4; int i; while (i < 4) {{ s--; i++; }} return s; }}"
                    ),
                };
                self.function("int", &body) + "()"
            }
        }
    }

    fn statement(&mut self, statement: &Statement) -> String {
        let (cell, value, route) = match statement {
            Statement::If(condition, inner) => {
                return format!(
                    "if ({}) {{ {} }}",
                    self.expr(condition),
                    self.statement(inner)
                );
            }
            Statement::Assign(cell, value, route) => (cell, self.expr(value), route),
        };
        let of_type = match cell {
            Cell::Flag(_) => "bool",
            _ => "int",
        };
        let cell = self.cell(cell);
        match route {
            Route::Direct => format!("{cell} = {value};"),
            Route::Reference { decoy } => {
                let name = format!("r{}", self.functions.len());
                self.functions.push(String::new());
                format!(
                    "int {name}_value = {value}; {of_type}& {name} = {cell}; {cell} = {decoy}; {name} = {name}_value;"
                )
            }
            Route::Argument => {
                let rest = format!("({of_type}& target, int value) {{ target = value; }}");
                format!("{}({cell}, {value});", self.function("void", &rest))
            }
            Route::Procedure => {
                self.function("void", &format!("() {{ {cell} = {value}; }}")) + "();"
            }
        }
    }

    fn block(&mut self, statements: &[Statement]) -> String {
        let texts = statements.iter().map(|own| self.statement(own) + " ");
        texts.collect()
    }

    fn amount(&mut self, Amount { constant, term }: &Amount) -> String {
        let constant = self.expr(constant);
        let Some(Term {
            coefficient,
            parameter,
        }) = term
        else {
            return constant;
        };
        let coefficient = self.expr(coefficient);
        format!("{constant} + {coefficient} * {}", PARAMETERS[*parameter])
    }

    fn interval(&mut self, interval: &Interval) -> String {
        let opening = if interval.lower_is_open { '(' } else { '[' };
        let lower = self.amount(&interval.lower);
        match &interval.upper {
            None => format!("{opening}{lower}, inf)"),
            Some(upper) if interval.upper_is_open => {
                format!("{opening}{lower}, {})", self.amount(upper))
            }
            Some(upper) => format!("{opening}{lower}, {}]", self.amount(upper)),
        }
    }

    fn transition_in_cts(&mut self, transition: &Transition) -> String {
        let mut tests = Vec::new();
        let mut factors = Vec::from_iter(transition.speed.as_ref().map(|own| self.expr(own)));
        let (mut takes, mut flushes, mut gives) = (String::new(), String::new(), String::new());
        for arc in &transition.arcs {
            let (place, weight) = (format!("p{}", arc.place), arc.weight);
            match arc.kind {
                ArcKind::Input => {
                    tests.push(format!("{place} >= {weight}"));
                    takes += &format!("{place} = {place} - {weight}; ");
                }
                ArcKind::Output => gives += &format!("{place} = {place} + {weight}; "),
                ArcKind::Read => tests.push(format!("{place} >= {weight}")),
                ArcKind::Inhibitor => tests.push(format!("{place} < {weight}")),
                ArcKind::Flush => flushes += &format!("{place} = 0; "),
                ArcKind::TimedInhibitor => factors.push(format!("({place} < {weight})")),
            }
        }
        tests.extend(transition.guard.as_ref().map(|guard| self.expr(guard)));
        let taking = takes + &flushes;
        let mut intermediate = self.block(&transition.intermediate);
        if transition.takes_first {
            intermediate.insert_str(0, &taking);
        }
        let mut options = vec![format!("cost = {}", self.amount(&transition.cost))];
        if !intermediate.is_empty() {
            options.push(format!("intermediate {{ {intermediate}}}"));
        }
        if !factors.is_empty() {
            options.push(format!("speed = {}", factors.join(" * ")));
        }
        for (name, value) in [
            ("priority", &transition.priority),
            ("allow", &transition.allow),
        ] {
            options.extend(
                value
                    .iter()
                    .map(|own| format!("{name} = {}", self.expr(own))),
            );
        }
        if let Owner::Environment {
            avoidable,
            ineluctable,
        } = transition.owner
        {
            let [f, d] = [(ineluctable, "f"), (avoidable, "d")]
                .map(|(is_set, letter)| if is_set { letter } else { "" });
            options.push(format!("control = u{f}{d}"));
        }
        if tests.is_empty() {
            tests.push("true".into());
        }
        format!(
            "transition [{}] t{} {} when ({}) {{ {taking}{gives}{}}}\n",
            options.join(", "),
            transition.number,
            self.interval(&transition.interval),
            tests.join(" and "),
            self.block(&transition.update)
        )
    }

    fn cts(&mut self, net: &Net, of_type: &str) -> String {
        let transitions = net.transitions.iter();
        let transitions: String = transitions.map(|own| self.transition_in_cts(own)).collect();
        let rate = self.amount(&net.rate);
        let mut text = self.functions.concat();
        if net.parameters > 0 {
            let bounds = PARAMETERS.map(|name| format!("{name} <= {LARGEST}"));
            text += &format!("parameters {}\n", bounds[..net.parameters].join(" and "));
        }
        text += "initially { ";
        for (index, tokens) in net.marking.iter().enumerate() {
            text += &format!("{of_type} p{index} = {tokens}; ");
        }
        text + &format!("{} }}\n{transitions}cost_rate {rate}\n", variables())
    }

    fn transition_in_xml(&mut self, transition: &Transition) -> String {
        let Transition {
            number, interval, ..
        } = transition;
        let upper = interval.upper.as_ref();
        let owner = match transition.owner {
            Owner::Controller => 0,
            Owner::Environment {
                avoidable,
                ineluctable,
            } => 1 + u8::from(avoidable) + 2 * u8::from(ineluctable),
        };
        let mut attributes = vec![
            ("eft", self.amount(&interval.lower)),
            ("lft", upper.map_or("inf".into(), |own| self.amount(own))),
            ("eftIncl", u8::from(!interval.lower_is_open).to_string()),
            ("lftIncl", u8::from(!interval.upper_is_open).to_string()),
            ("cost", self.amount(&transition.cost)),
            ("unctrl", owner.to_string()),
        ];
        for (name, value) in [
            ("guard", &transition.guard),
            ("priority", &transition.priority),
            ("speed", &transition.speed),
        ] {
            attributes.extend(value.iter().map(|own| (name, self.expr(own))));
        }
        let mut xml = format!("<transition id='{number}' identifier='t{number}'");
        for (name, value) in attributes {
            xml += &format!(" {name}='{}'", escaped(&value));
        }
        let update = escaped(&self.block(&transition.update));
        xml += &format!("><update>{update}</update></transition>\n");
        for arc in &transition.arcs {
            let kind = match arc.kind {
                ArcKind::Input => "PlaceTransition",
                ArcKind::Output => "TransitionPlace",
                ArcKind::Read => "read",
                ArcKind::Inhibitor => "logicalInhibitor",
                ArcKind::Flush => "flush",
                ArcKind::TimedInhibitor => "timedInhibitor",
            };
            xml += &format!(
                "<arc place='{}' transition='{number}' type='{kind}' weight='{}'/>\n",
                arc.place, arc.weight
            );
        }
        xml
    }

    fn xml(&mut self, net: &Net) -> String {
        let mut xml = String::from("<TPN>\n");
        for (id, tokens) in net.marking.iter().enumerate() {
            xml += &format!("<place id='{id}' identifier='p{id}' initialMarking='{tokens}'/>\n");
        }
        xml.extend(
            net.transitions
                .iter()
                .map(|own| self.transition_in_xml(own)),
        );
        for name in &PARAMETERS[..net.parameters] {
            xml += &format!(
                "<misc><constraint left='{name}' op='LowerOrEqual' right='{LARGEST}'/></misc>\n"
            );
        }
        let rate = escaped(&self.amount(&net.rate));
        let functions = escaped(&self.functions.concat());
        xml + &format!(
            "<timedCost>{rate}</timedCost>\n<declaration>{functions}initially {{ {} }}</declaration></TPN>\n",
            variables()
        )
    }

    fn tina(&mut self, net: &Net) -> String {
        let mut text = String::new();
        for (id, tokens) in net.marking.iter().enumerate() {
            text += &format!("pl p{id} ({tokens})\n");
        }
        for transition in &net.transitions {
            let interval = self.interval(&transition.interval).replace(' ', "");
            let interval = interval.replace('(', "]").replace(')', "[");
            let (mut inputs, mut outputs) = (String::new(), String::new());
            for arc in &transition.arcs {
                let (place, weight) = (arc.place, arc.weight);
                match arc.kind {
                    ArcKind::Input => inputs += &format!(" p{place}*{weight}"),
                    ArcKind::Output => outputs += &format!(" p{place}*{weight}"),
                    ArcKind::Read => inputs += &format!(" p{place}?{weight}"),
                    ArcKind::Inhibitor => inputs += &format!(" p{place}?-{weight}"),
                    ArcKind::Flush => inputs += &format!(" p{place}**"),
                    ArcKind::TimedInhibitor => inputs += &format!(" p{place}!-{weight}"),
                }
            }
            let number = transition.number;
            let interval = interval.replace("inf", "w");
            text += &format!("tr t{number} {interval}{inputs} ->{outputs}\n");
            for lower in &transition.blocks {
                text += &format!("pr t{number} > t{lower}\n");
            }
        }
        text
    }
}

impl Net {
    pub fn text(&self) -> String {
        let mut writer = Writer::default();
        match self.format {
            Format::Cts(of_type) => writer.cts(self, of_type),
            Format::Xml => writer.xml(self),
            Format::Tina => writer.tina(self),
        }
    }

    /// The flags that complete its text.
    pub fn flags(&self) -> Vec<String> {
        if self.format != Format::Tina {
            return Vec::new();
        }
        vec![format!("--rate={}", self.rate.text())]
    }
}

impl Expr {
    /// For an expression that calls no function.
    pub fn text(&self) -> String {
        Writer::default().expr(self)
    }
}

impl Amount {
    pub fn text(&self) -> String {
        Writer::default().amount(self)
    }
}

impl Sense {
    /// The comparison that holds of what is at least as good.
    pub fn comparison(self, is_strict: bool) -> &'static str {
        match (self, is_strict) {
            (Self::Least, false) => "<=",
            (Self::Least, true) => "<",
            (Self::Greatest, false) => ">=",
            (Self::Greatest, true) => ">",
        }
    }
}

impl Until {
    fn scope(&self) -> String {
        let window = self.window.iter();
        let window = window.map(|own| format!("@{}", Writer::default().interval(own)));
        let steps = self.steps.iter().map(|steps| format!(" #<={steps}"));
        window.chain(steps).collect()
    }

    /// With the quantifier `E` or `A`, and more conditions on the goal.
    pub fn text(&self, quantifier: char, more: &str) -> String {
        let rest = format!("{} ({}{more})", self.scope(), self.goal.text());
        if self.hold == Expr::TRUE {
            format!("{quantifier}F{rest}")
        } else {
            format!("{quantifier} ({}) U{rest}", self.hold.text())
        }
    }

    /// As `AG` or `EG`, if its negation can be written so.
    fn negation(&self, quantifier: char) -> Option<String> {
        let Expr::Not(always) = &self.goal else {
            return None;
        };
        (self.hold == Expr::TRUE)
            .then(|| format!("{quantifier}G{} ({})", self.scope(), always.text()))
    }
}

impl Formula {
    pub fn text(&self) -> String {
        match self {
            Self::Possibly(until, None) => until.text('E', ""),
            Self::Possibly(
                until,
                Some(CostBound {
                    sense,
                    amount,
                    is_strict,
                }),
            ) => {
                let comparison = sense.comparison(*is_strict);
                until.text('E', &format!(" and cost {comparison} {}", amount.text()))
            }
            Self::Inevitably(until) => until.text('A', ""),
            Self::LeadsTo(trigger, until) => {
                let (trigger, response) = (trigger.text(), until.goal.text());
                format!("({trigger}) -->{} ({response})", until.scope())
            }
            Self::Not(inner) => {
                let dual = match &**inner {
                    Self::Possibly(until, None) => until.negation('A'),
                    Self::Inevitably(until) => until.negation('E'),
                    _ => None,
                };
                dual.unwrap_or_else(|| format!("not ({})", inner.text()))
            }
            Self::And(left, right) => format!("({}) and ({})", left.text(), right.text()),
            Self::Or(left, right) => format!("({}) or ({})", left.text(), right.text()),
        }
    }
}

impl Query {
    /// Romeo's options, as in `check[zones]`.
    pub fn settings(&self) -> Vec<&'static str> {
        match self {
            Self::Game(game) if game.asks_for_clocks => vec!["zones"],
            Self::Optimum(
                _,
                Measure::State {
                    gauge: Gauge::Clock(_),
                    ..
                },
            ) => vec!["zones"],
            _ => Vec::new(),
        }
    }

    pub fn text(&self) -> String {
        self.text_with(&[])
    }

    pub fn text_with(&self, more_settings: &[&str]) -> String {
        let settings = [&self.settings(), more_settings].concat();
        if settings.is_empty() {
            self.question()
        } else {
            format!("check[{}] {}", settings.join(", "), self.question())
        }
    }

    fn question(&self) -> String {
        let until = |hold: &Expr, goal: &Expr| match hold {
            Expr::Number(1) => format!("({})", goal.text()),
            _ => format!("({}) U ({})", hold.text(), goal.text()),
        };
        let (sense, measure) = match self {
            Self::Formula(formula) => return formula.text(),
            Self::Game(Game {
                is_safety: true,
                target,
                ..
            }) => return format!("avoid ({})", target.text()),
            Self::Game(game) => return format!("control {}", until(&game.hold, &game.target)),
            Self::Optimum(Sense::Least, measure) => ("min", measure),
            Self::Optimum(Sense::Greatest, measure) => ("max", measure),
        };
        match measure {
            Measure::Cost(own) => format!("{sense}cost {}", until(&own.hold, &own.goal)),
            Measure::Delay { trigger, response } => {
                format!(
                    "{sense}delay ({}) --> ({})",
                    trigger.text(),
                    response.text()
                )
            }
            Measure::State {
                gauge,
                when,
                hold,
                ceiling,
            } => {
                let gauge = match gauge {
                    Gauge::Value(value) => format!("v {}", value.text()),
                    Gauge::Delay(number) | Gauge::Clock(number) => format!("c t{number}"),
                };
                let mut limits = Vec::from_iter((*hold != Expr::TRUE).then(|| hold.text()));
                limits.extend(ceiling.map(|most| format!("cost <= {most}")));
                let mut text = format!("{sense}{gauge} when ({})", when.text());
                if !limits.is_empty() {
                    text += &format!(" while ({})", limits.join(" and "));
                }
                text
            }
        }
    }
}
