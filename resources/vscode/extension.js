// Starts `yabo lsp` for Yabo and Kaitai Struct descriptions.
const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const server = { command: workspace.getConfiguration("yabo").get("command"), args: ["lsp"] };
  const documentSelector = [{ language: "yabo" }, { scheme: "file", pattern: "**/*.ksy" }];
  client = new LanguageClient("yabo", "Yabo", server, { documentSelector });
  return client.start();
};

exports.deactivate = () => client?.stop();
