//! The one lock on PPL, and the conversion of numbers, forms, constraints and generators.
//!
//! This build of PPL is not thread-safe. Every call, destructors included, needs a [`Session`].

use std::ffi::c_int;
use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};
use std::ptr::{null, null_mut};
use std::sync::LazyLock;

use gmp_mpfr_sys::gmp;
use num_bigint::Sign;
use num_traits::{One, ToPrimitive};
use parking_lot::{Mutex, MutexGuard};
use ppl_sys as sys;

use super::{ffi, timer};
use crate::polyhedra::{
    Constraint, Generator, GeneratorKind, Int, Linear, Relation, Term, interrupt,
};

/// Passes on a PPL result. Our arguments are valid by construction, so a negative code means that
/// the call was abandoned, that memory ran out inside PPL, or a bug: none may become an answer.
#[track_caller]
pub fn checked(code: c_int) -> c_int {
    if code == ffi::TIMEOUT {
        interrupt::abandon();
    }
    assert!(
        code >= 0,
        "the Parma Polyhedra Library failed with code {code}"
    );
    code
}

/// The right to call PPL, with two coefficients and a GMP integer to convert through.
pub struct Session {
    pub coefficient: sys::ppl_Coefficient_t,
    pub divisor: sys::ppl_Coefficient_t,
    integer: gmp::mpz_t,
}

// SAFETY: the pointers are owned, tied to no thread, and reached only through the mutex.
unsafe impl Send for Session {}

static SESSION: LazyLock<Mutex<Session>> = LazyLock::new(|| {
    let mut coefficient = null_mut();
    let mut divisor = null_mut();
    let mut integer = MaybeUninit::uninit();
    // SAFETY: runs once, before any other call; each out-pointer is valid and is filled on success.
    unsafe {
        checked(sys::ppl_initialize());
        checked(ffi::ppl_restore_pre_PPL_rounding());
        checked(sys::ppl_new_Coefficient(&mut coefficient));
        checked(sys::ppl_new_Coefficient(&mut divisor));
        gmp::mpz_init(integer.as_mut_ptr());
        Mutex::new(Session {
            coefficient,
            divisor,
            integer: integer.assume_init(),
        })
    }
});

/// PPL's lock, held.
pub struct Locked {
    session: MutexGuard<'static, Session>,
}

impl Deref for Locked {
    type Target = Session;
    fn deref(&self) -> &Session {
        &self.session
    }
}

impl DerefMut for Locked {
    fn deref_mut(&mut self) -> &mut Session {
        &mut self.session
    }
}

impl Drop for Locked {
    fn drop(&mut self) {
        timer::leave();
    }
}

/// Takes the lock. It is not re-entrant: drop no polyhedron while holding it.
pub fn lock() -> Locked {
    let session = SESSION.lock();
    timer::enter(interrupt::disposing_flag());
    Locked { session }
}

impl Session {
    /// Stores `value` in `target`, one of the session's two coefficients.
    pub fn store(&mut self, target: sys::ppl_Coefficient_t, value: &Int) -> sys::ppl_Coefficient_t {
        let integer = &raw mut self.integer;
        // SAFETY: `integer` and `target` live as long as the session; `bytes` holds the length given.
        unsafe {
            if let Some(small) = value.to_i32() {
                gmp::mpz_set_si(integer, small.into());
            } else {
                let (sign, bytes) = value.to_bytes_le();
                gmp::mpz_import(integer, bytes.len(), -1, 1, 0, 0, bytes.as_ptr().cast());
                if sign == Sign::Minus {
                    gmp::mpz_neg(integer, integer);
                }
            }
            checked(ffi::coefficient_from_mpz(target, integer));
        }
        target
    }

    /// The value of `source`, one of the session's two coefficients.
    pub fn load(&mut self, source: sys::ppl_Coefficient_t) -> Int {
        let integer = &raw mut self.integer;
        // SAFETY: as in `store`; `bytes` is sized by GMP's own count of the bits it will write.
        unsafe {
            checked(ffi::coefficient_to_mpz(source, integer));
            if gmp::mpz_fits_slong_p(integer) != 0 {
                return gmp::mpz_get_si(integer).into();
            }
            let mut bytes = vec![0u8; gmp::mpz_sizeinbase(integer, 2).div_ceil(8)];
            gmp::mpz_export(bytes.as_mut_ptr().cast(), null_mut(), -1, 1, 0, 0, integer);
            Int::from_bytes_le(
                if gmp::mpz_sgn(integer) < 0 {
                    Sign::Minus
                } else {
                    Sign::Plus
                },
                &bytes,
            )
        }
    }

