//! `mfl explain`.

use super::status::Status;
use super::streams;
use crate::diagnostic::{self, Code};
use crate::spelling::by_likeness;

pub fn explain(code: Option<&str>) -> Status {
    let Some(code) = code else { return Status::of(streams::print(list())) };
    // As it may be pasted from a message, or remembered.
    let name = code.trim_matches(['[', ']']).to_lowercase().replace('_', "-");
    if let Some(page) = diagnostic::explain(&name) {
        return Status::of(streams::print(page));
    }
    let advice = match nearest(&name, Code::ALL.iter().map(|code| code.name())) {
        Some(near) => format!("did you mean `{near}`?"),
        None => "`mfl explain` lists them".to_owned(),
    };
    Status::USAGE.because(&format!("there is no code `{code}`; {advice}"))
}

fn list() -> String {
    let names = |is_warning: bool| -> String {
        let codes = Code::ALL.iter().filter(|code| code.is_warning() == is_warning);
        codes.map(|code| format!("  {}\n", code.name())).collect()
    };
    format!("Errors:\n{}\nWarnings:\n{}", names(false), names(true))
}

/// The name that `word` is most likely a misspelling of.
pub fn nearest<'a>(word: &str, names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let (distance, name) = *by_likeness(word, names).first()?;
    (distance <= name.len() / 3).then_some(name)
}
