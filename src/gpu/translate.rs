//! A scene's shaders in each platform's language, as wgpu would hand them to a driver.

use super::orbit_storage::OrbitStorage;
use super::shaders::{self, Loop, Plotter, SampleColoring, TileColoring};
use crate::base::unwind::one_line;
use crate::color::{Depth, Style};
use crate::plan::Plan;
use crate::{Error, Result};
use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};
use wgpu::Backend;

/// What a picture takes shaders for.
pub(crate) struct ShaderRequest<'a> {
    /// What the escape-time shaders depend on, or `None` for a method that has no escape times.
    pub escape: Option<(&'a Plan, &'a Style, Depth)>,
    pub plotter: Option<Plotter>,
    /// Whether they are for a hardware GPU or a software adapter.
    pub hardware: bool,
}

pub(super) struct Translations {
    pub hlsl: String,
    /// Metal has no `f64`.
    pub msl: Option<String>,
    pub spirv: Vec<u32>,
}

/// The name and contents of a file for each shader in each language.
pub(crate) fn shader_files(subject: &ShaderRequest<'_>) -> Result<Vec<(String, Vec<u8>)>> {
    let [for_vulkan, for_others] =
        [Backend::Vulkan, Backend::Dx12].map(|backend| sources(subject, OrbitStorage::on(backend)));
    let mut files = Vec::new();
    for ((name, wgsl), (_, vulkan_wgsl)) in for_others.into_iter().zip(for_vulkan) {
        let translated = |wgsl: &str| {
            translate(wgsl)
                .map_err(|cause| Error::Failed(format!("the {name} shader cannot be translated: {}", one_line(&cause))))
        };
        let Translations { hlsl, msl, spirv } = translated(&wgsl)?;
        let spirv = if vulkan_wgsl == wgsl { spirv } else { translated(&vulkan_wgsl)?.spirv };
        let spirv = spirv.iter().flat_map(|word| word.to_le_bytes()).collect();
        let contents = [Some(wgsl.into_bytes()), Some(hlsl.into_bytes()), msl.map(String::into_bytes), Some(spirv)];
        let named = ["wgsl", "hlsl", "metal", "spv"].into_iter().zip(contents);
        files.extend(named.filter_map(|(extension, bytes)| Some((format!("{name}.{extension}"), bytes?))));
    }
    Ok(files)
}

/// The name and the WGSL of each shader.
fn sources(subject: &ShaderRequest<'_>, storage: OrbitStorage) -> Vec<(&'static str, String)> {
    let mut sources = vec![("stamp", shaders::STAMP.to_owned()), ("screen", shaders::SCREEN.to_owned())];
    if let Some((plan, style, depth)) = subject.escape {
        let loops = Loop::all_of(plan, subject.hardware).map(|shader| shader.source(storage));
        sources.extend(["iterate", "attractors"].into_iter().zip(loops));
        sources.push(("schedule", shaders::scheduler()));
        sources.push(("tiles", SampleColoring::of(style).source()));
        sources.extend(subject.hardware.then(|| ("inherit", shaders::inheritance())));
        let tile_coloring = TileColoring::of(style, depth, plan.grid.layers.len() as u32);
        sources.push(("paint", tile_coloring.source()));
        sources.extend(tile_coloring.contrast_pass().map(|source| ("sift", source)));
        let of_videos = ["video-merge", "video-filter", "video-pack"].into_iter().zip(shaders::ring_shaders());
        sources.extend(of_videos.filter(|_| subject.hardware).map(|(name, (_, source))| (name, source)));
    }
    sources.extend(subject.plotter.as_ref().map(|plotter| ("plot", plotter.source())));
    sources
}

pub(super) fn translate(wgsl: &str) -> Result<Translations, String> {
    let module = naga::front::wgsl::parse_str(wgsl).map_err(|error| error.emit_to_string(wgsl))?;
    let has_f64 = wgsl.contains("alias Real = f64");
    let capabilities = if has_f64 { Capabilities::FLOAT64 } else { Capabilities::empty() };
    let info = Validator::new(ValidationFlags::all(), capabilities)
        .validate(&module)
        .map_err(|error| error.emit_to_string(wgsl))?;
    let mut hlsl = String::new();
    let options = hlsl::Options { zero_initialize_workgroup_memory: false, ..Default::default() };
    hlsl::Writer::new(&mut hlsl, &options, &hlsl::PipelineOptions::default())
        .write(&module, &info, None)
        .map_err(|error| error.to_string())?;
    let options = spv::Options { flags: spv::WriterFlags::empty(), ..spv::Options::default() };
    Ok(Translations {
        hlsl,
        msl: (!has_f64).then(|| to_msl(&module, &info)).transpose()?,
        spirv: spv::write_vec(&module, &info, &options, None).map_err(|error| error.to_string())?,
    })
}

/// Metal has no groups, so resources are numbered through.
fn to_msl(module: &naga::Module, info: &ModuleInfo) -> Result<String, String> {
    let target = |(slot, global): (u8, &naga::GlobalVariable)| {
        let mut target = msl::BindTarget { mutable: true, ..Default::default() };
        match module.types[global.ty].inner {
            naga::TypeInner::Image { .. } => target.texture = Some(slot),
            naga::TypeInner::Sampler { .. } => target.sampler = Some(msl::BindSamplerTarget::Resource(slot)),
            _ => target.buffer = Some(slot),
        }
        Some((global.binding?, target))
    };
    let bound = module.global_variables.iter().map(|(_, global)| global).filter(|global| global.binding.is_some());
    let resources = (1..).zip(bound).filter_map(target).collect();
    let resources = msl::EntryPointResources { resources, sizes_buffer: Some(0), ..Default::default() };
    let options = msl::Options {
        lang_version: (2, 0),
        per_entry_point_map: module.entry_points.iter().map(|entry| (entry.name.clone(), resources.clone())).collect(),
        fake_missing_bindings: false,
        ..msl::Options::default()
    };
    let (text, written) = msl::write_string(module, info, &options, &msl::PipelineOptions::default())
        .map_err(|error| error.to_string())?;
    written.entry_point_names.into_iter().try_for_each(|name| name.map(drop)).map_err(|error| error.to_string())?;
    Ok(text)
}
