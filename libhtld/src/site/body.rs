//! The body of an HTTP response.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::{fmt, io};

use bytes::Bytes;
use htld_core::Response;
use http_body::{Frame, SizeHint};

/// Up to this length, one copy is cheaper than a frame for each piece.
const JOINED_BYTES: usize = 64 << 10;
/// A mapped file is checked again after so many bytes.
const FRAME_BYTES: usize = 256 << 10;

/// The body of a response of a [`Site`](crate::Site): a linked page, or a plain file.
pub struct Body {
    /// What is left of the chunk that is being sent.
    rest: Bytes,
    /// The response that has the further chunks, and the index of the next.
    source: Option<(Arc<Response>, usize)>,
}

struct Chunk(Arc<Response>, usize);

impl AsRef<[u8]> for Chunk {
    fn as_ref(&self) -> &[u8] {
        self.0.chunk(self.1)
    }
}

impl Body {
    pub(super) fn of(response: Response) -> Body {
        let joined = (response.body_length() <= JOINED_BYTES).then(|| response.to_vec());
        match joined {
            Some(joined) if response.files().all(|file| htld_system::is_intact(file)) => {
                joined.into()
            }
            _ => Body {
                rest: Bytes::new(),
                source: Some((Arc::new(response), 0)),
            },
        }
    }

    fn next_frame(&mut self) -> io::Result<Bytes> {
        let Some((response, next)) = &mut self.source else {
            return Ok(std::mem::take(&mut self.rest));
        };
        while self.rest.is_empty() && *next < response.chunk_count() {
            self.rest = Bytes::from_owner(Chunk(response.clone(), *next));
            *next += 1;
        }
        // A copy, since the file might be cut short after the check and before the frame is sent.
        let frame = Bytes::copy_from_slice(&self.rest.split_to(self.rest.len().min(FRAME_BYTES)));
        match response.file_of_chunk(*next - 1) {
            Some(file) if !htld_system::is_intact(file) => Err(htld_system::cut_short()),
            _ => Ok(frame),
        }
    }
}

impl From<Vec<u8>> for Body {
    fn from(bytes: Vec<u8>) -> Body {
        Body {
            rest: bytes.into(),
            source: None,
        }
    }
}

impl http_body::Body for Body {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(
        self: Pin<&mut Self>,
        _: &mut Context<'_>,
    ) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        Poll::Ready(match self.get_mut().next_frame() {
            Ok(bytes) if bytes.is_empty() => None,
            frame => Some(frame.map(Frame::data)),
        })
    }

    fn is_end_stream(&self) -> bool {
        self.source.is_none() && self.rest.is_empty()
    }

    fn size_hint(&self) -> SizeHint {
        match self.source {
            None => SizeHint::with_exact(self.rest.len() as u64),
            Some(_) => SizeHint::new(),
        }
    }
}

impl fmt::Debug for Body {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Body").finish_non_exhaustive()
    }
}
