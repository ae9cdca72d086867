//! The lines of `--explain`: what has become of each reduction in one query.

use crate::query::{Checker, Reporter};
use crate::reductions::{Outcome, Reduction, Refusal, Switches};

impl Checker<'_> {
    /// Reports on each reduction, if `--explain` asks for that.
    pub(super) fn explain(&self, switches: &Switches, reporter: &dyn Reporter) {
        if !self.options.explain {
            return;
        }
        let mut unused = Vec::new();
        for reduction in Reduction::ALL {
            match self.describe(switches.outcome(reduction)) {
                Some(outcome) => reporter.explanation(&format!("{}: {outcome}", reduction.name())),
                None => unused.push(reduction.name()),
            }
        }
        if !unused.is_empty() {
            reporter.explanation(&format!("not used by this query: {}", unused.join(", ")));
        }
    }

    /// `None` for a reduction that this query has no use for.
    fn describe(&self, outcome: Outcome) -> Option<String> {
        Some(match outcome {
            Outcome::Applied => "applied".into(),
            Outcome::Admitted => "admitted, but made no difference".into(),
            Outcome::SwitchedOff => "switched off by --without".into(),
            Outcome::NotConsidered => return None,
            Outcome::Refused(refusal) if refusal.is_for_other_queries => return None,
            Outcome::Refused(Refusal { span, reason, .. }) => {
                let cause = match span {
                    Some(span) => self.model.sources.one_line(&span.fault(reason)),
                    None => reason,
                };
                format!("kept out: {cause}")
            }
        })
    }
}
