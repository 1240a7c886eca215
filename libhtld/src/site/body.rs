//! The body of an HTTP response.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::{fmt, io};

use bytes::Bytes;
use http_body::{Frame, SizeHint};
use tower_http::services::fs::ServeFileSystemResponseBody;

use htld_core::Response;

/// Up to this length, one copy is cheaper than a frame for each piece.
const JOINED_BYTES: usize = 64 << 10;

/// The body of a response of a [`Site`](crate::Site): a linked page, or a plain file.
pub struct Body(Kind);

enum Kind {
    Whole(Bytes),
    Pieces { page: Arc<Response>, next: usize },
    File(ServeFileSystemResponseBody),
}

struct Piece(Arc<Response>, usize);

impl AsRef<[u8]> for Piece {
    fn as_ref(&self) -> &[u8] {
        self.0.chunk(self.1)
    }
}

impl Body {
    pub(super) fn page(page: Response) -> Body {
        match page.body_length() {
            ..=JOINED_BYTES => page.to_vec().into(),
            _ => Body(Kind::Pieces {
                page: Arc::new(page),
                next: 0,
            }),
        }
    }

    pub(super) fn file(file: ServeFileSystemResponseBody) -> Body {
        Body(Kind::File(file))
    }
}

impl From<Vec<u8>> for Body {
    fn from(bytes: Vec<u8>) -> Body {
        Body(Kind::Whole(bytes.into()))
    }
}

impl http_body::Body for Body {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        let bytes = match &mut self.get_mut().0 {
            Kind::File(file) => return Pin::new(file).poll_frame(context),
            Kind::Whole(bytes) => Some(core::mem::take(bytes)).filter(|bytes| !bytes.is_empty()),
            Kind::Pieces { page, next } => (*next..page.chunk_count())
                .find(|&index| !page.chunk(index).is_empty())
                .map(|index| {
                    *next = index + 1;
                    Bytes::from_owner(Piece(page.clone(), index))
                }),
        };
        Poll::Ready(bytes.map(|bytes| Ok(Frame::data(bytes))))
    }

    fn is_end_stream(&self) -> bool {
        matches!(&self.0, Kind::Whole(bytes) if bytes.is_empty())
    }

    fn size_hint(&self) -> SizeHint {
        if let Kind::Whole(bytes) = &self.0 {
            SizeHint::with_exact(bytes.len() as u64)
        } else {
            SizeHint::new()
        }
    }
}

impl fmt::Debug for Body {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Body").finish_non_exhaustive()
    }
}
