//! Runs the searches into which the reduction `parts` has split a question.
//!
//! One of them may never end where another would settle the question. So they take turns, each with an
//! allowance of classes that grows from round to round.

use super::searches::Solver;
use crate::lang::Fault;
use crate::polyhedra::Region;
use crate::reductions::{Analyses, CostSigns, Part, Question, Split};
use crate::search::Ending;
use crate::search::objectives::{Objective, Reach};
use crate::thresholds::Threshold;

const FIRST_ALLOWANCE: Threshold = Threshold::new(30_000, 4);
const GROWTH: usize = 8;

/// The allowance of each round, up to the question's own.
fn allowances(question: &Question<'_>) -> impl Iterator<Item = usize> + use<> {
    let most = question.allowance;
    std::iter::successors(Some(FIRST_ALLOWANCE.get().min(most)), move |&last| {
        (last < most).then(|| last.saturating_mul(GROWTH).min(most))
    })
}

impl Solver<'_> {
    fn search_part(
        &self,
        question: &Question<'_>,
        part: &Part,
        result: &mut dyn Objective,
    ) -> Result<Ending, Fault> {
        let net = question.net.without(&part.absent).map_err(|fault| *fault)?;
        let question = Question {
            net: &net,
            goal: &part.goal,
            absent: &part.absent,
            analyses: &Analyses::new(&net),
            ..*question
        };
        self.search_whole(&question, result)
    }

    /// Gives each of `parts` one turn, and drops those that end. Gives the worst ending.
    fn take_turns(
        &self,
        question: &Question<'_>,
        parts: &mut Vec<Part>,
        result: &mut dyn Objective,
    ) -> Result<Ending, Fault> {
        let mut worst = Ending::default();
        for part in std::mem::take(parts) {
            let ending = self.search_part(question, &part, result)?;
            if result.is_settled() {
                parts.clear();
                return Ok(Ending::default());
            }
            if ending.stopped_by.is_some() {
                parts.push(part);
            }
            worst = worst.and(ending);
        }
        Ok(worst)
    }

    fn search_each(
        &self,
        question: &Question<'_>,
        mut parts: Vec<Part>,
        result: &mut dyn Objective,
    ) -> Result<Ending, Fault> {
        let mut ending = Ending::default();
        for allowance in allowances(question) {
            if let [only] = parts.as_slice() {
                return self.search_part(question, only, result);
            }
            ending = self.take_turns(
                &Question {
                    allowance,
                    ..*question
                },
                &mut parts,
                result,
            )?;
            if !ending.has_used_allowance {
                break;
            }
        }
        Ok(ending)
    }

    /// Searches the parts where no flag has `changed`, and the whole net elsewhere.
    fn search_by_flags(
        &self,
        question: &Question<'_>,
        parts: Vec<Part>,
        changed: &Region,
        result: &mut dyn Objective,
    ) -> Result<Ending, Fault> {
        let quiet = &question.domain.difference(changed).compacted();
        let loud = &question.domain.intersection(changed).compacted();
        let of_parts = self.search_each(
            &Question {
                domain: quiet,
                ..*question
            },
            parts,
            result,
        )?;
        let of_whole = self.search_whole(
            &Question {
                domain: loud,
                ..*question
            },
            result,
        )?;
        Ok(if result.is_settled() {
            Ending::default()
        } else {
            of_parts.and(of_whole)
        })
    }

    pub fn search_split(
        &self,
        question: &Question<'_>,
        split: Split,
        result: &mut dyn Objective,
    ) -> Result<Ending, Fault> {
        let is_divided = split.parts.len() > 1;
        match self.search_apart(question, split.checks, split.parts, result) {
            Err(_) if is_divided => self.search_part(question, &split.whole, result),
            outcome => outcome,
        }
    }

    fn search_apart(
        &self,
        question: &Question<'_>,
        mut checks: Vec<Part>,
        parts: Vec<Part>,
        result: &mut dyn Objective,
    ) -> Result<Ending, Fault> {
        if checks.is_empty() {
            return self.search_each(question, parts, result);
        }
        let mut ungated = question.net.clone();
        ungated.gate = None;
        let analyses = Analyses::new(&ungated);
        let mut changed = Reach::new(question.domain, ungated.parameters.len(), None);
        for allowance in allowances(question) {
            // The whole net may well settle the question at once.
            let brief = Question {
                allowance: allowance / (8 * GROWTH),
                ..*question
            };
            let ending = self.search_whole(&brief, result)?;
            if !ending.has_used_allowance {
                return Ok(ending);
            }
            let check = Question {
                allowance,
                ..Question::plain(
                    &ungated,
                    question.goal,
                    question.domain,
                    CostSigns::Ignored,
                    &analyses,
                )
            };
            // Each check waits for writers of its own, which may be far off while another is at hand.
            let probe = Question {
                allowance: brief.allowance / GROWTH,
                ..check
            };
            let probed = self.search_part(&probe, &Part::union(&checks), &mut changed);
            // A check may meet an error beyond the reach of the query.
            if probed.is_err() || changed.is_settled() {
                break;
            }
            match self.take_turns(&check, &mut checks, &mut changed) {
                Ok(_) if checks.is_empty() => {
                    return self.search_by_flags(question, parts, &changed.found, result);
                }
                Ok(ending) if ending.has_used_allowance => {}
                Ok(_) | Err(_) => break,
            }
        }
        self.search_whole(question, result)
    }
}
