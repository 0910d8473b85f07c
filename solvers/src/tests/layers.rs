//! The shape of the crate: each folder uses only those below it, no two files need each other, and no two types share a name.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// From the bottom up. Files at the top level lie below them all.
const LAYERS: [&str; 17] = [
    "kkt",
    "nlp",
    "sensitivity",
    "residuals",
    "run",
    "hessian",
    "barrier",
    "newton",
    "globalisation",
    "null_space",
    "restoration",
    "qp",
    "penalty",
    "real_time",
    "methods",
    "termination",
    "driver",
];

/// The text of each file that is no test, by its path within `src`, without comments and inline tests.
fn sources() -> BTreeMap<PathBuf, String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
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

#[test]
fn no_layer_uses_one_above_it() {
    let height = |name: &str| LAYERS.iter().position(|layer| *layer == name);
    for (path, text) in sources() {
        let own = height(path.iter().next().unwrap().to_str().unwrap());
        assert_eq!(own.is_some(), path.iter().count() > 1, "{path:?} is in no layer");
        // The options carry their method's constructor unopened, so that a program links no other.
        let text = if path == Path::new("options.rs") { text.replace("crate::methods::Recipe;", "") } else { text };
        for used in words_after(&text, "crate::") {
            assert!(height(used) <= own, "{path:?} uses `{used}`");
        }
        assert!(path.iter().count() > 3 || !text.contains("super::super::"), "{path:?} hides which layer it uses");
    }
}

#[test]
fn no_two_files_of_a_folder_need_each_other() {
    let mut sources = sources();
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
    for (path, text) in sources().into_iter().filter(|(path, _)| !path.starts_with("kkt")) {
        for name in ["struct ", "enum ", "trait "].into_iter().flat_map(|keyword| words_after(&text, keyword)) {
            assert_eq!(homes.insert(name.to_owned(), path.clone()), None, "`{name}` is also in {path:?}");
        }
    }
}
