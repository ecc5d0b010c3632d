"""Pretrained weights from the Hugging Face hub, fetched once into its cache."""

import numpy as np
from safetensors import SafetensorError
from safetensors.numpy import load_file

from tfgcrf.errors import DownloadError

WEIGHTS_FILE = "model.safetensors"


def fetch_weights(repository: str) -> dict[str, np.ndarray]:
    """Return a model's tensors by name. A cached copy is used without asking the network."""
    from huggingface_hub import try_to_load_from_cache

    cached = try_to_load_from_cache(repository, WEIGHTS_FILE)
    path = cached if isinstance(cached, str) else _download(repository)
    try:
        return load_file(path)
    except (SafetensorError, OSError) as error:
        raise DownloadError(
            f"the downloaded weights of {repository} are incomplete or damaged ({error}). "
            f"Fetch them again with: hf download {repository} {WEIGHTS_FILE} --force-download"
        ) from None


def _download(repository: str) -> str:
    from huggingface_hub import hf_hub_download

    try:
        return hf_hub_download(repository, WEIGHTS_FILE)
    except Exception as error:  # the hub's client raises types of several libraries
        raise DownloadError(
            f"could not download {repository} from huggingface.co ({type(error).__name__}). "
            "It is needed once: check the connection and free disk space, and run again. "
            f"For a machine that stays offline, run `hf download {repository} {WEIGHTS_FILE}` "
            "elsewhere and copy that cache folder to the one that HF_HOME names."
        ) from None
