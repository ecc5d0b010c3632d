from .batches import Arrays, Batches, deal, stack
from .checkpoint import CHECKPOINT_FILE, Checkpoint
from .cluster import Cluster
from .folder import CONFIG_FILE, StoredModel, own_or_shipped, read_model_folder, write_folder
from .loop import Run
from .losses import kl_to_standard_normal
from .monitor import Monitor
from .record import record_of
from .settings import Section, describe
from .stage import Batch, Metrics, Objective, Stage, cosine_adamw
from .versions import write_next_version
from .warmup import write_warmup
from .weights import assign, named_variables, values_of

__all__ = [
    "CHECKPOINT_FILE",
    "CONFIG_FILE",
    "Arrays",
    "Batch",
    "Batches",
    "Checkpoint",
    "Cluster",
    "Metrics",
    "Monitor",
    "Objective",
    "Run",
    "Section",
    "Stage",
    "StoredModel",
    "assign",
    "cosine_adamw",
    "deal",
    "describe",
    "kl_to_standard_normal",
    "named_variables",
    "own_or_shipped",
    "read_model_folder",
    "record_of",
    "stack",
    "values_of",
    "write_folder",
    "write_next_version",
    "write_warmup",
]
