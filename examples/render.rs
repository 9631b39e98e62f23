//! Renders a Julia set to `julia.png`.

use douady::{Backend, Coloring, Map, Renderer, Scene};

fn main() -> douady::Result<()> {
    let mut scene = Scene::new(Map::Mandelbrot(2), Some("-0.8+0.156i".parse()?))?;
    scene.coloring = Coloring::Histogram;
    scene.palette = "ember".parse()?;
    let picture = Renderer::new(Backend::Auto)?.render(&scene)?;
    picture.save("julia.png")
}
