//! What `export` writes and `import` reads.

pub mod drawing;
pub mod file_urls;
pub mod manifest;
pub mod strings;
