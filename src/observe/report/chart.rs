//! The size of each function's tables over the run.

use super::html::within;
use super::subject::Subject;
use crate::observe::record::Timeline;
use crate::observe::words::{counted, grouped};

const MOST_CHARTS: usize = 12;
const WIDTH: f64 = 500.0;
const HEIGHT: f64 = 120.0;

pub fn section(run: &Subject, room: usize) -> String {
    let timeline = |number: usize| &run.record.functions[number].timeline;
    let mut numbers = run.in_order();
    numbers.retain(|&number| timeline(number).peak() > 0);
    if numbers.is_empty() {
        return "<p>No table held an entry.</p>".to_owned();
    }
    let mut which = "each function".to_owned();
    if numbers.len() > MOST_CHARTS {
        numbers.sort_by_key(|&number| std::cmp::Reverse(timeline(number).peak()));
        numbers.truncate(MOST_CHARTS);
        which = format!("the {MOST_CHARTS} functions with the most");
    }
    let figure = |number: usize| {
        let chart = chart(timeline(number), run.record.calls);
        format!("<figure><figcaption>{}</figcaption>{chart}</figure>\n", run.heading(number))
    };
    format!(
        "<p class=aside>The entries of {which}, over all of its tables. A table that can no longer \
         be reached counts until the collector frees it.</p>\n<div class=charts>{}</div>",
        within(room, numbers.into_iter().map(figure))
    )
}

fn chart(timeline: &Timeline, calls: u64) -> String {
    let peak = timeline.peak();
    let y = |entries: u64| format!("V{:.1}", HEIGHT * (1.0 - entries as f64 / peak as f64));
    let mut path = format!("M0 {HEIGHT}");
    for sample in &timeline.samples {
        path += &format!("H{:.1}", WIDTH * sample.time as f64 / calls as f64);
        if sample.least != sample.most {
            path.extend([y(sample.most), y(sample.least)]);
        }
        path += &y(sample.last);
    }
    let (peak, below) = (counted(peak, "entry", "entries"), HEIGHT + 16.0);
    format!(
        "<svg class=chart viewBox='-2 -20 {} {}' role=img aria-label='At most {peak}'>\
         <path class=grid d='M0 0H{WIDTH}M0 {HEIGHT}H{WIDTH}'/>\
         <path class=area d='{path}H{WIDTH}V{HEIGHT}'/><path class=line d='{path}H{WIDTH}'/>\
         <text y=-6>{peak}</text><text y={below}>start</text>\
         <text x={WIDTH} y={below} text-anchor=end>after {} calls</text></svg>",
        WIDTH + 4.0,
        HEIGHT + 42.0,
        grouped(calls),
    )
}
