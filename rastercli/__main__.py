"""`python -m rastercli` is the `raster` command."""

from rastercli.cli.main import main

main()
