package runner_test

import . "github.com/lockbench/lockbench/runner"

import (
	"slices"
	"strconv"
	"testing"

	"github.com/lockbench/lockbench/results"
)

func TestDefaultProcs(t *testing.T) {
	if got := DefaultProcs(6); !slices.Equal(got, []int{1, 2, 4, 6}) || len(DefaultProcs(1)) != 1 {
		t.Errorf("got %v", got)
	}
}

func TestShardsCoverThePlanAndKeepComparisonsTogether(t *testing.T) {
	var cells []results.Cell
	for keys := range 10 {
		for i := range 4 {
			cells = append(cells, results.Cell{Impl: strconv.Itoa(i % 2), Procs: 1 + i/2, Params: map[string]string{"keys": strconv.Itoa(keys)}})
		}
	}
	shardOf, total := map[string]int{}, 0
	for index := 1; index <= 3; index++ {
		plan := results.Plan{Cells: slices.Clone(cells)}
		TakeShard(&plan, index, 3)
		if len(plan.Cells) < 12 || len(plan.Cells) > 16 {
			t.Errorf("shard %d has %d cells", index, len(plan.Cells))
		}
		for _, cell := range plan.Cells {
			if other := shardOf[cell.Value("keys")]; other != 0 && other != index {
				t.Errorf("%s is in shards %d and %d", cell, other, index)
			}
			shardOf[cell.Value("keys")] = index
			total++
		}
	}
	if total != len(cells) {
		t.Errorf("the shards have %d of %d cells", total, len(cells))
	}
}
