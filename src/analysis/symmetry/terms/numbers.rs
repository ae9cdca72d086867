//! The term of an expression whose value matters. It does not show the order of a sum or a product.

use super::conditions::is_condition;
use super::{Term, Terms};
use crate::analysis::Summand;
use crate::lang::ast::Binary;
use crate::net::{Code, Effects, Link};

/// The operands of nested uses of one `operator`.
fn flattened(code: &Code, operator: Binary) -> Vec<&Code> {
    match code {
        Code::Chain(_, links) if links.iter().all(|link| link.operator == operator) => {
            let operands = code.operands().into_iter();
            operands.flat_map(|own| flattened(own, operator)).collect()
        }
        _ => vec![code],
    }
}

impl Terms<'_> {
    pub(super) fn code(&mut self, code: &Code) -> Term {
        match code {
            _ if is_condition(code) => self.truth(code),
            Code::Number(_) | Code::Deadlock => self.ordered(&format!("{code:?}"), Vec::new()),
            Code::Place(place) => self.number(*place),
            Code::Unary(operator, inner, _) => {
                let inner = self.code(inner);
                self.ordered(&format!("{operator:?}"), vec![inner])
            }
            Code::Conditional(inner) => {
                let parts = vec![
                    self.truth(&inner.condition),
                    self.code(&inner.then),
                    self.code(&inner.otherwise),
                ];
                self.ordered("?:", parts)
            }
            Code::Bounded(limit, counted) => {
                for usage in &mut self.usages {
                    usage.is_number = true;
                }
                let limit = self.code(limit);
                self.ordered(&format!("bounded {counted:?}"), vec![limit])
            }
            Code::Chain(_, links) => self.arithmetic(code, links),
            _ => self.opaque(&format!("{code:?}"), &Effects::of(self.net, [code])),
        }
    }

    /// `links` are those of the chain `code`.
    fn arithmetic(&mut self, code: &Code, links: &[Link]) -> Term {
        use Binary::{BitAnd, BitOr, Max, Min, Multiply};
        let operator = links[0].operator;
        let summands = code.summands();
        if summands.len() > 1 && self.is_safe(code) {
            let multiple = |own: &Summand<'_>| {
                let term = self.code(own.code);
                self.ordered(&format!("{} times", own.factor), vec![term])
            };
            let multiples = summands.iter().map(multiple).collect();
            return self.unordered("sum", multiples);
        }
        let commutes = [BitAnd, BitOr, Max, Min, Multiply].contains(&operator)
            && links.iter().all(|link| link.operator == operator);
        if commutes && self.is_safe(code) {
            let operands = flattened(code, operator).into_iter();
            let operands = operands.map(|own| self.code(own)).collect();
            return self.unordered(&format!("{operator:?}"), operands);
        }
        let operators: Vec<Binary> = links.iter().map(|link| link.operator).collect();
        let operands = code
            .operands()
            .into_iter()
            .map(|own| self.code(own))
            .collect();
        self.ordered(&format!("{operators:?}"), operands)
    }
}
