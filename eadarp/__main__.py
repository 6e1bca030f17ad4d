"""``python -m eadarp``."""

from eadarp.cli import main

if __name__ == "__main__":
    main(prog_name="eadarp")
