//! Writing programs as WGSL. Only names from this file and printed numbers reach a shader.

use super::program::{Op, Operand, Program};
use super::scalar::Primitive;

/// The numbers that a program is written over.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dialect {
    /// `Lane`, with `maps/primitives.wgsl` if it calls any but abs.
    Plain,
    /// `FloatExp`, of `numbers/floatexp.wgsl`.
    FloatExp,
}

/// A program's statements, and an expression for each of its outputs.
#[derive(Default)]
pub(crate) struct Body {
    pub statements: String,
    pub outputs: Vec<String>,
}

impl Body {
    /// The output that is a complex number from `first` on.
    pub fn complex(&self, first: usize) -> String {
        format!("Complex({}, {})", self.outputs[first], self.outputs[first + 1])
    }
}

/// The expressions for the parts of those for complex numbers.
pub(crate) fn parts_of<T: std::fmt::Display>(numbers: impl IntoIterator<Item = T>) -> Vec<String> {
    numbers.into_iter().flat_map(|number| [format!("{number}.re"), format!("{number}.im")]).collect()
}

impl Primitive {
    fn wgsl(self, x: &str) -> String {
        match self {
            Self::Abs => format!("abs({x})"),
            Self::Sqrt => format!("sqrt({x})"),
            Self::Log | Self::FullLog => format!("floored_log({x})"),
            Self::Exp | Self::FullExp => format!("capped_exp({x})"),
            Self::Sin => format!("Lane(sine(Single({x})))"),
            Self::Cos => format!("Lane(cosine(Single({x})))"),
            Self::Cap => format!("capped({x})"),
            Self::Floor => format!("floor({x})"),
            Self::Step => format!("step(Lane(0.0), {x})"),
            Self::Rounded => x.into(),
            Self::Exponent => format!("exponent_of({x})"),
            Self::Pow2 => format!("flushed_pow2({x})"),
            Self::ExpTail(_) | Self::WaveTail(_) => format!("{}({x})", self.tail_name()),
        }
    }

    /// The function that a shader must define for a tail.
    pub fn tail_name(self) -> String {
        format!("{self:?}").replace('(', "_").replace(')', "")
    }
}

impl Program {
    /// Writes the program as WGSL, given an expression for each input.
    pub fn wgsl(&self, inputs: &[String], dialect: Dialect) -> Body {
        let read = |Operand { place, negative }| match (negative, dialect) {
            (false, _) => format!("v{place}"),
            (true, Dialect::Plain) => format!("(-v{place})"),
            (true, Dialect::FloatExp) => format!("floatexp_neg(v{place})"),
        };
        let statement = |(place, &op): (usize, &Op)| {
            let operands: Vec<String> = op.operands().map(read).collect();
            let value = match (op, dialect) {
                (Op::Input(number), _) => inputs[number].clone(),
                (_, Dialect::Plain) => self.plain(op, &operands),
                (_, Dialect::FloatExp) => self.floatexp(op, &operands),
            };
            format!("    let v{place} = {value};\n")
        };
        Body {
            statements: self.ops.iter().enumerate().map(statement).collect(),
            outputs: self.outputs.iter().copied().map(read).collect(),
        }
    }

    fn plain(&self, op: Op, operands: &[String]) -> String {
        let all = operands.join(", ");
        match op {
            Op::Constant(place) => {
                let value = self.constants[place].rounded.min(f32::MAX as f64 / 2.0);
                format!("Lane({:e})", if (value as f32).is_normal() { value } else { 0.0 })
            }
            Op::Input(_) | Op::Add(..) => operands.join(" + "),
            Op::Mul(..) => operands.join(" * "),
            Op::MulAdd(..) => format!("fma({all})"),
            Op::Div(..) => format!("ratio({all})"),
            Op::Call(primitive, _) => primitive.wgsl(&all),
            Op::Angle(..) => format!("Lane(argument(Single({}), Single({})))", operands[0], operands[1]),
            Op::Choose(..) => format!("select({}, {}, {} < Lane(0.0))", operands[2], operands[1], operands[0]),
        }
    }

    fn floatexp(&self, op: Op, operands: &[String]) -> String {
        let all = operands.join(", ");
        match op {
            Op::Constant(place) => {
                let value = self.constants[place].floatexp();
                format!("FloatExp({:e}, {})", value.mantissa[0], value.exponent)
            }
            Op::Add(..) => format!("floatexp_add({all})"),
            Op::Mul(..) => format!("floatexp_mul({all})"),
            Op::MulAdd(..) => format!("floatexp_add(floatexp_mul({}), {})", operands[..2].join(", "), operands[2]),
            Op::Div(..) => format!("floatexp_div({all})"),
            Op::Call(Primitive::Abs, _) => format!("floatexp_abs({all})"),
            Op::Call(Primitive::Rounded, _) => all,
            Op::Call(Primitive::Step, _) => format!("floatexp(step(0.0, {all}.mantissa), 0)"),
            Op::Choose(..) => format!("floatexp_choose({all})"),
            // The other functions of an offset are of ordinary size, and level near 0.
            _ => {
                let plain: Vec<String> =
                    operands.iter().map(|operand| format!("floatexp_over({operand}, 0)")).collect();
                format!("floatexp({}, 0)", self.plain(op, &plain))
            }
        }
    }
}
