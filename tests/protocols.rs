//! Fischer's protocol keeps its symmetry however it is spelled.

mod common;

use common::piped;

/// The words of one spelling, for process `$i`. Its phase is `pc[$i]`.
#[derive(Clone, Copy)]
struct Spelling {
    variables: &'static str,
    functions: &'static str,
    is_free: &'static str,
    claim: &'static str,
    is_mine: &'static str,
    enter: &'static str,
    leave: &'static str,
    is_safe: &'static str,
}

const PLAIN: Spelling = Spelling {
    variables: "int id; int inside;",
    functions: "",
    is_free: "id == 0",
    claim: "id = $i + 1;",
    is_mine: "id == $i + 1",
    enter: "inside++;",
    leave: "id = 0; inside--;",
    is_safe: "inside <= 1",
};

const SPELLINGS: [Spelling; 5] = [
    Spelling {
        is_free: "not (id > 0)",
        is_mine: "$i < id and id <= $i + 1",
        ..PLAIN
    },
    Spelling {
        variables: "int id; int inside; int[4] pid; for (int k = 0; k < 4; k++) { pid[k] = 10 + k; }",
        claim: "id = pid[$i];",
        is_mine: "id == pid[$i]",
        ..PLAIN
    },
    Spelling {
        variables: "bool[4] owns; int inside;",
        functions:
            "bool vacant() { int k = 0; while (k < 4 and not owns[k]) { k++; } return k == 4; }
                    void clear() { for (int k = 0; k < 4; k++) { owns[k] = false; } }",
        is_free: "vacant()",
        claim: "clear(); owns[$i] = true;",
        is_mine: "owns[$i]",
        leave: "clear(); inside--;",
        ..PLAIN
    },
    Spelling {
        variables: "int id; int mask;",
        enter: "mask = mask | (1 << $i);",
        leave: "id = 0; mask = mask & (~(1 << $i));",
        is_safe: "(mask & (mask - 1)) == 0",
        ..PLAIN
    },
    Spelling {
        functions: "void act(int i) {
                        if (pc[i] == 1) { id = i + 1; }
                        else if (pc[i] == 2) { inside++; }
                        else { id = 0; inside--; } }",
        claim: "act($i);",
        enter: "act($i);",
        leave: "act($i);",
        ..PLAIN
    },
];

/// The answer, the number of classes, and whether `symmetry` has applied.
fn search(spelling: Spelling) -> (String, String, bool) {
    let Spelling {
        variables,
        functions,
        is_free,
        claim,
        is_mine,
        enter,
        leave,
        is_safe,
    } = spelling;
    let net = format!(
        "parameters a, b
         initially {{ int[4] pc; {variables} }}
         {functions}
         for $i = 0, 3 {{
           transition try when (pc[$i] == 0 and {is_free}) {{ pc[$i] = 1; }}
           transition set [0, a] when (pc[$i] == 1) {{ {claim} pc[$i] = 2; }}
           transition enter [b, inf) when (pc[$i] == 2 and {is_mine}) {{ {enter} pc[$i] = 3; }}
           transition retry when (pc[$i] == 2 and {is_free}) {{ pc[$i] = 1; }}
           transition leave when (pc[$i] == 3) {{ {leave} pc[$i] = 0; }}
         }}"
    );
    let query = format!("AG ({is_safe})");
    let output = piped("check", net, &[&query, "--stats", "--no-trace"]);
    let classes = output.err.split(", ").find(|own| own.ends_with(" classes"));
    let classes = classes.unwrap_or_else(|| panic!("{output:?}")).to_owned();
    let is_symmetric = output.err.contains("symmetry");
    (output.exits(0), classes, is_symmetric)
}

#[test]
fn every_spelling_has_the_same_answer_and_as_many_classes() {
    let plain = search(PLAIN);
    assert!(plain.0.contains("a < b") && plain.2, "{plain:?}");
    for (index, spelling) in SPELLINGS.into_iter().enumerate() {
        assert_eq!(search(spelling), plain, "spelling {index}");
    }
}

#[test]
fn processes_that_share_an_id_are_not_taken_for_safe_copies() {
    let (answer, ..) = search(Spelling {
        variables: "int id; int inside; int[4] pid = {1, 2, 3, 3};",
        ..SPELLINGS[1]
    });
    assert!(answer.starts_with("result: false"), "{answer}");
}
