//! One case on trial: asks the checker and the reference, and counts what could be compared.

use std::collections::{BTreeMap, HashMap};
use std::io::Write;
use std::process::{Command, Stdio};

use fastrand::Rng;

use super::answer::Answer;
use crate::common::{BINARY, Output};
use crate::random::code::Expr;
use crate::random::net::{LARGEST, PARAMETERS};
use crate::random::query::{Case, Formula, Gauge, Measure, Query, Sense};
use crate::reference::{Finding, Ratio, Search, Threshold, is_in_domain};

/// A disagreement. Shrinking keeps its kind.
#[derive(Debug)]
pub struct Mismatch {
    pub kind: &'static str,
    pub details: String,
}

pub type Verdict<T = ()> = Result<T, Mismatch>;

pub fn mismatch<T>(kind: &'static str, details: impl ToString) -> Verdict<T> {
    Err(Mismatch {
        kind,
        details: details.to_string(),
    })
}

/// How often each thing has happened.
#[derive(Debug, Default)]
pub struct Tally(pub BTreeMap<String, usize>);

impl Tally {
    /// Gives how often it has happened now.
    pub fn count(&mut self, event: &str) -> usize {
        let count = self.0.entry(event.to_owned()).or_default();
        *count += 1;
        *count
    }

    pub fn get(&self, event: &str) -> usize {
        self.0.get(event).copied().unwrap_or(0)
    }

    pub fn add(&mut self, other: Self) {
        for (event, count) in other.0 {
            *self.0.entry(event).or_default() += count;
        }
    }
}

/// One command line of the checker.
#[derive(Clone, Default)]
pub struct Request {
    pub arguments: Vec<String>,
    /// Which thresholds are low; see `src/thresholds.rs`.
    pub thresholds: u64,
}

impl Request {
    pub fn with(mut self, arguments: &[&str]) -> Self {
        self.arguments
            .extend(arguments.iter().map(|&own| own.to_owned()));
        self
    }

    /// `PCTPN_BINARY` names another checker than the one that has just been built.
    pub fn run(&self, input: &str) -> Output {
        let mut child = Command::new(std::env::var("PCTPN_BINARY").unwrap_or(BINARY.into()))
            .args(&self.arguments)
            .env("PCTPN_LOW_THRESHOLDS", self.thresholds.to_string())
            .env("RUST_BACKTRACE", "0")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        // A refusal may come before all is read.
        let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        Output::of(child.wait_with_output().unwrap())
    }

    pub fn text(&self) -> String {
        let words = self.arguments.iter().map(|word| format!(" '{word}'"));
        let words: String = words.collect();
        format!("PCTPN_LOW_THRESHOLDS={} pctpn{words}", self.thresholds)
    }
}

pub struct Trial<'a> {
    pub case: &'a Case,
    pub text: String,
    pub rng: Rng,
    pub tally: &'a mut Tally,
    /// Valuations to try, in the domain or not.
    pub samples: Vec<Vec<Ratio>>,
    findings: HashMap<String, Finding>,
}

pub fn fixing(valuation: &[Ratio]) -> Vec<String> {
    let values = PARAMETERS.iter().zip(valuation);
    values
        .map(|(name, value)| format!("--with={name}=={value}"))
        .collect()
}

/// The query whose witness or counter-example is a run of this kind.
fn query_for(search: &Search) -> String {
    match search {
        Search::Reach(until, None) => until.text('E', ""),
        Search::Reach(until, Some(bound)) => {
            let comparison = bound.sense.comparison(bound.is_strict);
            until.text('E', &format!(" and cost {comparison} {}", bound.value))
        }
        Search::Miss(None, until) => until.text('A', ""),
        Search::Miss(Some(trigger), until) => {
            Formula::LeadsTo(trigger.clone(), until.clone()).text()
        }
        Search::Delay {
            trigger,
            response,
            threshold: Threshold {
                value, is_strict, ..
            },
        } => {
            let end = if *is_strict { ']' } else { ')' };
            let (trigger, response) = (trigger.text(), response.text());
            format!("({trigger}) -->[0,d{end} ({response}) with (d == {value})")
        }
        Search::Read {
            until,
            ceiling,
            gauge,
            threshold,
        } => {
            let measure = Measure::State {
                gauge: gauge.clone(),
                when: until.goal.clone(),
                hold: until.hold.clone(),
                ceiling: *ceiling,
            };
            Query::Optimum(threshold.map_or(Sense::Least, |own| own.sense), measure).text()
        }
        Search::Error(_) => unreachable!("no query asks for an error"),
    }
}

