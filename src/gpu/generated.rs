//! The WGSL functions that are written from programs.

use super::rows::{coefficient_word, row_records};
use crate::Formula;
use crate::formula::{
    Body, ColoringProgram, Dialect, Graph, Op, Perturbation, Primitive, Program, Range, SystemProgram, SystemRules,
    parts_of,
};
use std::collections::{BTreeMap, BTreeSet};

/// The inputs that hold a program's [`Surroundings`](crate::formula::Surroundings).
const SURROUNDINGS: [&str; 5] =
    ["f32(params.limit)", "params.picture_size.x", "params.picture_size.y", "screen.re", "screen.im"];

/// The extra part of a state with this number, among the `Variables` called `variables`.
fn extra_part(variables: &str, part: usize) -> String {
    format!("{variables}.pairs[{}][{}]", part / 2, part % 2)
}

fn function(signature: &str, body: &Body, result: &str) -> String {
    format!("fn {signature} {{\n{}    return {result};\n}}\n\n", body.statements)
}

/// `name(block, …)`, which calls the one of `functions` for that block. Each is made from its own name, and equal
/// ones are written once.
fn by_block(name: &str, [declared, passed, result]: [&str; 3], functions: &[impl Fn(&str) -> String]) -> String {
    if functions.is_empty() {
        return String::new();
    }
    let texts: Vec<String> = functions.iter().map(|function| function("")).collect();
    let (mut definitions, mut branches) = (String::new(), String::new());
    for (block, function) in functions.iter().enumerate().filter(|(block, _)| !texts[..*block].contains(&texts[*block]))
    {
        let blocks = texts.iter().enumerate().filter(|(_, text)| **text == texts[block]);
        let mask: u32 = blocks.map(|(block, _)| 1 << block).sum();
        definitions += &function(&format!("{name}_{block}"));
        if block > 0 {
            branches += &format!(
                "    if (({mask}u >> block) & 1u) != 0u {{\n        return {name}_{block}({passed});\n    }}\n"
            );
        }
    }
    format!(
        "{definitions}fn {name}(block: u32, {declared}) -> {result} {{\n{branches}    return {name}_0({passed});\n}}\n\n"
    )
}

/// The members of the `Iterate` called `old` that hold z and the previous z, and then each column of their derivatives.
const MEMBERS: [[&str; 2]; 3] = [
    ["old.z", "old.previous"],
    ["old.derivatives.x", "old.previous_derivatives.x"],
    ["old.derivatives.y", "old.previous_derivatives.y"],
];

/// Those that a state of `formula` has, in order.
fn state_members(formula: &Formula, columns: usize) -> Vec<&'static str> {
    MEMBERS[..=columns].iter().flat_map(|row| &row[..=usize::from(formula.has_memory())]).copied().collect()
}

/// The expression for the `Iterate` whose state is the first outputs of `body`, and those for the outputs after that.
fn next_iterate(formula: &Formula, columns: usize, body: &Body) -> (String, Vec<String>) {
    let (state, extras) = (state_members(formula, columns), formula.extra_parts(columns));
    let next = |member: &str| {
        state.iter().position(|&other| other == member).map_or(member.into(), |place| body.complex(2 * place))
    };
    let [[z, previous], [x, previous_x], [y, previous_y]] = MEMBERS.map(|row| row.map(next));
    let (extra, further) = body.outputs[2 * state.len()..].split_at(extras);
    let pairs = Vec::from_iter(extra.chunks(2).map(|pair| format!("vec2({})", pair.join(", "))));
    let variables =
        if extras == 0 { "old.variables".into() } else { format!("Variables(array({}))", pairs.join(", ")) };
    let next = format!(
        "Iterate({z}, Derivatives({x}, {y}), {previous}, Derivatives({previous_x}, {previous_y}), old.n, {variables})"
    );
    (next, further.to_vec())
}

/// The body of a `program` that steps a state, whose `last_inputs` follow the parameters. With it come the results of
/// [`next_iterate`].
fn state_step(
    formula: &Formula,
    columns: usize,
    program: &Program,
    last_inputs: &[&str],
) -> (Body, String, Vec<String>) {
    let mut inputs = parts_of(state_members(formula, columns));
    inputs.extend((0..formula.extra_parts(columns)).map(|part| extra_part("old.variables", part)));
    inputs.extend(parts_of(&["c", "sources.x", "sources.y"][..=columns]));
    inputs.extend((0..formula.rounded_parameters().count()).map(|part| format!("parameter({part}u)")));
    inputs.extend(SURROUNDINGS.map(String::from).into_iter().filter(|_| formula.reads_surroundings()));
    inputs.extend(last_inputs.iter().map(ToString::to_string));
    let body = program.wgsl(&inputs, Dialect::Plain);
    let (next, further) = next_iterate(formula, columns, &body);
    (body, next, further)
}

