//! The steps from a scene to pixels, as work that never blocks: survey, plan, and bands or a plot.

use super::bands::Bands;
use super::engine::Engine;
use super::request::{BandRequest, Prepared};
use crate::base::error::bad_input;
use crate::color::Style;
use crate::executor::Executor;
use crate::field::{Band, Tile};
use crate::gpu::Plot;
use crate::plan::{Needs, Plan, Planner, Precision, Request};
use crate::survey::Survey;
use crate::{Result, Scene};
use futures_util::{Stream, StreamExt, TryFutureExt, TryStreamExt, stream};
use std::pin::pin;

/// All that drawing needs. Its clones share the engine, the last reference orbit and their turns.
#[derive(Clone)]
pub(crate) struct RenderContext {
    pub engine: Engine,
    pub planner: Planner,
    pub executor: Executor,
}

impl RenderContext {
    /// A copy of this context for work whose progress is not to be shown.
    pub fn quiet(&self) -> Self {
        Self { executor: self.executor.quiet(), ..self.clone() }
    }

    pub async fn survey(&mut self, scene: &Scene) -> Result<Survey> {
        self.planner.survey(scene, &self.executor).await
    }

    pub async fn prepare(&mut self, scene: &Scene, survey: &Survey) -> Result<Prepared> {
        let plan = self.plan(scene, scene.samples, survey.limit, Needs::of(scene)).await?;
        Ok(Prepared { plan, style: Style::new(scene, survey) })
    }

    /// The plan for so many `samples` in each pixel of `scene`, in a number format that the engine has.
    pub async fn plan(&mut self, scene: &Scene, samples: u32, limit: u32, needs: Needs) -> Result<Plan> {
        let formats = self.engine.formats().for_scene(scene, needs);
        self.planner.plan(scene, Request { size: scene.size, samples, limit, needs, formats }, &self.executor).await
    }

    /// Orders `areas`, for a caller that deals with a failure of the device.
    pub async fn start(&self, request: BandRequest<'_>, areas: Vec<Tile>) -> Result<Bands> {
        Bands::start(&self.engine, request, areas, &self.planner.timings, &self.executor).await
    }

    /// The bands of `areas`, in order. One that has been yielded is never drawn again, whatever becomes of the device.
    pub fn bands<'a>(&'a self, request: BandRequest<'a>, areas: Vec<Tile>) -> impl Stream<Item = Result<Band>> + 'a {
        let count = areas.len();
        let attempt = move |numbers: Vec<usize>| {
            let started = self.start(request, numbers.iter().map(|&number| areas[number]).collect());
            let numbered = |bands| {
                stream::try_unfold((bands, numbers.into_iter()), |(mut bands, mut numbers): (Bands, _)| async move {
                    Ok(numbers.next().zip(bands.next().await?).map(|piece| (piece, (bands, numbers))))
                })
            };
            started.map_ok(numbered).try_flatten_stream()
        };
        // Samples that come with their colours are for other uses, which expect fractions.
        let outputs = request.colors.map_or([None; 2], |(style, _)| style.outputs);
        self.engine.despite_failures(0..count, &self.executor, attempt).map_ok(move |(_, mut band)| {
            band.samples.iter_mut().for_each(|sample| sample.drop_program_color(outputs));
            band
        })
    }

    pub async fn band(&self, request: BandRequest<'_>, area: Tile) -> Result<Band> {
        only_item(self.bands(request, vec![area])).await
    }

    /// Runs a plot that needs `precision` on the GPU. `None` leaves it to the CPU.
    pub async fn plot<U: bytemuck::Pod>(&self, precision: Precision, plot: &Plot<'_, U>) -> Result<Option<Vec<u32>>> {
        let attempt = || async {
            match (self.engine.gpu()?, precision) {
                (Some(gpu), Precision::Single) => Ok((0, Some(gpu.plot(plot, &self.executor).await?))),
                (Some(_), Precision::Double) if !self.engine.falls_back() => {
                    Err(bad_input!("this range is too narrow for the GPU's f32; widen it, or use --backend cpu"))
                }
                _ => Ok((0, None)),
            }
        };
        Ok(only_item(self.engine.despite_failures([0], &self.executor, |_| stream::once(attempt()))).await?.1)
    }
}

async fn only_item<T>(stream: impl Stream<Item = T>) -> T {
    pin!(stream).next().await.expect("one piece was asked for")
}
