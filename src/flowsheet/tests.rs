use super::*;
use crate::model::Surroundings;
use crate::project::examples;
use crate::solve::{Status, first_answer as solve};
use crate::thermo::Method;

#[test]
fn renaming_everything_changes_no_answer() {
    for example in examples::ALL {
        let mut sheet = examples::sheet(example.id);
        let (before, original) = (solve(&sheet), sheet.clone());
        let items = original
            .units()
            .map(|unit| unit.name.as_str())
            .chain(original.streams().map(|stream| stream.name));
        items
            .enumerate()
            .for_each(|(i, name)| sheet.rename_item(name, &format!("{i}")).unwrap());
        for (i, compound) in original.compounds.iter().enumerate() {
            sheet
                .rename_compound(&compound.name, &format!("1,{i}-Ä acid"))
                .unwrap();
        }
        original
            .named
            .keys()
            .for_each(|name| sheet.rename_variable(name, &format!("new_{name}")).unwrap());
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
        assert!(sheet.rename_item("S1", name).is_err(), "{name:?}");
    }
    assert!(
        sheet.rename_variable("purge", "exp").is_err()
            && sheet.rename_compound("Ar", "S1").is_err()
    );
}

#[test]
fn ports_take_only_what_they_can() {
    let mut sheet = examples::sheet("ammonia-loop");
    assert!(
        sheet
            .connect(("Feed", "outlet"), ("M-101", "inlet"))
            .unwrap_err()
            .contains("takes one stream")
    );
    assert!(
        sheet
            .connect(("SP-101", "outlet"), ("Feed", ""))
            .unwrap_err()
            .contains("has no inlet")
    );
    assert_eq!(
        sheet
            .connect(("SP-101", "outlet"), ("M-101", "inlet"))
            .unwrap(),
        "S8"
    );
}

#[test]
fn removing_something_leaves_no_entry_behind_for_it() {
    let mut sheet = examples::sheet("ammonia-loop");
    sheet.named.clear();
    sheet.remove_compound("Ar").unwrap();
    sheet.remove(&["Purge"]).unwrap();
    assert!(sheet.unit("SP-101").unwrap().data.is_empty());
    assert_eq!(solve(&sheet).status(), Status::Solved);

    let mut sheet = examples::sheet("jacketed-cstr");
    sheet.named.clear();
    sheet.set_method(Method::Material).unwrap();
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
        sheet
            .configure("Feed", key, word, |path| solution.value(path))
            .unwrap();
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
        sheet.configure(unit, key, "nonsense", |_| None).unwrap();
        assert_eq!(solve(&sheet).status(), Status::Invalid);
        sheet
            .configure(unit, key, &original.unit(unit).unwrap().data[key], |_| None)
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
        sheet
            .context()
            .reference("a")
            .unwrap_err()
            .contains("by way of itself")
    );
    assert_eq!(solve(&sheet).status(), Status::Invalid);
}

#[test]
fn a_drag_is_one_step_and_a_refused_edit_is_none() {
    let original = examples::sheet("ammonia-loop");
    let mut history = History::new(original.clone());
    ["0.1", "0.11", "0.12"].iter().for_each(|value| {
        history
            .edit(true, |sheet| sheet.set("purge", value))
            .unwrap()
    });
    let dragged = history.present().clone();
    assert!(
        history
            .edit(false, |sheet| sheet
                .remove(&["R-101"])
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
    sheet.unit_mut("R-101").unwrap().position = [1.0, 2.0];
    assert_eq!(sheet.difference_from(&original), Difference::None);
    assert_eq!(original.flow_order().recycles, ["S7"].into());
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
    let (mut sheet, part) = (
        plant("1"),
        plant("5").excerpt(&["Feed".to_owned()], &[]).unwrap(),
    );
    assert_eq!(sheet.merge(part, [0.0; 2]).unwrap(), ["Feed 2"]);
    assert_eq!(sheet.entry("Feed 2.f[water]").unwrap(), "= twice2");
    assert_eq!(
        (
            sheet.entry("rate2").unwrap().as_str(),
            &sheet.named["twice2"].source
        ),
        ("5", &Source::Formula("2 * rate2".to_owned()))
    );
}
