//! The shape of the crate: each part uses only those below it.

use std::path::{Path, PathBuf};

/// From the bottom up. The files directly in `nlp` lie below its folders.
const LAYERS: [&str; 11] = [
    "rust",
    "root",
    "library",
    "lift",
    "variable",
    "differentiable",
    "nlp",
    "nlp/parse",
    "nlp/resolve",
    "nlp/lower",
    "nlp/emit",
];

fn height(path: &Path) -> Option<usize> {
    LAYERS.iter().rposition(|layer| path.starts_with(layer))
}

/// Each module by its path within `src`, with its text.
fn modules(root: &Path, folder: &Path) -> Vec<(PathBuf, String)> {
    let read = |path: PathBuf| match path.is_dir() {
        true => modules(root, &path),
        false => vec![(path.strip_prefix(root).unwrap().with_extension(""), std::fs::read_to_string(&path).unwrap())],
    };
    folder.read_dir().unwrap().flat_map(|entry| read(entry.unwrap().path())).collect()
}

/// The modules that a text names through `crate::` or `super::`.
fn used(module: &Path, text: &str) -> Vec<PathBuf> {
    let parent = module.ancestors().nth(if module.ends_with("mod") { 2 } else { 1 }).unwrap();
    let paths = text.split(|letter: char| !letter.is_alphanumeric() && !"_:".contains(letter));
    let resolve = |path: &str| match path.split_once("::")? {
        ("crate", rest) => Some(PathBuf::from_iter(rest.split("::"))),
        ("super", rest) => Some(parent.join(PathBuf::from_iter(rest.split("::")))),
        _ => None,
    };
    paths.filter_map(resolve).collect()
}

#[test]
fn no_layer_uses_one_above_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut modules = modules(&root, &root);
    modules.retain(|(path, _)| !["lib", "layers", "nlp/mod", "nlp/tests"].iter().any(|top| path == Path::new(top)));
    assert!(modules.len() > LAYERS.len());
    for (module, text) in modules {
        let own = height(&module).unwrap_or_else(|| panic!("{module:?} is in no layer"));
        for other in used(&module, &text) {
            assert!(height(&other) <= Some(own), "{module:?} uses {other:?}");
        }
    }
}
