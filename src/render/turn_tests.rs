//! Work goes on in short turns, with or without threads, and how it is cut changes nothing.

use super::*;
use crate::color::Depth;
use crate::cpu::SamplingTask;
use crate::deep::{BlaTableSpec, OrbitSpec};
use crate::draw::picture;
use crate::executor::{Executor, Platform, TaskHandler, Threads};
use crate::field::Tile;
use crate::testing::workers::ThreadLauncher;
use crate::testing::{engines, gpu, no_threads, scene};
use crate::{Result, Stage};
use futures_util::StreamExt;
use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::task::Poll;

/// The progress of each stage after each turn.
#[derive(Default)]
struct Updates(Mutex<Vec<(Stage, f64)>>);

impl crate::Progress for Updates {
    fn update(&self, stage: Stage, fraction: f64) {
        self.0.lock().unwrap().push((stage, fraction));
    }
}

/// Runs work a turn at a time, and also returns what was reported.
fn in_turns<T>(
    renderer: &Renderer,
    platform: Arc<dyn Platform>,
    budget: f64,
    work: impl AsyncFnOnce(&mut RenderContext) -> Result<T>,
) -> (T, Vec<(Stage, f64)>) {
    let (executor, updates) = (Executor::new(platform, || {}), Updates::default());
    let mut context = renderer.context(&executor);
    let mut work = pin!(work(&mut context));
    loop {
        let polled = executor.advance(work.as_mut(), budget);
        executor.forward(&updates);
        if let Poll::Ready(result) = polled {
            return (result.unwrap(), updates.0.into_inner().unwrap());
        }
        // The test's clock moves only when it is read, so a device must not be left to look hung by it.
        if let Some(awaited) = executor.awaited_submission() {
            awaited.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        }
    }
}

#[test]
fn without_threads_every_stage_is_cut_into_turns_and_the_picture_is_the_same() {
    let deep =
        include_str!("../../benches/scenes/e1086.toml").parse::<crate::Scene>().unwrap().with("size", "96x64").unwrap();
    let others = [
        "map=burning-ship center=-1.9+2e-61i span=1e-60 lighting=0.5",
        "formula=z^2+c;conj(z)^2+c center=-2 span=1e-60",
        "method=buddhabrot samples=1 channels=50,20,10",
        "method=terrain samples=1",
    ];
    for (at, scene) in [deep].into_iter().chain(others.map(|words| scene(&format!("{words} size=96x64")))).enumerate() {
        for mut renderer in
            [Renderer::new(Backend::Cpu).unwrap()].into_iter().chain((at == 0).then(|| gpu(wgpu::Backends::VULKAN)))
        {
            let (drawn, updates) =
                in_turns(&renderer, no_threads(), 0.01, async |context| picture(context, &scene, false).await);
            renderer.planner.keep(None);
            assert!(drawn.rgb() == renderer.render(&scene).unwrap().rgb(), "{at} on {renderer:?}");
            let turns_in = |stage| updates.iter().filter(|update| update.0 == stage).count();
            assert!(turns_in(Stage::Picture) > 0 && (at > 0 || turns_in(Stage::Reference) > 20), "{at}: {updates:?}");
        }
    }
}

fn engine_workers() -> Arc<ThreadLauncher> {
    ThreadLauncher::new(&[
        TaskHandler::of::<OrbitSpec>(),
        TaskHandler::of::<BlaTableSpec>(),
        TaskHandler::of::<SamplingTask>(),
    ])
}

#[test]
fn web_workers_draw_the_picture_that_threads_do() {
    let deep =
        include_str!("../../benches/scenes/e1086.toml").parse::<crate::Scene>().unwrap().with("size", "96x64").unwrap();
    let others = [
        "map=sprott",
        "map=newton plane=inverted",
        "map=newton center=0 span=1e-20 iterations=600",
        "map=multiplier julia=2.6-1.25i center=0 span=1e-50 coloring=stripes",
        "map=burning-ship center=-1.9+2e-61i span=1e-60 lighting=0.5",
        "formula=z^2+c;conj(z)^2+a*c param=a=1 center=-2 span=1e-60",
        "formula=2z+z^2+c-prev/2 julia=0 center=0 span=1e-40 coloring=stripes",
        "julia=i plane=lambda coloring=period",
        "method=terrain samples=1",
    ];
    for (at, scene) in [deep].into_iter().chain(others.map(|words| scene(&format!("{words} size=96x70")))).enumerate() {
        let renderer = Renderer::new(Backend::Cpu).unwrap();
        let platform = engine_workers().platform(2);
        let (drawn, updates) =
            in_turns(&renderer, platform, 0.01, async |context| picture(context, &scene, true).await);
        renderer.planner.keep(None);
        let expected = renderer.with_distances().render(&scene).unwrap();
        assert!(drawn.rgb() == expected.rgb() && drawn.counts() == expected.counts(), "{at}");
        assert!(at > 0 || updates.iter().any(|update| update.0 == Stage::Reference), "{updates:?}");
    }
}

