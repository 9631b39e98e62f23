//! Every shader through naga, with no GPU.

use super::*;
use crate::field::Sample;
use crate::gpu::layout;
use crate::testing::every_map;
use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};
use rayon::prelude::*;

fn maps() -> Vec<Map> {
    let formula = "conj(z)^2 + abs(z)/re(z) - im(c)*exp(z) + log(z)^c + sqrt(z)*sin(z)*cos(z) + 1e-60i";
    every_map().into_iter().chain([Map::Formula(formula.parse().unwrap())]).collect()
}

/// Each family with every setting of every switch, and each further power with all off and all on.
fn loops() -> Vec<Loop> {
    let mut loops = Vec::new();
    for map in maps() {
        let (single, double) = (Some(Precision::Single), Some(Precision::Double));
        let kinds = [(single, false), (single, true), (double, false), (double, true), (None, false)];
        for (precision, attractors) in kinds.into_iter().take(if matches!(map, Map::Formula(_)) { 2 } else { 5 }) {
            for bits in (0..32).filter(|&bits| map.degree() == 2 || bits % 31 == 0) {
                let [dynamical, slope, shortcuts, smoothing, either] = [0, 1, 2, 3, 4].map(|bit| bits >> bit & 1 == 1);
                // The direct loop alone reads `layered`, and the perturbed loop alone `details`.
                loops.push(Loop {
                    map: map.clone(),
                    precision,
                    attractors,
                    dynamical,
                    slope,
                    shortcuts,
                    smoothing,
                    steps_per_test: if precision.is_some() && map.power().is_some() && shortcuts == smoothing {
                        [1, 1, 4, 2, 2, 1][map.degree().min(5) as usize]
                    } else {
                        1
                    },
                    layered: either,
                    details: either,
                });
            }
        }
    }
    loops
}

fn painters() -> impl Iterator<Item = Painter> {
    let variant = |coloring, bits: u8| Painter {
        coloring,
        layers: 1 + u32::from(bits),
        lit: bits & 1 != 0,
        knots: bits & 2 != 0,
        depth: [Depth::Eight, Depth::Sixteen][usize::from(bits / 4)],
    };
    Coloring::ALL.iter().flat_map(move |&coloring| (0..8).map(move |bits| variant(coloring, bits)))
}

fn parse(source: &str) -> naga::Module {
    naga::front::wgsl::parse_str(source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)))
}

fn validate_and_translate(source: &str) {
    // Only a device with f64 is given an f64 shader, and Metal has none.
    let has_f64 = source.contains("alias Real = f64");
    let capabilities = if has_f64 { Capabilities::FLOAT64 } else { Capabilities::empty() };
    let module = parse(source);
    let info = Validator::new(ValidationFlags::all(), capabilities)
        .validate(&module)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    assert!(!spv::write_vec(&module, &info, &spv::Options::default(), None).unwrap().is_empty());
    let mut text = String::new();
    hlsl::Writer::new(&mut text, &hlsl::Options::default(), &hlsl::PipelineOptions::default())
        .write(&module, &info, None)
        .unwrap();
    assert!(text.contains(&module.entry_points[0].name));
    if !has_f64 {
        let options = msl::Options { lang_version: (2, 0), ..msl::Options::default() };
        assert!(
            msl::write_string(&module, &info, &options, &msl::PipelineOptions::default())
                .unwrap()
                .1
                .entry_point_names
                .iter()
                .all(Result::is_ok)
        );
    }
}

#[test]
fn every_variant_validates_and_translates_to_spirv_msl_and_hlsl() {
    let plotters = maps()
        .into_iter()
        .map(Plotter::Orbit)
        .chain((2..=16).map(Plotter::Inverse))
        .chain([Plotter::Bifurcation, Plotter::Terrain]);
    let sources: Vec<String> = loops()
        .iter()
        .map(Loop::source)
        .chain(painters().map(Painter::source))
        .chain(plotters.map(|plotter| plotter.source()))
        .chain([crate::viewer::SCREEN_WGSL.into()])
        .collect();
    assert!(sources.len() > 1000);
    sources.par_iter().for_each(|source| validate_and_translate(source));
}

fn layout_of(source: &str, name: &str) -> (Vec<(String, usize)>, usize) {
    let module = parse(source);
    match &module
        .types
        .iter()
        .find(|(_, kind)| kind.name.as_deref() == Some(name))
        .unwrap_or_else(|| panic!("no {name}"))
        .1
        .inner
    {
        naga::TypeInner::Struct { members, span } => (
            members.iter().map(|member| (member.name.clone().unwrap(), member.offset as usize)).collect(),
            *span as usize,
        ),
        other => panic!("{name} is {other:?}"),
    }
}

#[test]
fn struct_sizes_and_offsets_equal_rusts() {
    let first = |wanted: fn(&Loop) -> bool| loops().into_iter().find(wanted).unwrap().source();
    let (perturbed, painter) = (first(|shader| shader.precision.is_none()), painters().next().unwrap().source());
    let sample = [
        ("count", std::mem::offset_of!(Sample, count)),
        ("fraction", std::mem::offset_of!(Sample, fraction)),
        ("outward", std::mem::offset_of!(Sample, outward)),
    ];
    for (source, name, members, size) in [
        (&perturbed, "Params", layout::Params::MEMBERS, size_of::<layout::Params>()),
        (&perturbed, "Note", layout::Note::MEMBERS, size_of::<layout::Note>()),
        (&perturbed, "Detail", layout::Detail::MEMBERS, size_of::<layout::Detail>()),
        (&perturbed, "Skip", layout::Skip::MEMBERS, size_of::<layout::Skip>()),
        (&painter, "Sample", &sample, size_of::<Sample>()),
        (&painter, "Style", layout::Style::MEMBERS, size_of::<layout::Style>()),
        (&Plotter::Bifurcation.source(), "Scatter", layout::Scatter::MEMBERS, size_of::<layout::Scatter>()),
        (&Plotter::Terrain.source(), "Landscape", layout::Landscape::MEMBERS, size_of::<layout::Landscape>()),
        (&Plotter::Terrain.source(), "Ground", layout::Ground::MEMBERS, size_of::<layout::Ground>()),
    ] {
        let in_rust = members.iter().map(|&(member, offset)| (member.to_owned(), offset)).collect();
        assert_eq!(layout_of(source, name), (in_rust, size), "{name}");
    }
    assert_eq!(layout_of(&perturbed, "Walker").1, layout::WALKER_BYTES);
    assert_eq!(
        layout_of(&first(|shader| shader.attractors && shader.precision == Some(Precision::Double)), "Seeker").1,
        layout::SEEKER_BYTES
    );
}
