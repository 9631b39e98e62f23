//! Hands out the blocks that are wanted, with a plan for them, as the camera moves.

use super::lattice::{GAPS, Square};
use super::shared::{FrameRequest, Shared};
use super::tiles::{Address, MAX_LIMIT_GROWTH, Ticket};
use super::wanted::wanted;
use crate::number::{C64, FloatExp};
use crate::plan::{self, Plan};
use crate::render::Formats;
use crate::survey::FIRST_LIMIT;
use crate::viewer::background::lock;
use crate::viewer::camera::is_near;
use crate::{Method, Result, Scene, View};
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;
use web_time::Instant;

/// How long a list of wanted blocks is good for while the camera moves.
const LIST_LIFE: Duration = Duration::from_millis(30);
const SHORTEST_LIST: usize = 32;
/// The time between looks at whether there is a better plan, or a reference orbit to begin.
const REVIEW_INTERVAL: Duration = Duration::from_millis(100);
/// A plan is made again after this many octaves.
const PLAN_OCTAVES: f64 = 1.0;
/// It serves for this many while the engine is getting ready for the next.
const MAX_PLAN_OCTAVES: f64 = 3.0;

/// What the tiles are being filled for.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    /// Pixels from one sample to the next, at most.
    pub spacing: f64,
    /// The request of a view at rest. `None` follows the camera for as long as it moves.
    pub serial: Option<u64>,
}

/// A plan whose pixels lie along the lattice.
pub(super) struct Planned {
    pub plan: Plan,
    pub scene: Scene,
    pub quadtree: u64,
}

/// One block, in the pixels of its plan.
#[derive(Clone, Copy)]
pub(super) struct Order {
    pub ticket: Ticket,
    /// The place of its top left sample, from the picture's middle with y up.
    pub corner: C64,
    /// The distance from one sample to the next.
    pub step: f64,
}

pub(super) enum Next {
    Work(Arc<Planned>, Vec<Order>),
    /// The engine should get ready for this plan, and then have the feed [adopt](Feed::adopt) it.
    Plan(Arc<Planned>),
    /// Nothing is wanted now, or there is no plan yet.
    Nothing,
    /// The goal no longer stands.
    Stop,
}

pub(super) struct Feed<'a> {
    shared: &'a Shared,
    formats: Formats,
    goal: Goal,
    planned: Option<Arc<Planned>>,
    /// Whether a plan has been handed out that is not adopted yet.
    has_successor: bool,
    reviewed: Option<Instant>,
    list: Option<List>,
    /// Blocks that were taken from the last list.
    taken: usize,
}

struct List {
    squares: VecDeque<Square>,
    address: Arc<Address>,
    /// The lattice's origin, and the side of its level 0, in the plan's pixels.
    origin: C64,
    side: FloatExp,
    made: Instant,
}

impl<'a> Feed<'a> {
    pub fn new(shared: &'a Shared, formats: Formats, goal: Goal) -> Self {
        Self { shared, formats, goal, planned: None, has_successor: false, reviewed: None, list: None, taken: 0 }
    }

    pub fn follows_camera(&self) -> bool {
        self.goal.serial.is_none()
    }

    /// Makes `planned` the plan of all later orders.
    pub fn adopt(&mut self, planned: Arc<Planned>) {
        (self.planned, self.has_successor, self.list) = (Some(planned), false, None);
    }

    /// Up to `count` blocks, which are marked as ordered.
    pub fn next(&mut self, count: usize) -> Result<Next> {
        let stands = |request: &Arc<FrameRequest>| match self.goal.serial {
            Some(serial) => request.serial == serial,
            None => request.camera.motion.is_some() && request.camera.scene.method == Method::Escape,
        };
        let Some(request) = self.shared.request().filter(stands) else {
            return Ok(Next::Stop);
        };
        let is_fresh = |list: &List| {
            let is_recent = !self.follows_camera() || list.made.elapsed() < LIST_LIFE;
            is_recent && Arc::ptr_eq(&list.address, &request.address) && (!list.squares.is_empty() || self.taken == 0)
        };
        if !self.list.as_ref().is_some_and(is_fresh) {
            if let Some(successor) = self.review_plan(&request)? {
                (self.has_successor, self.list) = (true, None);
                return Ok(Next::Plan(Arc::new(successor)));
            }
            self.list = self.make_list(&request, SHORTEST_LIST.max(count).max(2 * self.taken));
            self.taken = 0;
        }
        let (Some(list), Some(planned)) = (&mut self.list, &self.planned) else { return Ok(Next::Nothing) };
        let mut tiles = lock(&self.shared.tiles);
        let order = |square: Square| {
            let [side] = list.side.in_units(square.level);
            let corner = list.origin + C64::new(square.x as f64, -square.y as f64).scale(side);
            Some(Order { ticket: tiles.claim(&list.address, square, planned.plan.limit)?, corner, step: side / GAPS })
        };
        let orders: Vec<Order> =
            std::iter::from_fn(|| list.squares.pop_front()).filter_map(order).take(count).collect();
        self.taken += orders.len();
        Ok(if orders.is_empty() { Next::Nothing } else { Next::Work(planned.clone(), orders) })
    }

