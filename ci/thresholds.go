package ci

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/internal/files/yamlfile"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/workloads"
)

// keys has the units first. Of two keys that are spelled alike the later counts, so none can hide one of the file's own.
func (p *Policy) keys(more ...string) []string {
	return slices.Concat(p.units, Metrics(), []string{starvation}, more)
}

func (p *Policy) read(file string) error {
	root, err := yamlfile.Open(file)
	if err != nil {
		return err
	}
	fields, err := root.Fields(p.keys("cells"))
	if err != nil {
		return err
	}
	for _, field := range fields {
		if field.Key != "cells" {
			p.thresholds[field.Key], err = p.readThreshold(field)
			if err != nil {
				return err
			}
			continue
		}
		for _, item := range field.Items() {
			e, err := p.readException(item)
			if err != nil {
				return err
			}
			p.exceptions = append(p.exceptions, e)
		}
	}
	return nil
}

func (p *Policy) readThreshold(field yamlfile.Field) (float64, error) {
	if field.IsMapping() && slices.Contains(p.units, field.Key) {
		return p.readUnit(field)
	}
	text, err := field.Value()
	if err != nil || strings.EqualFold(text, "off") {
		return off, err
	}
	if field.Key == starvation {
		if !strings.EqualFold(text, "on") {
			return 0, field.Errorf("starvation has no threshold; write on or off")
		}
		return byDefault, nil
	}
	threshold, err := ParseThreshold(text)
	err = cmp.Or(err, p.checkThreshold(field.Key, threshold))
	if err != nil {
		return 0, field.Errorf("%s: %w", field.Key, err)
	}
	return threshold, nil
}

// readUnit reads the long form, as in hit-ratio: {threshold: 2%, better: higher}.
func (p *Policy) readUnit(unit yamlfile.Field) (float64, error) {
	fields, err := unit.Fields([]string{"threshold", "better"})
	if err != nil {
		return 0, err
	}
	if at := slices.IndexFunc(fields, func(f yamlfile.Field) bool { return f.Key == "better" }); at >= 0 {
		text, _ := fields[at].Text()
		higher := strings.EqualFold(text, "higher")
		if !higher && !strings.EqualFold(text, "lower") {
			return 0, fields[at].Errorf("better is higher or lower")
		}
		if earlier, given := p.higher[unit.Key]; given && earlier != higher {
			return 0, fields[at].Errorf("%s is better the other way above; a unit has one direction", unit.Key)
		}
		p.higher[unit.Key], fields = higher, slices.Delete(fields, at, at+1)
	}
	switch {
	case len(fields) == 0:
		return byDefault, nil
	case fields[0].IsMapping():
		return 0, fields[0].Errorf("threshold needs a single value")
	}
	return p.readThreshold(yamlfile.Field{Key: unit.Key, Node: fields[0].Node})
}

func (p *Policy) readException(node yamlfile.Node) (exception, error) {
	e := exception{map[string]string{}, map[string]float64{}, node}
	matchKeys, params := []string{"group", "impl", "workload", "procs", "package"}, map[string]workloads.Param{}
	for _, param := range workloads.Params() {
		matchKeys, params[param.Name] = append(matchKeys, param.Name), param
	}
	fields, err := node.Fields(p.keys(matchKeys...))
	if err != nil {
		return e, err
	}
	for _, field := range fields {
		if slices.Contains(matchKeys, field.Key) {
			e.match[field.Key], err = readCondition(field, params)
		} else {
			e.thresholds[field.Key], err = p.readThreshold(field)
		}
		if err != nil {
			return e, err
		}
	}
	if len(e.thresholds) == 0 {
		return e, node.Errorf("this entry sets no threshold; add one, such as throughput: 10%%")
	}
	return e, nil
}

// readCondition returns a value as cells spell it.
func readCondition(field yamlfile.Field, params map[string]workloads.Param) (string, error) {
	if field.Key == "workload" || field.Key == "package" { // in which a comma is only part of a name
		return field.Text()
	}
	text, err := field.Value()
	if err != nil {
		return "", err
	}
	if param, isParam := params[field.Key]; isParam {
		text, err = param.Canonical(text)
	} else if field.Key == "procs" {
		var procs int
		procs, err = units.ParseCount(text, 1, 1<<20)
		text = strconv.Itoa(procs)
	}
	if err != nil {
		return "", field.Errorf("%s: %w", field.Key, err)
	}
	return text, nil
}
