//! `-D N=2..5` and `-D N=2,4,8`: one job for each value.

use anyhow::{Context, ensure};

use crate::check::split_list;

const MAX_COMBINATIONS: usize = 100_000;

/// The values that one item of a list stands for. With `../`, it is the path of a table.
fn values(item: &str) -> anyhow::Result<Vec<String>> {
    let Some((first, last)) = item.split_once("..").filter(|_| !item.contains("../")) else {
        return Ok(vec![item.to_owned()]);
    };
    let ends = first
        .trim()
        .parse::<i64>()
        .ok()
        .zip(last.trim().parse::<i64>().ok());
    let (first, last) = ends
        .filter(|(first, last)| first <= last)
        .context("a range is two integers, the smaller first, as in 2..5")?;
    Ok((first..=last)
        .take(MAX_COMBINATIONS + 1)
        .map(|value| value.to_string())
        .collect())
}

/// Every choice of one `NAME=VALUE` for each flag. Without flags, that is one empty choice.
pub fn combinations(defines: &[String]) -> anyhow::Result<Vec<Vec<String>>> {
    let mut all = vec![Vec::new()];
    for define in defines {
        let (name, list) = define
            .split_once('=')
            .with_context(|| format!("-D {define}: expected NAME=VALUE"))?;
        let mut choices = Vec::<String>::new();
        for item in split_list(list) {
            let values = values(item).with_context(|| format!("-D {define}"))?;
            choices.extend(
                values
                    .iter()
                    .map(|value| format!("{}={value}", name.trim())),
            );
        }
        let mut seen = std::collections::HashSet::new();
        choices.retain(|choice| seen.insert(choice.clone()));
        ensure!(
            all.len() * choices.len() <= MAX_COMBINATIONS,
            "-D may sweep {MAX_COMBINATIONS} combinations at most"
        );
        let extended = |earlier: Vec<String>| {
            choices
                .iter()
                .map(move |choice| [earlier.as_slice(), std::slice::from_ref(choice)].concat())
        };
        all = all.into_iter().flat_map(extended).collect();
    }
    Ok(all)
}
