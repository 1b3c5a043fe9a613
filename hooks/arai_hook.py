"""Arai's hook client in Python: hands a hook's input to the resident service, prints the reply.

This file is compiled on every call, so it only imports the client, whose bytecode is cached.
"""

import sys

sys.path.insert(0, __file__.replace("\\", "/").rpartition("/")[0])

from arai_client import main

main(sys.argv[1:])
