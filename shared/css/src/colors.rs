//! Colours, from any notation to sRGB.

use std::fmt::{self, Display};

use color::{AlphaColor, ColorSpaceTag, DynamicColor, HueDirection, Srgb};

use crate::syntax::{MAX_NESTING, arguments, components, split};

/// What marks a colour that browsers compute and we do not.
const UNSUPPORTED: [&str; 7] = ["(from ", "calc(", "min(", "max(", "clamp(", "rec2020", "contrast-color("];

/// The system colours that a drawing is likely to name, in the light scheme and the dark.
const SYSTEM_COLORS: [(&str, &str, &str); 4] = [
    ("canvas", "#fff", "#121212"),
    ("canvastext", "#000", "#fff"),
    ("graytext", "#808080", "#808080"),
    ("linktext", "#00e", "#9e9eff"),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Color {
    pub rgb: [u8; 3],
    pub alpha: u8,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ColorError {
    /// A browser ignores it too.
    Invalid,
    /// A browser may well show it.
    Unsupported,
}

/// What a colour can depend on.
#[derive(Clone, Copy)]
pub struct Palette {
    pub current: Color,
    pub is_dark: bool,
}

impl Color {
    pub const BLACK: Self = Self { rgb: [0; 3], alpha: u8::MAX };
}

/// As `#rrggbb`, or `#rrggbbaa` if it is translucent.
impl Display for Color {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let [red, green, blue] = self.rgb;
        write!(out, "#{red:02x}{green:02x}{blue:02x}")?;
        if self.alpha < u8::MAX { write!(out, "{:02x}", self.alpha) } else { Ok(()) }
    }
}

impl Default for Palette {
    fn default() -> Self {
        Self { current: Color::BLACK, is_dark: false }
    }
}

impl Palette {
    /// A colour outside sRGB is clipped.
    pub fn color(&self, value: &str) -> Result<Color, ColorError> {
        let value = value.trim().to_ascii_lowercase();
        match self.compute(&value, 0) {
            Some(color) => {
                let color = color.to_alpha_color::<Srgb>().to_rgba8();
                Ok(Color { rgb: [color.r, color.g, color.b], alpha: color.a })
            }
            None if UNSUPPORTED.iter().any(|mark| value.contains(mark)) => Err(ColorError::Unsupported),
            None => Err(ColorError::Invalid),
        }
    }

    fn compute(&self, value: &str, nesting: usize) -> Option<DynamicColor> {
        if nesting > MAX_NESTING {
            return None;
        }
        if let Some(pair) = arguments(value, "light-dark") {
            let [light, dark] = split(pair, |character| character == ',')[..] else { return None };
            return self.compute(if self.is_dark { dark } else { light }, nesting + 1);
        }
        if let Some(recipe) = arguments(value, "color-mix") {
            return self.mix(recipe, nesting + 1);
        }
        if value == "currentcolor" {
            let Color { rgb: [red, green, blue], alpha } = self.current;
            return Some(DynamicColor::from_alpha_color(AlphaColor::from_rgba8(red, green, blue, alpha)));
        }
        let system = SYSTEM_COLORS.iter().find(|(name, ..)| *name == value);
        let value = system.map_or(value, |&(_, light, dark)| if self.is_dark { dark } else { light });
        color::parse_color(value).ok()
    }

    fn mix(&self, recipe: &str, nesting: usize) -> Option<DynamicColor> {
        let (method, first, second) = match split(recipe, |character| character == ',')[..] {
            [method, first, second] => (method, first, second),
            [first, second] => ("in oklab", first, second),
            _ => return None,
        };
        let (space, direction) = interpolation(method)?;
        let ((first, first_share), (second, second_share)) =
            (self.ingredient(first, nesting)?, self.ingredient(second, nesting)?);
        let first_share = first_share.unwrap_or(1.0 - second_share.unwrap_or(0.5));
        let total = first_share + second_share.unwrap_or(1.0 - first_share);
        let mixed = || first.interpolate(second, space, direction).eval(1.0 - first_share / total);
        (total > 0.0).then(|| mixed().multiply_alpha(total.min(1.0)))
    }

    /// A colour, and its share if it names one.
    fn ingredient(&self, text: &str, nesting: usize) -> Option<(DynamicColor, Option<f32>)> {
        let (color, percentage) = match components(text)[..] {
            [color] => return Some((self.compute(color, nesting)?, None)),
            [percentage, color] if percentage.ends_with('%') => (color, percentage),
            [color, percentage] => (color, percentage),
            _ => return None,
        };
        let share = percentage.strip_suffix('%')?.parse::<f32>().ok()? / 100.0;
        Some((self.compute(color, nesting)?, Some(share))).filter(|_| (0.0..=1.0).contains(&share))
    }
}

fn interpolation(method: &str) -> Option<(ColorSpaceTag, HueDirection)> {
    let (space, direction) = match components(method)[..] {
        ["in", space] | ["in", space, "shorter", "hue"] => (space, HueDirection::Shorter),
        ["in", space, "longer", "hue"] => (space, HueDirection::Longer),
        ["in", space, "increasing", "hue"] => (space, HueDirection::Increasing),
        ["in", space, "decreasing", "hue"] => (space, HueDirection::Decreasing),
        _ => return None,
    };
    let space = match space {
        "hsl" => ColorSpaceTag::Hsl,
        "hwb" => ColorSpaceTag::Hwb,
        other => other.parse().ok()?,
    };
    Some((space, direction))
}
