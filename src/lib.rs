//! A model checker for parametric cost time Petri nets.
//!
//! Load a [`Net`], ask it a query with some [`Options`], and read the [`Answer`]:
//!
//! ```
//! use pctpn::{Net, Options};
//!
//! let net = Net::parse("bake.cts", "
//!     initially { int dough = 1, bread = 0; }
//!     transition bake [20 + a, 60] when (dough >= 1) { dough = dough - 1, bread = bread + 1; }
//!     cost_rate 3 * dough")?;
//! let answer = net.check("mincost(bread == 1)", &Options::new().with("a >= 5"))?;
//! assert_eq!(answer.value().as_deref(), Some("75"));
//! assert_eq!(answer.contains(&[("a", 5, 1)]), Some(true));
//! # Ok::<(), pctpn::Error>(())
//! ```

// Each module imports only from those listed before it; see `docs/architecture.md`.

mod thresholds;

mod polyhedra;

mod lang;

mod net;

mod analysis;

mod formats;

mod ground;

mod classes;

mod reductions;

mod search;

mod witness;

mod options;

mod answer;

mod query;

mod solve;

mod check;

mod report;

mod api;

mod cli;

pub use api::{Answer, Net, Options};
#[doc(hidden)]
pub use cli::main as command_line;
pub use lang::Error;
