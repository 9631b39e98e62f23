//! Fractint's `.par`: many entries of the form `name { key=value … }`, drawn on a 4:3 screen.

use super::imported::{Imported, lacking, number};
use super::{find_entry, palettes, text};
use crate::error::{bad_input, quoted};
use crate::number::{Matrix, WideComplex};
use crate::{Decimal, Palette, Point, Result};
use std::collections::BTreeMap;
use std::path::Path;

const SCREEN: &str = "1280x960";
const ASPECT: f64 = 4.0 / 3.0;
/// Keys that leave the picture as it is.
const INERT: [&str; 8] = ["reset", "float", "sound", "passes", "periodicity", "cyclerange", "formulafile", "video"];
/// The formulas of `MandelbrotDerivatives.frm` that are our maps, and whether they are mirrored:
/// its Burning Ship negates y, so that the ship sails upright with the axis pointing up.
const NAMED_FORMULAS: [(&str, &str, u32, bool); 4] = [
    ("burning_ship", "burning-ship", 2, true),
    ("cubic_burning_ship", "burning-ship", 3, false),
    ("mandelbar", "mandelbar", 2, false),
    ("mandelbrot", "mandelbrot", 2, false),
];

struct Entry {
    name: String,
    /// Keys are in lower case.
    values: BTreeMap<String, String>,
    /// The first word that is not `key=value`, or why else the entry is unsound.
    fault: Option<String>,
}

/// A backslash joins lines anywhere, even within a number, so joining comes before splitting.
fn parse(text: &str) -> Vec<Entry> {
    let mut joined = String::new();
    for line in text.lines() {
        let line = line.split(';').next().unwrap_or_default().trim();
        joined += &line.strip_suffix('\\').map_or_else(|| format!("{line}\n"), String::from);
    }
    let mut entries = Vec::new();
    let mut rest = joined.as_str();
    while let Some((head, body)) = rest.split_once('{') {
        let name = head.trim_end().lines().last().unwrap_or_default().trim().to_owned();
        let closed = body.split_once('}');
        let (body, after) = closed.unwrap_or((body, ""));
        rest = after;
        if name.is_empty() || name.eq_ignore_ascii_case("comment") || name.contains(':') {
            continue;
        }
        let mut entry =
            Entry { name, values: BTreeMap::new(), fault: closed.is_none().then(|| "it has no closing brace".into()) };
        for word in body.split_whitespace() {
            match word.split_once('=') {
                Some((key, value)) => drop(entry.values.insert(key.to_lowercase(), value.to_owned())),
                None if word.eq_ignore_ascii_case("reset") => {}
                None => {
                    entry.fault = entry.fault.or_else(|| Some(format!("{} is not of the form key=value", quoted(word))))
                }
            }
        }
        entries.push(entry);
    }
    entries
}

pub(super) fn read(text: &str, wanted: Option<&str>, path: &Path) -> Result<Imported> {
    let mut entries = parse(text);
    let entry = entries.swap_remove(find_entry(entries.iter().map(|entry| entry.name.as_str()), wanted)?);
    let name = format!("entry {}", quoted(&entry.name));
    entry.import(path).map_err(|error| error.at(name))
}

pub(super) fn entries(text: &str, path: &Path) -> Vec<(String, Result<()>)> {
    parse(text)
        .into_iter()
        .map(|entry| (entry.name.clone(), entry.import(path).and_then(|imported| imported.settings.build()).map(drop)))
        .collect()
}

/// Of the entries that have colours, whatever their formula.
pub(super) fn palettes(text: &str, path: &Path) -> Vec<(String, Result<Palette>)> {
    parse(text).into_iter().filter_map(|entry| Some((entry.name, colors(entry.values.get("colors")?, path)))).collect()
}

/// Packed colours, or `@name.map`, which is looked for beside the file and nowhere else.
fn colors(value: &str, path: &Path) -> Result<Palette> {
    let Some(name) = value.strip_prefix('@') else { return palettes::unpack_fractint(value) };
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut neighbours = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let map = neighbours.find(|file| file.file_name().eq_ignore_ascii_case(name) && file.path().is_file());
    palettes::read_map(&text::read(
        &map.ok_or_else(|| bad_input!("its palette {} is not beside it", quoted(name)))?.path(),
    )?)
}

impl Entry {
    fn take(&mut self, key: &str) -> Option<String> {
        self.values.remove(key)
    }

    /// The values of `key`, with 0 for those left out.
    fn list<const N: usize>(&mut self, key: &str) -> Result<Option<([Decimal; N], usize)>> {
        let Some(text) = self.take(key) else { return Ok(None) };
        let given = text.split('/').map(|part| if part.is_empty() { Ok(Decimal::default()) } else { part.parse() });
        let given = given.collect::<Result<Vec<Decimal>>>().map_err(|error| error.at(key))?;
        Ok(Some((std::array::from_fn(|place| given.get(place).cloned().unwrap_or_default()), given.len())))
    }

