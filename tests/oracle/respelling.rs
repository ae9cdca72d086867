//! Random nets that are rewritten in ways that keep their meaning: the answer stays, and so do the
//! reductions that find it.

use std::collections::BTreeSet;

use fastrand::Rng;
use num_rational::BigRational;
use serde_json::Value;

use crate::common::{Output, contains, piped};
use crate::random::Generator;
use crate::random::net::{Format, LARGEST};
use crate::seeds;

/// These only say how much of a spelling there was to undo.
const REWRITINGS: [&str; 5] = ["none", "places", "folding", "statistics", "views"];

/// `@` stands for the guard, and `$` for a function that returns it.
const GUARDS: [&str; 6] = [
    "@",
    "$()",
    "not (not (@))",
    "(NUMBER[1] == 1 ? (@) : x0 == 7)",
    "(forall once = 0, 0 : (@))",
    "known1 == 1 and (@)",
];
/// `@` stands for the update, and `$` for a function that makes it.
const UPDATES: [&str; 5] = [
    "@",
    "$();",
    "if (NUMBER[2] > 1) { @ } else { x0 = 7; }",
    "for (int turn = 0; turn < 1; turn++) { @ }",
    "for (int turn = 0; turn < 3; turn++) { if (turn == known1) { @ } }",
];
const NUMBERS: usize = 4;

/// The words of some code, and the single characters between them.
fn tokens(text: &str) -> Vec<String> {
    let is_word = |symbol: &char| symbol.is_alphanumeric() || *symbol == '_';
    let symbols: Vec<char> = text.chars().collect();
    let runs = symbols.chunk_by(|a, b| is_word(a) && is_word(b));
    runs.map(|run| run.iter().collect()).collect()
}

fn place_index(token: &str) -> Option<usize> {
    token.strip_prefix('p')?.parse().ok()
}

struct Respeller {
    rng: Rng,
    functions: String,
    /// What `p0` is called, with `@` for the 0.
    place: &'static str,
    /// What each update does last, to a variable that nothing reads.
    statistics: &'static str,
}

impl Respeller {
    fn with_places(&self, text: &str) -> String {
        let renamed = |token: String| match place_index(&token) {
            Some(index) => self.place.replace('@', &index.to_string()),
            None => token,
        };
        tokens(text).into_iter().map(renamed).collect()
    }

    /// Puts a look-up or an unwritten variable for some of the numbers.
    fn with_numbers(&mut self, text: &str) -> String {
        let spelled = |token: String| match (token.parse::<usize>(), self.rng.u8(..6)) {
            (Ok(number @ ..NUMBERS), 0) => format!("NUMBER[{number}]"),
            (Ok(number @ ..NUMBERS), 1) => format!("known{number}"),
            _ => token,
        };
        tokens(text).into_iter().map(spelled).collect()
    }

    /// Turns some of the tests `p0 >= 1` and `p0 < 1` round.
    fn mirrored(&mut self, guard: &str) -> String {
        let mirrored = |conjunct: &str| match conjunct.split(' ').collect::<Vec<_>>()[..] {
            [place, operator @ (">=" | "<"), count]
                if place_index(place).is_some() && !count.ends_with(')') && self.rng.bool() =>
            {
                format!(
                    "{count} {} {place}",
                    if operator == "<" { ">" } else { "<=" }
                )
            }
            _ => conjunct.to_owned(),
        };
        guard
            .split(" and ")
            .map(mirrored)
            .collect::<Vec<_>>()
            .join(" and ")
    }

    /// `code` in one of the `forms`. A function for it has this `result` and `body`, with `@` for the code.
    fn wrapped(&mut self, code: &str, forms: &[&str], (result, body): (&str, &str)) -> String {
        let code = self.with_numbers(code);
        let form = self.rng.choice(forms).unwrap();
        let name = format!("helper{}", self.functions.len());
        if form.contains('$') {
            self.functions += &format!("{result} {name}() {{ {} }}\n", body.replace('@', &code));
        }
        form.replace('$', &name).replace('@', &code)
    }

    fn transition(&mut self, line: &str) -> String {
        let (head, rest) = line.split_once(" when (").unwrap();
        let (guard, update) = rest.split_once(") { ").unwrap();
        let guard = self.mirrored(guard);
        let guard = self.wrapped(&guard, &GUARDS, ("bool", "return (@) != 0;"));
        let update = self.wrapped(update.strip_suffix('}').unwrap(), &UPDATES, ("void", "@"));
        format!("{head} when ({guard}) {{ {update} {} }}", self.statistics)
    }

