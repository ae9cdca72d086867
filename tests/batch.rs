//! Batches, baselines, shards and slices.

mod common;

use common::{
    AUTOSAR, BINARY, Folder, Output, ROOT, command, example, pctpn, running_job, terminate,
};

const ENDLESS: &str = "tr fill [1,1] -> heap";

fn models() -> Folder {
    let net = example("figure1.xml");
    Folder::with(&[
        ("m/a.xml", &net),
        ("m/a.tctl", "mincost(p2==1)\nEF (p2==1 and cost<=8)"),
        ("m/deep/B2.XML", &net),
        ("m/deep/b-prop.tctl", "mincost(p1*p2==1)"),
        ("m/joinery.cts", &example("joinery.cts")),
        ("m/report.xml", "<testsuites/>"),
    ])
}

const TABLE: &str = "\
net            query                                     outcome  answer
m/a.xml        mincost(p2==1)                            exact    6: a in [2, inf)
m/a.xml        EF (p2==1 and cost<=8)                    exact    true for some valuations: a in [1, inf)
m/deep/B2.XML  mincost(p1*p2==1)                         partial  none found yet
m/joinery.cts  check mincost (door == 4 and shelf == 4)  exact    61: a = 5
3 exact, 1 partial, 0 in error
";
const BATCH: [&str; 3] = ["batch", "m", "--max-classes=300"];

fn batch(folder: &Folder, flags: &[&str]) -> Output {
    folder.pctpn(&[&BATCH, flags].concat())
}

/// One of the cluster recipes, with `pctpn` on its path.
fn script(folder: &Folder, name: &str) -> std::process::Command {
    let binaries = std::path::Path::new(BINARY).parent().unwrap();
    let mut command = std::process::Command::new("sh");
    command
        .arg(format!("{ROOT}/examples/cluster/{name}"))
        .current_dir(folder.path(""));
    command.env(
        "PATH",
        format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()),
    );
    command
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
    let folder = Folder::with(&[
        ("=a<&\".xml", "<TPN><place"),
        ("b.net", ENDLESS),
        ("c.net", "pl heap (1)"),
    ]);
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
    assert!(
        table.ends_with("1 exact, 1 partial, 1 in error\n"),
        "{table}"
    );
    assert!(
        folder
            .read("r.csv")
            .lines()
            .nth(1)
            .unwrap()
            .starts_with("\"'=a<&\"\".xml\",EF heap<0,error,")
    );
    assert!(
        folder
            .read("r.jsonl")
            .lines()
            .nth(1)
            .unwrap()
            .contains("\"stopped_by\":\"memory\"")
    );
    let junit = folder.read("r.junit");
    let document = roxmltree::Document::parse(&junit).unwrap();
    let case = document
        .descendants()
        .find(|node| node.has_tag_name("error"))
        .unwrap()
        .parent()
        .unwrap();
    assert_eq!(
        (case.attribute("file"), case.attribute("name")),
        (Some("=a<&\".xml"), Some("EF heap<0"))
    );
    assert_eq!(case.attribute("classname"), Some("=a<&\"_xml"));
    let error = case.first_element_child().unwrap();
    assert!(
        error
            .text()
            .unwrap()
            .starts_with(error.attribute("message").unwrap()),
        "{junit}"
    );
}

