//! A canvas that draws into a texture, as it would into a window.

use super::feed::{Feed, Goal, Next};
use super::lattice::Square;

use super::screen::{Layers, Screen};
use super::tiles::{Quarter, Tiles};
use super::wanted::wanted;
use super::*;
use crate::color::Tone;
use crate::executor::{Blocking, Executor, Threads};
use crate::field::{INSIDE, Sample, Tile};
use crate::gpu;
use crate::number::C64;
use crate::plan::{Deep, Plan, Request};
use crate::testing::{mean_difference, scene, texture_rgb};
use crate::viewer::background::lock;
use crate::viewer::camera::{Camera, Motion};
use crate::{Backend, Renderer, Scene, Stage, View};
use futures_util::future::select;
use std::pin::pin;
use std::sync::{Arc, Barrier, mpsc};
use std::time::{Duration, Instant};

const SEAHORSE: &str = "center=-0.743643887037158704752191506114774+0.131825904205311970493132056385139i";
/// An engine, and whether the tiles are drawn as on hardware.
const BACKENDS: [(Backend, bool); 4] =
    [(Backend::Cpu, false), (Backend::Cpu, true), (Backend::Gpu, false), (Backend::Gpu, true)];
/// Counts as moving, and foresees nothing else.
const HOVERING: Option<Motion> = Some(Motion { growth: 0.0, drift: C64::ZERO });

struct Rig {
    canvas: Canvas,
    display: Display,
    backend: Backend,
    /// Blocks that have arrived.
    blocks: usize,
}

impl Rig {
    fn new(case: (Backend, bool)) -> Self {
        Self::through(wgpu::Backends::VULKAN, case)
    }

    fn through(api: wgpu::Backends, (backend, is_hardware): (Backend, bool)) -> Self {
        let adapter = gpu::adapters(Some(api)).remove(0);
        let (device, queue) = pollster::block_on(gpu::open_device(&adapter.handle)).unwrap();
        let display = Display::new(device, queue, wgpu::TextureFormat::Rgba8Unorm, Default::default(), is_hardware);
        let open = Box::pin(display.clone().engine(backend));
        let wakes = [(); 2].map(|()| Arc::new(|| {}) as _);
        let canvas = Canvas::new(
            &display,
            open,
            crate::viewer::desktop::platform,
            Arc::default(),
            wakes,
            Duration::from_millis(20),
        );
        Self { canvas, display, backend, blocks: 0 }
    }

    fn frame(&mut self, scene: &Scene, motion: Option<Motion>) -> Vec<u8> {
        // The turn comes first, so that the frame shows all that the messages then hold.
        self.canvas.advance();
        let Display { device, queue, format, .. } = &self.display;
        let usage =
            wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC | wgpu::TextureUsages::COPY_DST;
        let target = device.create_texture(&gpu::texture_descriptor("test", scene.size, *format, usage));
        let mut encoder = device.create_command_encoder(&Default::default());
        self.canvas.prepare(
            &Camera { scene: scene.clone(), motion, heading: None, steered: false, is_paused: false },
            &mut encoder,
        );
        drop(self.canvas.draw(&mut encoder, &target));
        queue.submit([encoder.finish()]);
        self.canvas.submitted();
        self.blocks += self.canvas.status().fresh_blocks;
        assert_eq!((&self.canvas.status().error, self.canvas.take_failure()), (&None, None));
        texture_rgb(device, queue, &target)
    }

