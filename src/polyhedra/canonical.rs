//! The one description of a polyhedron that depends on the set alone, not on how it was computed.

use num_traits::{Signed, Zero};

use super::system::Closure;
use super::{
    Backend, Constraint, Generator, GeneratorKind, Int, Linear, Polyhedron, Relation, Term, varint,
};

/// For each generator, whether it lies on a constraint's border.
struct Face {
    has_generator: Vec<bool>,
}

/// An inequality, and the face where it is tight.
struct Border {
    form: Linear,
    face: Face,
}

impl Face {
    fn of(form: &Linear, generators: &[Generator]) -> Self {
        Self {
            has_generator: generators
                .iter()
                .map(|generator| form.product(generator).is_zero())
                .collect(),
        }
    }

    fn within(&self, other: &Self) -> bool {
        self.has_generator
            .iter()
            .zip(&other.has_generator)
            .all(|(own, other)| !own || *other)
    }

    fn has(&self, generators: &[Generator], test: impl Fn(&Generator) -> bool) -> bool {
        self.has_generator
            .iter()
            .zip(generators)
            .any(|(on, generator)| *on && test(generator))
    }
}

/// Clears from `form` the last variable of `equality`, whose coefficient is positive.
fn substitute(form: Linear, equality: &Linear) -> Linear {
    let Some(Term {
        dimension,
        coefficient: pivot,
    }) = equality.terms().last()
    else {
        return form;
    };
    let own = form.coefficient(*dimension);
    if own.is_zero() {
        form
    } else {
        (form * pivot - &(equality.clone() * &own)).primitive()
    }
}

/// Reduced echelon form, each row solved for its last variable.
fn echelon(forms: Vec<Linear>) -> Vec<Linear> {
    let mut rows: Vec<Linear> = Vec::new();
    for form in forms {
        let form = rows.iter().fold(form, substitute).primitive();
        let Some(last) = form.terms().last() else {
            continue;
        };
        let form = if last.coefficient.is_negative() {
            -form
        } else {
            form
        };
        rows = rows.into_iter().map(|row| substitute(row, &form)).collect();
        rows.push(form);
    }
    rows
}

/// Keeps one entry for each face that is within no other.
fn maximal(candidates: impl Iterator<Item = Border>) -> Vec<Border> {
    let mut kept: Vec<Border> = Vec::new();
    for candidate in candidates {
        if !kept.iter().any(|other| candidate.face.within(&other.face)) {
            kept.retain(|other| !other.face.within(&candidate.face));
            kept.push(candidate);
        }
    }
    kept
}

impl Polyhedron {
    /// Sorted constraints without redundancy: equalities in echelon form, the facets, and for each
    /// smaller face that is left out, the sum of the facets around it.
    pub fn canonical(&self) -> Vec<Constraint> {
        if self.is_empty() {
            return vec![Constraint::never()];
        }
        if let Some(system) = self.system() {
            if system.integers() > 0 {
                return self.hull_by_blocks(system.integers()).canonical();
            }
            if let Ok(closure) = system.closure() {
                return self.canonical_from(closure);
            }
        }
        let generators = self.generators();
        let mut equalities = Vec::new();
        let mut borders = Vec::new();
        for Constraint { form, .. } in self.constraints() {
            let face = Face::of(&form, &generators);
            if face.has_generator.iter().all(|&on| on) {
                equalities.push(form);
            } else if face.has(&generators, |generator| !generator.is_direction()) {
                borders.push(form);
            }
        }
        let equalities = echelon(equalities);
        let with_face = |form: &Linear| Border {
            form: equalities.iter().fold(form.clone(), substitute).primitive(),
            face: Face::of(form, &generators),
        };
        let is_missing = |face: &Face| {
            !face.has(&generators, |generator| {
                generator.kind == GeneratorKind::Point
            })
        };
        let facets = maximal(borders.iter().map(with_face));
        let mut result: Vec<_> = facets
            .iter()
            .filter(|facet| !is_missing(&facet.face))
            .map(|facet| Constraint::new(facet.form.clone(), Relation::AtLeast))
            .collect();
        if self.may_be_open() {
            for Border { face, .. } in maximal(
                borders
                    .iter()
                    .map(with_face)
                    .filter(|border| is_missing(&border.face)),
            ) {
                let around = facets.iter().filter(|facet| face.within(&facet.face));
                result.push(Constraint::new(
                    around
                        .fold(Linear::default(), |sum, facet| sum + &facet.form)
                        .primitive(),
                    Relation::Above,
                ));
            }
        }
        result.extend(
            equalities
                .into_iter()
                .map(|form| Constraint::new(form, Relation::Equal)),
        );
        result.sort();
        result
    }

