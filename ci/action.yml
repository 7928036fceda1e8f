name: lockbench gate
description: Fail a change that makes a lock slower, judged on interleaved trials of the base and the change.
inputs:
  base-ref:
    description: Revision to compare with. It is fetched if the clone lacks it.
    default: ${{ github.event.pull_request.base.sha || github.event.before }}
  pkg:
    description: Main package that calls cli.Main. By default ./cmd/lockbench if it exists, else the current folder.
    default: ""
  budget:
    description: Most time to spend measuring.
    default: 60s
  args:
    description: More flags for `lockbench ci`, separated by spaces.
    default: ""
  working-directory:
    description: Folder of the Go module.
    default: .
runs:
  using: composite
  steps:
    - name: Build lockbench
      shell: bash
      run: go build -C "$GITHUB_ACTION_PATH/.." -buildvcs=false -o "$RUNNER_TEMP/lockbench$(go env GOEXE)" ./cmd/lockbench
    - name: Compare with the base
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      # Inputs go through the environment, so that no text of theirs becomes code.
      env:
        BASE: ${{ inputs.base-ref }}
        PKG: ${{ inputs.pkg }}
        BUDGET: ${{ inputs.budget }}
        ARGS: ${{ inputs.args }}
      run: |
        if ! git rev-parse --verify --quiet --end-of-options "$BASE^{commit}" >/dev/null; then
          git fetch --no-tags --depth=1 --end-of-options origin "${BASE#origin/}"
          BASE=FETCH_HEAD
        fi
        read -r -a flags <<<"${ARGS//$'\n'/ }"
        "$RUNNER_TEMP/lockbench" ci --base-ref "$BASE" --pkg "$PKG" --budget "$BUDGET" "${flags[@]}"
