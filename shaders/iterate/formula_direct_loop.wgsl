// What becomes of a sample that leaves the reference of a typed formula.

// Direct steps, until the sample is near enough to the primary critical point of its next block. `records` has the index, the point and
// the squared leaving radius of each.
fn direct_loop(id: u32) {
    let own_c = whole_c();
    let sources = c_derivatives(chart);
    let last = perturbed.n + steps_left(DIRECT_STEPS);

    var now = Iterate(whole_z(), plain_derivatives(), Complex(), Derivatives(), perturbed.n, Variables());
    var saved = now.z;
    var status = DIRECT;
    while status == DIRECT && now.n < last {
        if HANDS_OVER && perturbed.footprint != HANDED_OVER && now.n % BLOCKS == 0u {
            // The search for roots goes on from here, unless the sample escapes. The fraction is 2 more than the count.
            store_sample(id, Sample(INSIDE, f32(now.n) + 2.0, parts(now.z)));
            perturbed.footprint = HANDED_OVER;
        }
        record_step(now.z, normalised(sub(now.z, splat(floats(params.rows + now.n % BLOCKS).yz)), 0), now.n);
        now = step_where(now, own_c, sources, true);
        let primary = floats(params.rows + now.n % BLOCKS);
        let laps = (now.n - perturbed.n) / BLOCKS;
        let ends_lap = (now.n - perturbed.n) % BLOCKS == 0u;
        status = select(DIRECT, IN_FLOATS, !HANDS_OVER && norm(sub(now.z, splat(primary.yz))) < primary.w);
        status = select(status, PERIODIC, SHORTCUTS && ends_lap && extent(sub(now.z, saved)) <= (extent(saved) + 0.25) * params.cycle_tolerance);
        status = select(status, ESCAPED, norm(now.z) > chart.squared_radius);
        saved = pick(saved, now.z, ends_lap && (laps & (laps - 1u)) == 0u);
        if PERIODS && status == DIRECT && ends_lap && laps > 1u && (laps & (laps - 1u)) == 0u {
            statistics.detector = detector_from(now.n);
        }
    }

    work += now.n - perturbed.n;
    effort += vec3(now.n - perturbed.n, 0u, now.n - perturbed.n);
    let primary = read_record(params.rows + now.n % BLOCKS);
    take_up(sub(now.z, pair(primary.yz)), now.derivatives, u32(primary.x), now.n);
    perturbed.status = select(status, AT_LIMIT, status == DIRECT && perturbed.n >= params.limit);
}
