//! Inputs that are large in one way and simple in every other. The tests check their answers.

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

/// Two tasks take turns on one machine until `n` is `turns`, which takes four firings each.
pub fn long_run(turns: usize) -> String {
    format!(
        "initially {{ int n; int m = 1; int a; int b; int turn; }}
        transition sa [0,0] when (m == 1 and turn == 0) {{ m = 0; a = 1; }}
        transition ea [1,2] when (a == 1) {{ m = 1; a = 0; turn = 1; }}
        transition sb [0,0] when (m == 1 and turn == 1) {{ m = 0; b = 1; }}
        transition eb [1,2] when (b == 1) {{ m = 1; b = 0; turn = 0; n++; }}
        cost_rate 1
        check EF n == {turns}"
    )
}

/// The answer is a board of `side` by `side` separate squares.
pub fn squares(side: usize) -> String {
    let ticks = 2 * side - 1;
    format!(
        "parameters a <= {ticks} and b <= {ticks}
        initially {{ int n; int g; int h; }}
        transition tick [1,1] when (n < {ticks}) {{ n++; }}
        transition u [a,a] when (g == 0) {{ g = 1 + n % 2; }}
        transition v [b,b] when (h == 0) {{ h = 1 + n % 2; }}
        check EF g == 1 and h == 1"
    )
}

/// `n` counts up to `last`, and each step earns 1.
pub fn counter(last: usize) -> String {
    format!(
        "initially {{ int n; }}
        transition [cost = -1] t [1,2] when (n < {last}) {{ n++; }}"
    )
}

/// The cost rate is a parameter with so many integer values, from 0.
pub fn rates(values: usize) -> String {
    format!(
        "parameters a < {values}
        initially {{ int x; }}
        transition t [1,2] when (x == 0) {{ x = 1; }}
        cost_rate a"
    )
}

/// The domain is so many points: `a == 0 or a == 1 or ...`.
pub fn points(count: usize) -> String {
    let alternatives: Vec<_> = (0..count).map(|value| format!("a == {value}")).collect();
    format!(
        "parameters {}
        initially {{ int x; }}
        transition t [a,a] when (x == 0) {{ x = 1; }}
        cost_rate 1",
        alternatives.join(" or ")
    )
}

/// Transition `tI` moves the one token of `p` to `qI`.
pub fn competitors(count: usize) -> String {
    "pl p (1)\n".to_owned() + &lines(count, |i| format!("tr t{i} [1,2] p -> q{i}"))
}

/// A token goes from `p0` to the last place, and every step borrows the token of `shared`.
pub fn chain(steps: usize) -> String {
    "pl p0 (1)\npl shared (1)\n".to_owned()
        + &lines(steps, |i| {
            format!("tr t{i} [1,2] p{i} shared -> p{} shared", i + 1)
        })
}

/// Each transition moves `n` on from one value.
pub fn chain_on_a_variable(steps: usize) -> String {
    "initially { int n; }\n".to_owned()
        + &lines(steps, |i| {
            format!("transition t{i} [1,2] when (n == {i}) {{ n = {}; }}", i + 1)
        })
}

/// One transition marks so many places, and another joins them in `end`.
pub fn fork(places: usize) -> String {
    let all: String = (0..places).map(|i| format!(" q{i}")).collect();
    format!("pl p (1)\ntr fork [1,2] p ->{all}\ntr join [1,2]{all} -> end\n")
}
