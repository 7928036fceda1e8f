name: lock grid
on: workflow_dispatch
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
      - run: >
          go run ./cmd/lockbench run --workload balanced --read-ratio 50%,90%,99% --hold 100ns,1us,10us
          --shard ${{ matrix.shard }}/4 --out shard-${{ matrix.shard }}.jsonl
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: shard-${{ matrix.shard }}
          path: shard-${{ matrix.shard }}.jsonl
  report:
    needs: measure
    if: always()
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - uses: actions/download-artifact@v5
        with:
          pattern: shard-*
          merge-multiple: true
      - run: |
          go run ./cmd/lockbench merge shard-*.jsonl --out grid.jsonl
          go run ./cmd/lockbench report grid.jsonl --out grid.html
      - uses: actions/upload-artifact@v4
        with:
          name: grid
          path: grid.*
