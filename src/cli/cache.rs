//! `mfl cache`, and where the store is.

use std::env;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use etcetera::BaseStrategy;

use super::arguments::{Cache, CacheAction, EngineOptions, StoreFolder, parse_size};
use super::status::Status;
use super::streams;
use crate::check::canonical_path;
use crate::engine::bytes_in_words;
use crate::observe::columns;
use crate::spelling::is_named_by;
use crate::store::{Database, Fault, Listed};
use crate::{Engine, Options};

fn variable(name: &str) -> Option<OsString> {
    env::var_os(name).filter(|value| !value.is_empty())
}

fn folder(given: &StoreFolder) -> PathBuf {
    given.cache_dir.clone().or_else(|| variable("MFL_CACHE_DIR").map(PathBuf::from)).unwrap_or_else(
        || {
            let chosen =
                variable("XDG_CACHE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
            let native =
                || Some(etcetera::base_strategy::choose_native_strategy().ok()?.cache_dir());
            // With no home, the empty path makes the store warn when it is first needed.
            chosen.or_else(native).map(|caches| caches.join("mfl")).unwrap_or_default()
        },
    )
}

fn warn(message: &str) {
    streams::report(&format!("mfl: warning: {message}\n"));
}

/// Adds the store to an engine's options.
pub fn with_store(options: Options, given: &EngineOptions) -> Options {
    if given.no_cache {
        return options;
    }
    let options = options
        .cache_dir(folder(&given.store))
        .verify_cache(given.verify_cache)
        .on_cache_warning(warn);
    let from_environment = || {
        let size = parse_size(&variable("MFL_CACHE_SIZE")?.to_string_lossy());
        size.map_err(|advice| warn(&format!("MFL_CACHE_SIZE is ignored: {advice}"))).ok()
    };
    match given.cache_size.or_else(from_environment) {
        Some(bytes) => options.cache_size(bytes as u64),
        None => options,
    }
}

/// Under `--verify-cache`, says what was found, and makes a run with a wrong entry fail.
pub fn conclude_verification(engine: &mut Engine, given: &EngineOptions, status: Status) -> Status {
    if !given.verify_cache {
        return status;
    }
    let statistics = engine.statistics();
    let (verified, wrong) = (statistics.verified_entries, statistics.wrong_entries);
    let outcome = if wrong == 0 {
        "none differs".to_owned()
    } else {
        format!("{wrong} differed, and the store has been corrected")
    };
    let status = if wrong > 0 && status == Status::SUCCESS { Status::FAILED } else { status };
    status.because(&format!("stored entries verified: {verified}; {outcome}"))
}

pub fn cache(command: &Cache) -> Status {
    let folder = folder(&command.store);
    let outcome = match &command.action {
        None => tables(&folder).map(|tables| Status::of(streams::print(listing(&folder, &tables)))),
        Some(CacheAction::Clear { names }) => clear(&folder, names),
    };
    outcome.unwrap_or_else(|fault| {
        let advice = if matches!(fault, Fault::Damaged | Fault::Newer(_)) {
            "; `mfl cache clear` empties it"
        } else {
            ""
        };
        Status::FAILED.because(&format!("the store in {} {fault}{advice}", folder.display()))
    })
}

/// Looking makes no store.
fn tables(folder: &Path) -> Result<Vec<Listed>, Fault> {
    if Database::exists(folder)? { Database::open(folder)?.list() } else { Ok(Vec::new()) }
}

fn summary<'a>(tables: impl ExactSizeIterator<Item = &'a Listed>) -> String {
    let (count, bytes) = (tables.len(), tables.map(|table| table.bytes).sum());
    format!("{count} stored table{} ({})", if count == 1 { "" } else { "s" }, bytes_in_words(bytes))
}

fn listing(folder: &Path, tables: &[Listed]) -> String {
    if tables.is_empty() {
        return format!("no stored tables in {}\n", folder.display());
    }
    let mut rows =
        vec![["function", "file", "entries", "size", "last use"].map(str::to_owned).to_vec()];
    rows.extend(tables.iter().map(|table| {
        let age = age_in_words(table.last_use.elapsed().unwrap_or_default().as_secs());
        vec![
            table.function.clone(),
            table.file.clone(),
            table.entries.to_string(),
            bytes_in_words(table.bytes),
            age,
        ]
    }));
    format!("{}{} in {}\n", columns::aligned(&rows, 2), summary(tables.iter()), folder.display())
}

fn age_in_words(seconds: u64) -> String {
    let units = [(24 * 3600, "days"), (3600, "hours"), (60, "minutes"), (1, "seconds")];
    match units.into_iter().find(|&(unit, _)| seconds >= 2 * unit) {
        Some((unit, name)) => format!("{} {name} ago", seconds / unit),
        None => "just now".to_owned(),
    }
}

fn clear(folder: &Path, names: &[OsString]) -> Result<Status, Fault> {
    let removed = if names.is_empty() {
        let remove_all = |all: Vec<Listed>| {
            remove(folder, &all.iter().collect::<Vec<_>>()).map(|()| summary(all.iter()))
        };
        // A reset works on any store, but to a run that is using it, the store then looks damaged.
        match tables(folder).and_then(remove_all) {
            Err(Fault::Damaged | Fault::Newer(_) | Fault::DiskFull | Fault::ReadOnly) => {
                Database::reset(folder).map(|()| "the store's contents".to_owned())?
            }
            outcome => outcome?,
        }
    } else {
        let all = tables(folder)?;
        let mut chosen: Vec<&Listed> = Vec::new();
        for name in names {
            let is_meant = meant_by(name);
            if !all.iter().any(&is_meant) {
                streams::report(&format!(
                    "mfl: no stored table belongs to `{}`; `mfl cache` lists them\n",
                    name.display()
                ));
            }
            chosen.extend(all.iter().filter(|table| is_meant(table)));
        }
        chosen.sort_by_key(|table| table.identity);
        chosen.dedup_by_key(|table| table.identity);
        remove(folder, &chosen)?;
        summary(chosen.into_iter())
    };
    Ok(Status::of(streams::print(format!("removed {removed}\n"))))
}

fn remove(folder: &Path, tables: &[&Listed]) -> Result<(), Fault> {
    if tables.is_empty() { Ok(()) } else { Database::open(folder)?.remove(tables) }
}

/// Tests whether `name` is that of a table's function or file.
fn meant_by(name: &OsStr) -> impl Fn(&Listed) -> bool {
    let (text, path) =
        (name.to_string_lossy(), canonical_path(Path::new(name)).display().to_string());
    move |table| is_named_by(&table.function, &text) || table.file == text || table.file == path
}
