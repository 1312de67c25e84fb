use super::*;
use crate::flowsheet::Context;
use crate::flowsheet::edit::entries;
use crate::flowsheet::edit::excerpt;
use crate::flowsheet::edit::properties;
use crate::flowsheet::edit::rename;
use crate::flowsheet::edit::wiring;
use crate::model::Surroundings;
use crate::project::examples;
use crate::solve::{Status, first_answer as solve};
use crate::thermo::Method;

#[test]
fn renaming_everything_changes_no_answer() {
    for example in examples::ALL {
        let mut sheet = examples::sheet(example.id);
        let before = solve(&sheet);
        let original = sheet.clone();
        let items = original
            .plant
            .units()
            .map(|unit| unit.name.as_str())
            .chain(original.plant.streams().map(|stream| stream.name));
        for (i, name) in items.enumerate() {
            rename::item(&mut sheet, name, &format!("{i}")).unwrap();
        }
        for (i, compound) in original.properties.compounds.iter().enumerate() {
            rename::compound(&mut sheet, &compound.name, &format!("1,{i}-Ä acid")).unwrap();
        }
        for name in original.named.keys() {
            rename::variable(&mut sheet, name, &format!("new_{name}")).unwrap();
        }
        let after = solve(&sheet);
        assert_eq!(
            (after.status(), format!("{:?}", after.values)),
            (Status::Solved, format!("{:?}", before.values)),
            "{}: {:?}",
            example.id,
            after.problems
        );
        assert!(sheet.trends.iter().all(|path| after.value(path).is_some()));
    }
}

#[test]
fn a_name_that_would_confuse_paths_is_refused() {
    let mut sheet = examples::sheet("ammonia-loop");
    for name in ["", "R-101", "a.b", "x[1]", "H2", " S9"] {
        assert!(rename::item(&mut sheet, "S1", name).is_err(), "{name:?}");
    }
    assert!(
        rename::variable(&mut sheet, "purge", "exp").is_err()
            && rename::compound(&mut sheet, "Ar", "S1").is_err()
    );
}

#[test]
fn ports_take_only_what_they_can() {
    let mut sheet = examples::sheet("ammonia-loop");
    assert!(
        wiring::connect(&mut sheet, ("Feed", "outlet"), ("M-101", "inlet"))
            .unwrap_err()
            .to_string()
            .contains("takes one stream")
    );
    assert!(
        wiring::connect(&mut sheet, ("SP-101", "outlet"), ("Feed", ""))
            .unwrap_err()
            .to_string()
            .contains("has no inlet")
    );
    assert_eq!(
        wiring::connect(&mut sheet, ("SP-101", "outlet"), ("M-101", "inlet")).unwrap(),
        "S8"
    );
}

#[test]
fn removing_something_leaves_no_entry_behind_for_it() {
    let mut sheet = examples::sheet("ammonia-loop");
    sheet.named.clear();
    properties::remove_compound(&mut sheet, "Ar").unwrap();
    wiring::remove(&mut sheet, &["Purge"]).unwrap();
    assert!(sheet.plant.unit("SP-101").unwrap().data.is_empty());
    assert_eq!(solve(&sheet).status(), Status::Solved);

    let mut sheet = examples::sheet("jacketed-cstr");
    sheet.named.clear();
    properties::set_method(&mut sheet, Method::Material).unwrap();
    assert_eq!(solve(&sheet).problems, []);
}

#[test]
fn changing_how_a_feed_is_given_keeps_what_it_feeds() {
    let mut sheet = examples::sheet("isothermal-cstr");
    sheet.named.clear();
    let first = solve(&sheet);
    for (key, word) in [
        ("flow_basis", "mass"),
        ("composition", "mass_fractions"),
        ("remainder", "A"),
        ("composition", "mole_flows"),
    ] {
        let solution = solve(&sheet);
        entries::configure(&mut sheet, "Feed", key, word, |path| solution.value(path)).unwrap();
        let now = solve(&sheet);
        assert_eq!(now.problems, [], "{word}");
        assert!(
            (now.value("S1.f[A]").unwrap() / first.value("S1.f[A]").unwrap() - 1.0).abs() < 1e-8,
            "{word}"
        );
    }
}

