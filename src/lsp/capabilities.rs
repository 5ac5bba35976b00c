//! What the client can take, and what the server offers it in return.

use std::path::PathBuf;

use lsp_types::notification::{DidChangeWatchedFiles, Notification};
use lsp_types::{Registration, RegistrationParams, TextDocumentSyncKind};
use serde_json::{Value, json};

use super::uri;

/// The command that applies a quick fix. Its one argument is the edit.
pub const APPLY_FIX: &str = "mfl.applyFix";

/// The endings of the files that are watched, and searched for references.
pub const SOURCE_EXTENSIONS: [&str; 4] = ["mfl", "sml", "sig", "fun"];

/// The optional parts of the protocol that the client has said it understands.
#[derive(Clone, Copy, Default)]
pub struct Client {
    pub prefers_markdown: bool,
    pub nests_symbols: bool,
    pub takes_related_information: bool,
    pub fixes: FixForm,
    pub prepares_renames: bool,
    pub watches_files: bool,
}

/// How quick fixes reach the client.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum FixForm {
    /// As code actions that hold their edits.
    Action { marks_preferred: bool },
    /// As commands. When one is chosen, the server asks the client to make the edit.
    Command,
    #[default]
    Unsupported,
}

impl Client {
    /// Reads the parameters of `initialize`. Whatever is absent or malformed is not offered.
    pub fn new(params: &Value) -> Client {
        let capabilities = &params["capabilities"];
        let (document, workspace) = (&capabilities["textDocument"], &capabilities["workspace"]);
        let actions = &document["codeAction"];
        let fixes = if actions["codeActionLiteralSupport"].is_object() {
            FixForm::Action { marks_preferred: actions["isPreferredSupport"] == true }
        } else if workspace["applyEdit"] == true {
            FixForm::Command
        } else {
            FixForm::Unsupported
        };
        Client {
            // The formats are listed in the client's order of preference.
            prefers_markdown: document["hover"]["contentFormat"][0] == "markdown",
            nests_symbols: document["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
            takes_related_information: document["publishDiagnostics"]["relatedInformation"] == true,
            fixes,
            prepares_renames: document["rename"]["prepareSupport"] == true,
            watches_files: workspace["didChangeWatchedFiles"]["dynamicRegistration"] == true,
        }
    }

    /// The answer to `initialize`.
    pub fn introduction(self, token_legend: Value) -> Value {
        let mut capabilities = json!({
            "positionEncoding": "utf-16",
            // With whole texts, one message that is lost cannot spoil the later ones.
            "textDocumentSync": { "openClose": true, "change": TextDocumentSyncKind::FULL, "save": true },
            "hoverProvider": true,
            "definitionProvider": true,
            "referencesProvider": true,
            "documentFormattingProvider": true,
            "renameProvider": if self.prepares_renames { json!({ "prepareProvider": true }) } else { json!(true) },
            "completionProvider": { "triggerCharacters": ["."] },
            "documentSymbolProvider": true,
            "codeActionProvider": self.fixes != FixForm::Unsupported,
            "semanticTokensProvider": { "legend": token_legend, "full": true },
        });
        match self.fixes {
            FixForm::Action { .. } => {
                capabilities["codeActionProvider"] = json!({ "codeActionKinds": ["quickfix"] })
            }
            FixForm::Command => {
                capabilities["executeCommandProvider"] = json!({ "commands": [APPLY_FIX] })
            }
            FixForm::Unsupported => {}
        }
        let server = json!({ "name": "mfl", "version": env!("CARGO_PKG_VERSION") });
        json!({ "serverInfo": server, "capabilities": capabilities })
    }
}

/// The folders that the client has open, from the parameters of `initialize`.
pub fn folders(params: &Value) -> Vec<PathBuf> {
    let uris = match params["workspaceFolders"].as_array() {
        Some(folders) => folders.iter().map(|folder| &folder["uri"]).collect(),
        None => vec![&params["rootUri"]],
    };
    uris.into_iter().filter_map(|text| uri::to_path(&text.as_str()?.parse().ok()?)).collect()
}

/// Asks the client to tell of changes to source files. The protocol has no other way to hear of
/// them.
pub fn file_watching() -> RegistrationParams {
    let watchers =
        SOURCE_EXTENSIONS.map(|ending| json!({ "globPattern": format!("**/*.{ending}") }));
    let registration = Registration {
        id: "source-files".to_owned(),
        method: DidChangeWatchedFiles::METHOD.to_owned(),
        register_options: Some(json!({ "watchers": watchers })),
    };
    RegistrationParams { registrations: vec![registration] }
}
