//! A FastCGI client, written from the specification alone.

use std::io::{Read, Write};

use crate::{Answer, text};

pub fn record(kind: u8, id: u16, content: &[u8]) -> Vec<u8> {
    let padding = content.len() % 3;
    [
        &[1, kind][..],
        &id.to_be_bytes(),
        &(content.len() as u16).to_be_bytes(),
        &[padding as u8, 0],
        content,
        &[0; 2][..padding],
    ]
    .concat()
}

pub fn pairs(pairs: &[(&str, &str)]) -> Vec<u8> {
    let length = |text: &str| {
        if text.len() < 128 {
            vec![text.len() as u8]
        } else {
            (text.len() as u32 | 1 << 31).to_be_bytes().into()
        }
    };
    pairs
        .iter()
        .flat_map(|(name, value)| {
            [length(name), length(value), (*name).into(), (*value).into()].concat()
        })
        .collect()
}

pub fn begin(id: u16, keeps_connection: bool) -> Vec<u8> {
    record(1, id, &[0, 1, keeps_connection.into(), 0, 0, 0, 0, 0])
}

/// A whole request with the id 1.
pub fn request(params: &[(&str, &str)], keeps_connection: bool) -> Vec<u8> {
    let params: Vec<u8> = pairs(params)
        .chunks(60_000)
        .flat_map(|part| record(4, 1, part))
        .collect();
    [
        begin(1, keeps_connection),
        params,
        record(4, 1, b""),
        record(5, 1, b""),
    ]
    .concat()
}

/// The type, the id and the content of the next record.
pub fn read_record(stream: &mut impl Read) -> std::io::Result<(u8, u16, Vec<u8>)> {
    let mut header = [0; 8];
    stream.read_exact(&mut header)?;
    let length = usize::from(u16::from_be_bytes([header[4], header[5]]));
    let mut content = vec![0; length + usize::from(header[6])];
    stream.read_exact(&mut content)?;
    content.truncate(length);
    Ok((
        header[1],
        u16::from_be_bytes([header[2], header[3]]),
        content,
    ))
}

pub fn read_answer(stream: &mut impl Read) -> std::io::Result<Answer> {
    let (mut out, mut log) = (Vec::new(), Vec::new());
    loop {
        match read_record(stream)? {
            (6, _, content) => out.extend(content),
            (7, _, content) => log.extend(content),
            (3, ..) => {
                return Ok(Answer {
                    log: text(&log),
                    ..Answer::parse(&out)
                });
            }
            other => panic!("unexpected record {other:?}"),
        }
    }
}

/// Asks on a connection that stays open.
pub fn ask(stream: &mut (impl Read + Write), params: &[(&str, &str)]) -> Answer {
    stream.write_all(&request(params, true)).unwrap();
    read_answer(stream).unwrap()
}