    /// Lends `form` to `work` as a PPL object.
    pub fn with_form<T>(
        &mut self,
        form: &Linear,
        work: impl FnOnce(&mut Self, sys::ppl_const_Linear_Expression_t) -> T,
    ) -> T {
        let mut raw = null_mut();
        let dimensions = form.terms().last().map_or(0, |term| term.dimension + 1);
        // SAFETY: the lock is held; `raw` is used only between its creation and its deletion.
        unsafe {
            checked(sys::ppl_new_Linear_Expression_with_dimension(
                &mut raw, dimensions,
            ));
            for Term {
                dimension,
                coefficient: value,
            } in form.terms()
            {
                checked(sys::ppl_Linear_Expression_add_to_coefficient(
                    raw,
                    *dimension,
                    self.store(self.coefficient, value),
                ));
            }
            checked(sys::ppl_Linear_Expression_add_to_inhomogeneous(
                raw,
                self.store(self.coefficient, form.constant()),
            ));
            let result = work(self, raw);
            checked(sys::ppl_delete_Linear_Expression(raw));
            result
        }
    }

    /// Lends `constraint` to `work` as a PPL object.
    pub fn with_constraint<T>(
        &mut self,
        constraint: &Constraint,
        work: impl FnOnce(sys::ppl_const_Constraint_t) -> T,
    ) -> T {
        let relation = match constraint.relation {
            Relation::Equal => ffi::EQUAL,
            Relation::AtLeast => ffi::GREATER_OR_EQUAL,
            Relation::Above => ffi::GREATER_THAN,
        };
        // SAFETY: the lock is held; `raw` is used only between its creation and its deletion.
        self.with_form(&constraint.form, |_, form| unsafe {
            let mut raw = null();
            checked(ffi::ppl_new_Constraint(&mut raw, form, relation));
            let result = work(raw);
            checked(ffi::ppl_delete_Constraint(raw));
            result
        })
    }

    /// Lends a generator to `work` as a PPL object. Directions ignore `divisor`.
    pub fn with_generator(
        &mut self,
        kind: GeneratorKind,
        coordinates: &Linear,
        divisor: &Int,
        work: impl FnOnce(sys::ppl_const_Generator_t),
    ) {
        let (kind, divisor) = match kind {
            GeneratorKind::Line => (ffi::LINE, &Int::one()),
            GeneratorKind::Ray => (ffi::RAY, &Int::one()),
            GeneratorKind::Point => (ffi::POINT, divisor),
            GeneratorKind::ClosurePoint => (ffi::CLOSURE_POINT, divisor),
        };
        // SAFETY: the lock is held; `raw` is used only between its creation and its deletion.
        self.with_form(coordinates, |session, form| unsafe {
            let mut raw = null_mut();
            checked(sys::ppl_new_Generator(
                &mut raw,
                form,
                kind as _,
                session.store(session.divisor, divisor),
            ));
            work(raw);
            checked(sys::ppl_delete_Generator(raw));
        });
    }

    /// # Safety
    /// `raw` is a live constraint over `dimensions` dimensions.
    pub unsafe fn read_constraint(
        &mut self,
        raw: sys::ppl_const_Constraint_t,
        dimensions: usize,
    ) -> Constraint {
        // SAFETY: the lock is held, and the caller vouches for `raw` and `dimensions`.
        unsafe {
            checked(sys::ppl_Constraint_inhomogeneous_term(
                raw,
                self.coefficient,
            ));
            let mut form = Linear::number(self.load(self.coefficient));
            for dimension in 0..dimensions {
                checked(sys::ppl_Constraint_coefficient(
                    raw,
                    dimension,
                    self.coefficient,
                ));
                form = form.plus(dimension, self.load(self.coefficient));
            }
            // PPL stores every constraint as `== 0`, `>= 0` or `> 0`.
            match checked(sys::ppl_Constraint_type(raw)) {
                ffi::EQUAL => Constraint::new(form, Relation::Equal),
                other => Constraint::new(form, Relation::inequality(other == ffi::GREATER_THAN)),
            }
        }
    }

    /// # Safety
    /// `raw` is a live generator over `dimensions` dimensions.
    pub unsafe fn read_generator(
        &mut self,
        raw: sys::ppl_const_Generator_t,
        dimensions: usize,
    ) -> Generator {
        // SAFETY: the lock is held, the caller vouches for `raw`, and only points are asked for a divisor.
        unsafe {
            let kind = match checked(sys::ppl_Generator_type(raw)) {
                ffi::LINE => GeneratorKind::Line,
                ffi::RAY => GeneratorKind::Ray,
                ffi::POINT => GeneratorKind::Point,
                _ => GeneratorKind::ClosurePoint,
            };
            let mut generator = Generator {
                kind,
                coordinates: Vec::with_capacity(dimensions),
                divisor: Int::ZERO,
            };
            for dimension in 0..dimensions {
                checked(sys::ppl_Generator_coefficient(
                    raw,
                    dimension,
                    self.coefficient,
                ));
                generator.coordinates.push(self.load(self.coefficient));
            }
            if matches!(kind, GeneratorKind::Point | GeneratorKind::ClosurePoint) {
                checked(sys::ppl_Generator_divisor(raw, self.coefficient));
                generator.divisor = self.load(self.coefficient);
            }
            generator
        }
    }
}
