//! A picture as SVG.

use ecolor::Color32;
use emath::Pos2;

use super::{Mark, Pen, Picture, Text, font};

/// A text as the content of an XML or HTML element or attribute.
pub fn escaped(text: &str) -> String {
    let is_allowed =
        |c: &char| (!c.is_control() || *c == '\n') && !matches!(c, '\u{fffe}' | '\u{ffff}');
    let text: String = text.chars().filter(is_allowed).collect();
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

fn number(value: f32) -> f64 {
    (f64::from(value) * 100.0).round() / 100.0 + 0.0
}

fn colour(colour: Color32) -> String {
    if colour.a() == 0 {
        "none".to_owned()
    } else {
        format!("#{:02x}{:02x}{:02x}", colour.r(), colour.g(), colour.b())
    }
}

fn points(points: &[Pos2]) -> String {
    points
        .iter()
        .map(|point| format!("{},{}", number(point.x), number(point.y)))
        .collect::<Vec<_>>()
        .join(" ")
}

fn stroke(pen: &Pen) -> String {
    let dashes = pen
        .dashes
        .map(|[dash, gap]| format!(r#" stroke-dasharray="{dash} {gap}""#))
        .unwrap_or_default();
    format!(
        r#" stroke="{}" stroke-width="{}"{dashes}"#,
        colour(pen.colour),
        number(pen.width)
    )
}

fn element(mark: &Mark) -> String {
    match mark {
        Mark::Line(line, pen) => format!(r#"<polyline points="{}"{}/>"#, points(line), stroke(pen)),
        Mark::Loop(line, pen) => format!(r#"<polygon points="{}"{}/>"#, points(line), stroke(pen)),
        Mark::Area(outline, fill) => format!(
            r#"<polygon points="{}" fill="{}"/>"#,
            points(outline),
            colour(*fill)
        ),
        Mark::Box(rect, radius, fill, pen) => {
            let [x, y, width, height, radius] =
                [rect.min.x, rect.min.y, rect.width(), rect.height(), *radius].map(number);
            let corners = if radius > 0.0 {
                format!(r#" rx="{radius}""#)
            } else {
                String::new()
            };
            let fill = colour(*fill);
            let outline = pen.as_ref().map(stroke).unwrap_or_default();
            format!(
                r#"<rect x="{x}" y="{y}" width="{width}" height="{height}"{corners} fill="{fill}"{outline}/>"#
            )
        }
        Mark::Text(Text {
            at,
            align,
            words,
            size,
            is_bold,
            colour: ink,
        }) => format!(
            r#"<text x="{}" y="{}" font-size="{size}" text-anchor="{}" fill="{}"{}>{}</text>"#,
            number(at.x),
            number(at.y + font::BASELINE * size),
            ["start", "middle", "end"][(2.0 * align.to_factor()) as usize],
            colour(*ink),
            if *is_bold {
                r#" font-weight="600""#
            } else {
                ""
            },
            escaped(words)
        ),
    }
}

impl Picture {
    pub fn to_svg(&self) -> String {
        let [x, y, width, height] = [
            self.bounds.min.x,
            self.bounds.min.y,
            self.bounds.width(),
            self.bounds.height(),
        ]
        .map(number);
        let opening = format!(
            concat!(
                r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="{} {} {width} {height}" width="{width}" height="{height}" "#,
                r#"font-family="Inter, Helvetica, Arial, sans-serif" fill="none" stroke-linejoin="round">"#,
                "\n<title>{}</title>"
            ),
            x,
            y,
            escaped(&self.title),
            width = width,
            height = height
        );
        let paper = Mark::Box(self.bounds, 0.0, self.paper, None);
        let elements = [&paper].into_iter().chain(&self.marks).map(element);
        [opening]
            .into_iter()
            .chain(elements)
            .chain(["</svg>\n".to_owned()])
            .collect::<Vec<_>>()
            .join("\n")
    }
}
