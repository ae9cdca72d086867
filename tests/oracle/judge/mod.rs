//! Puts one case to the checker in several ways, and holds each answer against the reference and
//! against the other answers.

mod answer;
mod claims;
mod trial;

pub use trial::{Mismatch, Tally};

use crate::common::{Folder, Output};
use crate::random::code::{Expr, Operator};
use crate::random::net::{Amount, LARGEST};
use crate::random::query::{Case, Measure, Query};
use crate::reference::{Finding, Ratio};
use answer::Answer;
use trial::{Request, Trial, Verdict, fixing, mismatch};

const CLASSES: usize = 1500;

fn during<T>(request: &Request, output: &Output, verdict: Verdict<T>) -> Verdict<T> {
    verdict.map_err(|Mismatch { kind, details }| {
        let compact = serde_json::from_str::<serde_json::Value>(&output.out);
        let printed = compact.map_or(output.out.clone(), |json| json.to_string());
        let details = format!("{details}\n{}\n{printed}\n{}", request.text(), output.err);
        Mismatch { kind, details }
    })
}

impl Trial<'_> {
    /// The case's own query, with Romeo's options `settings`.
    fn question(&self, settings: &[&str], classes: usize) -> Request {
        let Case { net, query, .. } = self.case;
        let mut request = self.request(&query.text_with(settings), classes);
        if self.case.is_integer {
            request = request.with(&["--integer"]);
        }
        let wants_function = match query {
            Query::Game(game) => !game.is_safety && net.has_costs(),
            Query::Optimum(_, Measure::Cost(_) | Measure::Delay { .. }) => {
                self.case.seed.is_multiple_of(2)
            }
            _ => false,
        };
        if wants_function {
            request = request.with(&["--function"]);
        }
        request
    }

    fn has_no_negative_cost(&self) -> bool {
        let mut net = self.case.net.clone();
        let costs = net.transitions.iter_mut().map(|own| &mut own.cost);
        let mut parts = costs.chain([&mut net.rate]).flat_map(Amount::expressions);
        let may_be_negative = |part: &Expr| {
            matches!(
                part,
                Expr::Number(..0) | Expr::Binary(Operator::Subtract, ..)
            )
        };
        !parts.any(|expr| expr.any(may_be_negative))
    }

    fn check_empty_domain(&mut self) -> Verdict {
        let steps = if self.case.is_integer { 1 } else { 6 };
        let values = || (0..=LARGEST * steps).map(|step| Ratio::new(step, steps));
        for valuation in values().flat_map(|a| values().map(move |b| [a, b])) {
            let valuation = &valuation[..self.case.net.parameters];
            if self.is_in_domain(valuation) {
                return mismatch("a wrong domain", format!("{:?}", fixing(valuation)));
            }
        }
        self.tally.count("empty domains");
        Ok(())
    }

    /// The reference has met no error at the valuations that it tries, so the checker must meet none there.
    fn check_error(&mut self, request: &Request, output: &Output) -> Verdict {
        if output.err.contains("domain is empty") || output.err.contains("], is empty") {
            return self.check_empty_domain();
        }
        let causes = ["division by zero", "overflow", "out of range"];
        if !causes.iter().any(|cause| output.err.contains(cause)) {
            return mismatch("a false error", "");
        }
        for valuation in self.valuations() {
            let mut request = request.clone();
            request.arguments.extend(fixing(&valuation));
            if self.find_error(&valuation) == Finding::Excluded && request.run(&self.text).code == 2
            {
                return mismatch("a false error", format!("at {:?}", fixing(&valuation)));
            }
        }
        self.tally.count("errors at other valuations");
        Ok(())
    }

    fn check_output(&mut self, request: &Request, output: &Output) -> Verdict<Option<Answer>> {
        match output.code {
            _ if output.err.contains("internal error") => mismatch("an internal error", ""),
            2 => self.check_error(request, output).map(|()| None),
            0 | 1 | 3 => {
                let answer = Answer(output.json());
                self.check_claims(&answer)?;
                if output.code == 1 && answer.is_exact() {
                    return mismatch("two exact answers that differ", "");
                }
                Ok(Some(answer))
            }
            _ => mismatch("a crash", ""),
        }
    }

    /// An exact answer must also equal the `known` one, as a set.
    fn ask(&mut self, request: Request, known: Option<&Answer>) -> Verdict<Option<Answer>> {
        let mut request = request.with(&["--json", "--stats"]);
        if let Some(known) = known {
            request = request.with(&["--expect", &known.0.to_string()]);
        }
        let output = request.run(&self.text);
        let applied = output.err.lines();
        for names in applied.filter_map(|line| line.strip_prefix("reductions: ")) {
            for name in names.split(", ") {
                self.tally.count(&format!("reduction {name}"));
            }
        }
        let verdict = self.check_output(&request, &output);
        during(&request, &output, verdict)
    }

    /// Each slice has a limit of its own, so that exact and partial ones meet.
    fn ask_in_slices(&mut self, known: Option<&Answer>) -> Verdict {
        let folder = Folder::with(&[]);
        let mut merge = Request::default().with(&["merge", "--json"]);
        let mut history = String::new();
        for share in ["1/2", "2/2"] {
            let classes = self.rng.choice([5, CLASSES, CLASSES]).unwrap();
            let request = self.question(&[], classes);
            let request = request.with(&["--json", "--slice", share]);
            let output = request.run(&self.text);
            // A domain of one valuation cannot be cut.
            if output.err.contains("--slice needs") {
                return Ok(());
            }
            if ![0, 3].contains(&output.code) {
                return during(&request, &output, self.check_error(&request, &output));
            }
            history += &(request.text() + "\n");
            let name = format!("{}.json", &share[..1]);
            folder.write(&name, &output.out);
            merge = merge.with(&[folder.path(&name).to_str().unwrap()]);
        }
        if let Some(known) = known {
            merge = merge.with(&["--expect", &known.0.to_string()]);
        }
        let mut output = merge.run("");
        let verdict = self.check_output(&merge, &output);
        output.err += &history;
        self.tally.count("merges of slices");
        during(&merge, &output, verdict).map(drop)
    }

    /// `replay` reads the run as `check` prints it.
    fn replay_text(&mut self) -> Verdict {
        let printed = self.question(&[], CLASSES).run(&self.text);
        if !printed.out.contains("witness") && !printed.out.contains("counter-example") {
            return Ok(());
        }
        let folder = Folder::with(&[("run", &printed.out)]);
        let path = folder.path("run");
        let mut request = Request::default().with(&["replay", "-", path.to_str().unwrap()]);
        request.arguments.extend(self.case.net.flags());
        let output = request.run(&self.text);
        self.tally.count("printed runs replayed");
        if output.code == 0 {
            return Ok(());
        }
        let refusal = mismatch("a printed run that does not replay", printed.out);
        during(&request, &output, refusal)
    }

    fn run(&mut self) -> Verdict {
        self.tally.count("cases");
        for valuation in self.valuations() {
            if self.find_error(&valuation) == Finding::ModelError {
                // The checker explores only what the query needs, so it may or may not meet the error.
                self.tally.count("cases with an error of the model");
                let request = self.question(&[], CLASSES);
                let output = request.run(&self.text);
                if [0, 2, 3].contains(&output.code) && !output.err.contains("internal error") {
                    return Ok(());
                }
                return during(&request, &output, mismatch("a crash", ""));
            }
        }
        let mut reduced = self.question(&[], CLASSES);
        reduced.thresholds = self.rng.u64(..) | self.rng.u64(..);
        let Some(first) = self.ask(reduced, None)? else {
            return Ok(());
        };
        let label = if first.is_exact() { "exact" } else { "partial" };
        self.tally.count(label);
        self.tally
            .count(&format!("{label}: {}", self.case.query.kind()));
        let is_slow = first.0["stopped_by"] == "timeout";
        let known = Some(&first).filter(|answer| answer.is_exact());
        let classes = if is_slow { CLASSES / 10 } else { CLASSES };
        self.ask(self.question(&[], classes).with(&["--without=all"]), known)?;
        let has_parameters = self.case.net.parameters > 0;
        let mut request = match self.rng.u8(..8) {
            0 | 1 if has_parameters && !is_slow => return self.ask_in_slices(known),
            2 if first.has_witness() && !is_slow => return self.replay_text(),
            3 if has_parameters => {
                let classes = self.rng.usize(2..=classes);
                self.question(&["ihc"], classes)
            }
            4 | 5 => {
                let few = self.rng.usize(2..=24);
                self.question(&[], few)
            }
            _ => self.question(&[], classes / 5),
        };
        let engines = ["auto", "ppl", "dates", "clocks", "constraints"];
        request = request.with(&["--engine", self.rng.choice(engines).unwrap()]);
        if self.has_no_negative_cost() && self.rng.u8(..4) == 0 {
            request = request.with(&["--assume-nonnegative"]);
        }
        request.thresholds = self.rng.u64(..) | self.rng.u64(..);
        self.ask(request, known).map(drop)
    }
}

pub fn judge(case: &Case, tally: &mut Tally) -> Result<(), Mismatch> {
    Trial::new(case, tally).run()
}
