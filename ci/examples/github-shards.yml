# The same gate for a large repository, on four machines, with one verdict at the end.
name: benchmarks
on: pull_request
permissions:
  contents: read
jobs:
  measure:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - uses: lockbench/lockbench/ci@main # or a commit, to pin it
        continue-on-error: true # the last job gives the verdict, and notices a shard that is missing
        with:
          bench: .
          args: --shard ${{ matrix.shard }}/4 --out lockbench-out/shard-${{ matrix.shard }}.jsonl
      - uses: actions/upload-artifact@v4
        with:
          name: shard-${{ matrix.shard }}
          path: lockbench-out/
  verdict:
    needs: measure
    if: always()
    runs-on: ubuntu-latest
    steps:
      - uses: actions/setup-go@v6
        with:
          go-version: stable
          cache: false
      - uses: actions/download-artifact@v5
        with:
          pattern: shard-*
          merge-multiple: true
      - run: |
          go install github.com/lockbench/lockbench/cmd/lockbench@main
          lockbench merge shard-?.base.jsonl --out base.jsonl
          lockbench merge shard-?.jsonl --out new.jsonl
          lockbench compare base.jsonl new.jsonl
