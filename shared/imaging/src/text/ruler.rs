//! Measures text as our fonts will draw it.

use std::collections::HashMap;

use harfrust::{Buffer, Direction, Font, Script, ShapeOptions, ShapePlan, ShaperFont};

use super::{Face, Run, runs};

#[derive(Clone, Copy, Debug, Default)]
pub struct LineMetrics {
    /// In ems. A character that the fonts lack counts as one, as an ideograph or an emoji would.
    pub advance: f64,
    pub lacks_glyphs: bool,
}

/// Keeps what it has prepared, so one should serve a whole document.
#[derive(Default)]
pub struct Ruler {
    fonts: HashMap<Face, Option<Font>>,
    plans: HashMap<(Face, Option<Script>, bool), ShapePlan>,
}

impl Ruler {
    /// `families` is a CSS font list.
    pub fn measure(&mut self, families: &str, line: &str) -> LineMetrics {
        let runs = runs(line, Face::named(families, false, false));
        let advance = runs.iter().map(|run| self.advance(run)).sum();
        LineMetrics { advance, lacks_glyphs: runs.iter().any(|run| run.lacks_glyphs) }
    }

    /// In ems.
    pub(crate) fn advance(&mut self, run: &Run) -> f64 {
        self.shape(run).unwrap_or_else(|| run.text.chars().count() as f64)
    }

    fn shape(&mut self, run: &Run) -> Option<f64> {
        let font = self.fonts.entry(run.face).or_insert_with(|| Font::new(run.face.bytes()?, 0)).as_ref()?;
        let direction = if run.is_right_to_left { Direction::RightToLeft } else { Direction::LeftToRight };
        let mut buffer = Buffer::new();
        buffer.push_str(run.text);
        buffer.set_direction(direction);
        buffer.guess_segment_properties();
        let new_plan = || ShapePlan::new(font, direction, buffer.script(), None, &[]);
        let plan =
            self.plans.entry((run.face, buffer.script(), run.is_right_to_left)).or_insert_with(new_plan);
        harfrust::shape(&ShaperFont::new(font), &mut buffer, ShapeOptions::new().plan(Some(plan))).ok()?;

        let em = f64::from(font.units_per_em());
        let glyphs = buffer.glyph_infos().iter().zip(buffer.glyph_positions());
        Some(
            glyphs
                .map(|(glyph, place)| if glyph.glyph_id == 0 { 1.0 } else { f64::from(place.x_advance) / em })
                .sum(),
        )
    }
}
