"""Run the benchmarks: `python -m benchmarks [speed] [noise] [evaluation]`, all three by default."""

import subprocess
import sys

SUITES = ("speed", "noise", "evaluation")


def main():
    chosen = sys.argv[1:] or SUITES
    if not set(chosen) <= set(SUITES):
        sys.exit(__doc__)
    return max(subprocess.run([sys.executable, "-m", f"benchmarks.{suite}"]).returncode for suite in chosen)


if __name__ == "__main__":
    sys.exit(main())