#[test]
fn resuming_after_a_kill_repeats_nothing_and_notices_changes() {
    let folder = Folder::with(&[
        ("m/a.net", "pl heap (1)"),
        ("m/b.net", "pl heap (2)"),
        ("m/c.net", ENDLESS),
    ]);
    let arguments = [
        "batch",
        "m",
        "--query",
        "EF heap<0",
        "--jobs=1",
        "--output",
        "r.jsonl",
        "--resume",
    ];
    let mut child = command(folder.path(""), &arguments).spawn().unwrap();
    let saved = || std::fs::read_to_string(folder.path("r.jsonl.partial")).unwrap_or_default();
    while saved().matches('\n').count() < 2 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    let finished = saved();
    folder.write(
        "r.jsonl.partial",
        &format!("{finished}{{\"format\":1,\"net\":\"cut sh"),
    );
    folder.write("m/c.net", "pl heap (3)");
    assert!(
        folder
            .pctpn(&arguments)
            .err
            .contains("2 results are kept, and 1 jobs are left")
    );
    assert!(
        folder.read("r.jsonl").lines().count() == 3 && !folder.path("r.jsonl.partial").exists()
    );
    assert!(folder.pctpn(&arguments).err.contains("3 results are kept"));
    folder.write("m/a.net", "pl heap (7)");
    assert!(folder.pctpn(&arguments).err.contains("2 results are kept"));
    assert!(
        folder
            .pctpn(&arguments.map(|argument| if argument == "EF heap<0" {
                "EF heap>0"
            } else {
                argument
            }))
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
    folder.write(
        "m/a.xml",
        &example("figure1.xml").replace("cost=\"2\"", "cost=\"3\""),
    );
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
            &[
                &[
                    "check",
                    "examples/figure1.xml",
                    "mincost(p2==1)",
                    "--with",
                    "a>=1",
                    "--expect",
                    expected,
                ],
                flags,
            ]
            .concat(),
        )
    };
    for expected in ["6", "12/2", "true", "2*a>=4"] {
        drop(expect(expected, &[]).exits(0));
    }
    for expected in ["7", "false", "unreachable", "-inf"] {
        drop(expect(expected, &[]).exits(1));
    }
    assert_eq!(
        expect("a>2", &[]).err,
        "error: not as expected: it holds at a = 2, and was expected not to\n"
    );
    let saved = expect("6", &["--function", "--json"]).exits(0);
    expect(&saved, &["--function"]).exits(0);
    assert_eq!(
        expect(
            &saved.replace("\"constant\":\"8\"", "\"constant\":\"9\""),
            &["--function"]
        )
        .err,
        "error: not as expected: the cost at a = 1 is 8, expected 9\n"
    );
    expect(&saved.replace("\"format\": 1", "\"format\": 2"), &[]).refused(&["format 2"]);
    expect("absent.json", &[]).refused(&["absent.json"]);
}

#[test]
fn results_of_format_1_still_open() {
    for release in ["1", "0.2.0"] {
        let baseline = format!("tests/stored/batch-{release}.jsonl");
        let answer = format!("tests/stored/answer-{release}.json");
        let net = "examples/joinery.cts";
        pctpn(&["batch", "examples", "--baseline", &baseline]).exits(0);
        pctpn(&["merge", &baseline, "--expect", "none"]).exits(1);
        pctpn(&["check", net, "--function", "--robust", "--expect", &answer]).exits(0);
        pctpn(&["replay", net, &answer]).exits(0);

        let folder = Folder::with(&[
            (
                "r.jsonl.partial",
                &std::fs::read_to_string(format!("{ROOT}/{baseline}")).unwrap(),
            ),
            ("examples/figure1.xml", &example("figure1.xml")),
            ("examples/figure1.tctl", &example("figure1.tctl")),
        ]);
        let resumed = folder.pctpn(&["batch", "examples", "-o", "r.jsonl", "--resume"]);
        assert!(resumed.err.contains("3 results are kept"), "{resumed:?}");
    }
}

#[test]
fn shards_merge_into_the_whole_batch() {
    let folder = models();
    for shard in 1..=3 {
        batch(
            &folder,
            &[
                "--shard",
                &format!("{shard}/3"),
                "-o",
                &format!("{shard}.jsonl"),
            ],
        );
    }
    assert_eq!(
        folder
            .pctpn(&["merge", "3.jsonl", "1.jsonl", "2.jsonl"])
            .exits(3),
        TABLE
    );
    folder
        .pctpn(&["merge", "1.jsonl", "2.jsonl"])
        .refused(&["missing"]);
    folder
        .pctpn(&["merge", "1.jsonl", "2.jsonl", "3.jsonl", "2.jsonl"])
        .refused(&["2.jsonl", "repeated"]);
    batch(&folder, &["--shard", "3/3", "-o", "3.jsonl", "--integer"]);
    folder
        .pctpn(&["merge", "1.jsonl", "2.jsonl", "3.jsonl"])
        .refused(&["3.jsonl", "foreign"]);
}

