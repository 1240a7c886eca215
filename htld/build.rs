//! Tells the system's linker how to make `htld` without a C library.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=layout.ld");
    if env::var_os("CARGO_FEATURE_STD").is_some() {
        return;
    }
    let folder = env::var("CARGO_MANIFEST_DIR").expect("cargo names the package's folder");
    let layout = format!("-Wl,-T,{folder}/layout.ld");
    // The program has its own `_start`, and applies its own relocations, packed where the linker can pack them.
    let mut flags = vec!["-nostartfiles", "-nostdlib", "-static-pie"];
    // The layout has no segments for these.
    flags.extend([&layout, "-Wl,--no-eh-frame-hdr,--build-id=none,-z,norelro"]);
    if env::var("CARGO_CFG_TARGET_ARCH").is_ok_and(|arch| arch == "x86_64") {
        flags.push("-Wl,-z,pack-relative-relocs");
    }
    for flag in flags {
        println!("cargo::rustc-link-arg-bin=htld={flag}");
    }
}
