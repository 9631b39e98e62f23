// The chart of a map that is iterated as it is defined.

fn chart_at(offset: Complex) -> Chart {
    let radius = min(params.bailout, params.safe_radius);
    let squared_radius = Lane(Real(radius) * Real(radius));
    return Chart(scale(offset, Real(params.slope.x)), splat(params.slope), Complex(), squared_radius, Single(params.log_bailout));
}

fn from_origin(chart: Chart, z: Complex) -> Complex {
    return z;
}
