"""python -m extensions.began_gcrf"""

from extensions.commands import training_command
from tfgcrf.cli.console import run

train = training_command(
    "began",
    ("plain", "structured"),
    "Train a BEGAN of faces: plain, or with the G-CRF on its discriminator's output.",
)

if __name__ == "__main__":
    run(train)
