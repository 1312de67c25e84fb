//! What kind of column it is, and where material enters and leaves it.

use std::ops::Range;

use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::{Material, Severity, Stream, Subject, Var, Writer, common, entry, var};
use crate::thermo::REFERENCE_TEMPERATURE;
use crate::thermo::flash::{Fixed, Output, PhaseOutput};

const MOST_TRAYS: usize = 1000;
/// Stages times compounds.
const MOST_CELLS: usize = 10_000;
/// A larger K would leave too little in the liquid to follow in time.
pub const GREATEST_K: f64 = 1e9;

#[derive(Clone, Copy, PartialEq)]
pub enum Condenser {
    Total,
    Partial,
    None,
}

/// What fixes the flows between the stages.
#[derive(Clone, Copy, PartialEq)]
pub enum Law {
    Energy,
    Overflow,
    Isothermal,
}

pub struct Feed {
    pub stream: Stream,
    pub place: usize,
    /// The share of it that adds to the liquid under constant molar overflow.
    pub q: Expr,
}

pub struct Draw {
    pub stream: Stream,
    pub place: usize,
    pub is_vapour: bool,
    pub flow: Expr,
}

/// A stage's place is its position in the list of stages, and its number is what the user calls it.
pub struct Design {
    pub trays: usize,
    pub condenser: Condenser,
    pub has_reboiler: bool,
    /// The reboiler is a still that is charged once, and has no product.
    pub is_batch: bool,
    /// The phase that rises is a second liquid.
    pub is_extractor: bool,
    pub law: Law,
    pub has_temperatures: bool,
    /// That of an isothermal column, or the one for kinetics where there is no other.
    pub temperature: Expr,
    /// K values that are given here, and whether they are between mass fractions.
    pub given: Option<(Vec<Expr>, bool)>,
    pub feeds: Vec<Feed>,
    pub mixed: Material,
    pub draws: Vec<Draw>,
}

impl Design {
    pub fn ask(u: &mut Writer, mixed: &Material) -> Option<Self> {
        let (fluid, method) = (u.fluid, u.fluid.method);
        if fluid.compounds.is_empty() {
            return None;
        }
        u.heading("Design", "Column");
        let mut services = vec![
            ("distillation", "Distillation"),
            ("batch", "Batch distillation"),
            ("absorption", "Absorption or stripping"),
            ("extraction", "Liquid-liquid extraction"),
        ];
        services.truncate(if method == crate::thermo::Method::Volatility {
            2
        } else {
            4
        });
        let service = u.choice(
            entry(
                "service",
                "Service",
                "Only distillation has a condenser or a reboiler.",
            ),
            &services,
        );
        let (is_batch, is_extractor) = (service == "batch", service == "extraction");
        let (mut condenser, mut has_reboiler) = (Condenser::None, is_batch);
        if is_batch || service == "distillation" {
            if !u.need_phases(false) {
                return None;
            }
            let kinds = [("total", "Total"), ("partial", "Partial"), ("none", "None")];
            condenser = match u.choice(
                entry(
                    "condenser",
                    "Condenser",
                    "A partial one gives a vapour product.",
                ),
                &kinds,
            ) {
                "total" => Condenser::Total,
                "partial" => Condenser::Partial,
                _ => Condenser::None,
            };
            let kinds = [("kettle", "Kettle"), ("none", "None")];
            has_reboiler |= !is_batch
                && u.choice(
                    entry("reboiler", "Reboiler", "It is an equilibrium stage."),
                    &kinds,
                ) != "none";
        }
        let most = MOST_TRAYS.min(MOST_CELLS / fluid.compounds.len());
        let trays = entry("trays", "Trays", "Without the condenser and the reboiler.");
        let trays = u.count(trays, 10, usize::from(!has_reboiler)..=most)?;

        let has_ends = has_reboiler || condenser != Condenser::None;
        let sources = [
            ("method", "The property method"),
            ("given", "Values given here"),
        ];
        let by_method = has_ends
            || method.has_phases()
                && (!is_extractor || fluid.mixture.can_form_two_liquids())
                && u.choice(
                    entry("K_law", "K values from", "What gives the K values."),
                    &sources,
                ) == "method";
        let laws = [
            (
                fluid.is_real() && by_method && !is_extractor,
                ("energy", "Energy balances"),
            ),
            (has_ends, ("overflow", "Constant molar overflow")),
            (
                !has_ends && method != crate::thermo::Method::Volatility,
                ("isothermal", "One given temperature"),
            ),
        ];
        let laws: Vec<_> = laws
            .into_iter()
            .filter_map(|(offered, law)| offered.then_some(law))
            .collect();
        let word = match laws[..] {
            [] => "overflow",
            [only] => only.0,
            _ => u.choice(
                entry(
                    "flow_law",
                    "Flows from",
                    "What fixes the flows between the stages.",
                ),
                &laws,
            ),
        };
        let law = [Law::Energy, Law::Overflow, Law::Isothermal][["energy", "overflow"]
            .iter()
            .take_while(|it| **it != word)
            .count()];
        let has_temperatures = by_method && method.has_temperatures() || fluid.has_energy();
        let temperature = match law == Law::Isothermal && has_temperatures {
            true => u.input(common::temperature().default(REFERENCE_TEMPERATURE)),
            false => REFERENCE_TEMPERATURE.into(),
        };
        let given = (!by_method).then(|| ask_ratios(u, is_extractor));
        let mut design = Self {
            trays,
            condenser,
            has_reboiler,
            is_batch,
            is_extractor,
            law,
            has_temperatures,
            temperature,
            given,
            feeds: Vec::new(),
            mixed: mixed.clone(),
            draws: Vec::new(),
        };
        design.ask_feeds(u)?;
        design.ask_draws(u)?;
        design.check_ports(u);
        Some(design)
    }

