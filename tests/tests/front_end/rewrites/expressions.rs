//! An expression moves into a `let`, a function, a typed formal or a checker.

use super::{
    Editor,
    outline::{Outline, Role, SAMPLING, Site},
    tokens::is_in,
};

/// These need the type of a left-hand side, and so cannot stand in parentheses.
fn needs_target(editor: &Editor, site: &Site) -> bool {
    let tokens = &editor.outline.tokens;
    let streams = |at| tokens.at(at) == "{" && is_in(tokens.at(at + 1), "<< >>");
    tokens.has(&site.span, "'{") || site.span.clone().any(streams)
}

fn names(site: &Site) -> String {
    Vec::from_iter(site.signals.iter().map(|it| it.name)).join(", ")
}

/// Declarations of the types of a site's signals, and formals of these types and the same names.
fn typed_formals(name: &str, site: &Site) -> (String, String) {
    let signals = || site.signals.iter().map(|it| it.name);
    let types = signals().map(|it| format!("localparam type {name}_{it} = type({it}); "));
    (types.collect(), Vec::from_iter(signals().map(|it| format!("{name}_{it} {it}"))).join(", "))
}

/// A way to pass a site to a formal of a type, which is declared as `NAME_type`.
struct Passing {
    declaration: String,
    actual: String,
    /// What stands for the site, in terms of the formal `NAME_value`.
    usage: String,
}

fn passing(editor: &mut Editor, site: &Site) -> Passing {
    let (tokens, name) = (&editor.outline.tokens, &editor.name);
    let (text, value) = (tokens.text(&site.span), format!("{name}_value"));
    let passing = |kind: &str, actual: &str, usage| Passing {
        declaration: format!("localparam type {name}_type = {kind};"),
        actual: actual.into(),
        usage,
    };
    if let Role::Value(kind, _) = &site.role {
        return passing(kind, text, value);
    }
    // A plain number is signed, so the other operand alone decides how that is extended.
    let looser = "== != < <= > >= === !== ==? !=? & | ^ && || ? inside -> <->";
    let (operator, last) = (tokens.find(site.span.start, looser), site.span.end - 1);
    let is_comparison = operator + 1 == last && is_in(tokens.at(operator), "== != < <= > >=");
    if is_comparison && tokens.at(last).parse::<i32>().is_ok() && !tokens.has(&site.span, SAMPLING)
    {
        let left = tokens.text(&(site.span.start..operator));
        let usage = format!("{value} {}", tokens.text(&(operator..last + 1)));
        return passing(&format!("type(({left}) + 32'shx)"), left, usage);
    }
    match editor.choices.pick(&["|", "$signed", "$unsigned"]) {
        "|" => passing("logic", &format!("|({text})"), value),
        cast => passing(&format!("logic [$bits({text}) + 2:0]"), &format!("{cast}({text})"), value),
    }
}

pub fn into_let(editor: &mut Editor) -> Option<()> {
    let site = editor.site(|_| true).filter(|site| !needs_target(editor, site))?;
    let (name, text) = (editor.name.clone(), editor.outline.tokens.text(&site.span));
    let call = if editor.choices.one_in(2) { format!("{name}({})", names(site)) } else { name };
    editor.insert(site.item.start, format!("let {call} = {text};"));
    editor.replace(&site.span, call);
    Some(())
}

/// Every signal is an argument, so that it is sampled, and wakes its reader, as before.
pub fn into_function(editor: &mut Editor) -> Option<()> {
    let tokens = &editor.outline.tokens;
    let site = editor.site(|site| !tokens.has(&site.span, SAMPLING))?;
    let (name, text) = (editor.name.clone(), tokens.text(&site.span));
    let (kind, value) = match &site.role {
        Role::Value(kind, _) => (kind.as_str(), text.into()),
        _ => ("logic", format!("|({text})")),
    };
    let (types, formals) = typed_formals(&name, site);
    let lifetime = editor.choices.pick(&["automatic", "static"]);
    let result = editor.choices.pick(&["return".into(), format!("{name} =")]);
    editor.insert(
        site.item.start,
        format!(
            "{types}localparam type {name}_type = {kind};\n\
             function {lifetime} {name}_type {name}({formals}); {result} {value}; endfunction"
        ),
    );
    editor.replace(&site.span, format!("{name}({})", names(site)));
    Some(())
}