    fn make_list(&self, request: &FrameRequest, count: usize) -> Option<List> {
        let (camera, address) = (&request.camera, &request.address);
        let planned = &self.planned.as_ref()?.scene;
        // The window must not wait for the whole search, so the tiles are locked for each look alone.
        let has = |square| lock(&self.shared.tiles).has(address, square);
        let squares = wanted(&address.lattice.placement(&camera.scene)?, camera.motion, self.goal.spacing, count, has);
        let (frame, height) = (&address.lattice.frame, f64::from(planned.size[1]));
        Some(List {
            squares: squares.into(),
            address: address.clone(),
            origin: planned.view.place_of(&frame.center).scale(height),
            side: frame.span.to_floatexp() * planned.view.span.to_floatexp().recip() * height.into(),
            made: Instant::now(),
        })
    }

    /// Drops the plan if it no longer serves, and returns the next one if that is due.
    fn review_plan(&mut self, FrameRequest { camera, address, .. }: &FrameRequest) -> Result<Option<Planned>> {
        let scene = &camera.scene;
        let is_for_quadtree =
            |planned: &Planned| planned.quadtree == address.quadtree && planned.plan.needs == address.needs;
        self.planned.take_if(|planned| !is_for_quadtree(planned) || !is_near(&planned.scene, scene, MAX_PLAN_OCTAVES));
        let near = self.planned.clone().filter(|planned| is_near(&planned.scene, scene, PLAN_OCTAVES));
        let is_reviewed = self.reviewed.is_some_and(|when| when.elapsed() < REVIEW_INTERVAL);
        if (near.is_some() || self.has_successor) && is_reviewed {
            return Ok(None);
        }
        self.reviewed = Some(Instant::now());
        let limit =
            scene.iterations.or(self.shared.messages().scale.as_ref().map(|scale| scale.limit)).unwrap_or(FIRST_LIMIT);
        let formats = self.formats.for_scene(scene, address.needs);
        let request = plan::Request { size: scene.size, samples: 1, limit, needs: address.needs, formats };
        if self.follows_camera() {
            let is_direct_only = address.needs.direct_only(scene).is_some();
            self.shared.messages().status.at_depth_limit =
                is_direct_only && Plan::direct(&camera.scene_after(1.0), request).is_err();
            if !is_direct_only {
                self.shared.references.look_ahead(camera, limit, formats)?;
            }
        }
        let is_short = |planned: &Planned| f64::from(limit) > MAX_LIMIT_GROWTH * f64::from(planned.plan.limit);
        if self.has_successor || near.as_deref().is_some_and(|planned| !is_short(planned)) {
            return Ok(None);
        }

        // The view's own height, along the lattice's axes.
        let frame = &address.lattice.frame;
        let gain = scene.view.axes().gains().1 / frame.axes().gains().1;
        let span = crate::Decimal::from_floatexp(scene.view.span.to_floatexp() * gain.into());
        let scene = Scene { view: View { center: scene.view.center.clone(), span, ..frame.clone() }, ..scene.clone() };
        let is_better = |plan: &Plan| near.as_ref().is_none_or(|planned| plan.limit > planned.plan.limit);
        let Some(plan) = self.shared.references.plan(&scene, request)?.filter(is_better) else {
            self.planned = near;
            return Ok(None);
        };
        let status = &mut self.shared.messages().status;
        (status.limit, status.format, status.error) = (plan.limit, plan.format_name(), None);
        Ok(Some(Planned { plan, scene, quadtree: address.quadtree }))
    }
}
