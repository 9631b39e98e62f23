//! Deep views of systems, against big numbers.

use super::tests::assert_conforms;
use crate::number::C64;
use crate::testing::gpu;
use crate::{Backend, Decimal, INSIDE, Renderer, Scene};
use std::collections::BTreeSet;

fn engines() -> [Renderer; 2] {
    [Renderer::new(Backend::Cpu).unwrap(), gpu(wgpu::Backends::VULKAN)]
}

fn system(text: &str, words: &str) -> Scene {
    let mut settings = super::suite::settings(&format!("size=48x27 samples=1 {words}")).unwrap();
    settings.set("formula", text);
    settings.build().unwrap()
}

fn distinct_counts(engine: &mut Renderer, scene: &Scene) -> BTreeSet<u32> {
    engine.render(scene).unwrap().counts().iter().copied().collect()
}

/// Zooms into `scene` as far as `span`, each time on the slowest pixel of those that escape soon after the quickest.
fn dive(cpu: &mut Renderer, scene: &Scene, span: f64) -> Scene {
    const SIDE: usize = 8;
    let mut view = Scene { size: [SIDE as u32; 2], ..scene.clone() };
    while view.view.span.to_f64() > span {
        let counts = cpu.render(&view).unwrap().counts().to_vec();
        let escaped = counts.iter().enumerate().filter(|(_, count)| **count != INSIDE);
        let (pixel, &count) = escaped.max_by_key(|(_, count)| **count).expect("some pixel escapes");
        let place = C64::new((pixel % SIDE) as f64 + 0.5, -((pixel / SIDE) as f64 + 0.5)).scale(1.0 / SIDE as f64);
        view.view.center = view.view.center.moved(view.view.offset_of(place + C64::new(-0.5, 0.5)), 40);
        view.view.span = Decimal::from_f64(view.view.span.to_f64() / 3.0);
        view.iterations = Some(count + 12);
    }
    Scene { size: scene.size, iterations: view.iterations.map(|limit| limit + 100), ..view }
}

#[test]
fn each_kind_of_system_conforms_deep_down() {
    let mut engines = engines();
    for (text, words) in [
        ("z^3 + c - prev/4", "z0=0"),
        ("z^2 + c - prev/2; conj(z)^2 + c", "z0=0 lighting=0.5"),
        ("(abs(re(z)) + i*abs(im(z)))^2 + c + prev/4", "z0=0"),
        ("z = z^2 + c; c = c/2 + z", "z0=0 lighting=0.5"),
        (
            "init: w = z; loop: t = z; z = z^2 + c + w*v/4; v = t - w; w = w^2/2 - t/4; escape: abs(z) + abs(w) > 50",
            "julia=0.3+0.6i",
        ),
        ("size = size/2 + norm(z); z = z^2 + c; escape: max(size, 3*re(z)) >= 20 and n > 2", "z0=0"),
        ("z = z^2 + c + prev/(3 + z); escape: abs(z - prev) < 0.1 or abs(z) > 9", "z0=0"),
        ("z = c*sin(z) - prev/4; escape: abs(im(z)) > 6", "z0=1"),
    ] {
        let deep =
            dive(&mut engines[0], &system(text, &format!("{words} center=0.1+0.2i span=3 iterations=20")), 1e-20);
        assert!(distinct_counts(&mut engines[0], &deep).len() > 3, "{text}");
        assert_eq!(assert_conforms(&mut engines, &deep, 120), ["perturbation"; 2], "{text}");
    }
}

#[test]
fn the_edge_of_an_escape_test_is_exact_at_any_depth() {
    let mut engines = engines();
    for (text, words) in [
        ("z^2 + c + prev/2", "center=1.2+1.6i bailout=2"),
        ("z = z^2 + c; escape: abs(re(z)) >= 2 or abs(z) > 9", "center=2+0.5i"),
        ("w = z + w/2; z = z^2 + c; escape: abs(w) > 5", "center=3+4i"),
    ] {
        let edge = system(text, &format!("{words} z0=0 span=1e-70 iterations=50"));
        assert_eq!(distinct_counts(&mut engines[0], &edge).len(), 2, "{text}");
        assert_conforms(&mut engines, &edge, 300);
    }
}

#[test]
fn a_julia_view_is_perturbed_early_only_if_it_lands_on_a_critical_point() {
    let mut cpu = [Renderer::new(Backend::Cpu).unwrap()];
    for (center, format) in [("0", "perturbation"), ("i", "f64")] {
        let view =
            system("z = z^2 + c; escape: abs(re(z)) > 4", &format!("julia=i center={center} span=1e-9 iterations=300"));
        assert_eq!(assert_conforms(&mut cpu, &view, 200), [format]);
    }
}

#[test]
fn a_view_that_passes_a_pole_needs_the_range_of_the_cpu() {
    let newton = "z = z - (z^3 - 1)/(3z^2); escape: abs(z - prev) < 0.001";
    for center in ["0", "-0.793700525984099737375852819636154130195746664", "1e-21i"] {
        let [mut cpu, mut gpu] = engines();
        let view = system(newton, &format!("julia=0 center={center} span=1e-20 iterations=400"));
        assert!(distinct_counts(&mut cpu, &view).len() > 9, "{center}");
        assert_conforms(&mut [cpu], &view, 60);
        assert!(gpu.render(&view).unwrap_err().to_string().contains("use --backend cpu"), "{center}");
    }
}

#[test]
fn a_view_that_floats_cannot_follow_is_refused_with_the_cause() {
    // The terms of (z − 1)³ cancel at 1 beyond the first order, which is all that the rules of a system allow for.
    let words = "julia=1.340625019316606640194394244037830888977210102549125303119702637+1.27122987841870623913561299102106497672841432822677767821367914i";
    let view = system(
        "z = z^3 - 3z^2 + 3z - 1 + c; escape: re(z) > 9",
        &format!("{words} center=1 span=1e-18 iterations=900"),
    );
    let error = Renderer::new(Backend::Cpu).unwrap().render(&view).unwrap_err().to_string();
    assert!(error.contains("terms cancel"), "{error}");

    let view = system("k = 2k + 1; z = 2z + z^2 + c + z/(k + 1)", "julia=0 center=0 span=1e-400 iterations=2000");
    let error = Renderer::new(Backend::Cpu).unwrap().render(&view).unwrap_err().to_string();
    assert!(error.contains("variables passes 1e300"), "{error}");
}
