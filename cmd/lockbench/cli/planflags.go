package cli

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
	"github.com/lockbench/lockbench/runner"
	"github.com/lockbench/lockbench/workloads"
)

// planFlags say what to measure. run and ci share them.
type planFlags struct {
	workloads, impls, procs []string
	params                  map[string]*[]string
	shard                   results.Shard
	plan                    results.Plan // without cells
	seed                    int64
	given                   func(flag string) bool // nil if the plan's trial settings are all meant
	// lengthenedFor is what made the window longer than its default.
	lengthenedFor string
}

func (a *app) addImplFlag(cmd *cobra.Command, values *[]string, help string) {
	cmd.Flags().Var(listFlag(values), "impl", help)
	a.completeImpls(cmd, "impl")
}

func (a *app) completeImpls(cmd *cobra.Command, flag string) {
	complete(cmd, flag, append(a.catalogue.Names(), slices.Sorted(maps.Keys(a.catalogue.Groups()))...), cobra.ShellCompDirectiveNoFileComp)
}

func newPlanFlags(cmd *cobra.Command, defaults results.Plan) *planFlags {
	cmd.Flags().SortFlags = false
	return &planFlags{params: map[string]*[]string{}, plan: defaults, given: cmd.Flags().Changed}
}

// addPlanFlags takes the defaults of the trial flags from defaults.
func (a *app) addPlanFlags(cmd *cobra.Command, defaults results.Plan, trialsHelp string) *planFlags {
	f, flags := newPlanFlags(cmd, defaults), cmd.Flags()
	flags.Var(listFlag(&f.workloads), "workload", "presets or workload files (default read-heavy)")
	complete(cmd, "workload", workloads.Presets(), cobra.ShellCompDirectiveDefault)
	a.addImplFlag(cmd, &f.impls, "implementations or groups, as in mutex,striped:stripes=64,rw (default: the group \"default\")")
	f.addProcsFlag(cmd)
	for _, param := range workloads.Params() {
		f.params[param.Name] = new([]string)
		flags.Var(listFlag(f.params[param.Name]), param.Name, param.Help)
		complete(cmd, param.Name, param.Choices, cobra.ShellCompDirectiveNoFileComp)
	}
	f.addTrialFlags(cmd, trialsHelp)
	flags.Var(countFlag(&f.plan.Sample, 1, 1<<20), "sample", "time one operation in this many (default: as many as costs about 2%)")
	return f
}

func (f *planFlags) addProcsFlag(cmd *cobra.Command) {
	cmd.Flags().Var(listFlag(&f.procs), "procs", "values of GOMAXPROCS; --cpu is the same (default 1, 2, 4, … and the usable CPUs)")
}

func (f *planFlags) chosenProcs() ([]int, error) {
	if len(f.procs) == 0 {
		return runner.DefaultProcs(runner.Host().UsableCPUs), nil
	}
	return parseCounts("--procs", f.procs, runner.MaxProcs)
}

func (f *planFlags) addTrialFlags(cmd *cobra.Command, trialsHelp string) {
	flags := cmd.Flags()
	flags.Var(countFlag(&f.plan.Trials, 1, 100_000), "trials", trialsHelp)
	flags.Var(durationFlag(&f.plan.Duration, time.Millisecond, results.LongestWindow), "duration", "measured window of one trial; longer by default for slow or rare events")
	flags.Var(durationFlag(&f.plan.Warmup, 0, 10*time.Minute), "warmup", "unmeasured time before each window")
	flags.Var(seedFlag(&f.seed), "seed", "seed of the operations and the order of trials (default random)")
	flags.Var(parsedFlag[results.Shard]{&f.shard, "i/n", parseShard, func(s results.Shard) string {
		return strings.TrimPrefix(s.String(), "0/0")
	}}, "shard", "measure only this share of the plan, counted from 1, as in 2/8")
}

func parseShard(text string) (shard results.Shard, err error) {
	index, count, _ := strings.Cut(text, "/")
	shard.Count, err = units.ParseCount(count, 1, 10_000)
	if err == nil {
		shard.Index, err = units.ParseCount(index, 1, shard.Count)
	}
	if err != nil {
		return shard, fmt.Errorf("%q is not a shard; write 2/8 for the second of eight, counting from 1", text)
	}
	return shard, nil
}

// takeShard cuts plan down to the share that --shard names, if it was given.
func (a *app) takeShard(f *planFlags, plan *results.Plan) results.Shard {
	if f.shard.Count == 0 {
		return results.Shard{}
	}
	shard := runner.TakeShard(plan, f.shard.Index, f.shard.Count)
	if len(plan.Cells) == 0 {
		a.warn([]string{"shard " + shard.String() + " is empty: there are more shards than benchmarks or sets of workload parameters."})
	}
	return shard
}

