"""Pretrained weights from the Hugging Face hub, fetched once into its cache."""

import hashlib
from dataclasses import dataclass

import numpy as np
from safetensors.numpy import load_file

from tfgcrf.errors import DownloadError

WEIGHTS_FILE = "model.safetensors"


@dataclass(frozen=True)
class Pretrained:
    """One exact file of weights. Any other would give wrong results, and no error."""

    repository: str
    revision: str  # a commit's full hash
    sha256: str  # of WEIGHTS_FILE

    @property
    def revisions(self) -> tuple[str, ...]:
        """Where to look, in order. Some mirrors serve only `main`, and the hash decides anyway."""
        return self.revision, "main"


def fetch_weights(pretrained: Pretrained) -> dict[str, np.ndarray]:
    """Returns a network's tensors by name. A cached copy is used without asking the network.

    Raises:
        DownloadError: If no file with the right SHA-256 is cached or can be downloaded.
    """
    from huggingface_hub import try_to_load_from_cache

    cache_is_wrong = False
    for revision in pretrained.revisions:
        cached = try_to_load_from_cache(pretrained.repository, WEIGHTS_FILE, revision=revision)
        if isinstance(cached, str):
            if _sha256(cached) == pretrained.sha256:
                return load_file(cached)
            cache_is_wrong = True
    return load_file(_download(pretrained, replace=cache_is_wrong))


def _download(pretrained: Pretrained, replace: bool) -> str:
    from huggingface_hub import hf_hub_download

    for revision in pretrained.revisions:
        try:
            path = hf_hub_download(
                pretrained.repository, WEIGHTS_FILE, revision=revision, force_download=replace
            )
        except Exception as error:  # the hub's client raises types of several libraries
            cause = type(error).__name__
            continue
        if _sha256(path) == pretrained.sha256:
            return path
        raise DownloadError(
            f"the downloaded weights of {pretrained.repository} are damaged, or not the ones that "
            f"tfgcrf needs (SHA-256 {pretrained.sha256}). Run again to fetch them anew. "
            f"If HF_ENDPOINT names a mirror, it must have revision {pretrained.revision}."
        )
    problem = "the cached weights are damaged or of another revision, and tfgcrf " * replace
    raise DownloadError(
        f"{problem}could not download {pretrained.repository} from huggingface.co ({cause}). "
        "It is needed once: check the connection and free disk space, and run again. "
        + _offline_advice(pretrained)
    )


def _offline_advice(pretrained: Pretrained) -> str:
    from huggingface_hub.constants import HF_HUB_CACHE

    return (
        f"For a machine that stays offline, run `hf download {pretrained.repository} "
        f"{WEIGHTS_FILE} --revision {pretrained.revision}` elsewhere, and copy the folder "
        f"models--{pretrained.repository.replace('/', '--')} from $HF_HOME/hub there "
        f"to $HF_HOME/hub here, which is {HF_HUB_CACHE}"
    )


def _sha256(path: str) -> str:
    """Computed at every start: 88 MB take about a tenth of a second."""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
