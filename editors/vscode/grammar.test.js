// Runs the grammar in the tokenizer that VS Code itself uses.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const engine = fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const loaded = new textmate.Registry({
  onigLib: oniguruma.loadWASM(engine).then(() => oniguruma),
  loadGrammar: async () => require("./mfl.tmLanguage.json"),
}).loadGrammar("source.mfl");

// Gives each piece of text with its innermost scope, and how many regions are open at the end.
async function tokenize(text) {
  const grammar = await loaded;
  const pieces = [];
  let state = textmate.INITIAL;
  for (const line of text.split(/\r?\n/)) {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    for (const { startIndex, endIndex, scopes } of tokens) {
      pieces.push({ text: line.slice(startIndex, endIndex), scope: scopes.at(-1) });
    }
    state = ruleStack;
  }
  return { pieces, open: state.depth - 1 };
}

// Each case is a text, the start of a scope's name, and all the pieces that have such a scope.
const CASES = {
  "comments nest": ['(* a (* " *)\nval *) fn (*) val *)', "storage", ["fn"]],
  "a string hides a comment": ['"(*" val', "storage", ["val"]],
  "escapes": [
    String.raw`"\"\\\n\^\\065\u00e9" 1`,
    "constant",
    ['\\"', "\\\\", "\\n", "\\^\\", "\\065", "\\u00e9", "1"],
  ],
  "a wrong escape": [String.raw`"\q"`, "invalid", ["\\q"]],
  "gaps": ['"a\\\n\n  \\ val \\ \\" fn', "storage", ["fn"]],
  "an open string ends with its line": ['"a val\nfn', "storage", ["fn"]],
  "characters": ['#"a" #1 #"\\"" "b"', "string.quoted.character", ['#"', "a", '"', '#"', '"']],
  "bangs": ["f !x::!!y (a : !int*!int) Real.!= '!a", "keyword.control.bang", ["!", "!!", "!", "!"]],
  "memoized functions": ["mfun f x tfun [p] g mfunny", "storage", ["mfun", "tfun"]],
  "names of functions": ["fun f' x mfun g y fun op + z", "entity.name.function", ["f'", "g"]],
  "expressions": [
    "mcase mif let* return returned no_return",
    "keyword.control.memo",
    ["mcase", "mif", "let*", "return"],
  ],
  "type variables": [
    "'a ''b '!c '!!d ''!e ’f x'y",
    "entity.name.type",
    ["'a", "''b", "'!c", "'!!d", "''!e", "’f"],
  ],
  "numbers": [
    "1 ~2 3.5e~7 0xFf 0w9 0wx1F x1 Word8.y",
    "constant.numeric",
    ["1", "~2", "3.5e~7", "0xFf", "0w9", "0wx1F"],
  ],
  "primes belong to names": ["if' in’ x'end end", "keyword", ["end"]],
  "structures": ["OS.Process.exit SOME", "entity.name.namespace", ["OS", "Process"]],
  "a script's first line": ["#!/usr/bin/env mfl\n#!x", "comment", ["#!/usr/bin/env mfl"]],
};

for (const [title, [text, scope, expected]] of Object.entries(CASES)) {
  test(title, async () => {
    const { pieces, open } = await tokenize(text);
    const found = pieces.filter((piece) => piece.scope.startsWith(scope));
    assert.deepEqual(found.map((piece) => piece.text), expected);
    assert.equal(open, 0);
  });
}

test("an unfinished comment is left open", async () => {
  assert.equal((await tokenize("(* (* *)")).open, 1);
});

for (const folder of ["examples", "stdlib"]) {
  test(`every file of ${folder} ends outside any comment or string`, async () => {
    const root = path.join(__dirname, "../..", folder);
    const names = fs.readdirSync(root, { recursive: true }).filter((name) => name.endsWith(".mfl"));
    assert.ok(names.length > 0);
    for (const name of names) {
      const { pieces, open } = await tokenize(fs.readFileSync(path.join(root, name), "utf8"));
      assert.equal(open, 0, name);
      assert.deepEqual(pieces.filter((piece) => piece.scope.startsWith("invalid")), [], name);
    }
  });
}
