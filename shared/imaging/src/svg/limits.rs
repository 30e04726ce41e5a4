//! Refuses SVG that would exhaust the stack or the memory.

use resvg::usvg::roxmltree::Document;
use shapesync_sniff::ImageFormat;
use svgtypes::{PathParser, PathSegment};
use xmlparser::{ElementEnd, EntityDefinition, Token, Tokenizer};

use crate::error::{ImageError, Result};

pub(super) const MAX_NODES: u32 = 1_000_000;
const MAX_DEPTH: usize = 1000;
const MAX_ENTITY_BYTES: usize = 64 << 20;

/// Each becomes an outline of about a kilobyte.
const MAX_CHARACTERS: usize = 500_000;

/// An arc is drawn as curves, and their number grows with its size.
const MAX_ARC_SIZE: f64 = 1e15;

/// The parser's own limit on the references that one reference may lead to.
const MAX_NESTED_REFERENCES: usize = 255;

/// How long an SVG may become, once its entities, styles and copies are written out.
pub(super) struct Budget(usize);

impl Budget {
    pub fn for_text(text: &str) -> Self {
        Self(2 * text.len() + 2 * MAX_ENTITY_BYTES)
    }

    pub fn spend(&mut self, bytes: usize) -> Result<()> {
        let too_large = || ImageError::TooLarge("the SVG's styles and copies expand too far".into());
        self.0 = self.0.checked_sub(bytes).ok_or_else(too_large)?;
        Ok(())
    }
}

/// Comes before the parser that builds a tree, which recurses and expands entities.
pub(super) fn check_markup(text: &str) -> Result<()> {
    let (mut depth, mut longest_entity, mut entities_nest) = (0, 0, false);
    for token in Tokenizer::from(text) {
        match token.map_err(|cause| ImageError::damaged(ImageFormat::Svg, cause))? {
            Token::EntityDeclaration { definition: EntityDefinition::EntityValue(value), .. } => {
                longest_entity = longest_entity.max(value.len());
                entities_nest |= references(&value) > 0;
                // An entity may hold elements, and at worst they all lie inside one another.
                depth += value.matches('<').count();
            }
            Token::ElementEnd { end: ElementEnd::Open, .. } => depth += 1,
            Token::ElementEnd { end: ElementEnd::Close(..), .. } => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > MAX_DEPTH {
            return Err(ImageError::TooLarge(format!(
                "the SVG's elements are nested more than {MAX_DEPTH} deep"
            )));
        }
    }
    let longest_expansion = longest_entity * if entities_nest { MAX_NESTED_REFERENCES } else { 1 };
    if longest_expansion.saturating_mul(references(text)) > MAX_ENTITY_BYTES {
        let megabytes = MAX_ENTITY_BYTES >> 20;
        return Err(ImageError::TooLarge(format!(
            "the SVG's entities may expand to more than {megabytes} MB"
        )));
    }
    Ok(())
}

pub(super) fn check_drawing(xml: &Document) -> Result<()> {
    let mut characters = 0;
    for node in xml.descendants() {
        let is_lettering = |name| matches!(name, "text" | "tspan" | "textPath" | "a");
        if node.is_text() && node.parent().is_some_and(|parent| is_lettering(parent.tag_name().name())) {
            characters += node.text().map_or(0, |text| text.chars().count());
        }
        if node.attribute("d").is_some_and(has_huge_arc) {
            return Err(ImageError::TooLarge(format!(
                "the SVG has an arc larger than {MAX_ARC_SIZE:e} units"
            )));
        }
    }
    if characters > MAX_CHARACTERS {
        return Err(ImageError::TooLarge(format!("only {MAX_CHARACTERS} characters of text can be drawn")));
    }
    Ok(())
}

fn has_huge_arc(path: &str) -> bool {
    let is_huge = |segment| match segment {
        PathSegment::EllipticalArc { rx, ry, x, y, .. } => {
            [rx, ry, x, y].iter().any(|n| n.abs() > MAX_ARC_SIZE)
        }
        _ => false,
    };
    path.contains(['a', 'A']) && PathParser::from(path).map_while(|segment| segment.ok()).any(is_huge)
}

pub(super) fn too_many_nodes() -> ImageError {
    ImageError::TooLarge(format!("the SVG has more than {MAX_NODES} nodes"))
}

/// References to entities, as opposed to characters.
fn references(text: &str) -> usize {
    text.split('&').skip(1).filter(|name| !name.starts_with('#')).count()
}
