name: lock gate
on: pull_request
permissions:
  contents: read
jobs:
  gate:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      # In another repository, name lockbench's: OWNER/lockbench/ci@COMMIT.
      - uses: ./ci
        with:
          pkg: ./examples/ownlock
          args: --workload read-heavy --impl mine,mutex
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: lockbench-trials
          path: lockbench-out/
