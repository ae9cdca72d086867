//! Lets a reduction into a search only if it is proved for all the features of that search, and for
//! the reductions that are in already.

use super::names::{Reduction, ReductionSet};
use super::question::Question;
use super::refusal::Refusal;
use super::switches::Switches;
use crate::net::{Feature, Features, Net};

/// The features that a reduction is proved for. Any other keeps it out.
pub struct Scope {
    pub reduction: Reduction,
    pub features: &'static [Feature],
}

/// `scope! { Zones: NoCosts, Speed }` is the [`Scope`] of `zones` with those two features.
macro_rules! scope {
    ($reduction:ident: $($feature:ident),* $(,)?) => {
        $crate::reductions::Scope {
            reduction: $crate::reductions::Reduction::$reduction,
            features: &[$($crate::net::Feature::$feature),*],
        }
    };
}
pub(crate) use scope;

/// Two reductions that cannot be in one search. The `winner` is asked first.
struct Conflict {
    winner: Reduction,
    loser: Reduction,
    reason: &'static str,
}

const CONFLICTS: [Conflict; 3] = [
    Conflict {
        winner: Reduction::Timetables,
        loser: Reduction::Deadlines,
        reason: "reads the date off timers that must be on time",
    },
    Conflict {
        winner: Reduction::Deadlines,
        loser: Reduction::Instants,
        reason: "also puts firings off, so that each could leave a firing to the other",
    },
    Conflict {
        winner: Reduction::Gains,
        loser: Reduction::Cycles,
        reason: "shows that no cycle lowers the cost without end",
    },
];

/// The choice of reductions for one search.
pub struct Admission<'a> {
    switches: &'a Switches,
    net: &'a Net,
    features: Features,
    admitted: ReductionSet,
}

impl<'a> Admission<'a> {
    pub fn for_question(question: &Question<'a>, switches: &'a Switches) -> Self {
        Self {
            switches,
            net: question.net,
            features: question.features(),
            admitted: ReductionSet::default(),
        }
    }

    /// For a step that comes before any search for a goal, or for a search for cycles.
    pub fn for_net(net: &'a Net, switches: &'a Switches) -> Self {
        Self {
            switches,
            net,
            features: Features::of(net),
            admitted: ReductionSet::default(),
        }
    }

    fn check(&self, scope: &Scope) -> Result<(), Refusal> {
        if let Some((feature, transition)) = self.features.first_beyond(scope.features) {
            let reason = format!("this reduction is not used with {}", feature.description());
            let refusal = Refusal {
                is_for_other_queries: feature.is_kind_of_query(),
                ..Refusal::because(reason)
            };
            return Err(match transition {
                Some(id) => refusal.at(self.net.transition(id)),
                None => refusal,
            });
        }
        for Conflict {
            winner,
            loser,
            reason,
        } in CONFLICTS
        {
            assert!(
                winner != scope.reduction || !self.admitted.contains(loser),
                "{winner:?} must be asked before {loser:?}"
            );
            if loser == scope.reduction && self.admitted.contains(winner) {
                return Err(Refusal::because(format!(
                    "it gives way to `{}`, which {reason}",
                    winner.name()
                )));
            }
        }
        Ok(())
    }

    /// What `prepare` makes, if the reduction may be used. The search records when it makes a difference.
    pub fn admit<T>(
        &mut self,
        scope: &Scope,
        prepare: impl FnOnce() -> Result<T, Refusal>,
    ) -> Option<T> {
        let prepared = self.switches.admit(scope.reduction, || {
            self.check(scope)?;
            prepare()
        })?;
        self.admitted.insert(scope.reduction);
        Some(prepared)
    }

    /// As [`Self::admit`], for a reduction that makes a difference as soon as it is admitted.
    pub fn apply<T>(
        &mut self,
        scope: &Scope,
        prepare: impl FnOnce() -> Result<T, Refusal>,
    ) -> Option<T> {
        let prepared = self.admit(scope, prepare)?;
        self.switches.record(scope.reduction);
        Some(prepared)
    }
}
