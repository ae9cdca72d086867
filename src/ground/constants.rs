//! The variables that no transition writes, such as an id or a table that `initially` fills in.

use crate::analysis::{MAX_ARCS, Tracer};
use crate::net::{Address, Net, PlaceId, PlaceKind};

/// They have their initial values in every state, intermediate ones included.
#[derive(Default)]
pub struct Constants {
    is_constant: Vec<bool>,
    /// Where a copy of the initial state starts among the constants of the net's code.
    table: usize,
}

impl Constants {
    /// Also lets the net's code look their values up.
    pub fn of(net: &mut Net) -> Self {
        let visible = &net.places[..net.visible];
        let mut is_constant: Vec<bool> = (visible.iter())
            .map(|place| place.kind != PlaceKind::Tokens)
            .collect();
        // Following the code of a large net would take as long as folding it.
        if net.transitions.len() > MAX_ARCS || !is_constant.contains(&true) {
            return Self::default();
        }
        let tracer = Tracer::new(net);
        for transition in &net.transitions {
            crate::polyhedra::interrupt::poll();
            for place in tracer.of_transition(transition).written() {
                if let Some(own) = is_constant.get_mut(place.index()) {
                    *own = false;
                }
            }
        }
        let table = net.program.constants.len();
        net.program.constants.extend(&net.initial[..net.visible]);
        Self { is_constant, table }
    }

    pub fn contains(&self, place: PlaceId) -> bool {
        self.is_constant.get(place.index()) == Some(&true)
    }

    /// For an address of one cell of the state: where the same look-up starts among the constants of
    /// the code, if it can only meet constants.
    pub fn offset_of(&self, address: &Address) -> Option<usize> {
        let mut cells = vec![address.offset];
        for subscript in &address.subscripts {
            let row = |&start: &usize| {
                (0..subscript.length).map(move |index| start + index * subscript.stride)
            };
            cells = cells.iter().flat_map(row).collect();
        }
        let is_constant = |&cell: &usize| self.contains(PlaceId(cell as u32));
        (cells.iter().all(is_constant)).then_some(self.table + address.offset)
    }
}
