//! Style sheets and `style` attributes, whose comments have been removed.

use crate::syntax::{MAX_NESTING, split, structure};

#[derive(Clone, Copy)]
pub struct Declaration<'a> {
    pub name: &'a str,
    pub value: &'a str,
    pub is_important: bool,
}

pub struct Rule<'a> {
    pub selectors: Vec<&'a str>,
    pub declarations: Vec<Declaration<'a>>,
}

pub fn declarations(block: &str) -> Vec<Declaration<'_>> {
    split(block, |character| character == ';').into_iter().filter_map(declaration).collect()
}

fn declaration(text: &str) -> Option<Declaration<'_>> {
    let (name, value) = text.split_once(':')?;
    let marked = value.rsplit_once('!').filter(|(_, mark)| mark.trim().eq_ignore_ascii_case("important"));
    let value = marked.map_or(value, |(value, _)| value).trim();
    Some(Declaration { name: name.trim(), value, is_important: marked.is_some() })
}

/// The rules that apply to a still picture on a light screen, in order.
pub fn rules(sheet: &str) -> Vec<Rule<'_>> {
    let mut rules = Vec::new();
    collect(sheet, 0, &mut rules);
    rules
}

fn collect<'a>(sheet: &'a str, nesting: usize, rules: &mut Vec<Rule<'a>>) {
    let (mut start, mut opening) = (0, None);
    let marks = structure(sheet).filter(|&(.., depth)| depth == 0).map(|(at, mark, _)| (at, mark));
    // The end of the sheet closes a block that is left open.
    for (at, mark) in marks.chain([(sheet.len(), '}')]) {
        match (mark, opening) {
            ('{', _) => opening = Some(at),
            (';', None) => start = at + 1,
            ('}', Some(open)) => {
                let prelude = sheet[start..open].trim().trim_start_matches("<!--").trim_start();
                let block = &sheet[open + 1..at];
                if !prelude.starts_with('@') {
                    let selectors = split(prelude, |character| character == ',');
                    rules.push(Rule { selectors, declarations: declarations(block) });
                } else if nesting < MAX_NESTING && applies(&prelude.to_ascii_lowercase()) {
                    collect(block, nesting + 1, rules);
                }
                (start, opening) = (at + 1, None);
            }
            _ => {}
        }
    }
}

/// Whatever a sheet asks whether a browser supports, Chromium most likely does.
fn applies(at_rule: &str) -> bool {
    const TRUE_OF_US: [&str; 3] = ["all", "screen", "(prefers-color-scheme:light)"];
    let holds = |query: &str| {
        let is_true = |test: &str| TRUE_OF_US.contains(&test.replace("only ", "").replace(' ', "").as_str());
        query.split(" and ").all(is_true)
    };
    match (at_rule.strip_prefix("@media"), at_rule.strip_prefix("@supports")) {
        (Some(queries), _) => queries.split(',').any(holds),
        (_, Some(condition)) => !condition.trim_start().starts_with("not"),
        _ => at_rule.starts_with("@layer"),
    }
}
