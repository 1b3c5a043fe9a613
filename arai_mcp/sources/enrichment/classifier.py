"""Classifies a rule's action and timing on this machine, with all-MiniLM-L6-v2 in ONNX."""

from __future__ import annotations

import tomllib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import onnxruntime
from huggingface_hub import hf_hub_download
from tokenizers import Tokenizer

from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError
from arai_mcp.sources.enrichment.hints import CLASSIFIER, Intent

REPOSITORY = f"Xenova/{CLASSIFIER}"
_MAX_TOKENS = 128
_LEAST_SIMILARITY = 0.2  # below this, a sentence is like none of the prototypes


class Classifier:
    def __init__(self, models: Path) -> None:
        vocabulary, weights = (
            _fetch(name, models) for name in ("tokenizer.json", "onnx/model.onnx")
        )
        onnxruntime.disable_telemetry_events()
        try:
            tokenizer = Tokenizer.from_file(vocabulary)
            self._network = onnxruntime.InferenceSession(
                weights, providers=["CPUExecutionProvider"]
            )
        except Exception as error:  # neither library has a base class for its errors
            raise AraiError(f"the model is damaged; delete {models} to fetch it again") from error
        tokenizer.padding = None
        self._tokenizer = tokenizer.compile()
        data = tomllib.loads(
            Path(__file__).with_name("prototypes.toml").read_text(encoding="utf-8")
        )
        self._prototypes = {
            aspect: {label: np.stack([*map(self._embed, some)]) for label, some in labels.items()}
            for aspect, labels in data.items()
        }

    def classify(
        self, sentences: Sequence[str], report: Callable[[int, int], None]
    ) -> list[Intent]:
        intents = []
        for done, sentence in enumerate(sentences, 1):
            meaning = self._embed(sentence)
            action = self._nearest("action", meaning, otherwise="general")
            intents.append(Intent(action, self._nearest("timing", meaning, otherwise="principle")))
            report(done, len(sentences))
        return intents

    def _nearest(self, aspect: str, meaning: Any, otherwise: str) -> Any:
        similarity, label = max(
            (float((vectors @ meaning).max()), label)
            for label, vectors in self._prototypes[aspect].items()
        )
        return label if similarity >= _LEAST_SIMILARITY else otherwise

    def _embed(self, sentence: str) -> Any:
        ids = np.array([self._tokenizer.encode(sentence).ids[:_MAX_TOKENS]], dtype=np.int64)
        inputs = {
            "input_ids": ids,
            "attention_mask": np.ones_like(ids),
            "token_type_ids": np.zeros_like(ids),
        }
        mean = self._network.run(None, inputs)[0][0].mean(axis=0)
        return mean / np.linalg.norm(mean)


def _fetch(name: str, models: Path) -> str:
    """The hub's client draws the progress bar. A file that is already here needs no network."""
    try:
        return hf_hub_download(REPOSITORY, name, cache_dir=models, local_files_only=True)
    except FileNotFoundError:
        pass
    try:
        return hf_hub_download(REPOSITORY, name, cache_dir=models, token=False)
    except Exception as error:  # the client lets its HTTP library's errors through
        cause = one_line(str(error))
        raise AraiError(f"cannot fetch {REPOSITORY} from Hugging Face: {cause}") from error
