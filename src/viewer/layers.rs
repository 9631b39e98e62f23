//! The latest pictures, each drawn where its view lies in the present one.

use super::worker::Frame;
use crate::number::C64;
use crate::{Method, Scene};
use egui::{ColorImage, Pos2, Rect, pos2};
use std::sync::Arc;

/// The newest, one that is sharper, and one that is wider.
const MAX_LAYERS: usize = 3;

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

/// A picture, and for each corner from the top left clockwise, its place in the window and in the picture.
pub(super) struct Quad {
    pub image: Arc<ColorImage>,
    pub corners: [(Pos2, Pos2); 4],
}

/// Oldest first.
#[derive(Default)]
pub(super) struct Layers(Vec<Frame>);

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

impl Frame {
    /// log₂ of a texel's size in the plane.
    fn coarseness(&self) -> f64 {
        self.scene.view.span.to_wide().log2() - (self.image.resolution()[1] as f64).log2()
    }

    /// A much magnified picture is cut to the viewport, since its own corners would be beyond `f32`.
    fn quad(&self, viewport: Viewport, scene: &Scene) -> Option<Quad> {
        let own_corners = |scene: &Scene| CORNERS.map(|[x, y]| C64::new(x * scene.aspect(), y));
        let magnified = self.scene.view.span.to_wide().log2() - scene.view.span.to_wide().log2() > 6.0;
        let (on_screen, in_picture) = if magnified {
            (own_corners(scene), corners_in(scene, &self.scene))
        } else {
            (corners_in(&self.scene, scene), own_corners(&self.scene))
        };
        let uv = |place: C64| pos2((place.re / self.scene.aspect() + 0.5) as f32, (0.5 - place.im) as f32);
        let in_reach = on_screen.iter().chain(&in_picture).all(|corner| corner.extent() < 1e4);
        in_reach.then(|| Quad {
            image: self.image.clone(),
            corners: [0, 1, 2, 3].map(|at| (viewport.position_of(on_screen[at]), uv(in_picture[at]))),
        })
    }

    fn covers(&self, scene: &Scene) -> bool {
        let (half_width, slack) = (self.scene.aspect() / 2.0, 1e-6);
        corners_in(scene, &self.scene)
            .iter()
            .all(|corner| corner.re.abs() <= half_width + slack && corner.im.abs() <= 0.5 + slack)
    }
}

impl Layers {
    pub fn add(&mut self, new: Frame) {
        let scene = &new.scene;
        // Terrain is in perspective, so its pictures do not line up.
        self.0.retain(|old| {
            look_alike(&old.scene, scene) && scene.method != Method::Terrain && old.scene.view != scene.view
        });
        self.0.retain(|old| {
            let sharper =
                !new.complete && old.coarseness() < new.coarseness() - 0.5 && old.coarseness() > new.coarseness() - 6.0;
            sharper || !new.covers(&old.scene) && old.coarseness() < new.coarseness() + 6.0
        });
        if self.0.len() >= MAX_LAYERS {
            // The oldest has lasted because it is much sharper or wider than all since.
            self.0.drain(1..=self.0.len() - MAX_LAYERS + 1);
        }
        self.0.push(new);
    }

    /// Sharper pictures go over coarser ones, and any that is wholly hidden is left out.
    pub fn quads(&self, viewport: Viewport, scene: &Scene) -> Vec<Quad> {
        let newest = self.0.len().saturating_sub(1);
        let mut order: Vec<usize> = (0..self.0.len()).collect();
        let rank = |at: usize| {
            if at == newest && self.0[at].complete && self.0[at].scene.view == scene.view {
                f64::MIN
            } else {
                self.0[at].coarseness()
            }
        };
        order.sort_by(|&a, &b| rank(b).total_cmp(&rank(a)));
        let lowest = order.iter().rposition(|&at| self.0[at].covers(scene)).unwrap_or(0);
        order[lowest..].iter().filter_map(|&at| self.0[at].quad(viewport, scene)).collect()
    }
}
