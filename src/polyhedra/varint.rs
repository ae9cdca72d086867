//! Variable-length integers: the small numbers of a stored class take one byte each.

/// Appends `value`, seven bits a byte.
#[inline]
pub fn write(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// Takes from `bytes` a value that [`write`] appended.
#[inline]
pub fn read(bytes: &mut &[u8]) -> u64 {
    let mut value = 0;
    let mut shift = 0;
    loop {
        let byte = bytes[0];
        *bytes = &bytes[1..];
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return value;
        }
        shift += 7;
    }
}

/// Appends `bytes` after their length.
#[inline]
pub fn write_block(out: &mut Vec<u8>, bytes: &[u8]) {
    write(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

/// The same for bytes that `fill` appends.
#[inline]
pub fn write_block_with(out: &mut Vec<u8>, fill: impl FnOnce(&mut Vec<u8>)) {
    let start = out.len();
    out.push(0);
    fill(out);
    match u8::try_from(out.len() - start - 1) {
        Ok(length @ ..0x80) => out[start] = length,
        _ => {
            let block = out.split_off(start);
            write_block(out, &block[1..]);
        }
    }
}

/// Takes from `bytes` a block that [`write_block`] appended.
#[inline]
pub fn read_block<'a>(bytes: &mut &'a [u8]) -> &'a [u8] {
    let length = read(bytes) as usize;
    let (block, rest) = bytes.split_at(length);
    *bytes = rest;
    block
}

/// Maps 0, -1, 1, -2... to 0, 1, 2, 3...
#[inline]
pub fn zigzag(value: i64) -> u64 {
    ((value << 1) ^ (value >> 63)) as u64
}

/// The inverse of [`zigzag`].
#[inline]
pub fn unzigzag(code: u64) -> i64 {
    (code >> 1) as i64 ^ -((code & 1) as i64)
}
