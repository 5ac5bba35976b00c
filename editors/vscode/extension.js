// Starts `mfl lsp` for MFL documents, and starts it again when its path is changed.
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/** @returns {Promise<void>} */
async function start() {
  /** @type {string} */
  const command = vscode.workspace.getConfiguration("mfl").get("path") || "mfl";
  // Other schemes, such as the old side of a diff, are not files that a rename could edit.
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "mfl" }));
  client = new LanguageClient("mfl", "MFL", { command, args: ["lsp"] }, { documentSelector });
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(
      `Cannot start "${command} lsp". Install mfl, or give its full path in the setting mfl.path.`,
    );
  }
}

/** @returns {Promise<void>} */
async function stop() {
  if (client?.isRunning()) await client.dispose();
}

/**
 * @param {vscode.ExtensionContext} context
 * @returns {Promise<void>}
 */
function activate(context) {
  // Each restart waits for the one before it, so that only one server ever runs.
  let started = start();
  const listener = vscode.workspace.onDidChangeConfiguration((change) => {
    if (change.affectsConfiguration("mfl.path")) started = started.then(stop).then(start, start);
  });
  context.subscriptions.push(listener);
  return started;
}

module.exports = { activate, deactivate: stop };
