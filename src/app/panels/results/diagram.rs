//! Phase diagrams: T-xy, P-xy and x-y of two compounds, and a stream's P-T envelope.

use egui::{CentralPanel, Panel, ScrollArea, Ui};

use super::phase_job::{PhaseJob, Request};
use crate::app::controls::export;
use crate::app::look::theme::{self, colours, size};
use crate::app::state::{Actions, View};
use crate::app::widgets::{self, Entry, unit_label};
use crate::expr::Path;

use crate::measure::quantity::{PRESSURE, TEMPERATURE};
use crate::measure::{format_number, with_unit};
use crate::model::{Input, Range};
use crate::report::{Curve, Exhibit, Figure, Part, Style};
use crate::thermo::flash::{Diagram, Fixed, Spec};
use crate::thermo::{ATMOSPHERE, Fluid, REFERENCE_TEMPERATURE};

#[derive(Debug, Clone, Copy, PartialEq, Default)]
enum Kind {
    #[default]
    Txy,
    Pxy,
    Xy,
    Envelope,
}

/// Why no diagram can be drawn.
#[derive(Debug, thiserror::Error)]
enum Obstacle {
    #[error("This diagram needs two compounds.")]
    TooFewCompounds,
    #[error("The method lacks data; see the Problems page.")]
    MissingData,
    #[error("Choose two different compounds.")]
    SameCompound,
    #[error("This diagram needs a stream.")]
    NoStream,
    #[error("That stream is not solved yet.")]
    UnsolvedStream,
}

/// What the page is set to show, and the calculation of it.
#[derive(Default)]
pub struct DiagramPage {
    /// Until the user chooses, it follows from the method.
    kind: Option<Kind>,
    pair: [String; 2],
    stream: String,
    /// SI
    temperature: Option<f64>,
    pressure: Option<f64>,
    job: PhaseJob,
}

impl DiagramPage {
    pub fn diagram(&self) -> Option<&Diagram> {
        self.job.diagram()
    }

    pub fn show(&mut self, ui: &mut Ui, view: &View, actions: &mut Actions) {
        let frame = theme::panel().fill(colours().paper);
        let kind = self.kind_for(&view.context.fluid);
        let controls = Panel::left("diagram controls")
            .frame(frame)
            .exact_size(size::LEFT_PANEL)
            .resizable(false);
        let request = controls.show(ui, |ui| {
            ScrollArea::vertical()
                .show(ui, |ui| self.controls(ui, view, actions, kind))
                .inner
        });
        CentralPanel::default()
            .frame(frame)
            .show(ui, |ui| match request.inner {
                Ok(request) => self.plot(ui, view, kind, &request),
                Err(obstacle) => _ = ui.label(theme::muted(obstacle.to_string())),
            });
    }

    fn kind_for(&self, fluid: &Fluid) -> Kind {
        let count = fluid.compounds.len();
        match self.kind {
            _ if !fluid.method.has_temperatures() => Kind::Xy,
            Some(chosen) => chosen,
            None if count < 2 || count > 2 && fluid.method.is_equation_of_state() => Kind::Envelope,
            None => Kind::Txy,
        }
    }

    /// Returns what they ask for.
    fn controls(
        &mut self,
        ui: &mut Ui,
        view: &View,
        actions: &mut Actions,
        kind: Kind,
    ) -> Result<Request, Obstacle> {
        let has_temperatures = view.context.fluid.method.has_temperatures();
        let kinds = [
            (Kind::Txy, "T-xy"),
            (Kind::Pxy, "P-xy"),
            (Kind::Xy, "x-y"),
            (Kind::Envelope, "P-T envelope"),
        ];
        let kinds = kinds
            .into_iter()
            .filter(|&(kind, _)| has_temperatures || kind == Kind::Xy);
        let help = "The first three are of two compounds; the envelope is of a stream";
        let width = ui.available_width();
        if let Some(picked) = widgets::choice(ui, "Diagram", help, width, &kind, kinds) {
            self.kind = Some(picked);
        }
        let request = if kind == Kind::Envelope {
            self.ask_stream(ui, view)?
        } else {
            self.ask_pair(ui, view, kind)?
        };
        if let Some(diagram) = self.diagram() {
            let part = || {
                let figure = self.figure(view, kind, &request, diagram);
                Part::new("Phase diagram", [Exhibit::Figures(vec![figure])])
            };
            export::button(ui, view, actions, "the phase diagram", export::PLOT, part);
        }
        Ok(request)
    }

