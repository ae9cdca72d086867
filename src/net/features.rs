//! What a search has beyond a time Petri net with code: the things that a reduction must be proved for.
//!
//! A net and its transitions are taken apart here field by field, so that a new field does not compile
//! until it is either a feature, or known to need no proof of its own.

use super::{Net, Rank, Tie, Transition, TransitionId};

/// Where several keep a reduction out, `--explain` names the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Feature {
    WatchedTimer,
    // A search for a goal has exactly one of the next four.
    NoCosts,
    NonNegativeCosts,
    AssumedCosts,
    NegativeCosts,
    Value,
    Barrier,
    Priority,
    Blocking,
    Speed,
    Allow,
    AllowWithDeadline,
    VaryingInterval,
    Queues,
    Observer,
    RankedObserver,
    Heuristic,
    Parameters,
}

impl Feature {
    /// Whether it comes with the kind of query, and not with the model or a flag.
    pub fn is_kind_of_query(self) -> bool {
        matches!(
            self,
            Self::WatchedTimer
                | Self::NoCosts
                | Self::NonNegativeCosts
                | Self::Value
                | Self::Barrier
        )
    }

    /// What follows "this reduction is not used with".
    pub fn description(self) -> &'static str {
        match self {
            Self::WatchedTimer => "`minc` or `maxc`",
            Self::NoCosts => "a query without costs",
            Self::NonNegativeCosts => "a query whose costs are never negative",
            Self::AssumedCosts => "--assume-nonnegative",
            Self::NegativeCosts => "a cost that may be negative",
            Self::Value => "`minv` or `maxv`",
            Self::Barrier => "runs that end where an obligation is met",
            Self::Priority => "a priority",
            Self::Blocking => "TINA's priorities",
            Self::Speed => "a stopwatch",
            Self::Allow => "`allow`",
            Self::AllowWithDeadline => "`allow` beside a deadline",
            Self::VaryingInterval => "an interval that depends on the state",
            Self::Queues => "`feff`",
            Self::Observer => "a query that observes the run",
            Self::RankedObserver => "a query that observes the first or last firing at a date",
            Self::Heuristic => "a heuristic",
            Self::Parameters => "parameters",
        }
    }
}

/// The features of one search, each with the first transition that has it, if one does.
#[derive(Default)]
pub struct Features {
    found: std::collections::BTreeMap<Feature, Option<TransitionId>>,
}

impl Features {
    pub fn of(net: &Net) -> Self {
        let Net {
            transitions: _,
            parameters,
            heuristic,
            watch,
            has_blocking,
            queues,
            // Every reduction reads the state and the code.
            places: _,
            initial: _,
            visible: _,
            rate: _,
            program: _,
            gate: _,
            waits_in_goal: _,
            // An idler is an observer, and parametric tables are parameters.
            idler: _,
            has_parametric_tables: _,
            // Only the reduction of that name sets it.
            symmetry: _,
            // These follow from the other fields.
            watchers: _,
            initially_enabled: _,
            wakers: _,
            by_initial_value: _,
        } = net;
        let mut features = Self::default();
        for id in net.transition_ids() {
            for feature in of_transition(net.transition(id)) {
                features.add(feature, Some(id));
            }
        }
        if let Some(watch) = watch {
            features.add(Feature::WatchedTimer, Some(watch.transition));
        }
        if net.has_queues() {
            features.add(Feature::Queues, queues[0].first().map(|&(id, _)| id));
        }
        features.add_if(*has_blocking, Feature::Blocking);
        features.add_if(heuristic.is_some(), Feature::Heuristic);
        features.add_if(!parameters.is_empty(), Feature::Parameters);
        features
    }

    pub fn add(&mut self, feature: Feature, transition: Option<TransitionId>) {
        self.found.entry(feature).or_insert(transition);
    }

    pub fn add_if(&mut self, is_present: bool, feature: Feature) {
        if is_present {
            self.add(feature, None);
        }
    }

    /// The first feature that is not among `known`, and the transition that has it.
    pub fn first_beyond(&self, known: &[Feature]) -> Option<(Feature, Option<TransitionId>)> {
        let mut found = self.found.iter();
        let (&feature, &transition) = found.find(|(feature, _)| !known.contains(feature))?;
        Some((feature, transition))
    }
}

fn of_transition(transition: &Transition) -> impl Iterator<Item = Feature> + use<> {
    let Transition {
        rank,
        blockers,
        is_blocker: _,
        speed,
        permit,
        // `has_varying_interval` and `may_stop_time` read the interval.
        lower: _,
        upper: _,
        // The signs of the costs are a feature of the question.
        cost: _,
        // Every reduction reads the arcs and the code.
        needs: _,
        takes: _,
        flushes: _,
        gives: _,
        guard: _,
        guard_goes_first: _,
        intermediate: _,
        update: _,
        // Only games read this, and no reduction of theirs looks at who fires.
        control: _,
        // These change no run, or follow from the other fields.
        name: _,
        label: _,
        span: _,
        has_clock: _,
        is_exact: _,
        is_absent: _,
    } = transition;
    let (has_priority, tie) = match rank {
        Rank::Unranked => (false, None),
        Rank::Priority(_) => (true, None),
        Rank::Observer(tie) => (false, Some(*tie)),
    };
    [
        (Feature::Priority, has_priority),
        (Feature::Observer, tie.is_some()),
        (
            Feature::RankedObserver,
            tie.is_some_and(|tie| tie != Tie::Any),
        ),
        (Feature::Blocking, !blockers.is_empty()),
        (Feature::Speed, speed.is_some()),
        (Feature::Allow, permit.is_some() && tie.is_none()),
        (Feature::AllowWithDeadline, transition.may_stop_time()),
        (Feature::VaryingInterval, transition.has_varying_interval()),
    ]
    .into_iter()
    .filter_map(|(feature, is_present)| is_present.then_some(feature))
}
