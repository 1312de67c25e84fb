//! Tests of the built program, through its command line.

#![allow(clippy::unwrap_used)]

mod cases;
mod command_line;
mod flashes;
mod long_work;
mod plants;
mod studies;

use std::process::Command;

struct Outcome {
    status: i32,
    output: String,
    errors: String,
}

impl Outcome {
    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.output)
            .unwrap_or_else(|_| panic!("not JSON: {}\n{}", self.output, self.errors))
    }
}

fn tieline<S: AsRef<std::ffi::OsStr>>(arguments: impl IntoIterator<Item = S>) -> Outcome {
    let done = Command::new(env!("CARGO_BIN_EXE_tieline"))
        .args(arguments)
        .env_remove("DISPLAY")
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Outcome {
        status: done.status.code().unwrap(),
        output: text(done.stdout),
        errors: text(done.stderr),
    }
}
