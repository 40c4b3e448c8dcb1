package main

import (
	"strings"

	"github.com/urfave/cli/v2"
)

func init() {
	standard := cli.FlagStringer
	cli.FlagStringer = func(flag cli.Flag) string { return tidyHelp(flag, standard(flag)) }
}

// tidyHelp drops what package cli says twice in a flag's line: its choices, and
// the name of one that may be repeated.
func tidyHelp(flag cli.Flag, line string) string {
	head, usage, _ := strings.Cut(line, "\t")
	head, _, _ = strings.Cut(head, " [ ")
	if choices := choicesOf(flag); choices != nil {
		head = strings.Replace(head, strings.Join(choices, "|"), "CHOICE", 1)
	}
	return head + "\t" + usage
}
