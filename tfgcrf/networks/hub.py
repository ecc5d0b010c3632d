"""Pretrained weights from the Hugging Face hub, fetched once into its cache."""

import errno
import hashlib
import shutil
import ssl
import urllib.request
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
from safetensors.numpy import load_file

from tfgcrf.errors import DownloadError
from tfgcrf.files import atomic_file

WEIGHTS_FILE = "model.safetensors"
_DISK_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EROFS)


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


DINOV2_SMALL = Pretrained(
    "facebook/dinov2-small",
    revision="ed25f3a31f01632728cabb09d1542f84ab7b0056",
    sha256="ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1",
)
SAM2_TINY = Pretrained(
    "facebook/sam2.1-hiera-tiny",
    revision="de431c4043854a71d8101e17995dfe596bf101a5",
    sha256="48c14467e5cf9e51870511feb72c89688e82dd74523142c0538b663e193ac2a7",
)
RESNET_18 = Pretrained(
    "timm/resnet18.a1_in1k",
    revision="491b427b45c94c7fb0e78b5474cc919aff584bbf",
    sha256="80c49dee3da4822c009c5a7fe591e9223c5a2cfcf95a4067ca4dfb5a7b89c612",
)
NETWORKS = (DINOV2_SMALL, SAM2_TINY, RESNET_18)  # all that any command downloads


def fetch_weights(pretrained: Pretrained) -> dict[str, np.ndarray]:
    """A network's tensors by name, from its `weights_file`."""
    return load_file(weights_file(pretrained))


def weights_file(pretrained: Pretrained) -> str:
    """The file's path in the cache. A cached copy is used without asking the network.

    Raises:
        DownloadError: If no file with the right SHA-256 is cached or can be downloaded.
    """
    from huggingface_hub import try_to_load_from_cache

    cache_is_wrong = False
    for revision in pretrained.revisions:
        cached = try_to_load_from_cache(pretrained.repository, WEIGHTS_FILE, revision=revision)
        if isinstance(cached, str):
            if _sha256(cached) == pretrained.sha256:
                return cached
            cache_is_wrong = True
    return _download(pretrained, replace=cache_is_wrong)


def copy_weights(pretrained: Pretrained, cache: Path) -> Path:
    """Makes `cache` a hub cache that holds the file itself, where the hub's own holds a link."""
    repository = f"models--{pretrained.repository.replace('/', '--')}"
    copy = cache / repository / "snapshots" / pretrained.revision / WEIGHTS_FILE
    if not copy.is_file() or _sha256(copy) != pretrained.sha256:
        with atomic_file(copy) as file, open(weights_file(pretrained), "rb") as cached:
            shutil.copyfileobj(cached, file)
    return copy


def _download(pretrained: Pretrained, replace: bool) -> str:
    from huggingface_hub import hf_hub_download

    for revision in pretrained.revisions:
        try:
            path = hf_hub_download(
                pretrained.repository, WEIGHTS_FILE, revision=revision, force_download=replace
            )
        except Exception as error:  # the hub's client raises types of several libraries
            chain = _chain(error)
            if any(hasattr(link, "response") for link in chain):  # it may have the next revision
                continue
            break
        if _sha256(path) == pretrained.sha256:
            return path
        raise DownloadError(
            f"the downloaded weights of {pretrained.repository} are damaged, or not the ones that "
            f"tfgcrf needs (SHA-256 {pretrained.sha256}). Run again to fetch them anew. "
            f"If HF_ENDPOINT names a mirror, it must have revision {pretrained.revision}."
        )
    problem = "the cached weights are damaged or of another revision, and tfgcrf " * replace
    raise DownloadError(
        f"{problem}could not download {pretrained.repository}: {_cause(chain)}. It is needed once. "
        "For a machine that stays offline, run `tfgcrf download FOLDER` on another, bring that "
        "folder here, and set HF_HUB_CACHE to its path"
    )


def _chain(error: BaseException) -> list[BaseException]:
    """The error and those that led to it. The hub's own says only "check your connection"."""
    earlier = error.__cause__ or error.__context__
    return [error, *(_chain(earlier) if earlier else [])]


def _cause(chain: list[BaseException]) -> str:
    from huggingface_hub import constants

    if constants.HF_HUB_OFFLINE:
        return f"HF_HUB_OFFLINE is set, and {constants.HF_HUB_CACHE} lacks it"
    hub = urlsplit(constants.ENDPOINT)
    server = hub.hostname or constants.ENDPOINT
    proxies = urllib.request.getproxies()  # not shown, since a proxy's URL may hold a password
    if {hub.scheme, "all"} & proxies.keys() and not urllib.request.proxy_bypass(server):
        server += " through the proxy that is set"
    for error in chain:
        if isinstance(error, ssl.SSLCertVerificationError):
            return (
                f"the certificate of {server} is not trusted ({error.verify_message}). If your "
                "network inspects traffic, set SSL_CERT_FILE to its certificate's file"
            )
        if isinstance(error, OSError) and (error.filename or error.errno in _DISK_ERRORS):
            return (
                f"the cache {constants.HF_HUB_CACHE} cannot be written ({error.strerror}). "
                "HF_HUB_CACHE can name another folder"
            )
        if (response := getattr(error, "response", None)) is not None:
            return f"{server} answered with HTTP status {response.status_code}"
    reason = next((str(error) for error in reversed(chain) if str(error)), repr(chain[0]))
    return f"the request to {server} failed ({reason})"


def _sha256(path: str | Path) -> str:
    """Computed at every start: 88 MB take about a tenth of a second."""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
