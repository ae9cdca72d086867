//! One lexer and one parser for expressions, declarations and queries, with source spans.

pub mod ast;
mod command;
mod expression;
mod formula;
mod lexer;
mod parser;
mod print;
pub mod query;
mod source;
mod statement;
#[cfg(test)]
mod tests;
mod walk;

pub use lexer::{MAX_DIGITS, Token, renamed_in};
pub use parser::{Dialect, Parser};
pub use print::{Printer, RESERVED, quoted_if_needed};
pub use source::{Error, Fault, Snippet, Sources, Span, did_you_mean, no_fractions};
pub use walk::{Renamer, Role};
