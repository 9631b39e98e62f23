//! `ranges`, which gives each range of counts one colour, or stripes of two.

use super::entry::ParEntry;

/// Fractint takes no more values than this.
const MAX_VALUES: usize = 128;

#[derive(Clone, Copy)]
struct CountRange {
    /// Its least count, and the colour number of that.
    first: u32,
    color: u32,
    /// The counts in each stripe, if it has stripes. Every other one has the next colour.
    stripe: Option<u32>,
}

/// They are in order, and the last has no end.
pub(super) struct Ranges(Vec<CountRange>);

impl ParEntry {
    /// Each value is the greatest count of a range, and a negative one before it is the width of its stripes. A list
    /// that Fractint would refuse stays among the keys, which are reported as ignored.
    pub(super) fn read_ranges(&mut self) -> Option<Ranges> {
        let values: Vec<i32> =
            self.values.get("ranges")?.split('/').map(|value| value.parse().ok()).collect::<Option<_>>()?;
        let (mut rest, mut ranges, mut first, mut color) = (values.iter(), Vec::new(), 0, 0);
        while let Some(&value) = rest.next().filter(|_| values.len() <= MAX_VALUES) {
            let stripe = (value < 0).then(|| value.unsigned_abs());
            let last =
                u32::try_from(if value < 0 { *rest.next()? } else { value }).ok().filter(|last| last + 1 >= first)?;
            ranges.push(CountRange { first, color, stripe });
            (first, color) = (last + 1, color + 1 + u32::from(stripe.is_some()));
        }
        (first > 1).then(|| self.take("ranges")).map(|_| Ranges(ranges))
    }
}

impl Ranges {
    pub fn color_of(&self, count: u32) -> u32 {
        let range = self.0.iter().rfind(|range| range.first <= count).expect("the first range starts at 0");
        range.color + range.stripe.map_or(0, |width| (count - range.first) / width % 2)
    }

    /// The statements of a colouring program that map its `index`.
    pub fn statements(&self) -> Vec<String> {
        let statement = |&CountRange { first, color, stripe }: &CountRange| {
            // The half keeps a quotient that should be whole from being rounded to just below that.
            let stripes = stripe.map(|width| format!(" + mod(floor((unmapped - {first} + 0.5)/{width}), 2)"));
            format!("index = if(unmapped >= {first}, {color}{}, index)", stripes.unwrap_or_default())
        };
        ["unmapped = index".into()].into_iter().chain(self.0.iter().map(statement)).collect()
    }
}
