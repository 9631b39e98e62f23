//! Bad input gets one message that names the value, status 2, and no work and no files.

use crate::sandbox::{Sandbox, stderr, succeeds};

#[test]
fn bad_values_are_named_before_any_work() {
    let sandbox = Sandbox::new();
    sandbox.write("unknown.toml", "version = 1\ncolour_scheme = 3\n");
    sandbox.write("mistyped.toml", "version = 1\npalete = 'ember'\n");
    sandbox.write("newer.toml", "version = 99\nfuture = true\n");
    sandbox.write("huge.kfr", vec![b' '; 17 << 20]);
    sandbox.write("plain.png", "not a picture");
    let before = sandbox.names("");
    let long = format!("render -o a.png --formula {}z", "(".repeat(10_000));
    for (words, named) in [
        ("render -o a.png --size 0x10", "0x10"),
        ("render -o a.png --size 300000x10", "262144"),
        ("render -o a.png --size big", "'big'"),
        ("render -o a.png --center NaN,0", "'NaN,0'"),
        ("render -o a.png --span -1", "'-1'"),
        ("render -o a.png --span 1e-100001", "1e-100000"),
        ("render -o a.png --zoom 0", "zoom"),
        ("render -o a.png --span 1 --zoom 1", "span and zoom"),
        ("render -o a.png --bounds 1,0,0,1", "X0 < X1"),
        ("render -o a.png --rotate inf", "'inf'"),
        ("render -o a.png --power 17", "17"),
        ("render -o a.png --power 1", "other than 0 and 1"),
        ("render -o a.png --formula z^2+q", "--param q="),
        ("render -o a.png --formula z^2+c --param q=1", "no parameter 'q'"),
        ("render -o a.png --plane round", "'round'"),
        ("render -o a.png --code AMTMNQQXUYGZ", "'Z'"),
        ("render -o a.png --map sprott --julia i", "one plane"),
        ("render -o a.png --map multiplier --julia 1", "identity"),
        ("render -o a.png --iterations 4000000001", "4000000000"),
        ("render -o a.png --iterations 1e10", "4000000000"),
        ("render -o a.png --bailout 0", "bailout 0"),
        ("render -o a.png --samples 0", "samples 0"),
        ("render -o a.png --coloring smoth", "smooth"),
        ("render -o a.png --palette nope.map", "nope.map"),
        ("render -o a.png --preset nope", "'nope'"),
        ("render -o a.png --preset seahrose", "did you mean seahorse?"),
        ("render -o a.png --map burningship", "did you mean burning-ship?"),
        ("render -o a.png --palette embr", "did you mean ember?"),
        ("render -o a.png mistyped.toml", "did you mean palette?"),
        ("render -o a.png --formula 3?3", "character 2"),
        ("render -o a.png --formula 3=3", "character 1: expected a statement"),
        ("render -o a.png --formula z+", "character 3"),
        (&long, "nests at most 64"),
        ("render -o a.png --method inverse", "--julia"),
        ("render -o a.png --adapter 99", "douady adapters"),
        ("render -o a.png --shard 5/4", "'5/4'"),
        ("render -o a.png --join", "--shard"),
        ("render -o a.png --counts ./a.png", "two outputs"),
        ("render -o a.png unknown.toml", "scheme"),
        ("render -o a.png newer.toml", "version 99"),
        ("render -o a.png huge.kfr", "16 MiB"),
        ("render -o a.png plain.png", "plain.png"),
        ("render -o a.png missing.toml", "missing.toml"),
        ("render -o a.gif", ".png"),
        ("render -o a.jpg --size 70000x1", "65535"),
        ("render -o no/folder/a.png --size 200000x200000", "no/folder/a.png"),
        ("render -o a.png --counts no/a.npy", "no/a.npy"),
        ("animate -o a.mp4 --zoom 9 --size 33x20", "odd side"),
        ("animate -o a.mp4 --zoom 9 --seconds -1", "seconds -1"),
        ("animate -o a.mp4 --julia-to i", "--julia"),
        ("locate --map sprott", "parameter plane"),
        ("locate --part 2", "part"),
        ("orbit --quadratic 0,1,1", "not quadratic"),
        ("bifurcation --r 4,3", "from 4 to 3"),
        ("cobweb --function x+", "character 3"),
        ("search --trials 0", "trials 0"),
        ("convert newer.toml a.kfr", "version 99"),
    ] {
        let message = sandbox.fails(2, words);
        assert!(
            message.starts_with("error: ") && message.contains(named) && message.matches("error:").count() == 1,
            "{words}: {message}"
        );
        assert_eq!(sandbox.names(""), before, "{words}");
    }
}

#[test]
fn without_an_adapter_auto_says_so_and_gpu_refuses() {
    let sandbox = Sandbox::new();
    let without_adapter = |words: &str| {
        let mut command = sandbox.command(words);
        // No adapter of this kind exists on Linux.
        command.env("WGPU_BACKEND", "metal");
        command
    };
    let refused = without_adapter("render -o a.png --backend gpu").output().unwrap();
    assert!(
        refused.status.code() == Some(1)
            && stderr(&refused).contains("mesa-vulkan-drivers")
            && sandbox.names("").is_empty()
    );
    let notes = stderr(&succeeds(&mut without_adapter("render -o a.png --size 64x36")));
    assert!(notes.lines().count() == 1 && notes.contains("no GPU adapter"), "{notes}");
    assert_eq!(sandbox.picture("a.png").dimensions(), (64, 36));
}

#[test]
#[cfg(unix)]
fn a_missing_encoder_is_found_before_any_frame_is_drawn() {
    use std::os::unix::fs::PermissionsExt;
    let (tools, sandbox) = (Sandbox::new(), Sandbox::new());
    tools.write("ffmpeg", "#!/bin/sh\necho ' V....D libx264rgb  libx264 H.264 RGB'\n");
    std::fs::set_permissions(tools.path("ffmpeg"), PermissionsExt::from_mode(0o755)).unwrap();
    for (name, encoder) in [("a.mp4", "no libx264 encoder"), ("a.webm", "no libvpx-vp9 encoder")] {
        let output =
            sandbox.command(&format!("animate --zoom 9 -o {name}")).env("PATH", tools.path("")).output().unwrap();
        assert!(output.status.code() == Some(1) && stderr(&output).contains(encoder), "{}", stderr(&output));
        assert_eq!(sandbox.names(""), Vec::<String>::new());
    }
}

#[test]
fn missing_tools_are_named() {
    let sandbox = Sandbox::new();
    let no_display = sandbox.command("").env_remove("DISPLAY").output().unwrap();
    assert!(no_display.status.code() == Some(1) && stderr(&no_display).contains("douady render"));
    let no_ffmpeg = sandbox.command("animate --zoom 9 -o a.mp4").env("PATH", sandbox.path("")).output().unwrap();
    assert!(
        no_ffmpeg.status.code() == Some(1)
            && stderr(&no_ffmpeg).contains("apt install ffmpeg")
            && sandbox.names("").is_empty()
    );
}
