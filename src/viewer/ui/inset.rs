//! The small Julia set of the point under the cursor, drawn on one thread of the CPU.

use crate::viewer::background::{self, Wake};
use crate::{Backend, Picture, Renderer, Scene};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Instant;

/// After a picture it rests this many times as long, to leave the cores to a flight.
const REST: u32 = 3;

pub(super) struct Inset {
    requests: Sender<Scene>,
    pictures: Receiver<Picture>,
    asked: Option<Scene>,
    latest: Option<Arc<Picture>>,
}

impl Inset {
    pub fn new(wake: Wake) -> Self {
        let ((requests, wanted), (drawn, pictures)) = (mpsc::channel::<Scene>(), mpsc::channel());
        background::spawn("inset", 1, move || {
            let Ok(mut renderer) = Renderer::new(Backend::Cpu) else { return };
            while let Ok(first) = wanted.recv() {
                let began = Instant::now();
                if let Ok(picture) = renderer.render(&wanted.try_iter().last().unwrap_or(first)) {
                    drawn.send(picture).ok();
                    wake();
                }
                std::thread::sleep(REST * began.elapsed());
            }
        });
        Self { requests, pictures, asked: None, latest: None }
    }

    /// Asks for `scene`, and returns the latest picture that there is.
    pub fn picture(&mut self, scene: &Scene) -> Option<Arc<Picture>> {
        if self.asked.as_ref() != Some(scene) {
            self.requests.send(self.asked.insert(scene.clone()).clone()).ok();
        }
        self.latest = self.pictures.try_iter().last().map(Arc::new).or(self.latest.take());
        self.latest.clone()
    }
}
