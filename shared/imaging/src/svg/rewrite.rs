//! Writes an SVG again, as the renderer needs it to draw what a browser would: with a size in pixels, computed
//! styles, and one font for each span of text.

use std::collections::HashMap;

use resvg::usvg::roxmltree::{Document, NS_XML_URI, Node};
use shapesync_sniff::Size;

use super::flaws::{Flaw, Flaws};
use super::lettering::Lettering;
use super::limits;
use super::style::{Inherited, Sheet, Style};
use super::xml::escape;
use crate::error::Result;
use crate::text::Ruler;

const SVG: &str = "http://www.w3.org/2000/svg";
const XLINK: &str = "http://www.w3.org/1999/xlink";
const MAX_NESTED_COPIES: usize = 4;

pub(super) fn rewrite(xml: &Document, size: Option<Size>, flaws: &Flaws) -> Result<String> {
    let root = xml.root_element();
    let sources = Sheet::source(root);
    let rules: Vec<_> = sources.iter().flat_map(|source| shapesync_css::rules(source)).collect();
    let sheet = Sheet::new(&rules);
    let mut rewriter = Rewriter {
        by_id: root.descendants().rev().filter_map(|node| Some((node.attribute("id")?, node))).collect(),
        outermost: Inherited::default(),
        sheet,
        size,
        flaws,
        ruler: Ruler::default(),
        out: String::new(),
        markup: String::new(),
        lettering: None,
        budget: limits::Budget::for_text(xml.input_text()),
        copies: 0,
        copy_depth: 0,
    };
    rewriter.element(root, &Inherited::default(), None)?;
    Ok(rewriter.out + &rewriter.markup)
}

struct Rewriter<'a, 'input> {
    by_id: HashMap<&'a str, Node<'a, 'input>>,
    outermost: Inherited,
    sheet: Sheet<'a>,
    size: Option<Size>,
    flaws: &'a Flaws,
    ruler: Ruler,
    out: String,
    /// The tags since the last text, which has to be laid out before it is written.
    markup: String,
    lettering: Option<Lettering>,
    budget: limits::Budget,
    copies: usize,
    copy_depth: usize,
}

impl<'a, 'input> Rewriter<'a, 'input> {
    /// A copy has `copy_id` in place of its own id.
    fn element(
        &mut self,
        element: Node<'a, 'input>,
        parent: &Inherited,
        copy_id: Option<&str>,
    ) -> Result<()> {
        let name = element.tag_name().name();
        if name == "foreignObject" && is_shown_html(element) {
            self.flaws.note(Flaw::Html);
        }
        let is_svg = matches!(element.tag_name().namespace(), None | Some(SVG));
        if !is_svg || matches!(name, "style" | "script" | "metadata" | "title" | "desc" | "foreignObject") {
            return Ok(());
        }
        let mut style = Style::of(element, &self.sheet, parent, self.flaws);
        if element.parent_element().is_none() && copy_id.is_none() {
            style.attributes.insert("xmlns".to_owned(), Some(SVG.to_owned()));
            // The renderer has its own ideas about units and missing sizes.
            for (side, length) in
                self.size.iter().flat_map(|size| [("width", size.width), ("height", size.height)])
            {
                style.attributes.insert(side.to_owned(), Some(length.to_string()));
            }
            self.outermost = style.inherited.clone();
        }
        if let Some(id) = copy_id {
            style.attributes.insert("id".to_owned(), Some(id.to_owned()));
        }
        if name == "use"
            && let Some(id) = self.copy_for(element, &style.inherited)?
        {
            style.attributes.insert("href".to_owned(), Some(format!("#{id}")));
        }
        let tag = start_tag(element, &style);
        self.budget.spend(tag.len())?;
        self.markup += &tag;
        self.content(element, &style.inherited)?;
        self.markup.extend(["</", name, ">"]);
        Ok(())
    }

    fn content(&mut self, element: Node<'a, 'input>, inherited: &Inherited) -> Result<()> {
        let starts_text = element.has_tag_name("text") && self.lettering.is_none();
        if starts_text {
            self.lettering = Some(Lettering::default());
        }
        if let Some(lettering) = &mut self.lettering {
            lettering.is_irregular |= element.has_tag_name("textPath");
            if let Some(x) = element.attribute("x") {
                lettering.start_line(x);
            }
        }
        for child in element.children() {
            if child.is_element() {
                self.element(child, inherited, None)?;
            } else if let (true, Some(text), Some(lettering)) =
                (child.is_text(), child.text(), &mut self.lettering)
            {
                self.budget.spend(text.len())?;
                let space = child.ancestors().find_map(|node| node.attribute((NS_XML_URI, "space")));
                lettering.push(
                    std::mem::take(&mut self.markup),
                    text,
                    &inherited.text,
                    space == Some("preserve"),
                );
            }
        }
        if let Some(lettering) = self.lettering.take_if(|_| starts_text) {
            lettering.write(&mut self.out, &mut self.ruler, self.flaws);
        }
        Ok(())
    }

    /// What a `<use>` shows inherits that element's variables, so one that has its own needs its own copy.
    fn copy_for(&mut self, element: Node<'a, 'input>, inherited: &Inherited) -> Result<Option<String>> {
        let target = href_of(element).and_then(|href| self.by_id.get(href.strip_prefix('#')?)).copied();
        let needs_copy =
            !inherited.has_same_variables(&self.outermost) && self.copy_depth < MAX_NESTED_COPIES;
        let Some(target) = target.filter(|_| needs_copy) else { return Ok(None) };
        self.copies += 1;
        let id = format!("shapesync-copy-{}", self.copies);
        self.copy_depth += 1;
        self.markup += "<defs>";
        self.element(target, inherited, Some(&id))?;
        self.markup += "</defs>";
        self.copy_depth -= 1;
        Ok(Some(id))
    }
}

fn start_tag(element: Node, style: &Style) -> String {
    let own = element.attributes().filter_map(|attribute| match (attribute.namespace(), attribute.name()) {
        (None, "style" | "class" | "href") => None,
        (None, name) => Some((name, attribute.value())),
        (Some(NS_XML_URI), "space") => Some(("xml:space", attribute.value())),
        _ => None,
    });
    let kept = own.chain(href_of(element).map(|href| ("href", href)));
    let kept = kept.filter(|(name, _)| !style.attributes.contains_key(*name));
    let changed =
        style.attributes.iter().filter_map(|(name, value)| Some((name.as_str(), value.as_deref()?)));
    let declarations = Some(("style", style.declarations.as_str())).filter(|(_, value)| !value.is_empty());
    let mut tag = format!("<{}", element.tag_name().name());
    for (name, value) in kept.chain(changed).chain(declarations) {
        tag.extend([" ", name, "=\"", &escape(value), "\""]);
    }
    tag + ">"
}

fn href_of<'a>(element: Node<'a, '_>) -> Option<&'a str> {
    let named =
        |namespace| element.attributes().find(|it| it.name() == "href" && it.namespace() == namespace);
    named(None).or_else(|| named(Some(XLINK))).map(|attribute| attribute.value())
}

/// In a `<switch>`, what follows it stands in for it.
fn is_shown_html(object: Node) -> bool {
    let is_in_switch = object.parent().is_some_and(|parent| parent.has_tag_name("switch"));
    object.has_children() && !(is_in_switch && object.next_sibling_element().is_some())
}
