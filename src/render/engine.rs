//! Which engine draws: a GPU for as long as it works, or the CPU.

use super::recovery::{Recovery, Remedy};
use crate::executor::{Executor, Platform, TaskKind, lock};
use crate::gpu::{self, AdapterId, AdapterSearch, FoundAdapter, Gpu};
use crate::plan::{Needs, Plan, Precision};
use crate::{Error, Result, Scene, cpu};
use futures_util::{Stream, StreamExt, stream};
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

/// Why `Auto` has no GPU.
const ONLY_SOFTWARE: &str = "the only adapter is software, and slower";
const GPU_FAILED: &str = "the GPU failed";
const GPU_UNSUITED: &str = "the GPU cannot draw this view";
/// The seconds between two looks at a device that other work is opening again.
const REOPENING_LOOK: f64 = 0.01;

/// Which engine to use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if there is one. Otherwise the CPU engine, which is faster than a software
    /// adapter on the same cores. A GPU that fails is opened again, and then gives way to the CPU.
    #[default]
    Auto,
    /// The best adapter that opens, software ones included. One that fails is opened again, once. It never falls back.
    Gpu,
    /// All the processor's cores.
    Cpu,
}

/// A handle. Its clones share the device, and what becomes of it.
#[derive(Clone)]
pub(crate) struct Engine(Arc<Mutex<EngineState>>);

struct EngineState {
    processor: Processor,
    /// Why this is not the engine that was wanted.
    reason: Option<String>,
    /// Where it falls back, the CPU also takes what the device cannot: very long orbits, and work that needs `f64`.
    recovery: Recovery,
    /// Counts the failures that have been dealt with, so that two pieces of work do not both deal with one.
    generation: u32,
    is_reopening: bool,
    has_run_out_of_memory: bool,
}

#[derive(Clone)]
enum Processor {
    Cpu,
    Gpu(Gpu),
    /// A device that has failed and is not open, with the cause.
    Closed(Arc<AdapterId>, String),
}

/// The direct formats that an engine has.
#[derive(Clone, Copy)]
pub(crate) struct Formats {
    /// Whether the GPU iterates in `f64`, or `None` without a GPU.
    gpu_uses_f64: Option<bool>,
    falls_back: bool,
}

impl Formats {
    /// The formats that may draw `scene`, cheapest first.
    pub fn for_scene(self, scene: &Scene, needs: Needs) -> &'static [Precision] {
        match self.gpu_uses_f64 {
            // A perturbed step of a system costs dozens of direct ones, so the CPU takes over for as long as `f64` suffices.
            Some(_) if self.falls_back && (needs.direct_only(scene).is_some() || scene.map.is_system()) => {
                &[Precision::Single, Precision::Double]
            }
            Some(uses_f64) => gpu::formats(&scene.resolved().map, needs, uses_f64),
            None => &[Precision::Double],
        }
    }
}

impl Engine {
    fn of(processor: Processor, falls_back: bool) -> Self {
        // A job that forgave old failures could fail for ever at the same place.
        let recovery = Recovery::new(falls_back, f64::INFINITY);
        let state = EngineState {
            processor,
            reason: None,
            recovery,
            generation: 0,
            is_reopening: false,
            has_run_out_of_memory: false,
        };
        Self(Arc::new(Mutex::new(state)))
    }

    pub fn cpu() -> Self {
        Self::of(Processor::Cpu, false)
    }

    fn because(self, reason: impl Into<String>) -> Self {
        lock(&self.0).reason = Some(reason.into());
        self
    }

    /// The CPU, in place of a GPU that has been given up.
    pub fn after_failure() -> Self {
        Self::cpu().because(GPU_FAILED)
    }

    /// What `backend` makes of a `gpu` that is open.
    pub fn with_gpu(backend: Backend, gpu: Gpu) -> Self {
        match backend {
            Backend::Gpu => Self::of(Processor::Gpu(gpu), false),
            Backend::Auto if gpu::is_hardware(gpu.info()) => Self::of(Processor::Gpu(gpu), true),
            Backend::Auto => Self::cpu().because(ONLY_SOFTWARE),
            Backend::Cpu => Self::cpu(),
        }
    }

