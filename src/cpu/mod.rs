//! The engine for machines with no GPU: every core, and the widest SIMD that the processor has.
//!
//! Natively a function must be inlined to be compiled for the chosen instruction set. WebAssembly has only one, so there the
//! larger functions are kept apart, and all the maps share them. That makes the page smaller.

mod attractor_search;
mod attractors;
mod averages;
mod batched;
mod chunk;
mod coloring_program;
mod direct;
mod direct_map;
mod direct_sample;
mod dispatch;
mod finish;
mod lanes;
mod machine;
mod marks;
mod pack;
mod period;
mod records;
mod renormalised;
mod sampler;
mod select;
mod stepper;
mod system;
mod wavefront;

#[cfg(any(test, feature = "web"))]
pub(crate) use sampler::SamplingTask;
pub(crate) use sampler::{Sampler, small_field};

use crate::executor::Platform;
use fearless_simd::Level;

/// Describes the engine, as in "2 threads, AVX-512".
pub(crate) fn describe(platform: &dyn Platform) -> String {
    let level = format!("{:?}", Level::new());
    let level = level.split('(').next().unwrap_or_default().to_uppercase();
    let level = level.replace("AVX512", "AVX-512").replace("WASMSIMD128", "wasm SIMD").replace('_', ".");
    format!("{} {}, {level}", platform.cores(), if platform.threads() > 0 { "threads" } else { "workers" })
}
