"""python -m tfgcrf.collect"""

from tfgcrf.cli.collect import collect
from tfgcrf.cli.console import run

if __name__ == "__main__":
    run(collect)
