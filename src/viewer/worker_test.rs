use super::*;
use crate::testing::scene;
use crate::{Backend, Renderer};
use std::sync::mpsc;

struct Rig {
    worker: Worker,
    woken: mpsc::Receiver<()>,
}

impl Rig {
    fn new(backend: Backend) -> Self {
        let (wake, woken) = mpsc::channel();
        Self {
            worker: Worker::start(
                EngineChoice { backend, adapter: None },
                0,
                Arc::new(move || wake.send(()).unwrap_or(())),
            ),
            woken,
        }
    }

    /// The last frame: a preview if `moving`, and otherwise the finished picture.
    fn draw(&mut self, scene: &Scene, moving: bool) -> Vec<u8> {
        self.worker.request(Request { scene: scene.clone(), moving });
        let mut last = None;
        loop {
            self.woken.recv().unwrap();
            let (frames, status) = self.worker.collect();
            assert_eq!(status.error, None);
            last = frames.into_iter().rfind(|frame| frame.scene == *scene).or(last);
            if let Some(frame) = last.as_ref().filter(|_| moving || status.settled) {
                return frame
                    .image
                    .as_raw()
                    .as_chunks::<4>()
                    .0
                    .iter()
                    .flat_map(|&[red, green, blue, _]| [red, green, blue])
                    .collect();
            }
        }
    }
}

fn seahorse(span: f64) -> Scene {
    scene(&format!(
        "center=-0.743643887037158704752191506114774+0.131825904205311970493132056385139i span={span:e} size=96x64"
    ))
}

#[test]
fn the_settled_picture_equals_render_whatever_came_before() {
    for backend in [Backend::Cpu, Backend::Gpu] {
        let (mut rig, last) = (Rig::new(backend), seahorse(1e-13).with("iterations", "6000").unwrap());
        rig.draw(&last.clone().with("center", "-0.74364388703716+0.13182590420531i").unwrap(), true);
        assert!(rig.draw(&last, false) == Renderer::new(backend).unwrap().render(&last).unwrap().rgb(), "{backend:?}");
    }
}

#[test]
fn colour_changes_do_not_iterate() {
    let (rig, first) = (Rig::new(Backend::Cpu), seahorse(1e-5).with("lighting", "0.5").unwrap());
    let mut refiner = Refiner::new(Renderer::new(Backend::Cpu).unwrap());
    let mut serve = |scene: &Scene| {
        refiner.serve(&Request { scene: scene.clone(), moving: false }, &rig.worker.mailbox).unwrap();
        ["iteration", "survey", "color"].map(|part| refiner.timings()[part].as_f64().unwrap())
    };
    let mut before = serve(&first);
    for (key, value) in
        [("palette", "ember"), ("coloring", "histogram"), ("coloring", "distance"), ("density", "3"), ("lighting", "0")]
    {
        // The clocks serve only as counters here: one that is not started does not change.
        let after = serve(&first.clone().with(key, value).unwrap());
        assert!(after[..2] == before[..2] && after[2] > before[2], "{key}");
        before = after;
    }
}

#[test]
fn a_stale_reference_is_cancelled() {
    let mut rig = Rig::new(Backend::Cpu);
    rig.worker.request(Request { scene: scene("center=0.25 span=1e-20000 iterations=9e7 size=96x64"), moving: true });
    while rig.worker.collect().1.progress.is_none() {
        rig.woken.recv().unwrap();
    }
    // Left to finish, that orbit would take days.
    assert_eq!(rig.draw(&seahorse(1.0), false).len(), 96 * 64 * 3);
}
