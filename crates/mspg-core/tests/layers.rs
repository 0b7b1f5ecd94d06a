//! The modules form layers. `xtask/tests/imports.rs` checks every crate for cycles.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};
use syn::{UseTree, visit::Visit};

/// From the ground up.
const LAYERS: [&str; 14] = [
    "problem",
    "kernels",
    "linalg",
    "finite_differences",
    "oracle",
    "box_qp",
    "line_search",
    "termination",
    "methods",
    "driver",
    "api",
    "stored",
    "checkpoint",
    "internal",
];

/// A path within the crate.
type Route = Vec<String>;

/// The paths that a file names, with the modules that it declares.
#[derive(Default)]
struct Named(Vec<Route>);

impl Named {
    fn flatten(&mut self, mut route: Route, tree: &UseTree) {
        match tree {
            UseTree::Path(path) => {
                route.push(path.ident.to_string());
                self.flatten(route, &path.tree);
            }
            UseTree::Group(group) => {
                group.items.iter().for_each(|tree| self.flatten(route.clone(), tree))
            }
            UseTree::Name(syn::UseName { ident })
            | UseTree::Rename(syn::UseRename { ident, .. }) => {
                self.0.push([route, vec![ident.to_string()]].concat());
            }
            UseTree::Glob(_) => self.0.push(route),
        }
    }
}

impl Visit<'_> for Named {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.flatten(Vec::new(), &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.0.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        syn::visit::visit_path(self, path);
    }

    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    /// Passes over a file's own tests.
    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        if item.content.is_none() {
            self.0.push(vec!["self".into(), item.ident.to_string()]);
        }
    }
}

/// Each module, with the paths from the crate's root that it names.
fn read(folder: &Path, route: Route, modules: &mut BTreeMap<Route, Vec<Route>>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let mut module = route.clone();
        module.extend((stem != "mod" && stem != "lib").then(|| stem.into()));
        if path.is_dir() {
            read(&path, module, modules);
            continue;
        }
        let mut named = Named::default();
        named.visit_file(&syn::parse_file(&fs::read_to_string(&path).unwrap()).unwrap());
        let from_root = |path: &Route| match &*path[0] {
            "crate" => Some(path[1..].to_vec()),
            "super" => Some([&module[..module.len() - 1], &path[1..]].concat()),
            "self" if path.len() > 1 => Some([&module, &path[1..]].concat()),
            _ => None,
        };
        let paths = named.0.iter().filter_map(from_root).collect();
        modules.insert(module, paths);
    }
}

fn imports() -> BTreeMap<Route, BTreeSet<Route>> {
    let mut modules = BTreeMap::new();
    read(&PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("src"), Vec::new(), &mut modules);
    let home = |path: &Route| {
        (0..=path.len())
            .rev()
            .map(|end| path[..end].to_vec())
            .find(|route| modules.contains_key(route))
            .unwrap()
    };
    modules
        .iter()
        .map(|(module, paths)| (module.clone(), paths.iter().map(home).collect()))
        .collect()
}

#[test]
fn a_module_uses_only_the_layers_below() {
    let layer = |route: &Route| {
        let place = |name| LAYERS.iter().position(|layer| layer == name).expect("it has a layer");
        route.first().map_or(LAYERS.len(), place)
    };
    for (module, used) in imports() {
        for other in used {
            assert!(layer(&other) <= layer(&module), "{module:?} uses {other:?}");
        }
    }
}

#[test]
fn the_imports_are_found() {
    let imports = imports();
    assert!(imports.values().map(BTreeSet::len).sum::<usize>() > 2 * imports.len());
}
