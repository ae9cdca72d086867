//! The part of PPL's C interface that `ppl-sys` links but does not declare, after `ppl_c.h`.

use std::ffi::c_int;

use gmp_mpfr_sys::gmp::mpz_t;
use ppl_sys::{
    ppl_Coefficient_t, ppl_Polyhedron_t, ppl_const_Coefficient_t, ppl_const_Constraint_t,
    ppl_const_Generator_System_t, ppl_const_Generator_t, ppl_const_Linear_Expression_t,
    ppl_const_Polyhedron_t,
};

/// An opaque iterator over a generator system.
pub type GeneratorIterator = *mut std::ffi::c_void;

// `ppl_enum_error_code`
pub const TIMEOUT: c_int = -11;

// `ppl_enum_Constraint_Type`
pub const EQUAL: c_int = 2;
pub const GREATER_OR_EQUAL: c_int = 3;
pub const GREATER_THAN: c_int = 4;

// `ppl_enum_Generator_Type`
pub const LINE: c_int = 0;
pub const RAY: c_int = 1;
pub const POINT: c_int = 2;
pub const CLOSURE_POINT: c_int = 3;

// SAFETY: each signature repeats its prototype in `ppl_c.h`.
unsafe extern "C" {
    pub static PPL_POLY_CON_RELATION_IS_DISJOINT: std::ffi::c_uint;
    pub static PPL_POLY_CON_RELATION_IS_INCLUDED: std::ffi::c_uint;

    pub fn ppl_restore_pre_PPL_rounding() -> c_int;
    pub fn ppl_set_timeout(centiseconds: std::ffi::c_uint) -> c_int;
    pub fn ppl_reset_timeout() -> c_int;

    pub fn ppl_new_Constraint(
        new: *mut ppl_const_Constraint_t,
        form: ppl_const_Linear_Expression_t,
        relation: c_int,
    ) -> c_int;
    pub fn ppl_delete_Constraint(constraint: ppl_const_Constraint_t) -> c_int;

    pub fn ppl_new_Generator_System_const_iterator(new: *mut GeneratorIterator) -> c_int;
    pub fn ppl_delete_Generator_System_const_iterator(at: GeneratorIterator) -> c_int;
    pub fn ppl_Generator_System_begin(
        system: ppl_const_Generator_System_t,
        at: GeneratorIterator,
    ) -> c_int;
    pub fn ppl_Generator_System_end(
        system: ppl_const_Generator_System_t,
        at: GeneratorIterator,
    ) -> c_int;
    pub fn ppl_Generator_System_const_iterator_dereference(
        at: GeneratorIterator,
        out: *mut ppl_const_Generator_t,
    ) -> c_int;
    pub fn ppl_Generator_System_const_iterator_increment(at: GeneratorIterator) -> c_int;
    pub fn ppl_Generator_System_const_iterator_equal_test(
        a: GeneratorIterator,
        b: GeneratorIterator,
    ) -> c_int;

    pub fn ppl_new_C_Polyhedron_from_space_dimension(
        new: *mut ppl_Polyhedron_t,
        dimensions: usize,
        empty: c_int,
    ) -> c_int;
    pub fn ppl_new_NNC_Polyhedron_from_space_dimension(
        new: *mut ppl_Polyhedron_t,
        dimensions: usize,
        empty: c_int,
    ) -> c_int;
    pub fn ppl_new_C_Polyhedron_from_C_Polyhedron(
        new: *mut ppl_Polyhedron_t,
        old: ppl_const_Polyhedron_t,
    ) -> c_int;
    pub fn ppl_new_NNC_Polyhedron_from_C_Polyhedron(
        new: *mut ppl_Polyhedron_t,
        old: ppl_const_Polyhedron_t,
    ) -> c_int;
    pub fn ppl_new_NNC_Polyhedron_from_NNC_Polyhedron(
        new: *mut ppl_Polyhedron_t,
        old: ppl_const_Polyhedron_t,
    ) -> c_int;

    pub fn ppl_Polyhedron_is_empty(set: ppl_const_Polyhedron_t) -> c_int;
    pub fn ppl_Polyhedron_contains_Polyhedron(
        outer: ppl_const_Polyhedron_t,
        inner: ppl_const_Polyhedron_t,
    ) -> c_int;
    pub fn ppl_Polyhedron_relation_with_Constraint(
        set: ppl_const_Polyhedron_t,
        constraint: ppl_const_Constraint_t,
    ) -> c_int;
    pub fn ppl_Polyhedron_get_minimized_generators(
        set: ppl_const_Polyhedron_t,
        out: *mut ppl_const_Generator_System_t,
    ) -> c_int;
    pub fn ppl_Polyhedron_minimize(
        set: ppl_const_Polyhedron_t,
        form: ppl_const_Linear_Expression_t,
        numerator: ppl_Coefficient_t,
        denominator: ppl_Coefficient_t,
        attained: *mut c_int,
    ) -> c_int;

    pub fn ppl_Polyhedron_add_constraint(
        set: ppl_Polyhedron_t,
        constraint: ppl_const_Constraint_t,
    ) -> c_int;
    pub fn ppl_Polyhedron_add_generator(
        set: ppl_Polyhedron_t,
        generator: ppl_const_Generator_t,
    ) -> c_int;
    pub fn ppl_Polyhedron_poly_hull_assign(
        set: ppl_Polyhedron_t,
        other: ppl_const_Polyhedron_t,
    ) -> c_int;
    pub fn ppl_Polyhedron_affine_image(
        set: ppl_Polyhedron_t,
        dimension: usize,
        form: ppl_const_Linear_Expression_t,
        divisor: ppl_const_Coefficient_t,
    ) -> c_int;
    pub fn ppl_Polyhedron_add_space_dimensions_and_embed(
        set: ppl_Polyhedron_t,
        count: usize,
    ) -> c_int;
    pub fn ppl_Polyhedron_remove_space_dimensions(
        set: ppl_Polyhedron_t,
        dimensions: *mut usize,
        count: usize,
    ) -> c_int;
    pub fn ppl_Polyhedron_map_space_dimensions(
        set: ppl_Polyhedron_t,
        map: *mut usize,
        count: usize,
    ) -> c_int;

    // `ppl-sys` declares these two with a private copy of GMP's type.
    #[link_name = "ppl_assign_Coefficient_from_mpz_t"]
    pub fn coefficient_from_mpz(coefficient: ppl_Coefficient_t, value: *mut mpz_t) -> c_int;
    #[link_name = "ppl_Coefficient_to_mpz_t"]
    pub fn coefficient_to_mpz(coefficient: ppl_const_Coefficient_t, value: *mut mpz_t) -> c_int;
}
