//! The window's own device and surface.

use super::layers::Quad;
use super::screen::Screen;
use crate::{Error, Result, gpu};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use wgpu::CurrentSurfaceTexture;
use winit::event_loop::OwnedDisplayHandle;
use winit::window::Window;

pub(super) struct Presenter {
    renderer: egui_wgpu::Renderer,
    screen: Screen,
    surface: wgpu::Surface<'static>,
    config: wgpu::SurfaceConfiguration,
    device: wgpu::Device,
    queue: wgpu::Queue,
    lost: Arc<AtomicBool>,
    /// Whether the surface must be configured again, even at the same size.
    is_stale: bool,
    pub is_software: bool,
}

/// One frame of the window.
pub(super) struct Drawing<'a> {
    pub backdrop: &'a (egui::Rect, Vec<Quad>),
    pub triangles: &'a [egui::ClippedPrimitive],
    /// Pixels to one of egui's points.
    pub scale: f32,
}

pub(super) enum Presented {
    Yes,
    /// The window is hidden, and will say when it needs a frame.
    Hidden,
    /// The surface was out of date or busy.
    TryAgain,
    /// The surface or the device is gone, and this presenter with it.
    Lost,
}

fn unusable(cause: impl std::fmt::Display) -> Error {
    Error::Gpu(format!("cannot draw in a window: {cause}. `douady render` draws to a file without any adapter"))
}

impl Presenter {
    pub fn new(window: Arc<Window>, display: OwnedDisplayHandle) -> Result<Self> {
        let instance =
            wgpu::Instance::new(wgpu::InstanceDescriptor::new_with_display_handle_from_env(Box::new(display)));
        let surface = instance.create_surface(window).map_err(|_| unusable(gpu::NO_ADAPTER))?;
        let options = wgpu::RequestAdapterOptions { compatible_surface: Some(&surface), ..Default::default() };
        let adapter = pollster::block_on(instance.request_adapter(&options)).map_err(|_| unusable(gpu::NO_ADAPTER))?;
        let descriptor =
            wgpu::DeviceDescriptor { label: Some("window"), required_limits: adapter.limits(), ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor)).map_err(unusable)?;

        let lost = Arc::new(AtomicBool::new(false));
        let (on_loss, on_error) = (lost.clone(), lost.clone());
        device.set_device_lost_callback(move |_, _| on_loss.store(true, Relaxed));
        device.on_uncaptured_error(Arc::new(move |_| on_error.store(true, Relaxed)));

        let mut config = surface
            .get_default_config(&adapter, 0, 0)
            .ok_or_else(|| unusable("the adapter cannot show anything on this display"))?;
        // Without an sRGB conversion on the way, the picture's bytes reach the screen as they are.
        let plain = [wgpu::TextureFormat::Bgra8Unorm, wgpu::TextureFormat::Rgba8Unorm];
        config.format = surface
            .get_capabilities(&adapter)
            .formats
            .into_iter()
            .find(|format| plain.contains(format))
            .unwrap_or(config.format);
        config.present_mode = wgpu::PresentMode::AutoVsync;
        let renderer = egui_wgpu::Renderer::new(
            &device,
            config.format,
            egui_wgpu::RendererOptions { dithering: false, ..Default::default() },
        );
        Ok(Self {
            renderer,
            screen: Screen::new(&device, config.format),
            surface,
            config,
            device,
            queue,
            lost,
            is_stale: false,
            is_software: !gpu::is_hardware(&adapter.get_info()),
        })
    }

    pub fn max_texture_side(&self) -> usize {
        self.device.limits().max_texture_dimension_2d as usize
    }

    /// The pixels that are drawn of `window`: all, unless it is larger than a texture can be.
    pub fn size_for(&self, window: &Window) -> [u32; 2] {
        <[u32; 2]>::from(window.inner_size()).map(|side| side.min(self.max_texture_side() as u32))
    }

    /// Gives the device up, as a driver reset would.
    pub fn lose_device(&self) {
        self.device.destroy();
        self.lost.store(true, Relaxed);
    }

    pub fn present(&mut self, window: &Window, drawing: &Drawing<'_>, textures: &egui::TexturesDelta) -> Presented {
        if self.lost.load(Relaxed) {
            return Presented::Lost;
        }
        let presented = gpu::catching(|| {
            for (&id, deltas) in &textures.set {
                deltas.iter().for_each(|delta| self.renderer.update_texture(&self.device, &self.queue, id, delta));
            }
            let presented = self.draw(window, drawing);
            textures.free.iter().for_each(|id| self.renderer.free_texture(id));
            presented
        });
        presented.ok().filter(|_| !self.lost.load(Relaxed)).unwrap_or(Presented::Lost)
    }

    fn draw(
        &mut self,
        window: &Window,
        &Drawing { backdrop: (clip, quads), triangles, scale }: &Drawing<'_>,
    ) -> Presented {
        let size = self.size_for(window);
        if size.contains(&0) {
            return Presented::Hidden;
        }
        if std::mem::take(&mut self.is_stale) || size != [self.config.width, self.config.height] {
            [self.config.width, self.config.height] = size;
            self.surface.configure(&self.device, &self.config);
        }
        let target = match self.surface.get_current_texture() {
            CurrentSurfaceTexture::Success(target) => target,
            CurrentSurfaceTexture::Suboptimal(target) => {
                // It serves for this frame. A surface that is smaller than its window never gets better.
                self.is_stale = size == <[u32; 2]>::from(window.inner_size());
                target
            }
            CurrentSurfaceTexture::Occluded => return Presented::Hidden,
            CurrentSurfaceTexture::Timeout | CurrentSurfaceTexture::Outdated => {
                self.is_stale = true;
                return Presented::TryAgain;
            }
            CurrentSurfaceTexture::Lost | CurrentSurfaceTexture::Validation => return Presented::Lost,
        };

        let screen = egui_wgpu::ScreenDescriptor { size_in_pixels: size, pixels_per_point: scale };
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let uploads = self.renderer.update_buffers(&self.device, &self.queue, &mut encoder, triangles, &screen);
        let view = target.texture.create_view(&Default::default());
        let ops = wgpu::Operations {
            load: wgpu::LoadOp::Clear(wgpu::Color { r: 0.1, g: 0.1, b: 0.11, a: 1.0 }),
            store: wgpu::StoreOp::Store,
        };
        let attachment = wgpu::RenderPassColorAttachment { view: &view, depth_slice: None, resolve_target: None, ops };
        let pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(attachment)],
            ..Default::default()
        });
        let mut pass = pass.forget_lifetime();
        let [right, bottom] = [0, 1].map(|axis| ((clip.max[axis] * scale).round() as u32).min(size[axis]));
        pass.set_scissor_rect(0, 0, right, bottom);
        self.screen.draw(
            &self.device,
            &self.queue,
            &mut pass,
            quads,
            egui::vec2(size[0] as f32, size[1] as f32) / scale,
        );
        self.renderer.render(&mut pass, triangles, &screen);
        drop(pass);
        self.queue.submit(uploads.into_iter().chain([encoder.finish()]));
        window.pre_present_notify();
        self.queue.present(target);
        Presented::Yes
    }
}
