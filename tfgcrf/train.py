"""python -m tfgcrf.train"""

from tfgcrf.cli.console import run
from tfgcrf.cli.train import train

if __name__ == "__main__":
    run(train)
