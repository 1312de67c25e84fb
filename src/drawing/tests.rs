use crate::flowsheet::edit::entries;
use crate::flowsheet::edit::rename;
use emath::{Pos2, Rect, pos2, vec2};

use super::symbol::Symbol;
use super::*;
use crate::flowsheet::{Context, Course, Flowsheet};
use crate::project::examples;

fn layout(sheet: &Flowsheet) -> Layout {
    Layout::new(&Context::new(sheet.clone().into()))
}

/// With its routes stored, as the editor has it.
fn drawn(id: &str) -> (Flowsheet, Layout) {
    let mut sheet = examples::sheet(id);
    let layout = layout(&sheet);
    layout.record(&mut sheet);
    (sheet, layout)
}

/// Lines that are not square or that cross a symbol or another's label, and boxes that overlap.
fn faults(layout: &Layout) -> Vec<String> {
    let mut faults = Vec::new();
    let units = layout
        .units
        .iter()
        .map(|unit| (unit.name.clone(), unit.bounds));
    let names = layout
        .units
        .iter()
        .filter(|it| !it.symbol.tag_inside)
        .map(|it| (format!("{}'s name", it.name), it.label));
    let readouts = layout
        .readouts
        .iter()
        .map(|&area| ("a readout".to_owned(), area));
    let labels = layout
        .streams
        .iter()
        .map(|stream| (stream.name.clone(), stream.label));
    let boxes: Vec<(String, Rect)> = units.chain(names).chain(readouts).chain(labels).collect();
    let streams = layout
        .streams
        .iter()
        .map(|stream| (stream.name.as_str(), &stream.points));
    for (name, points) in streams.chain(layout.signals.iter().map(|line| ("a signal", line))) {
        if points.len() < 2 {
            faults.push(format!("{name} is not drawn"));
        }
        for (i, segment) in points.windows(2).map(Rect::from_points).enumerate() {
            if segment.area() > 0.0 {
                faults.push(format!("{name} is not square"));
            }
            let is_end = |area: &Rect| {
                i == 0 && area.contains(points[0])
                    || i + 2 == points.len() && area.contains(points[i + 1])
            };
            let crossed = boxes
                .iter()
                .filter(|(other, area)| other != name && !is_end(area) && area.intersects(segment));
            faults.extend(crossed.map(|(other, _)| format!("{name} crosses {other}")));
        }
    }
    let pairs = boxes
        .iter()
        .enumerate()
        .flat_map(|(i, a)| boxes[..i].iter().map(move |b| (a, b)));
    faults.extend(
        pairs
            .filter(|(a, b)| a.1.intersects(b.1))
            .map(|(a, b)| format!("{} overlaps {}", a.0, b.0)),
    );
    faults
}

#[test]
fn in_every_example_as_drawn_and_as_laid_out_lines_are_square_and_nothing_overlaps() {
    let mut all = Vec::new();
    for example in examples::ALL {
        let (mut sheet, first) = drawn(example.id);
        let again = layout(&sheet);
        assert!(
            first
                .streams
                .iter()
                .zip(&again.streams)
                .all(|(a, b)| (&a.drawn, a.label) == (&b.drawn, b.label)),
            "{}",
            example.id
        );
        arrange(&mut sheet).unwrap();
        for (how, layout) in [("drawn", first), ("laid out", layout(&sheet))] {
            all.extend(
                faults(&layout)
                    .into_iter()
                    .map(|fault| format!("{} as {how}: {fault}", example.id)),
            );
        }
    }
    assert!(all.is_empty(), "{all:#?}");
}

#[test]
fn a_stream_stays_put_until_a_unit_is_in_its_way() {
    let (mut sheet, before) = drawn("ammonia-loop");
    let recycle = &before.stream("S7").unwrap().points;
    align::shift(&mut sheet, &["R-101".to_owned()], &[], vec2(0.0, 200.0));
    assert_eq!(&layout(&sheet).stream("S7").unwrap().points, recycle);
    let longest = recycle
        .windows(2)
        .max_by_key(|ends| ends[0].distance(ends[1]) as u32)
        .unwrap();
    sheet.plant.unit_mut("R-101").unwrap().position = snap(longest[0].lerp(longest[1], 0.5)).into();
    let after = layout(&sheet);
    assert!(
        &after.stream("S7").unwrap().points != recycle && faults(&after).is_empty(),
        "{:?}",
        faults(&after)
    );
}

#[test]
fn a_line_that_was_bent_by_hand_keeps_its_lane_when_its_unit_moves() {
    let (mut sheet, before) = drawn("ammonia-loop");
    let line = &before.stream("S2").unwrap().points;
    let bent = course::bent(line, 0, line[0] + vec2(30.0, 63.0)).unwrap();
    assert!(bent.len() == 6 && bent[2].y == line[0].y + 60.0);
    assert_eq!(
        &course::bent(&bent, 2, line[0] + vec2(30.0, 3.0)).unwrap(),
        line
    );
    assert_eq!(course::bent(&bent, 1, line[0] - vec2(30.0, 0.0)), None);
    sheet.plant.set_course(
        "S2",
        Course {
            points: bent.iter().map(Into::into).collect(),
            by_hand: true,
        },
    );
    align::shift(&mut sheet, &["R-101".to_owned()], &[], vec2(10.0, -20.0));
    let after = layout(&sheet).stream("S2").unwrap().points.clone();
    assert!(after[..4] == bent[..4] && after[5] == bent[5] + vec2(10.0, -20.0));
}