/// What `iterate/formula_step.wgsl` calls.
pub(super) fn direct_steps(formula: &Formula, columns: usize) -> String {
    const DECLARED: &str = "old: Iterate, c: Complex, sources: Derivatives";
    let step = |program: &Program, name: &str| {
        let (body, next, _) = state_step(formula, columns, program, &[]);
        function(&format!("{name}({DECLARED}) -> Iterate"), &body, &next)
    };
    let steps = formula.direct(columns);
    let blocks: Vec<_> = steps.blocks.iter().map(|program| move |name: &str| step(program, name)).collect();
    let julia_start = match &steps.julia_start {
        Some(start) => step(start, "typed_julia_start"),
        None => format!("fn typed_julia_start({DECLARED}) -> Iterate {{\n    return old;\n}}\n\n"),
    };
    step(&steps.start, "typed_start")
        + &julia_start
        + &by_block("typed_step", [DECLARED, "old, c, sources", "Iterate"], &blocks)
}

/// What `iterate/coloring_program.wgsl` calls. `joined` is the formula that has taken in the colouring's variables, if one has.
pub(super) fn coloring_steps(coloring: &ColoringProgram, joined: Option<&Formula>) -> String {
    const DECLARED: &str = "kept: Kept, z: Complex, c: Complex, results: vec3<f32>";
    let (steps, parts) = (coloring.steps(Range::Capped), 2 * coloring.variables());
    let mut inputs = Vec::from_iter((0..parts).map(|part| format!("kept.parts[{part}]")));
    inputs.extend(["z.re", "z.im", "0.0", "c.re", "c.im"].into_iter().chain(SURROUNDINGS).map(String::from));
    inputs.extend(["results.x", "results.y", "results.z"].map(String::from));
    let constant = |part: usize| format!("params.coloring_constants[{}][{}]", part / 4, part % 4);
    inputs.extend((0..coloring.rounded_parameters().count()).map(constant));

    let kept = |parts: &[String]| {
        if parts.is_empty() { "Kept()".into() } else { format!("Kept(array({}))", parts.join(", ")) }
    };
    let step = |name: &str, program: &Program| {
        let body = program.wgsl(&inputs, Dialect::Plain);
        function(&format!("{name}({DECLARED}) -> Kept"), &body, &kept(&body.outputs))
    };
    let part = |name: &str, program: &Option<Program>| {
        let body = program.as_ref().map(|program| program.wgsl(&inputs, Dialect::Plain)).unwrap_or_default();
        function(&format!("{name}({DECLARED}) -> vec3<f32>"), &body, &format!("vec3<f32>({})", body.outputs.join(", ")))
    };
    let places = joined.map(|formula| formula.places_of_last_variables(coloring.variables())).unwrap_or_default();
    let from_map = places.into_iter().map(|place| place.map_or("0.0f".into(), |part| extra_part("variables", part)));
    [
        format!("struct Kept {{\n    parts: array<f32, {}>,\n}}\n\n", parts.max(1)),
        function("kept_by_map(variables: Variables) -> Kept", &Body::default(), &kept(&Vec::from_iter(from_map))),
        step("first_kept", &steps.start),
        step("next_kept", &steps.step),
        part("outside_values", &steps.parts[0]),
        part("inside_values", &steps.parts[1]),
    ]
    .concat()
}

/// What `iterate/sphere.wgsl` calls.
pub(super) fn sphere_steps(formula: &Formula, columns: usize) -> String {
    const DECLARED: &str = "old: Iterate, excesses: vec2<f32>, c: Complex, sources: Derivatives";
    let step = |program: &Program, name: &str| {
        let (body, next, extra) = state_step(formula, columns, program, &["excesses.x", "excesses.y"]);
        let result = format!("SphereStep({next}, vec2({}))", extra.join(", "));
        function(&format!("{name}({DECLARED}) -> SphereStep"), &body, &result)
    };
    let steps = formula.on_sphere(columns, Range::Capped);
    let each = [("plain_step", &steps.plain), ("wide_step", &steps.wide)].map(|(name, programs)| {
        let blocks: Vec<_> = programs.iter().map(|program| move |name: &str| step(program, name)).collect();
        by_block(name, [DECLARED, "old, excesses, c, sources", "SphereStep"], &blocks)
    });
    each.concat()
}

