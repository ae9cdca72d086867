//! The names of the reductions, for `--without`, `--stats` and `--explain`.

use std::str::FromStr;

use crate::lang::did_you_mean;

/// A way to shorten a search that never changes an exact answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    Places,
    Deadlines,
    Interleavings,
    Work,
    Dives,
    Cycles,
    Extremes,
    Zones,
    Views,
    Horizons,
    Responses,
    Solver,
    Symmetry,
    Instants,
    Parts,
    Gains,
    Probes,
    Merges,
    Timetables,
    Folding,
    Statistics,
}

impl Reduction {
    /// In the order of their declaration.
    pub const ALL: [Self; 21] = [
        Self::Places,
        Self::Deadlines,
        Self::Interleavings,
        Self::Work,
        Self::Dives,
        Self::Cycles,
        Self::Extremes,
        Self::Zones,
        Self::Views,
        Self::Horizons,
        Self::Responses,
        Self::Solver,
        Self::Symmetry,
        Self::Instants,
        Self::Parts,
        Self::Gains,
        Self::Probes,
        Self::Merges,
        Self::Timetables,
        Self::Folding,
        Self::Statistics,
    ];

    /// For `--without` and `--stats`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Places => "places",
            Self::Deadlines => "deadlines",
            Self::Interleavings => "interleavings",
            Self::Work => "work",
            Self::Dives => "dives",
            Self::Cycles => "cycles",
            Self::Extremes => "extremes",
            Self::Zones => "zones",
            Self::Views => "views",
            Self::Horizons => "horizons",
            Self::Responses => "responses",
            Self::Solver => "solver",
            Self::Symmetry => "symmetry",
            Self::Instants => "instants",
            Self::Parts => "parts",
            Self::Gains => "gains",
            Self::Probes => "probes",
            Self::Merges => "merges",
            Self::Timetables => "timetables",
            Self::Folding => "folding",
            Self::Statistics => "statistics",
        }
    }

    pub(super) fn bit(self) -> u32 {
        1 << self as u32
    }
}

/// The names that earlier releases took, each with the reduction that now does that job.
const FORMER_NAMES: [(&str, Reduction); 1] = [("swaps", Reduction::Solver)];

/// A set of reductions. As text it is names between commas, or `all`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ReductionSet {
    pub(super) bits: u32,
}

impl ReductionSet {
    pub fn insert(&mut self, reduction: Reduction) {
        self.bits |= reduction.bit();
    }

    pub fn contains(self, reduction: Reduction) -> bool {
        self.bits & reduction.bit() != 0
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            bits: self.bits | other.bits,
        }
    }

    pub fn names(self) -> Vec<&'static str> {
        Reduction::ALL
            .into_iter()
            .filter(|reduction| self.contains(*reduction))
            .map(Reduction::name)
            .collect()
    }
}

impl FromStr for ReductionSet {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut set = Self::default();
        for name in text.split(',').map(str::trim) {
            let successor = FORMER_NAMES.iter().find(|(former, _)| *former == name);
            let name = successor.map_or(name, |(_, reduction)| reduction.name());
            let named = Reduction::ALL
                .into_iter()
                .filter(|reduction| name == "all" || reduction.name() == name);
            let bits: u32 = named.map(Reduction::bit).sum();
            if bits == 0 {
                let known = Reduction::ALL.map(Reduction::name);
                return Err(format!(
                    "expected `all` or some of {}{}",
                    known.join(", "),
                    did_you_mean(name, known)
                ));
            }
            set.bits |= bits;
        }
        Ok(set)
    }
}
