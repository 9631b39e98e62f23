//! A scripted flight from the whole set to a scene, which measures the window's frames.

use super::explorer::Explorer;
use crate::View;
use std::time::Instant;

pub(super) struct Dive {
    /// Until the flight begins.
    target: Option<View>,
    seconds: f64,
    /// When each frame of the flight was presented.
    frames: Vec<Instant>,
    pictures_before: usize,
    pictures: usize,
}

impl Dive {
    pub fn new(target: View, seconds: f64) -> Self {
        Self { target: Some(target), seconds, frames: Vec::new(), pictures_before: 0, pictures: 0 }
    }

    /// Called after each frame is presented. Returns the report once the last view has settled.
    pub fn advance(&mut self, explorer: &mut Explorer) -> Option<serde_json::Value> {
        if let Some(target) = self.target.take_if(|_| explorer.is_settled()) {
            explorer.navigator.fly_to(target, self.seconds);
            self.pictures_before = explorer.pictures;
            (explorer.wake)();
        }
        if explorer.navigator.is_gliding() {
            self.frames.push(Instant::now());
            self.pictures = explorer.pictures - self.pictures_before;
        }
        let arrived = self.frames.last().filter(|_| explorer.is_settled())?;
        let mut times: Vec<f64> =
            self.frames.windows(2).map(|pair| (pair[1] - pair[0]).as_secs_f64() * 1000.0).collect();
        times.sort_by(f64::total_cmp);
        let quantile = |share: f64| times.get(((times.len() as f64 - 1.0) * share).ceil() as usize);
        Some(serde_json::json!({
            "engine": explorer.status.engine,
            "size": explorer.scene().size,
            "frames": times.len(),
            "median_ms": quantile(0.5),
            "p99_ms": quantile(0.99),
            "worst_ms": quantile(1.0),
            "fresh_pictures": self.pictures,
            "settle_seconds": arrived.elapsed().as_secs_f64(),
            "error": explorer.status.error,
        }))
    }
}
