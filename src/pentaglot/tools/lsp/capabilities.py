"""What the editor and the server can do, in the protocol's JSON."""

from typing import Any

CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}

TOKEN_TYPES = (
    *("function", "parameter", "variable", "type", "enumMember", "property", "namespace"),
    *("macro", "keyword", "operator", "number", "string", "comment"),
)
TOKEN_MODIFIERS = ("declaration", "defaultLibrary")


class Client:
    """What an editor said of itself in `initialize`."""

    def __init__(self, params: object) -> None:
        self._params = params
        offered = self.get("capabilities.general.positionEncodings") or ()
        self.encoding: str = next((each for each in offered if each in CODECS), "utf-16")

    def get(self, path: str) -> Any:
        found = self._params
        for key in path.split("."):
            found = found.get(key) if isinstance(found, dict) else None
        return found

    def can(self, path: str) -> bool:
        return bool(self.get(f"capabilities.{path}"))

    def folders(self) -> list[str]:
        listed = [each["uri"] for each in self.get("workspaceFolders") or ()]
        return listed or list(filter(None, [self.get("rootUri")]))


def capabilities(client: Client) -> dict[str, object]:
    plain = "hover definition references documentHighlight documentSymbol workspaceSymbol"
    legend = {"tokenTypes": TOKEN_TYPES, "tokenModifiers": TOKEN_MODIFIERS}
    prepares = client.can("textDocument.rename.prepareSupport")
    return {
        "positionEncoding": client.encoding,
        "textDocumentSync": {"openClose": True, "change": 1, "save": True},  # 1 is the whole text
        **{f"{name}Provider": True for name in (*plain.split(), "inlayHint", "documentFormatting")},
        "completionProvider": {"triggerCharacters": ["."]},
        "signatureHelpProvider": {"triggerCharacters": ["(", ",", "["]},
        "renameProvider": {"prepareProvider": True} if prepares else True,
        "codeActionProvider": {"codeActionKinds": ["quickfix", "refactor.rewrite"]},
        "semanticTokensProvider": {"legend": legend, "full": True},
        "workspace": {"workspaceFolders": {"supported": True, "changeNotifications": True}},
    }
