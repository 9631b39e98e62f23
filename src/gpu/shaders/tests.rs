//! Every shader through naga, with no GPU.

use super::*;
use crate::color::Depth;
use crate::field::Sample;
use crate::field::orbit_average::AverageTerm;
use crate::formula::{ColorOutput, ColoringProgram, Perturbation};
use crate::formula::{Seeding, SystemRules};
use crate::gpu::layout;
use crate::gpu::orbit_storage::OrbitStorage;
use crate::gpu::translate::{Translations, translate};
use crate::plan::Precision;
use crate::scene::coloring_programs::EXAMPLES;
use crate::testing::every_map;
use crate::{Coloring, Curve, Map};
use rayon::prelude::*;

fn maps() -> Vec<Map> {
    let formula = "conj(z)^2 + abs(z)/re(z) - im(c)*exp(z) + log(z)^c + sqrt(z)*sin(z)*cos(z) + 1e-60i";
    let deep = "abs(re(z))*a + sin(z)/exp(z); conj(z)^2 + log(c) + 1e-60i*z";
    let program = "init: w = c; loop: k += 1; w = w/2 + z*screen/size; z = floor(z^2) + w; escape: k > limit or z == 3";
    let system = "init: w = c; loop: w = w/2 + exp(z); z = z^2/w + mod(n, 2)*conj(prev); escape: abs(w) >= 4 or z > 9";
    let typed = [formula, deep, "if(z < c, prev, z^2)", "z^2 + c - prev/2; z^3 + c", program, system]
        .map(|text| Map::Formula(text.parse().unwrap()));
    every_map().into_iter().chain(typed).collect()
}

/// Each family with every setting of every switch, and each further power with all off and all on.
fn loops() -> Vec<Loop> {
    let (mut loops, seedings) =
        (Vec::new(), [Seeding::Parameter, Seeding::FirstZ, Seeding::HeldParameter, Seeding::FirstZ]);
    for map in maps() {
        let (single, double) = (Some(Precision::Single), Some(Precision::Double));
        let kinds = [(single, false), (single, true), (double, false), (double, true), (None, false)];
        let formula = if let Map::Formula(formula) = &map { Some(formula) } else { None };
        let is_used = |precision: Option<Precision>| {
            formula.is_none_or(|formula| {
                precision == single
                    || if precision.is_none() {
                        formula.obstacle(None).is_none()
                    } else {
                        formula.is_rational() && formula.is_plain()
                    }
            })
        };
        let is_plain = map.program_feature().is_none();
        for (precision, attractors) in kinds.into_iter().filter(|kind| is_used(kind.0) && (is_plain || !kind.1)) {
            for bits in (0..32).filter(|&bits| map.degree() == 2 || bits % 31 == 0) {
                let [dynamical, derivative, shortcuts, smoothing, either] =
                    [0, 1, 2, 3, 4].map(|bit| bits >> bit & 1 == 1);
                let system = formula.filter(|formula| precision.is_none() && formula.is_system());
                let on_sphere = formula.is_some()
                    && system.is_none()
                    && precision != double
                    && shortcuts
                    && (attractors || precision.is_none() && smoothing);
                let term = AverageTerm::ALL.get(loops.len() % 11).copied().filter(|_| !attractors);
                let example: ColoringProgram = EXAMPLES[loops.len() % EXAMPLES.len()][1].parse().unwrap();
                let can_run = precision == single || precision.is_none() && example.obstacle().is_none();
                let coloring = Some(example)
                    .filter(|_| can_run && term.is_none() && !attractors && !on_sphere && map != Map::Multiplier);
                let map = match coloring.as_ref().filter(|coloring| coloring.follows_whole_orbit()) {
                    Some(coloring) => Map::Formula(map.to_formula().unwrap().with_variables_of(coloring, dynamical)),
                    None => map.clone(),
                };
                let has_lanes =
                    precision.is_some() && !attractors && map.blocks() == 1 && is_plain && coloring.is_none();
                // The direct loop alone has a choice of lanes, and the perturbed loop alone reads `details`.
                loops.push(Loop {
                    map: map.clone(),
                    coloring,
                    precision,
                    attractors,
                    dynamical,
                    derivative,
                    shortcuts,
                    smoothing,
                    steps_per_test: if precision.is_some() && map.power().is_some() && shortcuts == smoothing {
                        [1, 1, 4, 2, 2, 1][map.degree().min(5) as usize]
                    } else {
                        1
                    },
                    lanes: if either && has_lanes { 4 } else { 1 },
                    details: either,
                    roots: smoothing,
                    hands_over: smoothing && formula.is_some(),
                    on_sphere,
                    term,
                    periods: loops.len() % 3 == 1,
                    moduli: attractors && loops.len() % 3 == 2,
                    system: system.map(|formula| super::system::SystemLoop {
                        rules: SystemRules::new(formula, seedings[usize::from(dynamical) + 2 * usize::from(smoothing)])
                            .into(),
                        shortcuts: either,
                    }),
                    rules: formula.filter(|_| precision.is_none() && system.is_none()).map(|formula| {
                        Perturbation::new(formula, crate::formula::Setting { dynamical, on_sphere }, either.into())
                            .into()
                    }),
                });
            }
        }
    }
    loops
}

