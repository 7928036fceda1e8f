package cli

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/internal/text/units"
)

// A parsedFlag is a flag of any type that has a parser.
type parsedFlag[T any] struct {
	value    *T
	typeName string
	parse    func(string) (T, error)
	format   func(T) string
}

func (f parsedFlag[T]) Type() string   { return f.typeName }
func (f parsedFlag[T]) String() string { return f.format(*f.value) }

func (f parsedFlag[T]) Set(text string) (err error) {
	*f.value, err = f.parse(text)
	return err
}

func countFlag(value *int, least, most int) parsedFlag[int] {
	return parsedFlag[int]{value, "int", func(text string) (int, error) { return units.ParseCount(text, least, most) }, strconv.Itoa}
}

func durationFlag(value *time.Duration, least, most time.Duration) parsedFlag[time.Duration] {
	return parsedFlag[time.Duration]{value, "time", func(text string) (time.Duration, error) {
		d, err := units.ParseDuration(text)
		if err == nil && (d < least || d > most) {
			err = fmt.Errorf("%s is out of range; use %s to %s", text, units.Duration(least), units.Duration(most))
		}
		return d, err
	}, units.Duration}
}

func seedFlag(value *int64) parsedFlag[int64] {
	return parsedFlag[int64]{value, "int", func(text string) (int64, error) {
		seed, err := strconv.ParseInt(text, 10, 64)
		if err != nil {
			return 0, fmt.Errorf("%q is not a seed; use a whole number such as 42", text)
		}
		return seed, nil
	}, func(seed int64) string { return strconv.FormatInt(seed, 10) }}
}

// listFlag splits at commas and can be repeated.
func listFlag(values *[]string) parsedFlag[[]string] {
	return parsedFlag[[]string]{values, "list", func(text string) ([]string, error) {
		list := *values
		for item := range strings.SplitSeq(text, ",") {
			item = strings.TrimSpace(item)
			if item == "" {
				return nil, fmt.Errorf("%q has an empty value; write a list as a,b,c", text)
			}
			list = append(list, item)
		}
		return list, nil
	}, func(list []string) string { return strings.Join(list, ",") }}
}

// addChoice adds a flag that takes one of choices, and starts as the first.
func addChoice(cmd *cobra.Command, value *string, name, help string, choices ...string) {
	*value = choices[0]
	cmd.Flags().Var(parsedFlag[string]{value, "name", func(text string) (string, error) {
		if !slices.Contains(choices, text) {
			return "", names.Unknown(name, text, choices)
		}
		return text, nil
	}, func(text string) string { return text }}, name, help+": "+strings.Join(choices, ", "))
	complete(cmd, name, choices, cobra.ShellCompDirectiveNoFileComp)
}

// complete offers choices for the last item of a flag's list.
func complete(cmd *cobra.Command, flag string, choices []string, directive cobra.ShellCompDirective) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, func(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		before := typed[:strings.LastIndex(typed, ",")+1]
		var offers []string
		for _, choice := range choices {
			if strings.HasPrefix(before+choice, typed) {
				offers = append(offers, before+choice)
			}
		}
		return offers, directive
	}))
}

// refuseFlags is an error if any flag was given besides the allowed ones.
func refuseFlags(cmd *cobra.Command, reason string, allowed ...string) (err error) {
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if !slices.Contains(allowed, flag.Name) {
			err = fmt.Errorf("%s; leave out --%s", reason, flag.Name)
		}
	})
	return err
}

// refuseGiven is an error if one of some flags was given a value.
func refuseGiven(cmd *cobra.Command, reason string, refused ...string) (err error) {
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if slices.Contains(refused, flag.Name) && flag.Value.String() != "" {
			err = fmt.Errorf("--%s: %s; leave it out", flag.Name, reason)
		}
	})
	return err
}
