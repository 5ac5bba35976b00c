//! The life cycle of a session, and which code answers each method of the protocol.

use std::panic::{self, AssertUnwindSafe};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self as notice, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::{
    ApplyWorkspaceEditParams, ExecuteCommandParams, GotoDefinitionResponse, LogMessageParams,
    MessageType, PrepareRenameResponse, PublishDiagnosticsParams, Uri,
};
use serde_json::{Value, json};

use super::capabilities::{self, APPLY_FIX, Client, FixForm};
use super::workspace::Workspace;
use super::{completion, fixes, formatting, hover, rename, symbols, tokens};

#[derive(Default)]
pub struct Server {
    stage: Stage,
    client: Client,
    workspace: Workspace,
    outgoing: Vec<Message>,
    /// How many requests the server has sent, which gives each its id.
    requests_sent: i32,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Stage {
    #[default]
    Starting,
    Running,
    ShutDown,
}

type Outcome<T> = Result<T, (ErrorCode, String)>;

impl Server {
    pub fn is_shut_down(&self) -> bool {
        self.stage == Stage::ShutDown
    }

    pub fn has_unpublished_edits(&self) -> bool {
        self.stage == Stage::Running && self.workspace.has_unpublished()
    }

    pub fn take_outgoing(&mut self) -> Vec<Message> {
        std::mem::take(&mut self.outgoing)
    }

    pub fn answer(&mut self, Request { id, method, params }: Request) {
        let response = match catching_panics(|| self.result(&method, params)) {
            Ok(result) => Response::new_ok(id, result),
            Err((code, message)) => Response::new_err(id, code as i32, message),
        };
        self.outgoing.push(response.into());
    }

    pub fn take_notification(&mut self, Notification { method, params }: Notification) {
        if self.stage == Stage::Running {
            self.logging(&method, |server| server.apply(&method, params));
        }
    }

    /// Sends the diagnostics of one document that has changed.
    pub fn publish(&mut self) {
        self.logging(notice::PublishDiagnostics::METHOD, |server| {
            if let Some((uri, version)) = server.workspace.take_unpublished() {
                let client = server.client;
                let problems = server.workspace.analysis(&uri).into_iter();
                let problems = problems.flat_map(|analysis| &analysis.problems);
                let list = problems.map(|problem| problem.diagnostic_for(client)).collect();
                let params = PublishDiagnosticsParams::new(uri, list, Some(version));
                server.notify::<notice::PublishDiagnostics>(params);
            }
            Ok(())
        });
    }

    fn result(&mut self, method: &str, params: Value) -> Outcome<Value> {
        match (self.stage, method) {
            (Stage::Starting, request::Initialize::METHOD) => {
                self.stage = Stage::Running;
                self.client = Client::new(&params);
                self.workspace.folders = capabilities::folders(&params);
                Ok(self.client.introduction(tokens::legend()))
            }
            (Stage::Starting, _) => {
                Err((ErrorCode::ServerNotInitialized, "`initialize` must come first".into()))
            }
            (Stage::ShutDown, _) => {
                Err((ErrorCode::InvalidRequest, "only `exit` may follow `shutdown`".into()))
            }
            (Stage::Running, request::Initialize::METHOD) => {
                Err((ErrorCode::InvalidRequest, "`initialize` may come only once".into()))
            }
            (Stage::Running, request::Shutdown::METHOD) => {
                self.stage = Stage::ShutDown;
                Ok(Value::Null)
            }
            (Stage::Running, request::ExecuteCommand::METHOD)
                if self.client.fixes == FixForm::Command =>
            {
                self.apply_fix(serde_json::from_value(params).map_err(invalid)?)
            }
            (Stage::Running, _) => query(&mut self.workspace, self.client, method, params),
        }
    }

    fn apply_fix(&mut self, mut params: ExecuteCommandParams) -> Outcome<Value> {
        if params.command != APPLY_FIX {
            return Err((ErrorCode::InvalidParams, format!("the only command is `{APPLY_FIX}`")));
        }
        let edit =
            serde_json::from_value(params.arguments.pop().unwrap_or_default()).map_err(invalid)?;
        self.request::<request::ApplyWorkspaceEdit>(ApplyWorkspaceEditParams { label: None, edit });
        Ok(Value::Null)
    }

