// Runs before each dispatch of a loop, and sizes it from the queue's length and the work that the
// slice may still do. A last turn only counts. `Slice` in src/gpu/layout.rs explains the members.

struct Slice {
    work: f32,
    lane_work: f32,
    round_work: f32,
    first_rounds: u32,
    most_rounds: u32,
    ordered: u32,
    capacity: u32,
    lanes: u32,
}

@group(0) @binding(1) var<uniform> slice: Slice;
@group(0) @binding(2) var<storage, read_write> launch: Launch;

// What is left of a slice below this share would make too small a dispatch.
const LEAST_SHARE: f32 = 0.125;

// Most samples finish before their rounds are up, so a dispatch counts on saving as much as the last one
// did. This bounds by how much it can then overrun.
const MOST_SAVING: f32 = 8.0;

// Before any block is started, the waiting samples get this many times the rounds of a new one. A block is of no use until
// its slowest sample is done, and in a moving view it is soon of no use at all.
const RESUMING_FACTOR: u32 = 4u;

// Rounds an amount down, and caps it so that every device converts it alike.
fn whole(amount: f32) -> u32 {
    return u32(clamp(amount, 0.0, 1e9));
}

// Adds the dispatch that has just run to the report, and takes over the samples that it queued.
fn count(before: Report) -> Report {
    var report = before;
    let last = before.current;
    let sampled = atomicExchange(&queue.sampled[0], 0u);
    let group_samples = f32(GROUP_SIZE * slice.lanes);
    report.silent_passes += u32(sampled == 0u);
    report.work += f32(sampled) * group_samples;
    report.saving = before.planned / max(f32(sampled) * group_samples, 1.0);
    report.steps += f32(atomicExchange(&queue.sampled[1], 0u)) * group_samples;
    report.bla_steps += f32(atomicExchange(&queue.sampled[2], 0u)) * group_samples;
    report.reads += f32(atomicExchange(&queue.sampled[3], 0u)) * group_samples;
    report.current.waiting = atomicExchange(&queue.length, 0u);
    report.current.read_from = last.write_from;
    if report.current.waiting > 0u {
        report.lane_work += f32(select(last.starting_rounds, last.rounds, last.waiting > 0u)) * slice.round_work;
    }
    report.groups = 0u;
    return report;
}

// A slice's `first` dispatch always does something, however little the slice is allowed.
fn plan(before: Report, first: bool) -> Report {
    let last = before.current;
    let waiting = f32(last.waiting);
    // The budget is counted in rounds, both summed over all samples and for any one.
    let affordable = (slice.work - before.work) * clamp(before.saving, 1.0, MOST_SAVING) / slice.round_work;
    let longest = min(whole((slice.lane_work - before.lane_work) / slice.round_work), slice.most_rounds);
    let starting_rounds = max(min(min(slice.first_rounds, longest), whole(affordable / f32(BLOCK_SAMPLES))), 1u);
    let reserved_rounds = max(min(min(RESUMING_FACTOR * slice.first_rounds, longest), whole(affordable / max(waiting, 1.0))), starting_rounds);
    let spare = affordable - waiting * f32(reserved_rounds);
    if !first && (spare < 0.0 || longest == 0u || before.work > slice.work * (1.0 - LEAST_SHARE)) {
        return before;
    }

    let block_rounds = f32(BLOCK_SAMPLES * starting_rounds);
    let room = min(slice.ordered - before.started, (slice.capacity - last.waiting) / BLOCK_SAMPLES);
    let blocks = min(room, max(whole(spare / block_rounds), u32(first && last.waiting == 0u)));
    if blocks == 0u && last.waiting == 0u {
        return before;
    }
    // Young samples mostly finish soon, and packing the rest together again then gains most.
    let wanted = max(2u * select(last.rounds, 0u, before.started != last.first_order), reserved_rounds);
    let rounds = max(min(min(wanted, longest), whole((affordable - f32(blocks) * block_rounds) / max(waiting, 1.0))), 1u);

    let group_samples = GROUP_SIZE * slice.lanes;
    let resuming_groups = (last.waiting + group_samples - 1u) / group_samples;
    var report = before;
    report.current = Pass(last.serial + 1u, last.waiting, resuming_groups, rounds, before.started, starting_rounds, last.read_from, slice.capacity - last.read_from);
    report.started += blocks;
    report.planned = (waiting * f32(rounds) + f32(blocks) * block_rounds) * slice.round_work;
    report.groups = resuming_groups + blocks * (BLOCK_SAMPLES / group_samples);
    return report;
}

@compute @workgroup_size(1)
fn main() {
    var report = queue.report;
    let turn = report.turns % (PASSES + 1u);
    if report.groups > 0u {
        report = count(report);
    }
    if turn == 0u {
        report.work = 0.0;
        report.lane_work = 0.0;
        report.steps = 0.0;
        report.bla_steps = 0.0;
        report.reads = 0.0;
    }
    if turn < PASSES {
        report = plan(report, turn == 0u);
    }
    report.turns++;
    queue.report = report;
    launch = Launch(report.current, vec3((report.groups + ROWS - 1u) / ROWS, ROWS, 1u), report.groups);
}
