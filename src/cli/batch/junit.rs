//! A batch as JUnit XML, which has a failure or an error exactly if the exit code is not 0.

use std::collections::{HashMap, HashSet};

use super::gate::Verdict;
use crate::formats::escaped;
use crate::options::VERSION;

/// A job, or anything else that a batch has a verdict on.
pub struct Case {
    pub path: String,
    pub name: String,
    pub seconds: f64,
    pub verdict: Verdict,
    pub output: String,
}

impl Case {
    /// One that took no time and has no output.
    pub fn new(path: &str, name: &str, verdict: Verdict) -> Self {
        Self {
            path: path.to_owned(),
            name: name.to_owned(),
            seconds: 0.0,
            verdict,
            output: String::new(),
        }
    }
}

/// Hands out names, each only once.
#[derive(Default)]
struct Names {
    taken: HashSet<String>,
    /// How many names were tried for each wish.
    tries: HashMap<String, usize>,
}

impl Names {
    /// `wish` as an attribute is read back, or failing that with `_2`, `_3` and so on.
    fn take(&mut self, wish: &str) -> String {
        let wish = escaped(&wish.replace(['\n', '\t'], " "));
        let tries = self.tries.entry(wish.clone()).or_default();
        loop {
            *tries += 1;
            let name = match tries {
                1 => wish.clone(),
                _ => format!("{wish}_{tries}"),
            };
            if self.taken.insert(name.clone()) {
                return name;
            }
        }
    }
}

/// Jenkins takes what follows the last dot for the class and the rest for its package, so the dots
/// stand between the folders, and nowhere else.
fn class_name(path: &str) -> String {
    let names = path
        .split('/')
        .filter(|name| !matches!(*name, "" | "." | ".."));
    names
        .map(|name| name.replace('.', "_"))
        .collect::<Vec<_>>()
        .join(".")
}

pub fn junit(cases: &[Case]) -> String {
    let mut classes = Names::default();
    let mut by_path = HashMap::<&str, (String, Names)>::new();
    let mut body = String::new();
    let mut tally = HashMap::<_, usize>::new();
    for case in cases {
        let (class, names) = by_path
            .entry(&case.path)
            .or_insert_with(|| (classes.take(&class_name(&case.path)), Names::default()));
        body += &format!(
            "    <testcase classname=\"{class}\" name=\"{}\" file=\"{}\" time=\"{}\">\n",
            names.take(&case.name),
            escaped(&case.path),
            case.seconds
        );
        let child = match &case.verdict {
            Verdict::Passed => None,
            Verdict::Skipped(reason) => Some(("skipped", "", reason)),
            Verdict::Partial(reason) => Some(("error", " type=\"partial\"", reason)),
            Verdict::Error(reason) => Some(("error", "", reason)),
            Verdict::Failed(reason) => Some(("failure", "", reason)),
        };
        if let Some((element, kind, reason)) = child {
            *tally.entry(element).or_default() += 1;
            // GitLab shows the text, and other tools the attribute.
            body += &format!(
                "      <{element}{kind} message=\"{}\">{}</{element}>\n",
                escaped(reason.lines().next().unwrap_or_default()),
                escaped(reason)
            );
        }
        body += &format!(
            "      <system-out>{}</system-out>\n    </testcase>\n",
            escaped(case.output.trim_end())
        );
    }
    let [failures, errors, skipped] =
        ["failure", "error", "skipped"].map(|element| tally.get(element).copied().unwrap_or(0));
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n  <testsuite name=\"pctpn\" tests=\"{}\" failures=\"{failures}\" errors=\"{errors}\" skipped=\"{skipped}\">\n    <properties><property name=\"version\" value=\"{VERSION}\"/></properties>\n{body}  </testsuite>\n</testsuites>\n",
        cases.len()
    )
}
