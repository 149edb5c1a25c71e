"""The `raster` command, which is also `python -m rastercli`."""

from rastercli.cli import process

with process.keeping():
    from rastercli.cli.main import main

if __name__ == "__main__":
    main()
