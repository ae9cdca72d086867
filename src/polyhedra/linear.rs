//! Linear forms, constraints and generators over exact integers.

use std::ops::{Add, Mul, Neg, Sub};

use num_integer::Integer;
use num_traits::{One, Zero};
use smallvec::SmallVec;

/// An integer of any size.
pub type Int = num_bigint::BigInt;
/// A fraction of any size.
pub type Rational = num_rational::BigRational;

/// `coefficient · x[dimension]`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term {
    pub dimension: usize,
    pub coefficient: Int,
}

/// `constant + Σ coefficient · x[dimension]`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Linear {
    /// Sorted by dimension, without zeros.
    terms: SmallVec<[Term; 2]>,
    constant: Int,
}

impl Linear {
    pub fn number(constant: impl Into<Int>) -> Self {
        Self {
            terms: SmallVec::new(),
            constant: constant.into(),
        }
    }

    #[inline]
    pub fn variable(dimension: usize) -> Self {
        Self {
            terms: SmallVec::from_buf_and_len(
                [
                    Term {
                        dimension,
                        coefficient: Int::one(),
                    },
                    Term {
                        dimension: 0,
                        coefficient: Int::ZERO,
                    },
                ],
                1,
            ),
            constant: Int::ZERO,
        }
    }

    pub fn new(terms: impl IntoIterator<Item = (usize, Int)>, constant: Int) -> Self {
        let mut sum = Self::number(constant);
        for (dimension, coefficient) in terms {
            sum.add_term(dimension, coefficient);
        }
        sum
    }

    /// `self + coefficient · x[dimension]`.
    pub fn plus(mut self, dimension: usize, coefficient: impl Into<Int>) -> Self {
        self.add_term(dimension, coefficient.into());
        self
    }

    #[inline]
    fn add_term(&mut self, dimension: usize, coefficient: Int) {
        if coefficient.is_zero() {
            return;
        }
        if self
            .terms
            .last()
            .is_none_or(|last| last.dimension < dimension)
        {
            return self.terms.push(Term {
                dimension,
                coefficient,
            });
        }
        match self
            .terms
            .binary_search_by_key(&dimension, |term| term.dimension)
        {
            Err(at) => self.terms.insert(
                at,
                Term {
                    dimension,
                    coefficient,
                },
            ),
            Ok(at) => {
                self.terms[at].coefficient += coefficient;
                if self.terms[at].coefficient.is_zero() {
                    self.terms.remove(at);
                }
            }
        }
    }

    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    pub fn constant(&self) -> &Int {
        &self.constant
    }

    pub fn coefficient(&self, dimension: usize) -> Int {
        self.terms
            .iter()
            .find(|term| term.dimension == dimension)
            .map(|term| term.coefficient.clone())
            .unwrap_or_default()
    }

    pub fn is_constant(&self) -> bool {
        self.terms.is_empty()
    }

    pub fn is_zero(&self) -> bool {
        self.is_constant() && self.constant.is_zero()
    }

    pub fn at(&self, point: &[Rational]) -> Rational {
        self.terms.iter().fold(
            self.constant.clone().into(),
            |sum: Rational,
             Term {
                 dimension: d,
                 coefficient: k,
             }| { sum + &point[*d] * k },
        )
    }

    /// Has the sign of the form at a point, or of its slope along a ray.
    pub fn product(&self, generator: &Generator) -> Int {
        let start = &self.constant * &generator.divisor;
        self.terms.iter().fold(
            start,
            |sum,
             Term {
                 dimension: d,
                 coefficient: k,
             }| sum + k * &generator.coordinates[*d],
        )
    }

    /// The greatest common divisor of the coefficients, the constant aside.
    pub fn content(&self) -> Int {
        self.terms.iter().fold(Int::zero(), |gcd, term| {
            if gcd.is_one() {
                gcd
            } else {
                gcd.gcd(&term.coefficient)
            }
        })
    }

    /// The form divided by a positive `divisor` of its coefficients; the constant is rounded down.
    pub fn divided(&self, divisor: &Int) -> Self {
        let terms = self
            .terms
            .iter()
            .map(|term| Term {
                dimension: term.dimension,
                coefficient: &term.coefficient / divisor,
            })
            .collect();
        Self {
            terms,
            constant: self.constant.div_floor(divisor),
        }
    }

    /// The positive multiple of the form with the smallest integers.
    pub fn primitive(self) -> Self {
        let content = self.content();
        let gcd = if content.is_one() {
            content
        } else {
            content.gcd(&self.constant)
        };
        if gcd > Int::one() {
            self.divided(&gcd)
        } else {
            self
        }
    }

    pub fn at_least(self, other: &Linear) -> Constraint {
        Constraint::new(self - other, Relation::AtLeast)
    }

    /// `self - value`, scaled up to integers.
    pub fn beyond(self, value: &Rational) -> Linear {
        self * value.denom() - &Linear::number(value.numer().clone())
    }
}

impl Add<&Linear> for Linear {
    type Output = Linear;
    fn add(mut self, other: &Linear) -> Linear {
        self.constant += &other.constant;
        for Term {
            dimension: d,
            coefficient: k,
        } in other.terms.iter()
        {
            self.add_term(*d, k.clone());
        }
        self
    }
}

impl Sub<&Linear> for Linear {
    type Output = Linear;
    fn sub(mut self, other: &Linear) -> Linear {
        self.constant -= &other.constant;
        for Term {
            dimension: d,
            coefficient: k,
        } in other.terms.iter()
        {
            self.add_term(*d, -k);
        }
        self
    }
}

