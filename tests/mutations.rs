//! A quick, seeded cousin of `make fuzz`: damaged nets and queries are answered or refused.

use fastrand::Rng;
use pctpn::{Net, Options};

const FIGURE1: &str = include_str!("../examples/figure1.xml");
const SPLINTERS: [&str; 24] = [
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "<",
    ">",
    "\"",
    "-",
    "0",
    ",",
    ";",
    "\n",
    "é",
    "&",
    "#",
    "*",
    "/0",
    "9223372036854775807",
    "99999999999999999999",
    "-1",
    "$any",
    "<![CDATA[",
];

fn mutated(rng: &mut Rng, text: &str) -> String {
    let mut pieces: Vec<&str> = text
        .split_inclusive(|c: char| !c.is_alphanumeric())
        .collect();
    for _ in 0..rng.usize(1..=3) {
        let at = rng.usize(..pieces.len());
        let other = pieces[rng.usize(..pieces.len())];
        match rng.u8(..9) {
            0 => pieces.truncate(at + 1),
            1 | 2 => pieces[at] = "",
            3 | 4 => pieces[at] = other,
            5 => pieces.insert(at, other),
            _ => pieces.insert(at, SPLINTERS[rng.usize(..SPLINTERS.len())]),
        }
    }
    pieces.concat()
}

/// Checks that some of many damaged inputs are answered and some refused, none by an internal error.
fn survives(make: impl Fn(&mut Rng) -> (String, String)) {
    let refused = (0..1000)
        .map(|seed| make(&mut Rng::with_seed(seed)))
        .filter(|(net, query)| {
            let outcome = Net::parse("input", net)
                .and_then(|net| net.check(query, &Options::new().threads(1).max_classes(12)));
            let text = outcome
                .as_ref()
                .map_or_else(ToString::to_string, ToString::to_string);
            assert!(
                !text.is_empty() && !text.contains("internal error"),
                "{text}\n{net}\n{query}"
            );
            outcome.is_err()
        });
    assert!((100..990).contains(&refused.count()));
}

#[test]
fn damaged_nets_do_not_panic() {
    for net in [
        FIGURE1,
        include_str!("nets/colours.xml"),
        include_str!("nets/language.cts"),
        include_str!("nets/workshop.net"),
        include_str!("nets/workshop.ndr"),
        include_str!("nets/pages.pnml"),
    ] {
        survives(|rng| (mutated(rng, net), "mincost(deadlock)".into()));
    }
}

#[test]
fn damaged_queries_do_not_panic() {
    let queries: Vec<_> = include_str!("nets/queries.tctl").lines().collect();
    survives(|rng| {
        let query = queries[rng.usize(..queries.len())];
        (FIGURE1.into(), mutated(rng, query))
    });
}
