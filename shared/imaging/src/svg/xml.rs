//! Reading and writing XML.

use std::borrow::Cow;

use resvg::usvg::roxmltree;
use shapesync_sniff::ImageFormat;

use super::limits;
use crate::error::{ImageError, Result};

pub(super) fn parse_xml(text: &str) -> Result<roxmltree::Document<'_>> {
    let options =
        roxmltree::ParsingOptions { allow_dtd: true, nodes_limit: limits::MAX_NODES, ..Default::default() };
    roxmltree::Document::parse_with_options(text, options).map_err(|cause| match cause {
        roxmltree::Error::NodesLimitReached => limits::too_many_nodes(),
        _ => ImageError::damaged(ImageFormat::Svg, cause),
    })
}

pub(super) fn escape(text: &str) -> Cow<'_, str> {
    if !text.contains(['&', '<', '>', '"']) {
        return text.into();
    }
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").into()
}
