//! Something is added that no check depends on.

use super::{Editor, outline::Role};

/// Adds items at the end of a module. They are made from an input and from any of its vectors.
fn add(editor: &mut Editor, items: impl FnOnce(&str, &str, &str) -> String) -> Option<()> {
    let module = editor.any(&editor.outline.modules)?;
    let vectors = || module.signals.iter().filter(|it| it.is_vector);
    let inputs = Vec::from_iter(vectors().filter(|it| it.is_input));
    // The first is the clock in most designs.
    let clock = if editor.choices.one_in(3) { editor.any(inputs)? } else { *inputs.first()? };
    let data = editor.any(vectors())?;
    let end = editor.outline.tokens.find(module.whole.start, "endmodule");
    editor.insert(end, items(&editor.name, clock.name, data.name));
    Some(())
}

pub fn display(editor: &mut Editor) -> Option<()> {
    match editor.choices.below(4) {
        0 => add(editor, |_, clock, data| {
            format!("always @(posedge {clock}) $display(\"%b\", {data});")
        }),
        1 => add(editor, |_, _, data| {
            format!("always @({data}) $display(\"%m %t\", $time, {data} / 3);")
        }),
        _ => {
            // It reads only what the statement does, so that `@*` means the same.
            let site = editor.site(|site| matches!(site.role, Role::Value(_, Some(_))))?;
            let Role::Value(_, Some(statement)) = &site.role else { return None };
            let shown: String =
                site.signals.iter().map(|it| format!(", \" %p\", {}", it.name)).collect();
            let text = editor.outline.tokens.text(statement);
            editor.replace(statement, format!("begin $display(\"%m\"{shown}); {text} end"));
            Some(())
        }
    }
}

pub fn display_on_falling_edge(editor: &mut Editor) -> Option<()> {
    add(editor, |_, clock, data| {
        format!("always @(negedge {clock}) if ({data}) $display(\"%d\", {data});")
    })
}

pub fn unrelated_logic(editor: &mut Editor) -> Option<()> {
    let template = editor.choices.pick(&[
        "wire [7:0] NAME = DATA * DATA + CLOCK;",
        "logic [3:0] NAME = 0; always @(posedge CLOCK) NAME <= NAME + DATA;",
        "logic [3:0] NAME; always @(negedge CLOCK) NAME <= DATA;",
        "logic NAME; always @(posedge CLOCK or negedge DATA) if (!DATA) NAME <= 0; else NAME <= !NAME;",
        "logic NAME; always_latch if (CLOCK) NAME = ^DATA;",
        "bit NAME, NAME_slow; always @(posedge CLOCK) NAME <= !NAME; always @(posedge NAME) NAME_slow <= ^DATA;",
        "logic [1:0] NAME [4]; always @(posedge CLOCK) NAME[DATA] <= NAME[0] + 1;",
        "wire NAME = ^DATA & !NAME;",
        "real NAME; always @(posedge CLOCK) NAME <= NAME / 2.0 + DATA;",
        "string NAME; always @(posedge CLOCK) NAME = $sformatf(\"%d\", DATA);",
    ]);
    add(editor, |name, clock, data| {
        template.replace("NAME", name).replace("CLOCK", clock).replace("DATA", data)
    })
}
