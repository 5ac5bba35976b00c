//! The width of a key, which is its number of coordinates. The fast layouts are compiled once for
//! each width.

/// Evaluates `$body` with the constant `$name` equal to `$width`, which is at most `WIDEST_KEY`.
macro_rules! with_width {
    ($width:expr, $name:ident => $body:expr) => {
        with_width!($width, $name => $body, 1 2 3 4 5 6)
    };
    ($width:expr, $name:ident => $body:expr, $($each:literal)+) => {
        match $width {
            $($each => {
                const $name: usize = $each;
                $body
            })+
            wider => unreachable!("a key of {wider} coordinates"),
        }
    };
}
pub(crate) use with_width;

/// The key as an array, for a width that `with_width` has chosen.
#[inline(always)]
pub fn fixed<const WIDTH: usize>(key: &[i64]) -> [i64; WIDTH] {
    std::array::from_fn(|part| key[part])
}
