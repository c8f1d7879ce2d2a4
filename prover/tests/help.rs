//! Help and completions. As a test of this package, it also makes Cargo build `crr` for the rest.

use std::process::Command;

fn printed(arguments: &[&str]) -> String {
    let output = Command::new(env!("CARGO_BIN_EXE_crr")).args(arguments).output().unwrap();
    assert!(output.status.success(), "{arguments:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn every_command_has_an_example() {
    let overview = printed(&["--help"]);
    let listed = overview.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands = listed.map_while(|line| line.split_whitespace().next());
    let commands: Vec<&str> = commands.filter(|&command| command != "help").collect();
    assert!(commands.contains(&"check"));
    for command in commands {
        let help = printed(&[command, "--help"]);
        let (_, examples) = help.split_once("\nExample").expect(command);
        assert!(examples.contains(&format!("crr {command}")), "{help}");
    }
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(printed(&["completions", shell]).contains("each-property"), "{shell}");
    }
}
