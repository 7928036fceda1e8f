package cli

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"
)

func (a *app) manCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "man",
		Short:   "Print the manual page",
		Example: `  lockbench man | man -l -`,
		Args:    argCount(0, 0),
		RunE:    func(cmd *cobra.Command, _ []string) error { return a.print(manualPage(cmd.Root())) },
	}
}

// manualPage sets each command's help as it stands. cobra's own generator would
// add a Markdown parser to the start-up of every trial.
func manualPage(root *cobra.Command) string {
	verbatim := func(text string) string {
		return ".nf\n\\&" + strings.NewReplacer(`\`, `\e`, "-", `\-`, "\n", "\n\\&").Replace(strings.TrimRight(text, "\n")) + "\n.fi\n.PP\n"
	}
	page := ".\\\" -*- coding: utf-8 -*-\n.TH LOCKBENCH 1\n.SH NAME\nlockbench \\- " + root.Short + "\n.SH DESCRIPTION\n" + verbatim(root.Long) + ".SH COMMANDS\n"
	for _, cmd := range root.Commands() {
		if cmd.Example != "" {
			page += ".SS " + strings.ReplaceAll(cmd.UseLine(), "-", `\-`) + "\n" +
				verbatim(cmp.Or(cmd.Long, cmd.Short)) + verbatim(cmd.Example) + verbatim(cmd.Flags().FlagUsagesWrapped(90))
		}
	}
	return page
}
