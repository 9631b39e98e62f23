// Inverse iteration with a visit cap. The twin of src/plot/inverse.rs, which explains the method.
// After the hits, memory holds the two halves of the queue and then the cells.

const FINE_BITS: u32 = 10u;
const FINE: f32 = 1024.0;
const CREEPING_STEPS: u32 = 200u;

fn queue_at(round: u32) -> u32 {
    return 1u + params.size.x * params.size.y + (round & 1u) * params.capacity;
}

fn cells_at() -> u32 {
    return queue_at(0u) + 2u * params.capacity;
}

fn preimage(z: vec2<f32>, branch: u32) -> vec2<f32> {
    let w = z - params.c;
    if DEGREE == 2u {
        let root = square_root(splat(w));
        return vec2(root.re, root.im) * select(1.0, -1.0, branch == 1u);
    }
    let angle = (atan2(w.y, select(w.x, 1.0, all(w == vec2()))) + 6.2831853 * f32(branch)) / f32(DEGREE);
    return pow(max(dot(w, w), 1e-36), 0.5 / f32(DEGREE)) * vec2(cos(angle), sin(angle));
}

// In cells from the corner.
fn place_of(z: vec2<f32>) -> vec2<f32> {
    return clamp((z - params.cells_corner) / params.cell_size, vec2(0.0), vec2(f32(params.cells_per_side) - 0.5));
}

fn cell_of(z: vec2<f32>) -> u32 {
    let place = vec2<u32>(place_of(z));
    return place.y * params.cells_per_side + place.x;
}

// A cell's word is 0, or the complement of the round and the point's place within the cell. The
// greatest wins, so the outcome does not depend on the order of the visits.
fn visit(z: vec2<f32>) {
    let fine = vec2<u32>(fract(place_of(z)) * FINE);
    let cell = cell_of(z);
    if atomicMax(&memory[cells_at() + cell], ~((((params.round << FINE_BITS) | fine.y) << FINE_BITS) | fine.x)) == 0u {
        hit(params.cells_corner + (floor(place_of(z)) + 0.5) * params.cell_size);
        let slot = atomicAdd(&memory[0], 1u);
        if slot < params.capacity {
            atomicStore(&memory[queue_at(params.round) + slot], cell);
        }
    }
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= params.count {
        return;
    }
    if params.round == 0u {
        // The digits of the invocation's number choose the branches.
        var z = seeds[0];
        var digits = id.x;
        for (var n = 0u; n < params.steps; n++) {
            z = preimage(z, digits % DEGREE);
            digits /= DEGREE;
        }
        visit(z);
        return;
    }
    let cell = atomicLoad(&memory[queue_at(params.round - 1u) + id.x]);
    let word = ~atomicLoad(&memory[cells_at() + cell]);
    let fine = (vec2<f32>(vec2(word, word >> FINE_BITS) & vec2((1u << FINE_BITS) - 1u)) + 0.5) / FINE;
    let start = params.cells_corner + (vec2<f32>(vec2(cell % params.cells_per_side, cell / params.cells_per_side)) + fine) * params.cell_size;
    for (var branch = 0u; branch < DEGREE; branch++) {
        var z = preimage(start, branch);
        for (var n = 0u; n < CREEPING_STEPS && cell_of(z) == cell; n++) {
            z = preimage(z, branch);
        }
        visit(z);
    }
}
