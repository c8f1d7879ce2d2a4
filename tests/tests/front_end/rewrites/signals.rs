//! A signal takes a detour, a constant becomes an input, or an instance becomes a `bind`.

use super::{
    Editor,
    outline::{Role, SAMPLING, Signal, Site},
    tokens::{Span, is_in},
};

/// The event list of a procedure, unless it is `*`.
fn events(editor: &Editor, item: &Span) -> Option<Span> {
    let (tokens, at) = (&editor.outline.tokens, item.start + 1);
    (tokens.at(at) == "@" && tokens.at(at + 1) != "*").then(|| at + 1..tokens.skip(at + 1))
}

/// Whether a site runs after a continuous assignment has settled, and again whenever it matters.
fn is_settled(editor: &Editor, site: &Site) -> bool {
    let tokens = &editor.outline.tokens;
    tokens.at(site.item.start) != "initial"
        && events(editor, &site.item).is_none_or(|list| tokens.has(&list, "posedge negedge"))
}

/// Whether a copy that lags by a delta cycle may stand for a signal.
fn may_lag(editor: &Editor, site: &Site, signal: &Signal) -> bool {
    let (tokens, module) = (&editor.outline.tokens, &editor.outline.modules[site.module]);
    let is_input = |word| module.signals.iter().any(|it| it.is_input && it.name == word);
    let edges = || module.whole.clone().filter(|&at| is_in(tokens.at(at), "posedge negedge"));
    let has_derived_clock = edges().any(|at| !is_input(tokens.at(at + 1)));
    let is_clock = edges().any(|at| tokens.at(at + 1) == signal.name);
    // The procedure itself may write it, or another may at the same edge.
    let is_assigned_in = |item: &Span| {
        let is_target = |at| tokens.at(at) == signal.name && !site.span.contains(&at);
        is_in(tokens.at(item.start), "always always_ff always_comb always_latch")
            && item
                .clone()
                .any(|at| is_target(at) && tokens.at(tokens.find(at, "= <= ; )")) != "<=")
    };
    let is_racy = |item: &Span| {
        let is_blocking =
            |at| tokens.at(at) == signal.name && tokens.at(tokens.find(at, "= <= ;")) == "=";
        events(editor, item).is_some() && item.clone().any(is_blocking)
    };
    // Only the signal itself has its declared value for a past.
    let is_steady = !has_derived_clock
        && !tokens.has(&site.span, SAMPLING)
        && !is_assigned_in(&site.item)
        && !module.items.iter().any(is_racy);
    !is_clock && is_settled(editor, site) && (signal.is_input || is_steady)
}

/// Has a site read a signal through a copy. `route` declares it, given its type, and names it.
fn detour(
    editor: &mut Editor,
    route: fn(&mut Editor, &Signal, &str) -> (String, String),
) -> Option<()> {
    let outline = editor.outline;
    let reads = outline.sites.iter().flat_map(|site| site.signals.iter().map(move |it| (site, it)));
    let reads = Vec::from_iter(reads.filter(|(site, signal)| may_lag(editor, site, signal)));
    let (site, signal) = editor.any(reads)?;
    let kind = format!("{}_type", editor.name);
    let (items, copy) = route(editor, signal, &kind);
    editor.insert(
        site.item.start,
        format!("localparam type {kind} = type({});\n{items}", signal.name),
    );
    for at in site.span.clone() {
        if outline.tokens.at(at) == signal.name && outline.is_reference(at) {
            editor.replace(&(at..at + 1), copy.clone());
        }
    }
    Some(())
}

pub fn through_port(editor: &mut Editor) -> Option<()> {
    detour(editor, |editor, signal, kind| {
        let name = editor.name.clone();
        let (ports, net) = match signal.is_vector && editor.choices.one_in(2) {
            true => ("input [$bits(T) + 1:0] i, output signed [$bits(T):0] o", "wire "),
            false => ("input var T i, output var T o", ""),
        };
        editor
            .append(format!("module {name} #(type T = logic) ({ports}); assign o = i; endmodule"));
        let parameter =
            if signal.is_vector { format!("type({})", signal.name) } else { kind.into() };
        let instance =
            format!("{name} #({parameter}) {name}_instance({}, {name}_copy);", signal.name);
        (format!("{net}{kind} {name}_copy;\n{instance}"), format!("{name}_copy"))
    })
}

pub fn through_interface(editor: &mut Editor) -> Option<()> {
    detour(editor, |editor, signal, kind| {
        let (name, source) = (editor.name.clone(), signal.name);
        editor.append(format!(
            "interface {name} #(type T = logic); T value; modport writer(output value); endinterface"
        ));
        let driver = match editor.choices.one_in(2) {
            true => {
                editor.append(format!(
                    "module {name}_driver #(type T = logic) ({name}.writer link, input var T i);\n\
                     assign link.value = i; endmodule"
                ));
                format!("{name}_driver #({kind}) {name}_instance({name}_link, {source});")
            }
            false => format!("assign {name}_link.value = {source};"),
        };
        (format!("{name} #({kind}) {name}_link();\n{driver}"), format!("{name}_link.value"))
    })
}

