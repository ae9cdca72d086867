//! All that determines the classes of one search.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::cost_bound::CostBound;
use super::pricing::Pricing;
use super::timers::{Picture, Timers};
use crate::lang::Fault;
use crate::net::{Clock, Net, Outcome};
use crate::polyhedra::{Backend, Points, Polyhedron, Region};
use crate::thresholds::Threshold;

/// With more wide intervals than this at once, clocks are quicker than dates.
const MAX_WIDE_DATES: Threshold = Threshold::new(3, 1);

pub struct Space<'n> {
    pub net: &'n Net,
    /// The valuations of each initial class.
    pub roots: Vec<Polyhedron>,
    /// Whether the parameters are rational (the paper's Algorithms 2 and 3) or integers (4 and 5).
    pub points: Points,
    pub pricing: Pricing,
    /// A bound that the cost keeps at every instant.
    pub ceiling: Option<&'n CostBound>,
    /// That of the classes, if they are polyhedra.
    pub picture: Picture,
    /// Present while dates are on trial: whether a class has had too many wide intervals for them.
    is_crowded: Option<AtomicBool>,
}

impl<'n> Space<'n> {
    /// `valuations` is not empty.
    pub fn new(net: &'n Net, valuations: &Region, pricing: Pricing) -> Self {
        Self {
            net,
            roots: valuations.sets().cloned().collect(),
            points: valuations.points(),
            pricing,
            ceiling: None,
            picture: Picture::Dates,
            is_crowded: None,
        }
    }

    /// The same for another net, whose classes are held alike.
    pub fn of_net<'m>(&self, net: &'m Net) -> Space<'m>
    where
        'n: 'm,
    {
        Space {
            net,
            roots: self.roots.clone(),
            is_crowded: None,
            ..*self
        }
    }

    /// Runs `search` on a convex part of one root, with classes held as they are here.
    pub fn within<T, E>(
        &self,
        cell: &Polyhedron,
        search: impl FnMut(&Self) -> Result<T, E>,
    ) -> Result<T, E> {
        let wanted = self.is_crowded.is_none().then_some(self.picture);
        let mut space = Self {
            roots: vec![cell.clone()],
            is_crowded: None,
            ..*self
        };
        space.in_picture(wanted, search)
    }

    /// Those of all roots.
    pub fn valuations(&self) -> Region {
        Region::of(self.roots.iter().cloned(), self.points)
    }

    pub fn parameters(&self) -> usize {
        self.net.parameters.len()
    }

    /// The dimension of the cost, which follows the parameters.
    pub fn cost(&self) -> Option<usize> {
        (self.pricing != Pricing::Free).then(|| self.parameters())
    }

    /// The dimension of the first clock.
    pub fn first_clock(&self) -> usize {
        self.parameters() + usize::from(self.pricing != Pricing::Free)
    }

    /// Runs `search` in the picture that is `wanted`. If none is, it runs with dates, which merge more
    /// classes; and again with clocks, as soon as a class has many wide intervals.
    pub fn in_picture<T, E>(
        &mut self,
        wanted: Option<Picture>,
        mut search: impl FnMut(&Self) -> Result<T, E>,
    ) -> Result<T, E> {
        if wanted.is_none() {
            self.is_crowded = Some(AtomicBool::new(false));
            let outcome = search(self);
            let is_crowded = self.is_crowded.take().is_some_and(AtomicBool::into_inner);
            if outcome.is_ok() || !is_crowded {
                return outcome;
            }
        }
        self.picture = wanted.unwrap_or(Picture::Clocks);
        search(self)
    }

    /// Ends a trial of dates, with an error that [`Self::in_picture`] catches, if `clocks` are too many.
    #[inline]
    pub(super) fn check_crowding(&self, clocks: &[Clock]) -> Outcome<()> {
        let wide = clocks
            .iter()
            .filter(|clock| self.net.transition(clock.transition).is_wide());
        if let Some(is_crowded) = &self.is_crowded
            && clocks.len() > MAX_WIDE_DATES.get()
            && wide.count() > MAX_WIDE_DATES.get()
        {
            is_crowded.store(true, Relaxed);
            return Err(Box::new(Fault::unplaced(
                "there are too many intervals for dates",
            )));
        }
        Ok(())
    }

    /// Not yet laid out for any class.
    pub fn timers(&self) -> Timers<'n> {
        Timers::new(self.net, self.picture, self.first_clock())
    }

    pub fn backend(&self) -> Backend {
        self.roots[0].backend()
    }
}
