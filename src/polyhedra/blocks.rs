//! A set as the product of its unrelated blocks, whose integer hulls can be taken one by one.

use num_traits::{One, Signed};

use super::{Constraint, Linear};

/// Constraints that share no dimension with the others.
pub struct Block {
    /// Over the block's own dimensions.
    pub constraints: Vec<Constraint>,
    /// How many of those, the first, are integers.
    pub integers: usize,
    /// For each of them, the set's dimension.
    origins: Vec<usize>,
}

fn renamed(constraint: &Constraint, name: impl Fn(usize) -> usize) -> Constraint {
    let terms = constraint
        .form
        .terms()
        .iter()
        .map(|term| (name(term.dimension), term.coefficient.clone()));
    Constraint::new(
        Linear::new(terms, constraint.form.constant().clone()),
        constraint.relation,
    )
}

/// The blocks of a set whose first `count` coordinates are integers. Constraints on those alone are rounded.
pub fn blocks(constraints: Vec<Constraint>, count: usize) -> Vec<Block> {
    let mut blocks: Vec<Block> = Vec::new();
    for constraint in constraints {
        let own: Vec<usize> = constraint
            .form
            .terms()
            .iter()
            .map(|term| term.dimension)
            .collect();
        let is_on_integers = own.iter().all(|&dimension| dimension < count);
        let constraint = if is_on_integers {
            constraint.on_integers()
        } else {
            constraint
        };
        let mut joined = Block {
            constraints: vec![constraint],
            integers: 0,
            origins: own.clone(),
        };
        let is_related = |block: &mut Block| {
            own.iter()
                .any(|dimension| block.origins.contains(dimension))
        };
        for block in blocks.extract_if(.., is_related) {
            joined.origins.extend(block.origins);
            joined.constraints.extend(block.constraints);
        }
        joined.origins.sort_unstable();
        joined.origins.dedup();
        blocks.push(joined);
    }
    for block in &mut blocks {
        let local = |dimension| block.origins.partition_point(|&other| other < dimension);
        for constraint in &mut block.constraints {
            *constraint = renamed(constraint, local);
        }
        block.integers = local(count);
    }
    blocks
}

impl Block {
    pub fn dimensions(&self) -> usize {
        self.origins.len()
    }

    /// Constraints over the block's dimensions, as ones over the set's.
    pub fn restore(&self, constraints: &[Constraint]) -> Vec<Constraint> {
        constraints
            .iter()
            .map(|own| renamed(own, |index| self.origins[index]))
            .collect()
    }

    /// True for three kinds of totally unimodular matrix, which make every vertex integer: bounds
    /// with differences, with sums of consecutive dimensions, or with one form of any signs.
    pub fn is_integral(&self) -> bool {
        let is_unit = |constraint: &Constraint| {
            !constraint.is_strict()
                && constraint
                    .form
                    .terms()
                    .iter()
                    .all(|term| term.coefficient.abs().is_one())
        };
        let forms = self.constraints.iter().map(|constraint| &constraint.form);
        let links: Vec<&Linear> = forms.filter(|form| form.terms().len() > 1).collect();
        let is_difference =
            |form: &&Linear| matches!(form.terms(), [a, b] if a.coefficient != b.coefficient);
        let is_run = |form: &&Linear| {
            form.terms()
                .iter()
                .zip(&form.terms()[1..])
                .all(|(a, b)| a.coefficient == b.coefficient && a.dimension + 1 == b.dimension)
        };
        let is_like_first = |form: &&Linear| {
            form.terms() == links[0].terms() || ((*form).clone() + links[0]).is_constant()
        };
        self.constraints.iter().all(is_unit)
            && (links.iter().all(is_difference)
                || links.iter().all(is_run)
                || links.iter().all(is_like_first))
    }
}