impl<'a> Trial<'a> {
    pub fn new(case: &'a Case, tally: &'a mut Tally) -> Self {
        let mut rng = Rng::with_seed(case.seed);
        let parameters = case.net.parameters;
        let mut samples = Vec::new();
        for index in 0..[1, 4, 5][parameters] {
            let is_whole = case.is_integer || index % 2 == 0;
            let denominator = if is_whole { 1 } else { rng.i64(2..=3) };
            let mut value = || Ratio::new(rng.i64(0..=LARGEST * denominator), denominator);
            samples.push((0..parameters).map(|_| value()).collect());
        }
        samples.sort();
        samples.dedup();
        Self {
            case,
            text: case.net.text(),
            rng,
            tally,
            samples,
            findings: HashMap::new(),
        }
    }

    pub fn is_in_domain(&self, valuation: &[Ratio]) -> bool {
        is_in_domain(&self.case.net, &self.case.query.windows(), valuation)
    }

    pub fn valuations(&self) -> Vec<Vec<Ratio>> {
        let samples = self.samples.iter();
        samples
            .filter(|own| self.is_in_domain(own))
            .cloned()
            .collect()
    }

    /// The net comes on standard input.
    pub fn request(&self, query: &str, classes: usize) -> Request {
        let limit = format!("--max-classes={classes}");
        let mut request = Request::default().with(&["check", "-", query, &limit, "--timeout=4"]);
        request.arguments.extend(self.case.net.flags());
        request
    }

    pub fn find(&mut self, search: &Search, valuation: &[Ratio]) -> Finding {
        let key = format!("{search:?} {valuation:?}");
        let run = || search.run(&self.case.net, valuation);
        *self.findings.entry(key).or_insert_with(run)
    }

    /// Whether the model fails on some run at this valuation.
    pub fn find_error(&mut self, valuation: &[Ratio]) -> Finding {
        let mut query = self.case.query.clone();
        let expressions: Vec<Expr> = query
            .expressions()
            .into_iter()
            .map(|own| own.clone())
            .collect();
        self.find(&Search::Error(expressions), valuation)
    }

    /// The reference has found no such run, so the checker must show one if it believes in it.
    fn demand_run(&mut self, search: &Search, valuation: &[Ratio]) -> Verdict<Option<bool>> {
        let mut request = self.request(&query_for(search), 3000).with(&["--json"]);
        request.arguments.extend(fixing(valuation));
        let output = request.run(&self.text);
        if output.err.contains("internal error") {
            return mismatch("an internal error", request.text() + "\n" + &output.err);
        }
        if ![0, 3].contains(&output.code) {
            return Ok(None);
        }
        let answer = Answer(output.json());
        let Some((_, script)) = answer.witness(valuation.len()) else {
            let shows_none = answer.is_exact() && !answer.has_witness() && output.err.is_empty();
            return Ok(shows_none.then_some(false));
        };
        match (search.follow(&self.case.net, valuation, &script), search) {
            (Finding::Found, _) => Ok(Some(true)),
            (Finding::NotFound | Finding::ModelError, _) => Ok(None),
            // That run is the best one, whatever the threshold.
            (Finding::Excluded, Search::Read { gauge, .. }) => {
                Ok((answer.is_exact() && matches!(gauge, Gauge::Value(_))).then_some(false))
            }
            (Finding::Excluded, _) => {
                mismatch("a wrong witness", request.text() + "\n" + &output.out)
            }
        }
    }

    /// Whether there is such a run. Unless it `insists`, it takes one that is not found for none.
    pub fn exists(
        &mut self,
        search: &Search,
        valuation: &[Ratio],
        insists: bool,
    ) -> Verdict<Option<bool>> {
        Ok(match self.find(search, valuation) {
            Finding::Found => Some(true),
            Finding::NotFound if insists => self.demand_run(search, valuation)?,
            Finding::Excluded | Finding::NotFound => Some(false),
            Finding::ModelError => None,
        })
    }

    /// `truth` works out what the checker has `claimed`, with or without insisting.
    pub fn expect(
        &mut self,
        claimed: bool,
        what: &str,
        truth: impl Fn(&mut Self, bool) -> Verdict<Option<bool>>,
    ) -> Verdict {
        let mut found = truth(self, false)?;
        if found != Some(claimed) {
            found = truth(self, true)?;
        }
        match found {
            None => self.tally.count("claims skipped"),
            Some(found) if found == claimed => self.tally.count("claims compared"),
            Some(found) => return mismatch("a wrong answer", format!("{what} is {found}")),
        };
        Ok(())
    }

    pub fn expect_run(&mut self, claimed: bool, search: &Search, valuation: &[Ratio]) -> Verdict {
        let what = format!("{:?} at {:?}", query_for(search), fixing(valuation));
        self.expect(
            claimed,
            &format!("that there is a run for {what}"),
            |trial, insists| trial.exists(search, valuation, insists),
        )
    }
}
