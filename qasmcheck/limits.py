"""Every limit on input, in one place. docs/limits.md lists them for users."""

# Files
CIRCUIT_BYTES = 128 << 20
SPEC_BYTES = 1 << 20
CONFIG_BYTES = 4 << 20  # pyproject.toml
INCLUDE_DEPTH = 16

# Circuits
QUBITS = 100_000
GATES = 2_000_000

# SDK objects
# The widest gate that is read from its matrix, for want of a decomposition.
MATRIX_QUBITS = 10

# Specs
CLASSES = 256
SPEC_TOKENS = 140_000  # names, numbers and signs: room for a table of 65,536 entries
SPEC_NESTING = 150  # brackets, operators and helper calls inside one another
SPEC_STEPS = 600_000  # terms, once helpers are inlined and loops unrolled
SPEC_WORK = 200_000_000  # operations on machine words, for the constants or for one input
INTEGER_BITS = 1 << 17  # any value in a spec, on the way to a result too
TOLERANCE = 1.0  # exclusive: a state that is wholly wrong is only 1.41 away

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

# Devices
# What Braket's local state-vector and density-matrix simulators advertise.
LOCAL_QUBITS = 26
NOISY_LOCAL_QUBITS = 13
# A device's capabilities file, and a run record with its results.
CAPABILITIES_BYTES = 16 << 20
RECORD_BYTES = 512 << 20
# Paid tasks in one run, and how long to wait for them: five days, as Braket's SDK does.
TASKS = 10_000
TASK_WAIT_SECONDS = 432_000
