//! An entry's palette, and how counts are mapped to it.

use super::entry::ParEntry;
use super::library::Library;
use super::modes::{ColorMode, ColorModes, ColoringContext};
use crate::base::error::{bad_input, quoted};
use crate::formats::imported::Imported;
use crate::formats::input::InputFile;
use crate::formats::{palettes, text};
use crate::scene::Rgb;
use crate::scene::text::show;
use crate::{Palette, Result};

/// Ways of colouring the outside that Douady lacks, each with the value at which it does nothing.
const LACKED: [(&str, &str); 3] = [("outside", "iter"), ("distest", "0"), ("ranges", "")];

/// The 256 colours of a VGA card: 16 plain ones, 16 greys, and wheels of hues in three shades and three tints.
fn vga() -> Vec<Rgb> {
    const GREYS: [u8; 16] = [0, 5, 8, 11, 14, 17, 20, 24, 28, 32, 36, 40, 45, 50, 56, 63];
    #[rustfmt::skip]
    const WHEELS: [[u8; 5]; 9] = [
        [0, 16, 31, 47, 63], [31, 39, 47, 55, 63], [45, 49, 54, 58, 63], [0, 7, 14, 21, 28], [14, 17, 21, 24, 28],
        [20, 22, 24, 26, 28], [0, 4, 8, 12, 16], [8, 10, 12, 14, 16], [11, 12, 13, 15, 16],
    ];
    let plain =
        |bits: u8| if bits == 6 { [42, 21, 0] } else { [2, 1, 0].map(|bit| 42 * (bits >> bit & 1) + 21 * (bits >> 3)) };
    // Each channel rises for four steps, stays for eight, falls for four and rests for eight.
    let level = |step: usize| step.min(16usize.saturating_sub(step)).min(4);
    let wheel = |levels: [u8; 5]| (0..24).map(move |step| [0, 16, 8].map(|lead| levels[level((step + lead) % 24)]));
    let all = (0..16).map(plain).chain(GREYS.map(|grey| [grey; 3])).chain(WHEELS.into_iter().flat_map(wheel));
    all.chain([[0; 3]; 8]).map(|color| color.map(|six_bits| six_bits << 2 | six_bits >> 4)).collect()
}

/// Packed colours, or `@name.map`.
pub(super) fn palette(value: &str, library: &Library) -> Result<Palette> {
    let Some(name) = value.strip_prefix('@') else { return palettes::unpack_fractint(value) };
    match library.palette_file(name) {
        Some(map) => palettes::read_map(&text::read(&InputFile::at(map))?),
        None if name.eq_ignore_ascii_case("default.map") => Palette::from_colors(vga()),
        None => Err(bad_input!("its palette {} is neither beside it nor in a map folder", quoted(name))),
    }
}

impl ParEntry {
    /// `limit` is the entry's `maxiter`.
    pub(super) fn read_colors(
        &mut self,
        (modes, context): (&ColorModes, &ColoringContext),
        limit: f64,
        library: &Library,
        imported: &mut Imported,
    ) -> Result<()> {
        // Where counts cannot be coloured as they are at home, bands would be noise.
        imported.settings.set("coloring", "smooth");
        let named = self.take("colors").or_else(|| self.take("map").map(|name| format!("@{name}")));
        let palette = match named.map_or_else(|| Palette::from_colors(vga()), |value| palette(&value, library)) {
            Ok(palette) => palette,
            Err(error) => {
                imported.remark(format!("{error}, so Douady's own colours are used"));
                return Ok(());
            }
        };
        let colors = palette.colors().len() as u32;
        let ranges = self.read_ranges();
        let logmap = self.read_logmap(limit, colors.into(), modes.release < 2002.0)?.filter(|_| ranges.is_none());
        let inside = match (modes.top_of_potential(colors), modes.inside) {
            (Some(color), _) | (_, ColorMode::Fixed(color)) => color % colors,
            _ if let Some(ranges) = &ranges => ranges.color_of(limit as u32) % colors,
            _ => 1 + (logmap.map_or(limit, |logmap| logmap.top()) as u32).saturating_sub(1) % (colors - 1),
        };
        imported.settings.set("palette", &palette);
        let is_inverse = imported.settings.has("method");
        if !is_inverse {
            imported.settings.set("interior", Palette::hex(palette.colors()[inside as usize]));
        }

        self.values
            .retain(|key, value| !LACKED.iter().any(|lacked| lacked.0 == key && value.eq_ignore_ascii_case(lacked.1)));
        if LACKED.iter().any(|(key, _)| self.values.contains_key(*key)) {
            return Ok(());
        }
        if !is_inverse && (!modes.are_plain() || context.basins.is_some() || ranges.is_some()) {
            let mapping = ranges.map(|ranges| ranges.statements()).or(logmap.map(|logmap| logmap.statements().into()));
            imported.settings.set("coloring", "program");
            imported.settings.set("coloring-program", modes.program(context, &mapping.unwrap_or_default(), colors));
            return Ok(());
        }
        let (lead, colors) = (f64::from(context.lead), f64::from(colors));
        let linear = || ("indexed", format!("linear,{},{}", colors - 1.0, 1.0 + lead), 1.0);
        let (coloring, scale, density) = logmap.map_or_else(linear, |logmap| logmap.scale(lead, colors));
        let shift = if coloring == "bands" { 1.0 / colors } else { 0.0 };
        for (key, value) in
            [("coloring", coloring.into()), ("scale", scale), ("density", show(density)), ("shift", show(shift))]
        {
            imported.settings.set(key, value);
        }
        Ok(())
    }
}
