//! Where in an outlook it is worth going.

use crate::field::Sample;
use crate::number::C64;
use crate::viewer::status::Outlook;

/// Cells about a place that say what it is like.
const REACH: i32 = 2;
/// The share of those that the set runs through, in a place that is neither bare nor noise.
const RICH: f64 = 0.5;
/// Counts climb without bound towards the inside and its edge, and bare tips have the least.
const GOOD_RANK: f64 = 0.35;

/// A cell that is outside the set, and has some of it within about its own width.
fn is_detailed(sample: &Sample) -> bool {
    sample.escaped() && sample.distance() < 1.0
}

impl Outlook {
    /// Of a cell's middle, in heights of the outlook's view.
    fn place_of(&self, index: usize) -> C64 {
        let [width, height] = self.size.map(f64::from);
        let (x, y) = ((index % self.size[0] as usize) as f64, (index / self.size[0] as usize) as f64);
        C64::new((x + 0.5 - width / 2.0) / width * self.aspect, (height / 2.0 - y - 0.5) / height)
    }

    fn around(&self, index: usize) -> impl Iterator<Item = &Sample> {
        let [width, height] = self.size.map(|side| side as i32);
        let (x, y) = (index as i32 % width, index as i32 / width);
        let rows = (y - REACH).max(0)..(y + REACH + 1).min(height);
        rows.flat_map(move |y| {
            &self.samples[(y * width + (x - REACH).max(0)) as usize..(y * width + (x + REACH + 1).min(width)) as usize]
        })
    }

    fn detailed(&self) -> impl Iterator<Item = usize> {
        (0..self.samples.len()).filter(|&index| is_detailed(&self.samples[index]))
    }

    pub fn has_detail_at(&self, place: C64) -> bool {
        let reach = 1.5 / f64::from(self.size[1]);
        self.detailed().any(|index| (self.place_of(index) - place).modulus() < reach)
    }

    /// The detailed place whose faults and `cost` add up to least. A middling place has faults of about 1.
    pub fn best_detail(&self, mut cost: impl FnMut(C64) -> f64) -> Option<C64> {
        let mut counts: Vec<u32> = self.detailed().map(|index| self.samples[index].count).collect();
        counts.sort_unstable();
        let faults = |index: usize| {
            let cells = self.around(index).count() as f64;
            let share =
                |test: fn(&Sample) -> bool| self.around(index).filter(|sample| test(sample)).count() as f64 / cells;
            let rank = counts.partition_point(|&count| count < self.samples[index].count) as f64 / counts.len() as f64;
            4.0 * (share(is_detailed) - RICH).powi(2)
                + 4.0 * share(|sample| !sample.escaped())
                + 1.5 * (rank - GOOD_RANK).abs()
        };
        let rated = self.detailed().map(|index| (faults(index) + cost(self.place_of(index)), index));
        rated.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, index)| self.place_of(index))
    }

    /// The place outside the set that is nearest to it, for a view that has no detail.
    pub fn towards_the_set(&self) -> Option<C64> {
        let outside = (0..self.samples.len()).filter(|&index| self.samples[index].escaped());
        let nearest = outside.min_by(|&a, &b| self.samples[a].distance().total_cmp(&self.samples[b].distance()));
        nearest.map(|index| self.place_of(index))
    }
}
