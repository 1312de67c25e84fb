//! The flows that meet the specifications when every stage's enthalpies are taken as known.

use super::{Data, Estimate, Guess, LEAST_FLOW};
use crate::thermo::{Mixture, PhaseKind};
use crate::units::column::design::Condenser;
use crate::units::column::operation::{Given, Totals};

/// J/mol. No vapour is taken to be nearer to the liquid above it.
const LEAST_LATENT: f64 = 2e3;

/// For each stage: the molar enthalpies of its liquid and its vapour, and the heat that its feeds
/// and duty bring.
pub(super) struct Heats(Vec<[f64; 3]>);

impl Heats {
    /// Constant molar overflow.
    pub fn of_overflow(data: &Data, latent: f64) -> Self {
        Self(
            data.vapour_fed
                .iter()
                .zip(data.duties)
                .map(|(vapour, duty)| [0.0, latent, vapour * latent + duty])
                .collect(),
        )
    }

    pub fn of_stages(mixture: &Mixture, data: &Data, stages: &[Guess<f64>]) -> Self {
        let heats = |(place, stage): (usize, &Guess<f64>)| {
            let caloric = mixture.caloric(stage.temperature);
            let [liquid, vapour] = [(&stage.x, PhaseKind::Liquid), (&stage.y, PhaseKind::Vapour)]
                .map(|(z, kind)| {
                    let formation = z
                        .iter()
                        .zip(&mixture.compounds)
                        .map(|(z, compound)| z * compound.heat_of_formation.unwrap_or(0.0));
                    caloric.phase(data.pressures[place], z, kind)[0] - formation.sum::<f64>()
                });
            [liquid, vapour, data.heat_fed[place] + data.duties[place]]
        };
        Self(stages.iter().enumerate().map(heats).collect())
    }
}

impl Estimate {
    /// From the top down: each stage's liquid and vapour, and the totals. What the last stage lacks
    /// counts as the reboiler's duty.
    fn march(
        &self,
        data: &Data,
        Heats(heats): &Heats,
        [reflux, distillate]: [f64; 2],
    ) -> (Vec<[f64; 2]>, Totals<f64>) {
        let top_vapour = match self.condenser {
            Condenser::Total => 0.0,
            _ if data.vapour_distillate < 0.0 => distillate,
            _ => data.vapour_distillate,
        };
        let (mut flows, mut duties, mut feed) = (Vec::<[f64; 2]>::new(), [0.0; 2], 0.0);
        let mut vapour = top_vapour;
        for (place, &[own, leaving, supplied]) in heats.iter().enumerate() {
            let (fed, above) = (
                data.fed[place].iter().sum::<f64>(),
                flows.last().map_or(0.0, |above| above[0]),
            );
            let (boiled, condensate) = (
                vapour + data.drawn[1][place],
                if place == 0 {
                    distillate - top_vapour
                } else {
                    0.0
                },
            );
            let left = above + fed - boiled - data.drawn[0][place] - condensate;
            let needed = boiled * (leaving - own)
                - above * (heats[place.saturating_sub(1)][0] - own)
                - (supplied - fed * own);
            let rising = match heats
                .get(place + 1)
                .map(|below| (below[1] - own).max(LEAST_LATENT))
            {
                Some(latent) if place == 0 && self.condenser != Condenser::None => {
                    duties[0] = (reflux - left) * latent - needed;
                    reflux - left
                }
                Some(latent) => needed / latent,
                None => {
                    duties[1] = needed;
                    0.0
                }
            };
            flows.push([left + rising, vapour]);
            (vapour, feed) = (rising, feed + fed);
        }
        let [bottoms, boilup] = flows[self.count - 1];
        (
            flows,
            Totals {
                feed,
                reflux,
                distillate,
                boilup,
                bottoms,
                condenser_duty: duties[0],
                reboiler_duty: duties[1],
            },
        )
    }

    /// How far a specification is from being met by these stages.
    pub(super) fn miss(
        &self,
        data: &Data,
        stages: &[Guess<f64>],
        (given, value): (Given, f64),
    ) -> f64 {
        let reflux = if self.condenser == Condenser::None {
            0.0
        } else {
            stages[0].liquid_flow
        };
        let heats = Heats::of_stages(&self.mixture, data, stages);
        let (part, whole) = given.parts(
            &self
                .march(
                    data,
                    &heats,
                    [reflux, stages[0].condensate + stages[0].vapour_flow],
                )
                .1,
        );
        part - value * whole.unwrap_or(1.0)
    }

    /// Moves the stages' flows by `weight` of the way, and returns the greatest change as a share
    /// of the traffic.
    pub(super) fn set_flows(
        &self,
        data: &Data,
        specified: &[(Given, f64)],
        stages: &mut [Guess<f64>],
        heats: &Heats,
        weight: f64,
    ) -> f64 {
        // Each specification is linear in the reflux and the distillate, and so is the lack of a
        // condenser or reboiler.
        let absent = [
            (self.condenser == Condenser::None, Given::Reflux),
            (!self.has_reboiler, Given::ReboilerDuty),
        ];
        let absent = absent
            .into_iter()
            .filter(|end| end.0)
            .map(|end| (end.1, 0.0));
        let conditions: Vec<(Given, f64)> = specified.iter().copied().chain(absent).collect();
        let Totals {
            feed, bottoms: net, ..
        } = self.march(data, heats, [0.0; 2]).1;
        let [at, by_reflux, by_distillate] = [[0.0, 0.0], [feed, 0.0], [0.0, feed]].map(|flows| {
            let totals = self.march(data, heats, flows).1;
            [0, 1]
                .map(|k| conditions[k].0.parts(&totals))
                .into_iter()
                .zip(&conditions)
                .map(|((part, whole), it)| part - it.1 * whole.unwrap_or(1.0))
                .collect::<Vec<_>>()
        });
        let [[a, b], [c, d]] = [0, 1].map(|k| [by_reflux[k] - at[k], by_distillate[k] - at[k]]);
        let [reflux, distillate] = [b * at[1] - d * at[0], c * at[0] - a * at[1]].map(|share| {
            feed * Some(share / (a * d - b * c))
                .filter(|it| it.is_finite())
                .unwrap_or(0.5)
        });
        // A product that is given may be very small. One that follows from rough enthalpies may
        // not.
        let least = feed
            * if specified.iter().any(|given| given.0.is_product()) {
                LEAST_FLOW
            } else {
                20.0 * LEAST_FLOW
            };
        let distillate = distillate.min(net - least).max(least);
        let flows = self.march(data, heats, [reflux.max(least), distillate]).0;
        let (mut moved, condensate) = (0.0, (distillate - flows[0][1]).max(0.0));
        stages[0].condensate += weight * (condensate - stages[0].condensate);
        for (place, (stage, flows)) in stages.iter_mut().zip(flows).enumerate() {
            let [liquid, vapour] = flows.map(|flow| flow.max(LEAST_FLOW * feed));
            let vapour = if place == 0 && self.condenser == Condenser::Total {
                0.0
            } else {
                vapour
            };
            moved = f64::max(
                moved,
                (liquid - stage.liquid_flow).abs() / (liquid + vapour),
            );
            stage.liquid_flow += weight * (liquid - stage.liquid_flow);
            stage.vapour_flow += weight * (vapour - stage.vapour_flow);
        }
        moved
    }
}
