//! How much work fits in a given time, learnt from the work that came before.
//!
//! Work is counted in direct steps of one sample. A full device is bound by the sum over all its
//! samples, and a nearly empty one by the longest of them, so each has a rate of its own.

use std::iter::Sum;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Drivers reset a GPU after about two seconds, and the desktop stutters long before.
pub(super) const SLICE_SECONDS: f64 = 0.032;
/// Steps of a quadratic map in a second that any device manages: in all, and for one sample.
const FIRST_RATES: Work = Work { total: 2.5e8, lane: 4e6 };
/// The most that one measurement raises a rate by, and the most that a rate falls below the first.
const GROWTH: f64 = 8.0;
/// The shaders' count of work has 32 bits, for a sixty-fourth of it.
const MOST_WORK: f64 = (1u64 << 36) as f64;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Work {
    pub total: f64,
    /// Of the sample that does most.
    pub lane: f64,
}

impl Work {
    fn times(self, factor: f64) -> Self {
        Self { total: self.total * factor, lane: self.lane * factor }
    }
}

impl Sum for Work {
    fn sum<I: Iterator<Item = Self>>(works: I) -> Self {
        works.fold(Self::default(), |sum, work| Self { total: sum.total + work.total, lane: sum.lane + work.lane })
    }
}

/// One shader's speed on one device. Its clones learn together.
#[derive(Clone, Debug)]
pub(super) struct Pace {
    rates: Arc<Mutex<Work>>,
    least_rates: Work,
}

impl Pace {
    /// For a shader whose step costs about `weight` steps of a quadratic map.
    pub fn new(weight: u32) -> Self {
        let rates = FIRST_RATES.times(1.0 / f64::from(weight.max(1)));
        Self { rates: Arc::new(Mutex::new(rates)), least_rates: rates.times(1.0 / GROWTH) }
    }

    fn rates(&self) -> MutexGuard<'_, Work> {
        self.rates.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn allowance(&self, seconds: f64) -> Work {
        let work = self.rates().times(seconds);
        Work { total: work.total.min(MOST_WORK), ..work }
    }

    pub fn seconds_for(&self, work: Work) -> f64 {
        let rates = self.rates();
        (work.total / rates.total).max(work.lane / rates.lane)
    }

    /// Slices that were `allowed` some work have `done` some in `seconds`.
    ///
    /// What was done proves a rate, so a higher one is taken. A lower one may only mean that there
    /// was little to do, so rates fall only when the slices took longer than they were meant to.
    pub fn learn(&self, allowed: Work, done: Work, seconds: f64) {
        let seconds = seconds.max(1e-6);
        let learnt = |rate: f64, least: f64, allowed: f64, done: f64| {
            rate.clamp(done / seconds, allowed.max(done) / seconds).min(rate * GROWTH).max(least)
        };
        let mut rates = self.rates();
        rates.total = learnt(rates.total, self.least_rates.total, allowed.total, done.total);
        rates.lane = learnt(rates.lane, self.least_rates.lane, allowed.lane, done.lane);
    }
}

/// What is known of how long some submissions took, in seconds.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Timing {
    /// By the host's clock: until they were last seen running, and until they were seen done.
    pub least: f64,
    pub most: f64,
    /// By the device's, if it has one.
    pub measured: Option<f64>,
}

impl Timing {
    /// The best guess, for work that was `expected` to take so long.
    pub fn seconds(self, expected: f64) -> f64 {
        match self.measured {
            // The host's clock also counts other users of the device, so it only rules out the absurd.
            Some(measured) => measured.max(self.least / GROWTH).min(self.most),
            // Hoping for better is the only way to find out, when work ends between two looks.
            None => (0.7 * expected).max(self.least).min(self.most),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The seconds of each slice on a device of these `rates`, when `samples` never finish.
    fn slices(pace: &Pace, rates: Work, samples: f64) -> Vec<f64> {
        let slice = |_| {
            let allowed = pace.allowance(SLICE_SECONDS);
            let lane = allowed.lane.min(allowed.total / samples);
            let done = Work { total: lane * samples, lane };
            let seconds = (done.total / rates.total).max(lane / rates.lane);
            pace.learn(allowed, done, seconds);
            seconds
        };
        (0..10).map(slice).collect()
    }

    fn is_on_time(seconds: f64) -> bool {
        (seconds / SLICE_SECONDS - 1.0).abs() < 0.01
    }

    #[test]
    fn slices_grow_to_their_time_on_slow_and_fast_devices_and_never_pass_it() {
        for rates in [Work { total: 3e8, lane: 5e6 }, Work { total: 2e10, lane: 3e7 }, Work { total: 2e12, lane: 2e8 }]
        {
            let pace = Pace::new(1);
            // A full device, the last few samples of a picture, and a full device again.
            for samples in [5e5, 10.0, 5e5] {
                let seconds = slices(&pace, rates, samples);
                assert!(seconds.iter().all(|&seconds| seconds < 1.01 * SLICE_SECONDS), "{rates:?}: {seconds:?}");
                assert!(is_on_time(seconds[9]), "{rates:?}: {seconds:?}");
            }
        }
    }

    #[test]
    fn a_device_that_slows_down_gets_less_at_once() {
        let (pace, rates) = (Pace::new(1), Work { total: 1e11, lane: 1e8 });
        slices(&pace, rates, 1e5);
        assert!(is_on_time(slices(&pace, rates.times(0.1), 1e5)[1]));
    }

    #[test]
    fn a_slice_with_little_to_do_teaches_nothing() {
        let pace = Pace::new(1);
        let allowed = pace.allowance(SLICE_SECONDS);
        pace.learn(allowed, Work { total: 100.0, lane: 1.0 }, SLICE_SECONDS / 2.0);
        assert_eq!(pace.allowance(SLICE_SECONDS), allowed);
    }

    #[test]
    fn a_wrong_device_clock_is_overruled() {
        let timing = |measured| Timing { least: 0.8, most: 0.9, measured };
        assert_eq!([Some(0.5), Some(1e-9), Some(50.0), None].map(|at| timing(at).seconds(0.1)), [0.5, 0.1, 0.9, 0.8]);
    }
}
