//! Fonts on disk, for the characters that the bundled ones lack: those in the folder `FONTS_DIR`, or else the
//! machine's. Only a font's character map is read, until a text needs the font.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, OnceLock};

use shapesync_sniff::Reader;
use skrifa::raw::tables::cmap::Cmap;
use skrifa::raw::{FontData, FontRead};

const SYSTEM_FOLDERS: [&str; 5] = [
    "/usr/share/fonts",
    "/usr/local/share/fonts",
    "/System/Library/Fonts",
    "/Library/Fonts",
    "C:/Windows/Fonts",
];
const USER_FOLDERS: [&str; 3] = [".local/share/fonts", ".fonts", "Library/Fonts"];
const MAX_FOLDER_DEPTH: usize = 5;

pub(super) static FALLBACKS: LazyLock<Vec<Fallback>> = LazyLock::new(discover);

/// The first face of a font file.
pub(super) struct Fallback {
    path: PathBuf,
    pub is_color_emoji: bool,
    character_map: OnceLock<Vec<u8>>,
    bytes: OnceLock<Vec<u8>>,
}

impl Fallback {
    /// A file that cannot be read covers nothing, and the text is then reported as lacking glyphs.
    pub fn covers(&self, character: char) -> bool {
        let table = self.character_map.get_or_init(|| read_character_map(&self.path).unwrap_or_default());
        let glyph = Cmap::read(FontData::new(table)).ok().and_then(|map| map.map_codepoint(character));
        glyph.is_some_and(|glyph| glyph.to_u32() != 0)
    }

    pub fn bytes(&self) -> &[u8] {
        self.bytes.get_or_init(|| fs::read(&self.path).unwrap_or_default())
    }
}

fn discover() -> Vec<Fallback> {
    let folders = match std::env::var_os("FONTS_DIR").map(PathBuf::from).filter(|folder| folder.is_dir()) {
        Some(folder) => vec![folder],
        None => {
            let own =
                std::env::home_dir().into_iter().flat_map(|home| USER_FOLDERS.map(|name| home.join(name)));
            SYSTEM_FOLDERS.into_iter().map(PathBuf::from).chain(own).collect()
        }
    };
    let mut paths: Vec<_> = folders.iter().flat_map(|folder| font_files(folder, 0)).collect();
    // One is bundled already, and the other draws a box for everything.
    paths.retain(|path| !["dejavu", "lastresort"].iter().any(|name| name_of(path).contains(name)));
    paths.sort_by_cached_key(|path| (oddness(&name_of(path)), path.clone()));
    let fallback = |path: PathBuf| Fallback {
        is_color_emoji: name_of(&path).replace(' ', "").contains("coloremoji"),
        path,
        character_map: OnceLock::new(),
        bytes: OnceLock::new(),
    };
    paths.into_iter().map(fallback).collect()
}

/// Upright sans faces of regular weight come first.
fn oddness(name: &str) -> (bool, bool) {
    const STYLES: [&str; 9] =
        ["bold", "italic", "oblique", "light", "thin", "black", "medium", "condensed", "unifont"];
    (STYLES.iter().any(|style| name.contains(style)), !name.contains("sans"))
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn font_files(path: &Path, depth: usize) -> Vec<PathBuf> {
    if [".ttf", ".otf", ".ttc"].iter().any(|extension| name_of(path).ends_with(extension)) {
        return vec![path.to_owned()];
    }
    let entries = fs::read_dir(path).into_iter().filter(|_| depth < MAX_FOLDER_DEPTH).flatten().flatten();
    entries.flat_map(|entry| font_files(&entry.path(), depth + 1)).collect()
}

fn read_character_map(path: &Path) -> io::Result<Vec<u8>> {
    const ENTRY_BYTES: u64 = 16;
    let mut file = File::open(path)?;
    let mut read = |start: u64, length: u64| {
        let mut bytes = Vec::new();
        file.seek(SeekFrom::Start(start))?;
        file.by_ref().take(length).read_to_end(&mut bytes).map(|_| bytes)
    };
    let number = |bytes: &[u8], at: usize, width: usize| {
        let field = Reader::new(bytes.get(at..).unwrap_or_default()).sized(width);
        field.map(|number| number as u64).map_err(|_| io::Error::from(io::ErrorKind::UnexpectedEof))
    };
    let head = read(0, 16)?;
    let face = if head.starts_with(b"ttcf") { number(&head, 12, 4)? } else { 0 };
    let tables = number(&read(face, 6)?, 4, 2)?;
    let directory = read(face + 12, tables * ENTRY_BYTES)?;
    let entry = directory.chunks(ENTRY_BYTES as usize).find(|entry| entry.starts_with(b"cmap"));
    let entry = entry.ok_or(io::ErrorKind::InvalidData)?;
    read(number(entry, 8, 4)?, number(entry, 12, 4)?)
}
