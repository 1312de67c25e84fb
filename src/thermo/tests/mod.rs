mod databank_checks;
mod flashes;
mod identities;
mod models;
mod slopes;

use super::{CompoundEntry, Fluid, Method, Options, databank};

fn entries(names: &[&str]) -> Vec<CompoundEntry> {
    names
        .iter()
        .map(|name| CompoundEntry::from_databank(name, databank::find(name).unwrap()))
        .collect()
}

fn fluid(method: Method, names: &[&str]) -> Fluid {
    let fluid = Fluid::new(method, Options::default(), &entries(names), &[]);
    assert!(fluid.is_complete(), "{:?}", fluid.gaps());
    fluid
}

#[track_caller]
fn assert_close(got: f64, expected: f64, tolerance: f64) {
    assert!(
        (got - expected).abs() <= tolerance,
        "{got} is not within {tolerance} of {expected}"
    );
}

/// Mole fractions that span several decades.
fn random_fractions(random: &mut fastrand::Rng, count: usize) -> Vec<f64> {
    let amounts: Vec<f64> = (0..count).map(|_| (0.02 + random.f64()).powi(3)).collect();
    amounts
        .iter()
        .map(|amount| amount / amounts.iter().sum::<f64>())
        .collect()
}
