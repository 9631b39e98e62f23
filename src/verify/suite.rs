//! The scenes that `douady verify` runs when it is given none: every family in both planes, whole
//! and deep.

use crate::scene::settings::Settings;
use crate::{Result, Scene};

const SIZE: &str = "160x90";
/// Pixels judged in a deep scene, where each takes five orbits in big numbers.
const DEEP_PIXELS: usize = 1000;

pub(crate) struct Case {
    pub name: &'static str,
    pub scene: Scene,
    pub pixels: Option<usize>,
}

#[rustfmt::skip]
const WHOLE: &[(&str, &str)] = &[
    ("mandelbrot", ""),
    ("mandelbrot-julia", "julia=-0.74543+0.11301i"),
    ("mandelbrot-far-julia", "julia=-2.5+1i"),
    ("mandelbrot-3", "power=3 bailout=2"),
    ("mandelbrot-16", "power=16 bailout=1e30"),
    ("mandelbrot-7-julia", "power=7 julia=0.7+0.3i rotate=30"),
    ("mandelbar", "map=mandelbar"),
    ("mandelbar-5-julia", "map=mandelbar power=5 julia=0.56+0.56i"),
    ("burning-ship", "map=burning-ship"),
    ("burning-ship-3-julia", "map=burning-ship power=3 julia=-0.6-0.6i"),
    ("multiplier", "map=multiplier"),
    ("multiplier-julia", "map=multiplier julia=-0.7+0.75i"),
    ("sprott", "map=sprott"),
    ("formula", "formula=z^3+c*z+c"),
    ("formula-julia", "formula=c*sin(z)+sqrt(z)/50 julia=1+0.2i iterations=200"),
    ("hybrid", "formula=z^2+c;conj(z)^3+c"),
    ("phoenix-julia", "map=phoenix julia=0.5667 iterations=300"),
    ("magnet", "map=magnet iterations=300"),
    ("program", "formula=init:z=c;loop:sum=z+sum/2;z=z^2+c+if(im(z)>0,sum,-sum)/9;escape:abs(re(z))>4 iterations=200"),
];

/// Most are centred on repelling cycles, which have detail at any depth after few steps.
#[rustfmt::skip]
const DEEP: &[(&str, &str)] = &[
    ("mandelbrot-e9", "center=-0.743643887037151+0.13182590420533i span=1e-9 iterations=3000"),
    ("mandelbrot-e400", "center=i span=1e-320 lighting=0.5"),
    ("mandelbrot-julia-e40", "julia=i center=0 span=1e-40 lighting=0.5"),
    ("mandelbrot-4-julia-e50", "power=4 julia=0 center=0.6+0.8i span=1e-50"),
    ("mandelbar-e60", "map=mandelbar center=-2 span=1e-60 rotate=20"),
    ("mandelbar-julia-e60", "map=mandelbar julia=-2 center=1 span=1e-60 lighting=0.5"),
    ("burning-ship-e60", "map=burning-ship center=-1.9+2e-61i span=1e-60 lighting=0.5"),
    ("burning-ship-julia-e45", "map=burning-ship julia=-1.9 center=0 span=1e-45"),
    ("multiplier-e50", "map=multiplier center=4 span=1e-50"),
    ("multiplier-julia-e50", "map=multiplier julia=2.6-1.25i center=0 span=1e-50"),
    ("sprott-e50", "code=MYVPIDMQGWYN center=0 span=1e-50"),
    ("hybrid-e60", "formula=z^2+c;conj(z)^2+c center=-2 span=1e-60 rotate=20 lighting=0.5"),
    ("formula-julia-e40", "formula=z^3+c*z+c julia=0 center=0.6+0.8i span=1e-40 lighting=0.5"),
    ("system-julia-e50", "formula=init:w=z;loop:t=z;z=(1+i)*z+z^2+c-w/4;w=t-w*z/2;escape:abs(re(z))+abs(w)>9 julia=0 center=0 span=1e-50 lighting=0.5"),
    ("newton-pole-e12", "map=newton center=0 span=1e-12 iterations=600"),
];

/// A scene from `key=value` words.
pub(crate) fn settings(words: &str) -> Result<Settings> {
    Settings::from_pairs(words.split_whitespace().map(|word| word.split_once('=').unwrap_or((word, ""))))
}

pub(crate) fn cases() -> Result<Vec<Case>> {
    let defaults = Settings::from_pairs([("size", SIZE), ("iterations", "1000")])?;
    let whole = WHOLE.iter().map(|case| (case, None));
    whole
        .chain(DEEP.iter().map(|case| (case, Some(DEEP_PIXELS))))
        .map(|(&(name, words), pixels)| {
            Ok(Case { name, scene: settings(words)?.over(defaults.clone()).build()?, pixels })
        })
        .collect()
}
