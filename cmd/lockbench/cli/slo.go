package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

func sloFlag(value **results.SLO) parsedFlag[*results.SLO] {
	return parsedFlag[*results.SLO]{value, "pN=time", parseSLO, func(slo *results.SLO) string {
		if slo == nil {
			return ""
		}
		return slo.String()
	}}
}

func parseSLO(text string) (*results.SLO, error) {
	name, bound, _ := strings.Cut(text, "=")
	digits, named := strings.CutPrefix(strings.ToLower(strings.TrimSpace(name)), "p")
	if rest, ok := strings.CutPrefix(digits, "999"); ok { // as in the JSON summary
		digits = "99.9" + rest
	}
	percentile, err := units.ParseNumber(digits)
	if !named || err != nil || percentile < 1 || percentile > 99.9999 || bound == "" {
		return nil, fmt.Errorf("%q is not an SLO; write it like p99=50us or p99.9=1ms", text)
	}
	latency, err := units.ParseDuration(bound)
	if err == nil && latency == 0 {
		err = errors.New("no latency is as low as 0; write it like p99=50us")
	}
	return &results.SLO{Percentile: percentile, Latency: latency}, err
}

// prepareSearch gives the plan the rate at which an SLO search starts.
func (f *planFlags) prepareSearch(cmd *cobra.Command) error {
	if cmd.Flags().Changed("rate") {
		return errors.New("--slo chooses the rates itself; leave out --rate")
	}
	if !cmd.Flags().Changed("trials") {
		f.plan.Trials = 3 // of each rate tried
	}
	f.params["rate"] = &[]string{"200k"}
	return nil
}
