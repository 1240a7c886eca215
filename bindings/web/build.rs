fn main() {
    // Templates may call each other 640 deep, which takes more than the default of 1 MiB.
    println!("cargo::rustc-link-arg-cdylib=-zstack-size=4194304");
}
