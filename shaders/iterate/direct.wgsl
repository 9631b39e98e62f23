// Direct iteration, four samples to an invocation so that their steps overlap in the pipeline.

// For each unfinished sample: z, then the columns of its derivative. Its n waits in the field.
@group(0) @binding(3) var<storage, read_write> states: array<vec2<Real>>;

// Enough to get from the cruising radius to any other. A lane that needs more is queued as usual.
const LEAVING_STEPS: u32 = 12u;

struct Orbits {
    z: Complex,
    slopes: Slopes,
    n: Count,
    moving: Mask,
}

// Steps the lanes that are inside their circle. The rest hold their first point beyond it, so no
// value ever depends on an overflow.
fn advance(old: Orbits, c: Complex, chart: Chart) -> Orbits {
    let moving = old.moving & (norm(from_origin(chart, old.z)) <= chart.squared_radius);
    let slopes = step_slopes(old.slopes, old.z, c, c_slopes(chart), moving);
    return Orbits(pick(old.z, map_step(old.z, c), moving), slopes, old.n + Count(moving), moving);
}

fn untested_step(old: Orbits, c: Complex, chart: Chart) -> Orbits {
    return Orbits(map_step(old.z, c), step_slopes(old.slopes, old.z, c, c_slopes(chart), Mask(true)), old.n, old.moving);
}

fn is_cruising(z: Complex) -> Mask {
    return norm(z) <= Lane(Real(params.cruising_radius) * Real(params.cruising_radius));
}

// Takes STEPS_PER_TEST steps for one test. A lane that they would carry out of the cruising radius
// stays where it was, and `advance` takes it the rest of the way.
fn cruise(old: Orbits, c: Complex, chart: Chart) -> Orbits {
    if STEPS_PER_TEST == 1u {
        return advance(old, c, chart);
    }
    var next = untested_step(untested_step(old, c, chart), c, chart);
    if STEPS_PER_TEST == 4u {
        next = untested_step(untested_step(next, c, chart), c, chart);
    }
    let moving = old.moving & is_cruising(next.z);
    let slopes = Slopes(pick(old.slopes.x, next.slopes.x, moving), pick(old.slopes.y, next.slopes.y, moving));
    return Orbits(pick(old.z, next.z, moving), slopes, old.n + select(Count(), Count(STEPS_PER_TEST), moving), moving);
}

fn load(at: Count) -> Complex {
    let a = states[at.x];
    let b = states[at.y];
    let c = states[at.z];
    let d = states[at.w];
    return Complex(Lane(a.x, b.x, c.x, d.x), Lane(a.y, b.y, c.y, d.y));
}

fn store(lane: u32, id: u32, index: u32, waits: bool, slot: u32, orbits: Orbits, finished: Finished) {
    let count = select(finished.count[lane], orbits.n[lane], waits);
    store_sample(index, Sample(count, finished.fraction[lane], vec2(finished.outward_x[lane], finished.outward_y[lane])));
    if waits {
        let at = index * (1u + COLUMNS);
        queue.ids[slot] = id;
        states[at] = vec2(orbits.z.re[lane], orbits.z.im[lane]);
        if COLUMNS > 0u {
            states[at + 1u] = vec2(orbits.slopes.x.re[lane], orbits.slopes.x.im[lane]);
        }
        if COLUMNS > 1u {
            states[at + 2u] = vec2(orbits.slopes.y.re[lane], orbits.slopes.y.im[lane]);
        }
    }
}

@compute @workgroup_size(8, 8)
fn main(
    @builtin(global_invocation_id) cell: vec3<u32>,
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(local_invocation_index) local: u32,
) {
    let fresh = params.queued == 0u;
    let x = 2u * cell.x + Count(0u, 1u, 0u, 1u);
    let y = 2u * cell.y + Count(0u, 0u, 1u, 1u);
    let places = 4u * (64u * group.x + local) + Count(0u, 1u, 2u, 3u);
    let real = select(places < Count(params.queued), (x < params.tile.xxxx) & (y < params.tile.yyyy), fresh);
    var id = id_of(x, y, cell.z);
    if !fresh {
        let slots = params.queue_from + min(places, Count(params.queued - 1u));
        id = Count(queue.ids[slots.x], queue.ids[slots.y], queue.ids[slots.z], queue.ids[slots.w]);
    }
    let index = index_of(id);
    var within = Complex();
    if LAYERED {
        let layer = layer_of(id);
        let places = transpose(mat4x2(params.layers[layer.x].xy, params.layers[layer.y].xy, params.layers[layer.z].xy, params.layers[layer.w].xy));
        within = Complex(Lane(places[0]), Lane(places[1]));
    }
    let chart = chart_at(offset_of(id, within));

    let start = start_of(chart);
    let c = start.c;

    var orbits = Orbits(start.z, start.slopes, Count(), real);
    if !fresh {
        let at = index * (1u + COLUMNS);
        orbits.n = Count(field[index.x].count, field[index.y].count, field[index.z].count, field[index.w].count);
        orbits.z = load(at);
        if COLUMNS > 0u {
            orbits.slopes.x = load(at + 1u);
        }
        if COLUMNS > 1u {
            orbits.slopes.y = load(at + 2u);
        }
    }

    // A lane that starts far out would overflow even in steps that are thrown away, so it sits out at 0.
    let entry = orbits.z;
    let far_out = !is_cruising(entry) & Mask(STEPS_PER_TEST > 1u);
    orbits.z = pick(entry, Complex(), far_out);
    orbits.moving &= !far_out;

    // Brent's cycle search: a point of the orbit, replaced after 1, 2, 4, … rounds.
    var saved = orbits.z;
    var periodic = Mask();
    for (var round = 1u; round <= params.budget && any(orbits.moving); round++) {
        orbits = cruise(cruise(cruise(cruise(orbits, c, chart), c, chart), c, chart), c, chart);
        if SHORTCUTS {
            periodic |= orbits.moving & (extent(sub(orbits.z, saved)) <= Lane(Real(params.cycle_tolerance)));
            saved = pick(saved, orbits.z, Mask((round & (round - 1u)) == 0u));
        }
        orbits.moving &= !periodic & (orbits.n <= Count(params.limit));
    }

    if STEPS_PER_TEST > 1u {
        let cruising = orbits.moving;
        orbits.z = pick(orbits.z, entry, far_out);
        orbits.moving = real & !cruising & !periodic & (orbits.n <= Count(params.limit));
        for (var taken = 0u; taken < LEAVING_STEPS && any(orbits.moving); taken++) {
            orbits = advance(orbits, c, chart);
        }
        orbits.moving |= cruising;
    }

    let escaped = !(norm(from_origin(chart, orbits.z)) <= chart.squared_radius);
    let finished = finish(chart, orbits.n, orbits.z, c, orbits.slopes, escaped, periodic);
    let waits = orbits.moving & !escaped;
    let ones = Count(waits);
    var slot = params.queue_to;
    if any(waits) {
        slot += atomicAdd(&queue.length, ones.x + ones.y + ones.z + ones.w);
    }
    if real.x {
        store(0u, id.x, index.x, waits.x, slot, orbits, finished);
    }
    if real.y {
        store(1u, id.y, index.y, waits.y, slot + ones.x, orbits, finished);
    }
    if real.z {
        store(2u, id.z, index.z, waits.z, slot + ones.x + ones.y, orbits, finished);
    }
    if real.w {
        store(3u, id.w, index.w, waits.w, slot + ones.x + ones.y + ones.z, orbits, finished);
    }
}
