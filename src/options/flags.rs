//! The flags of a query.

use super::engine::Engine;
use super::slice::Share;
use crate::reductions::ReductionSet;
use crate::search::Limits;

/// Everything beside the net and the query that decides an answer.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub integer: bool,
    pub with: Vec<String>,
    /// Each `NAME=VALUE` of `-D`.
    pub define: Vec<String>,
    pub no_parameters: bool,
    pub rate: Option<String>,
    pub heuristic: Option<String>,
    pub function: bool,
    pub robust: bool,
    pub assume_nonnegative: bool,
    pub no_trace: bool,
    /// A warning is an error.
    pub strict: bool,
    pub without: ReductionSet,
    /// The reporter is told what has become of each reduction.
    pub explain: bool,
    pub engine: Engine,
    pub slice: Option<Share>,
    pub limits: Limits,
}
