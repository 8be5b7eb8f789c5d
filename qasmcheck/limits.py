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
# Amplitudes held at once for a batch, and for a single input. With working copies that is under 1 GiB.
BATCH_AMPLITUDES = 1 << 22
INPUT_AMPLITUDES = 3 << 22
# Amplitude updates in large clusters, after which the default sample is made smaller.
DEFAULT_WORK = 1 << 33

# Runs
TESTS = 100_000  # basis inputs and pairs in one plan
SHOTS = 10_000_000  # of one program
EMITTED_GATES = 50_000_000  # in all the programs that one `emit` writes
