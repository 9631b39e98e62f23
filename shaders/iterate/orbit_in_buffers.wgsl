// The arrays of orbit.wgsl as storage buffers.

@group(1) @binding(0) var<storage, read> points: array<vec2<f32>>;
@group(1) @binding(1) var<storage, read> links: array<vec2<u32>>;
@group(1) @binding(2) var<storage, read> records: array<vec4<i32>>;

fn read_point(at: u32) -> vec2<f32> {
    return points[at];
}

fn read_link(at: u32) -> vec2<u32> {
    return links[at];
}

fn read_record(place: u32) -> vec4<i32> {
    return records[place];
}