pub fn through_struct(editor: &mut Editor) -> Option<()> {
    detour(editor, |editor, signal, kind| {
        let (name, source) = (editor.name.clone(), signal.name);
        let packing = if signal.is_vector {
            editor.choices.pick(&["", "packed", "packed signed"])
        } else {
            ""
        };
        let driver = editor.choices.pick(&[
            format!("assign {name}.value = {source};"),
            format!("assign {name} = '{{2'd1, {source}, 1'b0}};"),
            format!("always_comb {name} = '{{low: 0, value: {source}, high: 2}};"),
        ]);
        let members = format!("logic [1:0] high; {kind} value; logic low;");
        (format!("struct {packing} {{ {members} }} {name};\n{driver}"), format!("{name}.value"))
    })
}

/// The type of the number at this index, if it has no `x` and may vary.
fn type_of_number(editor: &Editor, site: &Site, at: usize) -> Option<String> {
    let tokens = &editor.outline.tokens;
    let (word, around) = (tokens.at(at), at - 1..at + 2);
    let is_enclosed = |opening| {
        let needs_constant = tokens.at(opening) == "["
            || tokens.at(opening) == "(" && tokens.at(opening - 1) == "$countbits";
        needs_constant && tokens.inside(opening).contains(&at)
    };
    if is_in(tokens.at(at + 1), "' { :")
        || site.span.clone().any(is_enclosed)
        || tokens.has(&site.span, "'{")
    {
        return None;
    }
    match word.split_once('\'') {
        // Products and quotients of 32 bits would slow the test.
        None if tokens.has(&around, "* / % **") => None,
        None => word.parse::<i32>().ok().map(|_| "signed [31:0]".into()),
        Some((_, digits)) if digits.contains(['x', 'X', 'z', 'Z', '?']) => None,
        Some((width, digits)) => {
            let sign = if digits.starts_with('s') { "signed " } else { "" };
            Some(format!("{sign}[{}:0]", width.parse::<usize>().ok()? - 1))
        }
    }
}

pub fn constant_into_input(editor: &mut Editor) -> Option<()> {
    let (outline, top) = (editor.outline, editor.top()?);
    let tokens = &outline.tokens;
    // No assumption holds during a reset, or before the first tick, and a loop needs its bound.
    let suits = |site: &&Site| {
        outline.modules[site.module].name == top.name
            && !editor.flags.contains("--reset")
            && is_settled(editor, site)
            && !tokens.has(&site.span, SAMPLING)
            && !tokens.has(&site.item, "while repeat")
            && (matches!(site.role, Role::Value(..)) || !site.signals.is_empty())
            && outline.sites.iter().any(|it| it.item == site.item && !it.signals.is_empty())
    };
    let places =
        outline.sites.iter().filter(suits).flat_map(|it| it.span.clone().map(move |at| (it, at)));
    let numbers =
        places.filter_map(|(site, at)| Some((site, at, type_of_number(editor, site, at)?)));
    let numbers = Vec::from_iter(numbers);
    let ((site, at, kind), name) = (editor.any(numbers)?, editor.name.clone());
    editor.insert(top.ports.as_ref()?.end, format!(", input wire {kind} {name}"));
    editor.insert(site.item.start, format!("always_comb assume ({name} == {});", tokens.at(at)));
    editor.replace(&(at..at + 1), name);
    Some(())
}

/// Removes an instance from the top module, and gives the `bind` that puts it back.
fn bind(editor: &mut Editor) -> Option<String> {
    let (outline, top) = (editor.outline, editor.top()?);
    let tokens = &outline.tokens;
    // Nothing may be bound within what is bound (23.11), and no instance may leave its `ifdef.
    let has_inner_bind =
        (0..tokens.len()).any(|at| tokens.at(at) == "bind" && tokens.at(at + 1) != top.name);
    if has_inner_bind || tokens.text(&top.whole).contains('`') {
        return None;
    }
    // A type that it names would have to be visible beside the `bind` too.
    let is_instance = |item: &&Span| {
        outline.modules.iter().any(|it| it.name == tokens.at(item.start))
            && !(item.start..item.end)
                .any(|at| tokens.at(at).ends_with("_type") || tokens.at(at).ends_with("_t"))
    };
    let item = editor.any(top.items.iter().filter(is_instance))?;
    editor.replace(item, String::new());
    Some(format!("bind {} {}", top.name, tokens.text(item)))
}

pub fn instance_into_bind(editor: &mut Editor) -> Option<()> {
    let bind = bind(editor)?;
    match editor.choices.one_in(2) {
        true => editor.insert(editor.top()?.whole.end - 1, bind),
        false => editor.append(bind),
    }
    Some(())
}

pub fn instance_into_wrapper(editor: &mut Editor) -> Option<()> {
    let (bind, name) = (bind(editor)?, editor.name.clone());
    editor.append(format!("module {name};\n{bind}\nendmodule"));
    if editor.flags.contains("--top") && editor.choices.one_in(2) {
        editor.flags += &format!(" --top {name}");
    }
    Some(())
}
