//! Phase diagrams: T-xy, P-xy and x-y of two compounds, and a stream's P-T envelope.

use std::sync::Arc;

use egui::{CentralPanel, Panel, ScrollArea, Ui};

use crate::app::editor::Editor;
use crate::app::exports;
use crate::app::inspector::unit_label;
use crate::app::theme::{self, colours, size};
use crate::app::widgets::{self, Entry};
use crate::flowsheet::Flowsheet;
use crate::measure::quantity::{PRESSURE, TEMPERATURE};
use crate::measure::{format_number, with_unit};
use crate::model::{Input, Range};
use crate::report::{Curve, Exhibit, Figure, Part, Style};
use crate::thermo::flash::{self, Diagram, Fixed, Spec};
use crate::thermo::{ATMOSPHERE, REFERENCE_TEMPERATURE};
use crate::worker::Job;

#[derive(Debug, Clone, Copy, PartialEq, Default)]
enum Kind {
    #[default]
    Txy,
    Pxy,
    Xy,
    Envelope,
}

#[derive(Debug, Clone, PartialEq)]
enum Request {
    Binary([usize; 2], Spec),
    Envelope(Vec<f64>),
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
    job: Option<(Arc<Flowsheet>, Request, Job<Diagram>)>,
}

impl DiagramPage {
    pub fn diagram(&self) -> Option<&Diagram> {
        self.job.as_ref()?.2.result()
    }

    fn request(&mut self, ui: &Ui, sheet: &Arc<Flowsheet>, request: &Request) {
        if !self
            .job
            .as_ref()
            .is_some_and(|(of, asked, _)| asked == request && of.has_fluid_of(sheet))
        {
            self.job = Some((
                sheet.clone(),
                request.clone(),
                start(ui.ctx().clone(), sheet.clone(), request.clone()),
            ));
        }
    }

    /// The vapour against the liquid for two compounds, once that has been worked out. Some methods
    /// need no `pressure`.
    pub fn equilibrium_line(
        &mut self,
        ui: &Ui,
        sheet: &Arc<Flowsheet>,
        pair: [usize; 2],
        pressure: Option<f64>,
    ) -> Vec<[f64; 2]> {
        let held = pressure.map_or((Fixed::Temperature, REFERENCE_TEMPERATURE), |pressure| {
            (Fixed::Pressure, f64::from(pressure as f32))
        });
        self.request(ui, sheet, &Request::Binary(pair, held));
        self.diagram()
            .iter()
            .flat_map(|diagram| &diagram.bubble)
            .map(|point| [point[0], point[1]])
            .collect()
    }
}

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let mut page = std::mem::take(&mut editor.tabs.diagram);
    let fluid = &editor.context.fluid;
    let kinds = [
        (Kind::Txy, "T-xy"),
        (Kind::Pxy, "P-xy"),
        (Kind::Xy, "x-y"),
        (Kind::Envelope, "P-T envelope"),
    ];
    let kinds: Vec<_> = kinds
        .into_iter()
        .filter(|kind| fluid.method.has_temperatures() || kind.0 == Kind::Xy)
        .collect();
    let usual = if fluid.method.is_equation_of_state() && fluid.compounds.len() > 2
        || fluid.compounds.len() < 2
    {
        Kind::Envelope
    } else {
        Kind::Txy
    };
    let kind = page
        .kind
        .or(Some(usual))
        .filter(|kind| kinds.iter().any(|known| known.0 == *kind))
        .unwrap_or(Kind::Xy);

    let controls = Panel::left("diagram controls")
        .frame(theme::panel().fill(colours().paper))
        .exact_size(size::LEFT_PANEL)
        .resizable(false);
    let request = controls.show(ui, |ui| {
        let shown = ScrollArea::vertical().show(ui, |ui| {
            page.kind = widgets::choice(
                ui,
                (
                    "Diagram",
                    "The first three are of two compounds; the envelope is of a stream",
                ),
                ui.available_width(),
                &kind,
                kinds,
            )
            .or(page.kind);
            let request = if kind == Kind::Envelope {
                ask_stream(ui, editor, &mut page)
            } else {
                ask_pair(ui, editor, &mut page, kind)
            };
            if let Some((request, diagram)) = request.as_ref().ok().zip(page.diagram()) {
                let figures = |editor: &Editor| {
                    Exhibit::Figures(vec![figure(editor, &page, kind, request, diagram)])
                };
                exports::button(ui, editor, "the phase diagram", true, |editor| {
                    Part::new("Phase diagram", [figures(editor)])
                });
            }
            request
        });
        shown.inner
    });
    CentralPanel::default()
        .frame(theme::panel().fill(colours().paper))
        .show(ui, |ui| match request.inner {
            Ok(request) => {
                page.request(ui, &editor.context.sheet, &request);
                match page.diagram() {
                    None => _ = ui.label(theme::muted("Working it out…")),
                    Some(diagram) if diagram.bubble.is_empty() && diagram.dew.is_empty() => {
                        _ = ui.label(theme::muted(
                            "No vapour and liquid were found together there.",
                        ))
                    }
                    Some(diagram) => widgets::figure(
                        ui,
                        "The diagram",
                        &figure(editor, &page, kind, &request, diagram),
                    ),
                }
            }
            Err(reason) => _ = ui.label(theme::muted(reason)),
        });
    editor.tabs.diagram = page;
}

