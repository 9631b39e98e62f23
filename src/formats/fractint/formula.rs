//! Making a map from an entry's type or `.frm` formula, and its parameters.

use super::entry::ParEntry;
use super::frm::FrmEntry;
use super::frm_program::{FrmInputs, FrmProgram};
use super::functions::{ExpressionText, FractintFunction, Precedence};
use super::library::Library;
use super::modes::{ColorModes, ColoringContext};
use super::orbits::{Overflows, lacks_symmetry, leaves_range, may_end_at_circle, overflows};
use super::types::{FractintEnding, FractintStart, FractintType, TYPES};
use super::view::{center_mag, is_upright};
use crate::base::error::quoted;
use crate::formats::imported::{Imported, lacking, operand};
use crate::scene::text::show;
use crate::{Decimal, Formula, Point, Result};

const FORMULA_CORNERS: [f64; 4] = [-2.0, 2.0, -1.5, 1.5];
/// The formulas of `MandelbrotDerivatives.frm` that are our maps. They open even where that file is missing.
const NAMED_FORMULAS: [(&str, &str); 4] = [
    ("burning_ship", "(abs(re(z)) - i*abs(im(z)))^2 + c"),
    ("cubic_burning_ship", "(abs(re(z)) + i*abs(im(z)))^3 + c"),
    ("mandelbar", "conj(z)^2 + c"),
    ("mandelbrot", "z^2 + c"),
];

/// What an entry iterates.
pub(super) enum FractintMap {
    Type(FractintType),
    Formula(FrmEntry),
}

impl FractintMap {
    /// Those of its usual view.
    pub fn corners(&self) -> [f64; 4] {
        if let Self::Type(kind) = self { kind.corners } else { FORMULA_CORNERS }
    }
}

/// What a type's texts are filled in from.
struct Filling {
    values: [Decimal; 5],
    functions: [String; 4],
    degree: i32,
}

impl Filling {
    fn fill(&self, template: &str) -> Result<String> {
        let mut text = template.to_owned();
        for (opening, name) in ["f[", "g["].into_iter().zip(&self.functions) {
            while let Some((before, (argument, after))) =
                text.split_once(opening).and_then(|(before, rest)| Some((before, rest.split_once(']')?)))
            {
                let precedence = if argument.len() == 1 { Precedence::Atom } else { Precedence::Power };
                let value = FractintFunction::named(name)?.of(&ExpressionText { text: argument.into(), precedence });
                text = format!("{before}{}{after}", value.as_operand(Precedence::Atom));
            }
        }
        let (lead, rest) = match self.degree {
            2.. => (format!("z^{}*", self.degree - 1), "z"),
            ..=-3 => (format!("z^{}*", -self.degree - 2), "z^2"),
            _ => (String::new(), "z^2"),
        };
        text = text.replace('D', &lead).replace('R', rest);
        let value = |place: usize, has_im: bool| {
            Point::new(self.values[place].clone(), if has_im { self.values[place + 1].clone() } else { 0.into() })
        };
        let singles = (0..5).map(|place| (format!("p{place}"), value(place, false)));
        for (name, value) in singles.chain([("P".into(), value(0, true)), ("Q".into(), value(2, true))]) {
            // The subtraction is done here and not in the formula, so that a whole power stays whole.
            let less_one = Point::new(value.re.minus(&1.into()), value.im.clone());
            text = text
                .replace(&format!("^({name} - 1)"), &format!("^{}", operand(&less_one)))
                .replace(&name, &operand(&value));
        }
        Ok(text)
    }
}

/// The radius at which the `program` escapes, if it comes down to a plain formula. That zooms deep faster than a system does.
fn radius_if_deep(program: &str) -> Option<f64> {
    let formula = program.parse::<Formula>().ok()?;
    formula.bailout().filter(|_| {
        formula.validate().is_ok() && formula.is_rational() && !formula.is_system() && formula.obstacle(None).is_none()
    })
}

/// Takes the `program`, which checks for overflow, if any orbit needs that. The checks cost time, and most never fail.
fn end_at_overflows(program: FrmProgram, imported: &mut Imported) {
    let (Some(flag), steps) = (program.overflow, program.steps) else { return };
    let ends = format!("{flag} or not {}", program.goes_on.as_operand(Precedence::Comparison));
    let mut trial = imported.settings.clone();
    trial.set(
        "formula",
        format!("{steps}  {flag}_ends = {ends}\n  z = if({flag}_ends, {flag}, z)\nescape: {flag}_ends"),
    );
    match trial.build().map(|scene| overflows(&scene)) {
        Ok(Overflows::Never) => {}
        Ok(Overflows::Sometimes) => imported.settings.set("formula", format!("{steps}escape: {ends}")),
        Ok(Overflows::AllAtOnce) => imported.remark(
            "Fractint 20 ends every orbit at once, by a quotient, power or logarithm of 0; Douady goes on".into(),
        ),
        Err(_) => imported.remark("its formula is too large to be checked for overflow, as Fractint checks it".into()),
    }
}

