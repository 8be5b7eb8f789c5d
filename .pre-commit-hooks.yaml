# No `files` pattern, because an included file can have any name. `always_run` is for commits that only delete.
- id: qasmcheck
  name: qasmcheck
  description: Check exactly each oracle whose circuit, spec or included file has changed.
  entry: qasmcheck hook verify
  language: python
  types: []
  always_run: true
  require_serial: true
  stages: [pre-commit, pre-merge-commit, pre-push, manual]
  minimum_pre_commit_version: "3.2.0"

- id: qasmcheck-braket
  name: qasmcheck (Braket's local simulator)
  description: Check the same oracles with shots on Braket's local simulator. It can never spend money.
  entry: qasmcheck hook run
  language: python
  types: []
  always_run: true
  require_serial: true
  stages: [pre-commit, pre-merge-commit, pre-push, manual]
  minimum_pre_commit_version: "3.2.0"