    /// The same without the vertices: a face is known by the facets around it.
    fn canonical_from(&self, closure: Closure) -> Vec<Constraint> {
        let equalities = echelon(closure.equalities);
        let facets: Vec<Linear> = closure
            .facets
            .into_iter()
            .map(|form| equalities.iter().fold(form, substitute).primitive())
            .collect();
        let is_zero = |form: &Linear| Constraint::new(form.clone(), Relation::Equal);
        let mut result: Vec<Constraint> = equalities.iter().map(is_zero).collect();
        let sides = facets
            .iter()
            .map(|form| Constraint::new(form.clone(), Relation::AtLeast));
        let mut missing: Vec<Vec<usize>> = Vec::new();
        if self.may_be_open() {
            let all: Vec<Constraint> = result.iter().cloned().chain(sides.clone()).collect();
            let closed = Self::from_constraints(self.dimensions(), Backend::Constraints, &all);
            for border in self.constraints().iter().filter(|own| own.is_strict()) {
                let face = closed.clone().cut([&is_zero(&border.form)]);
                if face.is_empty() {
                    continue;
                }
                let around: Vec<usize> = (0..facets.len())
                    .filter(|&at| face.satisfies(&is_zero(&facets[at])))
                    .collect();
                let is_subset =
                    |few: &[usize], many: &[usize]| few.iter().all(|at| many.contains(at));
                if !missing.iter().any(|larger| is_subset(larger, &around)) {
                    missing.retain(|smaller| !is_subset(&around, smaller));
                    missing.push(around);
                }
            }
        }
        for (at, side) in sides.enumerate() {
            if !missing.iter().any(|around| *around == [at]) {
                result.push(side);
            }
        }
        for around in missing {
            let sum = around
                .iter()
                .fold(Linear::default(), |sum, &at| sum + &facets[at]);
            result.push(Constraint::new(sum.primitive(), Relation::Above));
        }
        result.sort();
        result
    }

    /// Appends bytes that are equal exactly when the sets are.
    pub fn encode(&self, out: &mut Vec<u8>) {
        varint::write(out, self.dimensions() as u64);
        for Constraint { form, relation } in self.canonical() {
            out.push(relation as u8);
            varint::write_block(out, &form.constant().to_signed_bytes_le());
            varint::write(out, form.terms().len() as u64);
            for Term {
                dimension,
                coefficient: value,
            } in form.terms()
            {
                varint::write(out, *dimension as u64);
                varint::write_block(out, &value.to_signed_bytes_le());
            }
        }
    }

    /// The inverse of [`Self::encode`].
    pub fn decode(mut bytes: &[u8], backend: Backend) -> Self {
        let bytes = &mut bytes;
        let number = |bytes: &mut &[u8]| Int::from_signed_bytes_le(varint::read_block(bytes));
        let mut set = Self::universe(varint::read(bytes) as usize, backend);
        while !bytes.is_empty() {
            let relation =
                [Relation::Equal, Relation::AtLeast, Relation::Above][varint::read(bytes) as usize];
            let mut form = Linear::number(number(bytes));
            for _ in 0..varint::read(bytes) {
                form = form.plus(varint::read(bytes) as usize, number(bytes));
            }
            set.add_constraint(&Constraint::new(form, relation));
        }
        set
    }
}
