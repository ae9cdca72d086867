//! Batches, baselines, shards and slices.

mod common;

use common::{AUTOSAR, BINARY, Folder, Output, ROOT, command, example, pctpn};

const ENDLESS: &str = "tr fill [1,1] -> heap";

fn models() -> Folder {
    let net = example("figure1.xml");
    Folder::with(&[
        ("m/a.xml", &net),
        ("m/a.tctl", "mincost(p2==1)\nEF (p2==1 and cost<=8)"),
        ("m/deep/B2.XML", &net),
        ("m/deep/b-prop.tctl", "AG p0==1"),
        ("m/joinery.cts", &example("joinery.cts")),
        ("m/report.xml", "<testsuites/>"),
    ])
}

const TABLE: &str = "\
net            query                                     outcome  answer
m/a.xml        mincost(p2==1)                            exact    6: a in [2, inf)
m/a.xml        EF (p2==1 and cost<=8)                    exact    true for some valuations: a in [1, inf)
m/deep/B2.XML  AG p0==1                                  partial  unknown: a in [0, inf)
m/joinery.cts  check mincost (door == 4 and shelf == 4)  exact    61: a = 5
3 exact, 1 partial, 0 in error
";
const BATCH: [&str; 3] = ["batch", "m", "--max-classes=300"];

fn batch(folder: &Folder, flags: &[&str]) -> Output {
    folder.pctpn(&[&BATCH, flags].concat())
}

#[test]
fn a_batch_finds_nets_and_queries_in_a_stable_order() {
    let folder = models();
    for jobs in ["1", "3"] {
        assert_eq!(batch(&folder, &["--jobs", jobs]).exits(3), TABLE);
    }
}

#[test]
fn a_bad_model_takes_down_nothing_else_and_its_text_stays_text() {
    let folder = Folder::with(&[("=a<&\".xml", "<TPN><place"), ("b.net", ENDLESS), ("c.net", "pl heap (1)")]);
    let table = folder
        .pctpn(&[
            "batch",
            ".",
            "--query",
            "EF heap<0",
            "--max-memory=48M",
            "--csv",
            "r.csv",
            "--junit",
            "r.junit",
            "-o",
            "r.jsonl",
        ])
        .exits(2);
    assert!(table.ends_with("1 exact, 1 partial, 1 in error\n"), "{table}");
    assert!(folder.read("r.csv").lines().nth(1).unwrap().starts_with("\"'=a<&\"\".xml\",EF heap<0,error,"));
    assert!(folder.read("r.jsonl").lines().nth(1).unwrap().contains("\"stopped_by\":\"memory\""));
    let junit = folder.read("r.junit");
    let document = roxmltree::Document::parse(&junit).unwrap();
    let case = document.descendants().find(|node| node.has_tag_name("error")).unwrap().parent().unwrap();
    assert_eq!((case.attribute("classname"), case.attribute("name")), (Some("=a<&\".xml"), Some("EF heap<0")));
}

#[test]
fn resuming_after_a_kill_repeats_nothing_and_notices_changes() {
    let folder = Folder::with(&[("m/a.net", "pl heap (1)"), ("m/b.net", "pl heap (2)"), ("m/c.net", ENDLESS)]);
    let arguments = ["batch", "m", "--query", "EF heap<0", "--jobs=1", "--output", "r.jsonl", "--resume"];
    let mut child = command(folder.path(""), &arguments).spawn().unwrap();
    let saved = || std::fs::read_to_string(folder.path("r.jsonl.partial")).unwrap_or_default();
    while saved().matches('\n').count() < 2 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    let finished = saved();
    folder.write("r.jsonl.partial", &format!("{finished}{{\"format\":1,\"net\":\"cut sh"));
    folder.write("m/c.net", "pl heap (3)");
    assert!(folder.pctpn(&arguments).err.contains("2 results are kept, and 1 jobs are left"));
    assert!(folder.read("r.jsonl").lines().count() == 3 && !folder.path("r.jsonl.partial").exists());
    assert!(folder.pctpn(&arguments).err.contains("3 results are kept"));
    folder.write("m/a.net", "pl heap (7)");
    assert!(folder.pctpn(&arguments).err.contains("2 results are kept"));
    assert!(
        folder
            .pctpn(&arguments.map(|argument| if argument == "EF heap<0" { "EF heap>0" } else { argument }))
            .err
            .contains("0 results are kept")
    );
}

#[test]
fn a_baseline_compares_sets_and_shows_a_valuation() {
    let folder = models();
    batch(&folder, &["-o", "old.jsonl"]).exits(3);
    let rewritten = folder.read("old.jsonl").replace(
        r#""region":[[{"terms":{"a":"1"},"op":">=","bound":"2"}]]"#,
        r#""region":[[{"terms":{"a":"2"},"op":">","bound":"4"}],[{"terms":{"a":"1"},"op":"==","bound":"2"}]]"#,
    );
    assert_ne!(rewritten, folder.read("old.jsonl"));
    folder.write("old.jsonl", &rewritten);
    batch(&folder, &["--baseline", "old.jsonl"]).exits(0);
    folder.write("m/a.xml", &example("figure1.xml").replace("cost=\"2\"", "cost=\"3\""));
    std::fs::remove_file(folder.path("m/joinery.cts")).unwrap();
    let changed = batch(&folder, &["--baseline", "old.jsonl"]);
    let expected = "changed: m/a.xml: EF (p2==1 and cost<=8): it does not hold at a = 1, and was expected to\n\
                    changed: m/joinery.cts: check mincost (door == 4 and shelf == 4): it is in the baseline, but was not run\n";
    assert_eq!((changed.code, changed.err.as_str()), (1, expected));
}

