//! The cascade. The renderer knows neither variables nor today's colours, so each element's style is computed
//! here, and handed over in the words of SVG 1.1.

mod font;
mod paint;
mod selectors;
mod variables;

use std::borrow::Cow;
use std::collections::HashMap;
use std::rc::Rc;

use resvg::usvg::roxmltree::Node;
use shapesync_css::{ColorError, Declaration, Palette, declarations, has_variables, without_comments};

use super::flaws::{Flaw, Flaws};
pub(super) use font::TextStyle;
pub(super) use selectors::Sheet;
use variables::Variables;

/// Long attributes that are never CSS.
const NOT_CSS: [&str; 6] = ["style", "class", "id", "href", "d", "points"];

/// What an element hands down to its children.
#[derive(Clone, Default)]
pub(super) struct Inherited {
    pub text: TextStyle,
    palette: Palette,
    variables: Option<Rc<Variables>>,
}

pub(super) struct Style {
    pub inherited: Inherited,
    /// The attributes that must change, each with its new value, or none if it is ignored.
    pub attributes: HashMap<String, Option<String>>,
    /// For the `style` attribute.
    pub declarations: String,
}

impl Inherited {
    pub fn has_same_variables(&self, other: &Self) -> bool {
        self.variables.as_ref().map(Rc::as_ptr) == other.variables.as_ref().map(Rc::as_ptr)
    }

    /// The value in words that the renderer knows, or `None` if the declaration is ignored.
    fn compute<'a>(&self, name: &str, value: &'a str, flaws: &Flaws) -> Option<Cow<'a, str>> {
        let is_late = has_variables(value);
        let value: Cow<str> = match is_late.then(|| variables::substitute(value, self.variables.as_deref())) {
            None => value.into(),
            Some(Some(substituted)) => substituted.into(),
            Some(None) => return paint::unset(name).map(Cow::from),
        };
        match paint::translate(name, &value, &self.palette) {
            Ok(translated) => Some(translated.map_or(value, Cow::from)),
            Err(ColorError::Unsupported) => {
                flaws.note(Flaw::Color);
                None
            }
            // A value with variables is judged too late for an earlier declaration to take its place.
            Err(ColorError::Invalid) => paint::unset(name).filter(|_| is_late).map(Cow::from),
        }
    }
}

impl Style {
    pub fn of(element: Node, sheet: &Sheet, parent: &Inherited, flaws: &Flaws) -> Self {
        let inline = without_comments(element.attribute("style").unwrap_or_default());
        let mut declared: Vec<Declaration> = sheet.matching(element);
        declared.extend(declarations(&inline));
        declared.sort_by_key(|declaration| declaration.is_important);

        let attributes =
            element.attributes().filter(|a| a.namespace().is_none() && !NOT_CSS.contains(&a.name()));
        let attributes: Vec<_> = attributes.map(|attribute| (attribute.name(), attribute.value())).collect();
        let properties = declared.iter().filter(|declaration| !declaration.name.starts_with("--"));
        let properties: Vec<_> = properties.map(|it| (it.name.to_ascii_lowercase(), it.value)).collect();
        let all =
            || attributes.iter().copied().chain(properties.iter().map(|(name, value)| (&**name, *value)));

        let mut own = parent.clone();
        own.variables = variables::declare(&declared, parent.variables.clone());
        // Other colours depend on these two.
        for (_, schemes) in all().filter(|(name, _)| *name == "color-scheme") {
            own.palette.is_dark = schemes.contains("dark") && !schemes.contains("light");
        }
        for (name, value) in all().filter(|(name, _)| *name == "color") {
            let color = own.compute(name, value, flaws).and_then(|value| own.palette.color(&value).ok());
            own.palette.current = color.unwrap_or(own.palette.current);
        }

        let mut style = Self { inherited: own, attributes: HashMap::new(), declarations: String::new() };
        for (index, (name, value)) in all().enumerate() {
            let computed = style.inherited.compute(name, value, flaws);
            if let Some(computed) = &computed {
                style.inherited.text.apply(name, computed, &parent.text);
            }
            match computed {
                Some(Cow::Borrowed(_)) if index < attributes.len() => {}
                _ if index < attributes.len() => {
                    style.attributes.insert(name.to_owned(), computed.map(Cow::into_owned));
                }
                Some(computed) => style.declare(name, &computed),
                None => {}
            }
        }
        style
    }

    /// The renderer stops at the first declaration that it cannot read, so those are left out.
    fn declare(&mut self, name: &str, value: &str) {
        let declaration = format!("{name}:{value};");
        let read = simplecss::DeclarationTokenizer::from(declaration.as_str()).next();
        if read.is_some_and(|read| read.value.trim() == value.trim()) {
            self.declarations += &declaration;
        }
    }
}