#[test]
fn a_slip_in_a_reaction_or_a_wiring_loses_no_other_entry() {
    let original = examples::sheet("cstr-control");
    let mut sheet = original.clone();
    for (unit, key) in [("R-101", "reaction1.equation"), ("TC-101", "measured")] {
        entries::configure(&mut sheet, unit, key, "nonsense", |_| None).unwrap();
        assert_eq!(solve(&sheet).status(), Status::Invalid);
        entries::configure(
            &mut sheet,
            unit,
            key,
            &original.plant.unit(unit).unwrap().data[key],
            |_| None,
        )
        .unwrap();
    }
    assert_eq!(sheet, original);
}

#[test]
fn a_definition_by_way_of_itself_is_an_error() {
    let mut sheet = examples::sheet("tight-recycle");
    sheet
        .add_named("a", Named::new(Source::Formula("b + 1".into()), ""))
        .unwrap();
    sheet
        .add_named("b", Named::new(Source::Formula("a".into()), ""))
        .unwrap();
    assert!(
        Context::of(&sheet)
            .reference("a")
            .unwrap_err()
            .to_string()
            .contains("by way of itself")
    );
    assert_eq!(solve(&sheet).status(), Status::Invalid);
}

#[test]
fn a_drag_is_one_step_and_a_refused_edit_is_none() {
    let original = examples::sheet("ammonia-loop");
    let mut history = History::new(original.clone());
    for value in ["0.1", "0.11", "0.12"].iter() {
        history
            .edit(true, |sheet| sheet.set("purge", value))
            .unwrap();
    }
    let dragged = history.present().clone();
    assert!(
        history
            .edit(false, |sheet| wiring::remove(sheet, &["R-101"])
                .and_then(|()| sheet.set("purge", "7")))
            .is_err()
    );
    history.undo();
    assert!(**history.present() == original && !history.can_undo());
    history.redo();
    assert_eq!(*history.present(), dragged);
}

#[test]
fn moving_a_unit_is_no_change_to_the_solver() {
    let original = examples::sheet("ammonia-loop");
    let mut sheet = original.clone();
    sheet.plant.unit_mut("R-101").unwrap().position = [1.0, 2.0];
    assert_eq!(Difference::between(&original, &sheet), Difference::None);
    assert_eq!(
        analysis::flow_order(&original.plant).recycles,
        ["S7"].into()
    );
}

#[test]
fn a_pasted_variable_of_the_same_name_and_another_value_keeps_its_own() {
    let plant = |rate: &str| {
        let mut sheet = examples::sheet("tight-recycle");
        sheet
            .add_named("rate", Named::new(Source::Value(rate.to_owned()), "kmol/h"))
            .unwrap();
        sheet
            .add_named(
                "twice",
                Named::new(Source::Formula("2 * rate".to_owned()), ""),
            )
            .unwrap();
        sheet.set("Feed.f[water]", "= twice").unwrap();
        sheet
    };
    let mut sheet = plant("1");
    let part = excerpt::excerpt(&plant("5"), &["Feed".to_owned()], &[]).unwrap();
    assert_eq!(
        excerpt::merge(&mut sheet, part, [0.0; 2]).unwrap(),
        ["Feed 2"]
    );
    assert_eq!(sheet.entry(&"Feed 2.f[water]".into()).unwrap(), "= twice2");
    assert_eq!(
        (
            sheet.entry(&"rate2".into()).unwrap().as_str(),
            &sheet.named["twice2"].source
        ),
        ("5", &Source::Formula("2 * rate2".to_owned()))
    );
}
