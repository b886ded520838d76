# The hooks use the tools that ./run-tests installs in .venv, so they check with the same versions as .ci/run.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --force-exclude
        language: system
        files: \.py$
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        files: \.py$
      # This is too slow for every commit. Run it with `pre-commit run --hook-stage manual ci`.
      - id: ci
        name: all checks
        entry: .ci/run
        language: system
        pass_filenames: false
        always_run: true
        stages: [manual]
