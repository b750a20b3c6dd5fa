"""Lines of text to unit vectors, with a sentence-embedding model on ONNX Runtime."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from pentaglot.core.diagnostics import error
from pentaglot.core.extras import require

DEFAULT_MODEL = "all-MiniLM-L6-v2"
Pooling = Literal["mean", "cls"]

_ONNX_EXPORTS = {
    "all-MiniLM-L6-v2": "Xenova/all-MiniLM-L6-v2",
    "sentence-transformers/all-MiniLM-L6-v2": "Xenova/all-MiniLM-L6-v2",
}
_WINDOW = 2048  # lines tokenised together, so that those of one length can share a batch
_BATCH_TOKENS = 1024


class Embedder:
    """A model, named as on Hugging Face or by its folder."""

    def __init__(
        self, model: str = DEFAULT_MODEL, pooling: Pooling = "mean", max_tokens: int = 256
    ) -> None:
        runtime = require("onnxruntime", "embed", "embedding text")
        tokenizers = require("tokenizers", "embed", "embedding text")
        network, vocabulary = _model_files(model)
        options = runtime.SessionOptions()
        options.log_severity_level = 4
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        try:
            self._tokenizer = _tokenizer(tokenizers, vocabulary, max_tokens)
            self._session = runtime.InferenceSession(network, options, ["CPUExecutionProvider"])
        except Exception as fault:  # both libraries raise bare Exception subclasses
            raise error(f"cannot load the model {model}", notes=[_first_line(fault)]) from None
        self._max_tokens = max_tokens
        self._model = model
        self._pooling = pooling
        self.cut_lines = 0  # how many lines so far reached `max_tokens`

    def blocks(
        self, lines: Sequence[str], progress: Callable[[int], None] = lambda lines: None
    ) -> Iterator[NDArray[np.float32]]:
        """The vectors of `lines`, in order, some thousands at a time."""
        for start in range(0, len(lines), _WINDOW):
            encodings = self._tokenizer.encode_batch(list(lines[start : start + _WINDOW]))
            tokens = [each.ids for each in encodings]
            self.cut_lines += sum(len(each) == self._max_tokens for each in tokens)
            batches = list(_batches(np.array([len(each) for each in tokens])))
            vectors = []
            for batch in batches:
                vectors.append(self._run(np.array([tokens[i] for i in batch], np.int64)))
                progress(len(batch))
            yield np.concatenate(vectors)[np.argsort(np.concatenate(batches))]

    def _run(self, tokens: NDArray[np.int64]) -> NDArray[np.float32]:
        known = {
            "input_ids": tokens,
            "attention_mask": np.ones_like(tokens),
            "token_type_ids": np.zeros_like(tokens),
        }
        feed = {each.name: known.get(each.name) for each in self._session.get_inputs()}
        try:
            states = self._session.run(None, feed)[0]
        except Exception as fault:
            raise error(f"the model {self._model} failed", notes=[_first_line(fault)]) from None
        if states.ndim == 3:
            states = states.mean(axis=1) if self._pooling == "mean" else states[:, 0]
        return np.asarray(states / np.linalg.norm(states, axis=1, keepdims=True), np.float32)


def _tokenizer(tokenizers: Any, path: str, max_tokens: int) -> Any:
    """One that cuts long lines and pads none, whichever version of the library is here."""
    tokenizer = tokenizers.Tokenizer.from_file(path)
    if hasattr(tokenizer, "compile"):
        tokenizer.padding = None
        tokenizer.truncation = tokenizers.Truncation(max_length=max_tokens)
        return tokenizer.compile()
    tokenizer.no_padding()
    tokenizer.enable_truncation(max_tokens)
    return tokenizer


def _batches(lengths: NDArray[np.int64]) -> Iterator[NDArray[np.intp]]:
    """Groups of lines with equal token counts, so that no work goes into padding."""
    for length in np.unique(lengths):
        members = np.flatnonzero(lengths == length)
        size = max(_BATCH_TOKENS // max(int(length), 1), 1)
        yield from (members[start : start + size] for start in range(0, len(members), size))


def _model_files(model: str) -> tuple[str, str]:
    """Paths of the network and of its tokeniser."""
    if os.path.isdir(model):
        for name in ("onnx/model.onnx", "model.onnx"):
            if Path(model, name).is_file() and Path(model, "tokenizer.json").is_file():
                return os.path.join(model, name), os.path.join(model, "tokenizer.json")
        raise error(f"the folder {model} does not hold both model.onnx and tokenizer.json")
    hub = require("huggingface_hub", "embed", "loading a model by name")
    repository = _ONNX_EXPORTS.get(model, model)
    try:
        return _fetch(hub, repository, "onnx/model.onnx"), _fetch(hub, repository, "tokenizer.json")
    except Exception as fault:  # its errors share no base class
        raise error(
            f"cannot fetch the model {model}",
            notes=[_first_line(fault)],
            help="name a Hugging Face repository or a folder with onnx/model.onnx and "
            "tokenizer.json",
        ) from None


def _fetch(hub: Any, repository: str, name: str) -> str:
    cached = hub.try_to_load_from_cache(repository, name)
    return cached if isinstance(cached, str) else str(hub.hf_hub_download(repository, name))


def _first_line(fault: Exception) -> str:
    return str(fault).strip().partition("\n")[0] or type(fault).__name__
