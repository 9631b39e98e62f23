//! An entry's view, on a 4:3 screen, and its plane.

use super::entry::ParEntry;
use crate::base::error::bad_input;
use crate::formats::imported::{Imported, operand};
use crate::number::{C64, ComplexExp, Matrix};
use crate::{Decimal, Point, Result, View};

const ASPECT: f64 = 4.0 / 3.0;
/// In `invert`, this stands for a number that follows from the view.
const AUTOMATIC: f64 = -123_456.789;

impl ParEntry {
    /// `usual` has the corners of its type.
    pub(super) fn read_view(&mut self, usual: [f64; 4], imported: &mut Imported) -> Result<()> {
        let corners = self.list::<6>("corners")?;
        if let Some(([re, im, magnification, x_magnification, turn, skew], given)) = self.list("center-mag")? {
            if given < 3 || magnification.is_zero() {
                return Err(bad_input!("center-mag needs x/y/magnification, with a magnification that is not 0"));
            }
            // A negative one swaps the corners.
            let (magnification, turn) = match magnification.is_positive() {
                true => (magnification, turn),
                false => (magnification.negated(), turn.plus(&180.into())),
            };
            imported.settings.set("center", Point::new(re, im));
            imported.settings.set("zoom", magnification.times(&2.into()));
            let widening = if x_magnification.is_zero() { 1.0 } else { 1.0 / x_magnification.to_f64() };
            return imported
                .set_orientation(-turn.to_f64(), Matrix([widening, 0.0, skew.to_f64().to_radians().tan(), 1.0]));
        }
        let default = ([0, 1, 2, 3, 0, 0].map(|side| Decimal::from_f64(usual[side])), 4);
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
        imported.settings.set("span", Decimal::from_floatexp(up.modulus()));
        // Twelve digits, so that a box which is 4:3 to the last digit is not stretched by rounding.
        let axis = |side: ComplexExp, length: f64| {
            let axis = side.scale(up.modulus().recip()).over(0).scale(1.0 / length);
            [axis.re, axis.im].map(|part| Decimal::from_f64(part).with_significant_digits(12).to_f64())
        };
        let ([a, b], [c, d]) = (axis(across, ASPECT), axis(up, 1.0));
        imported.set_orientation(0.0, Matrix([a, b, c, d]))
    }

    /// Inversion in a circle, whose first number is the square of its radius. What is left out follows from the view.
    pub(super) fn read_plane(&mut self, imported: &mut Imported) -> Result<()> {
        let Some((values, given)) = self.list::<3>("invert")?.filter(|(values, _)| !values[0].is_zero()) else {
            return Ok(());
        };
        let view = imported.settings.view()?;
        let diagonal = view.offset_of(C64::new(ASPECT, -1.0)).over(0).map(f64::abs);
        let middle =
            |part: &Decimal, side: f64| if part.to_f64().abs() < side / 100.0 { 0.into() } else { part.clone() };
        let usual = [
            Decimal::from_f64(diagonal.re.min(diagonal.im) / 6.0),
            middle(&view.center.re, diagonal.re),
            middle(&view.center.im, diagonal.im),
        ];
        let [size, re, im] = std::array::from_fn(|place| {
            let is_given = place < given && values[place].to_f64() != AUTOMATIC;
            if is_given { &values[place] } else { &usual[place] }.clone()
        });
        let centre = operand(&Point::new(re, im));
        imported.settings.set("plane", format!("{size}/conj(c - {centre}) + {centre}"));
        Ok(())
    }
}

/// Whether its sides are parallel to the axes.
pub(super) fn is_upright(view: &View) -> bool {
    let Matrix([_, rise, lean, _]) = view.axes();
    rise.abs().max(lean.abs()) < 1e-9
}

/// The three pairs of the `center-mag` that gives this `view`.
pub(super) fn center_mag(view: &View) -> [Point; 3] {
    let [across, up] = [C64::ONE, C64::I].map(|axis| view.axes().apply(axis));
    let sign = (across.conj() * up).im.signum();
    let direction = across.scale(sign / across.modulus());
    let up = up * direction.conj();
    let pair = |a: f64, b: f64| Point::from_f64(C64::new(a, b).map(|part| if part.is_finite() { part } else { 0.0 }));
    [
        view.center.clone(),
        pair(2.0 / (view.span.to_f64() * up.im), sign * up.im / across.modulus()),
        pair(-direction.im.atan2(direction.re).to_degrees(), (up.re / up.im).atan().to_degrees()),
    ]
}
