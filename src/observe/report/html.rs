//! Writing HTML: escaping, and sections that stop growing at a size.

use std::fmt::{self, Display, Write};

use crate::observe::words::share;

/// Longer names and lines are cut.
const LONGEST_TEXT: usize = 400;

/// Displays text from the program so that it stays text, in an element or in an attribute.
pub struct Text<'a>(pub &'a str);

impl Display for Text<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut characters = self.0.chars();
        for character in characters.by_ref().take(LONGEST_TEXT) {
            match character {
                '&' => out.write_str("&amp;")?,
                '<' => out.write_str("&lt;")?,
                '>' => out.write_str("&gt;")?,
                '"' => out.write_str("&quot;")?,
                '\'' => out.write_str("&#39;")?,
                '\t' | '\n' => out.write_char(character)?,
                _ if character.is_control() => out.write_char(char::REPLACEMENT_CHARACTER)?,
                _ => out.write_char(character)?,
            }
        }
        if characters.next().is_some() { out.write_char('…') } else { Ok(()) }
    }
}

/// Joins whole pieces while they fit in `room` bytes, and then says that the rest is left out.
pub fn within(room: usize, pieces: impl IntoIterator<Item = String>) -> String {
    let mut joined = String::new();
    for piece in pieces {
        if joined.len() + piece.len() > room {
            return joined + "<p class=aside>The rest is left out to keep this page small.</p>\n";
        }
        joined += &piece;
    }
    joined
}

/// A bar of reused against computed calls.
pub fn meter(reused: u64, all: u64) -> String {
    match all {
        0 => "<span class='meter idle'></span>".to_owned(),
        _ => format!("<span class=meter><i style='width:{}'></i></span>", share(reused, all)),
    }
}
