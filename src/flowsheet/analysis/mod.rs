//! What follows from a flowsheet's shape alone.
//!
//! `order` follows the material through the units, and `arrivals` tells fresh streams from recycles
//! where they join. `rings` finds the closed loops that no feed reaches. Both of those work on the
//! graph of `ports`. `decomposition` has the partitions and tear streams of a sequential solver.
//! `lines` finds the streams whose flow a valve sets, and `signals` what each unit reads or sets.
//! `difference` compares two snapshots, to see how much must be solved again.

mod arrivals;
mod decomposition;
mod difference;
mod lines;
mod order;
mod ports;
mod rings;
mod signals;

pub use arrivals::arrivals;
pub use decomposition::Decomposition;
pub use difference::{Difference, Entry};
pub use lines::{lines, with_their_lines};
pub use order::{downstream, flow_order, flow_order_from_main_feeds};
pub use rings::{Ring, rings};
pub use signals::signals;
