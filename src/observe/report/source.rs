//! The source, with what happened at each `return`.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::html::{Text, meter, within};
use super::subject::Subject;
use crate::layout::ReturnSite;
use crate::observe::record::{MissKind, SiteCounts};
use crate::observe::words::{counted, grouped};
use crate::source::{File, Span};

/// Of a longer file, or one of the library, only the lines around each `return` are shown.
const LONGEST_WHOLE_FILE: usize = 400;
const LINES_AROUND: usize = 6;
/// Per line and per `return`.
const MOST_MARKS: usize = 16;
const MOST_KINDS: usize = 6;

struct Mark<'a> {
    function: &'a str,
    site: &'a ReturnSite,
    counts: SiteCounts,
}

pub fn section(run: &Subject, room: usize) -> String {
    // The applications of a functor share their text, and so their marks.
    let mut marks: BTreeMap<(bool, Span), Mark> = BTreeMap::new();
    for (function, record) in run.functions.iter().zip(&run.record.functions) {
        let is_library = run.sources.file(function.span.file).is_library;
        if is_library && record.sites.iter().all(|counts| counts.tally().total() == 0) {
            continue;
        }
        for (site, counts) in function.sites.iter().zip(&record.sites) {
            let new = || Mark { function: &function.name, site, counts: SiteCounts::default() };
            marks.entry((is_library, site.span)).or_insert_with(new).counts.absorb(counts);
        }
    }
    let marks: Vec<Mark> = marks.into_values().collect();
    if marks.is_empty() {
        return "<p>The program has no <code>return</code>.</p>".to_owned();
    }
    let files = marks.chunk_by(|left, right| left.site.span.file == right.site.span.file);
    within(room, files.flat_map(|marks| listing(run.sources.file(marks[0].site.span.file), marks)))
}

fn listing<'a>(file: &'a File, marks: &'a [Mark]) -> impl Iterator<Item = String> + 'a {
    let line_of = |mark: &Mark| file.line_at(mark.site.span.start as usize);
    let count = file.line_at(file.text.trim_end().len().saturating_sub(1)) + 1;
    let around =
        |line: usize| line.saturating_sub(LINES_AROUND)..count.min(line + LINES_AROUND + 1);
    let shown: BTreeSet<usize> = match file.is_library || count > LONGEST_WHOLE_FILE {
        true => marks.iter().map(line_of).flat_map(around).collect(),
        false => (0..count).collect(),
    };
    let mut expected = 0;
    let lines = shown.into_iter().map(move |line| {
        let gap = if line == expected { "" } else { "<div class=gap>⋯</div>" };
        expected = line + 1;
        let rest = &marks[marks.partition_point(|mark| line_of(mark) < line)..];
        let here = &rest[..rest.partition_point(|mark| line_of(mark) == line).min(MOST_MARKS)];
        let text = marked(&file.text, file.line_range(line), here);
        let notes: String = here.iter().map(note).collect();
        format!("{gap}<div class=row><span>{}</span><code>{text}</code></div>{notes}\n", line + 1)
    });
    std::iter::once(format!("<h3><code>{}</code></h3>\n", Text(&file.name))).chain(lines)
}

fn marked(text: &str, line: Range<usize>, marks: &[Mark]) -> String {
    const KEYWORD: &str = "return";
    let (mut html, mut done) = (String::new(), line.start);
    for mark in marks {
        let start = mark.site.span.start as usize;
        if start >= done && text[start..].starts_with(KEYWORD) {
            html += &format!("{}<mark>{KEYWORD}</mark>", Text(&text[done..start]));
            done = start + KEYWORD.len();
        }
    }
    format!("{html}{}", Text(&text[done..line.end]))
}

fn note(Mark { function, site, counts }: &Mark) -> String {
    let tally = counts.tally();
    let key = match site.key.is_empty() {
        true => "no variable".to_owned(),
        false => names(site, |_| true),
    };
    let figures = match tally.total() {
        0 => "never reached".to_owned(),
        _ => format!(
            "<b class=reused>{}</b> <b class=computed>{}</b>",
            counted(tally.reused, "hit", "hits"),
            counted(tally.computed, "miss", "misses")
        ),
    };
    let mut kinds: Vec<(&MissKind, &u64)> = counts.misses.iter().collect();
    kinds.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let causes = (kinds.into_iter().take(MOST_KINDS))
        .map(|(&kind, &count)| format!("<li>{} × {}", grouped(count), cause(kind, site)));
    let twins = counts.twins.iter().map(|(&part, &count)| {
        format!(
            "<li class=warning>{} × <code>{}</code> held the same as an earlier box under another \
             tag: hash-cons it, as <code>Box.share</code> does",
            grouped(count),
            Text(&site.key[part].name)
        )
    });
    format!(
        "<div class=note>{} {figures} <code>{}</code> keyed on {key}<ul>{}</ul></div>",
        meter(tally.reused, tally.total()),
        Text(function),
        causes.chain(twins).collect::<String>()
    )
}

fn names(site: &ReturnSite, is_wanted: impl Fn(usize) -> bool) -> String {
    let wanted = site.key.iter().enumerate().filter(|&(part, _)| is_wanted(part));
    let names: Vec<&str> = wanted.map(|(_, variable)| &*variable.name).collect();
    format!("<code>{}</code>", Text(&names.join(", ")))
}

fn cause(kind: MissKind, site: &ReturnSite) -> String {
    match kind {
        MissKind::Differs(0) => "a new key",
        MissKind::Differs(parts) => {
            let differs = |part: usize| part < 64 && parts >> part & 1 == 1;
            return format!("differs in {}", names(site, differs));
        }
        MissKind::NewTable => "new table",
        MissKind::FirstVisit => "first visit",
        MissKind::Evicted => "evicted",
        MissKind::Unwound => "raised before",
        MissKind::Misled => "computed again from the final best answers",
        MissKind::MemoizationOff => "memoization is off",
    }
    .to_owned()
}
