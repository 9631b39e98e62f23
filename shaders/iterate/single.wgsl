// The queue, for the loops that take one sample to an invocation.

const NO_SAMPLE: u32 = 0xffffffffu;

// The id of this invocation's sample: by its `cell` in a tile's first dispatch, and later by its
// `place` in the queue.
fn claim(cell: vec3<u32>, place: u32) -> u32 {
    if params.queued == 0u {
        return select(NO_SAMPLE, id_of(cell.x, cell.y, cell.z), all(cell.xy < params.tile));
    }
    return select(NO_SAMPLE, queue.ids[params.queue_from + min(place, params.queued - 1u)], place < params.queued);
}

fn requeue(id: u32) {
    queue.ids[params.queue_to + atomicAdd(&queue.length, 1u)] = id;
}

fn chart_of(id: u32) -> Chart {
    return chart_at(offset_of(id, splat(params.layers[layer_of(id)].xy)));
}
