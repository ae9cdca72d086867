//! Interchangeable copies in a net, and the order that a machine keeps them in after each firing.
//!
//! Copies are sorted by their own places. Those that are alike stay in the order in which they came to
//! be so, which is that of their clocks. Two runs that differ only in who did what then end in the same
//! marking and the same firing domain.

use smallvec::SmallVec;

use super::{Clock, Machine, Net, PlaceId, Transition, TransitionId};

/// What an exchange of copies may move.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Place(PlaceId),
    Transition(TransitionId),
    /// A value of a variable that is only set to numbers and tested by itself, as one that holds an
    /// id is.
    Value(PlaceId, i64),
}

/// The lists of any two copies of a family correspond.
#[derive(Clone, Debug, Default)]
struct Part {
    places: Vec<PlaceId>,
    transitions: Vec<TransitionId>,
    /// The values that stand for it in the family's `pointers`.
    ids: Vec<i64>,
}

#[derive(Clone, Debug)]
struct Family {
    copies: Vec<Part>,
    /// Variables outside the copies that may hold the id of one.
    pointers: Vec<PlaceId>,
    /// For each transition of the net that is in a copy: which, and where in its list.
    seats: Vec<Option<Seat>>,
}

#[derive(Clone, Copy, Debug)]
struct Seat {
    copy: usize,
    index: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Symmetry {
    families: Vec<Family>,
}

impl Family {
    /// `None` unless each copy gives its own variables the same values, and has one id in each pointer.
    fn new(atoms: &[Vec<Atom>], net: &Net) -> Option<Self> {
        let mut family = Self {
            copies: Vec::new(),
            pointers: Vec::new(),
            seats: vec![None; net.transitions.len()],
        };
        for (number, own) in atoms.iter().enumerate() {
            let mut copy = Part::default();
            for (&atom, &first) in own.iter().zip(&atoms[0]) {
                match (atom, first) {
                    (Atom::Place(place), Atom::Place(_)) => copy.places.push(place),
                    (Atom::Transition(id), Atom::Transition(_)) => {
                        family.seats[id.index()] = Some(Seat {
                            copy: number,
                            index: copy.transitions.len(),
                        });
                        copy.transitions.push(id);
                    }
                    (Atom::Value(place, value), Atom::Value(_, same))
                        if own.contains(&Atom::Place(place)) && value == same => {}
                    (Atom::Value(place, id), Atom::Value(same, _))
                        if place == same && !own.contains(&Atom::Place(place)) =>
                    {
                        if number == 0 {
                            family.pointers.push(place);
                        }
                        copy.ids.push(id);
                    }
                    _ => return None,
                }
            }
            family.copies.push(copy);
        }
        let mut pointers = family.pointers.clone();
        pointers.sort();
        pointers.dedup();
        (pointers.len() == family.pointers.len()).then_some(family)
    }

    /// For each position, the copy that is to move there.
    fn order(&self, state: &[i64], clocks: &[Clock]) -> SmallVec<[usize; 32]> {
        let count = self.copies.len();
        let mut has_clock = SmallVec::<[bool; 32]>::from_elem(false, count);
        let mut has_restarted = has_clock.clone();
        for clock in clocks {
            if let Some(seat) = self.seats[clock.transition.index()] {
                has_clock[seat.copy] = true;
                has_restarted[seat.copy] |= clock.kept.is_none();
            }
        }
        let values = |copy: usize| {
            self.copies[copy]
                .places
                .iter()
                .map(|place| state[place.index()])
        };
        // Among copies with clocks, a pointer would only upset the order of their ages.
        let is_named = |copy: usize| {
            let is_idle = !has_clock[copy];
            self.pointers
                .iter()
                .zip(&self.copies[copy].ids)
                .map(move |(place, &id)| is_idle && state[place.index()] == id)
        };
        let mut order: SmallVec<[usize; 32]> = (0..count).collect();
        order.sort_by(|&a, &b| {
            values(a)
                .cmp(values(b))
                .then(has_restarted[a].cmp(&has_restarted[b]))
                .then_with(|| is_named(a).cmp(is_named(b)))
        });
        order
    }

