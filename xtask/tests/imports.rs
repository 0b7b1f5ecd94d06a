//! In no crate of the workspace do files or folders import one another in a cycle, and the core's
//! modules form layers.

use mspg_report::shell::root;
use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};
use syn::{UseTree, visit::Visit};

/// The core's modules, from the ground up.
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

/// A path within a crate.
type Route = Vec<String>;

/// What a file names, as it is written there.
#[derive(Default)]
struct Named {
    paths: Vec<Route>,
    /// What each name from a `use` stands for.
    aliases: BTreeMap<String, Route>,
}

impl Named {
    fn flatten(&mut self, route: &[String], tree: &UseTree) {
        let extended = |name: &syn::Ident| [route, &[name.to_string()]].concat();
        let (name, alias) = match tree {
            UseTree::Path(path) => return self.flatten(&extended(&path.ident), &path.tree),
            UseTree::Group(all) => return all.items.iter().for_each(|t| self.flatten(route, t)),
            UseTree::Glob(_) => return self.paths.push(route.into()),
            UseTree::Name(leaf) => (&leaf.ident, &leaf.ident),
            UseTree::Rename(leaf) => (&leaf.ident, &leaf.rename),
        };
        let path = if name == "self" { route.into() } else { extended(name) };
        let alias =
            if alias == "self" { route[route.len() - 1].clone() } else { alias.to_string() };
        self.aliases.insert(alias, path.clone());
        self.paths.push(path);
    }
}

impl Visit<'_> for Named {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.flatten(&[], &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        // A lone name is a variable, or came by a `use`.
        if path.segments.len() > 1 {
            self.paths.push(path.segments.iter().map(|part| part.ident.to_string()).collect());
        }
        syn::visit::visit_path(self, path);
    }

    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    /// A file depends on the modules that it declares. Its own tests are passed over.
    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        if item.content.is_none() && item.ident != "tests" {
            self.paths.push(vec![item.ident.to_string()]);
        }
    }
}

/// The files of a crate, by their modules.
#[derive(Default)]
struct Crate(BTreeMap<Route, Named>);

impl Crate {
    fn read(&mut self, folder: &Path, route: &[String]) {
        for entry in fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            let stem = path.file_stem().unwrap().to_str().unwrap();
            let mut module = route.to_vec();
            module.extend((!["mod", "lib", "main"].contains(&stem)).then(|| stem.into()));
            if path.is_dir() {
                self.read(&path, &module);
            } else if stem != "tests" && path.extension().is_some_and(|ending| ending == "rs") {
                self.add(module, &fs::read_to_string(&path).unwrap());
            }
        }
    }

    fn add(&mut self, module: Route, source: &str) {
        self.0.entry(module).or_default().visit_file(&syn::parse_file(source).unwrap());
    }

    /// The file that defines what `path` names in `module`, past any re-exports.
    /// There is none if it is in another crate.
    fn home(&self, module: &[String], path: &[String], is_own: bool) -> Option<Route> {
        let Some((first, rest)) = path.split_first() else { return Some(module.into()) };
        let child = [module, &path[..1]].concat();
        match (first.as_str(), self.0[module].aliases.get(first)) {
            ("crate", _) => self.home(&[], rest, true),
            ("super", _) => self.home(&module[..module.len() - 1], rest, true),
            ("self", _) => self.home(module, rest, true),
            _ if self.0.contains_key(&child) => self.home(&child, rest, true),
            (_, Some(full)) if full[0] != *first => {
                self.home(module, &[full, rest].concat(), false)
            }
            _ => is_own.then(|| module.into()),
        }
    }

    /// Each import counts for the outermost modules that it leaves and enters. So a cycle shows
    /// even if it is between two folders, by way of different files.
    fn imports(&self) -> BTreeSet<(Route, Route)> {
        let mut imports = BTreeSet::new();
        for (module, named) in &self.0 {
            let homes = named.paths.iter().filter_map(|path| self.home(module, path, false));
            for home in homes.filter(|home| home != module) {
                let shared = module.iter().zip(&home).take_while(|(a, b)| a == b).count();
                let outermost = |route: &Route| route.iter().take(shared + 1).cloned().collect();
                imports.insert((outermost(module), outermost(&home)));
            }
        }
        imports
    }

    /// The imports that are on a cycle.
    fn cycles(&self) -> Vec<String> {
        let imports = self.imports();
        let reaches = |from: &Route, to: &Route| {
            let (mut seen, mut next) = (BTreeSet::new(), vec![from]);
            while let Some(module) = next.pop() {
                let used =
                    imports.iter().filter(|import| import.0 == *module).map(|import| &import.1);
                next.extend(used.filter(|&used| seen.insert(used)));
            }
            seen.contains(to)
        };
        let on_cycles = imports.iter().filter(|(from, to)| reaches(to, from));
        on_cycles.map(|(from, to)| format!("{} uses {}", from.join("::"), to.join("::"))).collect()
    }
}

fn sources() -> Vec<PathBuf> {
    let crates = fs::read_dir(root().join("crates")).unwrap().map(|entry| entry.unwrap().path());
    let packages = crates.chain(["benches", "xtask"].map(|name| root().join(name)));
    packages.map(|package| package.join("src")).filter(|folder| folder.is_dir()).collect()
}

#[test]
fn no_modules_import_in_a_cycle() {
    let (mut files, mut imports, mut cycles) = (0, 0, BTreeMap::new());
    for folder in sources() {
        let mut package = Crate::default();
        package.read(&folder, &[]);
        files += package.0.len();
        imports += package.imports().len();
        cycles.insert(folder, package.cycles());
    }
    assert!(files > 200 && imports > 2 * files, "imports were missed: {imports} in {files} files");
    cycles.retain(|_, found| !found.is_empty());
    assert!(cycles.is_empty(), "{cycles:#?}");
}

#[test]
fn a_module_of_the_core_uses_only_the_layers_below() {
    let mut core = Crate::default();
    core.read(&root().join("crates/mspg-core/src"), &[]);
    let layer = |route: &Route| {
        let place = |name| LAYERS.iter().position(|layer| layer == name).expect("it has a layer");
        route.first().map_or(LAYERS.len(), place)
    };
    let across: Vec<_> = core.imports().into_iter().filter(|(a, b)| layer(a) != layer(b)).collect();
    assert!(across.len() > 3 * LAYERS.len(), "imports were missed: {across:?}");
    for (module, used) in across {
        assert!(layer(&used) < layer(&module), "{module:?} uses {used:?}");
    }
}

#[test]
fn each_kind_of_cycle_is_found() {
    let cycles = |files: &[(&str, &str)]| {
        let mut package = Crate::default();
        for (module, source) in files {
            package.add(module.split_whitespace().map(String::from).collect(), source);
        }
        package.cycles()
    };
    let root = ("", "mod a; mod b; pub use b::B; const LIMIT: usize = 1;");
    let (a, both) = (("a", "use crate::B;"), ["a uses b", "b uses a"]);
    assert!(cycles(&[root, a, ("b", "use std::fmt;")]).is_empty());
    assert_eq!(cycles(&[root, a, ("b", "fn f() { super::a::g() }")]), both);
    assert_eq!(cycles(&[root, a, ("b", "mod c;"), ("b c", "use crate::a::*;")]), both);
    assert_eq!(cycles(&[root, ("a", "use crate::LIMIT;"), ("b", "")]), [" uses a", "a uses "]);
}
