// Reads {grammar, texts} as JSON, and writes each text's tokens as VS Code's tokenizer finds them:
// a list of [text, innermost scope].

const fs = require("node:fs");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

async function main() {
  const { grammar, texts } = JSON.parse(fs.readFileSync(0, "utf8"));
  await oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const registry = new textmate.Registry({
    onigLib: Promise.resolve(oniguruma),
    loadGrammar: async () => grammar,
  });
  const tokenizer = await registry.loadGrammar(grammar.scopeName);
  const tokenize = (text) => {
    let state = textmate.INITIAL;
    return text.split("\n").flatMap((line) => {
      const { tokens, ruleStack } = tokenizer.tokenizeLine(line, state);
      state = ruleStack;
      return tokens.map((each) => [line.slice(each.startIndex, each.endIndex), each.scopes.at(-1)]);
    });
  };
  process.stdout.write(JSON.stringify(texts.map(tokenize)));
}

main();