    fn import(mut self, path: &Path) -> Result<Imported> {
        let mut imported = Imported::default();
        let mirrored = self.read_formula(&mut imported)?;
        if self
            .take("invert")
            .is_some_and(|invert| number("invert", invert.split('/').next().unwrap_or_default()).ok() != Some(0.0))
        {
            return Err(lacking("the inverted plane (invert)"));
        }
        if self.take("initorbit").is_some() {
            return Err(lacking("another starting point (initorbit)"));
        }
        if self.take("passes").is_some_and(|passes| passes.eq_ignore_ascii_case("o")) {
            return Err(lacking("orbit drawing (passes=o)"));
        }
        if let Some(fault) = self.fault.take() {
            return Err(bad_input!("{fault}"));
        }
        self.read_view(&mut imported)?;
        if mirrored {
            imported.mirror_plane()?;
        }
        imported.settings.set("size", SCREEN);
        imported.settings.set("iterations", self.take("maxiter").as_deref().unwrap_or("150"));
        imported
            .set_squared_bailout(self.take("bailout").as_deref().filter(|&bailout| bailout != "0").unwrap_or("4"))?;
        match self.take("colors").map(|value| colors(&value, path)) {
            Some(Ok(palette)) => {
                if let Some(&color) =
                    self.values.get("inside").and_then(|inside| palette.colors().get(inside.parse::<usize>().ok()?))
                {
                    imported.settings.set("interior", Palette::hex(color));
                    self.take("inside");
                }
                imported.settings.set("coloring", "bands");
                imported.settings.set("palette", palette);
            }
            Some(Err(error)) => imported.remark(format!("{error}, so the default colours are used")),
            None => {}
        }
        let affects_picture = |(key, value): &(&String, &String)| {
            !INERT.contains(&key.as_str()) && (key.as_str(), value.as_str()) != ("inside", "0")
        };
        self.values.iter().filter(affects_picture).for_each(|(key, _)| imported.ignore(key));
        Ok(imported)
    }

    /// Returns whether the formula is the mirror image of our map.
    fn read_formula(&mut self, imported: &mut Imported) -> Result<bool> {
        let kind = self.take("type").unwrap_or_else(|| "mandel".into()).to_lowercase();
        let name = self.take("formulaname").unwrap_or_default();
        let (family, power, mirrored) = match kind.as_str() {
            "mandel" | "julia" => ("mandelbrot", Some(2), false),
            "mandel4" | "julia4" => ("mandelbrot", Some(4), false),
            "manzpower" | "julzpower" => ("mandelbrot", None, false),
            "formula" => {
                let from_known_file = self
                    .values
                    .get("formulafile")
                    .is_some_and(|file| file.eq_ignore_ascii_case("MandelbrotDerivatives.frm"));
                let known = NAMED_FORMULAS
                    .iter()
                    .find(|formula| name.eq_ignore_ascii_case(formula.0) && (from_known_file || formula.3));
                let &(_, family, power, mirrored) =
                    known.ok_or_else(|| lacking(format!("the formula {}", quoted(&name))))?;
                imported.remark(format!(
                    "the formula {} is recognised by its name; its .frm file is not read",
                    quoted(&name)
                ));
                (family, Some(power), mirrored)
            }
            _ => return Err(lacking(format!("the fractal type {}", quoted(&kind)))),
        };
        let ([re, im, exponent, exponent_im], given) = self.list("params")?.unwrap_or_default();
        let typed_power = if given > 2 { exponent.to_f64() } else { 2.0 };
        if power.is_none() && (typed_power.fract() != 0.0 || typed_power < 2.0 || !exponent_im.is_zero()) {
            return Err(lacking(format!("the power {}", quoted(&Point::new(exponent, exponent_im).to_string()))));
        }
        imported.set_map(family, power.map_or(typed_power, f64::from));
        if kind.starts_with("jul") {
            let default = if kind == "julia4" { "0.6+0.55i" } else { "0.3+0.6i" };
            imported.settings.set("julia", if given == 0 { default.into() } else { Point::new(re, im).to_string() });
        } else if !re.is_zero() || !im.is_zero() {
            return Err(lacking("a perturbed starting point (params)"));
        }
        Ok(mirrored)
    }

    fn read_view(&mut self, imported: &mut Imported) -> Result<()> {
        let corners = self.list::<6>("corners")?;
        if let Some(([re, im, magnification, x_magnification, turn, skew], given)) = self.list("center-mag")? {
            if given < 3 || !magnification.is_positive() {
                return Err(bad_input!("center-mag needs x/y/magnification, with a positive magnification"));
            }
            imported.settings.set("center", Point::new(re, im));
            imported.settings.set("zoom", magnification.times(&2.into()));
            let widening = if x_magnification.is_zero() { 1.0 } else { 1.0 / x_magnification.to_f64() };
            return imported
                .set_orientation(-turn.to_f64(), Matrix([widening, 0.0, skew.to_f64().to_radians().tan(), 1.0]));
        }
        let default = ([-2.0, 2.0, -1.5, 1.5, 0.0, 0.0].map(Decimal::from_f64), 4);
        let ([left, right, bottom, top, third_x, third_y], given) = corners.unwrap_or(default);
        let (top_left, bottom_right) = (Point::new(left.clone(), top), Point::new(right, bottom.clone()));
        let bottom_left = match given {
            4 => Point::new(left, bottom),
            6 => Point::new(third_x, third_y),
            _ => return Err(bad_input!("corners has {given} values and needs 4 or 6")),
        };
        let middle = |a: &Decimal, b: &Decimal| a.plus(b).times(&Decimal::from_f64(0.5));
        imported
            .settings
            .set("center", Point::new(middle(&top_left.re, &bottom_right.re), middle(&top_left.im, &bottom_right.im)));
        let (across, up) = (bottom_right.offset_from(&bottom_left), top_left.offset_from(&bottom_left));
        if up.is_zero() || across.is_zero() {
            return Err(bad_input!("its corners enclose nothing"));
        }
        imported.settings.set("span", Decimal::from_wide(up.modulus()));
        // Twelve digits, so that a box which is 4:3 to the last digit is not stretched by rounding.
        let axis = |side: WideComplex, length: f64| {
            let axis = side.scale(up.modulus().recip()).over(0).scale(1.0 / length);
            [axis.re, axis.im].map(|part| Decimal::from_f64(part).with_significant_digits(12).to_f64())
        };
        let ([a, b], [c, d]) = (axis(across, ASPECT), axis(up, 1.0));
        imported.set_orientation(0.0, Matrix([a, b, c, d]))
    }
}