impl ParEntry {
    pub(super) fn find_map(&mut self, library: &mut Library, imported: &mut Imported) -> Result<FractintMap> {
        let name = self.take_word("type").unwrap_or_else(|| "mandel".into());
        if name != "formula" {
            let kind =
                TYPES.iter().find(|kind| kind.name == name).map(|kind| FractintMap::Type(FractintType { ..*kind }));
            return kind.ok_or_else(|| lacking(format!("the fractal type {}", quoted(&name))));
        }
        let [name, file] = ["formulaname", "formulafile"].map(|key| self.take(key).unwrap_or_default());
        let error = match library.formula(&name, &file) {
            Ok((formula, note)) => {
                note.into_iter().for_each(|note| imported.remark(note));
                return Ok(FractintMap::Formula(formula));
            }
            Err(error) => error,
        };
        let is_from_known_file = file.eq_ignore_ascii_case("mandelbrotderivatives.frm");
        let known = NAMED_FORMULAS.iter().find(|(known, _)| name.eq_ignore_ascii_case(known));
        let &(_, formula) = known.filter(|(known, _)| is_from_known_file || *known == "burning_ship").ok_or(error)?;
        imported
            .remark(format!("the formula {} is recognised by its name; its .frm file was not found", quoted(&name)));
        Ok(FractintMap::Type(FractintType { name: "formula", formula, corners: FORMULA_CORNERS, ..TYPES[0] }))
    }

    /// The view and the plane must have been read.
    pub(super) fn read_map(
        &mut self,
        map: &FractintMap,
        modes: &ColorModes,
        imported: &mut Imported,
    ) -> Result<ColoringContext> {
        match map {
            FractintMap::Type(kind) => self.read_type(kind, modes, imported),
            FractintMap::Formula(formula) => {
                let place = format!("formula {}", quoted(&formula.name));
                self.read_frm(formula, modes, imported).map_err(|error| error.at(place))?;
                Ok(ColoringContext { lead: 0, basins: None, bailout: modes.bailout.unwrap_or(0.0) })
            }
        }
    }

    fn read_frm(&mut self, formula: &FrmEntry, modes: &ColorModes, imported: &mut Imported) -> Result<()> {
        let (values, _) = self.list::<10>("params")?.unwrap_or_default();
        let (view, is_mandelbrot) =
            (imported.settings.view()?, self.take_word("ismand").is_none_or(|word| word.starts_with('y')));
        let mut constants = Vec::from_iter(["center", "magxmag", "rotskew"].into_iter().zip(center_mag(&view)));
        constants.push(("ismand", Point::new(i32::from(is_mandelbrot).into(), 0.into())));
        let parameters =
            std::array::from_fn(|place| Point::new(values[2 * place].clone(), values[2 * place + 1].clone()));
        let inputs = FrmInputs { parameters, functions: self.function_names(), constants };
        let program = formula.translate(&inputs, false)?;
        program.notes.into_iter().for_each(|note| imported.remark(note));
        // It does nothing to a formula.
        self.take("initorbit");

        let goes_on = program.goes_on.as_operand(Precedence::Comparison);
        imported.settings.set("formula", format!("{}escape: not {goes_on}", program.steps));
        imported.settings.set("z0", "0");
        let scene = imported.settings.build()?;
        let sides = [" <= ", " < "].into_iter().find_map(|relation| goes_on.split_once(relation));
        let circle = sides.filter(|_| program.goes_on.precedence == Precedence::Comparison);
        if let Some(circle) = circle.map(|(size, bound)| format!("{}escape: {size} > {bound}", program.steps))
            && radius_if_deep(&circle).is_some_and(|radius| may_end_at_circle(&scene, radius, 1, modes.reads_z()))
        {
            imported.settings.set("formula", circle);
        } else {
            end_at_overflows(formula.translate(&inputs, true)?, imported);
            // Where the test is an upper bound, an orbit that overflows ends in Fractint too, and only its last z differs.
            if (circle.is_none() || modes.reads_z()) && leaves_range(&scene) {
                imported.remark(
                    "in Fractint some orbits become infinite or undefined, and its colours for those may differ".into(),
                );
            }
        }

        let is_zero = |first: usize, stride: usize| values.iter().skip(first).step_by(stride).all(Decimal::is_zero);
        let claimed = match formula.symmetry.rsplit_once('_') {
            Some((symmetry, "noparm")) => Some(symmetry).filter(|_| is_zero(0, 1)),
            Some((symmetry, "noreal")) => Some(symmetry).filter(|_| is_zero(0, 2)),
            Some((symmetry, "noimag")) => Some(symmetry).filter(|_| is_zero(1, 2)),
            _ => Some(formula.symmetry.as_str()),
        };
        let symmetry = self.take_word("symmetry").or(claimed.filter(|_| modes.allow_symmetry()).map(String::from));
        if symmetry.is_some_and(|symmetry| is_upright(&view) && lacks_symmetry(&scene, &symmetry)) {
            imported.remark(
                "Fractint mirrors part of this picture by a symmetry that its formula lacks; Douady draws all of it"
                    .into(),
            );
        }
        Ok(())
    }

