//! Drawing egui's triangles.
//!
//! A software adapter takes longer over the panel than the CPU does over the whole fractal. So there
//! the panel is kept in a texture, and only what has changed of it is drawn again.

use crate::gpu;
use crate::viewer::drawing::{BACKGROUND, Display};
use egui::epaint::{Mesh, Primitive};
use egui::{ClippedPrimitive, Color32, Rect, pos2};
use egui_wgpu::ScreenDescriptor;
use wgpu::{CommandEncoder, TextureUsages};

/// egui's part of one frame.
pub(super) struct Widgets<'a> {
    pub triangles: Vec<ClippedPrimitive>,
    pub textures: &'a egui::TexturesDelta,
    /// Pixels to one of egui's points.
    pub scale: f32,
}

pub(super) struct WidgetPainter {
    display: Display,
    renderer: egui_wgpu::Renderer,
    kept: Option<KeptPanel>,
}

struct KeptPanel {
    /// The texture is as large as the window, and is up to date within `area`.
    view: wgpu::TextureView,
    area: Rect,
    /// What it shows.
    triangles: Vec<ClippedPrimitive>,
}

fn mesh_of(primitive: &ClippedPrimitive) -> Option<&Mesh> {
    if let Primitive::Mesh(mesh) = &primitive.primitive { Some(mesh) } else { None }
}

fn bounds_of(primitive: &ClippedPrimitive) -> Rect {
    mesh_of(primitive).map_or(Rect::EVERYTHING, Mesh::calc_bounds).intersect(primitive.clip_rect)
}

/// A box round all that differs between two frames. What they share at either end is the same.
fn damage(old: &[ClippedPrimitive], new: &[ClippedPrimitive]) -> Rect {
    let [old, new] = [old, new].map(|frame| {
        let corners = |(clip, mesh): (Rect, &'_ Mesh)| {
            mesh.indices.iter().map(|&at| (mesh.vertices[at as usize], clip)).collect::<Vec<_>>()
        };
        frame
            .iter()
            .filter_map(|primitive| Some((primitive.clip_rect, mesh_of(primitive)?)))
            .flat_map(corners)
            .collect::<Vec<_>>()
    });
    let [mut old, mut new] = [&old, &new].map(|corners| corners.as_chunks::<3>().0);
    while !old.is_empty() && old.first() == new.first() {
        (old, new) = (&old[1..], &new[1..]);
    }
    while !old.is_empty() && old.last() == new.last() {
        (old, new) = (&old[..old.len() - 1], &new[..new.len() - 1]);
    }
    let changed = old.iter().chain(new).flatten().map(|(vertex, clip)| clip.clamp(vertex.pos));
    changed.fold(Rect::NOTHING, |damage, corner| damage.union(Rect::from_pos(corner)))
}

impl WidgetPainter {
    pub fn new(display: &Display) -> Self {
        let options = egui_wgpu::RendererOptions { dithering: false, ..Default::default() };
        Self {
            display: display.clone(),
            renderer: egui_wgpu::Renderer::new(&display.device, display.format, options),
            kept: None,
        }
    }

    /// Must be called for every frame, shown or not, and [`Self::free_textures`] after it.
    pub fn update_textures(&mut self, textures: &egui::TexturesDelta) {
        let Display { device, queue, .. } = &self.display;
        for (&id, deltas) in &textures.set {
            deltas.iter().for_each(|delta| self.renderer.update_texture(device, queue, id, delta));
            // New glyphs go into unused parts of the font's texture, and change nothing that has been drawn.
            let adds_glyphs = id == egui::TextureId::default() && deltas.iter().all(|delta| !delta.is_whole());
            self.kept.take_if(|_| !adds_glyphs);
        }
    }

    pub fn free_textures(&mut self, textures: &egui::TexturesDelta) {
        textures.free.iter().for_each(|id| self.renderer.free_texture(id));
    }

