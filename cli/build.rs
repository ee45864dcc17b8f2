//! Turns on the tests that read real files when `TREESCOUT_CORPUS` says where those are.

fn main() {
    println!("cargo::rustc-check-cfg=cfg(corpus)");
    println!("cargo::rerun-if-env-changed=TREESCOUT_CORPUS");
    if std::env::var_os("TREESCOUT_CORPUS").is_some_and(|folder| !folder.is_empty()) {
        println!("cargo::rustc-cfg=corpus");
    }
}
