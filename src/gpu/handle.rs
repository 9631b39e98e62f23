//! What the rest of the program sees of a GPU: one open device, and the kinds of work that it takes.

use super::adapters::{AdapterId, FoundAdapter, find_again, windowless_instance};
use super::context::{BoundGroup, Context};
use super::iteration::Iteration;
use super::kept::DeviceField;
use super::open::Loss;
use super::output::{Output, Repainter, SquareOutputs};
use super::plot::Plot;
use super::run::Run;
use super::shaders::{Loop, expects_details};
use super::store::{BLOCK_BYTES, MAX_SLOTS, Store};
use super::stream::Stream;
use super::submissions::SubmissionQueue;
use super::tile_queue::{TilePlan, TileQueue};
use super::{records, upload};
use crate::executor::{Executor, TaskKind, lock};
use crate::number::FloatExp;
use crate::plan::timings::{Part, Timings};
use crate::plan::{Arithmetic, Deep, Needs, Plan, Precision};
use crate::{Error, Formula, Map, Result};
use std::sync::{Arc, Mutex, Weak};

/// The fewest squares that a store has room for, however many layers they have.
const LEAST_PLACES: u32 = 8;
/// The most on a software adapter, where the first touch of a store's memory takes as long as iterating a shallow view.
const SOFTWARE_PLACES: u32 = 256;

/// A handle. Its clones share the device, its compiled shaders and its reference orbit.
#[derive(Clone)]
pub(crate) struct Gpu {
    pub(super) context: Context,
    /// Whether the device was opened here, and not by the caller.
    pub is_own: bool,
    /// The adapter's place among those that look the same.
    twin: usize,
    pub uses_f64: bool,
    resident: Arc<Mutex<DeviceResident>>,
}

#[derive(Default)]
struct DeviceResident {
    submissions: Option<Arc<SubmissionQueue>>,
    /// The last reference that was sent to the device, with the bindings of `iterate/orbit.wgsl`.
    orbit: Option<(Weak<Deep>, BoundGroup)>,
}

/// The direct formats for `map`, cheapest first. Shaders have no exp, log or sin in `f64`, and keep the exponents of points on
/// the sphere in `f32`.
pub(crate) fn formats(map: &Map, needs: Needs, uses_f64: bool) -> &'static [Precision] {
    // Shaders have neither functions in `f64` nor its range.
    let needs_more = |formula: &Formula| !formula.is_rational() || formula.needs_sphere() || !formula.is_plain();
    if uses_f64 && needs.program.is_none() && !matches!(map, Map::Formula(formula) if needs_more(formula)) {
        &[Precision::Single, Precision::Double]
    } else {
        &[Precision::Single]
    }
}

impl Gpu {
    /// Outside a browser, its first poll blocks while the driver starts.
    pub async fn open(adapter: &FoundAdapter) -> Result<Self> {
        Ok(Self { is_own: true, twin: adapter.id.twin, ..Self::of(Context::open(&adapter.handle).await?) })
    }

    /// Opens the adapter with this `id` again, once `old` is gone: DirectX hands a lost device out again while
    /// anything of it lives.
    pub async fn open_again(id: &AdapterId, old: Option<Self>) -> Result<Self> {
        // It is made first, so that the driver stays loaded.
        let instance = windowless_instance(Some(id.info.backend.into()));
        drop(old);
        Self::open(&find_again(&instance, id).await?).await
    }

    /// Wraps a device that the caller owns. `loss` is what its callback has been told, where that is known.
    pub fn with_device(device: wgpu::Device, queue: wgpu::Queue, loss: Loss) -> Self {
        Self::of(Context::with_device(device, queue, loss))
    }

    fn of(context: Context) -> Self {
        // Most hardware runs f64 at a small fraction of the rate of f32, and perturbation needs only f32.
        let uses_f64 = context.device.features().contains(wgpu::Features::SHADER_F64) && !context.is_hardware();
        Self { context, is_own: false, twin: 0, uses_f64, resident: Arc::default() }
    }

    pub fn info(&self) -> &wgpu::AdapterInfo {
        &self.context.info
    }

    pub fn adapter_id(&self) -> AdapterId {
        AdapterId { info: self.info().clone(), twin: self.twin }
    }

    pub fn queue(&self) -> &wgpu::Queue {
        &self.context.queue
    }

    /// What has gone wrong with the device, if anything has.
    pub fn failure(&self) -> Option<String> {
        self.context.last_failure()
    }

    /// Fails if no state of the device would let it run `plan`.
    pub fn check(&self, plan: &Plan) -> Result<()> {
        match &plan.arithmetic {
            Arithmetic::Perturbed(deep) => upload::check_fits(&self.context, plan, deep),
            Arithmetic::Direct(precision) if formats(&plan.map, plan.needs, self.uses_f64).contains(precision) => {
                upload::check_size_of_step(&plan.map, plan.map.columns(plan.needs.derivative))
            }
            Arithmetic::Direct(_) => {
                Err(Error::Gpu("this view needs f64, which the device does not use; use --backend cpu".into()))
            }
        }
    }

    /// Slots for the blocks in flight: all that a binding holds, or what stays in a processor's cache.
    fn slots(&self) -> u32 {
        let most = if self.context.is_hardware() { MAX_SLOTS } else { MAX_SLOTS / 8 };
        (self.context.largest_binding() / BLOCK_BYTES).min(most.into()) as u32
    }