    fn plot(&mut self, ui: &mut Ui, view: &View, kind: Kind, request: &Request) {
        self.job.request(ui.ctx(), view.document.sheet(), request);
        let Some(diagram) = self.diagram() else {
            ui.label(theme::muted("Working it out…"));
            return;
        };
        if diagram.bubble.is_empty() && diagram.dew.is_empty() {
            ui.label(theme::muted(
                "No vapour and liquid were found together there.",
            ));
        } else {
            widgets::figure(
                ui,
                "The diagram",
                &self.figure(view, kind, request, diagram),
            );
        }
    }

    fn ask_pair(&mut self, ui: &mut Ui, view: &View, kind: Kind) -> Result<Request, Obstacle> {
        let fluid = &view.context.fluid;
        let names: Vec<&str> = fluid.names().collect();
        if names.len() < 2 {
            return Err(Obstacle::TooFewCompounds);
        }
        let mut pair = [0, 1];
        for (k, title) in ["First compound", "Second compound"]
            .into_iter()
            .enumerate()
        {
            if let Some(known) = names.iter().position(|name| *name == self.pair[k]) {
                pair[k] = known;
            }
            let help = "The axis shows the share of the first";
            let options = names.iter().enumerate();
            if let Some(picked) =
                widgets::choice(ui, title, help, ui.available_width(), &pair[k], options)
            {
                pair[k] = picked;
                self.pair[k] = names[picked].to_owned();
            }
        }
        let held = self.ask_held(ui, view, kind);
        if !fluid.is_complete() {
            Err(Obstacle::MissingData)
        } else if pair[0] == pair[1] {
            Err(Obstacle::SameCompound)
        } else {
            Ok(Request::Binary(pair, held))
        }
    }

    /// The temperature or the pressure that is the same throughout the diagram.
    fn ask_held(&mut self, ui: &mut Ui, view: &View, kind: Kind) -> Spec {
        let mut ask = |quantity, value: &mut Option<f64>, usual: f64| {
            let measure = view.sheet().unit_set.measure(quantity);
            let input = Input {
                quantity,
                range: Range::natural(quantity),
                default: None,
            };
            let shown = format_number(measure.express(value.unwrap_or(usual)));
            let entry = |ui: &mut Ui| {
                unit_label(ui, &measure, size::UNIT_LABEL);
                let help = "What is held the same throughout the diagram";
                Entry::value("Diagram at", shown).show(ui, help, |text| {
                    *value = Some(input.read(&with_unit(text, &measure))?);
                    Ok(())
                });
            };
            widgets::row(ui, entry, |ui| _ = ui.label("At"));
            Entry::show_error(ui, "Diagram at");
            value.unwrap_or(usual)
        };
        if !view.context.fluid.method.has_temperatures() {
            (
                Fixed::Temperature,
                self.temperature.unwrap_or(REFERENCE_TEMPERATURE),
            )
        } else if kind == Kind::Pxy {
            (
                Fixed::Temperature,
                ask(TEMPERATURE, &mut self.temperature, REFERENCE_TEMPERATURE),
            )
        } else {
            (
                Fixed::Pressure,
                ask(PRESSURE, &mut self.pressure, ATMOSPHERE),
            )
        }
    }

