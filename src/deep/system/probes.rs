//! Whether floats can follow a system's reference. No bound tells that, so some samples are followed three times over: as
//! they are, with noise on every number, and a pixel away. The noise should move them far less than the pixel does.

use super::triangular::largest;
use crate::Result;
use crate::deep::orbit::ReferenceOrbit;
use crate::deep::system_reference::SystemReference;
use crate::executor::TaskContext;
use crate::formula::{LARGEST, Single, SystemProgram};
use crate::number::{C64, FloatExp, Real, pow2};
use crate::reference::end_of;

const PROBES: u32 = 40;
/// One in so many may fail.
const PROBES_PER_FAILURE: usize = 20;
/// The steps and BLA steps after which no more probes are begun, and the most of one.
const BUDGET: u32 = 30_000;
const MOST_MOVES: u32 = 10_000;
const MOST_DIRECT_STEPS: u32 = 3000;
/// The noise, relative to each number, and a pixel, relative to the view's reach, are 2 to these.
pub(super) const NOISE_EXPONENT: i32 = -46;
const PIXEL_EXPONENT: i32 = -10;
/// The most bits that may be lost in `f64`. The noise is then a quarter of a pixel, and rounding a hundred times less. Noise
/// that swamps the pixel shows no more than a few bits beyond this.
const MOST_BITS_LOST: f64 = (PIXEL_EXPONENT - NOISE_EXPONENT - 2) as f64;

/// The numbers of a sample, of the same with noise, and of its neighbour.
type Triple = [Vec<FloatExp>; 3];

struct SystemProbe<'a> {
    reference: &'a SystemReference,
    offsets: Triple,
    /// The steps and BLA steps so far.
    moves: u32,
}

/// A probe that has left the reference after `n` steps.
struct Departure {
    n: u32,
    states: Triple,
}

/// `number` with a relative error of up to 2 to [`NOISE_EXPONENT`], which the `seed` decides.
pub(super) fn noisy(number: FloatExp, seed: usize) -> FloatExp {
    let noise = (seed as f64 * 0.618_033_988_749_895).fract() * 2.0 - 1.0;
    number * (1.0 + noise * pow2(NOISE_EXPONENT)).into()
}

/// log₂ of what a relative error of 1 is worth, in radii of the view.
fn bits_lost([own, with_noise, neighbour]: &Triple) -> f64 {
    let distance = |other: &[FloatExp]| largest(own.iter().zip(other).map(|(&a, &b)| a - b));
    distance(with_noise).divide(distance(neighbour)).log2() + f64::from(PIXEL_EXPONENT - NOISE_EXPONENT)
}

