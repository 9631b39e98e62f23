//! The radii at which iteration stops.

use crate::base::limits::MAX_BLOCKS;
use crate::{Map, Scene};
use serde::{Deserialize, Serialize};

/// The engines iterate only while the next step is sure to fit in `f32`. A larger bailout is
/// reached by the law that log |z| grows d-fold a step, which is exact that far out.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Escape {
    /// The escape radius R.
    pub bailout: f64,
    /// Whether [`Scene::is_on_sphere`]. An orbit beyond R has then escaped only if it goes on growing.
    pub on_sphere: bool,
    /// The largest radius from which a step is taken.
    pub safe_radius: f64,
    /// An escaped orbit is followed out to here, so that its smooth count shows no bands.
    pub smooth_radius: f64,
    /// The mean growth of log₂ log |z| in a step out there.
    pub log_degree: f32,
    /// How far it is ahead of that before each block of a hybrid.
    pub growth_leads: [f32; MAX_BLOCKS],
}

impl Escape {
    /// Steps allowed for reaching the smooth radius: with a small R an "escaped" orbit may stay.
    pub const SMOOTHING_STEPS: u32 = 12;

    /// This radius still fits in `f32` when it is raised to the power 16 and then squared.
    pub const MAX_BATCHING_RADIUS: f64 = 8.0;

    pub fn new(scene: &Scene) -> Self {
        // The reference orbit steps from 1.25 times this, and the result is then squared.
        let safe_radius =
            (60.0 / f64::from(if scene.map.has_growth_law() { scene.map.degree() } else { 2 })).exp2() / 1.25;
        let growths = match &scene.map {
            Map::Formula(formula) => formula.growths(),
            map => Some(vec![map.degree().into()]),
        };
        let smooth_radius = match &scene.map {
            Map::Sprott(_) => 1e8,
            // Only the loops have a program's variables and its test.
            _ if growths.is_none() || scene.map.program_feature().is_some() => 0.0,
            Map::Formula(_) => scene.map.roomy_radius(),
            _ => safe_radius.min(256.0),
        };
        let logs: Vec<f32> = growths.map_or(vec![1.0], |growths| growths.iter().map(|&d| (d as f32).log2()).collect());
        let log_degree = logs.iter().sum::<f32>() / logs.len() as f32;
        let growth_leads = std::array::from_fn(|block| logs.iter().take(block).map(|log| log - log_degree).sum());
        // Where a program's own test ends an orbit, the size of z says nothing of how soon. This makes every fraction 1.
        let log_degree = if scene.map.has_escape_test() { 1e30 } else { log_degree };
        let (bailout, on_sphere) = (scene.escape_radius(), scene.is_on_sphere());
        Self { bailout, on_sphere, safe_radius, smooth_radius, log_degree, growth_leads }
    }

    /// The radius at which the loop stops, for a sample whose escape circle is `lead` times the bailout.
    #[inline]
    pub fn loop_radius(&self, lead: f64) -> f64 {
        (self.bailout * lead).min(self.safe_radius)
    }

    /// Within this, several steps are taken between tests.
    pub fn batching_radius(&self) -> f64 {
        self.bailout.min(Self::MAX_BATCHING_RADIUS)
    }

    /// log₂ log₂ of the radius at which the smooth fraction is 1.
    pub fn smooth_origin(&self) -> f32 {
        self.bailout.max(2.0).log2().log2() as f32
    }
}
