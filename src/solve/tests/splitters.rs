//! Which of a splitter's outlets takes the rest.

use super::*;

fn splitter(fractions: &str) -> Flowsheet {
    let members = format!(
        r#""compounds": ["water"], "units": [{{"name": "F", "type": "feed", "data": {{"f[water]": "10 mol/s"}}}},
        {{"name": "SP", "type": "splitter", "data": {{"fraction": {{{fractions}}}}}}},
        {{"name": "A", "type": "product"}}, {{"name": "B", "type": "product"}}, {{"name": "C", "type": "product"}}]"#
    );
    drawn(&members, "F>SP, SP>A, SP>B, SP>C")
}

#[test]
fn any_outlet_or_none_may_be_left_without_a_fraction() {
    for fractions in [
        r#""S2": 0.2, "S3": 0.3"#,
        r#""S2": 0.2, "S4": 0.5"#,
        r#""S3": 0.3, "S4": 0.5"#,
        r#""S2": 0.2, "S3": 0.3, "S4": 0.5"#,
    ] {
        let solution = solve(&splitter(fractions));
        for (path, flow) in [("S2.F", 2.0), ("S3.F", 3.0), ("S4.F", 5.0)] {
            assert_near(&solution, path, flow, 1e-12);
        }
    }
}

#[test]
fn fractions_that_are_all_given_must_add_up_to_one() {
    let mut sheet = splitter(r#""S2": 0.2, "S3": 0.3, "S4": 0.5"#);
    let mut solver = Solver::new(Arc::new(sheet.clone()));
    sheet.set("SP.fraction[S4]", "0.4").unwrap();
    assert_eq!(solve(&sheet).status(), Status::Invalid);
    solver.update(Arc::new(sheet));
    let solution = solver.solve(&mut Budget::default());
    assert_problem(&solution, Status::Failed, "add up to 0.9");
}
