//! The McCabe-Thiele diagram of a binary column, drawn from its solved stages.

use egui::Ui;

use super::ProfilePage;
use crate::app::editor::Editor;
use crate::model::Profile;
use crate::report::{Curve, Figure, Style};

pub fn figure(
    ui: &Ui,
    editor: &Editor,
    page: &mut ProfilePage,
    profile: &Profile,
) -> Option<Figure> {
    let ([x, y, flow, pressure], numbers) = (profile.staircase?, profile.numbers.clone());
    let value = |number: usize, key: &str| {
        editor
            .snapshot
            .solution
            .value(&profile.path(&page.unit, number, key))
    };
    let fraction = |number: usize, phase: &str, i: usize| {
        value(
            number,
            &format!("{phase}[{}]", editor.sheet().compounds[i].name),
        )
    };
    let middle = numbers.start.midpoint(numbers.end - 1);
    let light = usize::from(fraction(middle, y, 0) < fraction(middle, x, 0));
    let (mut steps, mut operating) = (Vec::new(), Vec::new());
    for (number, liquid) in numbers.filter_map(|number| Some((number, fraction(number, x, light)?)))
    {
        // A total condenser is no step.
        steps.extend(
            fraction(number, y, light)
                .filter(|_| value(number, flow) > Some(0.0))
                .map(|vapour| [liquid, vapour]),
        );
        operating.push([liquid, fraction(number + 1, y, light).unwrap_or(liquid)]);
        steps.extend(operating.last());
    }
    let equilibrium = page.equilibrium.equilibrium_line(
        ui,
        &editor.context.sheet,
        [light, 1 - light],
        value(middle, pressure),
    );
    let lines = [
        ("Equilibrium", equilibrium),
        ("Operating line", operating),
        ("Stages", steps),
    ];
    let lines = lines
        .into_iter()
        .enumerate()
        .map(|(ink, (name, points))| Curve::new(name, Style::Line, ink, points));
    let [x, y] = ["liquid", "vapour"]
        .map(|phase| format!("{} in the {phase}", editor.sheet().compounds[light].name));
    Some(Figure::new(
        x,
        y,
        [Curve::new("", Style::Guide, 0, [[0.0; 2], [1.0; 2]])]
            .into_iter()
            .chain(lines)
            .collect(),
    ))
}