#[test]
fn one_answer_is_compared_in_the_same_way() {
    let expect = |expected: &str, flags: &[&str]| {
        pctpn(
            &[&["check", "examples/figure1.xml", "mincost(p2==1)", "--with", "a>=1", "--expect", expected], flags]
                .concat(),
        )
    };
    ["6", "12/2", "true", "2*a>=4"].into_iter().for_each(|expected| drop(expect(expected, &[]).exits(0)));
    ["7", "false", "unreachable", "-inf"].into_iter().for_each(|expected| drop(expect(expected, &[]).exits(1)));
    assert_eq!(expect("a>2", &[]).err, "error: not as expected: it holds at a = 2, and was expected not to\n");
    let saved = expect("6", &["--function", "--json"]).exits(0);
    expect(&saved, &["--function"]).exits(0);
    assert_eq!(
        expect(&saved.replace("\"constant\":\"8\"", "\"constant\":\"9\""), &["--function"]).err,
        "error: not as expected: the cost at a = 1 is 8, expected 9\n"
    );
    expect(&saved.replace("\"format\": 1", "\"format\": 2"), &[]).refused(&["format 2"]);
    expect("absent.json", &[]).refused(&["absent.json"]);
}

#[test]
fn results_of_format_1_still_open() {
    pctpn(&["batch", "examples", "--baseline", "tests/stored/batch-1.jsonl"]).exits(0);
    pctpn(&["check", "examples/joinery.cts", "--function", "--expect", "tests/stored/answer-1.json"]).exits(0);
    pctpn(&["replay", "examples/joinery.cts", "tests/stored/answer-1.json"]).exits(0);
}

#[test]
fn shards_merge_into_the_whole_batch() {
    let folder = models();
    for shard in 1..=3 {
        batch(&folder, &["--shard", &format!("{shard}/3"), "-o", &format!("{shard}.jsonl")]);
    }
    assert_eq!(folder.pctpn(&["merge", "3.jsonl", "1.jsonl", "2.jsonl"]).exits(3), TABLE);
    folder.pctpn(&["merge", "1.jsonl", "2.jsonl"]).refused(&["missing"]);
    folder.pctpn(&["merge", "1.jsonl", "2.jsonl", "3.jsonl", "2.jsonl"]).refused(&["2.jsonl", "repeated"]);
    batch(&folder, &["--shard", "3/3", "-o", "3.jsonl", "--integer"]);
    folder.pctpn(&["merge", "1.jsonl", "2.jsonl", "3.jsonl"]).refused(&["3.jsonl", "foreign"]);
}

#[test]
fn slices_merge_into_the_answer_of_a_single_run() {
    let folder = Folder::with(&[("net.cts", &example("joinery.cts")), ("figure1.xml", &example("figure1.xml"))]);
    let parts = ["1.json", "2.json", "3.json", "4.json"];
    for question in [
        &["net.cts"][..],
        &["net.cts", "--function"],
        &["net.cts", "--function", "--integer"],
        &["net.cts", "AG[0,14] door+shelf<8"],
        &["net.cts", "EF door==4 and shelf==4 and cost<=k", "--integer", "--with", "k<=70"],
        &["net.cts", "maxv door+shelf while (cost<=50)"],
        &["figure1.xml", "mincost(p2==1)", "--integer", "--with", "a<=1"],
    ] {
        let check =
            |flags: &[&str]| folder.pctpn(&[&["check", "--no-trace", "--json"], question, flags].concat()).exits(0);
        parts.iter().zip(1..).for_each(|(name, index)| folder.write(name, &check(&["--slice", &format!("{index}/4")])));
        assert_eq!(folder.pctpn(&[&["merge", "--json"], &parts[..]].concat()).exits(0), check(&[]), "{question:?}");
    }
    folder.pctpn(&["merge", "1.json", "2.json", "4.json"]).refused(&["slice 3/4 is missing"]);
    folder.pctpn(&["merge", "1.json", "2.json", "3.json", "4.json", "1.json"]).refused(&["repeated"]);
    folder.write("4.json", &folder.pctpn(&["check", "net.cts", "--slice=4/4", "--json"]).out);
    folder.pctpn(&[&["merge"], &parts[..]].concat()).refused(&["4.json", "foreign"]);
    folder.pctpn(&["check", "figure1.xml", "mincost(p2==1)", "--slice=1/2"]).refused(&["bounded"]);
}

#[test]
#[ignore = "needs GNU parallel; `make test` installs it and runs this"]
fn the_gnu_parallel_recipe_works() {
    let folder = models();
    let path =
        format!("{}:{}", std::path::Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let recipe = |arguments: &[&str]| {
        Output::of(
            std::process::Command::new(format!("{ROOT}/examples/cluster/parallel.sh"))
                .args(arguments)
                .env("PATH", &path)
                .current_dir(folder.path(""))
                .output()
                .unwrap(),
        )
    };
    assert_eq!(recipe(&[&["5"], &BATCH[..]].concat()).exits(3), TABLE);
    assert!(
        recipe(&["3", "check", &format!("{ROOT}/examples/autosar.xml"), AUTOSAR])
            .exits(0)
            .starts_with("minimum cost: 466\nparameters: a in [49/4, 71/4]\n")
    );
}
