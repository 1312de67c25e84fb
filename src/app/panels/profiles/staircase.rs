//! The McCabe-Thiele diagram of a binary column, drawn from its solved stages.

use egui::Ui;
use egui_plot::{Line, LineStyle};

use super::ProfilePage;
use crate::app::editor::Editor;
use crate::app::theme::{colour, size};
use crate::app::widgets;
use crate::model::Profile;

pub fn show(ui: &mut Ui, editor: &Editor, page: &mut ProfilePage, profile: &Profile) {
    let (Some([x, y, flow, pressure]), numbers) = (profile.staircase, profile.numbers.clone()) else { return };
    let value = |number: usize, key: &str| editor.snapshot.solution.value(&profile.path(&page.unit, number, key));
    let fraction =
        |number: usize, phase: &str, i: usize| value(number, &format!("{phase}[{}]", editor.sheet().compounds[i].name));
    let middle = numbers.start.midpoint(numbers.end - 1);
    let light = usize::from(fraction(middle, y, 0) < fraction(middle, x, 0));
    let (mut steps, mut operating) = (Vec::new(), Vec::new());
    for (number, liquid) in numbers.filter_map(|number| Some((number, fraction(number, x, light)?))) {
        // A total condenser is no step.
        steps.extend(
            fraction(number, y, light).filter(|_| value(number, flow) > Some(0.0)).map(|vapour| [liquid, vapour]),
        );
        operating.push([liquid, fraction(number + 1, y, light).unwrap_or(liquid)]);
        steps.extend(operating.last());
    }
    let equilibrium =
        page.equilibrium.equilibrium_line(ui, &editor.context.sheet, [light, 1 - light], value(middle, pressure));
    let lines = [("Equilibrium", equilibrium), ("Operating line", operating), ("Stages", steps)];
    let axes = [format!("{} in the liquid", editor.sheet().compounds[light].name), "in the vapour".to_owned()];
    ui.horizontal_top(|ui| {
        let width = ui.available_width().min(1.35 * ui.available_height());
        let shown = widgets::plot("McCabe-Thiele", axes, "").width(width).show(ui, |plot| {
            plot.line(Line::new("", vec![[0.0; 2], [1.0; 2]]).color(colour::FAINT).style(LineStyle::dashed_dense()));
            for ((name, points), ink) in lines.iter().zip(colour::LINES) {
                plot.line(Line::new(*name, points.clone()).color(ink).width(size::LINE));
            }
        });
        shown.response.accessible_name("The McCabe-Thiele diagram");
        if ui.available_width() > size::FIELD {
            ui.vertical(|ui| widgets::legend(ui, lines.iter().map(|line| line.0)));
        }
    });
}
