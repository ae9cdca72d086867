//! The files that we write: what they may replace, and what they record.

mod common;

use common::{Folder, example};

/// Never ends, so a refusal must come before the search.
const ENDLESS: &str =
    "initially { int x; } transition t [1,1] when (true) { x = 1 + x; } check EF x < 0";

#[test]
fn no_output_replaces_a_net_or_an_input() {
    let including = "<TPN><project><include file='lib.c'/></project></TPN>";
    let files = [
        ("j.cts", ENDLESS),
        ("m/a.xml", &example("figure1.xml")),
        ("m/b.xml", including),
        ("m/lib.c", "const int N = 1;"),
        ("broken.xml", "<TPN><place"),
        ("unnamed", "tr t p -> q"),
        ("queries.txt", "EF x < 0"),
        ("old.jsonl", ""),
    ];
    let folder = Folder::with(&files);
    std::os::unix::fs::symlink("j.cts", folder.path("link.html")).unwrap();
    for line in [
        "check j.cts --report j.cts",
        "check j.cts --report link.html",
        "check j.cts --gantt m/a.xml",
        "check j.cts --plot broken.xml",
        "check j.cts --plot unnamed",
        "check j.cts --query-file queries.txt --report ./queries.txt",
        "check m/b.xml EF(true) --report m/lib.c",
        "batch --junit m/a.xml m/b.xml j.cts",
        "batch . --csv m/lib.c",
        "batch j.cts -o m/../j.cts",
        "batch j.cts --baseline old.jsonl --csv old.jsonl",
        "merge old.jsonl --junit old.jsonl",
    ] {
        folder
            .pctpn(&line.split(' ').collect::<Vec<_>>())
            .refused(&["would be overwritten"]);
    }
    for (name, text) in files {
        assert_eq!(folder.read(name), text);
    }
}

#[test]
fn output_paths_are_checked_before_the_search() {
    let folder = Folder::with(&[("m/j.cts", ENDLESS)]);
    for (line, cause) in [
        ("check m/j.cts --gantt g.png", "ends in .svg"),
        ("check m/j.cts --report r.PDF", "ends in .html"),
        ("check m/j.cts --plot absent/p.svg", "folder is missing"),
        ("check m/j.cts --plot m", "is a folder"),
        ("check m/j.cts --plot p.svg --gantt ./p.svg", "both name"),
        ("batch m --csv absent/r.csv", "folder is missing"),
        ("batch m --csv r.xlsx", "ends in .csv"),
    ] {
        folder
            .pctpn(&line.split(' ').collect::<Vec<_>>())
            .refused(&[cause]);
    }
}

#[test]
fn our_own_outputs_may_be_replaced() {
    let folder = Folder::with(&[
        ("m/initially.pnml", "<pnml><net/></pnml>"),
        ("j.cts", &example("joinery.cts")),
    ]);
    for _ in 0..2 {
        folder
            .pctpn(&[
                "batch",
                "m",
                "--query=EF true",
                "--junit",
                "m/junit.xml",
                "--csv",
                "r.csv",
                "-o",
                "r.jsonl",
            ])
            .exits(0);
        folder
            .pctpn(&["check", "j.cts", "--report", "r.html", "--gantt", "g.svg"])
            .exits(0);
        folder.pctpn(&["convert", "j.cts", "j.xml"]).exits(0);
    }
}

#[test]
fn results_record_the_version_and_the_flags() {
    let folder = Folder::with(&[("j.cts", &example("joinery.cts"))]);
    let check = |limit| {
        folder
            .pctpn(&[
                "check",
                "j.cts",
                "--with",
                "a<=6",
                "--rate=2",
                "--integer",
                "--json",
                "--report=r.html",
                limit,
            ])
            .json()
    };
    assert_eq!(check("--max-classes=2")["options"]["max_classes"], 2);
    let exact = check("--max-classes=9999");
    assert_eq!(exact["version"], env!("CARGO_PKG_VERSION"));
    assert_eq!(
        exact["options"],
        serde_json::json!({"integer": true, "with": ["a<=6"], "rate": "2"})
    );
    let page = folder.read("r.html").replace("&apos;", "'");
    assert!(
        page.contains(env!("CARGO_PKG_VERSION"))
            && page.contains("--integer --with 'a&lt;=6' --rate '2'"),
        "{page}"
    );
}