    /// Opens what `backend` asks for, on the `named` adapter if there is one. Outside a browser, its first poll blocks
    /// while the driver starts.
    pub async fn open(backend: Backend, named: Option<&str>) -> Result<Self> {
        if backend == Backend::Cpu {
            return Ok(Self::cpu());
        }
        let open = async |adapter: &FoundAdapter| match backend {
            Backend::Auto if !gpu::is_hardware(&adapter.id.info) => Ok(Self::cpu().because(ONLY_SOFTWARE)),
            _ => Gpu::open(adapter).await.map(|gpu| Self::with_gpu(backend, gpu)),
        };
        let mut search = AdapterSearch { named, ..Default::default() };
        let engine = match search.open_first(open).await {
            Err(Error::Gpu(_)) if backend == Backend::Auto => Self::cpu().because("no GPU adapter was found"),
            Err(Error::Gpu(cause)) => return Err(Error::Gpu(format!("{cause}; --backend cpu needs no adapter"))),
            opened => opened?,
        };
        Ok(search.failures.into_iter().take(1).fold(engine, Self::because))
    }

    /// One line that names the engine, and why it was chosen.
    pub fn description(&self, platform: &dyn Platform) -> String {
        let EngineState { processor, reason, .. } = &*lock(&self.0);
        let name = match processor {
            Processor::Cpu => format!("CPU: {}", cpu::describe(platform)),
            Processor::Gpu(gpu) => format!("GPU: {}", gpu::describe(gpu.info())),
            Processor::Closed(id, _) => format!("GPU: {}", gpu::describe(&id.info)),
        };
        reason.iter().fold(name, |name, reason| format!("{name}; {reason}"))
    }

    /// It is [`Self::description`] for the engine that draws `plan`, with the name of the number format that it uses.
    pub fn description_for(&self, plan: &Plan, platform: &dyn Platform) -> (String, &'static str) {
        match (self.gpu(), self.gpu_for(plan)) {
            (Ok(Some(_)), Ok(None)) => (Self::cpu().because(GPU_UNSUITED).description(platform), plan.format_on_cpu()),
            (Ok(None), _) => (self.description(platform), plan.format_on_cpu()),
            _ => (self.description(platform), plan.format_name()),
        }
    }

    pub fn falls_back(&self) -> bool {
        lock(&self.0).recovery.falls_back
    }

    pub fn has_run_out_of_memory(&self) -> bool {
        lock(&self.0).has_run_out_of_memory
    }

    pub fn formats(&self) -> Formats {
        let gpu_uses_f64 = self.gpu().map_or(Some(false), |gpu| gpu.map(|gpu| gpu.uses_f64));
        Formats { gpu_uses_f64, falls_back: self.falls_back() }
    }

    /// The GPU, or `None` for the CPU engine. It fails while the device is closed.
    pub fn gpu(&self) -> Result<Option<Gpu>> {
        match lock(&self.0).processor.clone() {
            Processor::Cpu => Ok(None),
            Processor::Gpu(gpu) => Ok(Some(gpu)),
            Processor::Closed(_, cause) => Err(Error::Gpu(cause)),
        }
    }

    /// The device, unless `plan` is for the CPU.
    pub fn gpu_for(&self, plan: &Plan) -> Result<Option<Gpu>> {
        let checked = self.gpu()?.map(|gpu| gpu.check(plan).map(|()| gpu)).transpose();
        if self.falls_back() { Ok(checked.unwrap_or(None).filter(|_| !plan.is_too_sheared_for_f32())) } else { checked }
    }

    /// What has gone wrong with the device, if anything has.
    pub fn failure(&self) -> Option<String> {
        self.gpu().map_or_else(|error| Some(error.to_string()), |gpu| gpu?.failure())
    }

