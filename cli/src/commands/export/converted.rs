//! A document as the API's export route converts it: one file, with its images inside.

use anyhow::Result;
use reqwest::Method;

use super::folder::Folder;
use crate::api::send;
use crate::progress::Progress;

pub async fn export(folder: &Folder<'_>, progress: &Progress, id: &str, format: &str) -> Result<String> {
    let path = format!("/v1/documents/{id}/export?format={format}");
    // The report of what is missing is on the redirect, and not on S3's reply.
    let reply = send(folder.api.unfollowed(Method::GET, &path)).await?;
    let header = |name: &str| reply.headers().get(name).and_then(|value| value.to_str().ok());
    if let Some((count, ids)) = header("shapesync-undrawn-count").zip(header("shapesync-undrawn")) {
        progress.warn(format!("{id}: the file lacks {count} of the shapes, or their images: {ids}"));
    }
    let reply = match header("location") {
        Some(url) => send(folder.api.http.get(url)).await?,
        None => reply,
    };
    let name = format!("{}.{format}", folder.plain_name(id));
    folder.write(&folder.path.join(&name), reply.bytes().await.map_err(reqwest::Error::without_url)?).await?;
    Ok(name)
}
