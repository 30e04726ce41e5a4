//! What every decoder gives.

use crate::bitmap::Bitmap;
use crate::color::ColorSpace;

pub(crate) struct Decoded {
    pub bitmap: Bitmap,
    pub space: ColorSpace,
}