fn tile_colorings() -> impl Iterator<Item = TileColoring> {
    let variant = |coloring, bits: u8| TileColoring {
        sample_coloring: SampleColoring {
            coloring,
            lit: bits & 1 != 0,
            has_waves: bits & 2 != 0,
            curve: Curve::ALL.get(usize::from(bits)).copied(),
            inside: crate::Inside::ALL[usize::from(bits) % 3],
            outputs: [bits, bits + 2].map(|place| {
                let all = [ColorOutput::Shift, ColorOutput::Position, ColorOutput::Index, ColorOutput::Rgb];
                all.get(usize::from(place) % 5).copied().filter(|_| coloring == Coloring::Program)
            }),
        },
        layers: 1 + u32::from(bits),
        depth: [Depth::Eight, Depth::Sixteen][usize::from(bits / 4)].with_alpha(bits % 3 == 1),
    };
    Coloring::ALL.iter().flat_map(move |&coloring| (0..8).map(move |bits| variant(coloring, bits)))
}

fn parse(source: &str) -> naga::Module {
    naga::front::wgsl::parse_str(source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)))
}

/// The name and argument types of each function that HLSL or MSL text defines twice.
fn defined_twice(text: &str) -> Vec<String> {
    let signature = |(at, _): (usize, &str)| {
        let rest = &text[at + 1..];
        let (head, after) = rest.split_once('(').filter(|_| rest.starts_with(char::is_alphabetic))?;
        let (arguments, body) =
            after.split_once(['{', ';']).filter(|_| !head.contains(['\n', '=']) && !head.ends_with("register"))?;
        let types = arguments.split(',').map(|argument| argument.trim().rsplit_once(' ').map_or("", |(kind, _)| kind));
        let is_definition = after[..after.len() - body.len()].ends_with('{');
        is_definition.then(|| format!("{}({})", head.rsplit(' ').next().unwrap(), types.collect::<Vec<_>>().join(", ")))
    };
    let mut seen = std::collections::HashSet::new();
    text.match_indices('\n').filter_map(signature).filter(|signature| !seen.insert(signature.clone())).collect()
}

fn validate_and_translate(source: &str) {
    let Translations { hlsl, msl, spirv } = translate(source).unwrap_or_else(|cause| panic!("{cause}"));
    assert!(!spirv.is_empty() && (msl.is_some() || source.contains("f64")));
    for text in [Some(hlsl), msl].into_iter().flatten() {
        assert_eq!(defined_twice(&text), Vec::<String>::new(), "{}", &source[..source.len().min(400)]);
    }
}

#[test]
fn a_function_that_is_defined_twice_is_noticed() {
    let aliases = "alias A = vec4<f32>; alias B = vec4<f32>; @fragment fn main(@location(0) x: A) -> @location(0) A";
    let translated = translate(&format!("{aliases} {{ return select(A(), x, x > B()); }}")).unwrap();
    assert_eq!(defined_twice(&translated.hlsl), ["ZeroValuefloat4()"]);
    let msl = translate(&scheduler()).unwrap().msl.unwrap();
    assert!(defined_twice(&msl.repeat(2)).contains(&"whole(float)".into()));
}

