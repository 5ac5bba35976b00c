//! A client that talks to a real `mfl lsp` process.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::TempDir;

/// A buffer that was never saved.
pub const URI: &str = "untitled:Untitled-1";

/// Marks the cursor in a text.
const CURSOR: char = '‸';

pub struct Client {
    pub server: Child,
    /// Stands for the user's cache folder.
    pub caches: TempDir,
    messages: Receiver<Value>,
    /// The notifications that came while waiting for something else.
    pub notices: Vec<Value>,
    pub capabilities: Value,
    /// Serves as the id of requests and as the version of documents.
    count: i32,
}

impl Client {
    pub fn uninitialized() -> Client {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mfl"));
        let caches = tempfile::tempdir().unwrap();
        command.env("XDG_CACHE_HOME", caches.path());
        let mut server =
            command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = mpsc::channel();
        thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|it| sender.send(it))
        });
        Client {
            server,
            caches,
            messages,
            notices: Vec::new(),
            capabilities: Value::Null,
            count: 0,
        }
    }

    /// A client that offers all that the server can use, but to watch files.
    pub fn new() -> Client {
        Client::offering(json!({ "textDocument": {
            "hover": { "contentFormat": ["markdown", "plaintext"] },
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
            "publishDiagnostics": { "relatedInformation": true },
            "codeAction": {
                "codeActionLiteralSupport": { "codeActionKind": { "valueSet": ["quickfix"] } },
                "isPreferredSupport": true,
            },
        } }))
    }

    pub fn offering(capabilities: Value) -> Client {
        Client::initialized_with(json!({ "capabilities": capabilities }))
    }

    pub fn initialized_with(params: Value) -> Client {
        let mut client = Client::uninitialized();
        let mut answer = client.request("initialize", params);
        client.capabilities = answer["result"]["capabilities"].take();
        client.notify("initialized", json!({}));
        client
    }

    pub fn send_bytes(&mut self, body: &[u8]) {
        let header = format!("Content-Length: {}\r\n\r\n", body.len());
        self.server.stdin.as_mut().unwrap().write_all(&[header.as_bytes(), body].concat()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        let message = json!({ "jsonrpc": "2.0", "method": method, "params": params });
        self.send_bytes(message.to_string().as_bytes());
    }

    /// The whole response.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.count += 1;
        let id = self.count;
        let message = json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": params });
        self.send_bytes(message.to_string().as_bytes());
        self.wait_for(|message| message["id"] == id && message["method"].is_null())
    }

    pub fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        if let Some(index) = self.notices.iter().position(&is_wanted) {
            return self.notices.remove(index);
        }
        loop {
            let message = self.messages.recv_timeout(Duration::from_secs(60)).unwrap();
            if is_wanted(&message) {
                return message;
            }
            self.notices.push(message);
        }
    }

    /// Gives the version.
    pub fn open(&mut self, uri: &str, text: &str) -> i32 {
        self.count += 1;
        let item = json!({ "uri": uri, "languageId": "mfl", "version": self.count, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": item }));
        self.count
    }

    /// Gives the version.
    pub fn change(&mut self, uri: &str, change: Value) -> i32 {
        self.count += 1;
        let document = json!({ "uri": uri, "version": self.count });
        let params = json!({ "textDocument": document, "contentChanges": [change] });
        self.notify("textDocument/didChange", params);
        self.count
    }

    pub fn diagnostics(&mut self, uri: &str, version: i32) -> Vec<Value> {
        let notice =
            self.wait_for(|it| it["params"]["uri"] == uri && it["params"]["version"] == version);
        list(&notice["params"]["diagnostics"])
    }

    pub fn check(&mut self, text: &str) -> Vec<Value> {
        let version = self.open(URI, text);
        self.diagnostics(URI, version)
    }

    /// The result of `textDocument/{method}`, which must succeed.
    pub fn ask(&mut self, method: &str, uri: &str, position: Value) -> Value {
        let params = json!({
            "textDocument": { "uri": uri },
            "position": position,
            "range": { "start": position, "end": position },
            "context": { "diagnostics": [], "triggerKind": 1 },
        });
        let mut response = self.request(&format!("textDocument/{method}"), params);
        assert_eq!(response["error"], Value::Null);
        response["result"].take()
    }

    /// Opens a text, and asks about the place of its [`CURSOR`].
    pub fn ask_in(&mut self, method: &str, uri: &str, marked: &str) -> Value {
        let position = self.open_marked(uri, marked);
        self.ask(method, uri, position)
    }

    /// As [`Self::ask_in`], with more `params`. It gives the whole response.
    pub fn request_in(
        &mut self,
        method: &str,
        uri: &str,
        marked: &str,
        mut params: Value,
    ) -> Value {
        params["position"] = self.open_marked(uri, marked);
        params["textDocument"] = json!({ "uri": uri });
        self.request(&format!("textDocument/{method}"), params)
    }

    /// Gives the position of the [`CURSOR`].
    fn open_marked(&mut self, uri: &str, marked: &str) -> Value {
        let (before, after) = marked.split_once(CURSOR).unwrap_or(("", marked));
        self.open(uri, &format!("{before}{after}"));
        let lines = before.replace("\r\n", "\n").replace('\r', "\n");
        let column = lines.rsplit('\n').next().unwrap().encode_utf16().count();
        json!({ "line": lines.matches('\n').count(), "character": column })
    }

    pub fn exit(&mut self) -> Option<i32> {
        self.notify("exit", Value::Null);
        // Standard input stays open: `exit` alone must end the server.
        let _input = self.server.stdin.take();
        self.server.wait().unwrap().code()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

fn read_message(output: &mut BufReader<ChildStdout>) -> Option<Value> {
    let mut header = String::new();
    output.read_line(&mut header).and_then(|_| output.read_line(&mut header)).ok()?;
    let mut body = vec![0; header.strip_prefix("Content-Length: ")?.trim().parse().ok()?];
    output.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}

pub fn list(value: &Value) -> Vec<Value> {
    value.as_array().unwrap_or_else(|| panic!("{value} is not a list")).clone()
}

pub fn range(line: u32, start: u32, end: u32) -> Value {
    json!({ "start": { "line": line, "character": start }, "end": { "line": line, "character": end } })
}
