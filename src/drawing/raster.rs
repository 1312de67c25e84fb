//! A picture as pixels, and as PNG.

use ecolor::Color32;
use emath::Pos2;
use skrifa::MetadataProvider;
use skrifa::instance::Size;
use skrifa::outline::OutlinePen;
use vello_cpu::color::AlphaColor;
use vello_cpu::kurbo::{Affine, BezPath, Cap, Point, RoundedRect, Shape, Stroke};
use vello_cpu::{Pixmap, RenderContext, Resources};

use super::{Mark, Pen, Picture, Text, font};

/// Pixels for each point in a PNG, which prints at 288 to the inch; and the most that it has along
/// a side, and in all.
const SCALE: f32 = 3.0;
const LONGEST_SIDE: f32 = 16_000.0;
const MOST_PIXELS: f32 = 40e6;
const POINTS_IN_A_METRE: f32 = 96.0 / 0.0254;

/// Letters' outlines, which have y upwards, at a place on the baseline.
struct Lettering(BezPath, Pos2);

impl Lettering {
    fn point(&self, x: f32, y: f32) -> Point {
        Point::new(f64::from(self.1.x + x), f64::from(self.1.y - y))
    }
}

impl OutlinePen for Lettering {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(self.point(x, y));
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(self.point(x, y));
    }

    fn quad_to(&mut self, x0: f32, y0: f32, x: f32, y: f32) {
        self.0.quad_to(self.point(x0, y0), self.point(x, y));
    }

    fn curve_to(&mut self, x0: f32, y0: f32, x1: f32, y1: f32, x: f32, y: f32) {
        self.0
            .curve_to(self.point(x0, y0), self.point(x1, y1), self.point(x, y));
    }

    fn close(&mut self) {
        self.0.close_path();
    }
}

fn lettering(text: &Text) -> BezPath {
    let mut pen = Lettering(BezPath::new(), text.origin());
    let outlines = font::face(text.is_bold).map(|face| face.outline_glyphs());
    for (glyph, width) in font::glyphs(&text.words, text.size, text.is_bold) {
        outlines
            .as_ref()
            .and_then(|all| all.get(glyph))
            .map(|outline| outline.draw(Size::new(text.size), &mut pen));
        pen.1.x += width;
    }
    pen.0
}

fn path(points: &[Pos2], is_closed: bool) -> BezPath {
    let mut path = BezPath::new();
    for (k, point) in points
        .iter()
        .map(|point| (f64::from(point.x), f64::from(point.y)))
        .enumerate()
    {
        if k == 0 {
            path.move_to(point)
        } else {
            path.line_to(point)
        }
    }
    (is_closed && !points.is_empty()).then(|| path.close_path());
    path
}

fn draw(canvas: &mut RenderContext, path: &BezPath, fill: Option<Color32>, pen: Option<Pen>) {
    let paint =
        |colour: Color32| AlphaColor::from_rgba8(colour.r(), colour.g(), colour.b(), colour.a());
    if let Some(fill) = fill {
        canvas.set_paint(paint(fill));
        canvas.fill_path(path);
    }
    if let Some(Pen {
        width,
        colour,
        dashes,
    }) = pen
    {
        let dashes = dashes.into_iter().flatten().map(f64::from);
        canvas.set_stroke(
            Stroke::new(width.into())
                .with_caps(Cap::Butt)
                .with_dashes(0.0, dashes),
        );
        canvas.set_paint(paint(colour));
        canvas.stroke_path(path);
    }
}

impl Picture {
    /// Its width and height, and its RGBA bytes row by row.
    pub fn to_pixels(&self, scale: f32) -> ([u32; 2], Vec<u8>) {
        let [width, height] = [0, 1].map(|axis| ((self.bounds.size()[axis] * scale) as u16).max(1));
        let mut canvas = RenderContext::new(width, height);
        let corner = (-f64::from(self.bounds.min.x), -f64::from(self.bounds.min.y));
        canvas.set_transform(Affine::scale(scale.into()) * Affine::translate(corner));
        for mark in [&Mark::Box(self.bounds.expand(1.0), 0.0, self.paper, None)]
            .into_iter()
            .chain(&self.marks)
        {
            match mark {
                Mark::Line(points, pen) => {
                    draw(&mut canvas, &path(points, false), None, Some(*pen))
                }
                Mark::Loop(points, pen) => draw(&mut canvas, &path(points, true), None, Some(*pen)),
                Mark::Area(points, fill) => {
                    draw(&mut canvas, &path(points, true), Some(*fill), None)
                }
                Mark::Box(rect, radius, fill, pen) => {
                    let [a, b, c, d] =
                        [rect.min.x, rect.min.y, rect.max.x, rect.max.y].map(f64::from);
                    let outline = RoundedRect::new(a, b, c, d, f64::from(*radius)).to_path(0.05);
                    draw(&mut canvas, &outline, Some(*fill), *pen);
                }
                Mark::Text(text) => draw(&mut canvas, &lettering(text), Some(text.colour), None),
            }
        }
        let mut pixels = Pixmap::new(width, height);
        canvas.flush();
        canvas.render(&mut pixels, &mut Resources::new());
        let bytes = pixels
            .take_unpremultiplied()
            .into_iter()
            .flat_map(|it| [it.r, it.g, it.b, it.a]);
        ([width, height].map(u32::from), bytes.collect())
    }

    pub fn to_png(&self) -> Result<Vec<u8>, png::EncodingError> {
        let scale = SCALE
            .min(LONGEST_SIDE / self.bounds.size().max_elem())
            .min((MOST_PIXELS / self.bounds.area()).sqrt());
        let ([width, height], pixels) = self.to_pixels(scale);
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, width, height);
        let density = (scale * POINTS_IN_A_METRE) as u32;
        encoder.set_color(png::ColorType::Rgba);
        encoder.set_pixel_dims(Some(png::PixelDimensions {
            xppu: density,
            yppu: density,
            unit: png::Unit::Meter,
        }));
        let written = encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(&pixels));
        written.map(|()| file)
    }
}