#[test]
#[ignore = "slow: tests/run.sh --full runs it"]
fn every_variant_validates_and_translates_to_spirv_msl_and_hlsl() {
    // The plots refuse programs.
    let plotters = maps()
        .into_iter()
        .filter(|map| map.program_feature().is_none())
        .flat_map(|map| [Plotter::Orbit(map.clone()), Plotter::Buddhabrot { settles: map.is_typed(), map }])
        .chain((2..=16).map(Plotter::Inverse))
        .chain([Plotter::Bifurcation, Plotter::Terrain]);
    let sources: Vec<String> = loops()
        .iter()
        .zip([OrbitStorage::Buffers, OrbitStorage::Textures, OrbitStorage::Buffers].into_iter().cycle())
        .map(|(shader, storage)| shader.source(storage))
        .chain(tile_colorings().map(TileColoring::source))
        .chain(tile_colorings().filter_map(TileColoring::contrast_pass))
        .chain(
            tile_colorings()
                .filter(|tile_coloring| !tile_coloring.depth.is_wide())
                .map(|tile_coloring| tile_coloring.sample_coloring.source()),
        )
        .chain(plotters.map(|plotter| plotter.source()))
        .chain(ring_shaders().map(|(_, source)| source))
        .chain([scheduler(), inheritance(), STAMP.into(), SCREEN.into()])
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
    let first = |wanted: fn(&Loop) -> bool| loops().into_iter().find(wanted).unwrap().source(OrbitStorage::Buffers);
    let (perturbed, tile_coloring) =
        (first(|shader| shader.precision.is_none()), tile_colorings().next().unwrap().source());
    let sample = [
        ("count", std::mem::offset_of!(Sample, count)),
        ("fraction", std::mem::offset_of!(Sample, fraction)),
        ("distance_estimate", std::mem::offset_of!(Sample, distance_estimate)),
    ];
    for (source, name, members, size) in [
        (&perturbed, "Params", layout::Params::MEMBERS, size_of::<layout::Params>()),
        (&scheduler(), "Slice", layout::Slice::MEMBERS, size_of::<layout::Slice>()),
        (&scheduler(), "Pass", layout::Pass::MEMBERS, size_of::<layout::Pass>()),
        (&scheduler(), "Report", layout::Report::MEMBERS, size_of::<layout::Report>()),
        (
            &tile_colorings().next().unwrap().sample_coloring.source(),
            "TintUniforms",
            layout::TintUniforms::MEMBERS,
            size_of::<layout::TintUniforms>(),
        ),
        (&tile_coloring, "Batch", layout::Batch::MEMBERS, size_of::<layout::Batch>()),
        (&ring_shaders()[0].1, "RingPlacement", layout::RingPlacement::MEMBERS, size_of::<layout::RingPlacement>()),
        (&tile_coloring, "Sample", &sample, size_of::<Sample>()),
        (&tile_coloring, "Style", layout::Style::MEMBERS, size_of::<layout::Style>()),
        (&Plotter::Bifurcation.source(), "Scatter", layout::Scatter::MEMBERS, size_of::<layout::Scatter>()),
        (&Plotter::Terrain.source(), "Landscape", layout::Landscape::MEMBERS, size_of::<layout::Landscape>()),
        (&Plotter::Terrain.source(), "Ground", layout::Ground::MEMBERS, size_of::<layout::Ground>()),
    ] {
        let in_rust = members.iter().map(|&(member, offset)| (member.to_owned(), offset)).collect();
        assert_eq!(layout_of(source, name), (in_rust, size), "{name}");
    }
    assert_eq!(
        layout_of(&first(|shader| shader.attractors && shader.precision == Some(Precision::Double)), "AttractorSearch")
            .1,
        layout::ATTRACTOR_SEARCH_BYTES
    );
}

#[test]
fn neither_a_parameters_name_nor_its_value_reaches_a_shader() {
    let source = |words: &str| {
        Loop { map: crate::testing::scene(words).map, ..loops().swap_remove(0) }.source(OrbitStorage::Buffers)
    };
    assert_eq!(source("formula=z^2+a*c param=a=1"), source("formula=z^2+while*c param=while=0.3+0.1i"));
}

