//! Numbers in as few bytes as they need, as the stored formats write them: seven bits to a byte, the
//! lowest first, with the top bit set in every byte but the last (LEB128).

#[inline(always)]
pub fn write(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// Writes the length of `run`, and then `run`.
#[inline(always)]
pub fn write_run(bytes: &mut Vec<u8>, run: &[u8]) {
    write(bytes, run.len() as u64);
    bytes.extend_from_slice(run);
}

/// Takes a number off the front of `bytes`, if there is one.
#[inline(always)]
pub fn read(bytes: &mut &[u8]) -> Option<u64> {
    let (mut number, mut shift) = (0, 0);
    loop {
        let byte = *bytes.split_off_first()?;
        number |= u64::from(byte & 0x7F).checked_shl(shift)?;
        if byte < 0x80 {
            return Some(number);
        }
        shift += 7;
    }
}

/// Takes what [`write_run`] wrote off the front of `bytes`.
#[inline(always)]
pub fn read_run<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = read(bytes)? as usize;
    bytes.split_off(..length)
}
