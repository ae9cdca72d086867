//! Which variables have their values listed, and which of those are listed together, as one state.
//!
//! These are guesses that only decide how much is found. A variable that proves too hard to list is
//! given up, and the others stay as they are.

use std::collections::BTreeSet;

use super::pieces::{Named, Step, Test, against_zero};
use crate::analysis::{Structure, Summand};
use crate::lang::ast::Binary;
use crate::net::{Code, Effects, Net, PlaceId, Range};

pub type GroupId = usize;

/// Whether a transition may become several.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Splits {
    Allowed,
    Forbidden,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Listing {
    /// With the others that have this leader.
    With(PlaceId),
    Alone,
    /// It may still be a counter.
    Never,
}

#[derive(Clone)]
pub struct Variables {
    listings: Vec<Listing>,
    /// As [`Net::steady_places`].
    pub is_steady: Vec<bool>,
    /// For each place, whether an arc changes it.
    has_arcs: Vec<bool>,
    /// For each place, whether all that writes it adds a number, and no test takes it apart.
    pub only_counts: Vec<bool>,
    /// For each place, what it is known to stay within.
    pub limits: Vec<Range>,
    splits: Splits,
}

/// The variables whose values are listed, in sets that each make one state.
pub struct Groups {
    /// For each place.
    pub group_of: Vec<Option<GroupId>>,
    pub members: Vec<Vec<PlaceId>>,
}

impl Groups {
    /// The group that has all of `places`, if there is one.
    pub fn around(&self, places: &[PlaceId]) -> Option<GroupId> {
        let group = self.group_of[places.first()?.index()]?;
        let is_member = |place: &PlaceId| self.group_of[place.index()] == Some(group);
        places.iter().all(is_member).then_some(group)
    }
}

/// How the transitions use one place.
#[derive(Clone, Default)]
struct Use {
    is_tested: bool,
    /// Whether anything does more than add to it, or compare it with a bound.
    is_state: bool,
    is_more_than_a_count: bool,
    /// The places that all of its writers name; `None` while it has no writer.
    companions: Option<BTreeSet<PlaceId>>,
}

fn is_bound(test: &Test) -> bool {
    use Binary::{AtLeast, AtMost, Greater, Less};
    matches!(&test.code, Code::Chain(_, links)
        if test.is_safe && matches!(links[0].operator, Less | AtMost | AtLeast | Greater))
}

/// Whether a test takes the bits of a variable apart, or looks something up by it.
fn looks_inside(test: &Test) -> bool {
    let is_plain = |own: &Summand<'_>| matches!(own.code, Code::Number(_) | Code::Place(_));
    test.reads.len() == 1 && !against_zero(&test.code).0.iter().all(is_plain)
}

fn uses(net: &Net) -> Vec<Use> {
    let mut uses = vec![Use::default(); net.places.len()];
    for transition in &net.transitions {
        let mut named = Named::new(net);
        for test in Test::all(transition, net) {
            named.code(&test.code);
            for place in &test.reads {
                uses[place.index()].is_tested = true;
                uses[place.index()].is_state |= !is_bound(&test);
                uses[place.index()].is_more_than_a_count |= looks_inside(&test);
            }
        }
        let amounts = transition.upper.iter().chain([&transition.lower]);
        let amounts = amounts.map(|bound| &bound.value).chain([&transition.cost]);
        for code in amounts.flat_map(|amount| amount.codes()) {
            named.code(code);
            for place in Effects::of(net, [code]).reads() {
                uses[place.index()].is_state = true;
            }
        }
        let steps = Step::all(transition, net);
        for step in &steps {
            named.block(&step.code);
            for place in step.touches.iter().filter(|_| step.increment().is_none()) {
                uses[place.index()].is_state = true;
                uses[place.index()].is_more_than_a_count |= step.writes.contains(place);
            }
        }
        let named: BTreeSet<PlaceId> = named.places.into_iter().collect();
        for place in steps.iter().flat_map(|step| &step.writes) {
            let companions = &mut uses[place.index()].companions;
            (companions.get_or_insert_with(|| named.clone())).retain(|own| named.contains(own));
        }
    }
    uses
}

impl Variables {
    pub fn of(net: &Net, structure: &Structure, splits: Splits) -> Self {
        let is_steady = net.steady_places();
        let mut has_arcs = vec![false; net.places.len()];
        for transition in &net.transitions {
            let changed = transition.token_changes().map(|(place, _)| place);
            for place in changed.chain(transition.flushes.iter().copied()) {
                has_arcs[place.index()] = true;
            }
        }
        let uses = uses(net);
        let capacities = structure.capacities(net);
        let may_join = |place: PlaceId| {
            let at = place.index();
            uses[at].is_state && is_steady[at] && !has_arcs[at]
        };
        let is_companion = |of: PlaceId, other: PlaceId| {
            let companions = uses[of.index()].companions.as_ref();
            companions.is_some_and(|all| all.contains(&other))
        };
        let mut listings = Vec::new();
        for (place, own) in net.place_ids().zip(&uses) {
            let at = place.index();
            let is_crowded = structure.is_counted[at] && !is_steady[at] && capacities[at] > 1;
            // A step and its flag are one state: whatever writes one of them names the other.
            let partner = (own.companions.iter().flatten().copied())
                .find(|&other| other < place && may_join(other) && is_companion(other, place));
            listings.push(match partner {
                _ if is_crowded || !(own.is_tested || own.is_state) => Listing::Never,
                _ if !may_join(place) => Listing::Alone,
                Some(partner) => listings[partner.index()],
                None => Listing::With(place),
            });
        }
        Self {
            listings,
            is_steady,
            has_arcs,
            splits,
            limits: vec![Range::ALL; net.places.len()],
            only_counts: uses.iter().map(|own| !own.is_more_than_a_count).collect(),
        }
    }

    pub fn groups(&self) -> Groups {
        let mut groups = Groups {
            group_of: Vec::new(),
            members: Vec::new(),
        };
        for (place, &listing) in (0..).map(PlaceId).zip(&self.listings) {
            let group = match listing {
                Listing::Never => None,
                Listing::With(leader) if leader != place => groups.group_of[leader.index()],
                Listing::With(_) | Listing::Alone => {
                    groups.members.push(Vec::new());
                    Some(groups.members.len() - 1)
                }
            };
            if let Some(group) = group {
                groups.members[group].push(place);
            }
            groups.group_of.push(group);
        }
        groups
    }

    /// Lists the `members` of a group one by one, or a lone one no longer.
    pub fn give_up(&mut self, members: &[PlaceId]) {
        for member in members {
            self.listings[member.index()] = match members {
                [_] => Listing::Never,
                _ => Listing::Alone,
            };
        }
    }

    /// Notes the limits of a count. False if that is of no use, as no other variable follows the count.
    pub fn limit(&mut self, count: PlaceId, limits: Range) -> bool {
        self.limits[count.index()] = limits;
        let own = self.listings[count.index()];
        let partners = self.listings.iter().filter(|&&other| other == own);
        matches!(own, Listing::With(_)) && partners.count() > 1
    }

    pub fn give_up_all(&mut self) {
        self.listings.fill(Listing::Never);
    }

    /// Whether a case may fix a place. Its value before a firing must be the one that the update starts with.
    pub fn may_fix(&self, place: PlaceId) -> bool {
        self.splits == Splits::Allowed
            && self.is_steady[place.index()]
            && !self.has_arcs[place.index()]
    }
}
