//! SQS, as far as a failure destination needs it: messages wait in files until they are deleted.

use std::collections::HashMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};
use std::{fs, io};

use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use parking_lot::Mutex;
use serde_json::{Value, json};

use crate::aws::{now, unique_name};
use crate::data::{DataFolder, write_whole};
use crate::server::{aws_error, unsupported};

const EXTENSION: &str = "json";
/// How long a message that was received stays hidden. On AWS it is the queue's setting, and much longer.
const VISIBILITY_TIMEOUT: Duration = Duration::from_secs(1);

pub struct Queue {
    pub name: String,
    folder: PathBuf,
    received_at: Mutex<HashMap<String, Instant>>,
}

pub struct Message {
    id: String,
    pub body: String,
}

/// A function's call to SQS. Here a queue's URL is its name.
pub fn call(queues: &[Queue], operation: &str, body: &[u8]) -> Response {
    let request: Value = serde_json::from_slice(body).unwrap_or_default();
    let Some(queue) = queues.iter().find(|queue| request["QueueUrl"] == queue.name) else {
        return aws_error(StatusCode::BAD_REQUEST, "QueueDoesNotExist", "QueueUrl names no queue");
    };
    let reply = match operation {
        "ReceiveMessage" => queue.receive(request["MaxNumberOfMessages"].as_u64().unwrap_or(1) as usize),
        "DeleteMessage" => queue.delete(request["ReceiptHandle"].as_str().unwrap_or_default()),
        _ => return unsupported(operation),
    };
    match reply {
        Ok(reply) => Json(reply).into_response(),
        Err(error) => aws_error(StatusCode::INTERNAL_SERVER_ERROR, "InternalError", error),
    }
}

impl Queue {
    pub fn open(data: &DataFolder, name: &str) -> io::Result<Self> {
        let folder = data.subfolder(&format!("queues/{name}"))?;
        Ok(Self { name: name.to_owned(), folder, received_at: Mutex::default() })
    }

    pub fn send(&self, body: &str) -> io::Result<()> {
        write_whole(&self.file(&format!("{}-{}", now().timestamp_millis(), unique_name())), body.as_bytes())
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

    fn receive(&self, most: usize) -> io::Result<Value> {
        let mut received_at = self.received_at.lock();
        let mut messages = self.messages()?;
        messages.retain(|message| {
            received_at.get(&message.id).is_none_or(|at| at.elapsed() > VISIBILITY_TIMEOUT)
        });
        messages.truncate(most);
        received_at.extend(messages.iter().map(|message| (message.id.clone(), Instant::now())));
        let describe = |Message { id, body }| json!({ "MessageId": id, "ReceiptHandle": id, "Body": body });
        // AWS, too, leaves the list out when it is empty.
        Ok(if messages.is_empty() {
            json!({})
        } else {
            json!({ "Messages": Value::from_iter(messages.into_iter().map(describe)) })
        })
    }

    /// Only a message that was received can be deleted.
    fn delete(&self, id: &str) -> io::Result<Value> {
        if self.received_at.lock().remove(id).is_some() {
            fs::remove_file(self.file(id))?;
        }
        Ok(json!({}))
    }

    fn file(&self, id: &str) -> PathBuf {
        self.folder.join(id).with_extension(EXTENSION)
    }
}
