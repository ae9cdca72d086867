//! Folding against the firing rule, on random code that is made of what it rewrites: masks, counts,
//! searches, tokens, unwritten variables, overwritten assignments, and branches that a guard decides.

use std::collections::HashSet;

use fastrand::Rng;

use super::fold;
use crate::lang::Fault;
use crate::net::from_text::{Text, net_from};
use crate::net::{Clock, Machine, Net, Outcome, TransitionId};
use crate::polyhedra::{Backend, Points, Polyhedron, Region};

const DECLARATIONS: &str = "
    typedef struct { int phase; int pid; } process;
    initially {
        process[3] p = {{0, 2}, {1, 0}, {0, 1}}; bool[3] flag; int mask = 4; i8 small; int n; int k = 2; int[2] tokens = {2, 0};
    }
    int first() { int i = 0; while (i < 3 and not flag[i]) { i++; } return i; }
    int beyond() { int i = 0; while (p[i].phase != n) { i++; } return i; }
    int count() { int c = 0; for (int i = 0; i < 3; i++) { if (flag[i]) { c++; } } return c; }
    void clear() { for (int i = 0; i < 3; i++) { flag[i] = false; } }
    void advance(process& q) { if (q.phase == 0) { q.phase = q.pid; } else { q.phase--; } }";

/// `@` stands for an index, `#` for a small number, `$` for a few bits, and `~` for a comparison.
const NUMBERS: [&str; 22] = [
    "#",
    "n",
    "k",
    "small",
    "mask",
    "(mask & $)",
    "($ & mask)",
    "((mask >> @) & 1)",
    "(mask | $)",
    "(mask & (mask - 1))",
    "first()",
    "beyond()",
    "count()",
    "p[@].phase",
    "p[@].pid",
    "p[n].pid",
    "p[n].phase",
    "flag[@]",
    "(flag[0] - 2 * flag[1] + #)",
    "(flag[@] * flag[@])",
    "(flag[@] ? # : 6 / n)",
    "(flag[@] + (n ~ #) + (6 / n ~ #))",
];
const STATEMENTS: [&str; 19] = [
    "mask = mask | $;",
    "mask = mask & (-1 - $);",
    "mask = (mask & $) | $;",
    "mask = $;",
    "small = small | 128;",
    "small = small | $;",
    "flag[@] = true;",
    "flag[@] = false;",
    "clear();",
    "clear(); flag[@] = true;",
    "advance(p[@]);",
    "advance(p[n]);",
    "n++;",
    "n--;",
    "n = #;",
    "n = _; n = #;",
    "n = #; small = _; n = _;",
    "small = 200; small = 1;",
    "p[@].phase = _;",
];
/// A test, what makes the intermediate state, and what is done in the end: as by arcs, or nearly so.
const ARCS: [[&str; 3]; 10] = [
    ["true", "", ""],
    ["true", "", "tokens[0]++;"],
    ["tokens[0] ~ #", "", "tokens[1] += 2;"],
    [
        "tokens[0] >= 1",
        "tokens[0]--;",
        "tokens[0]--; tokens[1]++;",
    ],
    ["0 < tokens[0]", "tokens[0]--;", ""],
    ["tokens[0] > #", "tokens[0] -= 2;", "tokens[0]--;"],
    [
        "tokens[1] ~ #",
        "tokens[1]--;",
        "n = tokens[1]; tokens[1]--;",
    ],
    ["tokens[1] < 3", "tokens[1] = 0;", "tokens[1] = #;"],
    ["true", "", "tokens[0]++; small = tokens[0];"],
    ["tokens[1] >= 1", "", "tokens[1]--;"],
];

fn filled(template: &str, rng: &mut Rng) -> String {
    let fill = |symbol: char| match symbol {
        '@' => rng.u8(..3).to_string(),
        '#' => rng.u8(..4).to_string(),
        '$' => rng.u8(..16).to_string(),
        '~' => rng
            .choice(["==", "==", "!=", "<", "<=", ">", ">="])
            .unwrap()
            .to_owned(),
        '_' => filled(rng.choice(NUMBERS).unwrap(), rng),
        _ => symbol.to_string(),
    };
    template.chars().map(fill).collect()
}

fn condition(rng: &mut Rng) -> String {
    let forms = [
        "_ ~ #",
        "# ~ _",
        "_ ~ $",
        "not _",
        "_",
        "_ ~ # or _",
        "n == #",
        "p[@].phase == @",
    ];
    format!("({})", filled(rng.choice(forms).unwrap(), rng))
}

