//! A Julia set as the preimages of a repelling fixed point. The twin of `shaders/plots/inverse.wgsl`.
//!
//! Preimages crowd at the tips of the set and hardly ever enter its fjords. So after a first round
//! that takes the whole tree to some depth, the plane is divided into cells smaller than a pixel, and
//! only the first point in each cell has its preimages taken. The work then goes where it is new.

use super::Hits;
use crate::dynamics::System;
use crate::error::bad_input;
use crate::gpu::{Plotter, Scatter};
use crate::number::C64;
use crate::plan::Precision;
use crate::{Map, Progress, Renderer, Result, Scene, Stage};
use std::f64::consts::TAU;

/// With the queue and the hits, the cells fit in the least storage binding that a device has.
const MAX_CELLS_PER_SIDE: u32 = 4096;
const MAX_WORDS: usize = 32 << 20;
const CELLS_PER_PIXEL: f64 = 4.0;
/// The most points in a round.
const CAPACITY: u32 = 1 << 21;
/// A cell's word has twelve bits for the round.
const MAX_ROUNDS: u32 = 4000;
/// Near a neutral fixed point a preimage may stay in its cell; it is followed this far to get out.
const CREEPING_STEPS: usize = 200;

struct Cells {
    power: u32,
    c: C64,
    fixed_point: C64,
    corner: C64,
    size: f64,
    per_side: u32,
    /// Of the first round's tree.
    depth: u32,
}

pub(super) fn hits(renderer: &mut Renderer, scene: &Scene, progress: &dyn Progress) -> Result<Hits> {
    let (hits, c) = Hits::for_scene(scene)?;
    let cells = Cells::new(scene.map.degree(), c, &hits)?;
    let Some(gpu) = renderer.plotter(Precision::Single)? else {
        cells.flood(progress, |z| hits.hit(cells.centre_of(z)))?;
        return Ok(hits);
    };
    let mut uniforms = Scatter {
        c: c.to_f32(),
        count: cells.power.pow(cells.depth),
        steps: cells.depth,
        cells_corner: cells.corner.to_f32(),
        cell_size: cells.size as f32,
        cells_per_side: cells.per_side,
        capacity: CAPACITY,
        ..hits.uniforms()
    };
    let words = 1 + hits.pixels() + 2 * CAPACITY as usize + cells.per_side.pow(2) as usize;
    let counts = gpu.plot(&Plotter::Inverse(cells.power), &[cells.fixed_point.to_f32()], words, |session| {
        while uniforms.count > 0 && uniforms.round < MAX_ROUNDS {
            progress.check()?;
            uniforms.count = session.run(&uniforms, uniforms.count)?.min(CAPACITY);
            uniforms.round += 1;
        }
        session.read(hits.pixels())
    })?;
    Ok(hits.with_counts(counts))
}

impl Cells {
    fn new(power: u32, c: C64, hits: &Hits) -> Result<Self> {
        let fixed_points = System::new(&Map::Mandelbrot(power), c).fixed_points();
        let most_repelling = fixed_points.into_iter().max_by(|a, b| a.1.norm().total_cmp(&b.1.norm()));
        // The set lies within the radius r at which rᵈ = r + |c|.
        let reach = (0..60)
            .fold(2.0 + c.modulus(), |radius: f64, _| (radius + c.modulus()).powf(1.0 / f64::from(power)))
            * 1.001;
        let across_in_pixels = 2.0 * reach * hits.to_pixels.gains().1;
        let room = ((MAX_WORDS - 1 - 2 * CAPACITY as usize - hits.pixels()).isqrt() as u32).min(MAX_CELLS_PER_SIDE);
        if across_in_pixels > f64::from(room) {
            return Err(bad_input!(
                "method inverse draws the whole set, which here is {across_in_pixels:.0} pixels across and may be {room}; zoom out, or use the boundary colouring"
            ));
        }
        let per_side = ((across_in_pixels * CELLS_PER_PIXEL) as u32).clamp(64, room);
        Ok(Self {
            power,
            c,
            fixed_point: most_repelling.map_or(C64::new(reach, 0.0), |(point, _)| point),
            corner: C64::new(-reach, -reach),
            size: 2.0 * reach / f64::from(per_side),
            per_side,
            depth: (CAPACITY / 4).ilog(power),
        })
    }

    fn preimage(&self, z: C64, branch: u32) -> C64 {
        let (w, power) = (z - self.c, f64::from(self.power));
        if self.power == 2 {
            return w.sqrt().scale(if branch == 1 { -1.0 } else { 1.0 });
        }
        let (sin, cos) = ((w.im.atan2(w.re) + TAU * f64::from(branch)) / power).sin_cos();
        C64::new(cos, sin).scale(w.modulus().powf(1.0 / power))
    }

    fn cell_of(&self, z: C64) -> [u32; 2] {
        (z - self.corner).to_pair().map(|part| ((part / self.size) as u32).min(self.per_side - 1))
    }

    fn centre_of(&self, z: C64) -> C64 {
        let [x, y] = self.cell_of(z).map(|place| (f64::from(place) + 0.5) * self.size);
        self.corner + C64::new(x, y)
    }

    /// Shows `found` the first point in each cell.
    fn flood(&self, progress: &dyn Progress, mut found: impl FnMut(C64)) -> Result<()> {
        let mut taken = vec![false; self.per_side.pow(2) as usize];
        let mut points = vec![self.fixed_point];
        for round in 1..self.depth + MAX_ROUNDS {
            progress.report(Stage::Picture, 1.0 - 1.0 / f64::from(round).sqrt())?;
            let next = |z: C64, branch: u32| {
                let mut chain =
                    std::iter::successors(Some(self.preimage(z, branch)), |&z| Some(self.preimage(z, branch)));
                let patience = if round > self.depth { CREEPING_STEPS } else { 0 };
                let stays = |later: &C64| self.cell_of(*later) == self.cell_of(z);
                chain.by_ref().take(patience).find(|later| !stays(later)).or_else(|| chain.next())
            };
            points = points.iter().flat_map(|&z| (0..self.power).filter_map(move |branch| next(z, branch))).collect();
            if round >= self.depth {
                points.retain(|&z| {
                    let [x, y] = self.cell_of(z);
                    !std::mem::replace(&mut taken[(y * self.per_side + x) as usize], true)
                });
                points.iter().copied().for_each(&mut found);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::scene;

    fn points(c: &str) -> Vec<C64> {
        let (hits, c) = Hits::for_scene(&scene(&format!("method=inverse julia={c} size=320x180"))).unwrap();
        let mut points = Vec::new();
        Cells::new(2, c, &hits).unwrap().flood(&(), |z| points.push(z)).unwrap();
        assert!(points.len() > 500);
        points
    }

    #[test]
    fn the_two_smooth_julia_sets_are_a_circle_and_a_segment() {
        assert!(points("0").iter().all(|z| (z.modulus() - 1.0).abs() < 1e-12));
        assert!(points("-2").iter().all(|z| z.im.abs() < 1e-7 && z.re.abs() <= 2.0 + 1e-12));
    }
}
