package ci

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/internal/files/yamlfile"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/workloads"
)

func (p *Policy) read(file string) error {
	root, err := yamlfile.Open(file)
	if err != nil {
		return err
	}
	fields, err := root.Fields(append(Metrics(), starvation.Name, "cells"))
	if err != nil {
		return err
	}
	for _, field := range fields {
		if field.Key != "cells" {
			p.thresholds[field.Key], err = readThreshold(field)
			if err != nil {
				return err
			}
			continue
		}
		for _, item := range field.Items() {
			e, err := readException(item)
			if err != nil {
				return err
			}
			p.exceptions = append(p.exceptions, e)
		}
	}
	return nil
}

func readThreshold(field yamlfile.Field) (float64, error) {
	text, err := field.Value()
	if err != nil || strings.EqualFold(text, "off") {
		return off, err
	}
	if field.Key == starvation.Name {
		if !strings.EqualFold(text, "on") {
			return 0, field.Errorf("starvation has no threshold; write on or off")
		}
		return byDefault, nil
	}
	threshold, err := ParseThreshold(text)
	err = cmp.Or(err, checkThreshold(field.Key, threshold))
	if err != nil {
		return 0, field.Errorf("%s: %w", field.Key, err)
	}
	return threshold, nil
}

func readException(node yamlfile.Node) (exception, error) {
	e := exception{map[string]string{}, map[string]float64{}, node}
	keys, params := append(Metrics(), starvation.Name, "group", "impl", "workload", "procs", "package"), map[string]workloads.Param{}
	for _, param := range workloads.Params() {
		keys, params[param.Name] = append(keys, param.Name), param
	}
	fields, err := node.Fields(keys)
	if err != nil {
		return e, err
	}
	for _, field := range fields {
		if _, isMetric := findMetric(field.Key); isMetric {
			e.thresholds[field.Key], err = readThreshold(field)
			if err != nil {
				return e, err
			}
			continue
		}
		text, err := field.Value()
		if err != nil {
			return e, err
		}
		if param, isParam := params[field.Key]; isParam {
			text, err = param.Canonical(text)
		} else if field.Key == "procs" {
			var procs int
			procs, err = units.ParseCount(text, 1, 1<<20)
			text = strconv.Itoa(procs)
		}
		e.match[field.Key] = text
		if err != nil {
			return e, field.Errorf("%s: %w", field.Key, err)
		}
	}
	if len(e.thresholds) == 0 {
		return e, node.Errorf("this entry sets no threshold; add one, such as throughput: 10%%")
	}
	return e, nil
}
