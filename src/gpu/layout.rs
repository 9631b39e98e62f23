//! The structs that shaders read. A test holds each to naga's layout of its WGSL namesake.

use crate::color::QUANTILES;
use bytemuck::{Pod, Zeroable};

/// Declares a struct, and for tests the names and offsets of its members.
macro_rules! shader_struct {
    ($(#[$about:meta])* $name:ident { $($(#[$member_about:meta])* $member:ident: $type:ty,)* }) => {
        $(#[$about])*
        #[repr(C)]
        #[derive(Clone, Copy, Pod, Zeroable)]
        pub(crate) struct $name {
            $($(#[$member_about])* pub $member: $type,)*
        }

        #[cfg(test)]
        impl $name {
            pub const MEMBERS: &[(&str, usize)] = &[$((stringify!($member), std::mem::offset_of!($name, $member)),)*];
        }
    };
}

shader_struct! {
    /// The uniforms of the loops.
    Params {
        /// Takes pixels, with y up, to the grid's units.
        axes: [f32; 4],
        /// The kernel's z₀ and c at the anchor, as a sum of three terms of falling size.
        anchor: [[f32; 4]; 3],
        /// A Sprott map's coefficients in tenths, or a formula's parameters with those that it has taken in from a colouring.
        constants: [f32; 36],
        /// The parameters of a colouring program.
        coloring_constants: [f32; 16],
        /// What `f32` has lost of each parameter, as two more terms.
        constant_tails: [f32; 40],
        /// This and `log_degree` are as in [`Escape`](crate::plan::Escape).
        growth_leads: [f32; 16],
        /// The trap and then the frequency of an [`OrbitAverage`](crate::field::orbit_average::OrbitAverage).
        trap: [f32; 4],
        /// The mantissas of a minibrot's `unit` and `c_gain`. `renormalised_shift` is that of its `c_shift`.
        renormalised_scales: [f32; 4],
        /// The exponents of those three, and the key of its `c_radius`.
        renormalised_exponents: [i32; 4],
        /// These two, `ends` and `nexts` describe the two ends of the reference orbit.
        tails: [f32; 4],
        tail_exponents: [i32; 2],
        /// The power, and the key of the factor, by which an offset of c outweighs a dip.
        outweighing: [i32; 2],
        /// The picture's width and height in pixels.
        picture_size: [f32; 2],
        ends: [u32; 2],
        nexts: [u32; 2],
        /// The picture's middle, in the grid's units from the anchor.
        middle: [f32; 2],
        renormalised_shift: [f32; 2],
        /// This and the next five are the plan's chart.
        derivative: [f32; 2],
        origin: [f32; 2],
        lead: [f32; 2],
        quadratic: f32,
        drift: f32,
        seed_exponent: i32,
        vanishing_exponent: i32,
        /// Capped to stay finite; the logarithm is not.
        bailout: f32,
        log_bailout: f32,
        safe_radius: f32,
        smooth_radius: f32,
        smooth_origin: f32,
        /// Absolute in the direct loop, and relative to the offset in the perturbed one.
        cycle_tolerance: f32,
        limit: u32,
        /// The index of the BLA table that samples start at.
        opening: u32,
        homogeneous: u32,
        /// How near its cycle an orbit must come to count as taken.
        capture_radius: f32,
        batching_radius: f32,
        /// Plain steps stop where the squares of the reference and of the offset are both below this.
        squared_dip_radius: f32,
        /// The minibrot's period, or 0 if there is none.
        renormalised_period: u32,
        renormalised_squared_radius: f32,
        renormalised_tolerance: f32,
        log_degree: f32,
        /// The place at which the records of a typed formula begin.
        rows: u32,
        /// The real part of `derivative` again, as its leading 12 bits and the share of those that it has besides.
        coarse_derivative: f32,
        derivative_excess: f32,
        /// [`Hues`](crate::plan::Hues) explains this.
        hue_twist: f32,
    }
}

shader_struct! {
    /// What one submission of a loop may do. Work is in direct steps.
    Slice {
        /// The budget, summed over all samples and then for any one.
        work: f32,
        lane_work: f32,
        /// The most that a round of the loop costs one sample.
        round_work: f32,
        /// Rounds for a new sample, and the most in any dispatch.
        first_rounds: u32,
        most_rounds: u32,
        /// Blocks that have been ordered so far.
        ordered: u32,
        /// Samples that each half of the queue holds.
        capacity: u32,
        /// Samples to an invocation.
        lanes: u32,
    }
}

shader_struct! {
    /// One dispatch of a loop; see `queue/queue.wgsl`.
    Pass {
        serial: u32,
        waiting: u32,
        resuming_groups: u32,
        rounds: u32,
        first_order: u32,
        starting_rounds: u32,
        read_from: u32,
        write_from: u32,
    }
}

shader_struct! {
    /// How a loop's queue stands.
    Report {
        /// The last dispatch that had work.
        current: Pass,
        /// Runs of the scheduler, and blocks that have been started, so far.
        turns: u32,
        started: u32,
        /// Dispatches that had work and left no trace.
        silent_passes: u32,
        /// Workgroups in the dispatch that is to run next.
        groups: u32,
        /// What the slice has spent of its `work` and `lane_work`.
        work: f32,
        lane_work: f32,
        /// The most work that the dispatch to run next can do, and the same of the last over what it did.
        planned: f32,
        saving: f32,
        /// Estimates of the slice's sums for [`Effort`](crate::plan::tally::Effort).
        steps: f32,
        bla_steps: f32,
        reads: f32,
    }
}

shader_struct! {
    /// What the colouring pass needs to know of its squares.
    Batch {
        /// How many squares the store has room for.
        places: u32,
        /// Pixels from one sample to the next, where the picture is shown. Distance estimates are scaled by it.
        spacing: f32,
        padding: [u32; 2],
    }
}

shader_struct! {
    /// The uniforms of the colouring pass, mostly as in [`crate::color::Style`].
    Style {
        interior: [f32; 3],
        lighting: f32,
        /// The inside's colour, in sRGB.
        encoded_interior: [f32; 3],
        limit: f32,
        /// The rates of the further waves, and 0 for each that there is not.
        waves: [f32; 4],
        mean_root: [f32; 3],
        wave_strength: f32,
        halfway: [f32; 3],
        gloss: f32,
        light: [f32; 2],
        ring_length: u32,
        knot_count: u32,
        base: u32,
        start: f32,
        spread: f32,
        gain: f32,
        density: f32,
        shift: f32,
        height: f32,
        interior_opacity: f32,
        sectors: u32,
        is_scaled: u32,
        reach: f32,
        overhead: f32,
        ripple_strength: f32,
        knee: f32,
        padding: [u32; 2],
    }
}

shader_struct! {
    /// What the window's tiles are coloured by, besides their style.
    TintUniforms {
        /// Takes the lattice's directions to the screen's, with y up.
        turn: [f32; 4],
        knots: [[f32; 4]; QUANTILES + 1],
    }
}

shader_struct! {
    /// The place of a zoom's ring in one frame. Lengths are in the frame's pixels, from its middle with y down.
    RingPlacement {
        /// The frame's size, and the top left of the pixels that the ring touches.
        frame: [u32; 2],
        first_pixel: [u32; 2],
        /// How many texels there are across and down, once they are merged.
        texels: [u32; 2],
        /// Half the width and half the height of the ring, and of its hole.
        outer: [f32; 2],
        inner: [f32; 2],
        /// The top left of the first texel, and the side of a merged one.
        corner: [f32; 2],
        pitch: f32,
        /// How many texels along a side are merged into one.
        merged: u32,
    }
}

shader_struct! {
/// The uniforms of the shaders that scatter points over a picture.
    Scatter {
        /// With `origin`, takes a point z to pixels from the top left: `to_pixels · (z − origin)`.
        to_pixels: [f32; 4],
        /// The map's constants are laid out as in [`Params`].
        constants: [f32; 20],
        /// The limits of a Buddhabrot's channels, and then whether its orbits differ in z₀ and not in c.
        limits: [u32; 3],
        dynamical: u32,
        origin: [f32; 2],
        c: [f32; 2],
        size: [u32; 2],
        /// The invocations that have work are numbered from `first` up to `count`.
        first: u32,
        count: u32,
        /// Steps to take, and how many of the first are not drawn.
        steps: u32,
        settling: u32,
        squared_bailout: f32,
        /// The side of the squares in which a Buddhabrot's orbits start.
        cell: f32,
    }
}

shader_struct! {
    /// The uniforms of `terrain.wgsl`. The ground is 1 deep and `aspect` wide about 0, with z up.
    Landscape {
        eye: [f32; 3],
        aspect: f32,
        /// A pixel's ray is `forward + x·right + y·up`, in pixels from the picture's middle.
        forward: [f32; 3],
        relief: f32,
        right: [f32; 3],
        /// The pixels that are drawn are numbered from `first` up to `count`.
        first: u32,
        up: [f32; 3],
        samples: u32,
        sun: [f32; 3],
        count: u32,
        size: [u32; 2],
        ground_size: [u32; 2],
    }
}

shader_struct! {
    /// One texel of a terrain.
    Ground {
        /// The ground's height, from 0 to 1.
        height: f32,
        /// sRGB and a spare byte.
        color: [u8; 4],
    }
}

/// The size of `AttractorSearch` in `attractors.wgsl` with `f64`, which is more than with `f32`.
pub(super) const ATTRACTOR_SEARCH_BYTES: usize = 184;
