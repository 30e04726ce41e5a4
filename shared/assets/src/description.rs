//! Assets as the API shows them.

use shapesync_model::{Asset, AssetStatus, Attachments, FileRef};
use shapesync_sniff::ImageFormat;

use crate::Assets;
use crate::declaration::{Expected, UNKNOWN_TYPE};
use crate::record::{Record, Stage};

impl Assets {
    /// A stored description of one of our files, with its URLs at the address that serves files now.
    pub fn present(&self, stored: &Asset) -> Asset {
        let mut asset = stored.clone();
        if let Some(file) = FileRef::find_all(&stored.url).first().filter(|file| file.asset == stored.id) {
            self.address(&mut asset, &file.secret, !stored.variants.is_empty());
        }
        asset
    }

    pub fn present_all(&self, stored: &Attachments) -> Attachments {
        stored.iter().map(|(name, assets)| (name.clone(), assets.map(|asset| self.present(asset)))).collect()
    }

    pub(crate) fn describe(&self, record: &Record) -> Asset {
        let Expected { filename, content_type, size, .. } = &record.expected;
        let mut asset = Asset {
            id: record.id.clone(),
            status: AssetStatus::Pending,
            filename: filename.clone(),
            content_type: content_type.clone(),
            size: *size,
            width: None,
            height: None,
            variants: Default::default(),
            url: String::new(),
        };
        let mut may_be_image =
            content_type == UNKNOWN_TYPE || ImageFormat::from_content_type(content_type).is_some();
        if let Stage::Ready(content) = &record.stage {
            asset.status = AssetStatus::Ready;
            asset.content_type.clone_from(&content.content_type);
            asset.size = Some(content.size);
            (asset.width, asset.height) = content.dimensions.unzip();
            may_be_image = content.dimensions.is_some();
        }
        self.address(&mut asset, &record.secret, may_be_image);
        asset
    }

    fn address(&self, asset: &mut Asset, secret: &str, has_variants: bool) {
        let url = format!("{}/files/{}/{secret}", self.files_url, asset.id);
        if has_variants {
            let variant_url = |name: &str| (name.to_owned(), format!("{url}?variant={name}"));
            asset.variants = self.variants.names().map(variant_url).collect();
        }
        asset.url = url;
    }
}