    /// It follows the stream that is selected.
    fn ask_stream(&mut self, ui: &mut Ui, view: &View) -> Result<Request, Obstacle> {
        let streams: Vec<&str> = view
            .sheet()
            .plant
            .streams()
            .map(|stream| stream.name)
            .collect();
        let known = |name: &String| streams.iter().copied().find(|stream| stream == name);
        let selected = view.selected_items().iter().find_map(known);
        let current = selected
            .or(known(&self.stream))
            .or(streams.first().copied())
            .ok_or(Obstacle::NoStream)?;
        let list = ui.add_enabled_ui(selected.is_none(), |ui| {
            widgets::choice(
                ui,
                "Envelope of",
                "It follows the stream that is selected",
                ui.available_width(),
                &current,
                streams.iter().map(|&name| (name, name)),
            )
        });
        self.stream = list.inner.unwrap_or(current).to_owned();
        // Fractions are rounded to single precision, so that tiny changes in a run do not start the
        // calculation afresh.
        let fraction = |name| {
            view.solution()
                .value(&Path::of(current, &format!("x[{name}]")))
                .map(|x| f64::from(x as f32))
        };
        let z: Vec<f64> = view
            .context
            .fluid
            .names()
            .map(fraction)
            .collect::<Option<_>>()
            .ok_or(Obstacle::UnsolvedStream)?;
        Ok(Request::Envelope(
            z.iter().map(|x| x / z.iter().sum::<f64>()).collect(),
        ))
    }

    fn figure(&self, view: &View, kind: Kind, request: &Request, diagram: &Diagram) -> Figure {
        let [t, p] =
            [TEMPERATURE, PRESSURE].map(|quantity| view.sheet().unit_set.measure(quantity));
        let first = if let Request::Binary([first, _], _) = request {
            view.context.fluid.compounds[*first].name.as_str()
        } else {
            ""
        };
        let [temperature, pressure] = [("Temperature", &t), ("Pressure", &p)]
            .map(|(name, unit)| format!("{name} ({})", unit.symbol()));
        let [x, y] = match kind {
            Kind::Txy => [format!("Mole fraction of {first}"), temperature],
            Kind::Pxy => [format!("Mole fraction of {first}"), pressure],
            Kind::Xy => [
                format!("{first} in the liquid"),
                format!("{first} in the vapour"),
            ],
            Kind::Envelope => [temperature, pressure],
        };
        let place = |&[x, other, kelvin, pascal]: &[f64; 4]| match kind {
            Kind::Txy => [x, t.express(kelvin)],
            Kind::Pxy => [x, p.express(pascal)],
            Kind::Xy => [x, other],
            Kind::Envelope => [t.express(kelvin), p.express(pascal)],
        };
        let line = |name, ink, points: &[[f64; 4]]| {
            Curve::new(name, Style::Line, ink, points.iter().map(place))
        };
        let mut curves = match kind {
            Kind::Xy => vec![
                Curve::new("", Style::Guide, 0, [[0.0; 2], [1.0; 2]]),
                line("", 0, &diagram.bubble),
            ],
            _ => vec![
                line("Bubble points", 0, &diagram.bubble),
                line("Dew points", 1, &diagram.dew),
            ],
        };
        let point = |kelvin: f64, pascal: f64| [place(&[0.0, 0.0, kelvin, pascal])];
        if let Some([kelvin, pascal]) = diagram.critical {
            curves.push(Curve::new(
                "Critical point",
                Style::Dots,
                2,
                point(kelvin, pascal),
            ));
        }
        let value = |key: &str| view.solution().value(&Path::of(&self.stream, key));
        if kind == Kind::Envelope
            && let Some(kelvin) = value("T")
            && let Some(pascal) = value("P")
        {
            curves.push(Curve::new(
                &self.stream,
                Style::Crosses,
                3,
                point(kelvin, pascal),
            ));
        }
        Figure::new(x, y, curves)
    }
}
