//! Typed formulas, and their compiler. `docs/formulas.md` has the language and the mathematics.
//!
//! Text becomes a tree, and a tree becomes programs, which run as WGSL, in the CPU's vectors or in big numbers.
//! A tree is evaluated in one place, for any kind of number. With terms for numbers, that writes a program.

mod ball;
mod coloring;
mod conditions;
mod convergence;
mod critical;
mod dual;
mod escape_bound;
mod evaluate;
mod graph;
mod instruction;
mod iterate;
mod limb_machine;
mod offset;
mod parse;
mod perturbation;
mod plane;
pub(crate) mod portable;
mod program;
mod routine;
mod scalar;
mod scanner;
mod single;
mod source;
mod sphere;
mod start;
mod stateful;
mod statements;
mod surroundings;
mod system;
mod taylor;
mod tree;
mod typed;
mod variables;
mod wgsl;
mod whole;
mod wide;
mod words;

pub(crate) use ball::{Curvature, Side};
pub(crate) use coloring::{ColorOutput, ColoringInputs, ColoringProgram, ColoringSteps};
pub(crate) use critical::{Probe, Rough};
pub(crate) use evaluate::Range;
pub(crate) use graph::Graph;
pub(crate) use instruction::{Code, Instruction, Sum};
pub(crate) use iterate::Iterate;
pub(crate) use limb_machine::LimbMachine;
pub(crate) use perturbation::{MAX_ORDER, Perturbation, Rule, SCALES, Setting};
pub use plane::Plane;
pub(crate) use program::{Op, Operand, Program, Runner};
pub(crate) use routine::Routine;
pub(crate) use scalar::{LARGEST, LARGEST_EXPONENT, LARGEST_FULL_EXPONENT, LEAST_NORM, Primitive, Scalar, factorial};
#[cfg(feature = "viewer")]
pub(crate) use scanner::located_fault;
pub(crate) use single::Single;
pub(crate) use source::{OVERFLOW, Steps};
pub(crate) use sphere::{EscapeTest, FAR};
pub(crate) use stateful::OrbitPoint;
pub(crate) use statements::is_predefined;
pub(crate) use surroundings::Surroundings;
pub(crate) use system::{Seeding, SystemProgram, SystemRules};
pub(crate) use taylor::{TAYLOR_TERMS, Taylor};
pub(crate) use tree::Tree;
pub use typed::Formula;
pub(crate) use wgsl::{Body, Dialect, parts_of};

#[cfg(test)]
mod coloring_tests;
#[cfg(test)]
mod offset_tests;
#[cfg(test)]
mod program_tests;
#[cfg(test)]
mod property_tests;
#[cfg(test)]
mod tests;
