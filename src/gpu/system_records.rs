//! A system's reference, packed as `iterate/system.wgsl` reads it: two records for each point, and then the numbers, two to
//! a record.
//!
//! A point's first record has the exponents of its leaving radius and of its BLA steps, the place of its row, and its block below the number of its BLA steps.
//! The second has the place of those, the place of its rebase or 0, the target, and the length of the loop that it closes
//! or 0.

use crate::deep::SystemReference;
use crate::number::FloatExp;

/// How many records [`push`] adds.
pub(super) fn count(reference: &SystemReference) -> usize {
    2 * reference.points.len() + reference.numbers.len() / 2
}

fn words(number: FloatExp) -> [u32; 2] {
    [(number.mantissa[0] as f32).to_bits(), number.exponent.cast_unsigned()]
}

pub(super) fn push(records: &mut Vec<[u32; 4]>, reference: &SystemReference) {
    let first_number = (records.len() + 2 * reference.points.len()) as u32;
    let record_of = |place: u32| first_number + place / 2;
    for (index, point) in (0..).zip(&reference.points) {
        let [leaving, bla] = [point.leaving_exponent + SystemReference::SINGLE_LEAVING_EXPONENT, point.bla_exponent]
            .map(i32::cast_unsigned);
        let [place, target, length] = point.rebase.map_or([0; 3], |rebase| {
            [record_of(rebase.place), rebase.target, if rebase.closes_loop { index - rebase.target } else { 0 }]
        });
        records.push([leaving, bla, record_of(point.row), u32::from(point.levels) << 8 | u32::from(point.block)]);
        records.push([record_of(point.bla), place, target, length]);
    }
    records.extend(
        reference.numbers.as_chunks().0.iter().map(|pair: &[_; 2]| bytemuck::cast::<_, [u32; 4]>(pair.map(words))),
    );
}