    pub fn has_condenser(&self) -> bool {
        self.condenser != Condenser::None
    }

    pub fn count(&self) -> usize {
        self.trays + usize::from(self.has_condenser()) + usize::from(self.has_reboiler)
    }

    pub fn number(&self, place: usize) -> usize {
        place + usize::from(!self.has_condenser())
    }

    pub fn is_condenser(&self, place: usize) -> bool {
        place == 0 && self.has_condenser()
    }

    pub fn is_reboiler(&self, place: usize) -> bool {
        place + 1 == self.count() && self.has_reboiler
    }

    /// Asks for a stage by its number, and gives its place.
    pub fn ask_place(&self, u: &mut Writer, declared: Var, default: usize) -> Option<usize> {
        Some(
            u.count(
                declared,
                self.number(default),
                self.number(0)..=self.number(self.count() - 1),
            )? - self.number(0),
        )
    }

    pub fn ask_places(
        &self,
        u: &mut Writer,
        [first, last]: [Var; 2],
        usual: Range<usize>,
    ) -> Range<usize> {
        let first = self.ask_place(u, first, usual.start).unwrap_or(0);
        let (least, most) = (self.number(first), self.number(self.count() - 1));
        let last = u
            .count(
                last,
                self.number(usual.end.max(first + 1) - 1),
                least..=most,
            )
            .unwrap_or(least);
        first..last + 1 - self.number(0)
    }

    pub fn ask_reacting(&self, u: &mut Writer) -> Range<usize> {
        if !u.has_parts(&crate::model::reaction::list()) {
            return 0..0;
        }
        u.need_volumes();
        let help = "Reactions run in the liquid that is held on these stages.";
        let ends = [
            entry("first_reacting", "From stage", help),
            entry("last_reacting", "To stage", help),
        ];
        self.ask_places(u, ends, 0..self.count())
    }

    /// An end that has no condenser or reboiler takes a feed, and the rest go to the middle.
    fn ask_feeds(&mut self, u: &mut Writer) -> Option<()> {
        u.heading("Design", "Feeds");
        let (streams, bottom) = (u.streams("feed"), self.count() - 1);
        for (k, &stream) in streams.iter().enumerate() {
            let usual = match k {
                0 if !self.has_condenser() => 0,
                _ if k + 1 == streams.len() && !self.has_reboiler || self.is_batch => bottom,
                _ => (self.trays.div_ceil(2).max(1) - self.number(0)).min(bottom),
            };
            let place = self.ask_place(
                u,
                entry("feed_stage", "Feed stages", "Counted from the top.").of(&stream.name),
                usual,
            );
            self.feeds.push(Feed {
                stream: stream.clone(),
                place: place?,
                q: Expr::ONE,
            });
        }
        let help = "q: 1 for a liquid at its bubble point, 0 for a vapour at its dew point.";
        let q = var("q", "Liquid fractions", NUMBER, help);
        for feed in self
            .feeds
            .iter_mut()
            .filter(|_| self.law == Law::Overflow && !u.fluid.is_real())
        {
            let is_liquid = feed.place < bottom || self.has_reboiler;
            feed.q = u.input(q.of(&feed.stream.name).default(f64::from(is_liquid)));
        }
        Some(())
    }