impl SystemProbe<'_> {
    /// Runs `program`, with the numbers from `place` on, for one of the triple.
    fn run(&self, program: SystemProgram, place: u32, member: usize) -> Vec<FloatExp> {
        let inputs = self.offsets[member].iter().chain(self.reference.numbers_at(place)).zip(place as usize..);
        let inputs = inputs.map(|(&number, seed)| if member == 1 { noisy(number, seed) } else { number });
        self.reference.rules.programs(0)[program.place()].run(inputs)
    }

    fn is_negative(&self, test: SystemProgram, place: u32) -> bool {
        self.run(test, place, 0)[0] < FloatExp::ZERO
    }

    fn run_all(&self, program: SystemProgram, place: u32) -> Triple {
        [0, 1, 2].map(|member| self.run(program, place, member))
    }

    fn take(&mut self, outputs: Triple) {
        let parts = self.reference.rules.parts;
        self.offsets.iter_mut().zip(outputs).for_each(|(own, new)| own[..parts].copy_from_slice(&new[..parts]));
    }

    /// Follows the reference as the engines do. Returns `None` if it is still there at the `limit`, or after long.
    fn follow(&mut self, limit: u32) -> Option<Departure> {
        let (parts, stride) = (self.reference.rules.parts, SystemReference::bla_stride(&self.reference.rules));
        let (mut at, mut n, mut loops) = (0, 0, 0);
        while (n < limit || at == 0) && self.moves < MOST_MOVES && loops < 4 {
            let point = self.reference.points[at as usize];
            self.moves += 1;
            if let Some(rebase) = point.rebase
                && (rebase.closes_loop || self.is_negative(SystemProgram::RebaseTest, rebase.place))
            {
                self.take(self.run_all(SystemProgram::Rebase, rebase.place));
                (at, loops) = (rebase.target, loops + u32::from(rebase.closes_loop));
                continue;
            }
            let holds = |level: &u32| !self.is_negative(SystemProgram::BlaTest, point.bla + level * stride);
            if let Some(level) = (0..point.levels.into()).take_while(holds).last() {
                self.take(self.run_all(SystemProgram::Bla, point.bla + level * stride));
                (at, n) = (at + (2 << level), n.saturating_add(2 << level));
                continue;
            }
            let (block, size) = (usize::from(point.block), largest(self.offsets[0][..parts].iter().copied()));
            let next = self.run_all(SystemProgram::Step(block), point.row);
            n += u32::from(at > 0);
            if next[0][parts] < FloatExp::ZERO
                || size.exponent >= point.leaving_exponent + SystemReference::SINGLE_LEAVING_EXPONENT
            {
                let mut states = self.run_all(SystemProgram::Leave(block), point.row);
                states[1].iter_mut().zip(1..).for_each(|(part, seed)| *part = noisy(*part, seed));
                return Some(Departure { n, states });
            }
            self.take(next);
            at += 1;
        }
        None
    }

    /// The bits that the probe with this `c` loses, and whether its direct steps then fail in `f32`.
    fn losses(&mut self, orbit: &ReferenceOrbit, c: C64) -> (f64, bool) {
        let Some(Departure { n, states }) = self.follow(orbit.spec.limit) else { return (0.0, false) };
        let (formula, steps) =
            (&self.reference.rules.formula, orbit.spec.limit.saturating_sub(n).min(MOST_DIRECT_STEPS));
        let bailout = (!formula.has_escape_test()).then_some(orbit.spec.radius);
        let towards_neighbour = |share: f64| {
            let parts = states[0].iter().zip(&states[2]);
            Vec::from_iter(parts.map(|(&own, &other)| (own + (other - own) * share.into()).to_f64()))
        };
        let in_double = |share: f64| {
            end_of(formula.orbit_from::<f64>(formula.in_double(0), (&towards_neighbour(share), n), c), steps, bailout).0
        };
        let count = in_double(0.0);
        // An orbit that stays is as well drawn from a state nearby. One that has ended owes that to its offsets alone.
        let lost = count.map_or(0.0, |count| bits_lost(if count == 0 { &self.offsets } else { &states }));
        // The direct steps of a program may need more range than `f32` has, or finer thresholds.
        let capped = Vec::from_iter(towards_neighbour(0.0).into_iter().map(|part| part.clamp(-LARGEST, LARGEST)));
        let differs = !formula.is_plain()
            && end_of(formula.orbit_from::<Single>(formula.direct(0), (&capped, n), c), steps, bailout).0 != count
            && [-0.06, -0.03, 0.03, 0.06].into_iter().all(|share| in_double(share) == count);
        log::trace!("a probe left after {n} steps and {} moves, and lost {lost:.1} bits", self.moves);
        (lost, differs)
    }
}

/// Finds [`SystemReference::bits_lost`], or `None` if that is too many for `f64`.
pub(super) async fn measure(
    reference: &SystemReference,
    orbit: &ReferenceOrbit,
    task: &TaskContext,
) -> Result<Option<f64>> {
    let (rules, reach) = (&reference.rules, orbit.spec.reach);
    let (mut losses, mut moves) = (Vec::new(), 0);
    for probe in (1..=PROBES).map(f64::from) {
        // Multiples of these two numbers cover a square evenly, however few there are.
        let place = C64::from([0.754_877_666, 0.569_840_291].map(|stride| (probe * stride).fract() - 0.5));
        let place = place.scale(1.0 / orbit.spec.shear);
        let neighbour = place + C64::new(0.8, 0.6).scale(pow2(PIXEL_EXPONENT) / orbit.spec.shear);
        let offsets = [place, place, neighbour].map(|seed| {
            let mut offsets = vec![FloatExp::ZERO; rules.parts + 2];
            offsets[rules.seed_place()..][..2].copy_from_slice(&seed.parts().map(|part| reach * part.into()));
            offsets
        });
        let c = orbit.c + if orbit.spec.parameter.is_some() { C64::ZERO } else { place.scale(reach.to_f64()) };
        let mut probe = SystemProbe { reference, offsets, moves: 0 };
        losses.push(probe.losses(orbit, c));
        moves += probe.moves;
        if moves > BUDGET {
            break;
        }
        task.pause().await?;
    }
    losses.sort_by(|a, b| b.0.total_cmp(&a.0));
    let forgiven = losses.len() / PROBES_PER_FAILURE;
    let (lost, differing) = (losses[forgiven].0, losses.iter().filter(|(_, differs)| *differs).count());
    Ok((lost <= MOST_BITS_LOST).then_some(if differing > forgiven { f64::INFINITY } else { lost }))
}