#[test]
fn a_page_leaves_all_iterating_to_its_workers_and_sends_each_a_reference_once() {
    let scene = include_str!("../../benches/scenes/e1086.toml").parse::<crate::Scene>().unwrap();
    let (mut renderer, scene) = (Renderer::new(Backend::Cpu).unwrap(), scene.with("size", "512x256").unwrap());
    let survey = renderer.survey(&scene);
    let (prepared, whole) = (renderer.prepare(&scene, &survey), Tile::whole(scene.size));
    let draw = async |context: &mut RenderContext| Ok(context.band(BandRequest::samples(&prepared.plan), whole).await);

    let (refused, _) = in_turns(&renderer, ThreadLauncher::new(&[]).platform(2), 0.01, draw);
    assert!(refused.is_err() && prepared.plan.tally.total().steps == 0);

    let launcher = engine_workers();
    assert!(in_turns(&renderer, launcher.platform(2), 0.01, draw).0.is_ok() && prepared.plan.tally.total().steps > 0);
    let reference = crate::base::wire::encode(&*renderer.planner.kept().unwrap()).len();
    let posted = launcher.counts.posted_bytes.load(std::sync::atomic::Ordering::SeqCst);
    assert!((2 * reference..3 * reference).contains(&posted), "{posted} bytes for a reference of {reference}");
}

#[test]
#[ignore = "slow: tests/run.sh --full runs it"]
fn pacing_changes_nothing() {
    for words in [
        "iterations=700 lighting=1",
        "map=burning-ship center=-1.75-0.03i span=0.1 iterations=100 coloring=period",
        "center=-0.743643887037158870778+0.131825904205312292821i span=3e-15 iterations=3e7 coloring=distance",
    ] {
        for mut engine in engines().into_iter().take(2) {
            let scene = scene(&format!("{words} size=60x36 samples=2"));
            let survey = engine.survey(&scene);
            let (prepared, whole) = (engine.prepare(&scene, &survey), Tile::whole(scene.size));
            let request = prepared.colors(Depth::Sixteen).with_samples(true);
            let quick = engine.band(request, whole);
            // With next to no time, each slice is one round of one block.
            let (slow, turns) =
                in_turns(&engine, Threads::shared(), 1e-12, async |context| context.band(request, whole).await);
            let is_same = slow.samples == quick.samples && slow.pixels == quick.pixels;
            assert!(turns.len() > 20 && is_same, "{words} on {engine:?}, in {} turns", turns.len());
        }
    }
}

#[test]
fn slow_samples_hold_up_no_later_square() {
    // The pixels are 0, −i, −2i and so on down, and the first two never escape. There are more squares than a software
    // adapter's store, or the CPU's queue, has room for.
    let scene = scene("center=-32767i span=65535 size=1x65535 samples=1 iterations=4e9");
    for mut renderer in [gpu(wgpu::Backends::VULKAN), Renderer::new(Backend::Cpu).unwrap()] {
        renderer.planner.no_shortcuts = true;
        let prepared = renderer.prepare(&scene, &crate::survey::Survey::of(4_000_000_000, &[]));
        let (executor, updates) = (Executor::new(Threads::private(2, || {}), || {}), Updates::default());
        let context = renderer.context(&executor);
        let mut bands = pin!(context.bands(BandRequest::samples(&prepared.plan), band_areas(scene.size, 64)));
        while updates.0.lock().unwrap().pop().is_none_or(|(_, fraction)| fraction < 0.999) {
            assert!(
                executor.advance(pin!(bands.next()), 0.01).is_pending(),
                "{renderer:?} finished the slow band first"
            );
            executor.forward(&updates);
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
    }
}

#[test]
fn a_blocking_call_on_one_of_rayons_threads_does_not_wait_for_itself() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let (mut renderer, scene) = (Renderer::new(Backend::Cpu).unwrap(), scene("size=200x100"));
    assert!(pool.install(|| renderer.render(&scene)).unwrap().rgb() == renderer.render(&scene).unwrap().rgb());
}
