//! Fill, stroke and opacity.

use shapesync_css::{Color, ColorError, Palette, substitute};

use crate::markup::Tag;
use crate::properties::Properties;

pub(crate) struct Paint {
    fill: Option<Ink>,
    stroke: Option<Ink>,
    stroke_width: f64,
    opacity: f64,
}

/// An opaque colour as SVG 1.1 writes it, and its opacity apart.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Ink {
    color: String,
    alpha: u8,
}

impl Paint {
    /// An `outline` is stroked unless it says otherwise; any other shape is filled.
    pub fn read(properties: &Properties, is_outline: bool) -> Self {
        let ink = |name, black_by_default: bool| {
            let value = properties.text(name).unwrap_or_default();
            let black = || (black_by_default && value.trim() != "none").then(|| Ink::from(Color::BLACK));
            Ink::parse(value.trim()).ok().or_else(black)
        };
        Self {
            fill: ink("fill", !is_outline),
            stroke: ink("stroke", is_outline),
            stroke_width: properties.number("strokeWidth").filter(|width| *width >= 0.0).unwrap_or(1.0),
            opacity: properties.number("opacity").unwrap_or(1.0).clamp(0.0, 1.0),
        }
    }

    /// For a shape whose marks have colours of their own.
    pub fn only_opacity(opacity: f64) -> Self {
        Self { fill: None, stroke: None, stroke_width: 0.0, opacity }
    }

    /// Says so if a real colour had to give way to the default.
    pub fn flaw(properties: &Properties) -> Option<String> {
        ["fill", "stroke"].into_iter().find_map(|name| {
            let is_unsupported = matches!(Ink::parse(&properties.text(name)?), Err(ColorError::Unsupported));
            is_unsupported.then(|| format!("its {name} cannot be computed, so the default colour was used"))
        })
    }

    /// How far the stroke reaches beyond the outline.
    pub fn overhang(&self) -> f64 {
        if self.stroke.is_some() { self.stroke_width / 2.0 } else { 0.0 }
    }

    pub fn write(&self, tag: &mut Tag) {
        match &self.fill {
            Some(fill) => fill.write(tag, "fill"),
            None => _ = tag.text("fill", "none"),
        }
        if let Some(stroke) = &self.stroke {
            stroke.write(tag, "stroke");
            tag.number("stroke-width", self.stroke_width);
        }
    }

    pub fn write_opacity(&self, tag: &mut Tag) {
        if self.opacity < 1.0 {
            tag.number("opacity", self.opacity);
        }
    }
}

impl Ink {
    pub fn grey(level: u8) -> Self {
        Color { rgb: [level; 3], alpha: u8::MAX }.into()
    }

    pub fn is_visible(&self) -> bool {
        self.alpha > 0
    }

    /// A shape has no variables, so `var()` gives its fallback.
    pub fn parse(value: &str) -> Result<Self, ColorError> {
        let color =
            Palette::default().color(&substitute(value, &mut |_| None).ok_or(ColorError::Invalid)?)?;
        let is_name = value.bytes().all(|byte| byte.is_ascii_alphabetic());
        let is_plain = (is_name || value.starts_with('#') && matches!(value.len(), 4 | 7))
            && value.parse::<svgtypes::Color>().is_ok_and(|known| known.alpha == u8::MAX);
        Ok(if is_plain { Self { color: value.to_owned(), alpha: color.alpha } } else { color.into() })
    }

    pub fn write(&self, tag: &mut Tag, attribute: &str) {
        tag.text(attribute, &self.color);
        if self.alpha < u8::MAX {
            tag.number(&format!("{attribute}-opacity"), f64::from(self.alpha) / 255.0);
        }
    }
}

impl From<Color> for Ink {
    fn from(color: Color) -> Self {
        Self { color: Color { alpha: u8::MAX, ..color }.to_string(), alpha: color.alpha }
    }
}