    pub(super) async fn submissions(&self, executor: &Executor) -> Result<Arc<SubmissionQueue>> {
        let usable = || lock(&self.resident).submissions.clone().filter(|submissions| !submissions.has_failed());
        if let Some(submissions) = usable() {
            return Ok(submissions);
        }
        let new = Arc::new(SubmissionQueue::new(&self.context, executor).await?);
        // Other work may have made one meanwhile.
        Ok(usable().unwrap_or_else(|| lock(&self.resident).submissions.insert(new).clone()))
    }

    /// Sends the reference of `plan` to the device, unless it has none or it is there.
    async fn orbit(&self, plan: &Plan, executor: &Executor) -> Result<Option<BoundGroup>> {
        let Arithmetic::Perturbed(deep) = &plan.arithmetic else { return Ok(None) };
        if let Some(bound) = self.uploaded(deep) {
            return Ok(Some(bound));
        }
        // Copying a long orbit takes as long as several frames, so the task does that too.
        let (gpu, deep) = (self.clone(), deep.clone());
        let upload = move || {
            let (packed, context) = (records::pack(&deep), &gpu.context);
            let bound =
                gpu.uploaded(&deep).map_or_else(|| context.guarded(|| Ok(upload::reference(context, &packed))), Ok)?;
            lock(&gpu.resident).orbit = Some((Arc::downgrade(&deep), bound.clone()));
            Ok(Some(bound))
        };
        executor.call(TaskKind::Long, upload).await
    }

    /// The bindings of `deep` if it is on the device. Any other reference is released.
    fn uploaded(&self, deep: &Arc<Deep>) -> Option<BoundGroup> {
        let orbit = &mut lock(&self.resident).orbit;
        orbit.take_if(|(source, _)| source.as_ptr() != Arc::as_ptr(deep));
        orbit.as_ref().map(|(_, bound)| bound.clone())
    }

    /// Compiles and uploads what `plan` needs for so many `squares`. Nothing runs until the run is advanced.
    pub async fn start(
        &self,
        plan: &Plan,
        squares: u32,
        (outputs, keeps): (SquareOutputs<'_>, bool),
        timings: &Timings,
        executor: &Executor,
    ) -> Result<Run> {
        let span = timings.span(Part::BlaTable, executor.clock());
        let orbit = self.orbit(plan, executor).await?;
        drop(span);
        let _span = timings.span(Part::StartUp, executor.clock());
        let (context, layers) = (&self.context, plan.grid.layers.len() as u32);
        let most_places = if context.is_hardware() { squares } else { squares.min(SOFTWARE_PLACES) };
        let places = (self.slots() / layers).max(LEAST_PLACES).min(most_places).max(1);
        let (store, kept) = context.guarded(|| {
            Ok((Store::new(context, places, layers), keeps.then(|| DeviceField::new(context, squares, layers))))
        })?;
        let submissions = self.submissions(executor).await?;
        let iteration = Iteration::new(&submissions, plan, orbit, &store, executor).await?;
        let output = Output::new(&submissions, &store, outputs, executor).await?;
        Ok(Run::new(submissions, plan.grid.clone(), store, (iteration, output), kept))
    }

    pub async fn repainter(
        &self,
        field: &DeviceField,
        outputs: SquareOutputs<'_>,
        executor: &Executor,
    ) -> Result<Repainter> {
        Repainter::new(self.submissions(executor).await?, field, outputs, executor).await
    }

    /// Compiles the loops that a zoom will need once it has outgrown this direct plan, which on DirectX takes seconds.
    /// With the `unit` of the pixels that it is heading for, only a loop that is sure to be needed is compiled.
    pub fn compile_ahead(
        &self,
        wide: &Plan,
        unit: Option<FloatExp>,
        executor: &Executor,
    ) -> impl Future<Output = ()> + use<> {
        let is_wanted = |shader: &Loop| unit.is_none_or(|unit| shader.details && expects_details(unit));
        let shaders: Vec<Loop> = Loop::after(wide).filter(is_wanted).collect();
        let (context, params, executor) = (self.context.clone(), upload::params(wide), executor.clone());
        async move {
            for shader in shaders {
                // What fails now fails again when it is needed, and is dealt with then.
                Stream::compile(&context, &shader, &params, &executor).await.ok();
            }
        }
    }

    pub async fn tile_queue<T>(&self, executor: &Executor) -> Result<TileQueue<T>> {
        let store = self.context.guarded(|| Ok(Store::new(&self.context, self.slots(), 1)))?;
        Ok(TileQueue::new(self.submissions(executor).await?, store, self.is_own))
    }

    /// Compiles and uploads what `tile_queue` needs for `plan`. The queue can go on with its last plan meanwhile.
    pub fn prepare_tiles<T>(
        &self,
        plan: &Plan,
        tile_queue: &TileQueue<T>,
        executor: &Executor,
    ) -> impl Future<Output = Result<TilePlan>> + use<T> {
        let (gpu, plan, executor) = (self.clone(), plan.clone(), executor.clone());
        let (submissions, store) = (tile_queue.submissions.clone(), tile_queue.store.clone());
        async move {
            let orbit = gpu.orbit(&plan, &executor).await?;
            let iteration = Iteration::new(&submissions, &plan, orbit, &store, &executor).await?;
            Ok(TilePlan { iteration, has_distances: plan.needs.has_distances() })
        }
    }

    /// Returns a word for each of the plot's pixels.
    pub async fn plot<U: bytemuck::Pod>(&self, plot: &Plot<'_, U>, executor: &Executor) -> Result<Vec<u32>> {
        plot.run(&*self.submissions(executor).await?, executor).await
    }
}
