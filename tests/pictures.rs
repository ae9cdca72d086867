//! SVG and HTML: well-formed, self-contained, and with users' text as text.

mod common;

use common::{Folder, example};

/// The text of a document, which must be well-formed.
fn words(markup: &str) -> Vec<String> {
    assert!(
        !markup.contains("NaN")
            && !markup.contains("inf\"")
            && !markup.contains("href")
            && !markup.contains("src=")
    );
    let document =
        roxmltree::Document::parse(markup.trim_start_matches("<!DOCTYPE html>")).unwrap();
    assert!(
        !document
            .descendants()
            .any(|node| node.has_tag_name("script"))
    );
    document
        .descendants()
        .filter(|node| node.is_text())
        .filter_map(|node| node.text())
        .map(str::to_owned)
        .collect()
}

/// Draws one picture, and gives its markup.
fn draw(net: &str, flag: &str, arguments: &[&str]) -> String {
    let folder = Folder::with(&[("net", net)]);
    let output = folder.pctpn(&[&["check", "net", flag, "picture"], arguments].concat());
    assert!(matches!(output.code, 0 | 3), "{}", output.err);
    folder.read("picture")
}

#[track_caller]
fn assert_says(markup: &str, phrases: &[&str]) {
    let words = words(markup);
    for phrase in phrases.iter() {
        assert!(
            words.iter().any(|text| text.contains(phrase)),
            "`{phrase}` is not in {words:?}"
        );
    }
}

const THREE: &str = "parameters a<=4 and b<=4 and c<=4 initially { int q; } transition [cost=c] t (a,inf) when (q==0) { q=1; } transition u [b,b] when (q==0) { q=2; } cost_rate 1";

#[test]
fn names_stay_text() {
    let net = "initially { int \"<script>&'\" = 1; } transition \"</svg>\\\"\" [\"<a>\", 3] when (\"<script>&'\" == 1) { \"<script>&'\" = 0; }";
    assert_says(
        &draw(net, "--gantt", &["EF deadlock", "--rows=*"]),
        &["<script>&'", "</svg>\""],
    );
    assert_says(&draw(net, "--plot", &["EF deadlock"]), &["<a>"]);
    assert_says(
        &draw(net, "--report", &["EF \"<script>&'\" < 1"]),
        &["EF \"<script>&'\" < 1", "</svg>\"", "exact", "Witness"],
    );
}

#[test]
fn a_gantt_chart_has_the_chosen_rows() {
    let chart = words(&draw(
        &example("joinery.cts"),
        "--gantt",
        &["--rows", "sa*"],
    ));
    assert!(
        ["sawing", "sanding", "saw_door", "time", "accumulated cost"]
            .iter()
            .all(|word| chart.contains(&word.to_string()))
            && !chart.contains(&"door".to_owned())
    );
    assert_says(
        &draw(&example("joinery.cts"), "--gantt", &["EF false"]),
        &["no run"],
    );
    Folder::with(&[("net", &example("joinery.cts"))])
        .pctpn(&["check", "net", "--gantt", "g.svg", "--rows", "doer"])
        .err
        .find("did you mean `door`?")
        .unwrap();
}

#[test]
fn a_long_witness_is_drawn() {
    assert!(
        draw("tr t [1,1] -> p", "--gantt", &["EF p==2000"])
            .matches("<polygon")
            .count()
            >= 2000
    );
}

#[test]
fn a_plot_says_what_it_shows() {
    let figure1 = example("figure1.xml");
    assert_says(
        &draw(&figure1, "--plot", &["EF p2==1 and cost<=5"]),
        &["The region is empty"],
    );
    assert_says(
        &draw(&figure1, "--plot", &["EF p2==1 and cost<=8", "--integer"]),
        &["without end", "Integer"],
    );
    assert_says(
        &draw(
            &figure1,
            "--plot",
            &["mincost(p2==1)", "--function", "--max-classes=20"],
        ),
        &["upper envelope", "a in [1, 2): 8", "excluded"],
    );
    assert_says(
        &draw(THREE, "--plot", &["EF q==1"]),
        &["A projection: for some value of c", "excluded border"],
    );
    assert_says(
        &draw(
            THREE,
            "--plot",
            &["mincost(q==1)", "--function", "--axes", "c,a"],
        ),
        &["the least cost over b", "(1) c + a (not attained)"],
    );
    assert_says(
        &draw(
            THREE,
            "--plot",
            &["mincost(q==1)", "--function", "--axes", "b", "--integer"],
        ),
        &["the least cost over a, c"],
    );
    assert_says(
        &draw(
            THREE,
            "--plot",
            &[
                "mincost(q==2)",
                "--function",
                "--axes",
                "b",
                "--with",
                "b>=100000000000000000000*a",
            ],
        ),
        &["least cost"],
    );
    assert_says(
        &draw(
            &THREE.replace("[b,b]", "[b,inf)"),
            "--plot",
            &["mincost(q==1)", "--function", "--rate=-1", "--axes", "a"],
        ),
        &["-inf"],
    );
}

#[test]
fn a_schedule_has_a_row_for_each_resource_or_task() {
    let shop = words(&draw(&example("joinery.cts"), "--gantt", &[]));
    let has = |word: &str| shop.iter().any(|own| own == word);
    assert!(has("sawing") && has("sanding") && !has("door"), "{shop:?}");
    // Task 2 never ends here, and still has its row.
    let late = draw(&example("controller.cts"), "--gantt", &[]);
    assert_says(&late, &["task__2", "pre-empted", "release", "fails at 20"]);
    assert!(!words(&late).contains(&"release__0".to_owned()));
}

#[test]
fn rows_may_be_expressions_and_a_replay_is_drawn() {
    let folder = Folder::with(&[("net", &example("joinery.cts"))]);
    let rows = "--rows=sawing + sanding,max(door, shelf) == 2,door_sawn";
    folder
        .pctpn(&[
            "replay",
            "net",
            "saw_door@0, door_sawn@5",
            "--with=a==5",
            "--gantt=g.svg",
            rows,
        ])
        .exits(0);
    assert_says(
        &folder.read("g.svg"),
        &["sawing + sanding", "max(door, shelf) == 2", "door_sawn"],
    );
}

#[test]
fn a_plot_marks_the_optimum_and_what_is_undecided() {
    assert_says(
        &draw(&example("joinery.cts"), "--plot", &["--function"]),
        &["61"],
    );
    let stopped = draw(
        &example("figure1.xml"),
        "--plot",
        &["EF p2==1", "--max-classes=8"],
    );
    assert_says(&stopped, &["undecided"]);
}
