package child

import (
	"errors"
	"fmt"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/workloads"
)

// MaxProcs is the highest GOMAXPROCS of a trial.
const MaxProcs = 1024

// resolve returns what a cell stands for, or why this program cannot run it.
func resolve(catalogue *impls.Catalogue, cell results.Cell) (impls.Impl, workloads.Spec, error) {
	impl, err := catalogue.Lookup(cell.Impl)
	if err != nil {
		return impl, workloads.Spec{}, err
	}
	if cell.Procs > MaxProcs {
		return impl, workloads.Spec{}, fmt.Errorf("GOMAXPROCS %d is past the limit of %d", cell.Procs, MaxProcs)
	}
	spec, err := workloads.Resolve(cell.Params, cell.Procs)
	if err != nil {
		return impl, spec, err
	}
	return impl, spec, CheckAble(impl, spec)
}

// CheckAble says why an implementation cannot do what a workload asks.
func CheckAble(impl impls.Impl, spec workloads.Spec) error {
	if string(impl.Kind()) != spec.Kind {
		return fmt.Errorf("not for %s workloads", spec.Kind)
	}
	if (results.Cell{Impl: impl.Name}).IsControl() {
		return nil
	}
	if spec.Lines > 1 && impl.Traits.Has(impls.OneWord) {
		return errors.New("only one word per key is guarded, and lines is above 1")
	}
	if impl.Traits.Has(impls.TwoParties) && spec.Workers() != 2 {
		return errors.New("only two parties can meet, and parties is not 2")
	}
	for _, group := range spec.Groups {
		switch {
		case group.Depth > 1 && !impl.Traits.Has(impls.Reentrant):
			return errors.New("not reentrant, and depth is above 1")
		case group.Timeout > 0 && !impl.Traits.Has(impls.Timed):
			return errors.New("an acquisition cannot be given up, and there is a timeout")
		case group.Batch > 1 && impl.Traits.Has(impls.Retries):
			return errors.New("there is no acquisition to share, and batch is above 1")
		}
	}
	return nil
}
