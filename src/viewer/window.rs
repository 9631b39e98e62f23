//! The winit event loop. It sleeps unless there is input, motion or a new picture.

use super::Options;
use super::dive::Dive;
use super::explorer::{Explorer, PANEL_WIDTH};
use super::presenter::{Drawing, Presented, Presenter};
use super::tasks::Outcome;
use crate::{Error, Result, gpu};
use std::sync::Arc;
use std::time::{Duration, Instant};
use winit::application::ApplicationHandler;
use winit::dpi::LogicalSize;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::raw_window_handle::{HasDisplayHandle, RawDisplayHandle};
use winit::window::{Fullscreen, Window, WindowId};

/// A software adapter draws with the cores that iterate, so it is held to this between frames.
const SOFTWARE_FRAME: Duration = Duration::from_millis(22);
/// Losses of the device in a row, with no frame between, after which it is not coming back.
const MAX_LOSSES: u32 = 5;

/// All that a lost device takes with it.
struct Graphics {
    presenter: Presenter,
    input: egui_winit::State,
}

struct App<'a> {
    /// Prints a line in the terminal.
    note: &'a dyn Fn(&str),
    graphics: Option<Graphics>,
    window: Option<Arc<Window>>,
    explorer: Explorer,
    dive: Option<Dive>,
    title: String,
    last_frame: Instant,
    next_frame: Option<Instant>,
    losses: u32,
    outcome: Result<Option<serde_json::Value>>,
}

/// Shows the window until it is closed. Returns the report of a dive. `note` is for the terminal.
pub(crate) fn run(
    Options { mut scene, engine, dive }: Options,
    note: impl Fn(&str),
) -> Result<Option<serde_json::Value>> {
    let no_display = |cause: String| {
        Error::Failed(format!(
            "cannot open a window: {cause}. It needs a desktop session (on Debian or Ubuntu also libxkbcommon-x11-0, libxcursor1 and libxi6), or xvfb. `douady render` draws to a file without one"
        ))
    };
    let has_display = ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"]
        .iter()
        .any(|name| std::env::var_os(name).is_some_and(|value| !value.is_empty()));
    if cfg!(all(unix, not(target_os = "macos"))) && !has_display {
        return Err(no_display("there is no display".into()));
    }
    // winit panics when a library that it loads is missing, and its errors begin with a source path.
    let event_loop = gpu::catching(EventLoop::new).map_err(|_| no_display("a system library is missing".into()))?;
    let event_loop = event_loop
        .map_err(|error| no_display(error.to_string().rsplit(": ").next().unwrap_or_default().to_lowercase()))?;
    if engine.adapter.is_some() {
        engine.open()?;
    }

    let dive = dive.map(|seconds| Dive::new(scene.view.clone(), seconds));
    if dive.is_some() {
        scene.view = crate::View { rotation: scene.view.rotation, stretch: scene.view.stretch, ..scene.home_view() };
    }
    let proxy = event_loop.create_proxy();
    let mut explorer = Explorer::new(scene, engine, Arc::new(move || proxy.send_event(()).unwrap_or(())));
    if dive.is_none() {
        explorer.tell("Scroll to zoom, drag to pan, H for help");
    }
    let mut app = App {
        note: &note,
        graphics: None,
        window: None,
        explorer,
        dive,
        title: String::new(),
        last_frame: Instant::now(),
        next_frame: None,
        losses: 0,
        outcome: Ok(None),
    };
    let ended = event_loop.run_app(&mut app);
    app.finish_tasks();
    ended.map_err(|error| Error::Failed(format!("the window was lost: {error}")))?;
    app.outcome
}

