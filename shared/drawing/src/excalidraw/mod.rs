//! Excalidraw's elements: reading a file into shapes, and shapes into a file or a picture.
//!
//! One element is one shape, of the type `excalidraw:` and its own. The client's binding stores the same form.

mod board;
mod element;
mod file;
mod ids;
mod labels;
mod overflow;
mod scene;
pub(crate) mod sketch;

pub use board::{Board, Content, Image};
pub(crate) use element::Element;
pub use file::{ImageLink, SceneFile};
pub(crate) use scene::{Entry, Scene};
