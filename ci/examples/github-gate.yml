# Fails a pull request that makes one of the module's Go benchmarks slower.
name: benchmarks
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
      - uses: lockbench/lockbench/ci@main # or a commit, to pin it
        with:
          bench: .
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: trials-and-profiles
          path: lockbench-out/
