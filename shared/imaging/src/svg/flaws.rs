//! What a browser would show of an SVG, and we do not.

use std::fmt::{self, Display};
use std::sync::atomic::{AtomicU8, Ordering};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    Color,
    Glyphs,
    Html,
}

/// The renderer's callbacks must be able to share it between threads.
#[derive(Default)]
pub(crate) struct Flaws(AtomicU8);

impl Flaws {
    pub fn note(&self, flaw: Flaw) {
        self.0.fetch_or(1 << flaw as u8, Ordering::Relaxed);
    }

    pub fn list(&self) -> Vec<Flaw> {
        let noted = self.0.load(Ordering::Relaxed);
        [Flaw::Color, Flaw::Glyphs, Flaw::Html]
            .into_iter()
            .filter(|&flaw| noted >> flaw as u8 & 1 == 1)
            .collect()
    }
}

/// In ASCII and without commas, so that a header can list them.
impl Display for Flaw {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Color => "a colour that cannot be computed",
            Self::Glyphs => "characters that the fonts lack",
            Self::Html => "HTML in a foreignObject",
        })
    }
}
