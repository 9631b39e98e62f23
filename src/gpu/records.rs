//! A reference orbit and its BLA steps, packed as `iterate/orbit.wgsl` reads them.

use super::{rows, system_records};
use crate::Map;
use crate::deep::{BlaStep, Clearance, ReferenceOrbit, SERIES_TERMS};
use crate::formula::Side;
use crate::number::{FloatExp, exponent_of};
use crate::plan::Deep;

/// The radii of neighbouring entries with a series are this many keys apart.
const KEYS_PER_HALF_OCTAVE: i32 = 16;
/// Keys are rounded down and not quite logarithms, so a quotient's may be out by this much.
const KEY_ERROR: i32 = 4;

/// A part of a residue is 16 bits in this unit, which suits points up to 4 in size.
const RESIDUE_UNIT: f64 = 1.0 / (1u64 << 38) as f64;

/// The flags of a landing, as in `orbit.wgsl`.
const FORCES_REBASE: i32 = 4;
const NO_LAP: usize = 3;

/// Four words, of either floats or integers.
type Record = [u32; 4];

pub(super) struct Packed {
    pub points: Vec<[f32; 2]>,
    /// Each index of the reference has the places among the records of its chain of BLA steps and of its detail, or 0.
    pub links: Vec<[u32; 2]>,
    pub records: Vec<Record>,
    /// `Restart` in `orbit.wgsl`.
    pub restart: [Record; 2],
}

/// `size_key` in `complexexp.wgsl` of an offset as large as `radius`.
pub(super) fn size_key(radius: FloatExp) -> i32 {
    let squared = radius.mantissa[0].powi(2).max(1.0);
    32 * radius.exponent + 16 * exponent_of(squared) + (squared.to_bits() >> 48 & 15) as i32
}

/// Packs a clearance as `clears_fold` in `orbit.wgsl` reads it.
fn packed_clearance(Clearance { side, ratios }: Clearance) -> i32 {
    const MOST_OCTAVES: i32 = (1 << 14) - 1;
    let [downward, upward] = ratios.map(|ratio| match ratio.is_zero() {
        true => -MOST_OCTAVES - 1,
        false => ((size_key(ratio) + KEY_ERROR).div_euclid(32) + 1).clamp(-MOST_OCTAVES, MOST_OCTAVES),
    });
    downward << 17 | (upward & 0x7fff) << 2 | i32::from(side == Side::Below) << 1 | 1
}

/// No denormals: devices differ in what they do with them.
pub(super) fn flushed(value: f64) -> f32 {
    if value.abs() < f64::from(f32::MIN_POSITIVE) { 0.0 } else { value as f32 }
}

fn floats(values: [f64; 4]) -> Record {
    values.map(|value| flushed(value).to_bits())
}

fn integers(values: [i32; 4]) -> Record {
    values.map(i32::cast_unsigned)
}

/// The place after the details, where a typed formula's rows or a system's points are, or else the residues of the points.
pub(super) fn first_row(orbit: &ReferenceOrbit) -> usize {
    1 + 2 * orbit.details.len()
}

/// What `f32` loses of each point, four points to a record. Only the shader of z² + c reads them.
fn residues(orbit: &ReferenceOrbit) -> impl ExactSizeIterator<Item = Record> {
    let part = |part: f64| u32::from((((part - f64::from(part as f32)) / RESIDUE_UNIT).round() as i16).cast_unsigned());
    let points = if orbit.spec.map == Map::Mandelbrot(2) { &orbit.points[..] } else { &[] };
    points
        .chunks(4)
        .map(move |four| std::array::from_fn(|at| four.get(at).map_or(0, |z| part(z.im) << 16 | part(z.re))))
}

/// The bytes of the largest array that [`pack`] would make.
pub(super) fn largest_array(deep: &Deep) -> usize {
    let (Deep { orbit, table }, has_series) = (deep, deep.orbit.has_series());
    let chains = table.first.windows(2).filter(|bounds| bounds[0] < bounds[1]);
    let chains =
        chains.map(|bounds| 1 + entries(&table.bla_steps[bounds[0] as usize..bounds[1] as usize], has_series).count());
    let formula_reference = orbit.formula_reference.as_ref().map_or(0, rows::count);
    let records = first_row(orbit)
        + formula_reference
        + orbit.system_reference.as_ref().map_or(0, system_records::count)
        + residues(orbit).len()
        + table.bla_steps.len() * bla_records(orbit)
        + chains.sum::<usize>();
    (table.first.len() * size_of::<[u32; 2]>()).max(records * size_of::<Record>())
}

/// Whether the BLA steps of `map` have landings, from which the shader goes on to the next without reading the orbit.
pub(super) fn has_landings(map: &Map) -> bool {
    matches!(map, Map::Mandelbrot(_))
}

fn bla_records(orbit: &ReferenceOrbit) -> usize {
    2 + if orbit.has_series() { SERIES_TERMS / 2 } else { 1 } + usize::from(has_landings(&orbit.spec.map))
}

