//! The flame graph of a profiled run. Each bar is as wide as its share of the time, and lies under its caller.

use std::collections::BTreeMap;

use super::html::Text;
use crate::Position;
use crate::observe::profile::{Profile, Spent};
use crate::observe::words::share;
use crate::source::Sources;

const MOST_LEVELS: usize = 40;
/// No bar is drawn for less than one part in so many.
const FINEST: u64 = 400;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Label {
    Function(usize),
    Apart(&'static str),
}

#[derive(Default)]
struct Bar {
    nanoseconds: u64,
    below: BTreeMap<Label, Bar>,
}

struct Drawing<'a> {
    profile: &'a Profile,
    sources: &'a Sources,
    whole: u64,
    room: usize,
    html: String,
}

pub fn section(profile: &Profile, sources: &Sources, room: usize) -> String {
    let mut root = Bar::default();
    for (spent @ Spent { path, .. }, &nanoseconds) in &profile.nanoseconds {
        let functions = path.iter().take(MOST_LEVELS).map(|&function| Label::Function(function));
        root.nanoseconds += nanoseconds;
        functions.chain(spent.apart().map(Label::Apart)).fold(&mut root, |above, label| {
            let bar = above.below.entry(label).or_default();
            bar.nanoseconds += nanoseconds;
            bar
        });
    }
    let mut drawing =
        Drawing { profile, sources, whole: root.nanoseconds, room, html: String::new() };
    let body = if root.nanoseconds == 0 {
        "<p>The run was too short to sample.</p>".to_owned()
    } else {
        drawing.bar(Label::Apart("the whole run"), &root, root.nanoseconds);
        format!(
            "<p class=aside>A bar is as wide as its share of the processor's time, and lies under its caller. A \
             recursion has one bar, and a tail call takes its caller's place.</p>\n<div class=flames>{}</div>",
            drawing.html
        )
    };
    format!("<h2 id=flames>Flame graph</h2>\n{body}")
}

impl Drawing<'_> {
    fn bar(&mut self, label: Label, bar: &Bar, above: u64) {
        if bar.nanoseconds < self.whole / FINEST || self.html.len() > self.room {
            return;
        }
        let (name, place, class) = match label {
            Label::Apart(name) => (name, String::new(), "apart"),
            Label::Function(number) => {
                let function = &self.profile.functions[number];
                let class = if self.sources.file(function.span.file).is_library {
                    "library"
                } else {
                    "own"
                };
                (
                    &*function.name,
                    format!(" at {}", Position::of(function.span, self.sources)),
                    class,
                )
            }
        };
        let (name, part) = (Text(name), share(bar.nanoseconds, self.whole));
        self.html += &format!(
            "<div style='width:{}'><p class={class} title='{name}{}: {part}'>{name} <span>{part}</span></p>",
            share(bar.nanoseconds, above),
            Text(&place)
        );
        let mut below = Vec::from_iter(&bar.below);
        below.sort_by_key(|(_, bar)| std::cmp::Reverse(bar.nanoseconds));
        self.html += "<div>";
        below.into_iter().for_each(|(&label, lower)| self.bar(label, lower, bar.nanoseconds));
        self.html += "</div></div>";
    }
}
