name: lockbench gate
description: Fail a change that makes a Go benchmark or a lock slower, judged on interleaved trials of the base and the change.
inputs:
  base-ref:
    description: Revision to compare with. It is fetched if the clone lacks it. By default the base of the change under test.
    default: ""
  bench:
    description: Go benchmarks to gate, as a pattern for `go test -bench`. Without it, lockbench's own workloads are gated.
    default: ""
  pkg:
    description: With bench, the benchmarks' packages, by default ./... Without, the main package that calls cli.Main, by default ./cmd/lockbench if it exists, else the current folder.
    default: ""
  changed-only:
    description: With bench, leave out the packages whose test binary and input files are the same on both sides.
    default: "true"
  budget:
    description: Most time to spend measuring. By default it follows from the number of cells.
    default: ""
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
      # The job's workspace, flags and Go are for the user's module. setup-go allows no other toolchain, and lockbench may need a newer one.
      env:
        GOWORK: "off"
        GOFLAGS: ""
        GOTOOLCHAIN: auto
      run: go build -C "$GITHUB_ACTION_PATH/.." -mod=readonly -buildvcs=false -o "$RUNNER_TEMP/lockbench$(go env GOEXE)" ./cmd/lockbench
    - name: Compare with the base
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      # Inputs go through the environment, so that no text of theirs becomes code.
      env:
        BASE: ${{ inputs.base-ref }}
        BENCH: ${{ inputs.bench }}
        PKG: ${{ inputs.pkg }}
        CHANGED_ONLY: ${{ inputs.changed-only }}
        BUDGET: ${{ inputs.budget }}
        ARGS: ${{ inputs.args }}
      run: |
        read -r -a flags <<<"${ARGS//$'\n'/ }"
        if [ -n "$BENCH" ] && [ "$CHANGED_ONLY" = true ] && ! [[ " ${flags[*]} " =~ \ --measure-unchanged(=true|=1)?\  ]]; then
          flags+=(--changed-only)
        fi
        "$RUNNER_TEMP/lockbench" ci --base-ref "${BASE:-:auto}" --fetch --bench="$BENCH" --pkg "$PKG" ${BUDGET:+--budget "$BUDGET"} "${flags[@]}"
