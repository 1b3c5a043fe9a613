"""`python -m arai_mcp` is `arai mcp`."""

import sys

from arai_mcp.cli.entry import main

if __name__ == "__main__":
    sys.argv.insert(1, "mcp")
    main()
