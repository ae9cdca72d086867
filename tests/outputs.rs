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

#[test]
fn a_stream_is_added_to() {
    let folder = Folder::with(&[("j.cts", &example("joinery.cts"))]);
    std::os::unix::fs::symlink("/dev/stdout", folder.path("link.csv")).unwrap();
    for (line, content) in [
        ("batch j.cts --csv /dev/stdout >> log", "net,query"),
        ("batch j.cts --csv link.csv >> log", "net,query"),
        ("batch j.cts --csv log >> log", "net,query"),
        ("batch j.cts --output /dev/fd/3 3>> log", "\"fingerprint\""),
        ("batch j.cts --junit >(cat >> log); wait $!", "<testsuites>"),
        ("check j.cts --gantt /dev/stderr 2>> log", "<svg"),
        ("convert j.cts /dev/stdout --format dot >> log", "digraph"),
    ] {
        folder.write("log", "before\n");
        folder.shell(&format!("pctpn {line}")).exits(0);
        let log = folder.read("log");
        assert!(
            log.starts_with("before\n") && log.contains(content),
            "{line}: {log}"
        );
    }
    let around =
        "{ echo before; pctpn check j.cts --plot /dev/stdout; echo after; } > log; cat log";
    let log = folder.shell(around).exits(0);
    assert!(
        log.starts_with("before\nminimum cost") && log.ends_with("</svg>\nafter\n"),
        "{log}"
    );
    folder
        .shell("pctpn check j.cts --plot /dev/fd/3 3>> j.cts")
        .refused(&["input"]);
}

#[test]
fn a_read_only_file_and_a_dangling_link_are_respected() {
    let folder = Folder::with(&[
        ("j.cts", &example("joinery.cts")),
        ("e.cts", ENDLESS),
        ("kept", "old"),
    ]);
    folder.shell("chmod a-w kept; mkdir far; ln -s far/r.jsonl link; ln -s absent/r lost; ln -s loop loop").exits(0);
    for line in [
        "batch e.cts --csv kept",
        "batch e.cts -o kept",
        "check e.cts --report kept",
        "convert e.cts kept --format dot",
    ] {
        folder
            .shell(&format!("pctpn {line}"))
            .refused(&["kept", "read-only"]);
    }
    assert_eq!(folder.read("kept"), "old");
    folder
        .shell("pctpn batch e.cts -o lost")
        .refused(&["folder is missing"]);
    folder
        .shell("pctpn batch e.cts --csv loop")
        .refused(&["circle"]);
    folder
        .shell("pctpn batch e.cts -o link --csv far/r.jsonl")
        .refused(&["both name"]);
    folder.shell("pctpn batch j.cts -o link").exits(0);
    assert!(folder.path("link").is_symlink() && folder.read("far/r.jsonl").contains("\"61\""));
    assert_eq!(folder.shell("ls -A far").exits(0), "r.jsonl\n");
}

#[test]
fn labels_are_those_that_other_tools_read() {
    let net = r#"initially { int x; }
        transition "say \"hi\"" when (x == 0) { x++; }
        transition "say %22hi%22" when (x == 1) { x++; }
        transition "a\\b 5% é" when (x == 2) { x++; }"#;
    assert_eq!(
        common::piped("graph", net, &["--format=aut"]).exits(0),
        r#"des(0,3,4)
(0,"say %22hi%22",1)
(1,"say %2522hi%2522",2)
(2,"a\b 5% %C3%A9",3)
"#
    );
    let name = "é&".repeat(9000);
    let net = format!("tr {{{name}}} {{p{name}}} ->\npl {{p{name}}} (1)");
    for arguments in [
        &["graph", "--format=dot"][..],
        &["convert", "-", "--format=dot"],
    ] {
        let dot = common::piped(arguments[0], &net, &arguments[1..]).exits(0);
        assert!(dot.split('"').all(|string| string.len() <= 16_384));
        let joined = dot
            .replace("\" + \"", "")
            .replace("\\n", "")
            .replace("&amp;", "&");
        assert_eq!(joined.matches(&name).count(), 2);
    }
}