#[test]
fn slices_merge_into_the_answer_of_a_single_run() {
    let folder = Folder::with(&[
        ("net.cts", &example("joinery.cts")),
        ("figure1.xml", &example("figure1.xml")),
    ]);
    let parts = ["1.json", "2.json", "3.json", "4.json"];
    for question in [
        &["net.cts"][..],
        &["net.cts", "--function"],
        &["net.cts", "--function", "--integer"],
        &["net.cts", "AG[0,14] door+shelf<8"],
        &[
            "net.cts",
            "EF door==4 and shelf==4 and cost<=k",
            "--integer",
            "--with",
            "k<=70",
        ],
        &["net.cts", "maxv door+shelf while (cost<=50)"],
        &[
            "figure1.xml",
            "mincost(p2==1)",
            "--integer",
            "--with",
            "a<=1",
        ],
    ] {
        let check = |flags: &[&str]| {
            folder
                .pctpn(&[&["check", "--no-trace", "--json"], question, flags].concat())
                .exits(0)
        };
        for (name, index) in parts.iter().zip(1..) {
            folder.write(name, &check(&["--slice", &format!("{index}/4")]));
        }
        assert_eq!(
            folder
                .pctpn(&[&["merge", "--json"], &parts[..]].concat())
                .exits(0),
            check(&[]),
            "{question:?}"
        );
    }
    folder
        .pctpn(&["merge", "1.json", "2.json", "4.json"])
        .refused(&["slice 3/4 is missing"]);
    folder
        .pctpn(&["merge", "1.json", "2.json", "3.json", "4.json", "1.json"])
        .refused(&["repeated"]);
    folder.write(
        "4.json",
        &folder
            .pctpn(&["check", "net.cts", "--slice=4/4", "--json"])
            .out,
    );
    folder
        .pctpn(&[&["merge"], &parts[..]].concat())
        .refused(&["4.json", "foreign"]);
    folder
        .pctpn(&["check", "figure1.xml", "mincost(p2==1)", "--slice=1/2"])
        .refused(&["bounded"]);
}

#[test]
#[ignore = "needs GNU parallel; `make test` installs it and runs this"]
fn the_gnu_parallel_recipe_works() {
    let folder = models();
    let recipe = |arguments: &[&str]| {
        Output::of(
            script(&folder, "parallel.sh")
                .args(arguments)
                .output()
                .unwrap(),
        )
    };
    assert_eq!(recipe(&[&["5"], &BATCH[..]].concat()).exits(3), TABLE);
    let saving = ["--output", "all.jsonl", "--csv=all.csv", "--resume"];
    assert_eq!(
        recipe(&[&["3"], &BATCH[..], &saving].concat()).exits(3),
        TABLE
    );
    assert_eq!(
        (
            folder.read("all.jsonl").lines().count(),
            folder.read("all.csv").lines().count()
        ),
        (4, 5)
    );
    let compare = || recipe(&[&["3"], &BATCH[..], &["--baseline", "all.jsonl"]].concat());
    compare().exits(0);
    folder.write(
        "m/joinery.cts",
        &example("joinery.cts").replace("cost_rate 4", "cost_rate 5"),
    );
    compare().exits(1);
    recipe(&["2", "check", "m/joinery.cts", "--expect", "75"]).exits(0);
    recipe(&["2", "check", "m/joinery.cts", "--expect=61"]).exits(1);
    let odd = "it's {#} {} {=1=} %part% $HOME\n.cts";
    folder.write(
        odd,
        &example("joinery.cts").replace("shelf == 4)", "shelf == 4) // expect: 61"),
    );
    for verb in ["check", "batch"] {
        recipe(&["2", verb, "--expect", "stated", "--", odd]).exits(0);
    }
    folder.write("bin/pctpn", "#!/bin/sh\necho \"$@\" >&2");
    let echoed = folder.shell(&format!(
        "chmod +x bin/pctpn; PATH=$PWD/bin:$PATH JOBS=3 sh '{ROOT}/examples/cluster/parallel.sh' 4 batch m"
    ));
    assert_eq!(echoed.err.matches("--share 3").count(), 4, "{echoed:?}");
    assert!(
        recipe(&[
            "3",
            "check",
            &format!("{ROOT}/examples/autosar.xml"),
            AUTOSAR
        ])
        .exits(0)
        .starts_with("minimum cost: 466\nparameters: a in [49/4, 71/4]\n")
    );
}

