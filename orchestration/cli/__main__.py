"""`python -m orchestration.cli`, which is how `dayahead.Market.run` starts the command."""

from orchestration.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