/// The record of the point that a BLA step ends at. The chain of the next index has its head at the place `next`.
fn landing(Deep { orbit, table }: &Deep, bla: &BlaStep, next: u32) -> Record {
    let (dip, end) = (orbit.dip(bla.to as usize), orbit.ends.iter().find(|end| end.index == bla.to));
    // A lap neither opens an orbit, nor closes a loop, nor tests for escapes.
    let needs_care = bla.length == 0 || end.is_some_and(|end| end.next != 0) || orbit.spec.radius < 2.0;
    let entries =
        if needs_care { NO_LAP } else { entries(table.starting_at(bla.to as usize + 1), true).take(NO_LAP).count() };
    let flags = if end.is_some() { FORCES_REBASE } else { 0 } | entries as i32;
    let [re, im] = dip.mantissa.map(|part| flushed(part).to_bits());
    [re, im, (dip.exponent << 3 | flags).cast_unsigned(), next]
}

/// The key below which each entry holds, and its BLA step's place in `chain`. Where they have series, all entries
/// after the first are half an octave apart, so that an offset's size says which to take.
fn entries(chain: &[BlaStep], has_series: bool) -> impl Iterator<Item = (i32, usize)> {
    let key = move |place: usize| size_key(chain[place].radius);
    (0..chain.len()).flat_map(move |place| {
        let is_even = has_series && place > 0;
        let lowest =
            if is_even { key(place).div_euclid(KEYS_PER_HALF_OCTAVE) * KEYS_PER_HALF_OCTAVE } else { key(place) };
        let count = match chain.get(place + 1) {
            Some(_) if is_even => {
                key(place).div_euclid(KEYS_PER_HALF_OCTAVE) - key(place + 1).div_euclid(KEYS_PER_HALF_OCTAVE)
            }
            _ => 1,
        };
        (0..count).map(move |half_octaves| (lowest - half_octaves * KEYS_PER_HALF_OCTAVE, place))
    })
}

pub(super) fn pack(deep: &Deep) -> Packed {
    let Deep { orbit, table } = deep;
    let (has_series, mut records) = (orbit.has_series(), vec![[0; 4]]);
    for detail in &orbit.details {
        let [re, im, room] = [detail.parts[0], detail.parts[1], detail.room]
            .map(|number| [flushed(number.mantissa[0]).to_bits(), number.exponent.cast_unsigned()]);
        records.extend([[re[0], im[0], re[1], im[1]], [room[0], room[1], 0, 0]]);
    }
    orbit.formula_reference.iter().for_each(|formula_reference| rows::push(&mut records, formula_reference, orbit));
    orbit.system_reference.iter().for_each(|reference| system_records::push(&mut records, reference));
    records.extend(residues(orbit));
    let link = |index: usize| {
        let detail = orbit.detail_of.get(index).map_or(0, |&detail| (2 * detail).saturating_sub(1));
        [push_chain(&mut records, table.starting_at(index), orbit, has_series), detail]
    };
    let links: Vec<[u32; 2]> = (0..=table.opening() as usize).map(link).collect();
    for (index, &[head, _]) in links.iter().enumerate().filter(|_| has_landings(&orbit.spec.map)) {
        // The BLA steps of a chain lie before its head, and each ends with its landing.
        for (later, bla) in table.starting_at(index).iter().rev().enumerate() {
            records[head as usize - 1 - later * bla_records(orbit)] = landing(deep, bla, links[bla.to as usize + 1][0]);
        }
    }
    let restart = orbit.formula_reference.as_ref().map_or(0, |reference| reference.primary_orbits[0]) + 1;
    let (head, point) = (links[restart as usize][0], orbit.points.get(restart as usize).copied().unwrap_or_default());
    let [count, second_key, ..] = records[head as usize];
    Packed {
        points: orbit.points.iter().map(|point| [flushed(point.re), flushed(point.im)]).collect(),
        links,
        records,
        restart: [[restart, head, count, second_key], floats([point.re, point.im, 0.0, 0.0])],
    }
}

/// Returns the place of the chain's head.
fn push_chain(records: &mut Vec<Record>, chain: &[BlaStep], orbit: &ReferenceOrbit, has_series: bool) -> u32 {
    if chain.is_empty() {
        return 0;
    }
    let first_bla = records.len();
    for bla in chain {
        let (a, b) = (bla.a.mantissa, bla.b.mantissa);
        records.push(floats([a[0], a[1], b[0], b[1]]));
        // Two orbits of `MAX_REFERENCE` have fewer than 2²⁸ points, which leaves four bits.
        let depth = (-1 - orbit.dip(bla.to as usize).exponent).clamp(0, 15);
        records.push(integers([bla.a.exponent, bla.b.exponent, bla.length as i32, (bla.to << 4) as i32 | depth]));
        if has_series {
            let terms = bla.series.as_ref().map(|series| series.terms).unwrap_or_default();
            records.extend(terms.as_chunks().0.iter().map(|[low, high]| floats([low.re, low.im, high.re, high.im])));
            // The landing is filled in once every chain has its place.
            records.extend(has_landings(&orbit.spec.map).then_some([0; 4]));
        } else {
            records.push(floats([a[2], a[3], b[2], b[3]]));
        }
    }
    let head = records.len();
    records.push([0; 4]);
    records.extend(entries(chain, has_series).map(|(key, place)| {
        let bla = &chain[place];
        let extra = match (&bla.series, bla.fold) {
            (Some(series), _) => series.exponent,
            (_, Some(fold)) => packed_clearance(fold),
            _ if has_series => FloatExp::MAX.exponent,
            _ => 0,
        };
        integers([key, size_key(bla.c_radius), extra, (first_bla + place * bla_records(orbit)) as i32])
    }));
    let second_key = records.get(head + 2).map_or(0, |entry| entry[0]);
    records[head] = [(records.len() - head - 1) as u32, second_key, 0, 0];
    head as u32
}
