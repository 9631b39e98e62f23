//! The small Julia set of the point under the cursor, drawn on one thread of the CPU.

use crate::viewer::background::{self, Wake};
use crate::{Backend, Renderer, Scene};
use egui::{ColorImage, TextureHandle};
use std::sync::mpsc::{self, Receiver, Sender};

pub(super) struct Inset {
    requests: Sender<Scene>,
    pictures: Receiver<ColorImage>,
    asked: Option<Scene>,
    texture: Option<TextureHandle>,
}

impl Inset {
    pub fn new(wake: Wake) -> Self {
        let ((requests, wanted), (drawn, pictures)) = (mpsc::channel::<Scene>(), mpsc::channel());
        background::spawn("inset", 1, move || {
            let Ok(mut renderer) = Renderer::new(Backend::Cpu) else { return };
            while let Ok(first) = wanted.recv() {
                if let Ok(picture) = renderer.render(&wanted.try_iter().last().unwrap_or(first)) {
                    drawn.send(ColorImage::from_rgb(picture.size().map(|side| side as usize), picture.rgb())).ok();
                    wake();
                }
            }
        });
        Self { requests, pictures, asked: None, texture: None }
    }

    pub fn forget_texture(&mut self) {
        (self.asked, self.texture) = (None, None);
    }

    /// Asks for `scene`, and returns the latest picture that there is.
    pub fn texture(&mut self, context: &egui::Context, scene: &Scene) -> Option<&TextureHandle> {
        if self.asked.as_ref() != Some(scene) {
            self.requests.send(self.asked.insert(scene.clone()).clone()).ok();
        }
        if let Some(image) = self.pictures.try_iter().last() {
            self.texture = Some(context.load_texture("inset", image, egui::TextureOptions::LINEAR));
        }
        self.texture.as_ref()
    }
}
