//! The properties that decide how wide a text is, and where it starts.

use std::rc::Rc;

use svgtypes::{FontShorthand, Length, LengthUnit};

use crate::text::Face;

#[derive(Clone)]
pub(in crate::svg) struct TextStyle {
    pub size: f64,
    /// How much of a line lies before its `x`.
    pub anchor: f64,
    pub is_vertical: bool,
    families: Rc<str>,
    is_bold: bool,
    is_italic: bool,
}

impl Default for TextStyle {
    fn default() -> Self {
        let families = "serif".into();
        Self { size: 16.0, anchor: 0.0, is_vertical: false, families, is_bold: false, is_italic: false }
    }
}

impl TextStyle {
    pub fn face(&self) -> Face {
        Face::named(&self.families, self.is_bold, self.is_italic)
    }

    pub fn apply(&mut self, name: &str, value: &str, parent: &Self) {
        match (name, value.trim()) {
            (_, "inherit") => {}
            ("font-family", families) => self.families = families.into(),
            ("font-size", size) => self.size = pixels(size, parent.size).unwrap_or(self.size),
            ("font-style", style) => self.is_italic = style != "normal",
            ("font-weight", weight) => {
                self.is_bold = weight.parse().map_or(weight.starts_with("bold"), |weight: u32| weight >= 600);
            }
            ("text-anchor", "middle") => self.anchor = 0.5,
            ("text-anchor", anchor) => self.anchor = if anchor == "end" { 1.0 } else { 0.0 },
            ("writing-mode", mode) => {
                self.is_vertical = mode.starts_with("tb") || mode.starts_with("vertical")
            }
            ("font", shorthand) => {
                let Ok(font) = FontShorthand::from_str(shorthand) else { return };
                self.apply("font-family", font.font_family, parent);
                self.apply("font-size", font.font_size, parent);
                self.apply("font-style", font.font_style.unwrap_or("normal"), parent);
                self.apply("font-weight", font.font_weight.unwrap_or("normal"), parent);
            }
            _ => {}
        }
    }
}

fn pixels(size: &str, parent: f64) -> Option<f64> {
    let Length { number, unit } = size.parse().ok()?;
    let pixels = match unit {
        LengthUnit::None | LengthUnit::Px => number,
        LengthUnit::Pt => number * 96.0 / 72.0,
        LengthUnit::Em => number * parent,
        LengthUnit::Percent => number * parent / 100.0,
        _ => return None,
    };
    (pixels > 0.0).then_some(pixels)
}
