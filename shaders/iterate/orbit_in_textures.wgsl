// The arrays of orbit.wgsl as storage textures, row by row.

@group(1) @binding(0) var points: texture_storage_2d<rg32float, read>;
@group(1) @binding(1) var links: texture_storage_2d<rg32uint, read>;
@group(1) @binding(2) var records: texture_storage_2d<rgba32sint, read>;

fn texel_of(index: u32) -> vec2<u32> {
    return vec2(index % TEXELS_PER_ROW, index / TEXELS_PER_ROW);
}

fn read_point(at: u32) -> vec2<f32> {
    return textureLoad(points, texel_of(at)).xy;
}

fn read_link(at: u32) -> vec2<u32> {
    return textureLoad(links, texel_of(at)).xy;
}

fn read_record(place: u32) -> vec4<i32> {
    return textureLoad(records, texel_of(place));
}