#[test]
fn no_loop_calls_the_devices_own_trigonometry() {
    let formula = Map::Formula("sin(z) + log(z) + c".parse().unwrap());
    let plots = [Plotter::Inverse(3), Plotter::Orbit(formula)].map(|plotter| plotter.source());
    assert!(plots[1].contains("(cosine(") && plots[1].contains("(argument("));
    for source in loops().iter().map(|shader| shader.source(OrbitStorage::Buffers)).chain(plots) {
        let code = source.lines().map(|line| line.split("//").next().unwrap());
        let mut words = code.flat_map(|line| line.split(|letter: char| !letter.is_alphanumeric() && letter != '_'));
        assert_eq!(words.find(|word| ["sin", "cos", "tan", "atan2"].contains(word)), None);
    }
}

/// Runs `main` over a storage buffer `values`, one invocation for each.
fn run_on_device(source: &str, values: &[[f32; 4]]) -> Vec<[f32; 4]> {
    use crate::gpu::context::{Context, Shader};
    use wgpu::BufferUsages as Usage;
    let (device, queue) = crate::testing::own_device(wgpu::Features::empty());
    let context = Context::with_device(device, queue, Default::default());
    let buffer = context.buffer_of("values", values, Usage::STORAGE | Usage::COPY_SRC);
    let bound = context.bind("values", &[crate::gpu::resources::writable(&buffer)]);
    let run = async |executor: &crate::executor::Executor| {
        let submissions = crate::gpu::submissions::SubmissionQueue::new(&context, executor).await?;
        let pipeline = context.pipeline(Shader::new("test", source.into()), &[&bound], executor).await?;
        let dispatch = |pass: &mut wgpu::ComputePass<'_>| {
            pipeline.select(pass, &[&bound]);
            pass.dispatch_workgroups(values.len() as u32, 1, 1);
        };
        let copy = |encoder: &mut wgpu::CommandEncoder, to: &wgpu::Buffer| {
            encoder.copy_buffer_to_buffer(&buffer, 0, to, 0, buffer.size())
        };
        let submission = submissions.submit(executor, "test", None, dispatch, (size_of_val(values), copy));
        submissions.finish(&submission, executor).await?;
        submissions.read(&submission, bytemuck::pod_collect_to_vec)
    };
    crate::executor::block_on(&(), run).unwrap()
}

#[test]
fn sines_and_arguments_are_as_exact_as_their_inputs() {
    let source = steps::numbers_source(crate::plan::Precision::Single, false)
        + "@group(0) @binding(0) var<storage, read_write> values: array<vec4<f32>>;
           @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) at: vec3<u32>) {
               let v = values[at.x];
               values[at.x] = vec4(sine(v.x), cosine(v.x), argument(v.y, v.z), 0.0);
           }";
    let round_the_circle = (-4000..4000).map(|step| {
        let (x, radius) = (step as f32 / 100.0, 10f32.powi(step % 17));
        [x, radius * x.cos(), radius * x.sin(), 0.0]
    });
    let on_the_axes = [[0.0, 0.0, 1.0], [1e-20, 0.0, -1.0], [-1e4, -1.0, -0.0], [1e18, 0.0, 0.0], [1e-3, 1.0, 1e-20]];
    let inputs: Vec<[f32; 4]> = round_the_circle.chain(on_the_axes.map(|[x, re, im]| [x, re, im, 0.0])).collect();
    for (input, output) in inputs.iter().zip(run_on_device(&source, &inputs)) {
        let ([x, re, im, _], [sine, cosine, argument, _]) = (input.map(f64::from), output.map(f64::from));
        let (ulp, exact) = (f64::from(f32::EPSILON), (im + 0.0).atan2(re));
        assert!((sine - x.sin()).abs() <= 2.0 * ulp * x.abs() && sine.abs() <= 1.0, "sin {x} is not {sine}");
        assert!((cosine - x.cos()).abs() <= 2.0 * ulp * x.abs().max(1.0), "cos {x} is not {cosine}");
        assert!((sine.hypot(cosine) - 1.0).abs() <= 8.0 * ulp, "the sine and cosine of {x} are off the circle");
        assert!((argument - exact).abs() <= 3.0 * ulp * exact.abs(), "arg({re}, {im}) is not {argument}");
    }
}
