//! Generating WGSL from a tree. Only names from this file and printed floats reach the shader.

use super::{Formula, Function, Node, Operator, Tree};

impl Formula {
    /// `typed_step` and `typed_start`, with the functions that they call.
    pub(crate) fn wgsl(&self) -> String {
        format!(
            "{}{}{}",
            include_str!("../../shaders/maps/formula.wgsl"),
            self.step.wgsl("typed_step"),
            self.start.wgsl("typed_start")
        )
    }
}

impl Tree {
    fn wgsl(&self, name: &str) -> String {
        let line = |(place, node): (usize, &Node)| {
            let value = match *node {
                Node::Z => "z".into(),
                Node::C => "c".into(),
                Node::Constant(_, value) => {
                    let [re, im] = value.to_f32().map(|part| if part.is_normal() { part } else { 0.0 });
                    format!("Dual(splat(vec2({re:e}f, {im:e}f)), Complex())")
                }
                Node::Binary(operator, a, b) => {
                    let name = match operator {
                        Operator::Add => "add",
                        Operator::Subtract => "sub",
                        Operator::Multiply => "mul",
                        Operator::Divide => "div",
                    };
                    format!("dual_{name}(v{a}, v{b})")
                }
                Node::Call(function, a) => format!("dual_{}(v{a})", Function::NAMED[function as usize].0),
            };
            format!("    let v{place} = dual_capped({value});\n")
        };
        let lines: String = self.nodes.iter().enumerate().map(line).collect();
        format!("\nfn {name}(z: Dual, c: Dual) -> Dual {{\n{lines}    return v{};\n}}\n", self.root)
    }
}