fn block(rng: &mut Rng, depth: u8) -> String {
    let statements = (0..rng.u8(1..4)).map(|_| match rng.u8(..4) {
        0 if depth > 0 => {
            let [then, otherwise] = [(); 2].map(|()| block(rng, depth - 1));
            format!("if {} {{ {then} }} else {{ {otherwise} }}", condition(rng))
        }
        _ => filled(rng.choice(STATEMENTS).unwrap(), rng),
    });
    statements.collect()
}

fn transition(rng: &mut Rng) -> Text {
    let mut conjuncts: Vec<String> = (0..rng.u8(..3)).map(|_| condition(rng)).collect();
    let [test, taking, giving] = rng.choice(ARCS).unwrap().map(|own| filled(own, rng));
    conjuncts.insert(rng.usize(..=conjuncts.len()), test);
    let other = if rng.u8(..4) == 0 {
        block(rng, 0)
    } else {
        String::new()
    };
    let mut update = [giving, block(rng, 1)];
    rng.shuffle(&mut update);
    Text {
        guard: conjuncts.join(" and "),
        intermediate: taking + &other,
        update: update.concat(),
        cost: filled("_", rng),
    }
}

/// All that an enabled transition does in one state.
#[derive(Debug, PartialEq)]
struct Firing {
    cost: String,
    visible: Vec<i64>,
    clocks: Vec<Clock>,
}

/// Fires `id` if it is enabled, and leaves the machine in the state after that.
fn fire(machine: &mut Machine<'_>, id: TransitionId) -> Outcome<Option<Firing>> {
    let net = machine.net();
    let mut enabled = Vec::new();
    machine.enabled(&mut enabled)?;
    if !enabled.contains(&id) {
        return Ok(None);
    }
    let cost = machine
        .amount(&net.transition(id).cost)?
        .constant()
        .to_string();
    let mut clocks = Vec::new();
    machine.fire(id, &enabled, &mut clocks)?;
    let visible = machine.state()[..net.visible].to_vec();
    Ok(Some(Firing {
        cost,
        visible,
        clocks,
    }))
}

/// Runs both nets side by side through their first states, and gives the number of firings.
fn compare(written: &Net, ground: &Net, context: &str) -> usize {
    let mut waiting = vec![[Machine::new(written), Machine::new(ground)]];
    let mut passed = HashSet::new();
    let mut firings = 0;
    while let Some(before) = waiting.pop() {
        for id in written.transition_ids() {
            let mut after = before.clone();
            // Of several guards that fail, the one that is blamed depends on the order of waking them.
            // So only the messages of failed writes are compared.
            let cause = |fault: Box<Fault>| Some(fault.message).filter(|own| own.contains("holds"));
            let [expected, found] = (after.each_mut()).map(|own| fire(own, id).map_err(cause));
            assert_eq!(
                found,
                expected,
                "{id:?} in {:?}\n{context}",
                before[0].state()
            );
            if let Ok(Some(firing)) = expected {
                firings += 1;
                if passed.len() < 30 && passed.insert(firing.visible) {
                    waiting.push(after);
                }
            }
        }
    }
    firings
}

#[test]
fn rewritten_idioms_keep_their_values_errors_and_clocks() {
    let domain = Region::of([Polyhedron::universe(0, Backend::Auto)], Points::Rational);
    let (mut firings, mut with_bits, mut with_arcs) = (0, 0, 0);
    for seed in 0..4000 {
        let rng = &mut Rng::with_seed(seed);
        let transitions: Vec<Text> = (0..4).map(|_| transition(rng)).collect();
        let Some(written) = net_from(DECLARATIONS, &transitions) else {
            continue;
        };
        let mut ground = written.clone();
        fold(&mut ground, &mut [], &domain);
        with_bits += usize::from(ground.places.iter().any(super::is_bit));
        with_arcs += usize::from(ground.transitions.iter().any(|own| !own.takes.is_empty()));
        firings += compare(&written, &ground, &format!("seed {seed}: {transitions:#?}"));
    }
    assert!(
        firings > 20_000 && with_bits > 500 && with_arcs > 500,
        "{firings} firings, {with_bits} nets with a mask, {with_arcs} with input arcs"
    );
}
