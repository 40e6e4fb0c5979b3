//! Holds the source to the table of layers in docs/architecture.md.

use std::fs;
use std::iter::repeat;
use std::path::{Path, PathBuf};

use crate::common::repository;

fn source_files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| source_files(&entry.unwrap().path())).collect(),
        Err(_) => {
            Vec::from_iter(path.extension().is_some_and(|it| it == "rs").then(|| path.into()))
        }
    }
}

/// Tests, comments and re-exports may reach any layer.
fn product_lines(file: &Path, root: &Path) -> Vec<String> {
    let name = file.strip_prefix(root).unwrap().to_str().unwrap();
    if name.contains("tests") || name.ends_with("random_models.rs") {
        return Vec::new();
    }
    let text = fs::read_to_string(file).unwrap();
    let product = text.split("mod tests {").next().unwrap().lines().map(str::trim);
    product
        .filter(|line| !line.starts_with("//") && !line.starts_with("pub use"))
        .map(Into::into)
        .collect()
}

#[test]
fn a_module_imports_only_from_those_above_it() {
    let page = fs::read_to_string(repository("docs/architecture.md")).unwrap();
    let rows = page.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next());
    let layers: Vec<&str> = rows.collect();
    let mut upward = Vec::new();
    // Cargo keeps the order between the crates.
    let roots = [repository("crates/engine/src"), repository("src")];
    let files = roots.iter().flat_map(|root| source_files(root).into_iter().zip(repeat(root)));
    for (file, root) in files {
        let top = file.strip_prefix(root).unwrap().iter().next().unwrap();
        let module = top.to_str().unwrap().trim_end_matches(".rs");
        if ["lib", "main", "fuzzing"].contains(&module) {
            continue;
        }
        let rank = layers.iter().position(|&layer| layer == module);
        let below = &layers[rank.unwrap_or_else(|| panic!("`{module}` is not in the table")) + 1..];
        for line in product_lines(&file, root) {
            if below.iter().any(|layer| line.contains(&format!("crate::{layer}"))) {
                upward.push(format!("{}: {line}", file.display()));
            }
        }
    }
    assert_eq!(upward, Vec::<String>::new());
}