impl Mul<&Int> for Linear {
    type Output = Linear;
    fn mul(mut self, factor: &Int) -> Linear {
        if factor.is_zero() {
            return Linear::default();
        }
        if !factor.is_one() {
            for term in self.terms.iter_mut() {
                term.coefficient *= factor;
            }
            self.constant *= factor;
        }
        self
    }
}

impl Neg for Linear {
    type Output = Linear;
    fn neg(mut self) -> Linear {
        for value in self
            .terms
            .iter_mut()
            .map(|term| &mut term.coefficient)
            .chain([&mut self.constant])
        {
            *value = -std::mem::take(value);
        }
        self
    }
}

/// How the form of a [`Constraint`] compares with zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Relation {
    Equal,
    AtLeast,
    Above,
}

impl Relation {
    /// Whether a value of this sign satisfies it.
    pub fn admits(self, sign: std::cmp::Ordering) -> bool {
        match self {
            Self::Equal => sign.is_eq(),
            Self::AtLeast => sign.is_ge(),
            Self::Above => sign.is_gt(),
        }
    }

    /// `Above` for an open bound, `AtLeast` for a closed one.
    pub fn inequality(strict: bool) -> Self {
        if strict { Self::Above } else { Self::AtLeast }
    }
}

/// `form == 0`, `form >= 0` or `form > 0`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Constraint {
    pub form: Linear,
    pub relation: Relation,
}

impl Constraint {
    pub fn new(form: Linear, relation: Relation) -> Self {
        Self { form, relation }
    }

    /// `x[dimension]` in `relation` to `value`.
    pub fn on(dimension: usize, relation: Relation, value: &Rational) -> Self {
        Self::new(Linear::variable(dimension).beyond(value), relation)
    }

    pub fn never() -> Self {
        Self::new(Linear::number(-1), Relation::AtLeast)
    }

    pub fn is_strict(&self) -> bool {
        self.relation == Relation::Above
    }

    pub fn holds_at(&self, point: &[Rational]) -> bool {
        self.relation
            .admits(self.form.at(point).cmp(&Rational::zero()))
    }

    /// The constraint with its border included.
    pub fn closed(&self) -> Self {
        Self::new(self.form.clone(), self.relation.min(Relation::AtLeast))
    }

    /// The same set as inequalities: two for an equality.
    pub fn halves(&self) -> Vec<Self> {
        match self.relation {
            Relation::Equal => [self.form.clone(), -self.form.clone()]
                .map(|f| Self::new(f, Relation::AtLeast))
                .into(),
            _ => vec![self.clone()],
        }
    }

    /// The complement of an inequality.
    pub fn negated(&self) -> Self {
        debug_assert_ne!(self.relation, Relation::Equal);
        Self::new(-self.form.clone(), Relation::inequality(!self.is_strict()))
    }

    /// The tightest closed constraint with the same integer solutions.
    pub fn on_integers(&self) -> Self {
        let content = self.form.content().max(Int::one());
        match self.relation {
            Relation::Equal if !self.form.constant.is_multiple_of(&content) => Self::never(),
            Relation::Above => Self::new(
                (self.form.clone() - &Linear::number(1)).divided(&content),
                Relation::AtLeast,
            ),
            relation => Self::new(self.form.divided(&content), relation),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GeneratorKind {
    Line,
    Ray,
    Point,
    /// A point of the closure, perhaps not of the set.
    ClosurePoint,
}

/// The point `coordinates / divisor`, or a direction (then `divisor` is zero).
#[derive(Clone, Debug)]
pub struct Generator {
    pub kind: GeneratorKind,
    pub coordinates: Vec<Int>,
    pub divisor: Int,
}

impl Generator {
    pub fn is_direction(&self) -> bool {
        self.divisor.is_zero()
    }

    /// The coordinates as the coefficients of a form.
    pub fn direction(&self) -> Linear {
        Linear::new(self.coordinates.iter().cloned().enumerate(), Int::zero())
    }
}

/// The greatest lower bound of a form over a set. Smaller is better: of two equal values, the one
/// that is attained comes first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Infimum {
    Unbounded,
    Finite {
        value: Rational,
        open: bool,
    },
    /// The set is empty.
    Empty,
}

impl Infimum {
    pub fn attained(value: Rational) -> Self {
        Self::Finite { value, open: false }
    }

    pub fn value(&self) -> Option<&Rational> {
        match self {
            Self::Finite { value, .. } => Some(value),
            _ => None,
        }
    }
}

/// Which coordinates of a generator are not zero, in a space of fewer than 128 dimensions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Support {
    bits: u128,
    is_direction: bool,
}

impl Support {
    pub(super) fn new(non_zero: impl DoubleEndedIterator<Item = bool>, is_direction: bool) -> Self {
        Self {
            bits: non_zero
                .rev()
                .fold(0, |bits, bit| bits << 1 | u128::from(bit)),
            is_direction,
        }
    }

    pub fn has(self, dimension: usize) -> bool {
        self.bits >> dimension & 1 == 1
    }

    pub fn is_ray_along(self, dimension: usize) -> bool {
        self.is_direction && self.bits == 1 << dimension
    }
}

/// Where a set lies with respect to a constraint. The empty set is outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    Inside,
    Outside,
    Across,
}
