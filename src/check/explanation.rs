//! The lines of `--explain`: what has become of each reduction in one query.

use crate::query::{Checker, Reporter};
use crate::reductions::{Outcome, Reduction, Refusal, Switches};

impl Checker<'_> {
    /// Reports on each reduction, if `--explain` asks for that.
    pub(super) fn explain(&self, switches: &Switches, reporter: &dyn Reporter) {
        if !self.options.explain {
            return;
        }
        for reduction in Reduction::ALL {
            let outcome = self.describe(switches.outcome(reduction));
            reporter.explanation(&format!("{}: {outcome}", reduction.name()));
        }
    }

    fn describe(&self, outcome: Outcome) -> String {
        match outcome {
            Outcome::Applied => "applied".into(),
            Outcome::Admitted => "admitted, but made no difference".into(),
            Outcome::SwitchedOff => "switched off by --without".into(),
            Outcome::NotConsidered => "not used by the searches that this query has run".into(),
            Outcome::Refused(Refusal { span, reason }) => {
                let cause = match span {
                    Some(span) => self.model.sources.one_line(&span.fault(reason)),
                    None => reason,
                };
                format!("kept out: {cause}")
            }
        }
    }
}
