//! The format as `Run::to_bytes` gives it, read and written without the library.

use ciborium::Value;
use std::{fs, path::PathBuf};

pub(crate) const HEADER: usize = 32;

pub(crate) fn saved(version: u32, name: &str) -> Vec<u8> {
    let folder = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/saved");
    fs::read(folder.join(format!("v{version}/{name}.mspg"))).unwrap()
}

/// Makes the length and the checksum right again.
pub(crate) fn seal(bytes: &mut [u8]) {
    let (content, checksum) = bytes.split_last_chunk_mut().unwrap();
    let length = (content.len() - HEADER) as u64;
    content[24..HEADER].copy_from_slice(&length.to_le_bytes());
    *checksum = crc32fast::hash(content).to_le_bytes();
}

/// A checkpoint of version 2.
#[derive(Clone)]
pub(crate) struct Sections {
    header: Vec<u8>,
    pub(crate) list: Vec<(String, Vec<u8>)>,
}

impl Sections {
    pub(crate) fn of(bytes: &[u8]) -> Self {
        assert_eq!(&bytes[..12], b"mspg run\x02\0\0\0");
        let (header, mut body) = bytes[..bytes.len() - 4].split_at(HEADER);
        let mut list = Vec::new();
        while let Some((&length, rest)) = body.split_first() {
            let (name, rest) = rest.split_at(length.into());
            let (length, rest) = rest.split_first_chunk().unwrap();
            let (content, rest) = rest.split_at(u64::from_le_bytes(*length) as usize);
            list.push((String::from_utf8(name.into()).unwrap(), content.into()));
            body = rest;
        }
        Self { header: header.into(), list }
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = self.header.clone();
        for (name, content) in &self.list {
            bytes.push(name.len() as u8);
            bytes.extend(name.bytes());
            bytes.extend((content.len() as u64).to_le_bytes());
            bytes.extend(content);
        }
        bytes.extend([0; 4]);
        seal(&mut bytes);
        bytes
    }

    /// As a release with another layout would have written it.
    pub(crate) fn with_foreign_exact_state(mut self) -> Self {
        let exact = self.list.iter_mut().filter(|(name, _)| name.starts_with("exact."));
        let count = exact.map(|(name, _)| name.replace_range(6..14, "00000000")).count();
        assert!(count > 0);
        self
    }

    pub(crate) fn section(&mut self, name: &str) -> &mut Vec<u8> {
        &mut self.list.iter_mut().find(|section| section.0 == name).unwrap().1
    }

    pub(crate) fn doubles(&mut self, name: &str) -> Vec<f64> {
        self.section(name).as_chunks().0.iter().copied().map(f64::from_le_bytes).collect()
    }

    pub(crate) fn record(&mut self) -> Value {
        ciborium::from_reader(&self.section("record")[..]).unwrap()
    }

    pub(crate) fn set_record(&mut self, record: &Value) {
        self.section("record").clear();
        ciborium::into_writer(record, self.section("record")).unwrap();
    }
}

/// The entry at a path such as `iterate/value`.
pub(crate) fn field<'a>(record: &'a mut Value, path: &str) -> &'a mut Value {
    path.split('/').fold(record, |map, key| {
        let mut entries = map.as_map_mut().unwrap().iter_mut();
        &mut entries.find(|entry| entry.0.as_text() == Some(key)).unwrap().1
    })
}