#[test]
fn one_task_of_the_slurm_recipe_can_run_again() {
    let folder = models();
    let task = |limit: &str, variables: &[(&str, &str)]| {
        Output::of(
            script(&folder, "slurm.sh")
                .args(["m", limit])
                .envs(variables.iter().copied())
                .output()
                .unwrap(),
        )
    };
    for id in ["1", "2"] {
        task(
            BATCH[2],
            &[
                ("SLURM_ARRAY_JOB_ID", "7"),
                ("SLURM_ARRAY_TASK_ID", id),
                ("SLURM_ARRAY_TASK_COUNT", "2"),
            ],
        );
    }
    let alone = [
        ("SLURM_ARRAY_JOB_ID", "8"),
        ("SLURM_ARRAY_TASK_ID", "2"),
        ("SLURM_ARRAY_TASK_COUNT", "1"),
    ];
    task("--max-classes=900", &alone).refused(&["SHARDS"]);
    let again = task(
        "--max-classes=900",
        &[&alone[..], &[("ARRAY", "7;cluster"), ("SHARDS", "2")]].concat(),
    );
    assert!(again.err.contains("2 results are kept"), "{}", again.err);
    assert_eq!(
        folder
            .pctpn(&["merge", "shard-7-1.jsonl", "shard-7-2.jsonl"])
            .exits(3),
        TABLE
    );
}

#[test]
fn a_longer_limit_keeps_the_exact_results() {
    let folder = models();
    batch(&folder, &["-o", "r.jsonl"]).exits(3);
    let longer = folder.pctpn(&[
        "batch",
        "./m/",
        "--max-classes=900",
        "--timeout=5m",
        "-o",
        "r.jsonl",
        "--resume",
    ]);
    assert!(
        longer
            .err
            .contains("3 results are kept, and 1 jobs are left"),
        "{}",
        longer.err
    );
    assert!(
        batch(&folder, &["-o", "r.jsonl", "--resume", "--integer"])
            .err
            .contains("0 results are kept")
    );
}

#[test]
fn a_baseline_matches_however_the_folder_is_spelled() {
    let folder = models();
    folder.write(
        "m/deep/joinery.cts",
        &example("joinery.cts").replace("cost_rate 4", "cost_rate 5"),
    );
    batch(&folder, &["-o", "old.jsonl"]).exits(3);
    folder.write(
        "moved.jsonl",
        &folder
            .read("old.jsonl")
            .replace("\"net\":\"m/", "\"net\":\"/builds/17/models/"),
    );
    let absolute = folder.path("m");
    let compare = |from: &str, path: &str, baseline: &str| {
        let baseline = folder.path(baseline);
        let arguments = [
            "batch",
            path,
            BATCH[2],
            "--baseline",
            baseline.to_str().unwrap(),
        ];
        Output::of(command(folder.path(from), &arguments).output().unwrap())
    };
    for (from, path) in [
        ("", "./m/"),
        ("", "m/deep/.."),
        ("", absolute.to_str().unwrap()),
        ("m", "."),
        ("m/deep", ".."),
    ] {
        compare(from, path, "old.jsonl").exits(0);
        compare(from, path, "moved.jsonl").exits(0);
    }
    std::fs::remove_file(folder.path("m/joinery.cts")).unwrap();
    let lost = compare("m", ".", "old.jsonl");
    assert!(
        lost.code == 1
            && lost.err.starts_with("changed: m/joinery.cts")
            && lost.err.lines().count() == 1,
        "{lost:?}"
    );
}

#[test]
fn a_batch_passes_on_warnings_and_strictness() {
    let folder = Folder::with(&[(
        "m/a.cts",
        "initially { } transition t [1/2, 2] when (true) { } check EF true",
    )]);
    assert!(
        batch(&folder, &[])
            .err
            .starts_with("warning: m/a.cts:1:29: 1/2 is 0")
    );
    assert!(batch(&folder, &["--strict"]).exits(2).contains("1/2 is 0"));
}

