// A loop's side of the queue: which samples an invocation takes, and how it hands them back.

struct Orders {
    // A ring. Each is three bits for the selection, a slot, then a byte for the width of its block and one for the height.
    ring: array<u32, MAX_SLOTS>,
    // The place of the block in each slot, as `Block::packed` in src/gpu/store.rs gives it.
    places: array<vec4<u32>, MAX_SLOTS>,
}

@group(0) @binding(1) var<storage, read> orders: Orders;
@group(0) @binding(5) var<uniform> launch: Launch;
// Each row of each slot has a word here, with a bit for each supersampled pixel.
@group(0) @binding(6) var<storage, read> supersampled: array<u32>;

// The codes of `Selection` in src/gpu/store.rs. From NEW_IN_QUARTER on, the low two bits are the quarter.
const SUPERSAMPLED: u32 = 1u;
const NEW_IN_QUARTER: u32 = 4u;

struct Claim {
    id: Count,
    // Lanes beyond the edge of a block or the end of the queue have no sample.
    real: Mask,
    // The sample's place, in pixels from the picture's middle with y up.
    place: Complex,
    // Pixels from one sample of its block to the next.
    step: Lane,
    rounds: u32,
    // Whether the samples have been started before, and then where their state is.
    resumed: bool,
    state: Count,
}

fn slot_of(id: Count) -> Count {
    return id / Count(BLOCK_SAMPLES);
}

// The arguments after the id are each lane's entry in `orders.places`.
fn located(id: Count, a: vec4<u32>, b: vec4<u32>, c: vec4<u32>, d: vec4<u32>) -> Claim {
    let step = bitcast<Single>(join_counts(a.z, b.z, c.z, d.z));
    let x = bitcast<Single>(join_counts(a.x, b.x, c.x, d.x)) + step * Single(id % Count(BLOCK));
    let y = bitcast<Single>(join_counts(a.y, b.y, c.y, d.y)) - step * Single(id / Count(BLOCK) % Count(BLOCK));
    let within = join_counts(a.w, b.w, c.w, d.w);
    let right = Single(within >> Count(16u)) / 65536.0 - 0.5;
    let up = Single(within & Count(0xffffu)) / 65536.0 - 0.5;
    return Claim(id, Mask(true), Complex(Lane(x) + Lane(right), Lane(y) + Lane(up)), Lane(step), 0u, false, Count(0u));
}

// The column of the sample with this number in Morton order.
fn morton_column(number: Count) -> Count {
    var bits = number & Count(0x5555u);
    bits = (bits | (bits >> Count(1u))) & Count(0x3333u);
    bits = (bits | (bits >> Count(2u))) & Count(0x0f0fu);
    return (bits | (bits >> Count(4u))) & Count(0xffu);
}

fn claim(workgroup: vec3<u32>, local: u32) -> Claim {
    let group = workgroup.x * ROWS + workgroup.y;
    let resuming_groups = launch.current.resuming_groups;
    if group < resuming_groups {
        let waiting = launch.current.waiting;
        let number = LANES * (GROUP_SIZE * group + local) + LANE_NUMBERS;
        let state = launch.current.read_from + min(number, Count(waiting - 1u));
        let id = join_counts(queue.ids[count_in(state, 0u)], queue.ids[count_in(state, 1u)], queue.ids[count_in(state, 2u)], queue.ids[count_in(state, 3u)]);
        let slot = slot_of(id);
        var mine = located(id, orders.places[count_in(slot, 0u)], orders.places[count_in(slot, 1u)], orders.places[count_in(slot, 2u)], orders.places[count_in(slot, 3u)]);
        mine.real = number < Count(waiting);
        mine.rounds = launch.current.rounds;
        mine.resumed = true;
        mine.state = state;
        return mine;
    }
    const GROUPS: u32 = BLOCK_SAMPLES / (LANES * GROUP_SIZE);
    let order = orders.ring[(launch.current.first_order + (group - resuming_groups) / GROUPS) % MAX_SLOTS];
    let selection = order >> 29u;
    let part = (group - resuming_groups) % GROUPS;
    // Near samples take about as long, and in Morton order a wave of any width has a compact part of the block.
    var number = LANES * (GROUP_SIZE * part + local) + LANE_NUMBERS;
    var has_work = group < launch.groups;
    if selection >= NEW_IN_QUARTER {
        // Three of each four samples are new. They fill three workgroups, and the fourth has nothing to do.
        number -= LANES * GROUP_SIZE * (part / 4u);
        number = 4u * (number / 3u) + ((number % 3u + 1u) ^ Count(selection - NEW_IN_QUARTER));
        has_work &= part % 4u != 3u;
    }
    let x = morton_column(number);
    let y = morton_column(number >> Count(1u));
    let slot = (order >> 16u) % MAX_SLOTS;
    let id = slot * BLOCK_SAMPLES + y * BLOCK + x;
    let block = orders.places[slot];
    var mine = located(id, block, block, block, block);
    mine.real = (x < Count((order >> 8u) & 255u)) & (y < Count(order & 255u)) & Mask(has_work);
    if selection == SUPERSAMPLED {
        let upper = supersampled[slot * BLOCK + count_in(y, 0u)];
        let lower = supersampled[slot * BLOCK + count_in(y, 2u)];
        mine.real &= ((join_counts(upper, upper, lower, lower) >> x) & Count(1u)) == Count(1u);
    }
    mine.rounds = launch.current.starting_rounds;
    return mine;
}

// The first of `samples` places in the queue, and in the states, for the next dispatch.
fn reserve(samples: u32) -> u32 {
    return launch.current.write_from + atomicAdd(&queue.length, samples);
}

fn requeue(id: u32, state: u32) {
    queue.ids[state] = id;
    queue.unfinished[id / BLOCK_SAMPLES] = launch.current.serial;
}

// Starting and finishing a sample cost at least this many steps.
const OVERHEAD: u32 = 8u;

// Reports one lane's `work` in direct steps, and its steps, BLA steps and reads of the reference. One invocation speaks
// for its workgroup, to spare atomics.
fn report_work(local: u32, work: u32, effort: vec3<u32>) {
    if local == 0u {
        atomicAdd(&queue.sampled[0], OVERHEAD + work);
        atomicAdd(&queue.sampled[1], effort.x);
        if effort.z > 0u {
            atomicAdd(&queue.sampled[2], effort.y);
            atomicAdd(&queue.sampled[3], effort.z);
        }
    }
}
