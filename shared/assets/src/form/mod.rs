//! Forms that carry files.

mod disposition;
mod field_name;
mod fields;

use bytes::Bytes;
use indexmap::IndexMap;
use shapesync_model::{Asset, Attachments, Caller, OneOrMany, Problem, Result, id, limits};

use crate::library::Accepted;
use crate::{Assets, Destination, InlineFile, Owner};
pub use field_name::FieldName;
use fields::{Field, Value};

/// What a form adds to a document. Its files are stored, and the document refers to them.
#[derive(Default)]
pub struct ReceivedForm {
    pub title: Option<String>,
    pub meta: IndexMap<String, OneOrMany<String>>,
    pub attachments: Attachments,
    /// The assets that came in the form itself.
    created: Vec<String>,
}

/// A form's file that has passed its checks.
enum Checked {
    Inline(Box<Accepted>),
    Uploaded(Box<Asset>),
}

pub fn is_form(content_type: &str) -> bool {
    content_type.split(';').next().is_some_and(|kind| kind.trim().eq_ignore_ascii_case("multipart/form-data"))
}

impl Assets {
    /// Stores all of a form's files, or none.
    pub async fn receive_form(
        &self,
        caller: &Caller,
        destination: Destination<'_>,
        content_type: &str,
        body: Bytes,
    ) -> Result<ReceivedForm> {
        let Destination { document, account } = destination;
        let owner = Owner::new(caller, account, Some(document));
        let fields = fields::read(content_type, body).await?;
        let file_count = fields.iter().filter(|field| !matches!(field.value, Value::Text(_))).count();
        limits::check("files in a request", file_count, self.limits.files_per_request)?;

        let (mut form, mut files) = (ReceivedForm::default(), Vec::new());
        for Field { name, value } in fields {
            let checked = match value {
                Value::Text(text) => {
                    form.add_text(&name, text);
                    continue;
                }
                Value::File(file) => Checked::Inline(self.accept(&owner, file)?.into()),
                Value::SignedId(id) => {
                    Checked::Uploaded(self.attachable(caller, document, &id).await?.into())
                }
            };
            id::check_name(FieldName::parse(&name).key)?;
            files.push((name, checked));
        }
        if let Err(problem) = self.store_files(&mut form, document, files).await {
            self.discard_form(&form).await;
            return Err(problem);
        }
        form.drop_placeholders();
        Ok(form)
    }

    async fn store_files(
        &self,
        form: &mut ReceivedForm,
        document: &str,
        files: Vec<(String, Checked)>,
    ) -> Result<()> {
        let mut ids = Vec::new();
        for (name, checked) in files {
            let asset = match checked {
                Checked::Uploaded(asset) => *asset,
                Checked::Inline(accepted) => {
                    form.created.push(accepted.record.id.clone());
                    self.store_accepted(&accepted).await?
                }
            };
            ids.push(asset.id.clone());
            add(&mut form.attachments, &FieldName::parse(&name), asset);
        }
        self.hold_all(document, ids).await
    }

    /// Removes the files of a form whose change is known not to have been committed.
    pub async fn discard_form(&self, form: &ReceivedForm) {
        for id in &form.created {
            self.discard(id).await;
        }
    }
}

impl InlineFile {
    /// The one file of a form, whatever its field is called.
    pub async fn from_form(content_type: &str, body: Bytes) -> Result<Self> {
        let fields = fields::read(content_type, body).await?;
        let mut files = fields.into_iter().filter_map(|field| match field.value {
            Value::File(file) => Some(file),
            Value::Text(_) | Value::SignedId(_) => None,
        });
        match (files.next(), files.next()) {
            (Some(file), None) => Ok(file),
            (None, _) => Err(Problem::invalid("the form holds no file")),
            _ => Err(Problem::invalid("this route takes one file; attach several to a document instead")),
        }
    }
}

impl ReceivedForm {
    fn add_text(&mut self, name: &str, text: String) {
        match FieldName::parse(name) {
            FieldName { key: "title", is_list: false } => self.title = Some(text),
            name => add(&mut self.meta, &name, text),
        }
    }

    /// Rails puts an empty hidden field of the same name before a file input.
    fn drop_placeholders(&mut self) {
        let is_blank = |texts: &OneOrMany<String>| texts.as_slice().iter().all(String::is_empty);
        self.meta.retain(|name, texts| !(self.attachments.contains_key(name) && is_blank(texts)));
    }
}

/// A name that comes twice makes a list, so that nothing is lost.
fn add<T: Clone>(values: &mut IndexMap<String, OneOrMany<T>>, name: &FieldName, value: T) {
    match values.get_mut(name.key) {
        Some(OneOrMany::Many(list)) => list.push(value),
        Some(single) => *single = OneOrMany::Many([single.as_slice(), &[value]].concat()),
        None => {
            let first = if name.is_list { OneOrMany::Many(vec![value]) } else { OneOrMany::One(value) };
            values.insert(name.key.to_owned(), first);
        }
    }
}
