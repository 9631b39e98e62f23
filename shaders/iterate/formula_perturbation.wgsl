// What a typed formula supplies to the loops of perturbed.wgsl. src/deep/formula_reference.rs explains its reference.
//
// Each point has a `Row` of records: the parts of the point and of its shift; then the square of its leaving radius,
// its target, the place of a row of exponents for all of these, and its further coefficients.
// The host generates `load_row`, and the step of an offset as `plain_offset` and `floatexp_offset`.

// The sign of the leaving radius, set where the point needs more than `float_loop` does, and the same bit of the target.
const FLAG: i32 = -2147483647 - 1;

const SEVERAL_ATTRACTORS: bool = true;
// The row of a rebase's target has yet to be read, so a rebase takes a pass of `float_loop` for itself.
const REBASES_APART: bool = true;
// Its samples leave the reference by their leaving radii, and not by their footprints or into a minibrot's own loop.
const LEAVES_REFERENCE: bool = true;
const GOES_DIRECT: bool = false;
const RENORMALISES: bool = false;

fn open() {}

fn renormalised_loop() {}

fn slope_key(key: i32) -> i32 {
    return 0;
}

// The mantissas need not be normalised.
struct FloatExpStep {
    z: ComplexExp,
    derivative_x: ComplexExp,
    derivative_y: ComplexExp,
}

fn row_at(at: u32) -> Row {
    return load_row(params.rows + BLOCKS + ROW_RECORDS * (at + 1u));
}

fn pair(bits: vec2<i32>) -> Complex {
    return splat(bitcast<vec2<f32>>(bits));
}

// The step from index 0 takes a sample's seed to its start, and is no iteration.
fn is_opening() -> bool {
    return perturbed.at == 0u;
}

struct Place {
    point: Point,
    row: Row,
    exponents: Row,
}

fn place_at(at: u32) -> Place {
    let row = row_at(at);
    return Place(whole_point(at), row, load_row(u32(row[1].z)));
}

// No target is index 0, so this is never stepped from.
fn critical_place() -> Place {
    return Place();
}

fn rebase_from(place: Place) -> Rebase {
    return Rebase(normalised(dip_in(place.row), place.exponents[0].z), u32(place.row[1].y & ~FLAG), (place.row[1].y & FLAG) != 0);
}

fn leaves_place(place: Place) -> bool {
    let z = over(ComplexExp(splat(perturbed.z), min(perturbed.z_exponent - place.exponents[1].x, 60)), 0);
    return norm(z) >= abs(bitcast<f32>(place.row[1].x));
}

fn exact_step(place: Place) {
    let opens = is_opening();
    if !opens {
        record_step(whole_z(), complexexp_add(rebase_from(place).shift, offset()), perturbed.n);
    }
    let old = FloatExpStep(offset(), ComplexExp(splat(perturbed.derivative_x), perturbed.derivative_exponent), ComplexExp(splat(perturbed.derivative_y), perturbed.derivative_exponent));
    let next = floatexp_offset(select(perturbed.n % BLOCKS, BLOCKS, opens), place.row, place.exponents, old, seed_derivatives(chart, 1.0));
    set_offset(normalised(next.z.mantissa, next.z.exponent));
    if COLUMNS > 0u {
        let exponent = max(next.derivative_x.exponent, select(ZERO_EXPONENT, next.derivative_y.exponent, COLUMNS > 1u));
        set_derivatives(Derivatives(over(next.derivative_x, exponent), over(next.derivative_y, exponent)), exponent, Derivatives(), ZERO_EXPONENT);
    }
    perturbed.at++;
    perturbed.n += u32(!opens);
    effort += vec3(1u, 0u, 2u * ROW_RECORDS);
}

// A formula's BLA steps have no landings.
fn land(bla: u32, may_land: bool) -> LapStart {
    return LapStart();
}

// A second row would take too many registers.
fn read_ahead(at: u32) -> Complex {
    return Complex();
}

fn next_row(ahead: Complex, has_rebased: bool, at: u32) -> Row {
    return row_at(at);
}

fn point_in(row: Row) -> Complex {
    return pair(row[0].xy);
}

fn dip_in(row: Row) -> Complex {
    return pair(row[0].zw);
}

// Its rows say all that there is to know.
alias Landmarks = u32;

fn landmarks() -> Landmarks {
    return 0u;
}

fn must_rebase(marks: Landmarks, at: u32) -> bool {
    return false;
}

// Whether a sample that `rebases` goes anywhere. It does not from a critical point itself.
fn moves(row: Row, now: PlainSample, rebases: bool) -> bool {
    return rebases & (u32(row[1].y) != now.at);
}

fn needs_care(marks: Landmarks, row: Row, now: PlainSample, rebases: bool) -> bool {
    return (row[1].x < 0) | (!moves(row, now, rebases) & (norm(now.z) >= bitcast<f32>(row[1].x)));
}

fn capped_parts(z: Complex) -> Complex {
    return Complex(capped(z.re), capped(z.im));
}

// A step or a rebase.
fn plain_pass(row: Row, old: PlainSample, rebases: bool, plain_c: Complex, sources: Derivatives) -> PlainSample {
    let next = plain_offset(old.n % BLOCKS, row, Iterate(old.z, old.derivatives, Complex(), Derivatives(), old.n, Variables()), plain_c, sources);
    let is_rebase = moves(row, old, rebases);
    let z = pick(capped_parts(next.z), add(dip_in(row), old.z), is_rebase);
    let derivatives = pick_derivatives(Derivatives(capped_parts(next.derivatives.x), capped_parts(next.derivatives.y)), old.derivatives, is_rebase);
    return PlainSample(z, derivatives, select(old.at + 1u, u32(row[1].y), is_rebase), old.n + u32(!is_rebase), 1.0);
}

// A row that needs care may hold only mantissas.
fn last_point(row: Row, at: u32) -> Complex {
    return plain_point(at);
}

fn leaves_row(marks: Landmarks, row: Row, now: PlainSample) -> bool {
    return row[1].x >= 0 && norm(now.z) >= bitcast<f32>(row[1].x) && norm(add(dip_in(row), now.z)) >= norm(now.z);
}
