//! Errors and warnings as plain data, and their renderers.

mod code;
mod explain;
mod render;

pub use code::Code;
pub use explain::explain;
pub use render::render;

use crate::source::Span;

/// An error or a warning, with places still given as spans.
#[derive(Clone, Debug)]
pub struct Problem {
    pub code: Code,
    pub message: String,
    /// The offending use.
    pub span: Span,
    /// Text for places in the source. A label on `span` itself annotates the offending use.
    pub labels: Vec<(Span, String)>,
    /// Why this is a problem.
    pub notes: Vec<String>,
    /// The way forward.
    pub help: Option<String>,
    /// Alternatives, the likeliest first.
    pub fixes: Vec<Fix>,
}

/// Edits that an editor can apply to mend a problem.
#[derive(Clone, Debug)]
pub struct Fix {
    pub title: String,
    /// Each span is replaced by its text; an empty span inserts. They are in order, and none touch.
    pub edits: Vec<(Span, String)>,
}

impl Fix {
    /// Edits that touch are joined, because editors disagree on the order in which to apply them.
    pub fn new(title: impl Into<String>, mut edits: Vec<(Span, String)>) -> Self {
        edits.sort_by_key(|(span, _)| *span);
        edits.dedup_by(|(later, added), (earlier, text)| {
            let touches = later.before() == earlier.after();
            if touches {
                earlier.end = later.end;
                text.push_str(added);
            }
            touches
        });
        Fix { title: title.into(), edits }
    }
}

impl Problem {
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Self {
        let message = message.into();
        Problem {
            code,
            message,
            span,
            labels: Vec::new(),
            notes: Vec::new(),
            help: None,
            fixes: Vec::new(),
        }
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push((span, text.into()));
        self
    }

    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(text.into());
        self
    }

    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.help = Some(text.into());
        self
    }

    pub fn fix(mut self, title: impl Into<String>, edits: Vec<(Span, String)>) -> Self {
        self.fixes.push(Fix::new(title, edits));
        self
    }

    pub fn is_error(&self) -> bool {
        !self.code.is_warning()
    }
}
