package results

import (
	"encoding/csv"
	"encoding/json"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/internal/texttable"
)

// WriteTable prints the summary for a terminal.
func (s *Summary) WriteTable(w io.Writer) error {
	var out strings.Builder
	out.WriteString(texttable.Wrap(s.Provenance(), "  ") + "\n\n")
	for _, table := range s.Tables() {
		out.WriteString(table.Text() + "\n")
	}
	for _, remark := range s.Remarks() {
		out.WriteString(texttable.Wrap(remark, "  ") + "\n")
	}
	for _, warning := range s.Warnings {
		out.WriteString(texttable.Wrap("Warning: "+warning, "  ") + "\n")
	}
	if s.Advice != nil {
		out.WriteString("\n" + texttable.Wrap(s.Advice.Text, "  ") + "\n")
	}
	_, err := io.WriteString(w, out.String())
	return err
}

// WriteMarkdown prints the same tables as WriteTable, in Markdown.
func (s *Summary) WriteMarkdown(w io.Writer) error {
	var out strings.Builder
	if s.Advice != nil {
		out.WriteString(texttable.Markdown(s.Advice.Text) + "\n\n")
	}
	for _, table := range s.Tables() {
		out.WriteString(table.Markdown() + "\n")
	}
	for _, remark := range append([]string{s.Provenance()}, s.Remarks()...) {
		out.WriteString("- " + texttable.Markdown(remark) + "\n")
	}
	for _, warning := range s.Warnings {
		out.WriteString("- **Warning:** " + texttable.Markdown(warning) + "\n")
	}
	_, err := io.WriteString(w, out.String())
	return err
}

// WriteJSON prints the summary as one JSON object.
func (s *Summary) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(s)
}

// WriteCSV prints a row for each cell and for each of its worker groups. A
// figure that is not known is an empty field.
func (s *Summary) WriteCSV(w io.Writer) error {
	params := []string{"read-ratio", "hold", "think", "keys"}
	for _, cell := range s.Cells {
		for _, name := range cell.paramNames() {
			if name != "workers" && !slices.Contains(params, name) {
				params = append(params, name)
			}
		}
	}
	metrics := metricUnits(s.Cells)
	header, _ := csvRow(&CellSummary{}, "", params, metrics)
	rows := [][]string{header}
	for _, cell := range s.Cells {
		_, row := csvRow(cell, "", params, metrics)
		rows = append(rows, row)
		for _, group := range cell.Groups {
			part := CellSummary{Cell: cell.Cell, Status: cell.Status, TrialCount: cell.TrialCount, Oversubscribed: cell.Oversubscribed, Fit: cell.Fit, Figures: group.Figures}
			part.Workers = group.Workers
			_, row := csvRow(&part, group.Name, params, metrics)
			rows = append(rows, row)
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func csvRow(c *CellSummary, group string, params, metrics []string) (header, row []string) {
	text := func(name, value string) {
		header, row = append(header, texttable.CSV(name)), append(row, texttable.CSV(value))
	}
	number := func(name string, value *float64) {
		if value == nil {
			text(name, "")
		} else {
			text(name, "")
			row[len(row)-1] = units.Number(units.Round(*value, 10)) // whose minus sign starts no formula
		}
	}
	text("impl", c.Impl)
	text("workload", c.Workload)
	text("procs", strconv.Itoa(c.Procs))
	text("workers", strconv.Itoa(c.Workers))
	text("group", group)
	text("machine", c.Machine)
	text("status", string(c.Status))
	text("trials", strconv.Itoa(c.TrialCount))
	text("oversubscribed", strconv.FormatBool(c.Oversubscribed))
	var median, low, high, offered *float64
	if c.OpsPerSec != nil {
		median, low, high = &c.OpsPerSec.Median, &c.OpsPerSec.Low, &c.OpsPerSec.High
	}
	number("ops_per_sec", median)
	number("ops_per_sec_low", low)
	number("ops_per_sec_high", high)
	for _, timing := range []struct {
		name string
		Percentiles
	}{{"wait_read", c.Wait.Read}, {"wait_write", c.Wait.Write}, {"latency_read", c.Latency.Read}, {"latency_write", c.Latency.Write}} {
		number(timing.name+"_p50_ns", timing.P50)
		number(timing.name+"_p90_ns", timing.P90)
		number(timing.name+"_p99_ns", timing.P99)
		number(timing.name+"_p999_ns", timing.P999)
		number(timing.name+"_max_ns", timing.Max)
	}
	number("max_stall_ns", c.MaxStallNS)
	number("fairness", c.Fairness)
	number("cpu_ns_per_op", c.CPUPerOp)
	number("allocs_per_op", c.AllocsPerOp)
	number("retries_per_op", c.RetriesPerOp)
	number("timeout_rate", c.TimeoutRate)
	saturated := ""
	if c.Load != nil {
		offered, saturated = &c.Load.OfferedPerSec, strconv.FormatBool(c.Load.Saturated)
	}
	number("offered_per_sec", offered)
	text("saturated", saturated)
	for _, name := range params {
		text(strings.ReplaceAll(name, "-", "_"), c.Value(name))
	}
	text("starved", strconv.FormatBool(c.Starved))
	text("fit", string(c.Fit))
	var background *float64
	if c.Background != nil {
		background = &c.Background.CPUs.Median
	}
	number("background_cpus", background)
	if len(metrics) > 0 { // as Go benchmarks have
		number("lock_wait_ns_per_op", c.LockWaitPerOp)
	}
	for _, unit := range metrics {
		number("metric_"+unit, c.metric(unit))
	}
	return header, row
}
