//! Links to the page. The fragment holds scene keys as a URL query, as in `#center=-0.75,0.1&zoom=1e3`.

use super::native;
use super::toml_table::Flat;
use crate::base::error::{bad_input, quoted};
use crate::scene::presets;
use crate::scene::settings::Settings;
use crate::{Map, Result, Scene};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

/// Chromium takes no longer address.
const MAX_LINK_BYTES: usize = 2 << 20;
/// Chat programs and Markdown end a link at many of the characters that a URL allows, so only these few stay as they are.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b',').remove(b'/');
/// What these are when they are left out depends on the other keys, or on the screen.
const ALWAYS_WRITTEN: [&str; 3] = ["center", "span", "size"];
/// Keys that tell the page how to show the scene, and are no part of it.
const PAGE_KEYS: [&str; 2] = ["panel", "backend"];
/// In the values of these keys, a `+` is always a space.
const COLOR_KEYS: [&str; 2] = ["palette", "interior"];

/// What a link says.
#[derive(Debug)]
pub(crate) struct Link {
    pub settings: Settings,
    /// Those of the [`PAGE_KEYS`] that it has, with their values.
    #[cfg_attr(not(any(test, feature = "web")), expect(dead_code))]
    pub page_keys: Vec<(String, String)>,
}

impl Link {
    /// Reads the fragment of `link`. Nothing is ever fetched.
    pub fn parse(link: &str) -> Result<Self> {
        if link.len() > MAX_LINK_BYTES {
            return Err(bad_input!("it is over the limit of {} MiB for a link", MAX_LINK_BYTES >> 20));
        }
        let (_, fragment) = link.trim().split_once('#').ok_or_else(|| {
            bad_input!("it has no # and so holds no scene; Douady fetches nothing, so download a file to open it")
        })?;
        // Browsers drop the line breaks of an address that a mail program has wrapped.
        let (fragment, mut table) = (fragment.replace(['\n', '\r', '\t'], ""), Flat::default());
        for pair in fragment.split('&').filter(|pair| !pair.is_empty()) {
            let (key, value) =
                pair.split_once('=').ok_or_else(|| bad_input!("{} has no value; write key=value", quoted(pair)))?;
            let key = percent_decode_str(key).decode_utf8_lossy().trim().to_lowercase();
            let mut value = decode(&key, value).map_err(|error| error.at(quoted(&key)))?;
            match table.take(&key) {
                Some(earlier) if key == "param" => value = format!("{earlier};{value}"),
                Some(_) => return Err(bad_input!("{} is given twice; keep one", quoted(&key))),
                None => {}
            }
            table.0.insert(key, value);
        }
        let page_keys = PAGE_KEYS.iter().filter_map(|key| table.0.remove_entry(*key)).collect();
        let preset = table.take("preset").map(|name| presets::settings(&name)).transpose()?;
        let own = match table.0.contains_key("version") {
            true => native::read(table)?,
            false => Settings::from_pairs(table.0.iter().map(|(key, text)| (key.as_str(), text)))?,
        };
        Ok(Self { settings: own.over(preset.unwrap_or_default()), page_keys })
    }
}

/// A form writes a space as `+` and a plus sign as `%2B`, and a person writes `z^2+c`. So a `+` is a plus sign only where
/// the value has no `%2B` and the `+` stands between two operands.
fn decode(key: &str, value: &str) -> Result<String> {
    let may_have_plus_signs = !COLOR_KEYS.contains(&key) && !value.to_ascii_uppercase().contains("%2B");
    let unescaped = |text: &str| {
        let decoded = percent_decode_str(text).decode_utf8().map(String::from);
        decoded.map_err(|_| bad_input!("{} has an escape that is not UTF-8", quoted(value)))
    };
    if !may_have_plus_signs {
        return unescaped(&value.replace('+', " "));
    }
    let is_operand = |letter: char, bracket: char| letter.is_alphanumeric() || ['.', '|', bracket].contains(&letter);
    let (mut decoded, mut follows_operand) = (String::new(), false);
    for (place, part) in unescaped(value)?.split('+').enumerate() {
        let is_sum = follows_operand && part.trim_start().starts_with(|letter| is_operand(letter, '('));
        decoded.extend((place > 0).then_some(if is_sum { '+' } else { ' ' }));
        decoded.push_str(part);
        follows_operand = part.trim_end().chars().last().map_or(follows_operand, |letter| is_operand(letter, ')'));
    }
    Ok(decoded)
}

