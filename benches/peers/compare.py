"""Runs the named parts of the comparison, or all of them."""

import importlib
import sys
from pathlib import Path


def refuse_network(event: str, _arguments: tuple[object, ...]) -> None:
    """Some of line-solver's back ends download an engine on first use."""
    if event in ("socket.connect", "socket.getaddrinfo", "urllib.Request"):
        raise RuntimeError("the comparison does not use the network")


def main() -> None:
    files = Path(__file__).parent.glob("part_*.py")
    parts = sorted(file.stem.removeprefix("part_") for file in files)
    chosen = sys.argv[1:] or parts
    for part in chosen:
        if part not in parts:
            sys.exit(f"no part is called {part}; choose from {', '.join(parts)}")
    sys.addaudithook(refuse_network)
    for part in chosen:
        print(f"\n== {part}", flush=True)
        importlib.import_module(f"part_{part}").run()


if __name__ == "__main__":
    main()