    fn filling(&mut self, kind: &FractintType) -> Result<Filling> {
        let (given, count) = self.list::<5>("params")?.unwrap_or_default();
        let usual = |place: usize| Decimal::from_f64(kind.parameters.get(place).copied().unwrap_or(0.0));
        let values: [Decimal; 5] =
            std::array::from_fn(|place| if place < count { given[place].clone() } else { usual(place) });
        let degree = values[if kind.formula.contains('Q') { 4 } else { 2 }].to_f64().clamp(-64.0, 64.0) as i32;
        Ok(Filling { values, functions: self.function_names(), degree })
    }

    /// Sets a Julia set's parameter, and returns the text of the start.
    fn read_start(
        &mut self,
        kind: &FractintType,
        filling: &Filling,
        usual: &str,
        imported: &mut Imported,
    ) -> Result<String> {
        let chosen = self.take_word("initorbit");
        if let FractintStart::Pixel(c) = kind.start {
            imported.settings.set("julia", filling.fill(c)?.trim_matches(['(', ')']));
            return Ok("0".into());
        }
        let base = match chosen.as_deref().map(|chosen| chosen.split_once('/')) {
            Some(Some((re, im))) => operand(&Point::new(re.parse()?, im.parse()?)),
            Some(None) => "c".into(),
            None => usual.into(),
        };
        Ok(filling.fill(&format!("{base} + P"))?.trim_end_matches(" + 0").into())
    }

    fn read_type(
        &mut self,
        kind: &FractintType,
        modes: &ColorModes,
        imported: &mut Imported,
    ) -> Result<ColoringContext> {
        let filling = self.filling(kind)?;
        let starts_early = kind.name == "mandel" && modes.find_least_point();
        let skips_step = starts_early || kind.name == "julia" && modes.allow_fast_loop();
        let usual_start = match kind.start {
            FractintStart::At(usual) if !starts_early => usual,
            _ => "0",
        };
        let (step, start) = (filling.fill(kind.formula)?, self.read_start(kind, &filling, usual_start, imported)?);
        let bailout = modes.bailout.unwrap_or(kind.bailout);
        let basins = (kind.name == "newtbasin").then(|| (filling.values[0].to_f64() as u32).max(1));
        let mut context = ColoringContext { lead: skips_step.into(), basins, bailout };

        let (radius, inside) = (bailout.max(0.0).sqrt(), format!("{} < {}", modes.test.1, show(bailout)));
        let beyond = |part: &str| format!("abs({part}(z)) >= {}", show(radius));
        let before = |test: String| format!("ended = {test}\n  z = if(ended, z, {step})\nescape: ended");
        let rest = match kind.end {
            FractintEnding::Outside | FractintEnding::Tested => {
                format!("z = {step}\nescape: {}not {inside}", if skips_step { "n > 1 and " } else { "" })
            }
            FractintEnding::TestedOrOne => format!("z = {step}\nescape: not {inside} or norm(z - 1) < 1/32768"),
            FractintEnding::Steep => before(match filling.functions[0].as_str() {
                "sin" | "cos" | "cosxx" => beyond("im"),
                "sinh" | "cosh" => beyond("re"),
                "exp" => "abs(re(z)) >= 640".into(),
                _ => format!("{} or {}", beyond("re"), beyond("im")),
            }),
            FractintEnding::Before(test) => before(filling.fill(test)?),
            FractintEnding::After(test) => format!("old = z\n  z = {step}\nescape: {}", filling.fill(test)?),
        };
        let mut tested = Imported::from(imported.settings.clone());
        tested.settings.set("formula", format!("loop:\n  {rest}"));
        tested.settings.set("z0", &start);

        let shrinks = kind.formula.contains("^Q") && filling.values[2].to_f64() <= 1.0;
        let is_closed = kind.end == FractintEnding::Outside && !shrinks && radius >= 2.0;
        let is_round = matches!(kind.end, FractintEnding::Outside | FractintEnding::Tested) && modes.test.0 == "mod";
        let is_deep = || radius_if_deep(&format!("z = {step}\nescape: abs(z) > {}", show(radius))).is_some();
        let is_alike = |scene| may_end_at_circle(&scene, radius, 1 + usize::from(skips_step), modes.reads_z());
        let is_inverse = kind.name == "julia_inverse";
        if is_inverse
            || is_round && (is_closed && !modes.reads_z() || is_deep() && tested.settings.build().is_ok_and(is_alike))
        {
            // From c, an orbit of these is that from 0 less its first step.
            let is_from_c = start == "c" && kind.end == FractintEnding::Outside && !shrinks;
            if imported.set_formula(&step, if is_from_c { "0" } else { &start }) {
                imported.mirror_plane()?;
            }
            let became_built_in = start == "c" && !imported.settings.has("formula");
            context.lead |= u32::from(is_from_c || became_built_in);
            imported.settings.set("bailout", show(radius));
            is_inverse.then(|| imported.settings.set("method", "inverse"));
        } else {
            imported.settings = tested.settings;
        }
        Ok(context)
    }
}