#[test]
fn a_level_line_hops_over_an_upright_one_and_not_at_a_corner() {
    let upright = [[50.0, -20.0, 20.0], [80.0, 0.0, 20.0]]
        .map(|[x, a, b]| Rect::from_two_pos(pos2(x, a), pos2(x, b)));
    let drawn = course::with_hops(
        &[pos2(100.0, 0.0), Pos2::ZERO],
        &upright.into_iter().collect(),
    );
    assert!(drawn.is_sorted_by(|a, b| a.x >= b.x));
    let raised = Rect::from_points(&drawn[1..drawn.len() - 1]);
    assert!(raised.center().distance(pos2(50.0, -2.5)) < 0.01 && raised.width() == 10.0);
}

#[test]
fn turning_and_mirroring_a_drawing_keeps_its_lines() {
    let (original, before) = drawn("cavett");
    let mut sheet = original.clone();
    let units = original
        .plant
        .units()
        .map(|unit| unit.name.clone())
        .collect::<Vec<_>>();
    let length = |layout: &Layout| {
        layout
            .streams
            .iter()
            .flat_map(|it| it.points.windows(2))
            .map(|it| it[0].distance(it[1]))
            .sum::<f32>()
    };
    for step in 0..8 {
        if step % 3 == 2 {
            align::flip(&mut sheet, &units, step % 2)
        } else {
            align::rotate(&mut sheet, &units)
        }
        assert_eq!(length(&layout(&sheet)), length(&before), "{step}");
    }
}

#[test]
fn svg_keeps_markup_out_and_png_has_the_picture() {
    let (mut sheet, _) = drawn("brine-mixer");
    rename::item(&mut sheet, "M-101", "<b>&\"x").unwrap();
    let layout = layout(&sheet);
    let context = Context::new(sheet.into());
    let picture = Diagram {
        context: &context,
        layout: &layout,
        solution: &Default::default(),
        palette: &Palette::LIGHT,
    }
    .picture();
    assert!(picture.to_svg().contains(">&lt;b&gt;&amp;&quot;x</text>"));
    let ([width, _], pixels) = picture.to_pixels(2.0);
    let red = |at: Pos2| {
        let at = (at - picture.bounds.min) * 2.0;
        pixels[4 * (at.y as usize * width as usize + at.x as usize)]
    };
    let line = &layout.streams[0].points;
    assert!(red(line[0].lerp(line[1], 0.1)) < 60 && red(picture.bounds.min) == 255);
    assert!(picture.to_png().unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn every_unit_has_a_symbol_with_a_nozzle_for_each_port() {
    for kind in crate::units::ALL {
        let symbol = Symbol::named(kind.symbol);
        assert!(!symbol.shapes.is_empty(), "{}", kind.key);
        assert!(
            kind.ports.iter().all(|port| symbol.has_nozzle(port.name)),
            "{}",
            kind.key
        );
    }
}

#[test]
fn a_column_is_drawn_as_it_is_configured() {
    let mut sheet = examples::sheet("ethanol-water-column");
    let mut drawn = |key: &str, text: &str| {
        entries::configure(&mut sheet, "T-101", key, text, |_| None).unwrap();
        let layout = Layout::new(&Context::new(sheet.clone().into()));
        let feed = layout
            .streams
            .iter()
            .find(|stream| stream.name == "S1")
            .unwrap();
        (
            feed.points.last().unwrap().y,
            layout
                .units
                .iter()
                .find(|unit| unit.name == "T-101")
                .unwrap()
                .bounds
                .height(),
        )
    };
    let low = drawn("feed_stage[S1]", "11");
    let high = drawn("feed_stage[S1]", "2");
    let bare = drawn("condenser", "none");
    assert!(high.0 < low.0 - 100.0 && bare.1 < high.1 - 30.0);
}

#[test]
fn a_stream_is_drawn_wherever_its_units_are() {
    let mut sheet = examples::sheet("tight-recycle");
    for (x, y, flipped) in
        (-6..6).flat_map(|x| (-4..4).flat_map(move |y| [(x, y, false), (x, y, true)]))
    {
        let splitter = sheet.plant.unit_mut("SP-101").unwrap();
        splitter.position = [130.0 + 10.0 * x as f32, 10.0 * y as f32];
        splitter.flipped = flipped;
        assert!(
            Layout::new(&Context::new(sheet.clone().into()))
                .streams
                .iter()
                .all(|stream| stream.points.len() >= 2),
            "{x} {y}"
        );
    }
}
