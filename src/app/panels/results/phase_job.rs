//! Working out a phase diagram on a thread of its own.

use std::sync::Arc;

use crate::flowsheet::Flowsheet;
use crate::thermo::flash::{self, Diagram, Spec};
use crate::worker::Job;

#[derive(Debug, Clone, PartialEq)]
pub enum Request {
    /// Of two compounds, at a temperature or a pressure.
    Binary([usize; 2], Spec),
    /// Of a mixture with these mole fractions.
    Envelope(Vec<f64>),
}

struct Started {
    sheet: Arc<Flowsheet>,
    request: Request,
    job: Job<Diagram>,
}

#[derive(Default)]
pub struct PhaseJob {
    started: Option<Started>,
}

impl PhaseJob {
    /// `None` until it has been worked out.
    pub fn diagram(&self) -> Option<&Diagram> {
        self.started.as_ref()?.job.result()
    }

    /// Starts afresh, unless the same has already been asked for of the same fluid.
    pub fn request(&mut self, ctx: &egui::Context, sheet: &Arc<Flowsheet>, request: &Request) {
        if let Some(started) = &self.started
            && started.request == *request
            && started.sheet.properties == sheet.properties
        {
            return;
        }
        let job = start(ctx.clone(), sheet.clone(), request.clone());
        self.started = Some(Started {
            sheet: sheet.clone(),
            request: request.clone(),
            job,
        });
    }
}

fn start(ctx: egui::Context, sheet: Arc<Flowsheet>, request: Request) -> Job<Diagram> {
    let work = move |cancel: &_| match &request {
        Request::Binary(pair, held) => {
            flash::binary_diagram(&sheet.properties.fluid().mixture, *pair, *held, cancel)
        }
        Request::Envelope(z) => flash::envelope(&sheet.properties.fluid().mixture, z, cancel),
    };
    Job::spawn(work, move || ctx.request_repaint())
}
