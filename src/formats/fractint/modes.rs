//! Fractint's ways of numbering a pixel's colour, written as a colouring program.

use super::entry::ParEntry;
use super::types::TESTS;
use crate::Result;
use crate::base::error::quoted;
use crate::formats::imported::{Imported, lacking, number};
use crate::scene::text::show;

/// A view with a smaller span is beyond direct iteration, which a colouring needs to see every point of an orbit.
const LEAST_DIRECT_SPAN: f64 = 1e-11;

/// What each mode of `outside` makes of the count in `index`, and whether it needs more than the last z.
#[rustfmt::skip]
const OUTSIDE: [(&str, &str, bool); 7] = [
    ("real", "index + trunc(re(z)) + 7", false), ("imag", "index + trunc(im(z)) + 7", false),
    ("summ", "index + trunc(re(z) + im(z))", false), ("mult", "if(im(z) == 0, index, trunc(index*(re(z)/im(z))))", false),
    ("atan", "trunc(abs(arg(z))*HALF_TURN/pi)", false),
    ("fmod", "trunc(near_before*COLORS/PROXIMITY)", true), ("tdis", "trunc(path_before)", true),
];
#[rustfmt::skip]
const INSIDE: [(&str, &str); 6] = [
    ("zmag", "trunc(norm(z)*floor(MAXIT/2) + 1)"), ("atan", "trunc(abs(arg(z))*HALF_TURN/pi)"),
    ("bof60", "trunc(75*sqrt(least))"), ("bof61", "least_at"),
    ("fmod", "trunc(near*COLORS/PROXIMITY)"), ("epsiloncross", "MAXIT"),
];
/// What the modes keep along an orbit: their names, a first value, and a step. Fractint leaves out the point that
/// escapes, so the outside reads the values from before the last step.
const KEPT: [(&[&str], &str, &str); 4] = [
    (&["bof60", "bof61"], "least = 1e5", "if COUNTED norm(z) < least\n  least = norm(z)\n  least_at = COUNT + 1\nend"),
    (&["fmod"], "", "near_before = near\nif COUNTED SIZE < PROXIMITY\n  near = SIZE\nend"),
    (&["tdis"], "before = z", "path_before = path\npath += if(COUNT > 0, abs(z - before), 0)\nbefore = z"),
    (
        &["epsiloncross"],
        "",
        "axis_before = axis\nif COUNTED axis == 0\n  axis = if(abs(re(z)) < abs(PROXIMITY), 2, if(abs(im(z)) < abs(PROXIMITY), 6, 0))\nend",
    ),
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ColorMode {
    /// The colour follows the count, which for the inside is the limit.
    Count,
    Fixed(u32),
    /// The name of the mode, and its expression.
    Named(&'static str, &'static str),
}

/// The keys of an entry that choose colours. Some of them also change its orbits.
pub(super) struct ColorModes {
    pub inside: ColorMode,
    outside: ColorMode,
    /// The top colour and the slope.
    potential: Option<[f64; 2]>,
    sectors: u32,
    biomorph: Option<u32>,
    proximity: f64,
    /// The version of Fractint that wrote the entry, times 100.
    pub release: f64,
    /// The number that the size of z is compared with, unless it is the type's own.
    pub bailout: Option<f64>,
    /// The name of the `bailoutest`, and the size of z that it takes.
    pub test: (&'static str, &'static str),
}

/// What a colouring must know of the map and the palette.
pub(super) struct ColoringContext {
    /// The steps by which our counts are ahead of Fractint's.
    pub lead: u32,
    /// The roots that are told apart by their bearings, if any.
    pub basins: Option<u32>,
    pub bailout: f64,
}

impl ParEntry {
    /// A mode that is not known stays among the keys, which are reported as ignored.
    fn color_mode(&mut self, key: &str, usual: ColorMode, named: impl Fn(&str) -> Option<ColorMode>) -> ColorMode {
        let mode = self.values.get(key).map(|word| word.to_lowercase()).and_then(|word| match word.as_str() {
            "iter" | "maxiter" | "-1" => Some(ColorMode::Count),
            _ => word.parse().ok().map(ColorMode::Fixed).or_else(|| named(&word)),
        });
        mode.inspect(|_| drop(self.take(key))).unwrap_or(usual)
    }

    /// The view must have been read.
    pub(super) fn read_modes(&mut self, imported: &mut Imported) -> Result<ColorModes> {
        let is_direct = imported.settings.view()?.span.to_f64() >= LEAST_DIRECT_SPAN;
        let release = self.take("reset").and_then(|release| release.parse().ok());
        // Fractint's own entries leave out an inside of 1. Any other gets the 0 of the settings that come with it.
        let inside = self.color_mode("inside", ColorMode::Fixed(release.is_some().into()), |word| {
            INSIDE.iter().find(|mode| mode.0 == word && is_direct).map(|mode| ColorMode::Named(mode.0, mode.1))
        });
        let outside = self.color_mode("outside", ColorMode::Count, |word| {
            OUTSIDE
                .iter()
                .find(|mode| mode.0 == word && (is_direct || !mode.2))
                .map(|mode| ColorMode::Named(mode.0, mode.1))
        });
        // A last word such as `16bit` only chooses the depth of Fractint's file.
        self.values
            .entry("potential".into())
            .and_modify(|value| *value = Vec::from_iter(value.split('/').take(3)).join("/"));
        let ([top, slope, far], [sectors, decomp_bailout]) = (self.numbers("potential")?, self.numbers("decomp")?);
        let [bailout] = self.numbers("bailout")?;
        let mut number_or = |key: &str, usual: f64| self.take(key).map_or(Ok(usual), |text| number(key, &text));
        let (biomorph, proximity) = (number_or("biomorph", -1.0)?, number_or("proximity", 0.01)?);
        let bailouts =
            [(top != 0.0, far), (sectors > 0.0, decomp_bailout), (bailout > 0.0, bailout), (biomorph >= 0.0, 100.0)];
        let test = self.take_word("bailoutest").unwrap_or_else(|| "mod".into());
        Ok(ColorModes {
            inside,
            outside,
            potential: (top != 0.0).then_some([top, slope]),
            sectors: sectors as u32,
            biomorph: (biomorph >= 0.0).then_some(biomorph as u32),
            proximity,
            release: release.unwrap_or(1730.0),
            bailout: bailouts.into_iter().find(|&(applies, value)| applies && value != 0.0).map(|(_, value)| value),
            test: *TESTS
                .iter()
                .find(|(name, _)| *name == test)
                .ok_or_else(|| lacking(format!("the bailoutest {}", quoted(&test))))?,
        })
    }
}

impl ColorModes {
    fn has(&self, wanted: &str) -> bool {
        [self.inside, self.outside].iter().any(|mode| matches!(mode, ColorMode::Named(name, _) if *name == wanted))
    }

    /// Whether the colour of the outside depends on more than the count.
    pub fn reads_z(&self) -> bool {
        let by_mode = matches!(self.outside, ColorMode::Named(..)) || self.has("epsiloncross");
        by_mode || self.potential.is_some() || self.sectors > 0 || self.biomorph.is_some()
    }

    /// Whether each count has one colour and the inside another, which needs no program.
    pub fn are_plain(&self) -> bool {
        !self.reads_z() && self.outside == ColorMode::Count && !matches!(self.inside, ColorMode::Named(..))
    }

    /// Whether Fractint heeds the symmetry that a formula claims.
    pub fn allow_symmetry(&self) -> bool {
        self.sectors == 0 && !matches!(self.outside, ColorMode::Named(..))
    }

    /// Whether Fractint draws `mandel` and `julia` by its fast loop, in which a Julia set's first step is not counted.
    pub fn allow_fast_loop(&self) -> bool {
        let is_simple = self.sectors == 0 && self.biomorph.is_none() && !matches!(self.inside, ColorMode::Named(..));
        is_simple && self.test.0 == "mod" && !self.has("fmod") && !self.has("tdis")
    }

    /// Whether they need the least |z|, for which Fractint starts `mandel` one step earlier.
    pub fn find_least_point(&self) -> bool {
        self.has("bof60") || self.has("bof61")
    }

    /// The colour number of the inside, if `potential` fixes it.
    pub fn top_of_potential(&self, colors: u32) -> Option<u32> {
        self.potential
            .filter(|_| !matches!(self.inside, ColorMode::Fixed(_)))
            .map(|[top, _]| (top as u32).min(colors - 1))
    }

    /// The statements that give the outside its `index`, which begins as the count.
    fn outside_lines(&self, context: &ColoringContext, colors: u32) -> Vec<String> {
        if let Some([top, slope]) = self.potential.map(|values| values.map(show)) {
            return vec![
                "potential = if(norm(z) > 1, log(norm(z))*exp(-(index + 2)*log(2)), 0)".into(),
                format!("index = floor(min(max({top} - 1 - {slope}*sqrt(potential), 1), {}))", colors - 1),
            ];
        }
        let mut lines = Vec::new();
        if let Some(roots) = context.basins {
            lines.push(format!("index = 1 + mod(round({roots}*arg(z)/(2pi)), {roots})"));
        }
        if let ColorMode::Named(name, value) = self.outside {
            lines.push(format!("index = {value}"));
            let beyond = u8::from(self.release > 1960.0);
            lines
                .extend((name != "fmod").then(|| format!("index = if(index > 0 and index <= MAXIT, index, {beyond})")));
        }
        let first = u32::from(self.sectors < colors);
        match (self.sectors, self.biomorph) {
            (0, None) => {}
            (0, Some(color)) => {
                let radius = show(context.bailout.max(0.0).sqrt());
                lines.push(format!("index = if(abs(re(z)) < {radius} or abs(im(z)) < {radius}, {color}, index)"));
            }
            (2, _) => lines.push(format!("index = {first} + (im(z) < 0)")),
            (sectors, _) => {
                // A point on an axis is in the sector that is nearer to the positive real one.
                let half = 1 << (sectors.clamp(4, 256).ilog2() - 1);
                lines.push(format!("sector = min(ceil({half}*abs(arg(z))/pi), {half}) - 1"));
                lines.push("sector = if(sector > 0, sector, 0)".into());
                lines.push(format!("index = {first} + if(im(z) < 0, {} - sector, sector)", 2 * half - 1));
            }
        }
        lines
    }

    /// The colouring program for a palette of so many `colors`. `mapping` has the statements of `logmap` or `ranges`.
    pub fn program(&self, context: &ColoringContext, mapping: &[String], colors: u32) -> String {
        let wrap = format!("index = if(index < {colors}, abs(index), mod(index - 1, {}) + 1)", colors - 1);
        let mapped = || mapping.iter().cloned().chain([wrap.clone()]);
        let by_axis = |name: &str| self.has("epsiloncross").then(|| format!("index = if({name} > 0, {name}, index)"));
        let outside: Vec<String> = match self.outside {
            ColorMode::Fixed(color) if self.potential.is_none() => vec![format!("index = {color}")],
            _ => ["index = max(COUNT, 1)".into()].into_iter().chain(self.outside_lines(context, colors)).collect(),
        };
        let is_mapped = self.potential.is_some() || !matches!(self.outside, ColorMode::Fixed(_));
        let outside = outside.into_iter().chain(by_axis("axis_before")).chain(mapped().filter(|_| is_mapped));
        let inside = match self.inside {
            ColorMode::Named(_, value) if self.potential.is_none() => {
                [format!("index = {value}")].into_iter().chain(by_axis("axis")).chain(mapped()).collect()
            }
            _ => Vec::new(),
        };
        let kept =
            || KEPT.iter().filter(|(names, ..)| self.potential.is_none() && names.iter().any(|name| self.has(name)));
        let parts: [(&str, Vec<String>); 4] = [
            ("init", kept().flat_map(|(_, first, _)| first.lines()).map(String::from).collect()),
            ("loop", kept().flat_map(|(.., step)| step.lines()).map(String::from).collect()),
            ("outside", outside.collect()),
            ("inside", inside),
        ];
        let parts = parts.iter().filter(|(_, lines)| !lines.is_empty());
        let text = String::from_iter(parts.map(|(name, lines)| format!("{name}:\n  {}\n", lines.join("\n  "))));

        let has_lead = context.lead > 0;
        let size = if self.test.0 == "and" { "max(re(z)^2, im(z)^2)" } else { self.test.1 };
        let fillings = [
            ("COUNTED ", if has_lead { "n > 1 and " } else { "" }),
            ("COUNT", if has_lead { "n - 1" } else { "n" }),
            ("MAXIT", if has_lead { "limit" } else { "(limit + 1)" }),
            ("HALF_TURN", if self.release > 2002.0 { "256" } else { "180" }),
            ("COLORS", &colors.to_string()),
            ("PROXIMITY", &show(self.proximity)),
            ("SIZE", size),
        ];
        fillings.into_iter().fold(text, |text, (name, value)| text.replace(name, value))
    }
}
