use super::*;
use crate::expr::Dual;
use crate::thermo::databank;

#[test]
fn constants_may_be_given_per_mass_or_per_mole() {
    let water = |density: &str, heat_capacity: &str| {
        let data = [
            ("molar_mass", "20 g/mol"),
            ("density", density),
            ("heat_capacity", heat_capacity),
        ];
        let data = data
            .into_iter()
            .map(|(key, text)| (key.to_owned(), text.to_owned()))
            .collect();
        CompoundEntry {
            name: "water".to_owned(),
            data,
        }
        .resolve(false)
    };
    for compound in [
        water("1 kg/L", "4 kJ/(kg K)"),
        water("50 mol/L", "80 J/(mol K)"),
        water("1; in g/mL", "3 + T / 25; in J/(g K); T in degC"),
    ] {
        assert!(
            (compound.molar_volume - 2e-5).abs() < 1e-18
                && (compound.heat_capacity - 80.0).abs() < 1e-12
        );
    }
}

#[test]
fn a_placeholder_name_is_not_taken_for_an_element() {
    assert!(
        ["B", "C", "P", "BC", "water"]
            .iter()
            .all(|name| CompoundEntry::own(name).data.is_empty())
    );
    assert!(
        ["H2", "Ar", "CO", "NaOH"]
            .iter()
            .all(|name| CompoundEntry::own(name).resolve(false).molar_mass > 0.0)
    );
}

#[test]
fn every_correlation_of_the_databank_stays_sound_at_any_temperature() {
    for record in databank::COMPOUNDS.iter() {
        let compound = CompoundEntry::from_databank(&record.name, record).resolve(true);
        for t in (0..=120).map(|i| Dual::variable(40.0 * 1.04f64.powi(i))) {
            let (cp, psat) = (
                compound.ideal_gas(t)[0].1,
                compound.vapour_pressure.as_ref().unwrap().ln_pressure(t),
            );
            let (latent, volume) = (compound.latent_heat(t), compound.liquid_volume(t));
            let sound = cp > 0.0
                && psat.0.is_finite()
                && (0.0..5e5).contains(&latent.0)
                && latent.1.is_finite()
                && volume.0 > 0.0;
            assert!(
                sound && volume.1.is_finite(),
                "{} at {}: {cp} {psat:?} {latent:?} {volume:?}",
                record.name,
                t.0
            );
        }
    }
}
