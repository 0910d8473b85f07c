//! The shape of each crate: a part uses only those below it. In `solvers` also no two files need each other, and no two
//! types share a name.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// The text of each file that is no test, by its path within a crate's `src`, without comments and inline tests.
fn sources(of: &str) -> BTreeMap<PathBuf, String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(of).join("src");
    let (mut sources, mut folders) = (BTreeMap::new(), vec![root.clone()]);
    while let Some(folder) = folders.pop() {
        for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            if matches!(path.file_stem().unwrap().to_str(), Some("tests" | "testing" | "script" | "lib")) {
                continue;
            }
            if path.is_dir() {
                folders.push(path);
                continue;
            }
            if path.extension().is_some_and(|extension| extension == "md") {
                continue;
            }
            let text = std::fs::read_to_string(&path).unwrap();
            let code =
                text.lines().take_while(|line| *line != "mod tests {").filter(|line| !line.trim().starts_with("//"));
            sources.insert(path.strip_prefix(&root).unwrap().to_owned(), code.collect::<Vec<_>>().join("\n"));
        }
    }
    sources
}

/// The word that follows each occurrence of `prefix`.
fn words_after<'a>(text: &'a str, prefix: &'a str) -> impl Iterator<Item = &'a str> {
    text.split(prefix).skip(1).filter_map(|rest| rest.split(|c: char| !c.is_alphanumeric() && c != '_').next())
}

/// The modules that a file names through `crate::` or `super::`.
fn used(file: &Path, text: &str) -> Vec<PathBuf> {
    let parent = file.ancestors().nth(if file.ends_with("mod.rs") { 2 } else { 1 }).unwrap();
    let resolve = |path: &str| {
        let (first, rest) = path.split_once("::")?;
        let mut module =
            [("crate", Path::new("")), ("super", parent)].iter().find(|start| start.0 == first)?.1.to_owned();
        rest.split("::").for_each(|name| if name == "super" { _ = module.pop() } else { module.push(name) });
        Some(module)
    };
    let paths = text.split(|letter: char| !letter.is_alphanumeric() && !"_:".contains(letter));
    let groups = text.split("use crate::{").skip(1).flat_map(|rest| rest.split(';').next().unwrap().split(','));
    paths.filter_map(resolve).chain(groups.map(|path| path.trim().split("::").collect())).collect()
}

/// `layers` go from the bottom up, and any other file at the top level lies below them all. `exceptions` are files, each
/// with a text that it may have.
fn assert_layered(of: &str, layers: &str, exceptions: &[(&str, &str)]) {
    let height =
        |module: &Path| Vec::from_iter(layers.split_whitespace()).iter().rposition(|layer| module.starts_with(layer));
    let sources = sources(of);
    assert!(sources.len() > layers.split_whitespace().count());
    for (file, mut text) in sources {
        let own = height(&file.with_extension(""));
        assert!(own.is_some() || file.iter().count() == 1, "{file:?} is in no layer");
        for (_, allowed) in exceptions.iter().filter(|(other, _)| file == Path::new(other)) {
            text = text.replace(allowed, "");
        }
        for module in used(&file, &text) {
            assert!(height(&module) <= own, "{file:?} uses {module:?}");
        }
    }
}

#[test]
fn the_core_is_layered() {
    let layers = "platform memory room hash random message strided compressed simd lu problem scalar differences tape variables explain expand \
        structure epigraph plan pass evaluate program model";
    // Without `std`, the prelude stands in for the methods of `f64`.
    assert_layered("core", layers, &[("platform/bare.rs", "crate::expand::lift::FloatMethods")]);
}

#[test]
fn the_macros_are_layered() {
    assert_layered(
        "macros",
        "rust root library lift variable differentiable nlp nlp/parse nlp/resolve nlp/lower nlp/emit",
        &[],
    );
}

#[test]
fn the_solvers_are_layered() {
    let layers = "kkt nlp sensitivity residuals run hessian barrier newton globalisation null_space restoration \
        qp penalty real_time methods termination driver";
    // The options carry their method's constructor unopened, so that a program links no other.
    assert_layered("solvers", layers, &[("options.rs", "crate::methods::Recipe;")]);
}

#[test]
fn no_two_files_of_a_folder_need_each_other() {
    let mut sources = sources("solvers");
    sources.retain(|path, _| !path.starts_with("kkt"));
    let siblings = |path: &PathBuf| -> Vec<PathBuf> {
        let prefix = if path.iter().count() == 1 { "crate::" } else { "super::" };
        let named = words_after(&sources[path], prefix).map(|word| path.with_file_name(format!("{word}.rs")));
        named.filter(|other| sources.contains_key(other) && !path.ends_with("mod.rs")).collect()
    };
    for start in sources.keys() {
        let (mut seen, mut open) = (BTreeSet::new(), siblings(start));
        while let Some(path) = open.pop() {
            assert_ne!(&path, start, "it is on a cycle of imports");
            if seen.insert(path.clone()) {
                open.extend(siblings(&path));
            }
        }
    }
}

#[test]
fn each_type_has_a_name_of_its_own() {
    let mut homes = BTreeMap::new();
    for (path, text) in sources("solvers").into_iter().filter(|(path, _)| !path.starts_with("kkt")) {
        for name in ["struct ", "enum ", "trait "].into_iter().flat_map(|keyword| words_after(&text, keyword)) {
            assert_eq!(homes.insert(name.to_owned(), path.clone()), None, "`{name}` is also in {path:?}");
        }
    }
}