pub fn into_formal_of_let(editor: &mut Editor) -> Option<()> {
    let site = editor.site(|_| true).filter(|site| !needs_target(editor, site))?;
    let (Passing { declaration, actual, usage }, name) =
        (passing(editor, site), editor.name.clone());
    editor.insert(
        site.item.start,
        format!("{declaration} let {name}({name}_type {name}_value) = {usage};"),
    );
    editor.replace(&site.span, format!("{name}({actual})"));
    Some(())
}

/// The standard has no assertion without a clock, though crr reads the simplest.
fn clocked_boolean<'a>(editor: &mut Editor<'a>) -> Option<&'a Site<'a>> {
    let Outline { tokens, modules, .. } = editor.outline;
    editor.site(|site| {
        matches!(site.role, Role::Boolean(_))
            && (tokens.has(&site.item, "@") || tokens.has(&modules[site.module].whole, "clocking"))
    })
}

pub fn into_formal_of_sequence(editor: &mut Editor) -> Option<()> {
    let site = clocked_boolean(editor)?;
    let (Passing { declaration, actual, usage }, name) =
        (passing(editor, site), editor.name.clone());
    let sequence = format!("sequence {name}({name}_type {name}_value); {usage}; endsequence");
    editor.insert(site.item.start, format!("{declaration} {sequence}"));
    editor.replace(&site.span, format!("{name}({actual})"));
    Some(())
}

pub fn into_formal_of_property(editor: &mut Editor) -> Option<()> {
    let site = clocked_boolean(editor)?;
    let Role::Boolean(whole) = &site.role else { return None };
    let (Passing { declaration, actual, usage }, name) =
        (passing(editor, site), editor.name.clone());
    let [before, after] = [whole.start..site.span.start, site.span.end..whole.end]
        .map(|it| editor.outline.tokens.text(&it));
    let property = format!(
        "property {name}({name}_type {name}_value); {before} ({usage}) {after}; endproperty"
    );
    editor.insert(site.item.start, format!("{declaration} {property}"));
    editor.replace(whole, format!("{name}({actual})"));
    Some(())
}

/// The checker is declared in place, so it has the same default clocking and disable.
pub fn into_checker(editor: &mut Editor) -> Option<()> {
    let tokens = &editor.outline.tokens;
    let is_alone = |site: &Site| {
        let (first, inside) = match &site.role {
            Role::Boolean(whole) => ("assert assume", whole),
            _ => ("always_comb", &site.span),
        };
        let head = site.item.start..inside.start;
        head.len() <= 5
            && tokens.has(&head, first)
            && tokens.has(&head, "assert assume")
            && (first == "always_comb" || !tokens.has(&head, "initial always always_comb"))
            && inside.end + 2 == site.item.end
    };
    let site = editor.site(is_alone)?;
    let name = editor.name.clone();
    let (declarations, formals, actuals, usage) = match editor.choices.below(3) {
        0 => (String::new(), names(site), names(site), tokens.text(&site.span).into()),
        1 => {
            let (types, formals) = typed_formals(&name, site);
            (types, formals, names(site), tokens.text(&site.span).into())
        }
        _ => {
            let Passing { declaration, actual, usage } = passing(editor, site);
            (declaration, format!("{name}_type {name}_value"), actual, usage)
        }
    };
    let [before, after] =
        [site.item.start..site.span.start, site.span.end..site.item.end].map(|it| tokens.text(&it));
    editor.replace(
        &site.item,
        format!(
            "{declarations} checker {name}({formals}); {before} ({usage}) {after} endchecker\n\
             {name} {name}_instance({actuals});"
        ),
    );
    Some(())
}