/// What `iterate/formula_perturbation.wgsl` calls.
pub(super) fn offset_steps(rules: &Perturbation, columns: usize) -> String {
    const PLAIN: &str = "row: Row, old: Iterate, dc: Complex, sources: Derivatives";
    const FLOATEXP: &str = "row: Row, exponents: Row, old: FloatExpStep, sources: Derivatives";
    let words = (0..rules.width).map(coefficient_word).map(|word| format!("[{}][{}]", word / 4, word % 4));
    let plain = |program: &Program, name: &str| {
        let offsets = ["old.z", "dc", "old.derivatives.x", "sources.x", "old.derivatives.y", "sources.y"];
        let coefficients = words.clone().map(|word| format!("bitcast<f32>(row{word})"));
        let inputs = [parts_of(&offsets[..2 + 2 * columns]), coefficients.collect()].concat();
        let body = program.wgsl(&inputs, Dialect::Plain);
        let [z, x, y] = [0, 1, 2].map(|row| if row <= columns { body.complex(2 * row) } else { "Complex()".into() });
        function(
            &format!("{name}({PLAIN}) -> Iterate"),
            &body,
            &format!("Iterate({z}, Derivatives({x}, {y}), Complex(), Derivatives(), 0u, Variables())"),
        )
    };
    let floatexp = |program: &Program, columns: usize, name: &str| {
        let split = |name: &str| (format!("{name}.mantissa"), format!("{name}.exponent"));
        let source = |axis: &str| (format!("sources.{axis}"), "params.seed_exponent".into());
        let offsets = [
            split("old.z"),
            split("c"),
            split("old.derivative_x"),
            source("x"),
            split("old.derivative_y"),
            source("y"),
        ];
        let offsets = offsets[..2 + 2 * columns].iter().flat_map(|(mantissa, exponent)| {
            parts_of([mantissa]).into_iter().map(move |part| format!("floatexp({part}, {exponent})"))
        });
        let coefficients = words.clone().map(|word| format!("floatexp(bitcast<f32>(row{word}), exponents{word})"));
        let body = program.wgsl(&offsets.chain(coefficients).collect::<Vec<_>>(), Dialect::FloatExp);
        let joined = |row: usize| {
            body.outputs
                .get(2 * row..2 * row + 2)
                .map_or("ComplexExp()".into(), |parts| format!("joined({})", parts.join(", ")))
        };
        function(
            &format!("{name}({FLOATEXP}) -> FloatExpStep"),
            &body,
            &format!("FloatExpStep({})", [0, 1, 2].map(joined).join(", ")),
        )
    };
    let programs = || rules.blocks.iter().map(|rule| &rule.offset[columns]);
    let plains: Vec<_> =
        programs().take(rules.blocks.len() - 1).map(|program| move |name: &str| plain(program, name)).collect();
    let floatexps: Vec<_> = programs().map(|program| move |name: &str| floatexp(program, columns, name)).collect();
    let wholes = || rules.blocks.iter().take(rules.blocks.len() - 1).filter_map(|rule| rule.whole.as_ref());
    let whole_steps: Vec<_> = wholes().map(|program| move |name: &str| floatexp(program, 0, name)).collect();
    let records = row_records(rules);
    let reads: Vec<String> = (0..records).map(|record| format!("read_record(place + {record}u)")).collect();
    [
        format!("const ROW_RECORDS: u32 = {records}u;\nalias Row = array<vec4<i32>, {records}>;\n\n"),
        format!("fn load_row(place: u32) -> Row {{\n    return Row({});\n}}\n\n", reads.join(", ")),
        tails(programs().chain(wholes())),
        by_block("plain_offset", [PLAIN, "row, old, dc, sources", "Iterate"], &plains),
        by_block("floatexp_offset", [FLOATEXP, "row, exponents, old, sources", "FloatExpStep"], &floatexps),
        by_block("whole_step", [FLOATEXP, "row, exponents, old, sources", "FloatExpStep"], &whole_steps),
    ]
    .concat()
}

