//! The ids of the shapes that hold elements. The client's binding follows the same rules.

use shapesync_model::id;

const KEPT_BYTES: usize = 100;

/// The element's own id, if a shape may have it.
pub(super) fn shape_id(element_id: &str) -> String {
    if id::is_valid(element_id) {
        return element_id.to_owned();
    }
    let plain =
        |byte: u8| if byte.is_ascii_alphanumeric() || b":.-".contains(&byte) { byte as char } else { '_' };
    format!("{}.{}", element_id.bytes().take(KEPT_BYTES).map(plain).collect::<String>(), hash(element_id))
}

pub(super) fn part_id(shape_id: &str, number: usize) -> String {
    format!("part:{}:{number}", hash(shape_id))
}

/// FNV-1a.
fn hash(text: &str) -> String {
    let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", text.bytes().fold(0xcbf2_9ce4_8422_2325, step))
}