    fn ask_draws(&mut self, u: &mut Writer) -> Option<()> {
        u.heading("Design", "Side draws");
        for stream in u.streams("side") {
            let stage =
                entry("side_stage", "Draw stages", "Counted from the top.").of(&stream.name);
            let place = self.ask_place(u, stage, self.count() / 4)?;
            let phases = [
                ("liquid", "The falling liquid"),
                ("vapour", "The rising phase"),
            ];
            let offered = if place == 0 && self.condenser == Condenser::Total {
                1
            } else {
                2
            };
            let phase = u.choice(
                entry("side_phase", "Phases drawn", "What is drawn.").of(&stream.name),
                &phases[..offered],
            );
            let flow = u.input(
                var("side_flow", "Flows drawn", MOLE_FLOW, "From that stage.")
                    .non_negative()
                    .of(&stream.name),
            );
            self.draws.push(Draw {
                stream: stream.clone(),
                place,
                is_vapour: phase == "vapour",
                flow,
            });
        }
        Some(())
    }

    fn check_ports(&self, u: &mut Writer) {
        let wanted = [
            (
                self.feeds.is_empty() && !self.is_batch,
                "connect a stream to its feed",
            ),
            (
                self.feeds.len() == 1 && self.is_extractor,
                "connect the solvent to its feed too",
            ),
            (
                u.streams("bottom").is_empty() && !self.is_batch,
                "connect a stream to its bottom",
            ),
        ];
        for (_, message) in wanted.into_iter().filter(|(is_wanted, _)| *is_wanted) {
            u.need(Subject::Item(u.owner().to_string()), message);
            u.give_up();
        }
        if !u.streams("condensate").is_empty() && self.condenser != Condenser::Partial {
            u.refuse(
                Severity::Invalid,
                "condenser",
                "only a partial condenser gives a second product; remove the stream at its condensate",
            );
        }
    }

    /// Works out each feed's q from its enthalpy at the pressure of its stage.
    pub fn settle_feeds(&mut self, u: &mut Writer, pressures: &[Expr]) {
        let fluid = u.fluid;
        for Feed { stream, place, q } in self.feeds.iter_mut().filter(|_| fluid.has_energy()) {
            let (
                Material {
                    fractions: z,
                    enthalpy,
                    pressure: own,
                    ..
                },
                pressure,
            ) = (&stream.material, pressures[*place]);
            u.hold_back_stream(stream, pressure, &stream.material);
            let message = format!(
                "{} arrives {{}} too low in pressure to enter its stage unaided",
                stream.name
            );
            u.check(
                Severity::Warning,
                *own - pressure * (1.0 - 1e-6),
                message,
                (pressure - *own, PRESSURE.difference()),
            );
            if fluid.is_real() && self.law != Law::Isothermal {
                let state = fluid.flash(
                    z,
                    [(Fixed::Pressure, pressure), (Fixed::Enthalpy, *enthalpy)],
                );
                let [bubble, dew] =
                    [0.0, 1.0].map(|fraction| fluid.saturation(z, pressure, fraction));
                let [low, high] = [bubble, dew].map(|end| end.get(Output::Enthalpy));
                let is_beyond = bubble
                    .get(Output::Phases)
                    .min(dew.get(Output::Phases))
                    .min((low - *enthalpy).max(*enthalpy - high));
                *q = is_beyond.select(
                    (high - *enthalpy) / (high - low),
                    1.0 - state.get(Output::VAPOUR_FRACTION),
                );
            }
        }
    }

    /// The composition of what rises into the last stage, if anything does.
    pub fn rising(&self, u: &Writer) -> Option<Vec<Expr>> {
        let feed = self
            .feeds
            .iter()
            .rfind(|feed| feed.place + 1 == self.count() && !self.has_reboiler)?;
        let material = &feed.stream.material;
        let vapour = |i| {
            material
                .state(u.fluid)
                .get(Output::Phase(0, PhaseOutput::Fraction(i)))
        };
        Some(match u.fluid.is_real() && !self.is_extractor {
            true => (0..material.fractions.len()).map(vapour).collect(),
            false => material.fractions.clone(),
        })
    }
}

fn ask_ratios(u: &mut Writer, is_extractor: bool) -> (Vec<Expr>, bool) {
    let bases = [("mole", "Mole fractions"), ("mass", "Mass fractions")];
    let by_mass = is_extractor
        && u.choice(
            entry("K_basis", "K is a ratio of", "The basis of the K values."),
            &bases,
        ) == "mass";
    let help = "The fraction in the rising phase over that in the falling one: 0 for the falling carrier, and 1e9 for the rising one.";
    let ratios = u.inputs(var("K", "K values", NUMBER, help).non_negative());
    (
        ratios.into_iter().map(|k| k.min(GREATEST_K)).collect(),
        by_mass,
    )
}
