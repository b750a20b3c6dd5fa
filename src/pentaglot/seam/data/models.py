"""An embedding model's files, and what they declare in the layout of Sentence Transformers."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.extras import require

DEFAULT_MODEL = "all-MiniLM-L6-v2"
POOLINGS = ("mean", "cls", "max", "last")

_DEFAULT_EXPORT = "Xenova/all-MiniLM-L6-v2"
_DEFAULT_NAMES = (DEFAULT_MODEL, f"sentence-transformers/{DEFAULT_MODEL}", _DEFAULT_EXPORT)
_DECLARED_POOLINGS = {
    "mean_tokens": "mean",
    "mean_sqrt_len_tokens": "mean",  # the same direction
    "cls_token": "cls",
    "max_tokens": "max",
    "lasttoken": "last",
}
_PLAIN_LAYERS = ("Transformer", "Pooling", "Normalize")


class Declared(NamedTuple):
    pooling: str = "mean"
    max_tokens: int = 256
    lower_case: bool = False
    pools_prompt: bool = True
    prompts: Mapping[str, str] = {}
    default_prompt: str | None = None
    further_layers: tuple[str, ...] = ()  # after the pooling


class Model:
    """Named as on Hugging Face, or by its folder."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.lacks_settings = False  # whether some could not be fetched, as when offline
        network = self._file("onnx/model.onnx") or self._file("model.onnx")
        vocabulary = self._file("tokenizer.json")
        if network is None or vocabulary is None:
            kind = "folder" if os.path.isdir(name) else "repository"
            raise error(f"the {kind} {name} does not hold both model.onnx and tokenizer.json")
        self.network, self.vocabulary = network, vocabulary
        try:
            self.declared = Declared() if self._is_default else self._declared()
        except (ValueError, TypeError, KeyError, AttributeError, OSError) as fault:
            raise error(f"cannot read the settings of the model {name}: {fault}") from None

    @property
    def _is_default(self) -> bool:
        return self.name in _DEFAULT_NAMES and not os.path.isdir(self.name)

    def _declared(self) -> Declared:
        layers = {
            each["type"].rpartition(".")[2]: each["path"] for each in self._json("modules.json")
        }
        pooling = dict(self._json(f"{layers.get('Pooling', '1_Pooling')}/config.json"))
        encoder = dict(self._json("sentence_bert_config.json"))
        overall = dict(self._json("config_sentence_transformers.json"))
        flags = [key for key, on in pooling.items() if key.startswith("pooling_mode_") and on]
        modes = [key.removeprefix("pooling_mode_") for key in flags]
        modes = modes or [str(pooling.get("pooling_mode", "mean"))]
        return Declared(
            " and ".join(_DECLARED_POOLINGS.get(mode, mode) for mode in modes),
            int(encoder.get("max_seq_length") or Declared().max_tokens),
            bool(encoder.get("do_lower_case")),
            bool(pooling.get("include_prompt", True)),
            {key: str(text or "") for key, text in (overall.get("prompts") or {}).items()},
            overall.get("default_prompt_name"),
            tuple(kind for kind in layers if kind not in _PLAIN_LAYERS),
        )

    def _json(self, name: str) -> Any:
        try:
            path = None if self.lacks_settings else self._file(name)
        except PentaglotError:
            path, self.lacks_settings = None, True
        return () if path is None else json.loads(Path(path).read_bytes())

    def _file(self, name: str) -> str | None:
        if os.path.isdir(self.name):
            path = os.path.join(self.name, name)
            return path if os.path.isfile(path) else None
        hub = require("huggingface_hub", "embed", "loading a model by name")
        repository = _DEFAULT_EXPORT if self._is_default else self.name
        try:
            # Anything but text or None says that the file is known not to exist.
            if (cached := hub.try_to_load_from_cache(repository, name)) is not None:
                return cached if isinstance(cached, str) else None
            return str(hub.hf_hub_download(repository, name))
        except Exception as fault:  # its errors share no base class
            if type(fault).__name__ in ("EntryNotFoundError", "RemoteEntryNotFoundError"):
                return None
            raise error(
                f"cannot fetch {name} of the model {self.name}",
                notes=[first_line(fault)],
                help="name a Hugging Face repository or a folder with onnx/model.onnx and "
                "tokenizer.json",
            ) from None

    def prompt(self, name: str | None, is_query: bool) -> str:
        """The named prompt; else the model's default, or its one for queries or for documents."""
        prompts = self.declared.prompts
        if name is not None and name not in prompts:
            raise error(
                f"the model {self.name} has no prompt called {name}; "
                f"it has {', '.join(prompts) or 'none'}",
                help="give the text itself with --prefix",
            )
        usual = ("query",) if is_query else ("document", "passage", "corpus")
        wanted = (name or "", self.declared.default_prompt or "", *usual)
        return next((prompts[each] for each in wanted if each in prompts), "")


def first_line(fault: Exception) -> str:
    return str(fault).strip().partition("\n")[0] or type(fault).__name__
