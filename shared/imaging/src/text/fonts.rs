//! The bundled DejaVu fonts, which stand in for every font that an SVG names, and the fallbacks behind them.

use std::sync::LazyLock;

use dejavu::{sans, sans_mono, serif};
use resvg::usvg::{Font, FontData, FontFamily, FontKey, FontResolver, FontStyle};
use skrifa::charmap::Charmap;
use skrifa::{FontRef, MetadataProvider};

use super::fallback::FALLBACKS;

/// Each family has four faces: regular, bold, italic and both.
const FACES: [fn() -> &'static [u8]; 12] = [
    sans::regular,
    sans::bold,
    sans::oblique,
    sans::bold_oblique,
    serif::regular,
    serif::bold,
    serif::italic,
    serif::bold_italic,
    sans_mono::regular,
    sans_mono::bold,
    sans_mono::oblique,
    sans_mono::bold_oblique,
];

static CHARACTER_MAPS: LazyLock<[Option<Charmap<'static>>; 12]> =
    LazyLock::new(|| FACES.map(|face| FontRef::new(face()).ok().map(|font| font.charmap())));

/// With a face's number, the family name that selects just that face.
const FACE_PREFIX: &str = "shapesync-face-";

/// By the place of its regular face in [`FACES`].
#[derive(Clone, Copy)]
enum Family {
    Sans = 0,
    Serif = 4,
    Mono = 8,
}

/// A place in [`FACES`], or after them in the fallbacks.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Face(usize);

impl Face {
    /// Of the bundled faces, it covers by far the most scripts.
    const SANS: Self = Self(Family::Sans as usize);

    /// `families` is a CSS font list.
    pub fn named(families: &str, is_bold: bool, is_italic: bool) -> Self {
        Self::for_list(&svgtypes::parse_font_families(families).unwrap_or_default(), is_bold, is_italic)
    }

    fn for_list(families: &[FontFamily], is_bold: bool, is_italic: bool) -> Self {
        if let [FontFamily::Named(name)] = families
            && let Some(number) = name.strip_prefix(FACE_PREFIX).and_then(|number| number.parse().ok())
        {
            return Self(number);
        }
        let family = families.iter().find_map(stand_in).unwrap_or(Family::Sans);
        Self(family as usize + usize::from(is_bold) + 2 * usize::from(is_italic))
    }

    pub fn family_name(self) -> String {
        format!("{FACE_PREFIX}{}", self.0)
    }

    /// `preferred` if it has all the characters, or else the first face that has.
    pub fn covering<I: Iterator<Item = char>>(preferred: Self, characters: impl Fn() -> I) -> Option<Self> {
        let covers = |face: &Self| characters().all(|character| face.covers(character));
        [preferred, Self::SANS].into_iter().find(covers).or_else(|| Self::fallbacks(false).find(covers))
    }

    pub fn of_emoji<I: Iterator<Item = char>>(characters: impl Fn() -> I) -> Option<Self> {
        Self::fallbacks(true).find(|face| characters().all(|character| face.covers(character)))
    }

    pub fn bytes(self) -> Option<&'static [u8]> {
        match FACES.get(self.0) {
            Some(face) => Some(face()),
            None => FALLBACKS.get(self.0 - FACES.len()).map(|fallback| fallback.bytes()),
        }
    }

    fn fallbacks(only_color_emoji: bool) -> impl Iterator<Item = Self> {
        let fallbacks = FALLBACKS.iter().zip(FACES.len()..);
        fallbacks
            .filter(move |(font, _)| font.is_color_emoji || !only_color_emoji)
            .map(|(_, place)| Self(place))
    }

    fn covers(self, character: char) -> bool {
        match CHARACTER_MAPS.get(self.0) {
            Some(map) => map.as_ref().is_some_and(|map| map.map(character).is_some()),
            None => FALLBACKS.get(self.0 - FACES.len()).is_some_and(|fallback| fallback.covers(character)),
        }
    }
}

/// Words in a font's name that tell its kind. The first match decides.
const CLUES: &[(&str, Family)] = &[
    ("mono", Family::Mono),
    ("courier", Family::Mono),
    ("consolas", Family::Mono),
    ("menlo", Family::Mono),
    ("sans", Family::Sans),
    ("arial", Family::Sans),
    ("helvetica", Family::Sans),
    ("verdana", Family::Sans),
    ("serif", Family::Serif),
    ("times", Family::Serif),
    ("georgia", Family::Serif),
];

/// Our faces, for the renderer.
pub(crate) struct Fonts;

impl FontResolver for Fonts {
    fn select_font(&self, font: &Font) -> Option<FontKey> {
        let face = Face::for_list(font.families(), font.weight() >= 600, font.style() != FontStyle::Normal);
        Some(FontKey(face.0 as u64))
    }

    fn select_fallback(&self, character: char, _: &Font, _: &[FontKey]) -> Option<FontKey> {
        Face::covering(Face::SANS, || [character].into_iter()).map(|face| FontKey(face.0 as u64))
    }

    fn load(&self, key: FontKey) -> Option<FontData> {
        Face(key.0 as usize).bytes().map(|bytes| FontData::new(bytes, 0))
    }
}

fn stand_in(family: &FontFamily) -> Option<Family> {
    match family {
        FontFamily::Serif => Some(Family::Serif),
        FontFamily::Monospace => Some(Family::Mono),
        FontFamily::SansSerif | FontFamily::Cursive | FontFamily::Fantasy => Some(Family::Sans),
        FontFamily::Named(name) => {
            let name = name.to_ascii_lowercase();
            CLUES.iter().find(|(clue, _)| name.contains(clue)).map(|(_, family)| *family)
        }
    }
}
