//! SQS, as far as a failure destination needs it: messages wait in files until they are deleted.

use std::path::PathBuf;
use std::{fs, io};

use tokio::sync::Notify;

use crate::aws::{now, unique_name};
use crate::data::{DataFolder, write_whole};

const EXTENSION: &str = "json";

pub struct Queue {
    pub name: String,
    pub arrived: Notify,
    folder: PathBuf,
}

pub struct Message {
    pub id: String,
    pub body: String,
}

impl Queue {
    pub fn open(data: &DataFolder, name: &str) -> io::Result<Self> {
        let folder = data.subfolder(&format!("queues/{name}"))?;
        Ok(Self { name: name.to_owned(), arrived: Notify::new(), folder })
    }

    pub fn send(&self, body: &str) -> io::Result<()> {
        write_whole(&self.file(&format!("{}-{}", now().timestamp_millis(), unique_name())), body.as_bytes())?;
        self.arrived.notify_one();
        Ok(())
    }

    /// Oldest first.
    pub fn messages(&self) -> io::Result<Vec<Message>> {
        let mut messages = Vec::new();
        for entry in fs::read_dir(&self.folder)? {
            let file = entry?.path();
            let Some(id) = file.file_stem().filter(|_| file.extension() == Some(EXTENSION.as_ref())) else {
                continue;
            };
            match fs::read_to_string(&file) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => {}
                body => messages.push(Message { id: id.to_string_lossy().into_owned(), body: body? }),
            }
        }
        messages.sort_by(|one, other| one.id.cmp(&other.id));
        Ok(messages)
    }

    pub fn delete(&self, message: &Message) -> io::Result<()> {
        fs::remove_file(self.file(&message.id))
    }

    fn file(&self, id: &str) -> PathBuf {
        self.folder.join(id).with_extension(EXTENSION)
    }
}