#[test]
fn a_batch_sweeps_constants() {
    let net = "const int N = 1; const int K = 1; initially { int x; }
               transition t [N * K, N * K] when (x == 0) { x = 1; } cost_rate 1 check maxcost (x == 1)";
    let folder = Folder::with(&[("net.cts", net)]);
    let sweep = |flags: &[&str]| {
        folder.pctpn(&[&["batch", "net.cts", "-D", "N=2..3", "-D", "K=1,10"], flags].concat())
    };
    sweep(&["--output=all.jsonl", "--csv=all.csv"]).exits(0);
    let values: Vec<String> = folder
        .read("all.jsonl")
        .lines()
        .map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap())
        .map(|record| {
            format!("{} {}", record["define"], record["answer"]["value"]).replace('"', "")
        })
        .collect();
    assert_eq!(
        values,
        [
            "[N=2,K=1] 2",
            "[N=2,K=10] 20",
            "[N=3,K=1] 3",
            "[N=3,K=10] 30"
        ]
    );
    assert!(folder.read("all.csv").contains("N=3"));
    sweep(&["--baseline=all.jsonl"]).exits(0);
    folder.write(
        "net.cts",
        &net.replace("cost_rate 1", "cost_rate N == 3 ? 2 : 1"),
    );
    let changed = sweep(&["--baseline=all.jsonl"]);
    assert_eq!(
        (changed.code, changed.err.matches("changed:").count()),
        (1, 2)
    );
}

#[test]
fn a_second_batch_with_the_same_output_is_refused() {
    let folder = Folder::with(&[("m/a.net", "pl heap (1)"), ("m/b.net", ENDLESS)]);
    std::os::unix::fs::symlink("r.jsonl", folder.path("link.jsonl")).unwrap();
    let first = ["batch", "m", "--query=EF heap<0", "-j1", "-o", "r.jsonl"];
    let first = folder.start_batch(&first, "r.jsonl.partial");
    let journal = folder.read("r.jsonl.partial");
    let second =
        |flags: &str| folder.shell(&format!("pctpn batch m/a.net --query 'EF heap<0' {flags}"));
    let refusals = ["-o r.jsonl", "-o ./r.jsonl --resume", "-o link.jsonl"].map(second);
    terminate(first).exits(3);
    for refusal in refusals {
        refusal.refused(&["another batch"]);
    }
    assert_eq!(folder.read("r.jsonl.partial"), journal);
    assert!(
        second("-o link.jsonl --resume")
            .err
            .contains("1 results are kept")
    );
}

#[test]
fn resuming_runs_a_killed_job_again() {
    let folder = Folder::with(&[
        ("m/a.net", "pl heap (1)"),
        ("m/b.net", ENDLESS),
        ("m/c.net", "pl other"),
    ]);
    let arguments = [
        "batch",
        "m",
        "--query=EF heap<0",
        "-j1",
        "-o",
        "r.jsonl",
        "--resume",
    ];
    for signal in [rustix::process::Signal::KILL, rustix::process::Signal::TERM] {
        let _ = std::fs::remove_file(folder.path("r.jsonl"));
        let batch = folder.start_batch(&arguments, "r.jsonl.partial");
        rustix::process::kill_process(running_job(&batch), signal).unwrap();
        Output::of(batch.wait_with_output().unwrap()).exits(2);

        // The error of `c.net` is its own, and is kept.
        let again = command(folder.path(""), &arguments).spawn().unwrap();
        running_job(&again);
        let again = terminate(again);
        assert!(
            again
                .err
                .contains("2 results are kept, and 1 jobs are left"),
            "{again:?}"
        );
    }
}

#[test]
fn a_job_has_the_memory_of_its_process_and_runs_again_with_more() {
    let folder = Folder::with(&[("b.net", ENDLESS)]);
    let run = |kilobytes: u32, flags: &str| {
        let output = folder.shell(&format!(
            "ulimit -v {kilobytes}; pctpn batch b.net --query 'EF heap<0' --json -o r.jsonl {flags}"
        ));
        let memory = output.json()["answer"]["options"]["max_memory"].as_u64();
        (memory.unwrap(), output.err.contains("1 results are kept"))
    };
    let (alone, _) = run(120_000, "-j1");
    assert_eq!(run(120_000, "-j4"), (alone, false));
    assert_eq!(run(120_000, "--resume"), (alone, true));
    assert_eq!(run(100_000, "--resume"), (alone, true));
    let (more, is_kept) = run(160_000, "--resume");
    assert!(more > alone && !is_kept);
    let (shared, _) = run(160_000, "--share 60000");
    assert!(shared < more);
}
