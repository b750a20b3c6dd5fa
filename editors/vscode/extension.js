// Starts `pentaglot lsp` for the five languages, and runs programs and tests as tasks.

const fs = require("node:fs");
const path = require("node:path");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

const LANGUAGES = require("./package.json").contributes.languages.map(({ id }) => id);

// The languages whose programs take data, with an example of how it is given.
const ARGUMENTS = {
  paramath: "--set x=3",
  seam: "--var q=query.json --var k=vectors.npy",
  mu: "input.json",
};
const PERL = /^\s*(package|use|sub|my|our)\s+[\w$@%(]/m;

let client;

function command() {
  const chosen = vscode.workspace.getConfiguration("pentaglot").get("path");
  const folders = (vscode.workspace.workspaceFolders ?? []).map(({ uri }) => uri.fsPath);
  if (chosen) {
    return chosen.includes("/") ? path.resolve(folders[0] ?? "", chosen) : chosen;
  }
  const installed = folders.map((folder) => path.join(folder, ".venv/bin/pentaglot"));
  return installed.find(fs.existsSync) ?? "pentaglot";
}

async function startServer() {
  if (client || !vscode.workspace.isTrusted) return;
  const server = { command: command(), args: ["lsp"] };
  client = new LanguageClient("pentaglot", "Pentaglot", server, {
    documentSelector: LANGUAGES.flatMap((language) =>
      ["file", "untitled"].map((scheme) => ({ language, scheme })),
    ),
    initializationOptions: { hasGrammar: true },
  });
  try {
    await client.start();
  } catch {
    const choice = await vscode.window.showErrorMessage(
      `Could not start \`${server.command} lsp\`. Install Pentaglot, or say where it is.`,
      "Set the Path",
    );
    if (choice) vscode.commands.executeCommand("workbench.action.openSettings", "pentaglot.path");
  }
}

async function stopServer() {
  const stopping = client;
  client = undefined;
  if (stopping?.isRunning()) await stopping.dispose();
}

async function restartServer() {
  await stopServer();
  vscode.workspace.textDocuments.forEach(opened);
}

// `.pm` is Perl's too, so it is claimed only from a file that has text and no sign of Perl.
function opened(document) {
  if (LANGUAGES.includes(document.languageId)) {
    startServer();
  } else if (document.languageId === "perl" && document.fileName.endsWith(".pm")) {
    const code = document.getText().replace(/#.*/g, "");
    if (/^(return|def)\s/m.test(code) && !PERL.test(code) && !code.includes("$")) {
      vscode.languages.setTextDocumentLanguage(document, "paramath");
    }
  }
}

// Quotes keep spaces in a word. No shell sees the words, so nothing else is special.
function words(line) {
  const found = line.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  return found.map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
}

async function execute(name, args, cwd) {
  if (!vscode.workspace.isTrusted) {
    return void vscode.window.showErrorMessage("Trust this folder to run its programs.");
  }
  await vscode.workspace.saveAll(false);
  const execution = new vscode.ProcessExecution(command(), args, { cwd });
  const scope = vscode.TaskScope.Workspace;
  const task = new vscode.Task({ type: "pentaglot" }, scope, name, "Pentaglot", execution);
  task.presentationOptions = { clear: true };
  return vscode.tasks.executeTask(task);
}

async function run(remembered, alwaysAsk) {
  const document = vscode.window.activeTextEditor?.document;
  if (!LANGUAGES.includes(document?.languageId) || document.uri.scheme !== "file") {
    return void vscode.window.showErrorMessage("Open a program and save it, to run it.");
  }
  const { fileName, languageId } = document;
  let line = remembered.get(fileName);
  if (alwaysAsk || (line === undefined && languageId in ARGUMENTS)) {
    line = await vscode.window.showInputBox({
      prompt: `Arguments for ${path.basename(fileName)}, which runs in its own folder`,
      placeHolder: ARGUMENTS[languageId],
      value: line,
    });
    if (line === undefined) return;
    await remembered.update(fileName, line);
  }
  // A task would expand `${...}` in a name, so the file is given by the variables for it.
  const args = ["run", "--lang", languageId, "${file}", ...words(line ?? "")];
  return execute("Run", args, "${fileDirname}");
}

// The open test file, or else every test in the folder that holds the open file.
function test() {
  const uri = vscode.window.activeTextEditor?.document.uri;
  const isFile = uri?.scheme === "file";
  const isTest = isFile && /^test-.*\.seq$/.test(path.basename(uri.fsPath));
  const isLoose = isFile && !vscode.workspace.getWorkspaceFolder(uri);
  const folder = isLoose ? "${fileDirname}" : isFile ? "${fileWorkspaceFolder}" : undefined;
  return execute("Test", ["seq", "test", isTest ? "${file}" : "."], folder);
}

exports.activate = (context) => {
  const { commands, workspace } = vscode;
  context.subscriptions.push(
    commands.registerCommand("pentaglot.run", () => run(context.workspaceState, false)),
    commands.registerCommand("pentaglot.runWithArguments", () => run(context.workspaceState, true)),
    commands.registerCommand("pentaglot.test", test),
    commands.registerCommand("pentaglot.restart", restartServer),
    workspace.onDidOpenTextDocument(opened),
    workspace.onDidSaveTextDocument(opened),
    workspace.onDidGrantWorkspaceTrust(restartServer),
    workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("pentaglot.path")) restartServer();
    }),
  );
  workspace.textDocuments.forEach(opened);
};

exports.deactivate = stopServer;
