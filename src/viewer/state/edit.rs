//! Changing one key of the scene, by the text that its flag takes.

use crate::scene::settings::Settings;
use crate::{Formula, Method, Point, Result, Scene};
use std::collections::HashMap;

/// The value of a parameter that has never had one.
const FIRST_VALUE: &str = "0.5";

fn changed(scene: &Scene, changes: Settings) -> Result<Scene> {
    changes.over(Settings::from_pairs(Settings::of(scene))?).build()
}

/// `scene` with one `key` set. Another map or plane is shown whole.
pub(super) fn with_key(scene: &Scene, key: &'static str, text: &str) -> Result<Scene> {
    let mut new = changed(scene, Settings::from_pairs([(key, text)])?)?;
    if key == "map" {
        new.color_to_suit();
    }
    let what_is_plotted = |scene: &Scene| (scene.julia.is_some(), scene.method == Method::Orbit);
    if matches!(key, "map" | "power" | "code" | "plane") || what_is_plotted(&new) != what_is_plotted(scene) {
        new.view = new.home_view();
    }
    Ok(new)
}

/// `scene` with another formula and `start`, in the same view. Its parameters take the `values` of their names, but for
/// those that it declares anew.
pub(in crate::viewer) fn with_formula(
    scene: &Scene,
    text: &str,
    start: &str,
    values: &HashMap<String, Point>,
) -> Result<Scene> {
    let (formula, old) = (text.parse::<Formula>()?, scene.map.to_formula().ok());
    let assignment = |(name, declared): (&str, Option<&Point>)| {
        let is_kept =
            declared.is_none() || old.as_ref().is_some_and(|old| old.declaration(name) == formula.declaration(name));
        let value = values.get(name).filter(|_| is_kept).or(declared);
        format!("{name}={}", value.map_or(FIRST_VALUE.into(), Point::to_string))
    };
    let assignments: Vec<String> = formula.parameters().map(assignment).collect();
    let mut changes = Settings::from_pairs([("formula", text), ("z0", start)])?;
    changes.set("param", assignments.join(";"));
    // The search for cycles cannot follow such a formula.
    if !formula.is_plain() {
        changes.set("inside", "flat");
        scene.coloring.needs_attractors().then(|| changes.set("coloring", "smooth"));
    }
    let mut new = changed(scene, changes)?;
    new.color_to_suit();
    Ok(new)
}
