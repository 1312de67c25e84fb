//! Tieline, a process simulator: steady state and dynamics from one set of equations.
//!
//! ```
//! let mut project = tieline::Project::open("flowsheets/ammonia-loop.json")?;
//! project.set("purge", "0.02")?;
//! let argon = project.solve()?.value("S2.x[Ar]", "%")?;
//! assert!((argon - 10.562).abs() < 1e-3);
//!
//! let mut run = tieline::Project::open("flowsheets/draining-tank.json")?.simulate()?;
//! run.set("inflow", "16 m3/h")?;
//! assert!((run.run_until(1e5)?.value("level", "m")? - 2.56).abs() < 1e-6);
//! # Ok::<(), tieline::Error>(())
//! ```

#![warn(missing_docs)]
#![cfg_attr(
    not(feature = "gui"),
    allow(
        dead_code,
        unused_imports,
        reason = "much is there for the editor alone"
    )
)]

// Each module uses only those before it.
mod measure;

mod expr;

mod numerics;

mod thermo;

mod model;

mod units;

mod flowsheet;

mod project;

mod solve;

mod drawing;

mod report;

mod studies;

mod worker;

mod api;
#[cfg(feature = "gui")]
mod app;
mod cli;

#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod bench;
#[cfg(any(test, feature = "internals"))]
#[doc(hidden)]
pub mod fuzz;

/// As in the program.
#[cfg(test)]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

pub use api::{Error, Project, Results, Simulation};

/// The `tieline` program: runs what the process's arguments ask for.
pub fn main() -> std::process::ExitCode {
    #[cfg(feature = "gui")]
    let editor = app::run;
    #[cfg(not(feature = "gui"))]
    let editor = |_| {
        Err(
            "this build has no editor. Give a subcommand, or build it with the `gui` feature"
                .into(),
        )
    };
    cli::run(editor)
}
