//! The properties that hold colours.

use shapesync_css::{ColorError, Palette, components};

/// The value of a property whose own turns out to be invalid. `None` leaves it to the renderer's default.
pub(super) fn unset(name: &str) -> Option<&'static str> {
    matches!(name, "fill" | "stroke" | "color").then_some("inherit")
}

/// The value with each colour in hex, or `None` if it needs no change.
pub(super) fn translate(name: &str, value: &str, palette: &Palette) -> Result<Option<String>, ColorError> {
    match name {
        "fill" | "stroke" | "color" | "stop-color" | "flood-color" | "lighting-color"
        | "background-color" => match components(value)[..] {
            [reference] if reference.starts_with("url(") => Ok(None),
            [reference, fallback] if reference.starts_with("url(") => {
                Ok(Some(format!("{reference} {}", paint(name, fallback, palette)?)))
            }
            _ => paint(name, value, palette).map(Some),
        },
        "filter" if value.contains("drop-shadow(") => {
            let filters = components(value).into_iter().map(|filter| shadow(filter, palette));
            Ok(Some(filters.collect::<Result<Vec<_>, _>>()?.join(" ")))
        }
        _ => Ok(None),
    }
}

fn paint(name: &str, value: &str, palette: &Palette) -> Result<String, ColorError> {
    let value = value.trim().to_ascii_lowercase();
    Ok(match value.as_str() {
        "none" | "inherit" | "context-fill" | "context-stroke" => value,
        // It is inherited as a word, and takes each descendant's colour.
        "currentcolor" if name != "color" => "currentColor".to_owned(),
        "unset" | "revert" => unset(name).ok_or(ColorError::Invalid)?.to_owned(),
        "initial" => if name == "stroke" { "none" } else { "black" }.to_owned(),
        // SVG 1.1 lets a colour be followed by one for printing.
        _ => palette.color(value.split("icc-color(").next().unwrap_or_default())?.to_string(),
    })
}

fn shadow(filter: &str, palette: &Palette) -> Result<String, ColorError> {
    let Some(arguments) = filter.strip_prefix("drop-shadow(").and_then(|rest| rest.strip_suffix(')')) else {
        return Ok(filter.to_owned());
    };
    let arguments = components(arguments).into_iter().map(|argument| match palette.color(argument) {
        Err(ColorError::Invalid) => Ok(argument.to_owned()),
        color => color.map(|color| color.to_string()),
    });
    Ok(format!("drop-shadow({})", arguments.collect::<Result<Vec<_>, _>>()?.join(" ")))
}
