// Takes the place of variables.wgsl for a plain map.

struct Variables {
    unused: u32,
}

fn pick_variables(otherwise: Variables, chosen: Variables, condition: Mask) -> Variables {
    return otherwise;
}

fn has_ended(variables: Variables) -> Mask {
    return Mask(false);
}

fn load_variables(at: Count) -> Variables {
    return Variables();
}

fn store_variables(at: u32, variables: Variables) {}
