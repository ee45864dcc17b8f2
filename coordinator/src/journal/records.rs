//! Checksummed records, and telling a torn tail from damage.
//!
//! A record's header is four 32-bit numbers, low byte first: the length of its body, its index
//! from 0, the CRC-32 of its body, and the CRC-32 of those twelve bytes. Each record is synced
//! before the next is begun. So only the last can be torn, and a bad record that has a good header
//! somewhere after it was once whole.

use std::ops::Range;

use super::JournalError;

pub(super) const HEADER: usize = 16;

/// Fills in the header of `record`, whose body follows [`HEADER`] spare bytes.
pub(super) fn seal(record: &mut [u8], index: u32) {
    let (header, body) = record.split_at_mut(HEADER);
    let fields = [body.len() as u32, index, crc32fast::hash(body)].map(u32::to_le_bytes);
    header[..12].copy_from_slice(fields.as_flattened());
    header[12..].copy_from_slice(&crc32fast::hash(fields.as_flattened()).to_le_bytes());
}

/// The bodies of the whole records in `bytes`, the first of which begins at `start`.
pub(super) fn scan(bytes: &[u8], mut start: usize) -> Result<Vec<Range<usize>>, JournalError> {
    let mut bodies = Vec::new();
    while start < bytes.len() {
        let damaged = JournalError::Damaged { offset: start as u64 };
        let mut unclaimed = start + 1;
        if let Some([length, index, checksum]) = header(&bytes[start..]) {
            if index != bodies.len() as u32 {
                return Err(damaged);
            }
            let body = start + HEADER..(start + HEADER).saturating_add(length as usize);
            match bytes.get(body.clone()) {
                Some(whole) if crc32fast::hash(whole) == checksum => {
                    start = body.end;
                    bodies.push(body);
                    continue;
                }
                _ => unclaimed = start + HEADER,
            }
        }
        if (unclaimed..bytes.len()).any(|later| header(&bytes[later..]).is_some()) {
            return Err(damaged);
        }
        break;
    }
    Ok(bodies)
}

fn header(bytes: &[u8]) -> Option<[u32; 3]> {
    let header: &[u8; HEADER] = bytes.first_chunk()?;
    let [length, index, checksum, own] =
        std::array::from_fn(|field| u32::from_le_bytes(header.as_chunks().0[field]));
    (crc32fast::hash(&header[..12]) == own).then_some([length, index, checksum])
}
