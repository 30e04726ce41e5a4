//! The errors that are particular to files.

use shapesync_model::Code;

pub const ASSET_IN_USE: Code = Code::new(409, "asset_in_use");
pub const UPLOAD_COMPLETE: Code = Code::new(409, "upload_complete");
pub const UPLOAD_INCOMPLETE: Code = Code::new(409, "upload_incomplete");
pub const QUOTA_EXCEEDED: Code = Code::new(413, "quota_exceeded");
pub const CHECKSUM_MISMATCH: Code = Code::new(422, "checksum_mismatch");
pub const NOT_AN_IMAGE: Code = Code::new(422, "not_an_image");
pub const UNKNOWN_ASSET: Code = Code::new(422, "unknown_asset");
pub const DAMAGED_IMAGE: Code = Code::new(422, "damaged_image");
pub const UNSUPPORTED_IMAGE: Code = Code::new(422, "unsupported_image");