    fn apply(&mut self, method: &str, params: Value) -> Outcome<()> {
        match method {
            notice::Initialized::METHOD if self.client.watches_files => {
                self.request::<request::RegisterCapability>(capabilities::file_watching());
            }
            notice::DidOpenTextDocument::METHOD => {
                let item = read::<notice::DidOpenTextDocument>(params)?.text_document;
                self.workspace.open(item.uri, item.version, &item.text);
            }
            notice::DidChangeTextDocument::METHOD => {
                let params = read::<notice::DidChangeTextDocument>(params)?;
                let document = params.text_document;
                self.workspace.change(&document.uri, document.version, params.content_changes);
            }
            notice::DidCloseTextDocument::METHOD => {
                self.close(read::<notice::DidCloseTextDocument>(params)?.text_document.uri);
            }
            notice::DidSaveTextDocument::METHOD | notice::DidChangeWatchedFiles::METHOD => {
                self.workspace.reread_used_files();
            }
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, uri: Uri) {
        self.workspace.close(&uri);
        let none = PublishDiagnosticsParams::new(uri, Vec::new(), None);
        self.notify::<notice::PublishDiagnostics>(none);
    }

    /// Only a request has an answer, so any other failure goes to the client's log.
    fn logging(&mut self, method: &str, work: impl FnOnce(&mut Self) -> Outcome<()>) {
        if let Err((_, message)) = catching_panics(|| work(self)) {
            let message = format!("{method}: {message}");
            self.notify::<notice::LogMessage>(LogMessageParams {
                typ: MessageType::ERROR,
                message,
            });
        }
    }

    /// Nothing waits for the client's answer, since a refusal would leave nothing else to try.
    fn request<R: request::Request>(&mut self, params: R::Params) {
        self.requests_sent += 1;
        self.outgoing
            .push(Request::new(self.requests_sent.into(), R::METHOD.to_owned(), params).into());
    }

    fn notify<N: notice::Notification>(&mut self, params: N::Params) {
        self.outgoing.push(Notification::new(N::METHOD.to_owned(), params).into());
    }
}

/// A question about a document that is not open has the answer null.
fn query(workspace: &mut Workspace, client: Client, method: &str, params: Value) -> Outcome<Value> {
    match method {
        request::HoverRequest::METHOD => handle::<request::HoverRequest>(params, |params| {
            let place = params.text_document_position_params;
            hover::at(workspace.analysis(&place.text_document.uri)?, place.position, client)
        }),
        request::GotoDefinition::METHOD => handle::<request::GotoDefinition>(params, |params| {
            let place = params.text_document_position_params;
            let analysis = workspace.analysis(&place.text_document.uri)?;
            analysis.definition_at(place.position).map(GotoDefinitionResponse::Scalar)
        }),
        request::References::METHOD => handle::<request::References>(params, |params| {
            let (family, _) = workspace.family(&params.text_document_position)?;
            Some(family.locations(params.context.include_declaration))
        }),
        request::PrepareRenameRequest::METHOD => {
            attempt::<request::PrepareRenameRequest>(params, |place| {
                let range = workspace.family(&place).map(|(family, _)| rename::prepare(&family));
                Ok(range.transpose()?.map(PrepareRenameResponse::Range))
            })
        }
        request::Rename::METHOD => attempt::<request::Rename>(params, |params| {
            let found = workspace.family(&params.text_document_position);
            let (family, input) = found.ok_or("there is no name here that can be renamed")?;
            rename::rename(family, &input, &params.new_name).map(Some)
        }),
        request::Formatting::METHOD => handle::<request::Formatting>(params, |params| {
            formatting::edits(&workspace.input(&params.text_document.uri)?)
        }),
        request::Completion::METHOD => handle::<request::Completion>(params, |params| {
            let place = params.text_document_position;
            let input = workspace.input(&place.text_document.uri)?;
            Some(completion::at(&input, place.position).into())
        }),
        request::DocumentSymbolRequest::METHOD => {
            handle::<request::DocumentSymbolRequest>(params, |params| {
                let uri = &params.text_document.uri;
                Some(symbols::outline(workspace.analysis(uri)?, uri, client))
            })
        }
        request::SemanticTokensFullRequest::METHOD => {
            handle::<request::SemanticTokensFullRequest>(params, |params| {
                Some(tokens::all(workspace.analysis(&params.text_document.uri)?).into())
            })
        }
        request::CodeActionRequest::METHOD => {
            handle::<request::CodeActionRequest>(params, |params| {
                let analysis = workspace.analysis(&params.text_document.uri)?;
                Some(fixes::at(&analysis.problems, &params, client))
            })
        }
        _ => Err((ErrorCode::MethodNotFound, format!("`{method}` is not supported"))),
    }
}

fn handle<R: request::Request>(
    params: Value,
    answer: impl FnOnce(R::Params) -> R::Result,
) -> Outcome<Value> {
    attempt::<R>(params, |params| Ok(answer(params)))
}

/// As [`handle`], for a request that may be refused. Editors show the reason to the user.
fn attempt<R: request::Request>(
    params: Value,
    answer: impl FnOnce(R::Params) -> Result<R::Result, String>,
) -> Outcome<Value> {
    let result = answer(serde_json::from_value(params).map_err(invalid)?);
    Ok(json!(result.map_err(|reason| (ErrorCode::RequestFailed, reason))?))
}

fn read<N: notice::Notification>(params: Value) -> Outcome<N::Params> {
    serde_json::from_value(params).map_err(invalid)
}

fn invalid(error: serde_json::Error) -> (ErrorCode, String) {
    (ErrorCode::InvalidParams, error.to_string())
}

/// A fault in the checker should cost one answer, not the editing session.
fn catching_panics<T>(work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        Err((ErrorCode::InternalError, "a fault in mfl; standard error has the details".into()))
    })
}