    /// Sorts the copies, and renames `transitions` to match.
    fn sort<'t>(
        &self,
        machine: &mut Machine<'_>,
        order: &[usize],
        transitions: impl Iterator<Item = &'t mut TransitionId>,
    ) {
        let mut positions = SmallVec::<[usize; 32]>::from_elem(0, order.len());
        let mut writes = SmallVec::<[(PlaceId, i64); 32]>::new();
        for (position, &copy) in order
            .iter()
            .enumerate()
            .filter(|&(position, &copy)| position != copy)
        {
            let [from, to] = [copy, position].map(|index| &self.copies[index]);
            writes.extend(
                to.places
                    .iter()
                    .zip(&from.places)
                    .map(|(&to, from)| (to, machine.state[from.index()])),
            );
            for ((&pointer, &old), &new) in self.pointers.iter().zip(&from.ids).zip(&to.ids) {
                if machine.state[pointer.index()] == old {
                    writes.push((pointer, new));
                }
            }
        }
        for (place, value) in writes {
            if machine.state[place.index()] != value {
                machine.write(place, value);
            }
        }
        for (position, &copy) in order.iter().enumerate() {
            positions[copy] = position;
        }
        for id in transitions {
            if let Some(Seat { copy, index }) = self.seats[id.index()] {
                *id = self.copies[positions[copy]].transitions[index];
            }
        }
    }
}

impl Symmetry {
    /// Each of `families` lists the atoms of each of its copies, in the same order. `None` if there
    /// is none that can be kept in order.
    pub fn new(net: &Net, families: &[Vec<Vec<Atom>>]) -> Option<Self> {
        let families: Vec<Family> = families
            .iter()
            .filter_map(|copies| Family::new(copies, net))
            .filter(|family| {
                family.copies[0]
                    .transitions
                    .iter()
                    .any(|&id| !net.transition(id).is_absent)
            })
            .collect();
        (!families.is_empty()).then_some(Self { families })
    }

    /// Sorts the copies after a firing. `clocks` and `others` follow the transitions to their new names.
    pub(super) fn sort(
        &self,
        machine: &mut Machine<'_>,
        clocks: &mut [Clock],
        others: &mut [TransitionId],
    ) {
        for family in &self.families {
            let order = family.order(&machine.state, clocks);
            if !order.is_sorted() {
                let of_clocks = clocks.iter_mut().map(|clock| &mut clock.transition);
                family.sort(machine, &order, of_clocks.chain(others.iter_mut()));
            }
        }
        clocks.sort_unstable_by_key(|clock| clock.transition);
    }
}

impl Transition {
    /// What the firing rule reads of it beside its arcs, its code and its interval.
    pub fn flags(&self) -> [bool; 3] {
        [self.has_clock, self.guard_goes_first, self.is_exact]
    }
}

impl Net {
    /// A firing sequence of a search, under the names that its transitions have if no copy ever moves.
    pub fn unsorted(&self, steps: Vec<TransitionId>) -> Vec<TransitionId> {
        let Some(symmetry) = &self.symmetry else {
            return steps;
        };
        let mut machine = Machine::new(self);
        // For each transition, its name in the search by now.
        let mut names: Vec<TransitionId> = self.transition_ids().collect();
        let mut clocks = self.initially_enabled.clone();
        clocks.retain(|&id| self.transition(id).has_clock);
        let mut next = Vec::new();
        let mut run = Vec::new();
        for step in steps {
            run.extend(self.transition_ids().find(|id| names[id.index()] == step));
            // Only the last firing of a sequence can be an error of the model.
            if machine.fire_unsorted(step, &clocks, &mut next).is_err() {
                break;
            }
            symmetry.sort(&mut machine, &mut next, &mut names);
            machine.settle();
            clocks = next.iter().map(|clock| clock.transition).collect();
        }
        run
    }
}