    /// The deadline only keeps a broken build from hanging.
    fn until(&mut self, scene: &Scene, motion: Option<Motion>, done: impl Fn(&Canvas) -> bool) -> Vec<u8> {
        let began = Instant::now();
        loop {
            let frame = self.frame(scene, motion);
            if done(&self.canvas) {
                return frame;
            }
            assert!(began.elapsed() < Duration::from_secs(120), "{:?}: {}", self.backend, scene.to_toml());
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    fn settled(&mut self, scene: &Scene) -> Vec<u8> {
        self.until(scene, None, |canvas| canvas.status().settled)
    }

    /// The tiles alone, once all that are wanted have arrived and the colours are this view's.
    fn hovering(&mut self, scene: &Scene) -> Vec<u8> {
        let spacing = 2.0 * self.display.least_spacing(scene);
        self.until(scene, HOVERING, |canvas| {
            let (request, scale) = {
                let messages = canvas.shared().messages();
                (messages.request.clone().unwrap(), messages.scale.clone())
            };
            let (mut tiles, placement) =
                (lock(&canvas.shared().tiles), request.address.lattice.placement(scene).unwrap());
            let has = |square: Square| {
                let (parent, quarter) = square.parent();
                tiles
                    .get(&request.address, parent)
                    .is_some_and(|tile| matches!(tile.quarters[quarter], Quarter::Arrived(..)))
            };
            let is_surveyed = scale.is_some_and(|scale| crate::viewer::camera::is_near(&scale.scene, scene, 0.01));
            is_surveyed && wanted(&placement, HOVERING, spacing, 1, has).is_empty() && !canvas.is_changing()
        })
    }

    fn rendered(&self, scene: &Scene) -> Vec<u8> {
        Renderer::new(self.backend).unwrap().render(scene).unwrap().rgb().to_vec()
    }
}

fn zoomed(scene: &Scene, octaves: f64) -> Scene {
    let span =
        crate::Decimal::from_floatexp(scene.view.span.to_floatexp() * crate::number::FloatExp::from_log2(-octaves));
    Scene { view: View { span, ..scene.view.clone() }, ..scene.clone() }
}

fn panned(scene: &Scene, right: f64) -> Scene {
    Scene { view: View { center: scene.view.point_at(C64::new(right, 0.0)), ..scene.view.clone() }, ..scene.clone() }
}

#[test]
#[ignore = "slow: tests/run.sh --full runs it"]
fn the_settled_picture_equals_render_whatever_came_before() {
    for backend in BACKENDS {
        let (mut rig, last) =
            (Rig::new(backend), scene(&format!("{SEAHORSE} span=1e-13 size=128x256 iterations=6000 samples=2")));
        let expected = rig.rendered(&last);
        rig.hovering(&panned(&zoomed(&last, 1.3), 0.4));
        assert!(rig.settled(&last) == expected, "{backend:?} after a flight");

        // Interrupted once the finished picture has been begun: by a move, and by other colours.
        let is_refining = |canvas: &Canvas| matches!(canvas.status().progress, Some((Stage::Picture, _)));
        let slow = panned(&last, 0.1).with("samples", "16").unwrap();
        rig.until(&slow, None, is_refining);
        rig.frame(&panned(&slow, 0.01), HOVERING);
        rig.until(&slow, None, is_refining);
        rig.until(&last.clone().with("palette", "ember").unwrap(), None, |canvas| {
            is_refining(canvas) || canvas.status().settled
        });
        assert!(rig.settled(&last) == expected, "{backend:?} after interruptions");
    }
}

#[test]
#[ignore = "slow: tests/run.sh --full runs it"]
fn tiles_look_like_the_finished_picture() {
    let vulkan = BACKENDS.map(|backend| (wgpu::Backends::VULKAN, backend));
    for (api, backend) in vulkan.into_iter().chain([(wgpu::Backends::GL, (Backend::Gpu, true))]) {
        let mut rig = Rig::through(api, backend);
        for words in [
            "center=-0.2+0.8i span=0.9",
            "center=i span=1e-500 lighting=1",
            "center=i span=1e-30 coloring=histogram stretch=1,0.5,0,-1 interior=teal",
            "julia=-0.12+0.75i coloring=basin",
            "map=multiplier center=4 span=1e-40 coloring=distance",
        ] {
            let upright = scene(&format!("{words} size=192x128 samples=4 iterations=3000"));
            rig.hovering(&upright);
            // This view is on the same lattice, which is now at an angle and between two levels.
            let turned =
                zoomed(&upright, 0.3).with("rotate", if words.contains("stretch") { "5" } else { "70" }).unwrap();
            let tiles = rig.hovering(&turned);
            let (surveyed, mut renderer) =
                (rig.canvas.shared().messages().scale.clone().unwrap(), Renderer::new(backend.0).unwrap());
            let prepared = renderer.prepare(&turned, &surveyed.survey);
            let finished = renderer.pixels(&prepared, Tile::whole(turned.size));
            let difference = mean_difference(&tiles, &finished);
            let when_shifted = mean_difference(&tiles[3..], &finished[..finished.len() - 3]);
            assert!(
                difference < 8.0 && difference < when_shifted,
                "{words} on {backend:?}: {difference}, {when_shifted}"
            );

            // The look-ahead survey's few samples give about the colours that the view will settle on.
            let survey = renderer.survey(&turned);
            let drift = prepared.style.tone.difference(&Tone::of(&turned, &survey), &survey);
            assert!(drift < 0.12, "{words} on {backend:?}: {drift}");
        }
    }
}

#[test]
fn tiles_that_inherit_samples_show_no_pattern_of_them() {
    for backend in BACKENDS {
        // Far from the set the distance changes smoothly, so a sample that is misplaced or not rescaled stands out.
        let smooth = scene("center=0.6+0.6i span=0.1 size=192x128 iterations=100 coloring=steepness samples=1");
        let roughness = |rgb: &[u8]| {
            let bend = |seven: &[u8]| (i32::from(seven[0]) - 2 * i32::from(seven[3]) + i32::from(seven[6])).abs();
            rgb.chunks(3 * smooth.size[0] as usize).flat_map(|row| row.windows(7)).map(bend).max().unwrap()
        };
        let mut rig = Rig::new(backend);
        let [_, _, tiles] = [-2.0, -1.0, 0.0].map(|octaves| roughness(&rig.hovering(&zoomed(&smooth, octaves))));
        let finished = roughness(&rig.rendered(&smooth));
        assert!(finished < 16 && tiles <= finished + 4, "{backend:?}: {tiles}, {finished}");
    }
}

#[test]
fn a_gpu_iterates_exactly_the_samples_that_a_block_does_not_inherit() {
    let device = pollster::block_on(gpu::Gpu::open(&gpu::adapters(Some(wgpu::Backends::VULKAN))[0])).unwrap();
    // The direct loop has four samples to an invocation, and the perturbed loop has one.
    for view in ["center=-0.2+0.8i span=0.5", "center=i span=1e-30"].map(scene) {
        let formats = gpu::formats(&view.map, Default::default(), false);
        let request = Request { size: [32; 2], samples: 1, limit: 500, needs: Default::default(), formats };
        let iterate = async |executor: &Executor| {
            let plan = match Plan::direct(&view, request)? {
                Some(plan) => plan,
                None => Plan::perturbed(&view, request, Deep::compute(&view, 500, 0, executor).await?.into()),
            };
            let (mut queue, mut blocks) = (device.tile_queue(executor).await?, Vec::new());
            queue.begin(device.prepare_tiles(&plan, &queue, executor).await?);
            for name in 0..=4 {
                let selection = if name < 4 { gpu::Selection::NewInQuarter(name) } else { gpu::Selection::All };
                assert_eq!(queue.order(name, C64::new(-15.5, 15.5), 1.0, selection), None);
            }
            while blocks.len() <= 4 {
                queue.feed(executor)?;
                executor.next_turn().await;
                blocks.extend(queue.collect(executor)?);
            }
            blocks.sort_by_key(|(name, _)| *name);
            Ok(blocks)
        };
        let blocks = crate::executor::block_on(&(), iterate).unwrap();
        let samples = |name: usize| match &blocks[name].1 {
            gpu::BlockSamples::Host { samples, .. } => samples.clone(),
            gpu::BlockSamples::Device(_) => panic!("they are read back from a device that is not the window's"),
        };
        assert!(!samples(4).contains(&Sample::default()));
        for quarter in 0..4 {
            let mut expected = samples(4);
            gpu::inherited_samples(quarter).for_each(|[[x, y], _]| expected[(32 * y + x) as usize] = Sample::default());
            assert!(samples(quarter) == expected, "quarter {quarter} of {}", view.to_toml());
        }
    }
}

#[test]
fn coarseness_is_how_far_the_samples_on_the_screen_are_magnified() {
    for backend in BACKENDS {
        let (mut rig, start) = (Rig::new(backend), scene("center=-0.2+0.8i span=0.9 size=192x128 iterations=100"));
        rig.hovering(&start);
        let sharp = rig.canvas.status().coarseness;
        // The first frame of a new view has only the tiles of the last.
        rig.frame(&zoomed(&start, 3.0), HOVERING);
        let magnified = rig.canvas.status().coarseness;
        assert!(sharp < 1.3 && (4.0..10.0).contains(&magnified), "{backend:?}: {sharp}, then {magnified}");
    }
}

#[test]
#[ignore = "slow: tests/run.sh --full runs it"]
fn moves_iterate_only_what_is_new() {
    for backend in BACKENDS {
        let (mut rig, start) = (Rig::new(backend), scene("center=i span=1e-40 size=512x256 iterations=500"));
        let mut cost = |scene: &Scene| {
            let before = rig.blocks;
            rig.hovering(scene);
            rig.blocks - before
        };
        let whole = cost(&start);
        let [panning, turning, zooming] =
            [panned(&start, 0.3), start.clone().with("rotate", "8").unwrap(), zoomed(&start, -0.1)]
                .map(|moved| cost(&moved));
        assert!(
            whole > 150 && panning > 0 && panning.max(turning).max(zooming) < whole / 4,
            "{whole}: {panning}, {turning}, {zooming}"
        );
        assert!(
            cost(&zoomed(&start, 2.0)) > whole / 2 && cost(&scene("julia=i size=512x256 iterations=500")) > whole / 2
        );
        assert_eq!(cost(&start), 0, "going back, on {backend:?}");
    }
}

#[test]
#[ignore = "slow: tests/run.sh --full runs it"]
fn a_change_of_colours_shows_in_the_next_frame_and_iterates_nothing() {
    for backend in BACKENDS {
        let (mut rig, first) = (Rig::new(backend), scene("center=-0.2+0.8i span=0.9 size=192x128 lighting=0.5"));
        rig.hovering(&first);
        let (mut last, blocks) = (rig.settled(&first), rig.blocks);
        for (key, value) in [
            ("palette", "ember"),
            ("coloring", "histogram"),
            ("coloring", "distance"),
            ("density", "3"),
            ("lighting", "0"),
        ] {
            let changed = first.clone().with(key, value).unwrap();
            let (next, expected) = (rig.frame(&changed, None), rig.rendered(&changed));
            assert!(
                mean_difference(&next, &expected) < mean_difference(&last, &expected) / 3.0,
                "{key} on {backend:?}"
            );
            // Only a picture that is iterated is shown before it is whole.
            let is_recolored = |canvas: &Canvas| {
                assert!(
                    canvas
                        .shared()
                        .messages()
                        .still
                        .as_ref()
                        .unwrap()
                        .is_whole
                        .load(std::sync::atomic::Ordering::Relaxed)
                );
                canvas.status().settled
            };
            last = rig.until(&changed, None, is_recolored);
            assert!(last == expected, "{key} on {backend:?}");
            assert_eq!(rig.blocks, blocks, "{key} on {backend:?}");
        }
    }
}

fn no_samples() -> gpu::BlockSamples {
    gpu::BlockSamples::Host { samples: Vec::new(), has_distances: false }
}

#[test]
fn a_block_inherits_only_from_a_parent_that_has_arrived_with_about_its_limit() {
    let (mut tiles, now) = (Tiles::default(), Instant::now());
    let (address, placement) = tiles.select(&scene("size=640x360"), now);
    let parent = placement.middle(placement.level + 2);
    let (ordered, children) = (tiles.claim(&address, parent, 1000).unwrap(), parent.quarters());
    assert_eq!(tiles.claim(&address, children[0], 1000).unwrap().inheriting_quarter(), None);
    let filed = tiles.receive(ordered, no_samples(), now).unwrap();
    assert_eq!(tiles.claim(&address, children[1], 1400).unwrap().inheriting_quarter(), None);

    let child = tiles.claim(&address, children[2], 1200).unwrap();
    assert_eq!(child.inheriting_quarter(), Some(2));
    let source = tiles.receive(child, no_samples(), now).unwrap().parent.unwrap();
    assert_eq!((source.cell, source.quarter), (filed.cell, Some(filed.quarter)));
    // The child now holds samples of the first limit.
    assert_eq!(tiles.claim(&address, children[2].quarters()[0], 1400).unwrap().inheriting_quarter(), None);
}

#[test]
fn inherited_samples_lie_where_the_parents_do() {
    let (_, placement) = Tiles::default().select(&scene("size=640x360 rotate=20"), Instant::now());
    let parent = placement.middle(placement.level + 2);
    let pixel =
        |square, sample: [u32; 2]| placement.pixel(square, C64::from(sample.map(f64::from)).scale(1.0 / lattice::GAPS));
    for (quarter, child) in parent.quarters().into_iter().enumerate() {
        let distances =
            gpu::inherited_samples(quarter).map(|[own, parents]| (pixel(child, own) - pixel(parent, parents)).extent());
        assert_eq!(distances.filter(|&distance| distance < 1e-9).count(), 256);
    }
}

#[test]
fn the_host_gives_a_block_its_parents_samples_with_their_lengths_doubled() {
    let numbered = |at: u32| Sample {
        count: if at.is_multiple_of(3) { INSIDE } else { at },
        fraction: at as f32,
        distance_estimate: [1.0, 2.0],
    };
    let (mut raster, parent) = (raster::Raster::new(false), gpu::CellPart { cell: 1, quarter: Some(3) });
    raster.file(parent, &Vec::from_iter((0..1024).map(numbered)), true);
    let mut samples = vec![Sample::UNDECIDED; 1024];
    raster.inherit(parent, 1, &mut samples);
    // The right half of the parent begins at its column 16, which is the block's column 1.
    assert_eq!(samples[1], Sample { distance_estimate: [2.0, 4.0], ..numbered(16) });
    assert_eq!(samples[2 * 32 + 1], Sample { distance_estimate: [1.0, 4.0], ..numbered(32 + 16) });
    assert_eq!(samples.iter().filter(|&&sample| sample != Sample::UNDECIDED).count(), 256);
}

#[test]
fn blocks_are_ordered_with_the_last_plan_until_the_next_is_ready() {
    let (shared, start) =
        (shared::Shared::new(Arc::default(), Arc::new(|| {})), scene("center=i span=0.1 iterations=100"));
    let mut feed = Feed::new(&shared, crate::render::Engine::cpu().formats(), Goal { spacing: 1.0, serial: None });
    let show = |octaves: f64| {
        let scene = zoomed(&start, octaves);
        let (address, _) = lock(&shared.tiles).select(&scene, Instant::now());
        shared.post(&Camera { scene, motion: HOVERING, heading: None, steered: false, is_paused: false }, &address);
    };
    // The feed looks at the camera again once its list has run out.
    let next_plan = |feed: &mut Feed<'_>| {
        let plan = |_| if let Next::Plan(planned) = feed.next(32).unwrap() { Some(planned) } else { None };
        (0..10).find_map(plan).expect("a plan is due")
    };
    let is_working_on = |next: Next, plan| matches!(next, Next::Work(planned, _) if Arc::ptr_eq(&planned, plan));

    show(0.0);
    let first = next_plan(&mut feed);
    assert!(matches!(feed.next(1), Ok(Next::Nothing)));
    feed.adopt(first.clone());
    assert!(is_working_on(feed.next(1).unwrap(), &first));
    show(1.5);
    let second = next_plan(&mut feed);
    assert!(is_working_on(feed.next(1).unwrap(), &first));
    feed.adopt(second.clone());
    assert!(is_working_on(feed.next(1).unwrap(), &second));
}

#[test]
fn a_long_dive_stays_in_place_and_in_a_store_of_bounded_size() {
    let (mut tiles, began) = (Tiles::default(), Instant::now());
    let start = scene("center=-0.3+0.7i span=1e-1000 size=640x360 rotate=20");
    let (mut renumberings, mut last) = (0, None::<Arc<tiles::Address>>);
    for step in 0..400 {
        let now = zoomed(&start, f64::from(step) / 2.0);
        let (address, placement) = tiles.select(&now, began + Duration::from_millis(250) * step);
        if let Some(old) = last.filter(|old| !Arc::ptr_eq(old, &address)) {
            let before = old.lattice.placement(&now).unwrap();
            let corner =
                |placement: &lattice::Placement| placement.pixel(placement.middle(placement.level + 4), C64::ZERO);
            assert!(
                old.quadtree == address.quadtree && (corner(&before) - corner(&placement)).extent() < 0.01,
                "at {step}"
            );
            assert!(tiles.has(&address, placement.middle(placement.level + 3)), "at {step}");
            renumberings += 1;
        }
        for square in wanted(&placement, None, 1.0, usize::MAX, |square| tiles.has(&address, square)) {
            let ticket = tiles.claim(&address, square, 1000).expect("there is room for what is in sight");
            tiles.receive(ticket, no_samples(), began);
        }
        last = Some(address);
    }
    assert!(renumberings > 20 && tiles.cells_taken() <= 2048);
}

#[test]
fn work_goes_coarse_to_fine_and_ahead_of_the_camera() {
    let view = scene("size=1280x720");
    let (_, placement) = Tiles::default().select(&view, Instant::now());
    let order = |motion| wanted(&placement, motion, 1.0, 400, |_| false);
    let middle_of = |square: Square| placement.pixel(square, C64::new(0.5, 0.5));
    let at_rest = order(None);
    let comes_after_parent =
        |(at, square): (usize, &Square)| square.level < placement.level || at_rest[..at].contains(&square.parent().0);
    assert!(at_rest.iter().enumerate().all(comes_after_parent));

    // The picture slides to the left, so what is new comes in from the right.
    let sliding = order(Some(Motion { growth: 0.0, drift: C64::new(-1.0, 0.0) }));
    assert!(sliding.iter().any(|&square| square.level > placement.level + 2 && middle_of(square).re > 1400.0));
    // A zoom about a point on the right is finest there.
    let diving = order(Some(Motion { growth: 1.4, drift: C64::new(-0.7, 0.0) }));
    let finest = diving.iter().map(|square| square.level).max().unwrap();
    let is_by_the_pivot = |square: &Square| (middle_of(*square) - C64::new(1000.0, 360.0)).extent() < 420.0;
    assert!(finest >= at_rest[399].level && diving.iter().filter(|square| square.level == finest).all(is_by_the_pivot));
}

#[test]
fn the_next_reference_is_made_while_the_last_still_serves() {
    let (references, start) = (Arc::new(References::default()), scene("center=i span=1e-300 iterations=5000"));
    let request = Request { size: start.size, samples: 1, limit: 5000, needs: Default::default(), formats: &[] };
    let serving = |scene: &Scene| match references.plan(scene, request).unwrap()?.arithmetic {
        crate::plan::Arithmetic::Perturbed(deep) => Some(deep),
        direct => panic!("{direct:?}"),
    };
    let blocking = Blocking::new(Threads::shared(), f64::INFINITY, &());
    let mut used = vec![Arc::new(blocking.wait(Deep::compute(&start, 5000, 0, &blocking.executor)).unwrap())];
    references.offer(&used[0], 0.0);
    for octave in 0..120 {
        let (scene, motion) = (zoomed(&start, octave.into()), Some(Motion { growth: 1.4, drift: C64::ZERO }));
        used.push(serving(&scene).unwrap_or_else(|| panic!("none serves {octave} octaves down")));
        references
            .look_ahead(&Camera { scene, motion, heading: None, steered: false, is_paused: false }, 5000, &[])
            .unwrap();
        let computed = async {
            while references.is_computing() {
                blocking.executor.next_turn().await;
            }
        };
        let served = async {
            select(pin!(references.serve(&blocking.executor)), pin!(computed)).await;
            Ok(())
        };
        blocking.wait(served).unwrap();
    }
    used.dedup_by(|a, b| Arc::ptr_eq(a, b));
    assert!((3..=6).contains(&used.len()), "{}", used.len());
    // Its BLA steps serve the way back up as well.
    assert!(serving(&zoomed(&start, -500.0)).is_some_and(|deep| !deep.table.bla_steps.is_empty()));
}

#[test]
fn a_stale_reference_is_cancelled() {
    let mut rig = Rig::new(BACKENDS[0]);
    // Left to finish, that orbit would take days.
    let endless = scene("center=0.25 span=1e-20000 iterations=9e7 size=64x64");
    rig.until(&endless, None, |canvas| canvas.status().progress.is_some());
    rig.until(&endless, HOVERING, |canvas| canvas.shared().references.is_computing());
    rig.hovering(&scene("center=i span=1e-30 size=64x64"));
    assert!(!rig.canvas.shared().references.is_computing());
}

#[test]
fn a_picture_is_begun_while_the_first_frame_that_shows_it_is_submitted() {
    const SIZE: [u32; 2] = [512, 512];
    let (display, (report, reports)) = (Rig::new((Backend::Cpu, false)).display.clone(), mpsc::channel());
    std::thread::spawn(move || {
        let Display { device, queue, format, .. } = &display;
        let (screen, white) = (Screen::new(device, queue, *format), vec![255; 3 * Tile::whole(SIZE).pixels()]);
        let usage = wgpu::TextureUsages::RENDER_ATTACHMENT;
        let target = device.create_texture(&gpu::texture_descriptor("test", [8, 8], *format, usage));
        for round in 0..100 {
            let (picture, mut encoder) = (display.target(SIZE), device.create_command_encoder(&Default::default()));
            let layers = Layers::of_picture(&picture.texture.create_view(&Default::default()), 1.0);
            drop(screen.draw(&mut encoder, &target, SIZE, &[&layers]));
            let (frame, start) = (encoder.finish(), Barrier::new(2));
            std::thread::scope(|scope| {
                scope.spawn(|| {
                    start.wait();
                    picture.write(Tile::whole(SIZE), &white);
                });
                start.wait();
                std::thread::sleep(Duration::from_micros(20 * round));
                queue.submit([frame]);
            });
        }
        report.send(())
    });
    assert_eq!(reports.recv_timeout(Duration::from_secs(120)), Ok(()), "the two threads wait for each other");
}
