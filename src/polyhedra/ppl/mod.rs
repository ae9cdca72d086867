//! A safe wrapper on the polyhedra of the Parma Polyhedra Library: the crate's only `unsafe`.
//!
//! Every block below relies on the same two facts: the lock is held for the whole call, and `raw`
//! is a live polyhedron that `self` owns. PPL checks dimensions and topologies itself.

mod ffi;
mod session;
mod timer;

use std::borrow::Cow;
use std::ptr::{null, null_mut};

use num_traits::One;
use ppl_sys as sys;

use super::linear::Position;
use super::{Constraint, Generator, GeneratorKind, Infimum, Int, Linear, Rational};
use session::{checked, lock};

/// Ends the running call to PPL, if it is part of disposable work under `flag`, which is raised.
pub fn abandon_ppl_call(flag: &std::sync::Arc<std::sync::atomic::AtomicBool>) {
    timer::abandon_call(super::interrupt::identity(flag));
}

/// A polyhedron in PPL: the cheaper closed kind until a strict constraint arrives.
#[derive(Debug)]
pub struct Ppl {
    raw: sys::ppl_Polyhedron_t,
    dimensions: usize,
    closed: bool,
}

// SAFETY: the object is owned and tied to no thread.
unsafe impl Send for Ppl {}
// SAFETY: PPL changes an object even when it only reads it, but every access holds the one lock.
unsafe impl Sync for Ppl {}

impl Ppl {
    fn new(dimensions: usize, closed: bool, empty: bool) -> Self {
        let create = if closed {
            ffi::ppl_new_C_Polyhedron_from_space_dimension
        } else {
            ffi::ppl_new_NNC_Polyhedron_from_space_dimension
        };
        let _session = lock();
        let mut raw = null_mut();
        // SAFETY: the lock is held and `raw` is a valid out-pointer.
        checked(unsafe { create(&mut raw, dimensions, empty.into()) });
        Self {
            raw,
            dimensions,
            closed,
        }
    }

    pub fn from_constraints(dimensions: usize, constraints: &[Constraint]) -> Self {
        let mut set = Self::new(dimensions, true, false);
        for constraint in constraints.iter() {
            set.add_constraint(constraint);
        }
        set
    }

    pub fn from_generators(dimensions: usize, generators: &[Generator]) -> Self {
        let closed = generators
            .iter()
            .all(|g| g.kind != GeneratorKind::ClosurePoint);
        let mut set = Self::new(dimensions, closed, true);
        // PPL wants a point first.
        let (points, others): (Vec<_>, Vec<_>) = generators
            .iter()
            .partition(|g| g.kind == GeneratorKind::Point);
        for generator in points.into_iter().chain(others) {
            let coordinates = generator.direction();
            if !(generator.is_direction() && coordinates.is_zero()) {
                set.add_generator(generator.kind, &coordinates, &generator.divisor);
            }
        }
        set
    }

    fn copy(&self, closed: bool) -> Self {
        let create = match (self.closed, closed) {
            (true, true) => ffi::ppl_new_C_Polyhedron_from_C_Polyhedron,
            (true, false) => ffi::ppl_new_NNC_Polyhedron_from_C_Polyhedron,
            (false, _) => ffi::ppl_new_NNC_Polyhedron_from_NNC_Polyhedron,
        };
        let _session = lock();
        let mut raw = null_mut();
        // SAFETY: see the module; `create` matches the topology of `self`.
        checked(unsafe { create(&mut raw, self.raw) });
        Self {
            raw,
            dimensions: self.dimensions,
            closed: self.closed && closed,
        }
    }

