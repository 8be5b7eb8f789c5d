"""Every limit on input, in one place. docs/limits.md lists them for users."""

# Files
CIRCUIT_BYTES = 128 << 20
SPEC_BYTES = 1 << 20
INCLUDE_DEPTH = 16

# Circuits
QUBITS = 100_000
GATES = 2_000_000

# Specs
CLASSES = 256

# The exact checker
MEMORY_BYTES = 1 << 30
