//! The language server. This file reads and writes messages; [`server`] gives them their meaning.
//!
//! Each analysis has a checker of its own, and keeps only plain data from it, so nothing builds
//! up from one edit to the next.

mod analysis;
mod capabilities;
mod completion;
mod diagnostics;
mod fixes;
mod formatting;
mod hover;
mod input;
mod library;
mod places;
mod references;
mod rename;
mod server;
mod symbols;
mod text;
mod tokens;
mod uri;
mod workspace;

use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use lsp_server::{ErrorCode, Message};
use serde_json::json;

use server::Server;

/// How long the client must be quiet before its edits are analysed.
const PAUSE: Duration = Duration::from_millis(40);

/// How many messages may be read ahead of the one that is being answered.
const READ_AHEAD: usize = 64;

/// Serves one client on standard input and output. As the protocol asks, it succeeds only if
/// the client shut it down before leaving.
pub fn serve() -> ExitCode {
    let mut server = Server::default();
    let outcome = converse(&mut server, &incoming(), &mut io::stdout().lock());
    if outcome.is_ok() && server.is_shut_down() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// Unlike `Connection::stdio`, this reads on after a message that is malformed.
fn incoming() -> Receiver<io::Result<Message>> {
    let (sender, receiver) = mpsc::sync_channel(READ_AHEAD);
    thread::spawn(move || {
        let mut input = io::stdin().lock();
        while let Some(message) = Message::read(&mut input).transpose() {
            let is_broken =
                matches!(&message, Err(error) if error.kind() != ErrorKind::InvalidData);
            if is_broken || sender.send(message).is_err() {
                break;
            }
        }
    });
    receiver
}

fn converse(
    server: &mut Server,
    incoming: &Receiver<io::Result<Message>>,
    output: &mut impl Write,
) -> io::Result<()> {
    loop {
        let next = match server.has_unpublished_edits() {
            true => incoming.recv_timeout(PAUSE),
            false => incoming.recv().map_err(RecvTimeoutError::from),
        };
        match next {
            Ok(Ok(Message::Notification(notice))) if notice.method == "exit" => return Ok(()),
            Ok(Ok(Message::Notification(notice))) => server.take_notification(notice),
            Ok(Ok(Message::Request(request))) => server.answer(request),
            Ok(Ok(Message::Response(_))) => {}
            Ok(Err(error)) => report_malformed(&error, output)?,
            Err(RecvTimeoutError::Timeout) => server.publish(),
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
        server.take_outgoing().iter().try_for_each(|message| message.write(output))?;
    }
}

/// The answer has a null id, which [`Message`] cannot hold.
fn report_malformed(error: &io::Error, output: &mut impl Write) -> io::Result<()> {
    let message: String = error.to_string().chars().take(200).collect();
    let error = json!({ "code": ErrorCode::ParseError as i32, "message": message });
    let body = json!({ "jsonrpc": "2.0", "id": null, "error": error }).to_string();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}
