"""Lines of text to unit vectors, with a sentence-embedding model on ONNX Runtime."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pentaglot.core.diagnostics import error
from pentaglot.core.extras import require
from pentaglot.seam.data.models import DEFAULT_MODEL, POOLINGS, Model, first_line

_WINDOW = 2048  # lines tokenised together, so that those of one length can share a batch
_BATCH_TOKENS = 1024


class Embedder:
    """`pooling` and `max_tokens` override what the model declares."""

    def __init__(
        self, model: str = DEFAULT_MODEL, pooling: str | None = None, max_tokens: int | None = None
    ) -> None:
        runtime = require("onnxruntime", "embed", "embedding text")
        tokenizers = require("tokenizers", "embed", "embedding text")
        self.model = Model(model)
        declared = self.model.declared
        self.max_tokens = max_tokens or declared.max_tokens
        options = runtime.SessionOptions()
        options.log_severity_level = 4
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        try:
            self._tokenizer = _tokenizer(tokenizers, self.model.vocabulary, self.max_tokens)
            self._session = runtime.InferenceSession(
                self.model.network, options, ["CPUExecutionProvider"]
            )
        except Exception as fault:  # both libraries raise bare Exception subclasses
            raise error(f"cannot load the model {model}", notes=[first_line(fault)]) from None
        self._pooling = pooling or declared.pooling
        outputs = [each.name for each in self._session.get_outputs()]
        is_pooled = pooling is None and "sentence_embedding" in outputs
        self._output = "sentence_embedding" if is_pooled else outputs[0]
        lacking = [] if self._pooling in POOLINGS else [f"{self._pooling} pooling"]
        if pooling is None and not is_pooled and (lacking := [*lacking, *declared.further_layers]):
            raise error(
                f"the model {model} declares {', '.join(lacking)}, which its ONNX file leaves out",
                help="export it with a sentence_embedding output, or choose a --pooling",
            )
        self.cut_lines = 0  # how many lines so far reached `max_tokens`

    def blocks(
        self,
        lines: Sequence[str],
        progress: Callable[[int], None] = lambda lines: None,
        prompt: str = "",
    ) -> Iterator[NDArray[np.float32]]:
        """The vectors of `lines`, in order, some thousands at a time."""
        declared = self.model.declared
        skipped = 0
        if prompt and not declared.pools_prompt:
            skipped = len(self._tokenizer.encode_batch([prompt])[0].ids) - 1
        for start in range(0, len(lines), _WINDOW):
            texts = [prompt + line for line in lines[start : start + _WINDOW]]
            encodings = self._tokenizer.encode_batch(
                [text.lower() for text in texts] if declared.lower_case else texts
            )
            tokens = [each.ids for each in encodings]
            self.cut_lines += sum(len(each) == self.max_tokens for each in tokens)
            batches = list(_batches(np.array([len(each) for each in tokens])))
            vectors = []
            for batch in batches:
                vectors.append(self._run(np.array([tokens[i] for i in batch], np.int64), skipped))
                progress(len(batch))
            yield np.concatenate(vectors)[np.argsort(np.concatenate(batches))]

    def _run(self, tokens: NDArray[np.int64], skipped: int) -> NDArray[np.float32]:
        """The first `skipped` tokens, those of a prompt, stay out of the pooling."""
        known = {
            "input_ids": tokens,
            "attention_mask": np.ones_like(tokens),
            "token_type_ids": np.zeros_like(tokens),
            "position_ids": np.ones_like(tokens).cumsum(axis=1) - 1,
        }
        feed = {each.name: known.get(each.name) for each in self._session.get_inputs()}
        try:
            states = self._session.run([self._output], feed)[0]
        except Exception as fault:
            raise error(f"the model {self.model.name} failed", notes=[first_line(fault)]) from None
        if states.ndim == 3 and self._pooling in ("cls", "last"):
            states = states[:, 0 if self._pooling == "cls" else -1]
        elif states.ndim == 3:
            states = getattr(states[:, min(skipped, states.shape[1] - 1) :], self._pooling)(axis=1)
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
