//! The thread that draws for the window, and the mailbox between them.

use super::refiner::Refiner;
use super::{EngineChoice, Wake, spawn_background};
use crate::number::C64;
use crate::{Error, Progress, Scene, Stage};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::time::{Duration, Instant};

/// Octaves that the view may move from a preview before finishing it is pointless.
const STALE_OCTAVES: f64 = 12.0;
const PROGRESS_INTERVAL: Duration = Duration::from_millis(200);

#[derive(Clone, PartialEq)]
pub(super) struct Request {
    pub scene: Scene,
    /// Whether more views are about to follow, so that only a quick preview is of use.
    pub moving: bool,
}

/// A picture of a scene's view, at any resolution.
pub(super) struct Frame {
    pub scene: Scene,
    pub image: Arc<egui::ColorImage>,
    /// Whether it has every pixel of the view, so that no earlier frame can add to it.
    pub complete: bool,
}

#[derive(Clone, Default)]
pub(super) struct Status {
    pub engine: String,
    /// Of the last frame.
    pub limit: u32,
    pub format: &'static str,
    pub progress: Option<(Stage, f64)>,
    pub error: Option<String>,
    /// Whether the last frame is the finished picture of the last request.
    pub settled: bool,
}

#[derive(Default)]
struct Mail {
    waiting: Option<Request>,
    /// What the worker is on.
    current: Option<Request>,
    frames: Vec<Frame>,
    notes: Vec<String>,
    status: Status,
    reported: Option<Instant>,
    closed: bool,
}

/// How the work in hand stands against the newest request.
const WANTED: u8 = 0;
const SUPERSEDED: u8 = 1;
const STALE: u8 = 2;

pub(super) struct Mailbox {
    mail: Mutex<Mail>,
    arrived: Condvar,
    standing: AtomicU8,
    wake: Wake,
}

impl Mailbox {
    fn lock(&self) -> MutexGuard<'_, Mail> {
        self.mail.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
    }

    fn next_request(&self) -> Option<Request> {
        let mut mail = self.arrived.wait_while(self.lock(), |mail| mail.waiting.is_none() && !mail.closed).ok()?;
        self.standing.store(WANTED, Relaxed);
        mail.current = mail.waiting.take();
        mail.current.clone().filter(|_| !mail.closed)
    }

    pub fn publish(&self, frame: Frame, limit: u32, format: &'static str) {
        self.update(|mail| {
            mail.frames.drain(..mail.frames.len().saturating_sub(1));
            mail.frames.push(frame);
            (mail.status.limit, mail.status.format, mail.status.error) = (limit, format, None);
        });
    }

    fn update(&self, change: impl FnOnce(&mut Mail)) {
        change(&mut self.lock());
        (self.wake)();
    }

    /// For work that any newer request ends.
    pub fn watch(&self) -> Watch<'_> {
        Watch { mailbox: self, ends_at: SUPERSEDED }
    }

    /// For a preview, which goes on while it would still help: in steady motion every request is
    /// superseded before it is drawn.
    pub fn watch_preview(&self) -> Watch<'_> {
        Watch { mailbox: self, ends_at: STALE }
    }
}

pub(super) struct Watch<'a> {
    mailbox: &'a Mailbox,
    ends_at: u8,
}

impl Progress for Watch<'_> {
    fn update(&self, stage: Stage, fraction: f64) {
        let mut mail = self.mailbox.lock();
        mail.status.progress = Some((stage, fraction));
        if mail.reported.is_none_or(|reported| reported.elapsed() > PROGRESS_INTERVAL) {
            mail.reported = Some(Instant::now());
            drop(mail);
            (self.mailbox.wake)();
        }
    }

    fn note(&self, text: &str) {
        self.mailbox.update(|mail| mail.notes.push(text.into()));
    }

    fn cancelled(&self) -> bool {
        self.mailbox.standing.load(Relaxed) >= self.ends_at
    }
}

pub(super) struct Worker {
    mailbox: Arc<Mailbox>,
    last_request: Option<Request>,
    thread: Option<std::thread::JoinHandle<()>>,
}

impl Worker {
    pub fn start(engine: EngineChoice, threads: usize, wake: Wake) -> Self {
        let mailbox = Arc::new(Mailbox {
            mail: Mutex::default(),
            arrived: Condvar::new(),
            standing: AtomicU8::new(WANTED),
            wake,
        });
        let shared = mailbox.clone();
        Self {
            mailbox,
            last_request: None,
            thread: Some(spawn_background("refiner", threads, move || serve(&shared, &engine))),
        }
    }

    /// Asking again for the same thing does nothing.
    pub fn request(&mut self, request: Request) {
        if self.last_request.as_ref() == Some(&request) {
            return;
        }
        let mut mail = self.mailbox.lock();
        let helps = mail.current.as_ref().is_some_and(|current| still_helps(&current.scene, &request));
        self.mailbox.standing.store(if helps { SUPERSEDED } else { STALE }, Relaxed);
        (mail.waiting, mail.status.settled) = (Some(request.clone()), false);
        self.mailbox.arrived.notify_one();
        self.last_request = Some(request);
    }

    pub fn take_notes(&self) -> Vec<String> {
        std::mem::take(&mut self.mailbox.lock().notes)
    }

    /// The frames since the last call, oldest first, and how the work stands.
    pub fn collect(&self) -> (Vec<Frame>, Status) {
        let mut mail = self.mailbox.lock();
        (std::mem::take(&mut mail.frames), mail.status.clone())
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let mut mail = self.mailbox.lock();
        mail.closed = true;
        self.mailbox.standing.store(STALE, Relaxed);
        drop(mail);
        self.mailbox.arrived.notify_one();
        // Drivers crash if the process ends while a device is in use.
        self.thread.take().map(std::thread::JoinHandle::join);
    }
}

/// Whether a picture of `drawing` would be better than nothing to someone who now wants `wanted`.
fn still_helps(drawing: &Scene, wanted: &Request) -> bool {
    let (old, new) = (&drawing.view, &wanted.scene.view);
    let octaves = old.span.to_wide().log2() - new.span.to_wide().log2();
    let reach = C64::new(drawing.aspect(), 1.0).modulus() * (-octaves).exp2().max(1.0);
    let same_plane = drawing.map == wanted.scene.map && (drawing.julia == wanted.scene.julia || wanted.moving);
    same_plane && octaves.abs() < STALE_OCTAVES && old.place_of(&new.center).modulus() < reach
}

fn serve(mailbox: &Mailbox, engine: &EngineChoice) {
    let mut refiner: Option<Refiner> = None;
    while let Some(request) = mailbox.next_request() {
        let mut attempt = || {
            let refiner = match &mut refiner {
                Some(refiner) => refiner,
                none => none.insert(Refiner::new(engine.open()?)),
            };
            loop {
                mailbox.lock().status.engine = refiner.engine();
                let Err(error) = refiner.serve(&request, mailbox) else { return Ok(()) };
                refiner.recover(error, &mailbox.watch())?;
            }
        };
        let outcome = attempt();
        mailbox.update(|mail| {
            mail.status.progress = None;
            mail.status.settled = mail.waiting.is_none() && !request.moving;
            if let Err(error @ (Error::Input(_) | Error::Gpu(_) | Error::Failed(_))) = &outcome {
                mail.status.error = Some(error.to_string());
            }
        });
    }
}

#[cfg(test)]
#[path = "worker_test.rs"]
mod tests;
