"""python -m tfgcrf.evaluate"""

from tfgcrf.cli.console import run
from tfgcrf.cli.evaluate import evaluate

if __name__ == "__main__":
    run(evaluate, prog_name="python -m tfgcrf.evaluate")
