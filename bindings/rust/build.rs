//! Compiles emcs.c into a static library, with no help from other crates.

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs};

/// No path is longer than this, and both C files are.
const LONGEST_LINK: u64 = 1024;

fn main() -> ExitCode {
    match build() {
        Ok(()) => ExitCode::SUCCESS,
        Err(cause) => {
            eprintln!("emcs: {cause}");
            ExitCode::FAILURE
        }
    }
}

fn build() -> Result<(), String> {
    let source = locate("emcs.c")?;
    let header = locate("emcs.h")?;
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("cargo has not set OUT_DIR")?);
    let object = out.join("emcs.o");
    let msvc = from_cargo("CARGO_CFG_TARGET_ENV") == "msvc";
    let library = out.join(if msvc { "emcs.lib" } else { "libemcs.a" });
    let unix = env::var_os("CARGO_CFG_UNIX").is_some();

    let mut compile = tool("CC").map_or_else(default_compiler, Ok)?;
    compile.args(["-std=c11", "-O2"]);
    if unix {
        compile.args(["-fPIC", "-pthread"]);
    }
    for flags in settings("CFLAGS").iter().rev() {
        compile.args(flags.split_whitespace());
    }
    compile.args(["-fno-fast-math", "-c", "-o"]);
    run(compile.arg(&object).arg(&source), "a C11 compiler", "CC")?;

    let mut archive = tool("AR").unwrap_or_else(|| Command::new("ar"));
    run(
        archive.arg("crs").arg(&library).arg(&object),
        "an archiver",
        "AR",
    )?;

    println!("cargo:rustc-link-search=native={}", out.display());
    println!("cargo:rustc-link-lib=static=emcs");
    if unix {
        println!("cargo:rustc-link-lib=m");
        if from_cargo("CARGO_CFG_TARGET_OS") != "android" {
            println!("cargo:rustc-link-lib=pthread");
        }
    }
    // The tests compare the crate with the header.
    println!("cargo:rustc-env=EMCS_HEADER={}", header.display());
    Ok(())
}

/// Finds a C file. In a package it is in c/, and in a checkout c/ has a symbolic link to it. Where
/// git makes no links, it writes a file that holds the link's path.
fn locate(name: &str) -> Result<PathBuf, String> {
    let folder = Path::new(&from_cargo("CARGO_MANIFEST_DIR")).join("c");
    let mut path = folder.join(name);
    if fs::metadata(&path).is_ok_and(|file| file.len() < LONGEST_LINK) {
        if let Ok(link) = fs::read_to_string(&path) {
            path = folder.join(link.trim());
        }
    }
    if !path.is_file() {
        return Err(format!(
            "{} leads to no file. This folder needs the emcs checkout around it; to move it, use \
             `cargo package` in a checkout with symbolic links",
            folder.join(name).display()
        ));
    }
    println!("cargo:rerun-if-changed={}", path.display());
    Ok(path)
}

fn from_cargo(name: &str) -> String {
    env::var(name).unwrap_or_default()
}

fn is_native() -> bool {
    from_cargo("TARGET") == from_cargo("HOST")
}

/// The values of those forms of a variable that are set, the most specific first.
fn settings(name: &str) -> Vec<String> {
    let target = from_cargo("TARGET");
    let side = if is_native() { "HOST" } else { "TARGET" };
    let forms = [
        format!("{name}_{target}"),
        format!("{name}_{}", target.replace(['-', '.'], "_")),
        format!("{side}_{name}"),
        name.to_owned(),
    ];
    forms
        .iter()
        .inspect(|form| println!("cargo:rerun-if-env-changed={form}"))
        .filter_map(|form| env::var(form).ok())
        .filter(|value| !value.trim().is_empty())
        .collect()
}

/// The program that a variable names: a path, or words such as `ccache gcc`.
fn tool(variable: &str) -> Option<Command> {
    let value = settings(variable).into_iter().next()?;
    if Path::new(&value).is_file() {
        return Some(Command::new(value));
    }
    let mut words = value.split_whitespace();
    let mut command = Command::new(words.next()?);
    command.args(words);
    Some(command)
}

/// The host's `cc` would make objects for the wrong machine, which only the linker would notice.
fn default_compiler() -> Result<Command, String> {
    let linker = from_cargo("RUSTC_LINKER");
    if is_native() {
        Ok(Command::new("cc"))
    } else if linker.ends_with("cc") || linker.ends_with("clang") {
        Ok(Command::new(linker))
    } else {
        let target = from_cargo("TARGET");
        let form = target.replace(['-', '.'], "_");
        Err(format!("set CC_{form} to a C11 compiler for {target}"))
    }
}

fn run(command: &mut Command, role: &str, variable: &str) -> Result<(), String> {
    let cause = match command.status() {
        Ok(status) if status.success() => return Ok(()),
        Ok(status) => format!("failed ({status})"),
        Err(error) => format!("could not start ({error})"),
    };
    Err(format!(
        "this command {cause}:\n    {command:?}\nThe crate needs {role}; {variable} chooses it."
    ))
}
