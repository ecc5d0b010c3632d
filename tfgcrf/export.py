"""python -m tfgcrf.export"""

from tfgcrf.cli.console import run
from tfgcrf.cli.export import export

if __name__ == "__main__":
    run(export)
