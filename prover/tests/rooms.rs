//! Each room imports only what its row in docs/architecture.md allows.

use std::{fs, path::Path};

/// What the crate's root takes from `plan`.
const FROM_PLAN: [&str; 7] =
    ["Engine", "Error", "Options", "Proof", "Certificates", "prove", "prove_each"];

/// The first word of each path after `crate::`, outside comments and tests.
fn imports(path: &Path) -> Vec<String> {
    if path.is_dir() {
        return fs::read_dir(path)
            .unwrap()
            .flat_map(|entry| imports(&entry.unwrap().path()))
            .collect();
    } else if path.ends_with("tests.rs") || path.extension().is_none_or(|ending| ending != "rs") {
        return Vec::new();
    }
    let text = fs::read_to_string(path).unwrap();
    let lines = text.lines().take_while(|&line| line != "mod tests {");
    let code: String = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
    let word = |text: &str| {
        text.trim_start().chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect()
    };
    let mut names = Vec::new();
    for rest in code.split("crate::").skip(1) {
        names.push(word(rest));
        let mut depth = 0;
        for (at, character) in rest.char_indices() {
            depth += i32::from(character == '{') - i32::from(character == '}');
            match (depth, character) {
                (0, _) => break,
                (1, '{' | ',') => names.push(word(&rest[at + 1..])),
                _ => {}
            }
        }
    }
    names
}

#[test]
fn no_import_points_back() {
    let prover = Path::new(env!("CARGO_MANIFEST_DIR"));
    let page = fs::read_to_string(prover.join("../docs/architecture.md")).unwrap();
    let table = page.lines().skip_while(|line| !line.starts_with("| Room")).skip(2);
    let mut above = Vec::new();
    for row in table.take_while(|line| line.starts_with('|')) {
        let cells: Vec<_> = row.split('|').collect();
        let room = cells[1].trim().trim_matches(['`', '/']);
        let allowed: Vec<_> = cells[3].split('`').skip(1).step_by(2).collect();
        let is_room = |name: &str| prover.join("src").join(name).is_dir();
        assert!(allowed.iter().all(|name| above.contains(name) || !is_room(name)), "{row}");
        for name in imports(&prover.join("src").join(room)) {
            let name = if FROM_PLAN.contains(&&*name) { "plan" } else { &name };
            let is_allowed =
                name.is_empty() || !is_room(name) || name == room || allowed.contains(&name);
            assert!(is_allowed, "{room} imports {name}");
        }
        above.push(room);
    }
    assert!(above.contains(&"engines") && above.contains(&"plan"), "{above:?}");
}
