//! `--report`: one HTML page with no script, and nothing to fetch.

mod chart;
mod file;
mod flames;
mod html;
mod layout;
mod source;
mod statistics;
mod subject;
mod trees;

use super::profile::Profile;
use super::record::Record;
use crate::{Engine, Error};
pub use file::ReportFile;
use html::Text;
use subject::Subject;

/// The most bytes of each section, which together keep the page under 5 MB.
const STATISTICS_ROOM: usize = 300_000;
const FLAMES_ROOM: usize = 200_000;
const TREES_ROOM: usize = 2_800_000;
const CHARTS_ROOM: usize = 300_000;
const SOURCE_ROOM: usize = 1_200_000;

pub fn page(
    engine: &mut Engine,
    record: &Record,
    profile: Option<&Profile>,
    title: &str,
    failure: Option<&Error>,
) -> String {
    let statistics = engine.statistics();
    let run = Subject {
        record,
        functions: engine.memoized_functions(),
        catalog: &engine.checker.definitions().catalog,
        sources: engine.checker.sources(),
    };
    format!(
        include_str!("page.html"),
        title = Text(title),
        style = include_str!("style.css"),
        ending = ending(failure),
        summary = statistics::summary(&statistics),
        statistics = statistics::table(&statistics, STATISTICS_ROOM),
        flames_link = profile.map_or("", |_| "<a href=#flames>Flame graph</a>\n"),
        flames = profile
            .map(|profile| flames::section(profile, run.sources, FLAMES_ROOM))
            .unwrap_or_default(),
        trees = trees::section(&run, TREES_ROOM),
        charts = chart::section(&run, CHARTS_ROOM),
        source = source::section(&run, SOURCE_ROOM),
    )
}

fn ending(failure: Option<&Error>) -> String {
    let text = match failure {
        None | Some(Error::Exited(0)) => return String::new(),
        Some(Error::Failed(why)) => format!("{} [{}] at {}", why.message, why.code, why.position),
        Some(other) => other.to_string(),
    };
    format!("<p class=ending><b>The run ended early:</b> {}</p>", Text(&text))
}