    /// `self` in a topology that also suits `other`.
    fn beside(&self, other: &Self) -> Cow<'_, Self> {
        if self.closed && !other.closed {
            Cow::Owned(self.copy(false))
        } else {
            Cow::Borrowed(self)
        }
    }

    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    pub fn may_be_open(&self) -> bool {
        !self.closed
    }

    pub fn is_empty(&self) -> bool {
        let _session = lock();
        // SAFETY: see the module.
        checked(unsafe { ffi::ppl_Polyhedron_is_empty(self.raw) }) > 0
    }

    pub fn contains(&self, other: &Self) -> bool {
        let outer = self.beside(other);
        let inner = other.beside(self);
        let _session = lock();
        // SAFETY: see the module. The guard is dropped before the copies are.
        checked(unsafe { ffi::ppl_Polyhedron_contains_Polyhedron(outer.raw, inner.raw) }) > 0
    }

    pub fn position(&self, constraint: &Constraint) -> Position {
        // SAFETY: see the module; the two statics are set once, by `ppl_initialize`.
        lock().with_constraint(constraint, |raw| unsafe {
            let bits =
                checked(ffi::ppl_Polyhedron_relation_with_Constraint(self.raw, raw)).unsigned_abs();
            if bits & ffi::PPL_POLY_CON_RELATION_IS_DISJOINT != 0 {
                Position::Outside
            } else if bits & ffi::PPL_POLY_CON_RELATION_IS_INCLUDED != 0 {
                Position::Inside
            } else {
                Position::Across
            }
        })
    }

    pub fn minimize(&self, form: &Linear) -> Infimum {
        let finite = lock().with_form(form, |session, raw| {
            let numerator = session.coefficient;
            let denominator = session.divisor;
            let mut attained = 0;
            // SAFETY: see the module; the three results are valid out-pointers.
            let bounded = checked(unsafe {
                ffi::ppl_Polyhedron_minimize(self.raw, raw, numerator, denominator, &mut attained)
            });
            (bounded > 0).then(|| Infimum::Finite {
                value: Rational::new(session.load(numerator), session.load(denominator)),
                open: attained == 0,
            })
        });
        finite.unwrap_or_else(|| {
            if self.is_empty() {
                Infimum::Empty
            } else {
                Infimum::Unbounded
            }
        })
    }

    pub fn add_constraint(&mut self, constraint: &Constraint) {
        if self.closed && constraint.is_strict() {
            *self = self.copy(false);
        }
        lock().with_constraint(constraint, |raw| {
            // SAFETY: see the module.
            checked(unsafe { ffi::ppl_Polyhedron_add_constraint(self.raw, raw) })
        });
    }

    pub fn add_generator(&mut self, kind: GeneratorKind, coordinates: &Linear, divisor: &Int) {
        lock().with_generator(kind, coordinates, divisor, |raw| {
            // SAFETY: see the module.
            checked(unsafe { ffi::ppl_Polyhedron_add_generator(self.raw, raw) });
        });
    }

    pub fn join(&mut self, other: &Self) {
        if self.closed && !other.closed {
            *self = self.copy(false);
        }
        let other = other.beside(self);
        let _session = lock();
        // SAFETY: see the module. The guard is dropped before the copy is.
        checked(unsafe { ffi::ppl_Polyhedron_poly_hull_assign(self.raw, other.raw) });
    }

    pub fn translate(&mut self, dimension: usize, offset: &Linear) {
        lock().with_form(&offset.clone().plus(dimension, 1), |session, raw| {
            let one = session.store(session.divisor, &Int::one());
            // SAFETY: see the module.
            checked(unsafe { ffi::ppl_Polyhedron_affine_image(self.raw, dimension, raw, one) });
        });
    }

    pub fn rearrange(&mut self, sources: &[Option<usize>]) {
        let mut dropped: Vec<usize> = (0..self.dimensions)
            .filter(|d| !sources.contains(&Some(*d)))
            .collect();
        let kept = (0..self.dimensions)
            .filter_map(|d| sources.iter().position(|source| *source == Some(d)));
        let mut targets: Vec<usize> = kept
            .chain((0..sources.len()).filter(|d| sources[*d].is_none()))
            .collect();
        let added = sources.len() + dropped.len() - self.dimensions;
        let _session = lock();
        // SAFETY: see the module; each array has the length given with it.
        unsafe {
            checked(ffi::ppl_Polyhedron_remove_space_dimensions(
                self.raw,
                dropped.as_mut_ptr(),
                dropped.len(),
            ));
            checked(ffi::ppl_Polyhedron_add_space_dimensions_and_embed(
                self.raw, added,
            ));
            if !targets.is_sorted() {
                checked(ffi::ppl_Polyhedron_map_space_dimensions(
                    self.raw,
                    targets.as_mut_ptr(),
                    targets.len(),
                ));
            }
        }
        self.dimensions = sources.len();
    }

    pub fn constraints(&self) -> Vec<Constraint> {
        let mut session = lock();
        let mut found = Vec::new();
        let mut system = null();
        let mut at = null_mut();
        let mut end = null_mut();
        let mut raw = null();
        // SAFETY: see the module. The system belongs to the polyhedron, which does not change
        // during the walk; `at` is dereferenced only before `end`.
        unsafe {
            checked(sys::ppl_Polyhedron_get_minimized_constraints(
                self.raw,
                &mut system,
            ));
            checked(sys::ppl_new_Constraint_System_const_iterator(&mut at));
            checked(sys::ppl_new_Constraint_System_const_iterator(&mut end));
            checked(sys::ppl_Constraint_System_begin(system, at));
            checked(sys::ppl_Constraint_System_end(system, end));
            while checked(sys::ppl_Constraint_System_const_iterator_equal_test(
                at, end,
            )) == 0
            {
                checked(sys::ppl_Constraint_System_const_iterator_dereference(
                    at, &mut raw,
                ));
                found.push(session.read_constraint(raw, self.dimensions));
                checked(sys::ppl_Constraint_System_const_iterator_increment(at));
            }
            checked(sys::ppl_delete_Constraint_System_const_iterator(at));
            checked(sys::ppl_delete_Constraint_System_const_iterator(end));
        }
        found
    }

    pub fn generators(&self) -> Vec<Generator> {
        let mut session = lock();
        let mut found = Vec::new();
        let mut system = null();
        let mut at = null_mut();
        let mut end = null_mut();
        let mut raw = null();
        // SAFETY: as in `constraints`.
        unsafe {
            checked(ffi::ppl_Polyhedron_get_minimized_generators(
                self.raw,
                &mut system,
            ));
            checked(ffi::ppl_new_Generator_System_const_iterator(&mut at));
            checked(ffi::ppl_new_Generator_System_const_iterator(&mut end));
            checked(ffi::ppl_Generator_System_begin(system, at));
            checked(ffi::ppl_Generator_System_end(system, end));
            while checked(ffi::ppl_Generator_System_const_iterator_equal_test(at, end)) == 0 {
                checked(ffi::ppl_Generator_System_const_iterator_dereference(
                    at, &mut raw,
                ));
                found.push(session.read_generator(raw, self.dimensions));
                checked(ffi::ppl_Generator_System_const_iterator_increment(at));
            }
            checked(ffi::ppl_delete_Generator_System_const_iterator(at));
            checked(ffi::ppl_delete_Generator_System_const_iterator(end));
        }
        found
    }
}

impl Clone for Ppl {
    fn clone(&self) -> Self {
        self.copy(self.closed)
    }
}

impl Drop for Ppl {
    fn drop(&mut self) {
        let _session = lock();
        // SAFETY: see the module; `raw` is not used again.
        checked(unsafe { sys::ppl_delete_Polyhedron(self.raw) });
    }
}
