"""python -m benchmarks [hook | commands | growth | memory | content | audit | proxy] [OPTIONS]"""

import runpy
import sys

NAMES = ("hook", "commands", "growth", "memory", "content", "audit", "proxy")

chosen = [sys.argv.pop(1)] if sys.argv[1:] and sys.argv[1] in NAMES else NAMES[:4]
options = sys.argv[1:]
for name in chosen:
    print(f"\n== {name}", flush=True)
    sys.argv[1:] = options if name == chosen[0] else []
    runpy.run_module(f"benchmarks.{name}", run_name="__main__")
