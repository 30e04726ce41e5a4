//! Which of a file's rules apply to an element.

use resvg::usvg::roxmltree::Node;
use shapesync_css::{Declaration, Rule};
use simplecss::{AttributeOperator, Element, PseudoClass, Selector};

/// The selector library lacks `:root`. This has its specificity, and is answered below.
const ROOT: &str = "[is-the-root]";

pub(in crate::svg) struct Sheet<'a> {
    /// From the least specific.
    rules: Vec<(Selector<'a>, &'a [Declaration<'a>])>,
}

impl<'a> Sheet<'a> {
    /// The text of all the `<style>` elements under `root`, ready for [`shapesync_css::rules`].
    pub fn source(root: Node) -> Vec<String> {
        let is_css = |kind: &str| kind.is_empty() || kind.eq_ignore_ascii_case("text/css");
        let styles = root.descendants().filter(|node| node.has_tag_name("style"));
        let texts = styles.filter(|style| style.attribute("type").is_none_or(is_css)).map(|style| {
            let text: String =
                style.children().filter(Node::is_text).filter_map(|node| node.text()).collect();
            shapesync_css::without_comments(&text).replace(":root", ROOT)
        });
        texts.collect()
    }

    pub fn new(rules: &'a [Rule<'a>]) -> Self {
        let selected = |rule: &'a Rule<'a>| {
            rule.selectors.iter().filter_map(|&text| Some((Selector::parse(text)?, &rule.declarations[..])))
        };
        let mut rules: Vec<_> = rules.iter().flat_map(selected).collect();
        rules.sort_by_cached_key(|(selector, _)| selector.specificity());
        Self { rules }
    }

    /// Each later one overrides those before it.
    pub fn matching(&self, element: Node) -> Vec<Declaration<'a>> {
        let rules = self.rules.iter().filter(|(selector, _)| selector.matches(&Candidate(element)));
        rules.flat_map(|(_, declarations)| declarations.iter().copied()).collect()
    }
}

struct Candidate<'a, 'input>(Node<'a, 'input>);

impl Element for Candidate<'_, '_> {
    fn parent_element(&self) -> Option<Self> {
        self.0.parent_element().map(Self)
    }

    fn prev_sibling_element(&self) -> Option<Self> {
        self.0.prev_sibling_element().map(Self)
    }

    fn has_local_name(&self, name: &str) -> bool {
        self.0.tag_name().name() == name
    }

    fn attribute_matches(&self, name: &str, operator: AttributeOperator) -> bool {
        match self.0.attribute(name) {
            Some(value) => operator.matches(value),
            None => ROOT.trim_matches(['[', ']']) == name && self.0.parent_element().is_none(),
        }
    }

    fn pseudo_class_matches(&self, class: PseudoClass) -> bool {
        class == PseudoClass::FirstChild && self.0.prev_sibling_element().is_none()
    }
}