/// The fragment of a link to `scene`, without its `#`. It has every digit, and leaves out the keys that are at their defaults.
pub(crate) fn fragment_of(scene: &Scene) -> String {
    let defaults: Vec<_> = Settings::of(&Scene::default()).collect();
    let is_implied = |pair: &(&str, String)| match pair.0 {
        key if ALWAYS_WRITTEN.contains(&key) => false,
        // A typed or named formula has a power and a colouring of its own.
        "power" | "coloring" if matches!(scene.map, Map::Formula(_)) => false,
        "coloring" if Settings::of(scene).any(|(key, _)| key == "coloring-program") => false,
        _ => defaults.contains(pair),
    };
    let written = |(key, text): (&str, String)| {
        let text = if matches!(key, "center" | "julia") { with_comma(&text) } else { text };
        format!("{key}={}", utf8_percent_encode(&text, ESCAPED))
    };
    Settings::of(scene).filter(|pair| !is_implied(pair)).map(written).collect::<Vec<_>>().join("&")
}

/// Rewrites a point from `a+bi` to `a,b`, which needs no escape. Printing thousands of digits again would take longer.
fn with_comma(point: &str) -> String {
    let is_between_parts = |&at: &usize| !point[..at].ends_with('e');
    match point.rmatch_indices(['+', '-']).map(|(at, _)| at).find(is_between_parts) {
        Some(at) => format!("{},{}", &point[..at], point[at..].trim_start_matches('+').trim_end_matches('i')),
        None => point.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::input::is_link;
    use crate::testing::scene;

    fn read(link: &str) -> Result<Scene> {
        Link::parse(link)?.settings.build()
    }

    #[test]
    fn a_link_is_short_and_has_every_digit() {
        assert_eq!(fragment_of(&scene("center=-0.75+0.1i zoom=1e3")), "size=1280x720&center=-0.75,0.1&span=0.004");
        let deep: Scene = include_str!("../../benches/scenes/e1086.toml").parse().unwrap();
        let named = presets::PRESETS.iter().map(|preset| Scene::preset(preset.name).unwrap());
        let others = [
            "julia=-1e-30-2e-40i center=-1e-20",
            "map=newton power=2 coloring=smooth",
            "formula=z^2+a*c param=a=1+i palette=#f00,blue",
        ]
        .map(scene);
        for scene in named.chain(others).chain([deep]) {
            assert_eq!(read(&format!("https://example.org/a/#{}", fragment_of(&scene))).unwrap(), scene);
        }
    }

    #[test]
    fn links_read_alike_whether_a_person_or_a_form_wrote_them() {
        let expected = scene("formula=z^2-c+a param=a=0.5+1e+0i center=0.02-0.5i zoom=8 palette=navy,gold");
        for link in [
            "#formula=z^2-c+a&param=a=0.5+1e+0i&center=0.02-0.5i&zoom=8&palette=navy,gold",
            "#formula=z%5E2-c%2Ba&param=a%3D0.5+%2B+i&centre=0.02+-+i0.5&zoom=8&palette=navy%2C+gold",
            " HTTP://host/?q#formula=z^2-c+a&param=a=0.5%20+%20i&Center=0.02,%E2%88%920.5&zo\r\nom=8&palette=navy,gold&\n",
        ] {
            assert!(is_link(link));
            assert_eq!(read(link).unwrap(), expected, "{link}");
        }
        assert_eq!(read("#palette=red+10%25,blue").unwrap().palette, "red 10%, blue".parse().unwrap());
        assert_eq!(read("#preset=seahorse&panel=off").unwrap(), Scene::preset("seahorse").unwrap());
        assert_eq!(Link::parse("#panel=off&zoom=2").unwrap().page_keys, [("panel".into(), "off".into())]);
        assert!(!is_link(&Scene::default().to_toml()) && !is_link("#1.toml"));
    }

    #[test]
    fn a_damaged_link_names_the_key() {
        for (link, named) in [
            ("#center=-0.75,0.1&zoom=1e", "zoom"),
            ("#center=-0.75,0.1&zo", "'zo' has no value"),
            ("#zom=5", "did you mean zoom?"),
            ("#span=1&span=2", "'span' is given twice"),
            ("#formula=z%FF", "'formula'"),
            ("#iterations=1e12", "iterations"),
            ("#version=2", "newer Douady"),
            ("https://example.org/scene.toml", "fetches nothing"),
            (&format!("#center={}", "1".repeat(MAX_LINK_BYTES)), "limit"),
        ] {
            let message = read(link).unwrap_err().to_string();
            assert!(message.contains(named), "{message}");
        }
    }
}
