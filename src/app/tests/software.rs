//! Draws the window's triangles in software, so that snapshots need no graphics driver and are
//! alike everywhere.

use std::collections::HashMap;

use egui::epaint::{ImageData, Primitive, Vertex};
use egui::{ColorImage, FullOutput, Pos2, Rect, TextureId, TexturesDelta, pos2};
use image::RgbaImage;

#[derive(Default)]
pub struct Renderer(HashMap<TextureId, ColorImage>);

/// Twice the signed area of a triangle.
fn area(a: Pos2, b: Pos2, c: Pos2) -> f32 {
    (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x)
}

fn triangle(image: &mut RgbaImage, clip: Rect, corners: [Vertex; 3], texture: &ColorImage) {
    let [a, b, c] = corners.map(|corner| corner.pos);
    let whole = area(a, b, c);
    let span = Rect::from_points(&[a, b, c]).intersect(clip);
    for y in span.min.y as u32..(span.max.y.ceil() as u32).min(image.height()) {
        for x in span.min.x as u32..(span.max.x.ceil() as u32).min(image.width()) {
            // Just off the centre, so that no pixel lies on an edge that two triangles share.
            let at = pos2(x as f32 + 0.5013, y as f32 + 0.5029);
            let shares = [
                area(at, b, c) / whole,
                area(a, at, c) / whole,
                area(a, b, at) / whole,
            ];
            if !(shares[0] >= 0.0 && shares[1] >= 0.0 && shares[2] >= 0.0) {
                continue;
            }
            let mix = |values: [f32; 3]| {
                shares[0] * values[0] + shares[1] * values[1] + shares[2] * values[2]
            };
            let place = |k: usize| {
                ((mix(corners.map(|it| it.uv[k])) * texture.size[k] as f32) as usize)
                    .min(texture.size[k] - 1)
            };
            let texel = texture[(place(0), place(1))];
            let channel = |k: usize| {
                mix(corners.map(|it| f32::from(it.color[k]))) * f32::from(texel[k]) / 255.0
            };
            let pixel = image.get_pixel_mut(x, y);
            let kept = 1.0 - channel(3) / 255.0;
            for k in 0..3 {
                pixel[k] = (channel(k) + kept * f32::from(pixel[k]) + 0.5) as u8;
            }
        }
    }
}

impl egui_kittest::TestRenderer for Renderer {
    fn handle_delta(&mut self, delta: &mut TexturesDelta) {
        for (id, change) in delta
            .set
            .drain()
            .flat_map(|(id, changes)| changes.into_iter().map(move |it| (id, it)))
        {
            let ImageData::Color(patch) = &change.image;
            match (change.pos, self.0.get_mut(&id)) {
                (Some([left, top]), Some(texture)) => {
                    let place = |k: usize| (left + k % patch.width(), top + k / patch.width());
                    for (k, &pixel) in patch.pixels.iter().enumerate() {
                        texture[place(k)] = pixel;
                    }
                }
                _ => _ = self.0.insert(id, ColorImage::clone(patch)),
            }
        }
        delta.free.clear();
    }

    fn render(&mut self, ctx: &egui::Context, output: &FullOutput) -> Result<RgbaImage, String> {
        let scale = output.pixels_per_point;
        let window = ctx.content_rect().size() * output.pixels_per_point;
        let mut image =
            RgbaImage::from_pixel(window.x as u32, window.y as u32, [0, 0, 0, 255].into());
        for part in ctx.tessellate(output.shapes.clone(), scale) {
            let Primitive::Mesh(mesh) = &part.primitive else {
                continue;
            };
            for indices in mesh.indices.as_chunks::<3>().0 {
                let corners = indices.map(|k| mesh.vertices[k as usize]).map(|it| Vertex {
                    pos: it.pos * scale,
                    ..it
                });
                triangle(
                    &mut image,
                    part.clip_rect * scale,
                    corners,
                    &self.0[&mesh.texture_id],
                );
            }
        }
        Ok(image)
    }
}