    fn initially(&self, line: &str, of_type: &str, marking: &[i64]) -> String {
        let (places, variables) = line.split_at(line.find("int x0").unwrap());
        let tokens = format!("{marking:?}").replace('[', "{").replace(']', "}");
        let count = marking.len();
        let places = match self.place {
            "p@" => places.to_owned(),
            "marking[@]" => format!("initially {{ {of_type}[{count}] marking = {tokens}; "),
            _ => {
                let fields: String = (0..count).map(|at| format!("{of_type} at{at}; ")).collect();
                format!(
                    "typedef struct {{ {fields}}} record; initially {{ record marking = {tokens}; "
                )
            }
        };
        let known: String = (0..NUMBERS)
            .map(|own| format!("int known{own} = {own}; "))
            .collect();
        format!("{places}{known}int firings; {variables}")
    }

    fn net(&mut self, text: &str, of_type: &str, marking: &[i64]) -> String {
        let mut lines = Vec::new();
        for line in text.lines() {
            lines.push(match line.split(' ').next() {
                Some("initially") => self.initially(line, of_type, marking),
                Some("transition") => self.transition(line),
                _ => line.to_owned(),
            });
        }
        let (functions, lines) = (&self.functions, lines.join("\n"));
        self.with_places(&format!(
            "const int[4] NUMBER = {{0, 1, 2, 3}};\n{functions}{lines}\n"
        ))
    }
}

/// What an exact answer says, with its region as the valuations of a grid that it holds.
fn meaning(output: &Output) -> (Value, Value, Vec<bool>) {
    let answer = output.json();
    let mut holds = Vec::new();
    for a in 0..=2 * LARGEST {
        for b in 0..=2 * LARGEST {
            let halves = |name: &str| if name == "a" { a } else { b };
            let valuation = |name: &str| BigRational::new(halves(name).into(), 2.into());
            holds.push(contains(&answer["region"], &valuation));
        }
    }
    (answer["value"].clone(), answer["attained"].clone(), holds)
}

fn reductions(output: &Output) -> BTreeSet<&str> {
    let mut lines = output.err.lines();
    let names = lines.find_map(|line| line.strip_prefix("reductions: "));
    let names = names.unwrap().split(", ");
    names.filter(|name| !REWRITINGS.contains(name)).collect()
}

#[test]
fn a_respelled_net_has_the_same_answer_and_reductions() {
    let (mut compared, mut reduced) = (0, 0);
    for seed in 0..15 * seeds() {
        let case = Generator::new(seed).case();
        let (net, query) = (case.net.text(), case.query.text());
        // `bounded` would see the variables that are added.
        let (Format::Cts(of_type), false) =
            (case.net.format, format!("{net}{query}").contains("bounded"))
        else {
            continue;
        };
        let mut rng = Rng::with_seed(seed);
        let place = rng.choice(["p@", "marking[@]", "marking.at@"]).unwrap();
        let mut respeller = Respeller {
            statistics: rng.choice(["", "firings++;"]).unwrap(),
            rng,
            functions: String::new(),
            place,
        };
        let ask = |net: &str, query: &str| {
            piped(
                "check",
                net,
                &[query, "--json", "--stats", "--max-classes=500"],
            )
        };
        let plain = ask(&net, &query);
        if plain.code != 0 {
            continue;
        }
        let other_net = respeller.net(&net, of_type, &case.net.marking);
        let other_query = respeller.with_places(&query);
        let other = ask(&other_net, &other_query);
        let context =
            format!("seed {seed}\n{net}check {query}\n\n{other_net}check {other_query}\n");
        assert_eq!(other.code, 0, "{}{context}", other.err);
        assert_eq!(meaning(&other), meaning(&plain), "{context}");
        // An update that saves a value in a local variable and then overwrites its source is not folded.
        // `places` can take the arcs off its front only while it is not wrapped in more code.
        if !net.contains("_value") {
            assert_eq!(reductions(&other), reductions(&plain), "{context}");
        }
        compared += 1;
        reduced += u64::from(!reductions(&plain).is_empty());
    }
    assert!(
        compared > 4 * seeds() && reduced > seeds(),
        "{compared} nets were compared, and {reduced} of them reduced"
    );
}
