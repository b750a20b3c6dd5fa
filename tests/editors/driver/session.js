// Works on a small project from inside VS Code, and reports what it saw.

const fs = require("node:fs");
const vscode = require("vscode");

const { executeCommand } = vscode.commands;
const inProject = (name) => vscode.Uri.joinPath(vscode.workspace.workspaceFolders[0].uri, name);
const active = () => vscode.window.activeTextEditor.document;
const place = (text) => active().positionAt(active().getText().indexOf(text));
const open = (name) => vscode.window.showTextDocument(inProject(name));

async function until(what, condition) {
  for (const end = Date.now() + 60000; Date.now() < end; ) {
    const found = await condition();
    if (found) return found;
    await new Promise((resume) => setTimeout(resume, 50));
  }
  throw new Error(`no ${what}`);
}

const diagnostics = (count) =>
  until(`${count} diagnostics`, () => vscode.languages.getDiagnostics(active().uri).length === count);

async function fix(text, title) {
  const here = new vscode.Range(place(text), place(text));
  const action = await until(title, async () => {
    const found = await executeCommand("vscode.executeCodeActionProvider", active().uri, here);
    return found.find((each) => each.title.startsWith(title));
  });
  await vscode.workspace.applyEdit(action.edit);
}

async function statusOf(command) {
  const ended = new Promise((resume) => vscode.tasks.onDidEndTaskProcess(resume));
  await executeCommand(command);
  return (await ended).exitCode;
}

async function work(seen) {
  await open("main.seq");
  await diagnostics(5);
  // Written behind the editor's back, so only the watcher can tell the server.
  await until("watcher", () => {
    const text = "union Shape { Box { side: Int } Dot }\n: twice ( Int -- Int ) 2 i.* ;\n";
    if (Date.now() % 1000 < 100) fs.writeFileSync(inProject("lib/shapes.seq").fsPath, text);
    return vscode.languages.getDiagnostics(active().uri).length === 4;
  });
  await fix("gcd", "Add `include");
  await fix("io.write-lin", "Change to");
  await fix("match", "Add the missing arm");
  await fix("swap drop", "Change to");
  await diagnostics(0);
  const rename = ["vscode.executeDocumentRenameProvider", active().uri, place("twice"), "double"];
  await vscode.workspace.applyEdit(await executeCommand(...rename));

  seen.statuses = [await statusOf("pentaglot.run")];
  for (const name of ["test-good.seq", "test-bad.seq"]) {
    await open(name);
    seen.statuses.push(await statusOf("pentaglot.test"));
  }

  await executeCommand("pentaglot.restart");
  seen.languages = {};
  for (const name of ["a.pm", "a.seam", "a.mu", "a.mu.json", "a.sigil"]) {
    await open(name);
    await until(`hover in ${name}`, async () => {
      const hovers = await executeCommand("vscode.executeHoverProvider", active().uri, new vscode.Position(0, 2));
      return hovers.length;
    });
    seen.languages[name] = active().languageId;
  }
  await open("a.sigil");
  await until("comment", async () => {
    await executeCommand("editor.action.addCommentLine");
    return active().isDirty;
  });
  seen.commented = active().lineAt(0).text;
  await open("Perl.pm");
  seen.languages["Perl.pm"] = active().languageId;
  await open("main.seq");
}

exports.activate = async () => {
  const seen = {};
  await work(seen).catch((fault) => (seen.fault = fault.stack));
  fs.writeFileSync(inProject("seen.part").fsPath, JSON.stringify(seen));
  fs.renameSync(inProject("seen.part").fsPath, inProject("seen.json").fsPath);
};
