//! `data:` URLs, as browsers and people write them.

use shapesync_model::{Problem, Result};

const BASE64_MARK: &str = ";base64,";
/// Far more than any list of codecs.
const MAX_HEAD_BYTES: usize = 512;

pub struct DataUrl {
    pub content_type: String,
    pub bytes: Vec<u8>,
}

impl DataUrl {
    pub fn is_one(text: &str) -> bool {
        text.trim_start().get(..5).is_some_and(|scheme| scheme.eq_ignore_ascii_case("data:"))
    }

    pub fn read(text: &str) -> Result<Self> {
        // The standard ends the type at the first comma, but Chromium writes `codecs=vp8,opus` there.
        let (head, rest) = text.split_at(base64_head_length(text).unwrap_or_default());
        // An SVG written out by hand has # in its colours, which would otherwise end the URL there.
        let escaped = head.replace(',', "%2C") + &rest.replace('#', "%23");
        let url = ::data_url::DataUrl::process(&escaped)
            .map_err(|error| Problem::invalid(format!("this is no data URL: {error}")))?;
        let (bytes, _) = url
            .decode_to_vec()
            .map_err(|error| Problem::invalid(format!("its base64 is broken: {error}")))?;
        Ok(Self { content_type: url.mime_type().to_string().replace("%2C", ","), bytes })
    }
}

/// How much comes before `;base64,`, if that is a type whose commas all lie in lists, such as of codecs.
/// Otherwise the mark belongs to the content, as in an SVG that holds a data URL of its own.
fn base64_head_length(text: &str) -> Option<usize> {
    let start = text.get(..text.floor_char_boundary(MAX_HEAD_BYTES))?.to_ascii_lowercase();
    let head = &start[..start.find(BASE64_MARK)?];
    let is_sound = |part: &str| match part.split_once('=') {
        Some((name, value)) if value.contains(',') => {
            let is_listed = |byte: u8| byte.is_ascii_alphanumeric() || b",.-_+ \"%".contains(&byte);
            !name.contains(',') && name.trim() != "charset" && value.bytes().all(is_listed)
        }
        _ => !part.contains(','),
    };
    head.split(';').all(is_sound).then_some(head.len())
}
