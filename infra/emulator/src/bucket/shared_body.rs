//! A request body whose rest can still be read after `s3s` has refused it.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use axum::body::Body;
use bytes::Bytes;
use futures::StreamExt;
use http_body::{Frame, SizeHint};
use parking_lot::Mutex;

use crate::server::MAX_DISCARDED_BYTES;

#[derive(Clone)]
pub struct SharedBody(Arc<Mutex<Body>>);

impl SharedBody {
    pub fn new(body: Body) -> Self {
        Self(Arc::new(Mutex::new(body)))
    }

    /// Lets a client that is still sending get its refusal, and not a broken pipe.
    pub async fn discard_rest(self) {
        let (mut chunks, mut discarded) = (Body::new(self).into_data_stream(), 0);
        while discarded <= MAX_DISCARDED_BYTES
            && let Some(Ok(chunk)) = chunks.next().await
        {
            discarded += chunk.len();
        }
    }
}

impl http_body::Body for SharedBody {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        self: Pin<&mut Self>,
        context: &mut Context,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        Pin::new(&mut *self.0.lock()).poll_frame(context)
    }

    fn is_end_stream(&self) -> bool {
        self.0.lock().is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.0.lock().size_hint()
    }
}