    /// Draws over what `begin` has drawn on `target`. The panel is right of the `picture_width` pixels.
    /// Returns commands that must be submitted before the encoder's.
    pub fn draw(
        &mut self,
        encoder: &mut CommandEncoder,
        target: &wgpu::Texture,
        picture_width: u32,
        Widgets { mut triangles, scale, .. }: Widgets<'_>,
        begin: impl FnOnce(&mut CommandEncoder) -> wgpu::RenderPass<'static>,
    ) -> Vec<wgpu::CommandBuffer> {
        let size = [target.width(), target.height()];
        let screen = ScreenDescriptor { size_in_pixels: size, pixels_per_point: scale };
        let whole = Rect::from_min_max(pos2(0.0, 0.0), pos2(size[0] as f32, size[1] as f32) / scale);
        let (picture, panel) = whole.split_left_right_at_x(picture_width as f32 / scale);
        let keeps =
            !self.display.is_hardware && target.usage().contains(TextureUsages::COPY_DST) && picture_width < size[0];
        let redrawn = keeps.then(|| self.keep(target, panel, &triangles));
        // Under all the rest, it clears what is drawn again.
        let mut eraser = Mesh::default();
        let [red, green, blue] = [BACKGROUND.r, BACKGROUND.g, BACKGROUND.b].map(|level| (level * 255.0).round() as u8);
        eraser.add_colored_rect(panel, Color32::from_rgb(red, green, blue));
        triangles
            .splice(..0, keeps.then_some(ClippedPrimitive { clip_rect: panel, primitive: Primitive::Mesh(eraser) }));
        let uploads =
            self.renderer.update_buffers(&self.display.device, &self.display.queue, encoder, &triangles, &screen);

        // The renderer passes over what has no area to be drawn in.
        let reaches: Vec<(Rect, Rect)> =
            triangles.iter().map(|primitive| (primitive.clip_rect, bounds_of(primitive))).collect();
        let mut render = |mut pass: wgpu::RenderPass<'static>, area: Rect| {
            for (primitive, &(clip, bounds)) in triangles.iter_mut().zip(&reaches) {
                primitive.clip_rect =
                    if bounds.intersect(area).is_positive() { clip.intersect(area) } else { Rect::ZERO };
            }
            self.renderer.render(&mut pass, &triangles, &screen);
        };
        let Some((damage, kept)) = redrawn.zip(self.kept.as_ref()) else {
            render(begin(encoder), whole);
            return uploads;
        };
        if damage.is_positive() {
            render(gpu::render_pass(encoder, "panel", &kept.view, wgpu::LoadOp::Load).forget_lifetime(), damage);
        }
        render(begin(encoder), picture);
        let origin = wgpu::Origin3d { x: picture_width, y: 0, z: 0 };
        let [from, to] = [kept.view.texture(), target]
            .map(|texture| wgpu::TexelCopyTextureInfo { origin, ..texture.as_image_copy() });
        encoder.copy_texture_to_texture(from, to, wgpu::Extent3d { width: size[0] - picture_width, ..target.size() });
        uploads
    }

    /// Notes what the panel in `area` will show, and returns the part of it that must be drawn again.
    fn keep(&mut self, target: &wgpu::Texture, area: Rect, triangles: &[ClippedPrimitive]) -> Rect {
        let within = triangles.iter().filter(|primitive| bounds_of(primitive).intersect(area).is_positive());
        let triangles: Vec<ClippedPrimitive> = within.cloned().collect();
        if let Some(kept) =
            self.kept.as_mut().filter(|kept| kept.area == area && kept.view.texture().size() == target.size())
        {
            let old = std::mem::replace(&mut kept.triangles, triangles);
            return damage(&old, &kept.triangles).expand(1.0).intersect(area);
        }
        let usage = TextureUsages::RENDER_ATTACHMENT | TextureUsages::COPY_SRC;
        let descriptor = gpu::texture_descriptor("panel", [target.width(), target.height()], target.format(), usage);
        let view = gpu::view_of(&self.display.device.create_texture(&descriptor), "panel");
        self.kept = Some(KeptPanel { view, area, triangles });
        area
    }
}
