use super::*;
use crate::number::C64;

const Z: C64 = C64::new(0.3, -0.7);
const C: C64 = C64::new(-0.4, 0.2);

fn value(text: &str) -> C64 {
    step(&text.parse().unwrap(), Z, C)
}

fn step(formula: &Formula, z: C64, c: C64) -> C64 {
    formula.next(Iterate::at(z, [C64::ZERO; 2]), c, None).z
}

#[test]
fn spellings_and_identities_agree() {
    for (one, other) in [
        ("z^3 + c*z + c", "z*z*z+c z+c"),
        ("-z^2", "0-(z*z)"),
        ("z^-2", "1/z/z"),
        ("z^2^3", "z^8"),
        ("z^2.5", "z**2 * sqrt(z)"),
        ("Z² − 2iC", "z^2 - 2*i*c"),
        ("exp(i*pi)*z", "-z"),
        ("sin(z)^2 + cos(z)^2", "z^0"),
        ("exp(log(z))", "re(z) + i*im(z)"),
        ("abs(z)^2", "z*conj(z)"),
        ("1e-1z", "z/10"),
        ("2exp(z)", "exp(z)*2"),
        ("e^z", "cosh(z) + sinh(z)"),
        ("tan(z) + cot(z)", "sin(z)sec(z) + cos(z)csc(z)"),
        ("tanh(z) - coth(z)", "sinh(z)sech(z) - cosh(z)csch(z)"),
        ("asin(sin(z)) + acos(cos(z)) + atan(tan(z))", "3z"),
        ("asinh(sinh(-z)) + acosh(cosh(z)) + atanh(tanh(z))", "z"),
        ("abs(z)*exp(i*arg(z))", "z"),
        ("abs(i*im(z)) + abs(-re(z))", "re(z) - im(z)"),
        ("if(z < c, 1, z) + if(z > c, 1, z) + if(z <= z, 2, 0) + if(z >= 1, 4, 0)", "z + 3"),
    ] {
        assert!((value(one) - value(other)).modulus() < 1e-12, "{one}");
    }
    assert!((value("z^2+c") - C64::new(-0.8, -0.22)).modulus() < 1e-15);
}

#[test]
fn derivatives_match_differences() {
    let (dz, dc) = (C64::new(0.6, 0.8), C64::new(-0.3, 0.1));
    for text in [
        "z^5/(z-c)",
        "conj(z)*abs(z+c)",
        "re(z)*im(z*c)",
        "exp(z)*log(z)+sqrt(z*c)",
        "sin(z)*cos(c*z)",
        "z^c*tanh(z)*asinh(c)",
    ] {
        let formula: Formula = text.parse().unwrap();
        let at = |way: f64| step(&formula, Z + dz.scale(way), C + dc.scale(way));
        let derivative = formula.next(Iterate::at(Z, [dz; 2]), C, Some([dc; 2])).derivatives[0];
        assert!(((at(1e-6) - at(-1e-6)).scale(5e5) - derivative).modulus() < 1e-7, "{text}");
    }
}

#[test]
fn errors_point_at_the_place() {
    let nested = format!("{}z{}", "(".repeat(10_000), ")".repeat(10_000));
    let signs = format!("{}z", "-".repeat(900));
    for (text, place) in [
        ("3=3", 1),
        ("z+", 3),
        ("z^2+foo(z)", 5),
        ("(z", 3),
        ("z)", 2),
        ("z 2", 3),
        ("z;}", 3),
        ("z;;z", 3),
        ("if(z, 1, 2)", 5),
        (&"z;".repeat(17), 33),
        ("z+a+b+d+f+g+h+k+l+m", 19),
        (&nested, 65),
        (&signs, 65),
    ] {
        let message = text.parse::<Formula>().unwrap_err().to_string();
        assert!(message.contains(&format!("at character {place}:")) && message.ends_with('^'), "{message}");
    }
}

#[test]
fn blocks_share_the_limit_on_operations() {
    let block = "tan(tan(tan(z)));";
    assert!(block.parse::<Formula>().is_ok());
    assert!(block.repeat(16).parse::<Formula>().unwrap_err().to_string().contains("at most 200 operations"));
}

#[test]
fn blocks_take_turns_and_remember_the_previous_z() {
    let formula = "z + a; 2z; z*prev".parse::<Formula>().unwrap().starting_at("c").unwrap();
    assert!(formula.validate().unwrap_err().to_string().contains("--param a="));
    let formula = formula.with_parameter("A", "3".parse().unwrap()).unwrap();
    let orbit =
        std::iter::successors(Some(formula.first(C64::ONE, None)), |&at| Some(formula.next(at, C64::ONE, None)));
    assert_eq!(orbit.map(|at| at.z.re).take(6).collect::<Vec<_>>(), [1.0, 4.0, 8.0, 32.0, 35.0, 70.0]);
}

#[test]
fn a_start_of_no_use_gives_way_to_a_critical_point() {
    for (text, start) in [
        ("z^2 + z + c", "0"),
        ("sinh(z) + c", "0"),
        ("c*z*(1 - z)", "0.5"),
        ("c*sin(z)", "pi/2"),
        ("z^-2 + c", "c"),
        ("z^2 + c/z^2", "(c)^(1/4)"),
        ("z^3 + c*z", "sqrt(-c/3)"),
        ("z - (z^3 - 1)/(3z^2)", "c"),
    ] {
        assert_eq!(text.parse::<Formula>().unwrap().with_useful_start().start_text(), start, "{text}");
    }
}

#[test]
fn what_cannot_go_deep_is_named() {
    let obstacle =
        |text: &str, centre: f64| text.parse::<Formula>().unwrap().obstacle(Some((C64::new(centre, 0.0), 1e-20)));
    for (text, named) in [
        ("asin(z)", "asin"),
        ("if(z < 0, prev, z^2)", "if"),
        ("z^2.5", "not a whole"),
        ("abs(z)", "abs of a complex"),
        ("z^65", "64"),
        (&format!("{}z{}", "sin(".repeat(32), ")".repeat(32)), "64"),
        ("z + sqrt(c)", "cut"),
    ] {
        assert!(obstacle(text, -1.0).is_some_and(|obstacle| obstacle.contains(named)), "{text}");
    }
    assert_eq!(obstacle("tan(z)*sqrt(2) + abs(im(z)) + e^z + sqrt(c)", 1.0), None);
}
