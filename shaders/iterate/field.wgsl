// What iterating leaves for colouring. `Sample` in src/field.rs says what the members mean.

struct Sample {
    count: u32,
    fraction: f32,
    outward: vec2<f32>,
}

const INSIDE: u32 = 0xffffffffu;