impl App<'_> {
    /// Waits for what is being saved, and stops the rest.
    fn finish_tasks(&mut self) {
        for task in std::mem::take(&mut self.explorer.tasks) {
            if task.saves {
                (self.note)(&format!("{}…", task.label))
            } else {
                task.cancel()
            }
            match (task.saves, task.wait()) {
                (true, Some(Ok(Outcome::Message(text)))) => (self.note)(&text),
                (true, Some(Err(error))) => {
                    (self.note)(&error.to_string());
                    self.outcome = Err(Error::Failed("a file was not saved".into()));
                }
                _ => {}
            }
        }
    }

    fn open(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let window = match &self.window {
            Some(window) => window.clone(),
            None => {
                let [width, height] = self.explorer.scene().size.map(f64::from);
                // Wayland has no primary monitor.
                let screen = event_loop
                    .primary_monitor()
                    .or_else(|| event_loop.available_monitors().next())
                    .map(|monitor| monitor.size().to_logical::<f64>(monitor.scale_factor()))
                    .filter(|screen| screen.width > 0.0);
                let screen = screen.unwrap_or(LogicalSize::new(1920.0, 1080.0));
                let fit =
                    ((screen.width - f64::from(PANEL_WIDTH)).max(100.0) / width).min(screen.height / height).min(1.0);
                let size = LogicalSize::new((width * fit).max(16.0) + f64::from(PANEL_WIDTH), (height * fit).max(16.0));
                let made =
                    event_loop.create_window(Window::default_attributes().with_title("Douady").with_inner_size(size));
                self.window
                    .insert(Arc::new(made.map_err(|error| Error::Failed(format!("cannot open a window: {error}")))?))
                    .clone()
            }
        };
        self.explorer.desktop.has_gestures =
            !matches!(event_loop.display_handle().map(|handle| handle.as_raw()), Ok(RawDisplayHandle::Wayland(_)));
        // A window has one surface at a time.
        self.graphics = None;
        let presenter = Presenter::new(window.clone(), event_loop.owned_display_handle())?;
        let context = egui::Context::default();
        context.set_theme(egui::Theme::Dark);
        context.all_styles_mut(|style| {
            style.visuals.widgets.noninteractive.fg_stroke.color = egui::Color32::from_gray(190)
        });
        let input = egui_winit::State::new(
            context,
            egui::ViewportId::ROOT,
            &window,
            Some(window.scale_factor() as f32),
            None,
            Some(presenter.max_texture_side()),
        );
        self.graphics = Some(Graphics { presenter, input });
        self.explorer.forget_textures();
        self.want_frame(Duration::ZERO);
        Ok(())
    }

    fn want_frame(&mut self, after: Duration) {
        let pause = if self.graphics.as_ref().is_some_and(|graphics| graphics.presenter.is_software) {
            SOFTWARE_FRAME
        } else {
            Duration::ZERO
        };
        if let Some(due) = Instant::now().checked_add(after).map(|due| due.max(self.last_frame + pause)) {
            self.next_frame = Some(self.next_frame.map_or(due, |next| next.min(due)));
        }
    }

    fn frame(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let (Some(window), Some(Graphics { presenter, input })) = (&self.window, &mut self.graphics) else {
            return Ok(());
        };
        (self.last_frame, self.next_frame) = (Instant::now(), None);
        let context = input.egui_ctx().clone();
        let mut events = input.take_egui_input(window);
        let drawn = egui::Vec2::from(presenter.size_for(window).map(|side| side as f32));
        let drawn = drawn / egui_winit::pixels_per_point(&context, window);
        events.screen_rect.iter_mut().for_each(|screen| *screen = egui::Rect::from_min_size(screen.min, drawn));
        let mut output = context.run_ui(events, |ui| self.explorer.frame(ui));
        input.handle_platform_output(window, output.platform_output);
        let wishes = std::mem::take(&mut self.explorer.wishes);
        if wishes.reopen_device {
            presenter.lose_device();
            self.explorer.reopen_engine();
        }
        wishes.notes.iter().for_each(|text| (self.note)(&format!("note: {text}")));
        let triangles = context.tessellate(output.shapes, output.pixels_per_point);
        let presented = presenter.present(
            window,
            &Drawing { backdrop: &self.explorer.backdrop, triangles: &triangles, scale: output.pixels_per_point },
            &output.textures_delta,
        );
        output.textures_delta.clear();

        if wishes.toggle_full_screen {
            window.set_fullscreen(window.fullscreen().is_none().then_some(Fullscreen::Borderless(None)));
        }
        let title = if self.explorer.is_settled() { "Douady" } else { "Douady (drawing)" };
        if title != self.title {
            window.set_title(title);
            self.title = title.into();
        }
        if let Some(report) = self.dive.as_mut().and_then(|dive| dive.advance(&mut self.explorer)) {
            self.outcome = Ok(Some(report));
        }
        if wishes.quit || matches!(self.outcome, Ok(Some(_))) {
            event_loop.exit();
        }
        self.want_frame(
            output
                .viewport_output
                .get(&egui::ViewportId::ROOT)
                .map_or(Duration::MAX, |viewport| viewport.repaint_delay),
        );
        match presented {
            Presented::Yes => self.losses = 0,
            Presented::Hidden => {}
            Presented::TryAgain => self.want_frame(SOFTWARE_FRAME),
            Presented::Lost if self.losses < MAX_LOSSES => {
                self.losses += 1;
                self.open(event_loop)?;
            }
            Presented::Lost => return Err(Error::Gpu("the graphics device keeps being lost".into())),
        }
        Ok(())
    }

    /// Ends the program with an error, and with the scene, so that the user's place is not lost.
    fn fail(&mut self, event_loop: &ActiveEventLoop, error: Error) {
        self.outcome = Err(if self.explorer.pictures > 0 {
            Error::Gpu(format!("{error}\nThe scene was:\n{}", self.explorer.scene().to_toml()))
        } else {
            error
        });
        event_loop.exit();
    }
}

impl ApplicationHandler for App<'_> {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        self.open(event_loop).unwrap_or_else(|error| self.fail(event_loop, error));
    }

    fn user_event(&mut self, _: &ActiveEventLoop, (): ()) {
        self.want_frame(Duration::ZERO);
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let (Some(window), Some(graphics)) = (&self.window, &mut self.graphics) else { return };
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => event_loop.exit(),
            WindowEvent::RedrawRequested => self.frame(event_loop).unwrap_or_else(|error| self.fail(event_loop, error)),
            _ if graphics.input.on_window_event(window, &event).repaint => self.want_frame(Duration::ZERO),
            _ => {}
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        if let (Some(window), Some(_)) = (&self.window, self.next_frame.take_if(|due| *due <= Instant::now())) {
            window.request_redraw();
        }
        event_loop.set_control_flow(self.next_frame.map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        (self.graphics, self.window) = (None, None);
        // After Cmd+Q, macOS ends the process as soon as this returns.
        self.finish_tasks();
    }
}
