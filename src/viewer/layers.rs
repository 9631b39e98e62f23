//! The latest pictures, each drawn where its view lies in the present one.

use super::worker::Frame;
use crate::number::C64;
use crate::{Method, Scene};
use egui::{Color32, Mesh, Painter, Pos2, Rect, TextureHandle, TextureOptions, epaint::Vertex, pos2};

/// The newest, one that is sharper, and one that is wider.
const MAX_LAYERS: usize = 3;
/// A picture magnified or shrunk by more octaves than this shows nothing.
const USEFUL_OCTAVES: f64 = 40.0;

/// The rectangle of the window that shows the scene, in egui's points.
#[derive(Clone, Copy)]
pub(super) struct Viewport(pub Rect);

impl Viewport {
    /// In heights from the middle, with y up.
    pub fn place_of(self, position: Pos2) -> C64 {
        let offset = (position - self.0.center()) / self.0.height();
        C64::new(offset.x.into(), (-offset.y).into())
    }

    pub fn position_of(self, place: C64) -> Pos2 {
        self.0.center() + egui::vec2(place.re as f32, -place.im as f32) * self.0.height()
    }
}

struct Layer {
    frame: Frame,
    texture: Option<TextureHandle>,
}

/// Oldest first.
#[derive(Default)]
pub(super) struct Layers(Vec<Layer>);

const CORNERS: [[f64; 2]; 4] = [[-0.5, 0.5], [0.5, 0.5], [0.5, -0.5], [-0.5, -0.5]];

/// The corners of one scene's picture, clockwise from the top left, as places in another's.
fn corners_in(of: &Scene, within: &Scene) -> [C64; 4] {
    let (to_places, from) = (within.view.axes().inverse(), of.view.center.offset_from(&within.view.center));
    let per_span = within.view.span.to_wide().recip();
    CORNERS
        .map(|[x, y]| to_places.apply((from + of.view.offset_of(C64::new(x * of.aspect(), y))).scale(per_span).over(0)))
}

/// Whether two scenes differ at most in view, size and precision.
fn look_alike(a: &Scene, b: &Scene) -> bool {
    *a == Scene { view: a.view.clone(), size: a.size, samples: a.samples, ..b.clone() }
}

impl Layer {
    /// log₂ of a texel's size in the plane.
    fn coarseness(&self) -> f64 {
        self.frame.scene.view.span.to_wide().log2() - (self.frame.image.resolution()[1] as f64).log2()
    }

    fn covers(&self, scene: &Scene) -> bool {
        let (half_width, slack) = (self.frame.scene.aspect() / 2.0, 1e-6);
        corners_in(scene, &self.frame.scene)
            .iter()
            .all(|corner| corner.re.abs() <= half_width + slack && corner.im.abs() <= 0.5 + slack)
    }
}

impl Layers {
    pub fn add(&mut self, frame: Frame) {
        let new = Layer { frame, texture: None };
        let scene = &new.frame.scene;
        // Terrain is in perspective, so its pictures do not line up.
        self.0.retain(|old| {
            look_alike(&old.frame.scene, scene) && scene.method != Method::Terrain && old.frame.scene.view != scene.view
        });
        self.0.retain(|old| {
            let sharper = !new.frame.complete
                && old.coarseness() < new.coarseness() - 0.5
                && old.coarseness() > new.coarseness() - 6.0;
            sharper || !new.covers(&old.frame.scene) && old.coarseness() < new.coarseness() + 6.0
        });
        if self.0.len() >= MAX_LAYERS {
            // The oldest has lasted because it is much sharper or wider than all since.
            self.0.drain(1..=self.0.len() - MAX_LAYERS + 1);
        }
        self.0.push(new);
    }

    /// After a new device or egui context, which has none of the old textures.
    pub fn forget_textures(&mut self) {
        self.0.iter_mut().for_each(|layer| layer.texture = None);
    }

    /// Sharper pictures go over coarser ones, and any that is wholly hidden is left out.
    pub fn paint(&mut self, painter: &Painter, viewport: Viewport, scene: &Scene) {
        let newest = self.0.len().saturating_sub(1);
        let mut order: Vec<usize> = (0..self.0.len()).collect();
        let rank = |at: usize| {
            if at == newest && self.0[at].frame.complete && self.0[at].frame.scene.view == scene.view {
                f64::MIN
            } else {
                self.0[at].coarseness()
            }
        };
        order.sort_by(|&a, &b| rank(b).total_cmp(&rank(a)));
        let lowest = order.iter().rposition(|&at| self.0[at].covers(scene)).unwrap_or(0);
        for &at in &order[lowest..] {
            let Layer { frame, texture } = &mut self.0[at];
            let texture = texture.get_or_insert_with(|| {
                painter.ctx().load_texture("layer", frame.image.clone(), TextureOptions::LINEAR)
            });
            let octaves = frame.scene.view.span.to_wide().log2() - scene.view.span.to_wide().log2();
            if octaves.abs() < USEFUL_OCTAVES || at == newest {
                painter.add(quad(texture, &frame.scene, viewport, scene, octaves));
            }
        }
    }
}

/// A much magnified picture is cut to the viewport, since its own corners would be beyond `f32`.
fn quad(texture: &TextureHandle, pictured: &Scene, viewport: Viewport, scene: &Scene, octaves: f64) -> Mesh {
    let own_corners = |scene: &Scene| CORNERS.map(|[x, y]| C64::new(x * scene.aspect(), y));
    let (on_screen, in_picture) = if octaves > 6.0 {
        (own_corners(scene), corners_in(scene, pictured))
    } else {
        (corners_in(pictured, scene), own_corners(pictured))
    };
    let mut mesh = Mesh::with_texture(texture.id());
    if on_screen.iter().chain(&in_picture).all(|corner| corner.extent() < 1e4) {
        let uv = |place: C64| pos2((place.re / pictured.aspect() + 0.5) as f32, (0.5 - place.im) as f32);
        mesh.vertices = on_screen
            .into_iter()
            .zip(in_picture)
            .map(|(at, place)| Vertex { pos: viewport.position_of(at), uv: uv(place), color: Color32::WHITE })
            .collect();
        mesh.indices = vec![0, 1, 2, 0, 2, 3];
    }
    mesh
}