/// The body of one of a system's programs, which reads the private `offsets` and the numbers from the record at `place` on.
fn system_body(program: &Program) -> Body {
    let (uses, mut reads) = (program.uses(), BTreeSet::new());
    let input = |input: usize| match input.checked_sub(program.changing) {
        _ if uses[input] == 0 => "0.0".into(),
        None => format!("offsets.parts[{input}]"),
        Some(number) => {
            reads.insert(number / 2);
            format!("number_of(r{}.{})", number / 2, ["xy", "zw"][number % 2])
        }
    };
    let Body { statements, outputs } = program.wgsl(&Vec::from_iter((0..program.inputs).map(input)), Dialect::FloatExp);
    let reads =
        String::from_iter(reads.iter().map(|record| format!("    let r{record} = read_record(place + {record}u);\n")));
    Body { statements: reads + &statements, outputs }
}

/// What `iterate/system.wgsl` calls.
pub(super) fn system_steps(rules: &SystemRules, columns: usize) -> String {
    let (programs, parts) = (rules.programs(columns), rules.parts);
    let (body_of, offsets) = (|program: SystemProgram| system_body(&programs[program.place()]), programs[0].changing);
    // The offsets of c stay as they are.
    let next_offsets = |body: &Body| {
        let next = |offset: usize| match (offset / (parts + 2), offset % (parts + 2)) {
            (column, part) if part < parts => body.outputs[column * parts + part].clone(),
            _ => format!("offsets.parts[{offset}]"),
        };
        format!("Offsets(array({}))", Vec::from_iter((0..offsets).map(next)).join(", "))
    };
    let test = |(name, body): (&str, Body)| {
        function(&format!("{name}(place: u32) -> bool"), &body, &format!("{}.mantissa < 0.0", body.outputs[0]))
    };
    let change =
        |(name, body): (&str, Body)| function(&format!("{name}(place: u32) -> Offsets"), &body, &next_offsets(&body));
    let step = |block: usize, name: &str| {
        let body = body_of(SystemProgram::Step(block));
        let [test, re, im] = [0, 1, 2].map(|further| &body.outputs[(1 + columns) * parts + further]);
        let next =
            format!("SystemStep({}, {test}.mantissa < 0.0, Complex(plain({re}), plain({im})))", next_offsets(&body));
        function(&format!("{name}(place: u32) -> SystemStep"), &body, &next)
    };
    let leave = |block: usize, name: &str| {
        let Body { statements, outputs } = body_of(SystemProgram::Leave(block));
        let outputs = outputs.iter().map(|output| format!("plain({output})")).collect();
        let body = Body { statements: statements + "    let old = now;\n", outputs };
        function(&format!("{name}(place: u32) -> Iterate"), &body, &next_iterate(&rules.formula, columns, &body).0)
    };
    let for_blocks = |name: &str, result: &str, each: &dyn Fn(usize, &str) -> String| {
        let blocks = Vec::from_iter((0..rules.blocks.len()).map(|block| move |name: &str| each(block, name)));
        by_block(name, ["place: u32", "place", result], &blocks)
    };
    let named = |(name, program): (&'static str, SystemProgram)| (name, body_of(program));
    [
        format!("struct Offsets {{\n    parts: array<FloatExp, {offsets}>,\n}}\n\n"),
        "struct SystemStep {\n    offsets: Offsets,\n    has_ended: bool,\n    z: Complex,\n}\n\n".into(),
        tails(programs.iter()),
        [("fails_bla_test", SystemProgram::BlaTest), ("prefers_rebase", SystemProgram::RebaseTest)]
            .map(named)
            .map(test)
            .concat(),
        [("after_bla_step", SystemProgram::Bla), ("after_rebase", SystemProgram::Rebase)]
            .map(named)
            .map(change)
            .concat(),
        for_blocks("system_step", "SystemStep", &step),
        for_blocks("leaving_step", "Iterate", &leave),
    ]
    .concat()
}

/// A function for each tail that the `programs` call.
fn tails<'a>(programs: impl Iterator<Item = &'a Program>) -> String {
    /// So many terms are enough for `f32`.
    const TERMS: u8 = 13;
    let mut tails = BTreeMap::new();
    for op in programs.flat_map(|program| &program.ops) {
        if let Op::Call(tail @ (Primitive::ExpTail(_) | Primitive::WaveTail(_)), _) = *op {
            tails.insert(tail.tail_name(), tail);
        }
    }
    let define = |(name, tail): (String, Primitive)| {
        let graph = Graph::new();
        let x = graph.real_unknown();
        let body = graph.program(&[x], &[], &[tail.spelled_out(x, TERMS)]).wgsl(&["x".into()], Dialect::Plain);
        function(&format!("{name}(x: Lane) -> Lane"), &body, &body.outputs[0])
    };
    tails.into_iter().map(define).collect()
}
