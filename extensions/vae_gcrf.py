"""python -m extensions.vae_gcrf"""

from extensions.commands import training_command
from tfgcrf.cli.console import run

train = training_command(
    "vae",
    ("plain", "feature", "structured"),
    "Train a VAE of faces: plain, with a feature loss, or with that and the G-CRF on its decoder.",
)

if __name__ == "__main__":
    run(train)
