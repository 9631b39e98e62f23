//! A scene as named pieces of text.

use super::keys::{KEYS, Key};
use super::map_keys::{assignments, family_name, is_auto, keeps_power};
use super::{Scene, View, by_name};
use crate::base::error::{bad_input, quoted};
use crate::{Formula, Map, Result};
use std::collections::BTreeMap;

/// Keys that say the same thing in two ways.
const RIVALS: [[&str; 2]; 4] = [["span", "zoom"], ["bounds", "center"], ["bounds", "span"], ["bounds", "zoom"]];

/// Some of a scene's keys, with their text.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings(BTreeMap<&'static str, String>);

impl Settings {
    pub fn from_pairs<'a>(pairs: impl IntoIterator<Item = (&'a str, impl Into<String>)>) -> Result<Self> {
        let mut settings = Self::default();
        for (name, text) in pairs {
            let name =
                by_name("key", &name.replace("centre", "center").replace("colour", "color"), KEYS, |key| key.name)?
                    .name;
            if settings.0.insert(name, text.into()).is_some() {
                return Err(bad_input!("{name} is given twice; keep one"));
            }
        }
        if let Some([one, other]) = RIVALS.iter().find(|pair| pair.iter().all(|name| settings.has(name))) {
            return Err(bad_input!("{one} and {other} both set the view; give only one of them"));
        }
        if let Some(other) = ["map", "power", "code"].iter().find(|name| settings.has("formula") && settings.has(name))
        {
            return Err(bad_input!("formula and {other} both set the map; give only one of them"));
        }
        match settings.0.get("map") {
            Some(name) if settings.has("code") && !name.trim().eq_ignore_ascii_case("sprott") => {
                Err(bad_input!("code belongs to the sprott map, not to {}; leave one of them out", quoted(name)))
            }
            _ => Ok(settings),
        }
    }

    /// Every key of `scene` with its text, in the order of [`KEYS`].
    pub fn of(scene: &Scene) -> impl Iterator<Item = (&'static str, String)> {
        KEYS.iter().filter_map(|key| Some((key.name, (key.get)(scene)?)))
    }

    /// Sets a key that is named in code, as the readers of other programs' files do.
    pub fn set(&mut self, name: &'static str, value: impl ToString) {
        debug_assert!(KEYS.iter().any(|key| key.name == name));
        self.0.insert(name, value.to_string());
    }

    /// The view as given, without framing or validation.
    pub fn view(&self) -> Result<View> {
        Ok(self.apply_keys(&KEYS[Self::first_view_key()..], Scene::default())?.view)
    }

    fn first_view_key() -> usize {
        KEYS.iter().position(|key| key.name == "bounds").unwrap_or(0)
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// Whether they make a formula, and do not say where its orbits start.
    pub fn leaves_start_open(&self) -> bool {
        self.0.get("z0").map_or(self.has("formula") || self.has("power"), |start| is_auto(start))
    }

    /// Removes the key `name` if it is this `word`, and says whether it was.
    pub fn take_if(&mut self, name: &str, word: &str) -> bool {
        self.0.get(name).is_some_and(|text| text.trim().eq_ignore_ascii_case(word)) && self.0.remove(name).is_some()
    }

    /// Adds the settings of `lower` that these do not override.
    pub fn over(mut self, mut lower: Self) -> Self {
        // The later of two rival keys in `KEYS` wins by itself, so only the earlier needs help.
        for [earlier, later] in RIVALS {
            if self.has(earlier) {
                lower.0.remove(later);
            }
        }
        let named = |settings: &Self| settings.0.get("map").and_then(|name| family_name(name).ok());
        let family = if self.has("code") { Some("sprott") } else { named(&self) };
        let foreign: &[&str] = match (family, named(&lower)) {
            // A start of 0 was most likely no choice, and may not suit the new formula.
            (None, old)
                if self.has("formula") && (old.is_some() || lower.0.get("z0").is_some_and(|start| start == "0")) =>
            {
                &["map", "power", "code", "z0"]
            }
            (None, _) if self.has("formula") => &["map", "power", "code"],
            (None, _) => &[],
            (Some("sprott"), _) => &["map", "power", "julia", "formula", "z0", "param"],
            (new, old) if new == old => &["code"],
            (Some(new), old) if keeps_power(old.unwrap_or("mandelbrot"), new) => &["code", "formula", "z0", "param"],
            _ => &["code", "power", "formula", "z0", "param"],
        };
        lower.0.retain(|name, _| !foreign.contains(name));
        if self.has("coloring-program") {
            lower.0.retain(|name, _| !["coloring", "coloring-param"].contains(name));
        }
        if let Some((own, inherited)) = self.0.get_mut("coloring-param").zip(lower.0.get("coloring-param")) {
            *own = format!("{inherited};{own}");
        }
        // Parameters are overridden one by one, and those of another formula are dropped or have values of their own.
        if let Some(inherited) = lower.0.remove("param") {
            let typed = self.0.get("formula").and_then(|text| text.parse::<Formula>().ok());
            let typed = typed.and_then(|typed| {
                typed.starting_at(self.0.get("z0").or(lower.0.get("z0")).map_or("0", |text| text)).ok()
            });
            let is_used = |assignment: &&str| {
                let name = assignment.split('=').next().unwrap_or_default().trim();
                let is_open =
                    |typed: &Formula, own: &str| own.eq_ignore_ascii_case(name) && typed.declaration(own).is_none();
                typed.as_ref().is_none_or(|typed| typed.parameters().any(|(own, _)| is_open(typed, own)))
            };
            let all: Vec<&str> =
                assignments(&inherited).filter(is_used).chain(self.0.get("param").map(String::as_str)).collect();
            self.0.insert("param", all.join(";"));
        }
        lower.0.append(&mut self.0);
        lower
    }

    /// A new scene, framing the whole set where no view is given.
    pub fn build(&self) -> Result<Scene> {
        let (subject, rest) = KEYS.split_at(Self::first_view_key());
        let mut scene = self.apply_keys(subject, Scene::default())?;
        if !self.has("coloring") {
            scene.color_to_suit();
        }
        let has_span = self.has("span") || self.has("zoom");
        if !(self.has("bounds") || has_span && self.has("center")) {
            scene.validate()?;
            scene.view = scene.home_view();
        }
        let scene = self.apply_keys(rest, scene)?;
        scene.validate().map(|()| scene)
    }

    /// `scene` with these settings changed and all else kept.
    pub fn apply(&self, scene: Scene) -> Result<Scene> {
        let scene = self.apply_keys(KEYS, scene)?;
        scene.validate().map(|()| scene)
    }

    fn apply_keys(&self, keys: &[Key], mut scene: Scene) -> Result<Scene> {
        for key in keys {
            if let Some(text) = self.0.get(key.name) {
                (key.set)(&mut scene, text).map_err(|error| error.at(key.name))?;
            }
            // The start can be chosen only once the parameters are known.
            if let ("param", Map::Formula(formula), true) = (key.name, &scene.map, self.leaves_start_open()) {
                scene.map = Map::Formula(formula.with_useful_start());
            }
        }
        Ok(scene)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::presets::PRESETS;
    use crate::testing::scene;

    #[test]
    fn bounds_fit_by_the_tighter_side() {
        assert_eq!(scene("bounds=-1.5,0.5,-1,1 size=200x100").view.span.to_string(), "2");
        let tall = scene("bounds=-1.5,0.5,-1,1 size=100x200").view;
        assert_eq!((tall.center.to_string(), tall.span.to_string()), ("-0.5+0i".into(), "4".into()));
    }

    #[test]
    fn flags_override_a_presets_way_of_giving_the_view() {
        let over = |preset, key, value| {
            Settings::from_pairs([(key, value)])
                .unwrap()
                .over(crate::scene::presets::settings(preset).unwrap())
                .build()
                .unwrap()
        };
        assert_eq!(over("seahorse", "span", "0.5").view.span.to_string(), "0.5");
        assert_eq!(over("classic-box", "zoom", "8").view, View::new("-0.5".parse().unwrap(), "0.5".parse().unwrap()));
    }

    #[test]
    fn a_mistyped_name_gets_the_nearest_one() {
        let message = |key: &str, value: &str| Scene::default().with(key, value).unwrap_err().to_string();
        for (key, value, meant) in [
            ("map", "mandlebrot", "mandelbrot"),
            ("map", "ship", "burning-ship"),
            ("palette", "embr", "ember"),
            ("coloring", "stripe", "stripes"),
            ("iteratons", "5", "iterations"),
        ] {
            assert!(message(key, value).ends_with(&format!("did you mean {meant}?")), "{}", message(key, value));
        }
        assert!(message("map", "xyzzy").contains("choose from mandelbrot, "));
        let presets = ["seahorze", "xyzzy"].map(|name| Scene::preset(name).unwrap_err().to_string());
        assert!(presets[0].ends_with("did you mean seahorse?") && presets[1].len() < 80, "{presets:?}");
    }

    #[test]
    fn every_preset_builds_and_reads_back() {
        for preset in PRESETS {
            let built = Scene::preset(preset.name).unwrap();
            assert_eq!(Settings::from_pairs(Settings::of(&built)).unwrap().build().unwrap(), built);
        }
    }
}