func chooseSeed(cmd *cobra.Command, given int64) int64 {
	if cmd.Flags().Changed("seed") {
		return given
	}
	return rand.Int64N(1e9)
}

func orDefault(values []string, fallback string) []string {
	if len(values) == 0 {
		return []string{fallback}
	}
	return values
}

// makePlan checks every flag and expands them into cells.
func (a *app) makePlan(f *planFlags) (results.Plan, results.Shard, error) {
	plan, err := a.wholePlan(f)
	if err != nil {
		return plan, results.Shard{}, err
	}
	f.fitWindow(&plan)
	shard := a.takeShard(f, &plan)
	return plan, shard, nil
}

// fitWindow goes by the whole plan, so that all shards agree.
func (f *planFlags) fitWindow(plan *results.Plan) {
	if f.given == nil || f.given("duration") {
		return
	}
	f.lengthenedFor = runner.FitWindow(plan)
	if f.lengthenedFor != "" && !f.given("trials") && plan.SLO == nil {
		runner.FitTrials(plan)
	}
}

// describeWindow says, before anything is measured, why the window is long or what it will miss.
func (f *planFlags) describeWindow(plan results.Plan) (lines []string) {
	if f.lengthenedFor != "" {
		lines = append(lines, fmt.Sprintf("The window is %s, so that %s occurs in it several times.", units.Duration(plan.Duration), f.lengthenedFor))
	}
	if short := runner.Shortfalls(plan); len(short) > 0 {
		worst := slices.MaxFunc(short, func(a, b results.Shortfall) int { return cmp.Compare(a.Needs, b.Needs) })
		lines = append(lines, fmt.Sprintf("Warning: a window of %s is too short for %s, so figures will be withheld. %s", units.Duration(plan.Duration), worst.Misses, worst.Remedy()))
	}
	return lines
}

func (a *app) wholePlan(f *planFlags) (results.Plan, error) {
	plan := f.plan
	chosen, err := f.loadWorkloads()
	if err != nil {
		return plan, err
	}
	procs, err := f.chosenProcs()
	if err != nil {
		return plan, err
	}
	var kinds []impls.Kind
	for _, workload := range chosen {
		kinds = append(kinds, impls.Kind(workload.Kind))
	}
	selected, err := a.catalogue.Select(orDefault(f.impls, "default"), kinds...)
	if err != nil {
		return plan, fmt.Errorf("--impl: %w", err)
	}
	for _, impl := range selected {
		if !slices.Contains(kinds, impl.Kind()) {
			return plan, fmt.Errorf("--impl: %s is for %s workloads, and %s is a %s workload; see `lockbench list`",
				impl.Name, impl.Kind(), chosen[0].Name, kinds[0])
		}
	}
	for _, workload := range chosen {
		err := runner.AddCells(&plan, workload, selected, procs)
		if err != nil {
			return plan, err
		}
	}
	if len(plan.Cells) == 0 {
		return plan, errors.New("no implementation can run this workload; choose others with --impl\n" +
			strings.Join(results.DescribeSkipped(plan.Skipped), "\n"))
	}
	return plan, nil
}

func (f *planFlags) loadWorkloads() ([]*workloads.Workload, error) {
	var chosen []*workloads.Workload
	source := map[string]string{}
	for _, name := range orDefault(f.workloads, "read-heavy") {
		workload, err := workloads.Load(name)
		if err != nil {
			return nil, err
		}
		switch earlier, seen := source[workload.Name]; {
		case !seen:
			chosen, source[workload.Name] = append(chosen, workload), name
		case earlier != name:
			return nil, fmt.Errorf("%s and %s are both named %q; change the name in one", earlier, name, workload.Name)
		}
	}
	for _, param := range workloads.Params() {
		values, used := *cmp.Or(f.params[param.Name], new([]string)), false
		for _, workload := range chosen {
			if len(values) > 0 && workload.Takes(param) {
				err := workload.Override(param, values)
				if err != nil {
					return nil, fmt.Errorf("--%s: %w", param.Name, err)
				}
				used = true
			}
		}
		if len(values) > 0 && !used {
			return nil, fmt.Errorf("--%s means nothing for %s, a %s workload; leave it out", param.Name, chosen[0].Name, chosen[0].Kind)
		}
	}
	return chosen, nil
}

// parseCounts returns the values of a list flag in rising order, each once.
func parseCounts(flag string, texts []string, most int) (counts []int, err error) {
	for _, text := range texts {
		n, err := units.ParseCount(text, 1, most)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", flag, err)
		}
		counts = append(counts, n)
	}
	slices.Sort(counts)
	return slices.Compact(counts), nil
}
