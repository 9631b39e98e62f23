// Ends every submission, so that the host can tell one that ran from one that was dropped.

@group(0) @binding(0) var<storage, read_write> serial: u32;

@compute @workgroup_size(1)
fn main() {
    serial++;
}