    /// Yields `pieces`, each with its number, whatever becomes of the device. `start` gives a stream of those that are
    /// left. After a failure that stream is dropped, with all that it made on the device, and another is started.
    pub fn despite_failures<T, S>(
        &self,
        pieces: impl IntoIterator<Item = usize>,
        executor: &Executor,
        start: impl FnMut(Vec<usize>) -> S,
    ) -> impl Stream<Item = Result<(usize, T)>>
    where
        S: Stream<Item = Result<(usize, T)>>,
    {
        let state = (BTreeSet::from_iter(pieces), start, None);
        stream::try_unfold(state, move |(mut left, mut start, mut attempt)| async move {
            while !left.is_empty() {
                let begin = || (lock(&self.0).generation, Box::pin(start(left.iter().copied().collect())));
                let (generation, mut running) = attempt.take().unwrap_or_else(begin);
                let error = match running.next().await.expect("an attempt yields every piece, or an error") {
                    Ok(piece) => {
                        left.remove(&piece.0);
                        return Ok(Some((piece, (left, start, Some((generation, running))))));
                    }
                    Err(error) => error,
                };
                drop(running);
                self.recover(error, generation, executor).await?;
            }
            Ok(None)
        })
    }

    /// Deals with an `error` of work that began in this `generation`, so that it can be tried again, or else returns it.
    async fn recover(&self, mut error: Error, mut generation: u32, executor: &Executor) -> Result<()> {
        while let Error::Gpu(cause) = &error {
            while lock(&self.0).is_reopening {
                executor.sleep(REOPENING_LOOK).await;
            }
            if lock(&self.0).generation != generation {
                return Ok(());
            }
            // A caller's own device is the caller's to open again.
            if self.failure().is_none() || self.gpu().is_ok_and(|gpu| gpu.is_some_and(|gpu| !gpu.is_own)) {
                break;
            }
            let remedy = lock(&self.0).take_in(cause, executor.now());
            generation += 1;
            match remedy {
                Remedy::Reopen(note) => executor.note(note),
                Remedy::UseCpu => return Ok(()),
                Remedy::GiveUp => {
                    return Err(Error::Gpu(format!("{cause}; opening it again did not help, so use --backend cpu")));
                }
            }
            let engine = self.clone();
            match executor.task(TaskKind::Long, |_| async move { engine.reopen().await }).await {
                Ok(()) => return Ok(()),
                Err(failure) => error = failure,
            }
        }
        Err(error)
    }

    async fn reopen(&self) -> Result<()> {
        let Some((id, old)) = lock(&self.0).close() else { return Ok(()) };
        let opened = Gpu::open_again(&id, old).await;
        let mut state = lock(&self.0);
        state.is_reopening = false;
        state.processor = match &opened {
            Ok(gpu) => Processor::Gpu(gpu.clone()),
            Err(error) => Processor::Closed(id, error.to_string()),
        };
        opened.map(drop)
    }
}

impl EngineState {
    /// Returns the adapter of the device, and the device if it was open.
    fn close(&mut self) -> Option<(Arc<AdapterId>, Option<Gpu>)> {
        let (id, old) = match &self.processor {
            Processor::Gpu(gpu) => (Arc::new(gpu.adapter_id()), Some(gpu.clone())),
            Processor::Closed(id, _) => (id.clone(), None),
            Processor::Cpu => return None,
        };
        self.processor = Processor::Closed(id.clone(), format!("{} is being opened again", gpu::describe(&id.info)));
        Some((id, old))
    }

    fn take_in(&mut self, cause: &str, now: f64) -> Remedy {
        let remedy = self.recovery.after_failure(cause, now);
        self.generation += 1;
        self.is_reopening = matches!(remedy, Remedy::Reopen(_));
        self.has_run_out_of_memory |= cause.ends_with(gpu::OUT_OF_MEMORY);
        if remedy == Remedy::UseCpu {
            (self.processor, self.reason) = (Processor::Cpu, Some(GPU_FAILED.into()));
        }
        remedy
    }
}
