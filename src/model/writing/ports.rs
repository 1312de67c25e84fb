//! Which streams are connected to a unit, and where.

use super::Stream;
use crate::expr::Expr;

#[derive(Clone, Copy)]
pub struct Ports<'a> {
    /// Each stream, with the name of its port.
    pub(super) connected: &'a [(&'static str, Stream)],
}

impl<'a> Ports<'a> {
    /// The streams at a port, in the order in which they were connected.
    pub fn streams(self, port: &str) -> Vec<&'a Stream> {
        let at_port = self.connected.iter().filter(|(name, _)| *name == port);
        at_port.map(|(_, stream)| stream).collect()
    }

    pub fn is_connected(self, port: &str) -> bool {
        self.connected.iter().any(|(name, _)| *name == port)
    }

    /// Whether pressures set the flow of a stream at this port.
    pub fn is_driven(self, port: &str) -> bool {
        self.streams(port)
            .iter()
            .any(|stream| stream.line.is_driven)
    }

    /// W, in all the streams at a port. Unlike that of the mixed streams, it is right when some
    /// flow back.
    pub fn enthalpy_flow(self, port: &str) -> Expr {
        self.streams(port)
            .iter()
            .map(|stream| stream.material.enthalpy_flow())
            .sum()
    }
}