fn start(ctx: egui::Context, sheet: Arc<Flowsheet>, request: Request) -> Job<Diagram> {
    let work = move |cancel: &_| match &request {
        Request::Binary(pair, held) => {
            flash::binary_diagram(&sheet.fluid().mixture, *pair, *held, cancel)
        }
        Request::Envelope(z) => flash::envelope(&sheet.fluid().mixture, z, cancel),
    };
    Job::spawn(work, move || ctx.request_repaint())
}

fn ask_pair(
    ui: &mut Ui,
    editor: &Editor,
    page: &mut DiagramPage,
    kind: Kind,
) -> Result<Request, &'static str> {
    let fluid = &editor.context.fluid;
    let names: Vec<&str> = fluid.names().collect();
    if names.len() < 2 {
        return Err("This diagram needs two compounds.");
    }
    let pair = [0, 1].map(|k| {
        let current = names
            .iter()
            .position(|name| *name == page.pair[k])
            .unwrap_or(k);
        let chosen = widgets::choice(
            ui,
            (
                ["First compound", "Second compound"][k],
                "The axis shows the share of the first",
            ),
            ui.available_width(),
            &current,
            names.iter().enumerate(),
        );
        chosen
            .inspect(|&i| names[i].clone_into(&mut page.pair[k]))
            .unwrap_or(current)
    });
    let (fixed, label, quantity, value, usual) =
        match kind == Kind::Pxy || !fluid.method.has_temperatures() {
            true => (
                Fixed::Temperature,
                "At",
                TEMPERATURE,
                &mut page.temperature,
                REFERENCE_TEMPERATURE,
            ),
            false => (
                Fixed::Pressure,
                "At",
                PRESSURE,
                &mut page.pressure,
                ATMOSPHERE,
            ),
        };
    if fluid.method.has_temperatures() {
        let (measure, input) = (
            editor.sheet().unit_set.measure(quantity),
            Input {
                quantity,
                range: Range::natural(quantity),
                default: None,
            },
        );
        let entry = |ui: &mut Ui| {
            unit_label(ui, &measure, size::UNIT_LABEL);
            let entry = Entry::value(
                "Diagram at",
                format_number(measure.express(value.unwrap_or(usual))),
            );
            entry.show(ui, "What is held the same throughout the diagram", |text| {
                input
                    .read(&with_unit(text, &measure))
                    .map(|si| *value = Some(si))
            });
        };
        widgets::row(ui, entry, |ui| _ = ui.label(label));
        Entry::show_error(ui, "Diagram at");
    }
    match pair {
        _ if !fluid.is_complete() => Err("The method lacks data; see the Problems page."),
        [first, second] if first == second => Err("Choose two different compounds."),
        _ => Ok(Request::Binary(pair, (fixed, value.unwrap_or(usual)))),
    }
}

/// It follows the stream that is selected.
fn ask_stream(
    ui: &mut Ui,
    editor: &Editor,
    page: &mut DiagramPage,
) -> Result<Request, &'static str> {
    let streams: Vec<&str> = editor.sheet().streams().map(|stream| stream.name).collect();
    let known = |name: &String| streams.iter().copied().find(|stream| stream == name);
    let selected = editor.selected_items().iter().find_map(known);
    let current = selected
        .or(known(&page.stream))
        .or(streams.first().copied())
        .ok_or("This diagram needs a stream.")?;
    let list = ui.add_enabled_ui(selected.is_none(), |ui| {
        widgets::choice(
            ui,
            ("Envelope of", "It follows the stream that is selected"),
            ui.available_width(),
            &current,
            streams.iter().map(|&name| (name, name)),
        )
    });
    page.stream = list.inner.unwrap_or(current).to_owned();
    // Rounding keeps a run's least changes from starting the calculation afresh.
    let fraction = |name| {
        editor
            .snapshot
            .solution
            .value(&format!("{current}.x[{name}]"))
            .map(|x| f64::from(x as f32))
    };
    let z: Vec<f64> = editor
        .context
        .fluid
        .names()
        .map(fraction)
        .collect::<Option<_>>()
        .ok_or("That stream is not solved yet.")?;
    Ok(Request::Envelope(
        z.iter().map(|x| x / z.iter().sum::<f64>()).collect(),
    ))
}

fn figure(
    editor: &Editor,
    page: &DiagramPage,
    kind: Kind,
    request: &Request,
    diagram: &Diagram,
) -> Figure {
    let [t, p] = [TEMPERATURE, PRESSURE].map(|quantity| editor.sheet().unit_set.measure(quantity));
    let first = if let Request::Binary([first, _], _) = request {
        editor.context.fluid.compounds[*first].name.as_str()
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
    let value = |key: &str| {
        editor
            .snapshot
            .solution
            .value(&format!("{}.{key}", page.stream))
            .filter(|_| kind == Kind::Envelope)
    };
    let marks = [
        ("Critical point", diagram.critical, Style::Dots),
        (
            &page.stream,
            value("T").zip(value("P")).map(Into::into),
            Style::Crosses,
        ),
    ];
    curves.extend(
        marks
            .into_iter()
            .zip(2..)
            .filter_map(|((name, point, style), ink)| {
                Some(Curve::new(
                    name,
                    style,
                    ink,
                    [place(&[0.0, 0.0, point?[0], point?[1]])],
                ))
            }),
    );
    Figure::new(x, y, curves)
}
