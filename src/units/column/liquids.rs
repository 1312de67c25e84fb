//! Two liquids in a column: which stages may hold them, and the drum that decants one.

use super::design::{Condenser, Design};
use super::operation::{Spec, SpecKind};
use super::relaxation::Ramped;
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::{Material, Severity, Writer, entry, var};
use crate::thermo::flash::{Layer, LiquidOutput};
use crate::thermo::{Fluid, Liquids};

/// Until the drum decants, a column that is given its bottoms returns only this share of its reflux
/// fraction, so that the rest of its feed has a way out.
const FIRST_REFLUX: f64 = 0.8;

/// Where the liquid is tested for a split, and treated as two if it has one.
#[derive(Clone, Copy, Default)]
pub struct LiquidLaw {
    pub split_in_drum: bool,
    /// And in the reboiler.
    pub split_on_trays: bool,
    pub decanting: Option<Decanting>,
}

#[derive(Clone, Copy)]
pub struct Decanting {
    layer: Layer,
    /// Of that layer. The rest stays with the other one.
    share: Expr,
}

/// What a drum that decants gives, for each mole of reflux and distillate.
pub struct Decanted {
    pub kept: Material,
    pub taken: Material,
}

/// Whether a second liquid is worth testing for. An equation of state could always give one, but
/// seldom does without water.
pub fn may_split(fluid: &Fluid) -> bool {
    let has_water = fluid.compounds.iter().any(|compound| compound.is_water());
    fluid.mixture.can_form_two_liquids() && (has_water || !fluid.method.is_equation_of_state())
}

impl LiquidLaw {
    pub fn ask(u: &mut Writer, design: &Design) -> Self {
        let fluid = u.fluid;
        let mut law = Self::default();
        if fluid.mixture.can_form_two_liquids() && design.given_k.is_none() && !design.is_extractor
        {
            let counts = [(false, "one", "One"), (true, "two", "Two where they form")];
            let help = "Testing every tray for a second liquid takes longer. A total condenser is always tested.";
            law.split_on_trays = u.choice_of(entry("liquids", "Liquids on a tray", help), &counts);
        }
        if u.ports.is_connected("decanted") {
            if design.has_condenser() {
                law.decanting = Some(Decanting::ask(u));
            } else {
                let message = "only a condenser decants; remove the stream at its decanted";
                u.entries.refuse(Severity::Invalid, "condenser", message);
            }
        }
        let is_asked_for = law.split_on_trays || law.decanting.is_some();
        if is_asked_for && fluid.mixture.can_form_two_liquids() {
            u.need_volumes();
            law.split_in_drum = true;
        } else if is_asked_for {
            u.warn("the property method never gives two liquids, so nothing is decanted. Choose NRTL, UNIQUAC, UNIFAC or an equation of state");
        }
        // A condensate that is taken for one liquid, and is two, would be above its bubble point.
        law.split_in_drum |= design.condenser == Condenser::Total && may_split(fluid);
        law
    }
}

impl Decanting {
    fn ask(u: &mut Writer) -> Self {
        let layers = [
            (Layer::Heavy, "heavy", "The heavy one, such as free water"),
            (Layer::Light, "light", "The light one"),
        ];
        let help = "It leaves the drum by `decanted`. The other is the reflux and the distillate.";
        let layer = u.choice_of(entry("decanted_liquid", "Liquid decanted", help), &layers);
        let help = "Of that liquid. The rest stays with the reflux and the distillate.";
        let share = var("decanted_share", "Share decanted", NUMBER, help);
        Self {
            layer,
            share: u.input(share.fraction().default(1.0)),
        }
    }

    /// Parts the drum's `liquids`, of which `whole` is one mole.
    pub fn part(self, u: &mut Writer, liquids: Liquids, whole: &Material) -> Decanted {
        let other = match self.layer {
            Layer::Heavy => Layer::Light,
            Layer::Light => Layer::Heavy,
        };
        let formed = liquids.get(LiquidOutput::Share(self.layer));
        let taken = self.share * formed;
        let left = (formed - taken) / (1.0 - taken);
        let mean = |of_other: LiquidOutput, of_own: LiquidOutput| {
            (1.0 - left) * liquids.get(of_other) + left * liquids.get(of_own)
        };
        let compounds = 0..whole.fractions.len();
        let in_own = |i| LiquidOutput::Fraction(self.layer, i);
        let in_kept = |i| mean(LiquidOutput::Fraction(other, i), in_own(i));
        let own_enthalpy = LiquidOutput::LayerEnthalpy(self.layer);

        let message = "its drum holds one liquid, so nothing is decanted";
        let margin = formed - f64::MIN_POSITIVE;
        u.check(Severity::Warning, margin, message, (formed, NUMBER));
        Decanted {
            kept: Material {
                pressure: whole.pressure,
                enthalpy: mean(LiquidOutput::LayerEnthalpy(other), own_enthalpy),
                ..Material::of_fractions(Expr::ONE, compounds.clone().map(in_kept).collect())
            },
            taken: Material {
                pressure: whole.pressure,
                enthalpy: liquids.get(own_enthalpy),
                ..Material::of_fractions(
                    taken / (1.0 - taken),
                    compounds.map(|i| liquids.get(in_own(i))).collect(),
                )
            },
        }
    }
}

/// The place among `specs` of a reflux fraction that may leave no way out until the drum decants.
fn reflux_to_lower(design: &Design, specs: &[Spec]) -> Option<usize> {
    let place = |kind| specs.iter().position(|spec| spec.kind == kind);
    if design.liquids.decanting.is_none() || place(SpecKind::Bottoms).is_none() {
        return None;
    }
    place(SpecKind::RefluxFraction)
}

/// Makes `specs` fit for the estimate, which has no decanter.
pub fn lower_reflux(design: &Design, specs: &mut [Spec]) {
    if let Some(place) = reflux_to_lower(design, specs) {
        specs[place].value = FIRST_REFLUX * specs[place].value;
    }
}

/// What leads from the estimate to a drum that decants.
pub fn ramped(design: &Design, specs: &[Spec]) -> Vec<Ramped> {
    let mut ramped = Vec::new();
    if let Some(decanting) = design.liquids.decanting {
        ramped.push(Ramped::from_zero(decanting.share));
    }
    if let Some(place) = reflux_to_lower(design, specs) {
        ramped.push(Ramped::Scaled {
            term: specs[place].value,
            share: FIRST_REFLUX,
        });
    }
    ramped
}

/// Shows how much of a stage's liquid is a second one.
pub fn describe(u: &mut Writer, design: &Design, liquids: Liquids) {
    let heavy = liquids.get(LiquidOutput::Share(Layer::Heavy));
    let law = design.liquids;
    if law.split_on_trays || law.decanting.is_some() {
        let help = "The denser liquid's share of the moles where there are two, and otherwise 0.";
        u.output(var("heavy_share", "Heavy liquid", NUMBER, help), heavy);
    } else {
        let message = "its condensate is two liquids, which leave together. Connect a stream to its decanted to part them";
        u.check(Severity::Warning, -heavy, message, (heavy, NUMBER));
    }
}
